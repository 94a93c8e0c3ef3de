"""Why does a row get its prediction? Tests that hold there and force it, with none to spare.

All features start fixed at the row's values. Each is set free if the prediction stays forced. The
range of each that is left is then widened, as far as a little work can prove.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from satdnf import clock
from satdnf.boxes.records import Int32s, Int64s
from satdnf.errors import InputError, option
from satdnf.tabular.ensemble.problem import Problem, any_solving
from satdnf.tabular.ensemble.trees import LEAF, Total
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.questions.decisions import Decisions
from satdnf.tabular.questions.given_rows import RowBatch
from satdnf.tabular.questions.phrasing import phrase
from satdnf.work import OutOfWork, finished

_FIRST_PASS = 20_000  # work for setting features free, after which they wait for the second pass
_WIDENING = 200  # work for one step of widening, beyond copying the trees
_CLOSE_ENOUGH = 3  # widening ends once a range could grow by no more than a third
_NODES_A_MICROSECOND = 50  # that a search copies, at the least


@dataclass(frozen=True)
class Reason:
    """`rule` holds at the row, and every row at which it holds gets the same `prediction`.

    It tests the `features`. If it is `minimal`, none of them can be left out; a time limit or
    Ctrl-C may end the search before that is proved, and `stopped` then says which it was.
    """

    features: list[str]
    rule: str
    prediction: str
    stopped: str | None = field(default=None, repr=False)
    assumptions: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @property
    def minimal(self) -> bool:
        return self.stopped is None


def thin_out(kept: list[int], suffice: Callable[[list[int], float], bool]) -> str | None:
    """Remove items, the first ones first, while the rest suffice. Returns why it stopped early.

    `suffice` raises OutOfWork beyond its budget. A run of items is tried at once, and is twice as
    long after each success. An item that was needed stays needed once others are gone.
    """
    pending = list(kept)
    try:
        for work in _FIRST_PASS, float("inf"):
            put_off, size = [], 1
            while pending:
                clock.check()
                run = set(pending[:size])
                rest, is_spare = [item for item in kept if item not in run], False
                try:
                    is_spare = suffice(rest, work)
                except OutOfWork:
                    put_off += pending[:1] * (len(run) == 1)
                if is_spare:
                    kept[:] = rest
                if is_spare or len(run) == 1:
                    del pending[:size]
                size = 2 * size if is_spare and work == _FIRST_PASS else 1
            pending = put_off
    except clock.OutOfTime:
        return clock.TIMED_OUT
    except KeyboardInterrupt:
        return clock.INTERRUPTED
    return None


def reasons_of(batch: RowBatch, seconds: float) -> Iterator[Reason]:
    """The reason for each row, with this time limit for each."""
    reasons = _RowReasons(batch)
    return (reasons.of(row, seconds) for row in range(len(batch.lines)))


class _RowReasons:
    """The reasons for a batch of rows, of a model or of a rule that tests features."""

    def __init__(self, batch: RowBatch) -> None:
        self._batch, self._ensemble = batch, batch.ensemble
        ensemble, grid = batch.ensemble, batch.ensemble.grid
        self._homes = ensemble.points(ensemble.cells.first(batch.values))
        self._last: Int32s = (grid.sizes - 1 + grid.missing).astype(np.int32)
        self._problems: dict[int, list[Problem]] = {}
        self._decisions = (
            Decisions(ensemble) if isinstance(ensemble.functions[0], Prediction) else None
        )
        tests = ensemble.trees.nodes.tests
        uses = np.bincount(grid.axis_of[tests[tests != LEAF]], minlength=len(grid.sizes))
        order = np.argsort(uses[: len(ensemble.names)], kind="stable")
        self._order: list[int] = order[uses[order] > 0].tolist()  # the least tested first

    @clock.isolated
    def of(self, row: int, seconds: float) -> Reason:
        """Raises InputError if the row does not meet the conditions."""
        ensemble, home = self._ensemble, self._homes[row]
        lows, highs = self._ranges(home, range(len(ensemble.names)))
        allowed = Problem(ensemble.trees, ensemble.conditions)
        if ensemble.conditions and not _has_solution([allowed], self._box(lows, highs), home):
            cause = f"the row is a don't-care, or does not meet {option('given')}"
            raise InputError(f"{self._batch.place(row)}: {cause}")
        name, problems = self._decided(row)

        def suffice(features: list[int], work: float) -> bool:
            return not _has_solution(problems, self._box(*self._ranges(home, features)), home, work)

        kept = list(self._order)
        with clock.time_limit(seconds), suppress(clock.OutOfTime):
            stopped = thin_out(kept, suffice)
            lows, highs = self._ranges(home, kept)
            try:
                for feature in kept[::-1] if stopped is None else ():
                    self._widen(problems, lows, highs, feature, home)
            except KeyboardInterrupt:
                stopped = clock.INTERRUPTED
        values, others = self._batch.values[row].tolist(), self._batch.others
        tests = [
            phrase(ensemble, f, values[f], int(lows[f]), int(highs[f]), others.get((row, f)))
            for f in sorted(kept)
        ]
        features = [ensemble.names[feature] for feature in sorted(kept)]
        return Reason(features, " and ".join(tests) or "true", name, stopped, ensemble.assumptions)

    def _decided(self, row: int) -> tuple[str, list[Problem]]:
        """The row's prediction, and the problems whose solutions have another."""
        ensemble, decisions, values = self._ensemble, self._decisions, self._batch.values[[row]]
        if decisions is None:
            value = ensemble.functions[0].at(
                ensemble.space.point(ensemble.space.rules[0], values[0])
            )
            decision, name = int(value), str(value).lower()
        else:
            decision = int(decisions.of(values, ensemble.scores(self._homes[[row]]))[0])
            name = decisions.name(decision)
        if decision not in self._problems:
            exits: Sequence[list[Total]] = (
                decisions.exits(decision) if decisions else [[ensemble.rule_claims[1 - decision]]]
            )
            self._problems[decision] = [
                Problem(ensemble.trees, [*claims, *ensemble.conditions]) for claims in exits
            ]
        return name, self._problems[decision]

    def _ranges(self, home: Int32s, fixed: Sequence[int]) -> tuple[Int32s, Int32s]:
        lows, highs, places = np.zeros_like(home), self._last.copy(), list(fixed)
        lows[places] = highs[places] = home[places]
        return lows, highs

    def _box(self, lows: Int32s, highs: Int32s) -> Int64s:
        return self._ensemble.grid.between(lows[None], highs[None])[0]  # type: ignore[no-any-return]

    def _widen(
        self, problems: list[Problem], lows: Int32s, highs: Int32s, feature: int, home: Int32s
    ) -> None:
        """Move both ends of the feature's range outwards: all the way, or else by bisection."""
        size = int(self._ensemble.grid.sizes[feature])
        if home[feature] == size or feature in self._ensemble.categorical:
            return
        nodes = sum(self._ensemble.trees.extent(problem.totals) for problem in problems)
        work = _WIDENING * len(problems) + nodes // _NODES_A_MICROSECOND
        own = int(home[feature])
        for ends, way, room in (lows, -1, own), (highs, 1, size - 1 - own):
            # These count positions from the row's own. Most ranges end near it.
            proved, failed, tried = 0, room + 1, room
            while failed - proved > 1 + proved // _CLOSE_ENOUGH:
                slab = lows.copy(), highs.copy()
                first, last = own + way * (proved + 1), own + way * tried
                slab[0][feature], slab[1][feature] = sorted((first, last))
                try:
                    point = finished(any_solving(problems, self._box(*slab), home), work).point
                except OutOfWork:
                    failed = tried
                else:
                    if point is None:
                        proved, ends[feature] = tried, last
                    else:
                        failed = abs(int(point[feature]) - own)
                tried = max(proved + 1, math.isqrt((proved + 1) * (failed - 1)))


def _has_solution(
    problems: Sequence[Problem], box: Int64s, home: Int32s, work: float = float("inf")
) -> bool:
    return finished(any_solving(problems, box, home), work).point is not None
