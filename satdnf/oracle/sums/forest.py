"""Inequalities as sums of complete decision trees, with one bit for each leaf.

A region of the cube is then the set of leaves that it may reach. A tree's leaves are in the order
of their values, so its best and worst in a region are its lowest and highest set bits.
"""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.functions import Term
from satdnf.functions.point import Words
from satdnf.oracle.sums.grid import CareGrid
from satdnf.oracle.sums.polynomial import Inequality
from satdnf.oracle.sums.trees import MOST_CELLS, Leaves, TooManyLeaves

PRECISION = 60  # bits for the sum of all the trees' largest values
_MOST_KEPT_WORDS = 8_000_000


def rounded_up(value: int, shift: int) -> int:
    return -(-value >> shift)


class LeafBits:
    """A region is a row of words: those of each tree, and then two bits for each variable, which
    say whether it may still be false and true. `values` and `constants` are rounded up."""

    def __init__(
        self, parts: Sequence[tuple[Inequality, list[Leaves]]], more: set[int], grid: CareGrid
    ) -> None:
        """`more` are variables that regions may fix, beside those of the trees."""
        self._grid = grid
        values, constants, sizes = [], [], []
        paths: list[Term] = []
        for (_, sign, constant), forest in parts:
            scale = abs(constant) + sum(max(abs(t[0][0]), abs(t[-1][0])) for t in forest)
            shift = max(0, scale.bit_length() - PRECISION)
            constants.append(rounded_up(constant, shift))
            for tree in forest:
                clock.check()
                values += [rounded_up(sign * value, shift) for value, _ in tree[::sign]]
                paths += [path for _, path in tree[::sign]]
                sizes.append(len(tree))
        self.leaves = len(values)
        self.values = np.array([*values, 0], np.int64)  # the last is that of no leaf
        self.constants = np.array(constants, np.int64)
        counts = [len(forest) for _, forest in parts]
        self.first_trees = np.cumsum([0, *counts[:-1]])
        self.owners = np.repeat(np.arange(len(parts)), counts)
        self._lay_out(np.array(sizes))
        self._index(paths, more)

    def _lay_out(self, sizes: NDArray[np.intp]) -> None:
        words = (sizes + 63) // 64
        self.first_words = words.cumsum() - words
        self.tree_words = int(words.sum())
        offsets = 64 * self.first_words - (sizes.cumsum() - sizes)
        self._bits = np.arange(self.leaves) + offsets.repeat(sizes)
        # By word and by bit: the leaf. Each word has one more entry, for when it is empty.
        self._rows = 65 * np.arange(self.tree_words)
        self._from_lowest = np.full(65 * self.tree_words, self.leaves)
        self._from_lowest[self._bits + (self._bits >> 6)] = np.arange(self.leaves)
        self._from_highest = np.full(65 * self.tree_words, -1)
        self._from_highest[self._bits + (self._bits >> 6) + 1] = np.arange(self.leaves)

    def _index(self, paths: list[Term], more: set[int]) -> None:
        lengths = np.fromiter(map(len, paths), np.intp, len(paths))
        if self.leaves * lengths.max() > MOST_CELLS:
            raise TooManyLeaves
        literals = np.fromiter(chain.from_iterable(paths), np.int32, int(lengths.sum()))
        self.variables = np.array(sorted(more.union(abs(literals).tolist())), np.int32)
        self._paths = np.zeros((self.leaves, max(1, lengths.max())), np.int32)
        self._paths[np.arange(self._paths.shape[1]) < lengths[:, None]] = self._codes(literals)
        count = 2 * len(self.variables)
        own = 64 * self.tree_words + np.arange(count)
        self.words = self.tree_words + (count + 63) // 64
        # The bits that each literal is on the way to.
        codes = np.concatenate([self._codes(literals), np.arange(count)])
        order = codes.argsort()
        self._users = np.concatenate([self._bits.repeat(lengths), own])[order]
        self._bounds = np.searchsorted(codes[order], np.arange(count + 1)).tolist()
        self._literals = np.stack([-self.variables, self.variables], 1).ravel()
        self._code = {x: code for code, x in enumerate(self._literals.tolist())}
        self._everything = np.zeros(64 * self.words, bool)
        self._everything[self._bits] = self._everything[own] = True
        self._kept = np.empty(
            (min(count, max(2, _MOST_KEPT_WORDS // self.words)), self.words), "<u8"
        )
        self._slots = np.full(count, -1)
        self._used = 0

    def _codes(self, literals: NDArray[Any]) -> NDArray[np.intp]:
        return 2 * np.searchsorted(self.variables, abs(literals)) + (literals > 0)

    def region(self, term: Term) -> Words:
        flags, bounds = self._everything.copy(), self._bounds
        for literal in self._grid.excluded(term):
            if (code := self._code.get(literal)) is not None:
                flags[self._users[bounds[code] : bounds[code + 1]]] = False
        return np.packbits(flags, bitorder="little").view("<u8")

    def halves(self, codes: NDArray[np.intp]) -> tuple[Words, int]:
        """The region of each coded literal, and how many of them had to be worked out."""
        slots = self._slots[codes]
        missing = sorted(set(codes[slots < 0].tolist()))
        if self._used + len(missing) > len(self._kept):
            self._slots[:] = -1
            self._used = 0
            return np.array([self.region((int(x),)) for x in self._literals[codes]]), len(codes)
        for code in missing:
            clock.check()
            self._kept[self._used] = self.region((int(self._literals[code]),))
            self._slots[code] = self._used
            self._used += 1
        return self._kept[self._slots[codes] if missing else slots], len(missing)

    def best(self, regions: Words) -> NDArray[np.intp]:
        """For each region and tree, the leaf with the highest value."""
        words = regions[:, : self.tree_words]
        found = self._from_lowest.take(np.bitwise_count(~words & words - 1) + self._rows)
        return self._per_tree(np.minimum, found)

    def worst(self, regions: Words) -> NDArray[np.intp]:
        words = regions[:, : self.tree_words]
        # With no two neighbouring bits, a word cannot round up to the next power of two.
        lengths = np.frexp((words & ~(words >> 1)).astype(np.float64))[1]
        return self._per_tree(np.maximum, self._from_highest.take(lengths + self._rows))

    def counts(self, regions: Words) -> NDArray[np.intp]:
        """How many leaves of each tree are left."""
        return self._per_tree(np.add, np.bitwise_count(regions[:, : self.tree_words]).astype(int))

    def _per_tree(self, combine: np.ufunc, by_word: NDArray[np.intp]) -> NDArray[np.intp]:
        if self.tree_words > len(self.first_words):
            by_word = combine.reduceat(by_word, self.first_words, axis=1)
        return by_word

    def parting(self, first: NDArray[np.intp], second: NDArray[np.intp]) -> NDArray[np.intp]:
        """The coded literal at which each first leaf's path leaves the second's, in one tree."""
        paths = self._paths[first]
        depths = (paths != self._paths[second]).argmax(axis=1)
        codes: NDArray[np.intp] = paths[np.arange(len(paths)), depths].astype(np.intp)
        return codes

    def point(self, region: Words) -> int | None:
        """A packed point of the region, or None if it is empty."""
        flags = np.unpackbits(region[self.tree_words :].view(np.uint8), bitorder="little")
        false = self._literals[flags[: len(self._literals)] == 0]
        return self._grid.point((-false).tolist())
