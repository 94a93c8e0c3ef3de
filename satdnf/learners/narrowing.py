"""Queries over only the variables that are known to matter, so that idle ones cost nothing.

The learner works on points of the relevant variables, numbered in the order of their discovery. The
teacher gets each with all other variables false. So whatever the learner has stored stays true as
more variables are found. This is the reduction of Blum, Hellerstein and Littlestone (1995).

Variables are found at each counterexample, before the learner sees it. A halving sweep flips ranges
of the others while the value stays, and bisects a range that changes it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import BlackBoxError
from satdnf.functions import Point
from satdnf.functions.point import BytePoint, Bytes, pack, to_bytes, unpack
from satdnf.learners.halving import Density
from satdnf.learners.queries import Hypothesis, Queries
from satdnf.teacher import Teacher

# From here on narrowing saves time, on the part `scale` of tools/benchmarks/learners.py. Below, it
# is not worth its price of one more query for each relevant variable.
LEAST_VARIABLES = 30_000


class NarrowedQueries(Queries):
    """Requires: the teacher has neither free points nor axes."""

    def __init__(self, teacher: Teacher, limit: int | None = None) -> None:
        super().__init__(teacher, limit)
        self.movable = 0
        self._neighbours = None  # it would answer in the teacher's order of the variables
        self._found: list[int] = []  # the teacher's number of each of the learner's variables
        self._byte: NDArray[np.intp] = np.zeros(0, np.intp)
        self._bit: Bytes = np.zeros(0, np.uint8)
        self._idle = to_bytes((1 << self.variables) - 1, self.variables).copy()
        self._densities = Density(), Density()

    def for_teacher(self, hypothesis: Hypothesis) -> Hypothesis:
        return hypothesis.renumbered(self._found, self.variables)

    def _point(self, bits: int) -> Point:
        if (lacking := bits.bit_length() - self.movable) > 0:  # the paper's steps flip everything
            idle = np.flatnonzero(np.unpackbits(self._idle, bitorder="little"))
            self._admit(idle[:lacking])
        raw, ones = np.zeros_like(self._idle), unpack(bits, self.movable)
        np.add.at(raw, self._byte, self._bit * ones)
        return BytePoint(raw, self.variables)

    def _packed(self, counterexample: Point) -> int:
        """Find variables until the point has the same value with all idle ones false."""
        raw = to_bytes(counterexample.bits, self.variables)
        value = self._ask(raw)
        self._sweep(raw, value)
        while self.value(bits := pack(raw[self._byte] & self._bit != 0)) is not value:
            plain = raw & ~self._idle
            ones = _IdleVariables.of(raw & self._idle)
            self._bisect(raw, value, ones, 0, ones.size)
            self._sweep(plain, not value)
        return bits

    def _sweep(self, raw: Bytes, value: bool) -> None:
        """The true variables go apart from the false ones, as a solver's point has few of them."""
        pools = _IdleVariables.of(raw & self._idle), _IdleVariables.of(~raw & self._idle)
        for pool, density in zip(pools, self._densities):
            start = 0
            while start < pool.size:
                end = min(pool.size, start + density.block(pool.size))
                flipped = pool.flipped(raw, start, end)
                if passed := self._ask(flipped) is value:
                    raw = flipped
                else:
                    raw, end = self._bisect(raw, value, pool, start, end)
                density.note(not passed, end - start)
                start = end

    def _bisect(
        self, raw: Bytes, value: bool, pool: "_IdleVariables", start: int, end: int
    ) -> tuple[Bytes, int]:
        """Admit a variable of a range whose flip changes the value.

        Returns the point with the range flipped up to that variable, and the place after it.
        """
        while end - start > 1:
            middle = (start + end) // 2
            flipped = pool.flipped(raw, start, middle)
            if self._ask(flipped) is value:
                raw, start = flipped, middle
            else:
                end = middle
        if start == end or not int(pool.mask[(index := pool.indices[start]) >> 3]) >> index % 8 & 1:
            raise BlackBoxError("the teacher contradicted itself: it gave a point both values")
        self._admit(np.array([index]))
        return raw, end

    def _admit(self, indices: NDArray[np.intp]) -> None:
        bits = (1 << (indices & 7)).astype(np.uint8)
        np.subtract.at(self._idle, indices >> 3, bits)
        self._byte, self._bit = np.append(self._byte, indices >> 3), np.append(self._bit, bits)
        self._found += (indices + 1).tolist()
        self.movable = len(self._found)

    def _ask(self, raw: Bytes) -> bool:
        """These points hardly ever come twice, so they are not cached."""
        return self._answer(BytePoint(raw, self.variables)) is True


class _IdleVariables(NamedTuple):
    """The variables that `mask` has. `indices` lists them, or all variables if they are many.

    Listing the few saves about two fifths of the queries.
    """

    mask: Bytes
    indices: Sequence[int]

    @classmethod
    def of(cls, mask: Bytes) -> "_IdleVariables":
        if 4 * np.count_nonzero(mask) > len(mask):
            return cls(mask, range(8 * len(mask)))
        used = np.flatnonzero(mask)
        rows, bits = np.unpackbits(mask[used, None], axis=1, bitorder="little").nonzero()
        return cls(mask, (8 * used[rows] + bits).tolist())

    @property
    def size(self) -> int:
        return len(self.indices)

    def flipped(self, raw: Bytes, start: int, end: int) -> Bytes:
        """A copy of a point, with those in `indices[start:end]` flipped."""
        first, last = self.indices[start], self.indices[end - 1]
        window = slice(first >> 3, (last >> 3) + 1)
        flips, copy = self.mask[window].copy(), raw.copy()
        flips[0] &= 255 << first % 8 & 255
        flips[-1] &= 255 >> 7 - last % 8
        copy[window] ^= flips
        return copy
