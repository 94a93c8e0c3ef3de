"""Does each row keep its prediction on the whole box around it?

Most rows take some microseconds, so the kernel first surveys many boxes in one call. Each row that
this leaves open is then searched by itself, under its own time limit.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import cache
from typing import NamedTuple, cast

import numpy as np

from satdnf import clock
from satdnf.boxes import Outcome
from satdnf.boxes.records import Int32s, Int64s
from satdnf.compare.names import some
from satdnf.tabular.ensemble.problem import HEAD_START, Problem, Settled, any_solving
from satdnf.tabular.models.forest import Floats, Indices
from satdnf.tabular.questions.decisions import Decisions
from satdnf.tabular.questions.given_rows import RowBatch
from satdnf.tabular.questions.threads import on_all_cores
from satdnf.tabular.questions.wording import BUG, assignments, failure, proof
from satdnf.verdicts import Unknown, Verdict
from satdnf.work import Steps, finished

_BLOCK = 128  # rows in one thread's survey; with fewer, making the search costs as much as using it
_PATIENCE = 5_000  # work for a row in the survey
_IN_A_THREAD = 0.9 * HEAD_START  # work; only the main thread runs the oracle, as Ctrl-C ends there

_BOX = "within the radius of the row, whose categories and missing values stay as they are"
_EMPTY = "no row within the radius meets the given condition"


class CheckedRow(NamedTuple):
    """A row's line or index, its verdict, and the features in which a counterexample differs."""

    line: int
    verdict: Verdict
    moved: tuple[str, ...] = ()


class _Unfinished(NamedTuple):
    steps: Steps[Settled]
    seconds: float  # that are left


class Neighbourhoods:
    """The boxes around a batch of rows. `timeout` is for each row."""

    def __init__(self, batch: RowBatch, radii: Floats, timeout: float) -> None:
        self._batch, self._radii, self._timeout = batch, radii, timeout
        self._ensemble = ensemble = batch.ensemble
        self._decisions = Decisions(ensemble)
        cells = ensemble.cells
        own = cells.first(batch.values)
        with np.errstate(over="ignore"):
            lows = np.minimum(cells.first(batch.typed - radii), own)
            highs = np.maximum(cells.last(batch.typed + radii), own)
        self._homes = ensemble.points(own)
        self._boxes: Int64s = ensemble.grid.between(
            ensemble.points(lows), ensemble.points(highs, 1)
        )
        self._own = self._decisions.of(batch.values, ensemble.scores(self._homes))
        self._answers: dict[int, Settled | Unknown] = {}

    def search(self, report: Callable[[int], None], before: int) -> None:
        """Settle the rows. Now and then report how many are done, with those `before` them."""
        blocks, hard = [], []
        for decision in np.unique(self._own).tolist():
            rows = np.flatnonzero(self._own == decision)
            blocks += np.array_split(rows, -(-len(rows) // _BLOCK))
        with closing(on_all_cores(self._surveyed, blocks)) as surveys:
            for rows, answers in zip(blocks, surveys):
                self._answers |= answers
                hard += [row for row in rows.tolist() if row not in answers]
                report(before + len(self._answers))
        with closing(on_all_cores(self._begun, hard)) as results:
            for row, result in zip(hard, results):
                self._answers[row] = _ended(result) if isinstance(result, _Unfinished) else result
                report(before + len(self._answers))

    def _problems(self, row: int) -> list[Problem]:
        trees, conditions = self._ensemble.trees, self._ensemble.conditions
        exits = self._decisions.exits(int(self._own[row]))
        return [Problem(trees, [*claims, *conditions], homing=True) for claims in exits]

    def _surveyed(self, rows: Indices) -> Steps[dict[int, Settled]]:
        """The answers that come quickly. Requires: the rows have the same prediction."""
        answers, unsure = dict[int, Settled](), set[int]()
        patience = min(_PATIENCE, 1e6 * self._timeout)
        for problem in self._problems(int(rows[0])):
            survey = problem.search.survey(self._boxes[rows], self._homes[rows], patience)
            outcomes, points = yield from survey
            found = outcomes == Outcome.FOUND
            answers |= dict(zip(rows[found].tolist(), map(Settled, points[found])))
            unsure.update(rows[outcomes != Outcome.EMPTY].tolist())
            rows = rows[~found]
        return answers | dict.fromkeys(set(rows.tolist()) - unsure, Settled(None))

    def _begun(self, row: int) -> Steps[Settled | Unknown | _Unfinished]:
        steps = any_solving(self._problems(row), self._boxes[row], self._homes[row])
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
        fixed = [ensemble.names[place] for place in sorted(ensemble.categorical)]
        box = _BOX + f": the categories are {some(fixed)}" * bool(fixed)
        proved = cache(lambda method, note: proof(ensemble, method, box, note=note))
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
        ensemble, batch, decisions = self._ensemble, self._batch, self._decisions
        rows = np.array(sorted(found))
        origins, points = batch.values[rows], np.array([found[row] for row in rows.tolist()])
        for index in np.flatnonzero(decisions.is_close(ensemble.scores(points))).tolist():
            points[index] = self._clearer(int(rows[index]), points[index])
        witnesses = ensemble.cells.near(origins, self._radii, points)
        before, after, confirmed = self._checked(rows, witnesses)
        moved, names = (witnesses != origins) & ~np.isnan(origins), np.array(ensemble.names, object)
        shown = dict(zip(rows.tolist(), assignments(ensemble, witnesses)))
        for (row, place), text in batch.others.items():
            if row in shown and ensemble.space.domains[place].kind == "text":
                shown[row][ensemble.names[place]] = text
        failures = {}
        for index, (row, values) in enumerate(shown.items()):
            verdict: Verdict = Unknown(BUG)
            if before[index] != after[index]:
                old, new = decisions.name(before[index]), decisions.name(after[index])
                sentence = f"the prediction changes from {old} to {new}"
                verdict = failure(ensemble, values, sentence, confirmed[index])
            failures[row] = CheckedRow(batch.lines[row], verdict, tuple(names[moved[index]]))
        return failures

    def _checked(
        self, rows: Indices, witnesses: Floats
    ) -> tuple[list[int], list[int], list[bool | None]]:
        """The predictions at the rows and at their witnesses, and whether the library agrees.

        Those at the witnesses owe nothing to the grid: they are the library's, or else the model's.
        """
        decisions, before = self._decisions, self._own[rows]
        library = decisions.by_the_library(np.vstack([self._batch.values[rows], witnesses]))
        if library is None:
            after, confirmed = before.copy(), [None] * len(rows)
        else:
            first, second = np.split(library, 2)
            after = np.where((first == before) & (second >= 0), second, before)
            confirmed = (first != second).tolist()
        if (left := after == before).any():
            after[left] = decisions.of(witnesses[left], decisions.model.scores(witnesses[left]))
        return before.tolist(), after.tolist(), list(confirmed)

    def _clearer(self, row: int, point: Int32s) -> Int32s:
        problem = next((problem for problem in self._problems(row) if problem.holds(point)), None)
        return problem.clearer(point, self._boxes[row], self._homes[row]) if problem else point


def _ended(row: _Unfinished) -> Settled | Unknown:
    try:
        with clock.time_limit(row.seconds):
            return finished(row.steps)
    except clock.OutOfTime:
        return Unknown(clock.TIMED_OUT)


def checked_rows(
    batches: Iterable[RowBatch], radii: Floats, timeout: float, report: Callable[[int], None]
) -> Iterator[CheckedRow]:
    """Each row's verdict. `report` is told how many are done. After Ctrl-C the rest are unknown."""
    done, interrupted = 0, False
    for batch in batches:
        checked = None
        try:
            if not interrupted:
                boxes = Neighbourhoods(batch, radii, timeout)
                try:
                    boxes.search(report, done)
                except KeyboardInterrupt:
                    interrupted = True
                checked = boxes.verdicts()
        except KeyboardInterrupt:
            interrupted = True
        yield from checked or (CheckedRow(line, Unknown(clock.INTERRUPTED)) for line in batch.lines)
        done += len(batch.lines)
