"""The halving sweep: FindCandidateStem's walk, with blocks of variables in place of single ones.

A block that can be flipped costs one query. In one that cannot, bisection finds a variable to fix.
With blocks that pass half the time, a term of w literals costs about log2 C(n, w) queries.

A flip may also leave the term and enter another, after which the rest of the first goes unseen.
The walk avoids the terms that are known; for the others, the result is only a candidate.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from satdnf.learners.queries import Side

_PASSES = 3  # a variable that led into a known term may be free once the point has moved
_MEMORY = 64  # fixed variables over which a density is averaged


@dataclass
class Density:
    """The share of the variables of some kind that sweeps had to fix."""

    fixed: float = 1.0
    tried: float = 0.0

    def block(self, variables: int) -> int:
        """The block size that passes about half the time, in a sweep of so many variables."""
        if not self.tried:
            self.tried = 1 + variables / 2
        # At density p, a block passes with chance (1 - p)^size, so size is about ln 2 (1/p - 1/2).
        return max(1, round(0.69 * self.tried / self.fixed - 0.35))

    def note(self, fixed: int, tried: int) -> None:
        self.fixed += fixed
        self.tried += tried
        if self.fixed > _MEMORY:
            self.fixed /= 2
            self.tried /= 2


class Edge(NamedTuple):
    """A false point that has all of a term's literals but one. `lacking` is that variable's bit."""

    point: int
    lacking: int


@dataclass
class Stem:
    """The literals of a true `point` on the variables `fixed`, and false points next to it."""

    point: int
    fixed: int = 0
    negatives: list[int] = field(default_factory=list)

    def edges(self, mask: int) -> list[Edge]:
        """The false points met that lack just one of the literals on `mask`."""
        apart = ((z, (z ^ self.point) & mask) for z in self.negatives)
        return [Edge(z, bit) for z, bit in apart if bit.bit_count() == 1]


@dataclass
class Walk:
    """Moves a stem's point, and fixes the variables that cannot be flipped.

    `safe(point, block)` is a part of the block whose flip enters no known term.
    """

    side: Side
    stem: Stem
    safe: Callable[[int, int], int] = lambda point, block: block

    def sweep(self, pool: int, density: Density) -> None:
        """Flip or fix the variables of `pool`. Those that only lead into known terms stay."""
        size = pool.bit_count()
        for _ in range(_PASSES):
            given, held = pool, 0
            while pool:
                block = highest(pool, density.block(size))
                flips = self.safe(self.stem.point, block)
                held |= block ^ flips
                pool ^= block
                if not flips:
                    continue
                if self.side.ask(self.stem.point ^ flips):
                    self.stem.point ^= flips
                    density.note(0, flips.bit_count())
                else:
                    undecided = self.bisect(flips)
                    density.note(1, (flips ^ undecided).bit_count())
                    pool |= undecided
            if held in (0, given):
                return
            pool = held

    def bisect(self, block: int) -> int:
        """Fix one variable of a block whose flip is false. Return those that are left undecided.

        Once neither half is safe, the bisection has `strayed` into known terms. It goes on, but
        the stem's point does not follow it.
        """
        point, undecided, strayed = self.stem.point, 0, False
        while (count := block.bit_count()) > 1:
            half = highest(block, count // 2)
            if not strayed:
                safe = self.safe(point, half) or self.safe(point, block ^ half)
                half, strayed = safe or half, not safe
            if self.side.ask(point ^ half):
                point ^= half
                block ^= half
                if not strayed:
                    self.stem.point = point
            else:
                undecided |= block ^ half
                block = half
        self.stem.fixed |= block
        self.stem.negatives.append(point ^ block)
        return undecided


def highest(mask: int, count: int) -> int:
    """The `count` highest set bits, or all if there are fewer. The cost grows with their span."""
    length = mask.bit_length()
    low, high = length - count, length - count
    while low > 0 and (mask >> low).bit_count() < count:
        low, high = 2 * low - length, low - 1
    low = max(low, 0)
    while low < high:
        middle = (low + high + 1) // 2
        if (mask >> middle).bit_count() < count:
            high = middle - 1
        else:
            low = middle
    return mask >> low << low
