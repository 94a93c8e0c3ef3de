"""Stems from halving sweeps, tested at random points and grown by the false ones.

This is how terms are found when the variables are independent of each other.
"""

import random
from collections.abc import Callable

from satdnf.functions.point import positions
from satdnf.learners.halving import Stem, Walk
from satdnf.learners.history import History, Streak
from satdnf.learners.queries import Side

_TESTS = 4  # random points in a row that a stem must pass; they go to the teacher as one batch


class Sweeps:
    """`safe(point, block)` is a part of the block whose flip enters no known term."""

    def __init__(
        self, side: Side, rng: random.Random, history: History, safe: Callable[[int, int], int]
    ) -> None:
        self._side, self._rng, self._history, self._safe = side, rng, history, safe
        self._sound = Streak()

    def find(self, y: int) -> Stem:
        """A stem from a true point that no known term covers. It may have moved off that point."""
        stem = Stem(y)
        walk = Walk(self._side, self._safe, stem)
        for kind, pool in self._history.kinds(y, self._side.queries.movable):
            if pool and not kind.barren.long:
                walk.sweep(pool, kind.first)
                kind.barren.length = 0 if stem.fixed & pool else kind.barren.length + 1
        self._check(stem)
        return stem

    def confirms(self, stem: Stem) -> bool:
        """Whether a guessed stem's point is true, and false without any one of its literals.

        If so, the stem is tested like any other, and gets the literals that it lacks.
        """
        edges = [stem.point ^ 1 << index for index in positions(stem.fixed)]
        if not self._side.ask(stem.point) or any(map(self._side.ask, edges)):
            return False
        stem.negatives = edges
        self._check(stem)
        return True

    def _check(self, stem: Stem) -> None:
        self._sound.length += 1
        if not self._sound.long and self._test(stem):
            self._prune(stem)

    def refine(self, stem: Stem, z: int) -> None:
        """Change a stem so that it no longer holds at the false point z."""
        if not (stem.point ^ z) & stem.fixed:
            self._exclude(stem, z)
            self._test(stem)
            self._prune(stem)

    def _exclude(self, stem: Stem, z: int) -> None:
        """Walk from the stem's point towards z, and fix what stands in the way."""
        self._sound.end()
        walk = Walk(self._side, self._safe, stem)
        before, kinds = stem.fixed, self._history.kinds(stem.point, self._side.queries.movable)
        for kind, pool in kinds:
            walk.sweep(pool & (stem.point ^ z), kind.later)
        if stem.fixed == before:
            walk.bisect(stem.point ^ z)
        stem.negatives.append(z)
        for kind, pool in kinds:
            if pool & (stem.fixed ^ before):
                kind.barren.end()

    def _test(self, stem: Stem) -> bool:
        """Try random points of the stem, to spare equivalence queries. True if any failed."""
        failed = False
        while True:
            draws = (self._rng.getrandbits(self._side.queries.movable) for _ in range(_TESTS))
            points = [stem.point ^ self._safe(stem.point, bits & ~stem.fixed) for bits in draws]
            values = self._side.ask_all(points)
            if all(values):
                return failed
            self._exclude(stem, points[values.index(False)])
            failed = True

    def _prune(self, stem: Stem) -> None:
        """Free the variables that were fixed for the sake of a term that the walk has left.

        A variable is needed if some false point differs from the stem in it alone.
        """
        needed = _needed(stem)
        for index in positions(stem.fixed & ~needed):
            flip = 1 << index
            if flip & needed:
                continue
            if self._side.ask(stem.point ^ flip):
                stem.fixed ^= flip
                stem.point ^= self._safe(stem.point, flip)
                needed = _needed(stem)
            else:
                stem.negatives.append(stem.point ^ flip)


def _needed(stem: Stem) -> int:
    needed = 0
    for negative in stem.negatives:
        apart = (negative ^ stem.point) & stem.fixed
        if apart.bit_count() == 1:
            needed |= apart
    return needed
