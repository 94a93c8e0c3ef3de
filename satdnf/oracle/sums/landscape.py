"""The sums of a system at every neighbour of many points at once, in floating point.

A neighbour has another position on one axis; a free variable is an axis of two positions. What a
term asks of one axis is a test. Which tests hold is one bit per point, so finding the terms that
hang on a single test takes a few operations on words.
"""

from collections.abc import Sequence
from itertools import chain, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.functions import Term
from satdnf.functions.point import positions, to_masks
from satdnf.oracle.sums.grid import CareGrid
from satdnf.oracle.sums.polynomial import Polynomial

Floats = NDArray[np.float64]
Places = NDArray[np.intp]
"""For each axis and point, the position. Positions are numbered through all the axes."""

_FLOAT_BITS = 900


class Landscape:
    """Each sum is divided by 2 to the power in `scales`, so that a typical term weighs about 1."""

    def __init__(self, polynomials: Sequence[Polynomial], more: set[int], grid: CareGrid) -> None:
        """`more` are variables that points may fix, beside those of the sums."""
        self._grid = grid
        terms = list(dict.fromkeys(chain.from_iterable(p.weights for p in polynomials)))
        self.variables = used = more.union(map(abs, set(chain.from_iterable(terms))))
        self._free = {
            v: i for i, v in enumerate(sorted(used - grid.axis_of.keys()), len(grid.axes))
        }
        self.sizes = np.array([axis.size for axis in grid.axes] + [2] * len(self._free), np.intp)
        self.first = self.sizes.cumsum() - self.sizes
        self.axis = np.arange(len(self.sizes)).repeat(self.sizes)
        self._positions = np.arange(len(self.axis))[:, None]
        tests, asked = self._tests(terms, used)
        order = self._columns(asked)
        self._edges(tests)
        self._weigh(polynomials, terms, order)
        self.width = len(self.axis) + len(self._edge_test)
        self.work = 0
        """Of the last call of `around`."""

    def _tests(
        self, terms: list[Term], used: set[int]
    ) -> tuple[list[tuple[int, int]], Sequence[Term]]:
        """The tests, as an axis and a mask of positions; and each term's tests, by number."""
        numbers = {}
        tests: list[tuple[int, int]] = []
        for literal in chain(used, (-v for v in used)):
            numbers[literal] = len(tests)
            tests.append(self._alone(literal))
        self._numbers = numbers
        if not self._grid.axes:
            return tests, terms
        axes = {literal: tests[number][0] for literal, number in numbers.items()}
        narrowed: dict[tuple[int, int], int] = {}
        asked = []
        for count, term in enumerate(terms):
            if not count & 0x3FF:
                clock.check()
            found: dict[int, int] = {}
            for literal in term:
                axis, number = axes[literal], numbers[literal]
                if axis in found:
                    pair = found[axis], number
                    number = narrowed.get(pair, 0)
                    if not number:
                        number = narrowed[pair] = len(tests)
                        tests.append((axis, tests[pair[0]][1] & tests[pair[1]][1]))
                found[axis] = number
            asked.append(tuple(found.values()))
        return tests, asked

    def _alone(self, literal: int) -> tuple[int, int]:
        if abs(literal) in self._free:
            return self._free[abs(literal)], 2 if literal > 0 else 1
        return self._grid.axis_of[abs(literal)], self._grid.mask(literal)

    def _columns(self, asked: Sequence[Term]) -> NDArray[np.intp]:
        """Lay out the first tests of all terms, then the second ones. The longest terms lead."""
        lengths = np.fromiter(map(len, asked), np.intp, len(asked))
        entries = chain.from_iterable(asked)
        numbers = entries if self._grid.axes else map(self._numbers.__getitem__, entries)
        flat = np.fromiter(numbers, np.intp, int(lengths.sum()))
        order = np.argsort(-lengths, kind="stable")
        starts = (lengths.cumsum() - lengths)[order]
        self._heights: list[int] = (len(asked) - np.bincount(lengths).cumsum())[:-1].tolist()
        self._term = np.concatenate([np.arange(height) for height in (*self._heights, 0)])
        self._test = flat[starts[self._term] + np.arange(len(self._heights)).repeat(self._heights)]
        return order

    def _edges(self, tests: list[tuple[int, int]]) -> None:
        """The positions at which a test changes from false to true, or back."""
        edges: list[int] = []
        counts, initial = [], []
        firsts, sizes = self.first.tolist(), self.sizes.tolist()
        for number, (axis, mask) in enumerate(tests):
            if not number & 0x3FF:
                clock.check()
            changes = (mask ^ mask >> 1) & (1 << sizes[axis] - 1) - 1
            found = [firsts[axis] + 1 + p for p in positions(changes)] or [firsts[axis]] * 2
            edges += found
            counts.append(len(found))
            initial.append(mask & 1)
        self._edge = np.array(edges, np.intp)
        self._edge_test = np.arange(len(tests)).repeat(counts)
        self._first_edge = np.cumsum([0, *counts])[:-1]
        self._initial = np.array(initial, bool)
        rank = np.arange(len(edges)) - self._first_edge[self._edge_test]
        self._rises = 1.0 - 2.0 * ((rank + self._initial[self._edge_test]) & 1)[:, None]

    def _weigh(
        self, polynomials: Sequence[Polynomial], terms: list[Term], order: NDArray[np.intp]
    ) -> None:
        self._weights = np.zeros((len(polynomials), len(terms)))
        self.scales: list[int] = []
        for row, polynomial in zip(self._weights, polynomials):
            shift = max(0, polynomial.mass.bit_length() - _FLOAT_BITS)
            exact = list(map(polynomial.weights.get, terms, repeat(0)))
            found = np.array([w >> shift for w in exact] if shift else exact, np.float64)
            sizes = abs(found[found != 0])
            middle = len(sizes) // 2
            scale = int(np.partition(sizes, middle)[middle]).bit_length() if len(sizes) else 0
            row[:] = np.ldexp(found[order], -scale)
            self.scales.append(shift + scale)

    def around(self, places: Places) -> tuple[Floats, Floats]:
        """The sums at the points, by sum and point; and their changes, by sum, position and point.

        Requires: there are 8, 16, 32 or 64 points.
        """
        count = places.shape[1]
        word = np.dtype(f"<u{count // 8}")
        past = np.packbits(places[self.axis] >= self._positions, 1, "little").view(word).ravel()
        flipped = np.bitwise_xor.reduceat(past[self._edge], self._first_edge)
        fails = np.where(self._initial, flipped, ~flipped)[self._test]
        one, two = np.zeros((2, self._weights.shape[1]), word)
        start = 0
        for height in self._heights:
            column = fails[start : start + height]
            two[:height] |= one[:height] & column
            one[:height] |= column
            start += height
        holding, points = _set_bits(~one)
        # A term hangs on a test where all its other tests hold.
        hanging, where = _set_bits(~two[self._term] & (fails | ~one[self._term]))
        terms, cells = self._term[hanging], self._test[hanging] * count + where
        targets = (self._edge[:, None] * count + np.arange(count)).ravel()
        sums = np.array([np.bincount(points, w[holding], count) for w in self._weights], float)
        profiles = np.empty((len(sums), len(self.axis), count))
        for weights, profile in zip(self._weights, profiles):
            by_test = np.bincount(cells, weights[terms], len(self._initial) * count)
            steps = by_test.reshape(-1, count)[self._edge_test] * self._rises
            np.bincount(targets, steps.ravel(), profile.size).reshape(-1, count).cumsum(
                0, out=profile
            )
            profile -= profile[places, np.arange(count)][self.axis]
        self.work = len(self._test) // 70 + len(sums) * (len(cells) + self.width * count) // 70
        return sums, profiles

    def allowed(self, term: Term) -> NDArray[np.bool_]:
        """The positions that keep a term true. Requires: it can hold."""
        flags = np.ones(len(self.axis), bool)
        for literal in term:
            axis, mask = self._alone(literal)
            first = self.first[axis]
            flags[
                first + np.array(positions(~mask & (1 << int(self.sizes[axis])) - 1), np.intp)
            ] = False
        return flags

    def point(self, places: NDArray[np.intp]) -> int:
        """The packed point with these positions."""
        own = (places - self.first).tolist()
        true = (variable for variable, axis in self._free.items() if own[axis])
        return to_masks(true)[0] | self._grid.true_at(own)


def _set_bits(words: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The word and the place in it of each set bit."""
    rows = words.nonzero()[0]
    found = np.unpackbits(words[rows].view(np.uint8), bitorder="little").view(bool).nonzero()[0]
    width = 8 * words.itemsize
    return rows[found >> width.bit_length() - 1], found & width - 1
