"""Discrete axes, tests on them, boxes, and trees over those tests, as the kernel's arrays."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, chain
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from satdnf import compiling
from satdnf.boxes import kernel
from satdnf.boxes.records import AXIS, NODE, NOWHERE, TERM, TEST, Int32s, Int64s, Tables

PRECISION = 60  # bits for a sum of the trees' largest values, so that differences of sums fit too
MOST_BRANCHES = 50_000_000  # nodes in the copies of one search, which take 52 bytes each
MOST_MASK_WORDS = 50_000_000

_NO_TREES = np.zeros(0, NODE), np.zeros((0, 1, 2), np.int64), np.zeros(0, TERM)


class SearchTooLarge(Exception):
    """The search would not fit in memory."""


class Grid:
    """Axes and the tests on them. A point has one position on each axis.

    Axis a has the positions 0 to `sizes[a] - 1`, and if `missing[a]` also position `sizes[a]`.
    Test t is on axis `axis_of[t]`. It holds up to position `cuts[t]`, which may be -1, and at the
    missing position if `missing_yes[t]`. A test in `sets` holds at the bits of its mask instead.
    Axes without such a test are ordered, and are faster.

    A box is a row of integers that says which positions of each axis it has.
    """

    def __init__(
        self,
        sizes: ArrayLike,
        missing: ArrayLike,
        axis_of: ArrayLike,
        cuts: ArrayLike,
        missing_yes: ArrayLike,
        sets: Mapping[int, int] | None = None,
    ) -> None:
        self.sizes, self.missing = np.asarray(sizes, np.int64), np.asarray(missing, np.bool_)
        self.axis_of, self.cuts = np.asarray(axis_of, np.int64), np.asarray(cuts, np.int64)
        self.missing_yes, self.sets = np.asarray(missing_yes, np.bool_), sets or {}
        self.axes = axes = np.zeros(len(self.sizes), AXIS)
        axes["size"] = self.sizes
        with_sets = self.axis_of[list(self.sets)]
        axes["words"][with_sets] = self.sizes[with_sets] // 64 + 1
        widths = np.where(axes["words"], axes["words"], 3)
        axes["slot"] = widths.cumsum() - widths
        counts = np.bincount(self.axis_of, minlength=len(axes))
        axes["end"] = counts.cumsum()
        axes["first"] = axes["end"] - counts
        self.saved_words = int(widths @ counts)  # if a path splits at every test
        if self.saved_words > MOST_MASK_WORDS:
            raise SearchTooLarge
        self._order_tests()
        self.whole: Int64s = np.zeros(widths.sum(), np.int64)
        ordered = axes["words"] == 0
        self.whole[axes["slot"][ordered] + 1] = self.sizes[ordered] - 1
        self.whole[axes["slot"][ordered] + 2] = self.missing[ordered]
        for axis in np.flatnonzero(~ordered).tolist():
            self.put(self.whole, axis, self.all_positions(axis))

    def _order_tests(self) -> None:
        """The kernel's tests are sorted by axis and cut. Test t is its number `rank[t]`."""
        order = np.lexsort((self.cuts, self.axis_of))
        self.rank: Int32s = np.full(len(order) + 1, -1, np.int32)  # and -1 stays a leaf's
        self.rank[order] = np.arange(len(order))
        self.tests = tests = np.zeros(len(order), TEST)
        tests["axis"], tests["cut"] = self.axis_of[order], self.cuts[order]
        tests["missing"] = self.missing_yes[order]
        for name in "slot", "words":
            tests[name] = self.axes[name][tests["axis"]]
        masked = np.flatnonzero(tests["words"])
        words = tests["words"][masked]
        tests["cut"][masked] = words.cumsum() - words
        masks = map(_words, map(self.mask, order[masked].tolist()), words.tolist())
        self.masks: Int64s = np.concatenate([np.zeros(0, np.int64), *masks])

    @classmethod
    def of_masks(cls, sizes: Sequence[int], tests: Sequence[tuple[int, int]]) -> Self:
        """The grid whose tests are each an axis and a mask of the positions at which it holds.

        An axis is ordered if all its masks are runs from position 0, with or without its last
        position, which then counts as the missing one. So negate a test that fails at position 0.
        """
        ordered = [size - 1 for size in sizes]
        missing = [False] * len(sizes)
        cuts, at_last, sets = [], [], {}
        for index, (axis, mask) in enumerate(tests):
            last = mask >> ordered[axis]
            run = mask ^ last << ordered[axis]
            cuts.append(run.bit_length() - 1)
            at_last.append(last)
            missing[axis] |= bool(last) and ordered[axis] > 0
            if run & run + 1 or (last and not ordered[axis]):
                sets[index] = mask
        counts = [size - gap for size, gap in zip(sizes, missing)]
        return cls(counts, missing, [axis for axis, _ in tests], cuts, at_last, sets)

    def all_positions(self, axis: int) -> int:
        """The mask of the whole axis."""
        return (1 << int(self.sizes[axis] + self.missing[axis])) - 1

    def mask(self, test: int) -> int:
        """The positions at which a test holds, as the bits of an integer."""
        if test in self.sets:
            return self.sets[test]
        axis = self.axis_of[test]
        at_missing = int(self.missing_yes[test] and self.missing[axis]) << int(self.sizes[axis])
        return (1 << int(self.cuts[test]) + 1) - 1 | at_missing

    def positions(self, box: Int64s, axis: int) -> int:
        """The mask of the positions that a box has on an axis."""
        slot, words, size, *_ = self.axes[axis].item()
        if words:
            return int.from_bytes(box[slot : slot + words].astype("<i8").tobytes(), "little")
        low, high, missing = box[slot : slot + 3].tolist()
        return int(((2 << high) - (1 << low) if low <= high else 0) | missing << size)

    def put(self, box: Int64s, axis: int, positions: int) -> None:
        """Set a box's positions on an axis. Requires: on an ordered one they have no hole."""
        slot, words, size, *_ = self.axes[axis].item()
        if words:
            box[slot : slot + words] = _words(positions, words)
            return
        run = positions & (1 << size) - 1
        low = (run & -run).bit_length() - 1 if run else NOWHERE
        box[slot : slot + 3] = low, run.bit_length() - 1, positions >> size

    def between(self, lows: ArrayLike, highs: ArrayLike) -> Int64s:
        """A box for each row of lowest and highest positions. The missing one counts as last."""
        low, high = np.asarray(lows), np.asarray(highs)
        boxes = np.empty((len(low), len(self.whole)), np.int64)
        ordered = self.axes["words"] == 0
        if ordered.all():
            columns: list[slice | Int32s] = [slice(word, None, 3) for word in range(3)]
            first, last, sizes = low, high, self.axes["size"]
        else:
            columns = [self.axes["slot"][ordered] + word for word in range(3)]
            first, last, sizes = low[:, ordered], high[:, ordered], self.axes["size"][ordered]
        only_missing = first == sizes
        boxes[:, columns[0]] = np.where(only_missing, NOWHERE, first)
        boxes[:, columns[1]] = np.where(only_missing, -1, np.minimum(last, sizes - 1))
        boxes[:, columns[2]] = last == sizes
        for axis in np.flatnonzero(~ordered).tolist():
            slot, words, *_ = self.axes[axis].item()
            places = np.arange(64 * words)
            inside = (low[:, axis, None] <= places) & (places <= high[:, axis, None])
            boxes[:, slot : slot + words] = np.packbits(inside, 1, "little").view("<i8")
        return boxes

    def boxes(self, terms: Sequence[Sequence[int]]) -> tuple[Int64s, Int64s]:
        """The boxes where conjunctions hold, and the numbers of those terms that hold anywhere.

        Literal t + 1 says that test t holds, and its negative that it fails.
        """
        signed = np.fromiter(chain.from_iterable(terms), np.int32)
        literals = 2 * self.rank[abs(signed) - 1] + (signed < 0)
        ends = np.fromiter(accumulate(map(len, terms)), np.int32, len(terms))
        boxes = np.tile(self.whole, (len(terms), 1))
        kept = np.ones(len(terms), np.int32)
        tables = Tables(self.axes, self.tests, self.masks, *_NO_TREES)
        compiling.call(kernel.confine, 2 * len(literals), tables, boxes, literals, ends, kept)
        return boxes[kept != 0], kept.nonzero()[0]


def _words(mask: int, count: int) -> Int64s:
    return np.frombuffer(mask.to_bytes(8 * count, "little"), "<i8")


class Trees:
    """The nodes of any number of trees over a grid, end to end.

    Node n is a leaf if `tests[n]` is -1. Otherwise it leads to `yes[n]` where that test holds, and
    else to `no[n]`. A leaf's exact value lies between the integers `low[n]` and `high[n]`, which
    may also be rows with a value for each of several columns.

    Requires: no cycles, and in any one inequality the trees' largest absolute values add up to
    less than 2 ** PRECISION. Nodes may share a child, but a search copies it for each, and must
    then be given its `extent`.
    """

    def __init__(
        self,
        grid: Grid,
        tests: ArrayLike,
        yes: ArrayLike,
        no: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
    ) -> None:
        self.grid = grid
        ranks = grid.rank[np.asarray(tests, np.intp)]
        self.nodes = np.empty(len(ranks), NODE)
        self.nodes["test"], self.nodes["yes"], self.nodes["no"] = ranks, yes, no
        lows, highs = np.asarray(low, np.int64), np.asarray(high, np.int64)
        if lows.ndim == 1:
            lows, highs = lows[:, None], highs[:, None]
        # The last column, number -1, is all zeros.
        self.bounds: Int64s = np.zeros((len(ranks), lows.shape[1] + 1, 2), np.int64)
        self.bounds[:, :-1, 0], self.bounds[:, :-1, 1] = lows, highs

    def reached(self, roots: ArrayLike, points: ArrayLike) -> Int32s:
        """For each point, a row with its leaf below each root."""
        grid, positions = self.grid, np.ascontiguousarray(points, np.int32)
        nodes = np.asarray(roots, np.int32)[:, None].repeat(len(positions), axis=1)
        moving = np.empty(len(positions), np.int32)
        tables = Tables(grid.axes, grid.tests, grid.masks, self.nodes, *_NO_TREES[1:])
        compiling.call(kernel.descend, 4 * nodes.size, tables, positions, nodes, moving)
        return nodes.T


def rounded_outwards(values: Sequence[int], shift: int) -> tuple[list[int], list[int]]:
    """Exact integers of any size, divided by 2 ** shift: rounded down, and rounded up."""
    return [value >> shift for value in values], [-(-value >> shift) for value in values]
