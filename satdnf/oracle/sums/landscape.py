"""What each move of a local search would do to some sums, at up to 64 points at once.

A point has one position on each axis, and a move changes one of them. The positions of all the axes
are numbered end to end, and these numbers are called places.

What a term asks of one axis is a test: `x > 2 and x <= 5 and y > 0` has two, as its first two
literals are on one axis. A term hangs on a test if all its other tests hold. Only a term that hangs
on a test of x can change when x moves. So the effects of all moves come in three passes:

1. Find the tests that fail, and from those, what each term hangs on. This takes one bit for each
   point, so a few operations on words serve all the points.
2. For each test, add up the weights that hang on it.
3. Go along each axis. Add a test's weight where it begins to hold, and take it off where it ends.
"""

from collections.abc import Sequence
from itertools import chain, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.functions import Term
from satdnf.functions.point import positions
from satdnf.oracle.sums.grid import AxisTest, CareGrid, Coordinates
from satdnf.oracle.sums.polynomial import Polynomial

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
PointBits = NDArray[Any]
"""Words with one bit for each point."""

_FLOAT_BITS = 900  # larger weights are shifted first, since a float ends at 2 ** 1024


class Landscape:
    """The sums are in floating point, each scaled so that a typical term weighs about 1.

    `more` are variables that a start may fix, beside those of the sums. Axis a has the places from
    `first_place[a]` on, and place p is on axis `axis_of[p]`.
    """

    def __init__(self, polynomials: Sequence[Polynomial], more: set[int], grid: CareGrid) -> None:
        terms = list(dict.fromkeys(chain.from_iterable(p.weights for p in polynomials)))
        self.variables = more.union(map(abs, set(chain.from_iterable(terms))))
        self._coordinates = Coordinates(grid, self.variables)
        sizes = np.array(self._coordinates.sizes, np.intp)
        self.first_place = sizes.cumsum() - sizes
        self.axis_of = np.arange(len(sizes)).repeat(sizes)
        literals = [*self.variables, *(-variable for variable in self.variables)]
        tests = list(map(self._coordinates.test, literals))
        numbers = {literal: number for number, literal in enumerate(literals)}
        # Without axes of the care grid, each literal is a test by itself.
        asked = _one_test_for_each_axis(terms, numbers, tests) if grid.axes else terms
        entries = chain.from_iterable(asked)
        self._terms = _TermTable(
            np.fromiter(map(len, asked), np.intp, len(asked)),
            np.fromiter(entries if grid.axes else map(numbers.__getitem__, entries), np.intp),
        )
        self._edges = _TestEdges(tests, self.first_place.tolist(), self._coordinates.sizes)
        scaled = [_scaled_weights(polynomial, terms) for polynomial in polynomials]
        self._weights = [weights[self._terms.order] for weights, _ in scaled]
        self.units = [1 << shift for _, shift in scaled]
        """For each sum, the exact value that 1.0 stands for."""
        self.width = len(self.axis_of) + len(self._edges.places)
        """The numbers that `around` keeps for each sum and point."""
        self.work = 0
        """Of the last call of `around`."""

    def around(self, places: Indices) -> tuple[Floats, Floats]:
        """The sums, by sum and point; and what a move changes, by sum, place moved to, and point.

        `places` are by axis and point. Requires: there are 8, 16, 32 or 64 points.
        """
        count, edges, table = places.shape[1], self._edges, self._terms
        reached = places[self.axis_of] >= np.arange(len(self.axis_of))[:, None]
        reached_bits = np.packbits(reached, 1, "little").view(f"<u{count // 8}").ravel()
        holds, hangs = table.holding_and_hanging(edges.failing_tests(reached_bits))
        true_terms, true_at = _set_bits(holds)
        entries, hanging_at = _set_bits(hangs)
        hanging_terms = table.term_of[entries]
        # For `bincount`, a test or a place together with a point is one number.
        test_cells = table.test_of[entries] * count + hanging_at
        edge_cells = (edges.places[:, None] * count + np.arange(count)).ravel()
        sums = np.empty((len(self._weights), count))
        changes = np.empty((len(sums), len(self.axis_of), count))
        for weights, total, change in zip(self._weights, sums, changes):
            total[:] = np.bincount(true_at, weights[true_terms], count)
            by_test = np.bincount(test_cells, weights[hanging_terms], edges.tests * count)
            by_edge = by_test.reshape(-1, count)[edges.test_of] * edges.signs
            by_place = np.bincount(edge_cells, by_edge.ravel(), change.size)
            by_place.reshape(-1, count).cumsum(0, out=change)
            change -= change[places, np.arange(count)][self.axis_of]  # Staying changes nothing.
        self.work = (len(table.test_of) + len(sums) * (len(entries) + self.width * count)) // 70
        return sums, changes

    def allowed(self, term: Term) -> NDArray[np.bool_]:
        """For each place, whether the term can hold there. Requires: it holds somewhere."""
        flags = np.ones(len(self.axis_of), bool)
        for axis, mask in map(self._coordinates.test, term):
            failing = positions(~mask & (1 << self._coordinates.sizes[axis]) - 1)
            flags[self.first_place[axis] + np.array(failing, np.intp)] = False
        return flags

    def point(self, places: Indices) -> int:
        """The packed point with these places."""
        return self._coordinates.point((places - self.first_place).tolist())


def _one_test_for_each_axis(
    terms: Sequence[Term], numbers: dict[int, int], tests: list[AxisTest]
) -> list[tuple[int, ...]]:
    """The numbers of each term's tests. Literals on one axis are joined, which adds to `tests`."""
    axis_of = {literal: tests[number].axis for literal, number in numbers.items()}
    joined: dict[tuple[int, int], int] = {}
    result = []
    for index, term in enumerate(terms):
        if not index & 0x3FF:
            clock.check()
        by_axis: dict[int, int] = {}
        for literal in term:
            axis, number = axis_of[literal], numbers[literal]
            if axis in by_axis:
                pair = by_axis[axis], number
                if pair not in joined:
                    joined[pair] = len(tests)
                    tests.append(AxisTest(axis, tests[by_axis[axis]].mask & tests[number].mask))
                number = joined[pair]
            by_axis[axis] = number
        result.append(tuple(by_axis.values()))
    return result


class _TermTable:
    """The terms as rows of tests, the longest first, stored column by column.

    Entry e is test `test_of[e]` in row `term_of[e]`. Row r is the given term `order[r]`.
    """

    def __init__(self, lengths: Indices, tests: Indices) -> None:
        """`tests` are those of all the terms, end to end."""
        self.order = np.argsort(-lengths, kind="stable")
        self._heights: list[int] = (len(lengths) - np.bincount(lengths).cumsum())[:-1].tolist()
        self.term_of = np.concatenate([np.arange(height) for height in (*self._heights, 0)])
        column_of = np.arange(len(self._heights)).repeat(self._heights)
        beginnings = (lengths.cumsum() - lengths)[self.order]
        self.test_of = tests[beginnings[self.term_of] + column_of]

    def holding_and_hanging(self, failing_tests: PointBits) -> tuple[PointBits, PointBits]:
        """For each row, where it holds; and for each entry, where its term hangs on it."""
        fails = failing_tests[self.test_of]
        once, twice = np.zeros((2, len(self.order)), fails.dtype)  # a row fails at least so often
        start = 0
        for height in self._heights:
            column = fails[start : start + height]
            twice[:height] |= once[:height] & column
            once[:height] |= column
            start += height
        return ~once, ~twice[self.term_of] & (fails | ~once[self.term_of])


class _TestEdges:
    """The places at which a test has another value than at the place before, sorted by test.

    Edge e is at `places[e]`, where test `test_of[e]` begins to hold if `signs[e]` is 1, and ends if
    it is -1. A constant test gets two edges that cancel, so that every test has some.
    """

    def __init__(self, tests: list[AxisTest], first_place: list[int], sizes: list[int]) -> None:
        places: list[int] = []
        counts = []
        for number, (axis, mask) in enumerate(tests):
            if not number & 0x3FF:
                clock.check()
            before_a_change = positions((mask ^ mask >> 1) & (1 << sizes[axis] - 1) - 1)
            own = [first_place[axis] + 1 + p for p in before_a_change] or [first_place[axis]] * 2
            places += own
            counts.append(len(own))
        self.tests, self.places = len(tests), np.array(places, np.intp)
        self.test_of = np.arange(len(tests)).repeat(counts)
        self._first_edge = np.cumsum([0, *counts])[:-1]
        self._holds_at_first = np.array([test.mask & 1 for test in tests], bool)
        earlier_edges = np.arange(len(places)) - self._first_edge[self.test_of]
        held_before = (earlier_edges + self._holds_at_first[self.test_of]) & 1
        self.signs = (1.0 - 2.0 * held_before)[:, None]

    def failing_tests(self, reached: PointBits) -> PointBits:
        """`reached` says for each place which points are at it, or further along its axis."""
        flipped = np.bitwise_xor.reduceat(reached[self.places], self._first_edge)
        return np.where(self._holds_at_first, flipped, ~flipped)


def _scaled_weights(polynomial: Polynomial, terms: Sequence[Term]) -> tuple[Floats, int]:
    """The terms' weights over a power of two that is near their median size, and its exponent."""
    shift = max(0, polynomial.mass.bit_length() - _FLOAT_BITS)
    exact = list(map(polynomial.weights.get, terms, repeat(0)))
    weights = np.array([weight >> shift for weight in exact] if shift else exact, np.float64)
    sizes = abs(weights[weights != 0])
    middle = len(sizes) // 2
    bits = int(np.partition(sizes, middle)[middle]).bit_length() if len(sizes) else 0
    return np.ldexp(weights, -bits), shift + bits


def _set_bits(words: PointBits) -> tuple[Indices, Indices]:
    """For each bit that is set: the index of its word, and its point."""
    rows = words.nonzero()[0]
    found = np.unpackbits(words[rows].view(np.uint8), bitorder="little").view(bool).nonzero()[0]
    width = 8 * words.itemsize
    return rows[found >> width.bit_length() - 1], found & width - 1
