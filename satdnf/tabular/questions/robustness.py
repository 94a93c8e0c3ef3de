"""Does each row keep its prediction on the whole box around it?

Most rows take some microseconds, so the kernel first surveys many boxes in one call. Each row that
this leaves open is then searched by itself, under its own time limit.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import cache
from typing import NamedTuple, cast

import numpy as np

from satdnf import clock
from satdnf.answers import CheckedRow
from satdnf.boxes import Outcome
from satdnf.boxes.records import Int32s, Int64s
from satdnf.errors import InputError, option, some
from satdnf.tabular.ensemble.problem import HEAD_START, Problem, Settled, any_solving
from satdnf.tabular.models.forest import Floats, Indices
from satdnf.tabular.questions.decisions import Decisions
from satdnf.tabular.questions.given_rows import EnsembleBatch, batches
from satdnf.tabular.questions.per_feature import radii_of
from satdnf.tabular.questions.preparing import QuestionInputs
from satdnf.tabular.questions.properties import SameDecision, WithinTolerance
from satdnf.tabular.questions.threads import on_all_cores
from satdnf.tabular.questions.wording import BUG, failure, proof
from satdnf.verdicts import Unknown, Verdict
from satdnf.work import Steps, finished

_BLOCK = 128  # rows in one thread's survey; with fewer, making the search costs as much as using it
_PATIENCE = 5_000  # work for a row in the survey
_IN_A_THREAD = 0.9 * HEAD_START  # work; only the main thread runs the oracle, as Ctrl-C ends there

_EMPTY = "no row within the radius meets the given condition"

_surveys = threading.local()  # Making a search takes as long as surveying some dozen rows.


class _Unfinished(NamedTuple):
    steps: Steps[Settled]
    seconds: float  # that are left


class Neighbourhoods:
    """The boxes around a batch of rows. `timeout` is for each row."""

    def __init__(
        self, batch: EnsembleBatch, radii: Floats, tolerance: float | None, timeout: float
    ) -> None:
        self._batch, self._radii, self._timeout = batch, radii, timeout
        self._ensemble = ensemble = batch.ensemble
        self._property = (
            SameDecision(batch) if tolerance is None else WithinTolerance(batch, tolerance)
        )
        self._free = [feature for feature in sorted(ensemble.categorical) if radii[feature]]
        own, (low, high) = batch.homes[:, : len(radii)], _ends(batch, radii)
        lows = np.minimum(ensemble.cells.first(low), own)
        highs = np.maximum(ensemble.cells.last(high), own)
        lows[:, self._free] = 0  # also from a missing value
        self._boxes: Int64s = ensemble.grid.between(
            ensemble.points(lows), ensemble.points(highs, 1)
        )
        # What is proved of the reading says nothing of a row that the library answers otherwise.
        self._answers: dict[int, Settled | Unknown] = {
            row: Unknown(*batch.notes(row)) for row in batch.check.disagreements
        }

    def search(self, report: Callable[[int], None]) -> None:
        """Settle the rows. Now and then report how many are done, with those of earlier batches."""
        blocks, hard, kinds = [], [], self._property.kinds.copy()
        kinds[list(self._answers)] = -1
        for kind in sorted(set(kinds.tolist()) - {-1}):
            rows = np.flatnonzero(kinds == kind)
            blocks += np.array_split(rows, -(-len(rows) // _BLOCK))
        with closing(on_all_cores(self._surveyed, blocks, len(kinds) > _BLOCK)) as surveys:
            for rows, answers in zip(blocks, surveys):
                self._answers |= answers
                hard += [row for row in rows.tolist() if row not in answers]
                report(self._batch.start + len(self._answers))
        with closing(on_all_cores(self._begun, hard)) as results:
            for row, result in zip(hard, results):
                self._answers[row] = _ended(result) if isinstance(result, _Unfinished) else result
                report(self._batch.start + len(self._answers))

    def _problems(self, row: int) -> list[Problem]:
        trees, conditions = self._ensemble.trees, self._ensemble.conditions
        exits = self._property.exits(row)
        return [Problem(trees, [*claims, *conditions], homing=True) for claims in exits]

    def _survey_problems(self, row: int) -> list[Problem]:
        """As `_problems`, but kept for this thread's next survey, which sets the needs anew."""
        key = self._ensemble, type(self._property), int(self._property.kinds[row])
        kept = vars(_surveys).setdefault("problems", {})
        if key not in kept:
            if any(ensemble is not self._ensemble for ensemble, *_ in kept):
                kept.clear()
            kept[key] = self._problems(row)
        return cast(list[Problem], kept[key])

    def _surveyed(self, rows: Indices) -> Steps[dict[int, Settled]]:
        """The answers that come quickly. Requires: the rows are of one kind."""
        answers, unsure = dict[int, Settled](), set[int]()
        patience, homes = min(_PATIENCE, 1e6 * self._timeout), self._batch.homes
        for index, problem in enumerate(self._survey_problems(int(rows[0]))):
            for part, need in self._property.needs(rows, index):
                problem.search.require(0, need)
                survey = problem.search.survey(self._boxes[part], homes[part], patience)
                outcomes, points = yield from survey
                found = outcomes == Outcome.FOUND
                answers |= dict(zip(part[found].tolist(), map(Settled, points[found])))
                unsure.update(part[outcomes != Outcome.EMPTY].tolist())
            if not (left := [row for row in rows.tolist() if row not in answers]):
                break
            rows = np.array(left)
        return answers | dict.fromkeys(set(rows.tolist()) - unsure, Settled(None))

    def _begun(self, row: int) -> Steps[Settled | Unknown | _Unfinished]:
        steps = any_solving(self._problems(row), self._boxes[row], self._batch.homes[row])
        work, deadline = 0, time.monotonic() + self._timeout
        try:
            while work < _IN_A_THREAD:
                if time.monotonic() >= deadline:
                    return Unknown(clock.TIMED_OUT)
                work += next(steps)
                yield 0
        except StopIteration as end:
            return cast(Settled, end.value)
        return _Unfinished(steps, max(0.0, deadline - time.monotonic()))

    def verdicts(self) -> list[CheckedRow]:
        """One for each row. Those that `search` did not get to were interrupted."""
        ensemble, answers = self._ensemble, self._answers
        found = {
            row: answer.point
            for row, answer in answers.items()
            if isinstance(answer, Settled) and answer.point is not None
        }
        failures, empty, checked = self._failures(found), self._empty(), []
        facts = *self._box_facts(), *self._property.facts
        proved = cache(lambda method, note: proof(ensemble, method, *facts, note=note))
        for row, line in enumerate(self._batch.lines):
            answer = answers.get(row, Unknown(clock.INTERRUPTED))
            if row in failures:
                checked.append(failures[row])
            elif isinstance(answer, Unknown):
                checked.append(CheckedRow(line, answer))
            else:
                checked.append(
                    CheckedRow(line, proved(answer.method, _EMPTY * (row in empty) or None))
                )
        return checked

    def _box_facts(self) -> list[str]:
        names, categories = self._ensemble.names, sorted(self._ensemble.categorical)
        fixed = [names[feature] for feature in categories if feature not in self._free]
        box = "within the radius of the row, whose categories and missing values stay as they are"
        box += f": the categories are {some(fixed)}" * bool(fixed)
        free = [names[feature] for feature in self._free]
        return [box, *[f"but with any category for {some(free)}"] * bool(free)]

    def _empty(self) -> set[int]:
        """Rows in whose boxes the conditions are plainly false."""
        if not self._ensemble.conditions:
            return set()
        search = Problem(self._ensemble.trees, self._ensemble.conditions).search
        outcomes, _ = finished(search.survey(self._boxes, None, _PATIENCE))
        return set(np.flatnonzero(outcomes == Outcome.EMPTY).tolist())

    def _failures(self, found: dict[int, Int32s]) -> dict[int, CheckedRow]:
        if not found:
            return {}
        ensemble, batch, rows = self._ensemble, self._batch, sorted(found)
        points = np.array([found[row] for row in rows])
        for index in np.flatnonzero(self._property.is_close(rows, points)).tolist():
            points[index] = self._clearer(rows[index], points[index])
        witnesses = ensemble.cells.near(batch.values[rows], self._radii, points)
        for feature in self._free:
            for index in np.flatnonzero(points[:, feature] != batch.homes[rows, feature]).tolist():
                witnesses[index, feature] = ensemble.cells.plain_value(
                    feature, points[index, feature]
                )
        failures, breaches = {}, self._property.breaches(rows, witnesses)
        for row, (values, moved), breach in zip(rows, batch.variants(rows, witnesses), breaches):
            verdict: Verdict = Unknown(BUG)
            if breach is not None:
                verdict = failure(ensemble, values, breach.sentence, breach.confirmed)
            failures[row] = CheckedRow(batch.lines[row], verdict, moved)
        return failures

    def _clearer(self, row: int, point: Int32s) -> Int32s:
        problem = next((problem for problem in self._problems(row) if problem.holds(point)), None)
        return (
            problem.clearer(point, self._boxes[row], self._batch.homes[row]) if problem else point
        )


def _ends(batch: EnsembleBatch, radii: Floats) -> tuple[Floats, Floats]:
    """The boxes' lower and upper ends, as floats add up and also as a person would type them.

    In floats, 0.7 + 0.1 is less than 0.8, and float32 has neither.
    """
    typed, domains = batch.typed, batch.ensemble.space.domains
    is_float32 = np.array([domain.kind == "float32" for domain in domains])
    with np.errstate(all="ignore"):
        meant = typed
        if (as_float32 := batch.held_as("float32")).any():
            short = _to_digits(typed, np.abs(typed), 7)
            meant = np.where(as_float32 & (short.astype(np.float32) == typed), short, typed)
        size, ends = np.maximum(np.abs(meant), radii), []
        for way, outer in (-1, np.fmin), (1, np.fmax):
            added = meant + way * radii
            end = _to_digits(added, size, 15)
            end = np.where(np.abs(end - added) <= 4 * np.spacing(size), end, added)
            if is_float32.any():
                end = np.where(is_float32, end.astype(np.float32), end)
            ends.append(np.where(radii > 0, outer(end, typed + way * radii), batch.values))
    return ends[0], ends[1]


def _to_digits(values: Floats, sizes: Floats, digits: int) -> Floats:
    """Rounded to as many decimals as give their `sizes` this many digits."""
    scale = 10.0 ** np.maximum(0, digits - 1 - np.floor(np.log10(sizes)))
    return np.asarray(np.rint(values * scale) / scale)


def _ended(row: _Unfinished) -> Settled | Unknown:
    try:
        with clock.time_limit(row.seconds):
            return finished(row.steps)
    except clock.OutOfTime:
        return Unknown(clock.TIMED_OUT)


def checked_rows(
    inputs: QuestionInputs,
    rows: object,
    radius: object,
    tolerance: float | None,
    timeout: float,
    report: Callable[[int], None],
) -> Iterator[list[CheckedRow]]:
    """The verdicts of each batch. `report` is told how many rows are done. Raises InputError.

    After Ctrl-C the rest are unknown.
    """
    inputs, interrupted = inputs.for_rows(rows), False
    radii = radii_of(ensemble := inputs.ensemble(), radius)
    is_regressor = ensemble.prediction().model.border is None
    if tolerance is None:
        try:
            Decisions(ensemble)  # refuses a regressor without a cut, even if there is no row
        except InputError as error:
            advice = f"; with {option('tolerance', 5)} it may move by 5"
            raise InputError(f"{error}{advice * is_regressor}") from None
    elif not is_regressor:
        raise InputError(f"{option('tolerance')} is for a regressor, and this is a classifier")
    elif inputs.settings.cut is not None:
        raise InputError(f"give {option('tolerance')} or {option('cut')}, and not both")
    for batch in batches(inputs, rows):
        checked = None
        try:
            if not interrupted:
                boxes = Neighbourhoods(batch, radii, tolerance, timeout)
                try:
                    boxes.search(report)
                except KeyboardInterrupt:
                    interrupted = True
                checked = boxes.verdicts()
        except KeyboardInterrupt:
            interrupted = True
        yield checked or [CheckedRow(line, Unknown(clock.INTERRUPTED)) for line in batch.lines]
