"""The noise estimate: how often the target is true near a point."""

import math
import random

from satdnf import clock
from satdnf.learners.paper.stems import Cube
from satdnf.learners.queries import Queries


class Noise:
    """Estimates T_rho f for f restricted to a stem, with rho = 1 - 1 / (10 tau).

    Noise of that strength spares a term of up to tau literals nine times in ten, and all but
    erases one that is many times longer.

    The paper draws new samples for every point. Here all points share them, so that two estimates
    differ by exactly 0 across a variable that the target ignores, however few the samples are.
    """

    def __init__(self, queries: Queries, tau: int, samples: int, rng: random.Random) -> None:
        self._queries = queries
        self._flips = [_flips(queries.variables, 1 / (10 * tau), rng) for _ in range(samples)]

    def estimate(self, x: int, stem: Cube) -> float:
        values = self._queries.ask_all([x ^ flips & ~stem.mask for flips in self._flips])
        return sum(values) / len(values)


def _flips(variables: int, chance: float, rng: random.Random) -> int:
    """A mask with each bit set independently, drawn by the gaps between the set bits."""
    clock.check()
    mask, index = bytearray(variables // 8 + 1), -1
    while (index := index + 1 + int(rng.expovariate(-math.log1p(-chance)))) < variables:
        mask[index >> 3] |= 1 << index % 8
    return int.from_bytes(mask, "little")
