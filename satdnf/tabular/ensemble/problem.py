"""The search for a point at which several claims hold: by the kernel, and then by the oracle."""

from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from satdnf import clock
from satdnf.boxes import Outcome, Search
from satdnf.boxes.records import Int32s, Int64s
from satdnf.functions import CNF, Point, Threshold
from satdnf.functions.terms import complement
from satdnf.oracle.question import Memory, Question
from satdnf.oracle.schedule import decide
from satdnf.tabular.ensemble.paths import LeafPaths, TooManyLiterals, merged
from satdnf.tabular.ensemble.trees import ExactTrees, Total, least_passing
from satdnf.tabular.ensemble.variables import TRUE, VariableTable, ones
from satdnf.verdicts import Counterexample, Equivalent
from satdnf.work import OutOfWork, Pace, Steps, finished, in_turns

T = TypeVar("T")

METHOD = "branch and bound"
EVALUATION = 150  # work, for the exact value of a sum

# The kernel settles nearly all rows of the benchmark within this much work. The oracle first has
# to write out the path to every leaf, so it comes late and gets the smaller share.
HEAD_START = 2_000_000
ORACLE_PACE = Pace(wait=HEAD_START, share=0.25)

_ROUNDS = 10_000, 300_000, float("inf")  # work for each of several problems, before the next's turn
_SECOND_LOOK = 100_000  # work, for a solution that the library's rounding cannot hide

_FIRST_TRY = 250_000  # work; the oracle cannot be resumed, so each try gets twice the last one's
_LEAF_WORK = 12
_KERNEL = frozenset({"branching"})  # the route that the caller runs itself, on the trees
_MOST_LITERALS = 5_000_000  # in all paths, which then take some 500 MB


class Settled(NamedTuple):
    """A solution, or None if `method` has proved that there is none."""

    point: Int32s | None
    method: str = METHOD


class Problem:
    """Claims that are all to hold at once. It serves one search at a time.

    A solution is the point of its box that is nearest to a home. With `homing`, it is then moved
    further towards that home, for as long as it stays a solution.
    """

    def __init__(self, trees: ExactTrees, totals: Sequence[Total], homing: bool = False) -> None:
        self.trees, self.totals, self._homing = trees, totals, homing

    @cached_property
    def search(self) -> Search:
        """Raises SearchTooLarge."""
        inequalities = [total.inequality(self._homing) for total in self.totals]
        extent = self.trees.extent(self.totals)
        return Search(self.trees.rounded, inequalities, extent, pseudocosts=True)

    def holds(self, point: Int32s) -> bool:
        return all(self.trees.holds(total, point) for total in self.totals)

    def by_the_kernel(self, box: Int64s, home: Int32s) -> Steps[Settled]:
        search = self.search
        search.begin(box[None], home[None])
        while (outcome := (yield from search.steps())) is not Outcome.EMPTY:
            if outcome is Outcome.FOUND or self.holds(search.point):
                return Settled(search.point)
            yield EVALUATION * len(self.totals)
        return Settled(None)

    def solving(self, box: Int64s, home: Int32s) -> Steps[Settled]:
        """As `by_the_kernel`, but the oracle's routes take turns with it."""
        tasks = self.by_the_kernel(box, home), self.by_the_oracle(box, home)
        settled = yield from in_turns(tasks, [Pace(), ORACLE_PACE])
        assert settled is not None, "the kernel never passes"
        return settled

    def by_the_oracle(self, box: Int64s, home: Int32s) -> Steps[Settled | None]:
        """Its last route is the SAT solver. It passes if the trees are too large to export."""
        trees, totals = self.trees, self.totals
        grid, roots = trees.grid, np.concatenate([trees.roots[:0], *(own.roots for own in totals)])
        table = VariableTable(grid)
        paths = LeafPaths(trees, roots, table, _MOST_LITERALS, box)
        inside = [grid.positions(box, axis) for axis in range(len(grid.axes))]
        walls = [table.among(axis, inside[axis]) for axis in table.tested_axes()]
        table.close()
        try:
            for root in roots.tolist():
                yield _LEAF_WORK * len(paths.of_tree(root))
        except TooManyLiterals:
            return None
        count, claims = len(table.tests), []
        for total in totals:
            features = merged(paths.features(total, Fraction(1), Fraction(0)))
            need = least_passing(total.bound / paths.grain, total.strict)
            claims.append(Threshold.unchecked(count, features, need))
        claims += [Threshold.unchecked(count, (), 0)] * (2 - len(claims))
        in_the_box = CNF(count, [(table.literals[wall],) for wall in walls if wall != TRUE])
        left, right = claims[0], complement(claims[1])
        cares, work = (*table.possible(), in_the_box, *claims[2:]), _FIRST_TRY
        with closing(Memory()) as memory:
            question = Question(left, right, memory, cares, one_way=True, skipped_routes=_KERNEL)
            while True:
                verdict = decide(question, work)
                if isinstance(verdict, Equivalent):
                    return Settled(None, verdict.method)
                if isinstance(verdict, Counterexample):
                    masks = table.positions(Point.of(verdict.point, count).bits)
                    positions = list(map(_nearest, masks, inside, home.tolist()))
                    return Settled(np.array(positions, np.int32), "")
                clock.check()
                yield work
                work *= 2

    def clearer(self, point: Int32s, box: Int64s, home: Int32s) -> Int32s:
        """This solution, or if it is within the library's rounding error, perhaps one beyond."""
        wider = [total.beyond_rounding() for total in self.totals]
        if not (problem := Problem(self.trees, wider, self._homing)).holds(point):
            with suppress(OutOfWork):
                other = finished(problem.by_the_kernel(box, home), _SECOND_LOOK).point
                return point if other is None else other
        return point


def any_solving(problems: Sequence[Problem], box: Int64s, home: Int32s) -> Steps[Settled]:
    """A solution of any of the problems, which take turns."""
    methods: dict[str, None] = {}

    def solution(problem: Problem) -> Steps[Settled | None]:
        settled = yield from problem.solving(box, home)
        methods[settled.method] = None
        return None if settled.point is None else settled

    found = yield from in_turns(list(map(solution, problems)))
    return found or Settled(None, ", ".join(methods) or METHOD)


class Task(NamedTuple):
    """A problem with its box and home."""

    trees: ExactTrees
    totals: Sequence[Total]
    box: Int64s
    home: Int32s


def first_solved(tasks: Iterable[tuple[T, Task]]) -> tuple[T | None, Settled]:
    """The key of some task that has a solution, or else None and how all were ruled out.

    Hard tasks are put off, so that none hides an easy one.
    """
    methods = {METHOD: None}
    for work in _ROUNDS:
        hard = []
        for key, task in tasks:
            problem = Problem(task.trees, task.totals)
            try:
                point, method = finished(problem.solving(task.box, task.home), work)
            except OutOfWork:
                hard.append((key, task))
                continue
            if point is not None:
                return key, Settled(problem.clearer(point, task.box, task.home), method)
            methods[method] = None
        tasks = hard
    return None, Settled(None, ", ".join(methods))


def _nearest(mask: int, inside: int, home: int) -> int:
    return min(ones(mask & inside), key=lambda position: abs(position - home))
