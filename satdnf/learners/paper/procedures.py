"""The procedures that LearnDNF calls: those for stems, and FindRelevantVariable with its noise.

GenerateCandidateStem and FindCandidateStem are as the paper prints them. A stem is valid for a term
if it is part of it and lacks at most 2k of its literals.
"""

import heapq
import math
import random
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from satdnf import clock
from satdnf.functions.cubes import Cube
from satdnf.functions.point import positions
from satdnf.learners.queries import Queries


def generate_candidate_stem(queries: Queries, y: int) -> Cube:
    """The literals of a true point that cannot be flipped alone, in n queries.

    Ensures: each of them is in every term that y satisfies. If that is one term of k, at most
    k - 1 of its literals are missing, since a flip that hides one must switch on another term.
    """
    mask = queries.true_neighbours(y) ^ (1 << queries.variables) - 1
    return Cube(mask, y & mask)


def find_candidate_stem(queries: Queries, y: int, sweeps: int, rng: random.Random) -> list[Cube]:
    """Stems that hold at the true point y, in about n^2 queries per sweep.

    A sweep takes the variables in random order and flips each one that leaves the target true. So
    it sheds the terms that y satisfies, and with luck passes a point that has just one of them.
    """
    found: dict[Cube, None] = {}
    for _ in range(sweeps):
        z, stem = y, generate_candidate_stem(queries, y)
        found[stem] = None
        for index in rng.sample(range(queries.variables), queries.variables):
            if not stem.mask & (flip := 1 << index):  # the stem's queries have tried this flip
                z ^= flip
                last, stem = stem, generate_candidate_stem(queries, z)
                if stem != last:
                    found[stem] = None
    return [stem for stem in found if stem.holds(y)]


class LineSearch(NamedTuple):
    """The settings of one search. `Parameters` says what each one is."""

    tau: int
    samples: int
    least_jump: float
    bisect: bool = True
    shared_noise: bool = True


class Noise:
    """Estimates T_rho f for f restricted to a stem, with rho = 1 - 1 / (10 tau).

    Noise of that strength spares a term of up to tau literals nine times in ten, and all but
    erases one that is many times longer.

    With shared noise, two estimates differ by exactly 0 across a variable that the target ignores,
    however few the samples are.
    """

    def __init__(
        self, queries: Queries, stem: Cube, search: LineSearch, rng: random.Random
    ) -> None:
        self._queries, self._stem, self._search, self._rng = queries, stem, search, rng
        self._samples: list[int] = []

    def estimate(self, x: int) -> float:
        if not (self._samples and self._search.shared_noise):
            self._samples = [self._flips() & ~self._stem.mask for _ in range(self._search.samples)]
        values = self._queries.ask_all([x ^ flips for flips in self._samples])
        return sum(values) / len(values)

    def _flips(self) -> int:
        """A mask with each bit set independently, drawn by the gaps between the set bits."""
        clock.check()
        variables, rate = self._queries.variables, -math.log1p(-1 / (10 * self._search.tau))
        mask, index = bytearray(variables // 8 + 1), -1
        while (index := index + 1 + int(self._rng.expovariate(rate))) < variables:
            mask[index >> 3] |= 1 << index % 8
        return int.from_bytes(mask, "little")


def find_relevant_variable(
    queries: Queries,
    stem: Cube,
    relevant: int,
    y: int,
    z: int,
    search: LineSearch,
    rng: random.Random,
) -> int | None:
    """The index of a variable outside the stem and R that a short term uses, or None for FAIL.

    Requires: the stem holds at the true point y and at the false point z. `relevant` is R's mask.

    The line runs from z to the point that is z on R and y elsewhere. On f itself, the step that
    turns it true might complete a long term, and long terms have too many variables to collect.
    The noised f hardly moves for those, so a large jump of it belongs to a short term.
    """
    apart = (y ^ z) & ~relevant
    line = positions(apart)
    if not line:
        return None
    noise = Noise(queries, stem, search, rng)

    def height(steps: int) -> float:
        flipped = apart if steps == len(line) else apart & (1 << line[steps]) - 1
        return noise.estimate(z ^ flipped)

    step = (_bisected if search.bisect else _walked)(height, len(line), search.least_jump)
    return None if step is None else line[step]


def _walked(height: Callable[[int], float], length: int, least_jump: float) -> int | None:
    """The step with the largest jump, if that is large enough."""
    jumps = [after - before for before, after in pairwise(map(height, range(length + 1)))]
    return jumps.index(max(jumps)) if max(jumps) >= least_jump else None


def _bisected(height: Callable[[int], float], length: int, least_jump: float) -> int | None:
    """A step with a large enough jump, by halving the part of the line that rises most.

    It gives up once no part rises by `least_jump`. If only m steps can change the height, that
    cannot happen on a line that rises by m * `least_jump` in all.
    """
    heights = {0: height(0), length: height(length)}
    parts = [(heights[0] - heights[length], 0, length)]  # a heap: the fall, the start and the end
    while True:
        fall, start, end = heapq.heappop(parts)
        if -fall < least_jump:
            return None
        if end == start + 1:
            return start
        middle = (start + end) // 2
        heights[middle] = height(middle)
        for low, high in (start, middle), (middle, end):
            heapq.heappush(parts, (heights[low] - heights[high], low, high))
