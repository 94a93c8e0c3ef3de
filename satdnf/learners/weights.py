"""Small integer weights for conjunctions, that fit a table of examples.

Winnow2 finds them while they are small, as in a count or a vote. Once it has passed its allowance
of mistakes, a linear program takes over.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.functions import Feature, Threshold
from satdnf.functions.cubes import Cube
from satdnf.learners.simplex import Conflict, Floats, Simplex
from satdnf.learners.winnow2 import FIRST_CAUTION, BalancedWinnow

_MISTAKES_PER_FEATURE = 12  # of Winnow2, in one fit
_MISTAKES_PER_ROUNDING = 8  # rounded weights often fit before Winnow2's own do
# Before they are rounded, Winnow2's weights are scaled so that the largest is one of the first, and
# the linear program's are multiplied by one of the second. The first scale that fits is taken.
_WINNOW_SCALES = 1, 2, 3
_SCALES = 1, 2, 3, 4, 6, 8, 12, 16, 32, 64, 256, 1024
_BOUND_COST = 1e-3  # beside 1 for a literal's weight: the bound may be nearly anything
_UPDATE = 60_000  # what a mistake of Winnow2 costs, in cells


class Weights:
    """`table` has a row for each of `points` and a column for each of `features`.

    `work` is counted in cells: what it takes to read one entry of a table.
    """

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.points: list[int] = []
        self.features: list[Cube] = []
        self.labels = np.zeros(0, bool)
        self.table = np.zeros((0, 0))
        self._fitted = np.zeros(0, np.int64)
        self.work = 0
        self._bound = 1
        self._winnow: BalancedWinnow | None = BalancedWinnow(FIRST_CAUTION)
        self._simplex: Simplex | None = None

    def store(self, bits: int, label: bool) -> None:
        self.points.append(bits)
        self.labels = np.append(self.labels, label)
        self.table = np.vstack([self.table, [bits & m == v for m, v in self.features]])
        self.work += self.table.size

    def add(self, feature: Cube) -> None:
        """A new feature, which is thought to speak for true."""
        if self._winnow is not None:
            self._winnow.update([2 * len(self.features) + 1], True)
        self.features.append(feature)
        self.table = np.column_stack([self.table, self.column(feature)])
        self._fitted = np.append(self._fitted, 0)
        self._simplex = None

    def column(self, feature: Cube) -> NDArray[np.bool_]:
        mask, value = feature
        self.work += 100 * len(self.points)
        return np.array([bits & mask == value for bits in self.points], bool)

    def fit(self) -> bool | Conflict:
        """True once the weights fit, and False if rounding errors keep it from telling."""
        if self._winnow is not None and self._takes(self._by_winnow2(self._winnow)):
            return True
        self._winnow = None
        signs = np.where(self.labels, 1.0, -1.0)
        rows = np.column_stack([self.table, -np.ones(len(signs))]) * signs[:, None]
        if self._simplex is None:
            costs = [math.sqrt(feature.mask.bit_count()) for feature in self.features]
            self._simplex = Simplex(np.array([*costs, _BOUND_COST]))
        simplex, simplex.work = self._simplex, 0
        found = simplex.solve(rows, 1.0 * ~self.labels)
        self.work += simplex.work
        if isinstance(found, Conflict):
            return found
        if found is not None and self._takes(found[:-1] * scale for scale in _SCALES):
            return True
        self._simplex = None
        return False

    def _by_winnow2(self, winnow: BalancedWinnow) -> Iterator[Floats]:
        """Its weights at a few small scales, now and then as it learns from its worst mistakes.

        Feature i is 2i + 1 where it holds and 2i where it does not, and -1 is the constant.
        """
        numbers = 2 * np.arange(len(self.features))
        for mistakes in range(_MISTAKES_PER_FEATURE * (len(numbers) + 1)):
            clock.check()
            self.work += _UPDATE + self.table.size // 4
            weight = winnow.weights.get
            off, on = (
                np.array([weight(i, 0) for i in (numbers + j).tolist()], float) for j in (0, 1)
            )
            weights = on - off
            sums = self.table @ weights + off.sum() + weight(-1, 0) - winnow.THRESHOLD + 0.5
            margins = np.where(self.labels, sums, -sums)
            done = margins.min(initial=1) > 0
            if done or not mistakes % _MISTAKES_PER_ROUNDING:
                yield np.sign(weights)
                yield from (weights * s / abs(weights).max(initial=1) for s in _WINNOW_SCALES)
            if done:
                return
            worst = margins.argmin()
            active = numbers + self.table[worst].astype(int)
            winnow.update([-1, *active.tolist()], bool(self.labels[worst]))

    def _takes(self, proposals: Iterable[Floats]) -> bool:
        """Take the first of them that separates the examples when it is rounded."""
        for proposal in proposals:
            if abs(proposal).sum() > 2**50:  # up to here, sums of floats are exact
                return False
            weights = proposal.round().astype(np.int64)
            weights //= max(1, int(np.gcd.reduce(weights, initial=0)))
            sums = self.table @ weights
            lowest = sums[self.labels].min(initial=weights.clip(0).sum() + 1)
            if sums[~self.labels].max(initial=-math.inf) < lowest:
                self._fitted, self._bound = weights, int(lowest)
                return True
        return False

    def hypothesis(self) -> Threshold:
        """A single literal has a positive weight, and stands before the products."""
        features, bound = [], self._bound
        for cube, weight in zip(self.features, self._fitted.tolist()):
            if weight < 0 and cube.mask.bit_count() == 1:
                features.append(Feature((-cube.term()[0],), -weight))
                bound -= weight
            elif weight:
                features.append(Feature(cube.term(), weight))
        features.sort(key=lambda f: (len(f.literals), -f.weight, [*map(abs, f.literals)]))
        return Threshold.unchecked(self.variables, features, bound)
