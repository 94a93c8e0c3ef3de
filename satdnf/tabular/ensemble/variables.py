"""Tests of features as Boolean variables, and the clauses that say which can hold together.

Two tests that part the cells alike are one variable, however they are written. So the same tree,
saved by two libraries, becomes the same conjunctions.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import combinations, groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from satdnf import clock
from satdnf.boxes import Grid
from satdnf.functions import Axes, Axis, Term
from satdnf.functions.point import unpack

TRUE, FALSE = 1, -1
AT_MOST, ABOVE, EQUAL, AMONG, ABSENT, FIXED = range(6)

DecisionList = list[tuple[int, bool]]
"""Tickets, each with an outcome. The first that holds gives the outcome, and the last is TRUE."""


class FeatureTest(NamedTuple):
    """`cell` is the position with which AT_MOST, ABOVE and EQUAL compare, and for AMONG a mask.

    A FIXED test is one of a rule's that no row can change: in that place is its truth and its name.
    """

    axis: int
    kind: int
    cell: Any = 0


class VariableTable:
    """The distinct tests on the axes of a grid, each with its variable.

    First ask for every test, then `close`. Asking gives a *ticket*: TRUE, FALSE, or a signed number
    that `literals` maps to a literal once the table is closed.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self._sizes: list[int] = grid.sizes.tolist()
        self._missing: list[bool] = grid.missing.tolist()
        self._tickets: dict[FeatureTest, int] = {}
        self.tests: list[FeatureTest] = []
        self.literals: list[int] = []

    def _ticket(self, axis: int, kind: int, cell: Any = 0) -> int:
        return self._tickets.setdefault(FeatureTest(axis, kind, cell), len(self._tickets) + 2)

    def absent(self, axis: int) -> int:
        return self._ticket(axis, ABSENT) if self._missing[axis] else FALSE

    def at_most(self, axis: int, cut: int) -> int:
        """A missing value fails this test, and the next one too."""
        present = -self.absent(axis)
        if not 0 <= cut < self._sizes[axis] - 1:
            return FALSE if cut < 0 else present
        return self._ticket(axis, AT_MOST, cut)

    def above(self, axis: int, cut: int) -> int:
        opposite = self.at_most(axis, cut)
        if not self._missing[axis]:
            return -opposite
        if not 0 <= cut < self._sizes[axis] - 1:
            return -self.absent(axis) if cut < 0 else FALSE
        return self._ticket(axis, ABOVE, cut)

    def among(self, axis: int, mask: int) -> int:
        """Any set of positions. It is defined by the tests at the ends of its runs."""
        if mask in (0, self.grid.all_positions(axis)):
            return TRUE if mask else FALSE
        for cut in self._run_ends(axis, mask):
            self.at_most(axis, cut)
        return self._ticket(axis, AMONG, mask)

    def _run_ends(self, axis: int, mask: int) -> list[int]:
        """The last position of each run of ones or of zeros, among those that are not missing."""
        last = self._sizes[axis] - 1
        return [*ones((mask ^ mask >> 1) & (1 << last) - 1), last]

    def of_test(self, test: int) -> DecisionList:
        """A test of the grid."""
        axis = self.grid.axis_of.item(test)
        if test in self.grid.sets:
            return self._of_set(axis, self.grid.sets[test])
        cut, missing_yes = self.grid.cuts.item(test), self.grid.missing_yes.item(test)
        ticket = -self.above(axis, cut) if missing_yes else self.at_most(axis, cut)
        return [(ticket, True), (TRUE, False)]

    def _of_set(self, axis: int, mask: int) -> DecisionList:
        return [(self.among(axis, mask), True), (TRUE, False)]

    def tested_axes(self) -> list[int]:
        return sorted({test.axis for test in self._tickets})

    def close(self) -> None:
        """Number the variables axis by axis, with each kind's positions in rising order."""
        self.tests = sorted(self._tickets)
        variables = [0] * (len(self.tests) + 2)
        self._by_axis: dict[int, dict[int, FeatureTest]] = defaultdict(dict)
        for variable, test in enumerate(self.tests, 1):
            variables[self._tickets[test]] = variable
            self._by_axis[test.axis][variable] = test
        self.literals = variables + [-v for v in reversed(variables[1:])]

    def possible(self) -> tuple[Axes, ...]:
        """What is true at just the points that some row gives; nothing if that is all points."""
        clauses = tuple(clause for axis in self._by_axis for clause in self._clauses(axis))
        return (Axes(len(self.tests), clauses, list(self.axes.values())),) if clauses else ()

    def _clauses(self, axis: int) -> Iterator[Term]:
        clock.check()
        by_kind: list[dict[Any, int]] = [{} for _ in range(FIXED + 1)]
        for variable, test in self._by_axis[axis].items():
            by_kind[test.kind][test.cell] = variable
        at_most, above, equal, among, absent, fixed = by_kind
        cuts, last, gone = list(at_most), self._sizes[axis] - 1, tuple(absent.values())

        def between(start: int, end: int) -> list[int]:
            """What holds of a value behind one cut and up to another."""
            behind = [-at_most[start]] if start >= 0 else []
            return [*behind, at_most[end]] if end < last else behind

        yield from ((-a, b) for a, b in pairwise(at_most.values()))
        yield from ((a, -b) for a, b in pairwise(above.values()))
        yield from ((v if truth else -v,) for (truth, _), v in fixed.items())
        for missing in gone:
            present = *list(at_most.values())[-1:], *list(above.values())[:1], *equal.values()
            yield from ((-missing, -v) for v in present)
            for cut, v in above.items():
                yield from ((-v, -at_most[cut]), (v, at_most[cut], missing))
        ends = [-1, *cuts, last]
        for index, cells in groupby(equal, key=lambda cell: bisect_left(cuts, cell)):
            clock.check()
            start, end = ends[index : index + 2]
            inside, points = between(start, end), [equal[cell] for cell in cells]
            yield from ((-v, x) for v in points for x in inside)
            yield from ((-a, -b) for a, b in combinations(points, 2))
            if len(points) == end - start:  # no other cell is left between these cuts
                yield *(-x for x in inside), *points, *gone
        for mask, v in among.items():
            for start, end in pairwise([-1, *self._run_ends(axis, mask)]):
                yield *(-x for x in between(start, end)), *gone, v if mask >> end & 1 else -v
            yield from ((-missing, v if mask >> last + 1 else -v) for missing in gone)

    @cached_property
    def axes(self) -> dict[int, Axis]:
        """For each axis that is tested, where its variables hold."""
        return {
            axis: Axis(self._sizes[axis] + self._missing[axis], _Masks(self, axis, tests))
            for axis, tests in self._by_axis.items()
        }

    def positions(self, bits: int) -> Iterator[int]:
        """For each axis, the mask of the positions that give this packed point."""
        values = unpack(bits, len(self.tests)).tolist()
        for axis in range(len(self._sizes)):
            left = self.grid.all_positions(axis)
            for variable, mask in self.axes[axis].masks.items() if axis in self.axes else ():
                left &= mask if values[variable - 1] else ~mask
            yield left


class _Masks(Mapping[int, int]):
    """For a variable, the positions at which it holds. Made on demand, since all are large."""

    def __init__(self, table: VariableTable, axis: int, tests: dict[int, FeatureTest]) -> None:
        self._tests, self._size = tests, table.grid.sizes.item(axis)
        self._every = table.grid.all_positions(axis)

    def __getitem__(self, variable: int) -> int:
        _, kind, cell = self._tests[variable]
        if kind == AT_MOST:
            return int((2 << cell) - 1)
        if kind == ABOVE:
            return int((1 << self._size) - (2 << cell))
        if kind == FIXED:
            return self._every if cell[0] else 0
        return int(cell if kind == AMONG else 1 << (cell if kind == EQUAL else self._size))

    def __iter__(self) -> Iterator[int]:
        return iter(self._tests)

    def __len__(self) -> int:
        return len(self._tests)


def ones(mask: int) -> list[int]:
    """The positions in a mask."""
    positions: list[int] = np.flatnonzero(unpack(mask, mask.bit_length())).tolist()
    return positions
