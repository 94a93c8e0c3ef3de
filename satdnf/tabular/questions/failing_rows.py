"""Which of the user's rows make a failing pair with a changed copy of themselves, and the worst."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np

from satdnf import clock
from satdnf.boxes import Outcome
from satdnf.boxes.records import Int32s, Int64s
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.ensemble.problem import Problem
from satdnf.tabular.models.forest import Flags, Floats, Indices
from satdnf.tabular.questions.given_rows import EnsembleBatch, batches
from satdnf.tabular.questions.pairs import RowPairs
from satdnf.tabular.questions.preparing import QuestionInputs
from satdnf.verdicts import Counterexample, Value, Verdict, noted
from satdnf.work import finished

_PATIENCE = 20_000  # work for a row in a survey; after that it is searched by itself


class Probe(NamedTuple):
    """One way in which some `rows` of a batch may fail: by a solution in their `boxes` of pairs.

    The user's row is number `fixed` of the pair. The problem's first sum says how bad a failure is.
    `describe` takes that row and its copy, as numbers and as users see them.
    """

    pairs: RowPairs
    problem: Problem
    fixed: int
    rows: Indices
    boxes: Int64s
    homes: Int32s
    describe: Callable[[Floats, Sequence[Mapping[str, Value]]], Verdict]


class PairProperty(Protocol):
    """A property of one ensemble's model that it takes two rows to break."""

    def verdict(self) -> Verdict:
        """On all rows that there can be."""

    def probes(self, batch: EnsembleBatch) -> Iterator[Probe]: ...


PropertyOf = Callable[[Ensemble], PairProperty]


class _Worst(NamedTuple):
    """The pair at `point` has a row of a batch. `size` is the probe's first sum, as a score."""

    size: Fraction
    batch: EnsembleBatch
    row: int
    probe: Probe
    point: Int32s


class PairCheck:
    """One check of a property. `notes` are for the verdict, however that is reached."""

    def __init__(self, property_of: PropertyOf) -> None:
        self._property_of = cache(property_of)
        self._failing: list[int] = []
        self._worst: _Worst | None = None
        self._tried = self._disagreeing = 0
        self._disagreement = ""

    @property
    def notes(self) -> list[str]:
        others = f"; so too for {self._disagreeing - 1:,} more" * (self._disagreeing > 1)
        return [self._disagreement + others] * bool(self._disagreeing)

    def verdict(self, inputs: QuestionInputs, rows: object) -> Verdict:
        """The user's rows are tried first. If none fails, the proof goes on as without them."""
        if rows is not None:
            at_a_row = self._worst_failure(batches(inputs.for_rows(rows), rows))
            if at_a_row is not None:
                return at_a_row
        verdict = self._property_of(inputs.ensemble()).verdict()
        if rows is None or verdict:
            return verdict
        return noted(verdict, f"none of the {self._tried:,} given rows fails")

    def _worst_failure(self, batches: Iterable[EnsembleBatch]) -> Verdict | None:
        """The failure at the worst row, or None if no row fails.

        Raises InputError, and if no row has failed by then, OutOfTime and KeyboardInterrupt.
        """
        stopped = None
        try:
            for batch in batches:
                self._try(batch)
        except clock.STOPS as stop:
            if self._worst is None:
                raise
            stopped = clock.reason(stop)
        if self._worst is None:
            return None
        with clock.own_limit(math.inf):
            verdict = _described(self._worst)
        if not isinstance(verdict, Counterexample):
            return verdict
        count, worst = len(self._failing), self._worst
        extent = f"{count:,} of {self._tried:,} rows fail{'s' * (count == 1)}"
        if stopped:
            extent = f"at least {count:,} rows fail ({stopped}, so not all were tried)"
        verdict = replace(verdict, differing_rows=tuple(self._failing))
        return noted(verdict, f"{extent}; this is {worst.batch.place(worst.row)}")

    def _try(self, batch: EnsembleBatch) -> None:
        clock.check()
        for row in batch.check.disagreements:
            self._disagreement = self._disagreement or f"{batch.place(row)}: {batch.notes(row)[0]}"
            self._disagreeing += 1
        fails = np.zeros(len(batch.lines), np.bool_)
        try:
            for probe in self._property_of(batch.ensemble).probes(batch):
                found, points = _solutions(probe)
                fails[probe.rows[found]] = True
                self._worsen(batch, probe, np.flatnonzero(found), points[found])
        finally:
            self._failing += (batch.start + np.flatnonzero(fails)).tolist()
        self._tried += len(fails)

    def _worsen(self, batch: EnsembleBatch, probe: Probe, chosen: Indices, points: Int32s) -> None:
        """Look in these boxes, which have these solutions, for ever worse ones."""
        problem, unit = probe.problem, batch.ensemble.unit
        total, search = problem.totals[0], problem.search
        try:
            while len(chosen):
                best = problem.trees.rounded_sums(total, points).argmax()
                size = problem.trees.value(total, points[best]) / unit
                if self._worst is None or size > self._worst.size:
                    row = int(probe.rows[chosen[best]])
                    self._worst = _Worst(size, batch, row, probe, points[best].copy())
                # Past the leaves' rounding, or the survey would stop in doubt at the same point.
                worse = math.floor(self._worst.size * unit) + 2 * len(total.roots) + 1
                search.require(0, max(total.need, worse))
                survey = search.survey(probe.boxes[chosen], probe.homes[chosen], _PATIENCE)
                outcomes, points = finished(survey)
                chosen, points = (own[outcomes == Outcome.FOUND] for own in (chosen, points))
        finally:
            search.require(0, total.need)


def _solutions(probe: Probe) -> tuple[Flags, Int32s]:
    """Whether each box has a solution, and if so one of them."""
    problem = probe.problem
    outcomes, points = finished(problem.search.survey(probe.boxes, probe.homes, _PATIENCE))
    found = outcomes == Outcome.FOUND
    for index in np.flatnonzero(~found & (outcomes != Outcome.EMPTY)).tolist():
        point = finished(problem.solving(probe.boxes[index], probe.homes[index])).point
        if point is not None:
            found[index], points[index] = True, point
    return found, points


def _described(worst: _Worst) -> Verdict:
    """The copy keeps the row's own values wherever it is in the same cells."""
    batch, row, probe = worst.batch, worst.row, worst.probe
    moved = probe.pairs.positions(worst.point)[1 - probe.fixed]
    is_moved = (moved != batch.homes[row])[: len(batch.ensemble.names)]
    copy = np.where(is_moved, batch.ensemble.cells.plain_row(moved), batch.values[row])
    rows = np.array([batch.values[row], copy])
    return probe.describe(rows, [own.values for own in batch.variants([row, row], rows)])
