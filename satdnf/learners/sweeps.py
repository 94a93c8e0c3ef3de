"""Stems from halving sweeps, tested at random points and grown by the false ones.

This is how terms are found when the variables are independent of each other. A `History` of the
earlier terms says where the literals of the next one are likely to be.
"""

import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from satdnf.functions.cubes import Cube
from satdnf.functions.point import positions
from satdnf.learners.halving import Density, Stem, Walk
from satdnf.learners.queries import Side

_TESTS = 4  # random points in a row that a stem must pass; they go to the teacher as one batch
_RECENT = 6  # terms whose literals are tried before the other known ones
_PATIENCE = 24  # fruitless tries, after which a precaution is left out


@dataclass
class Streak:
    """Tells when a precaution has found nothing for so long that it can be left out.

    That risks only a counterexample, and each one doubles the wait. On the fault tree isp9606, it
    saves over half of the queries.
    """

    length: int = 0
    patience: int = _PATIENCE

    @property
    def long(self) -> bool:
        return self.length >= self.patience

    def end(self) -> None:
        if self.long:
            self.patience *= 2
        self.length = 0


@dataclass
class Kind:
    """Literals with a like past. Their density differs between first sweeps and later ones."""

    first: Density = field(default_factory=Density)
    later: Density = field(default_factory=Density)
    barren: Streak = field(default_factory=Streak)


class History:
    """Sorts a point's literals into kinds, the likeliest to be in its term first.

    The order matters beyond the count of queries. Flipping a literal that terms use moves out of
    terms, while flipping one whose opposite they use moves into them, so those come last. On a
    monotone target this makes the sweep Valiant's, which cannot be misled.
    """

    def __init__(self) -> None:
        self._ones = self._zeros = 0
        self._recent = deque([Cube(0, 0)] * 2, _RECENT)
        self._kinds = [Kind() for _ in range(6)]

    @property
    def used(self) -> int:
        return self._ones | self._zeros

    def wants(self, point: int, among: int) -> bool:
        """Whether any term has one of the point's literals on the variables `among`."""
        return bool(among & point & self._ones or among & ~point & self._zeros)

    def lowered(self, point: int, among: int) -> int:
        """The point with no literal on those variables that terms have only with that sign."""
        one_sign = among & (self._ones ^ self._zeros)
        return point & ~one_sign | one_sign & self._zeros

    def note(self, cube: Cube) -> None:
        self._ones |= cube.value
        self._zeros |= cube.mask ^ cube.value
        self._recent.appendleft(cube)

    def expect_opposites(self, other: "History") -> None:
        """Literals that keep a function true mostly keep it false when they are negated."""
        self._ones |= other._zeros
        self._zeros |= other._ones

    def kinds(self, point: int, variables: int) -> list[tuple[Kind, int]]:
        """Each kind with the mask of its variables. The masks part all the variables.

        The point's literal is in both of the last two terms, or in a recent one, or in an older
        one. Or no term has the variable, which is true or else false. Or terms have the opposite.
        """
        shared = [cube.mask & ~(cube.value ^ point) for cube in self._recent]
        recent = 0
        for mask in shared:
            recent |= mask
        constant = shared[0] & shared[1]
        seen = point & self._ones | ~point & self._zeros
        used = self.used
        unused = (1 << variables) - 1 & ~used
        masks = constant, recent ^ constant, seen ^ recent, unused & point, unused & ~point
        return list(zip(self._kinds, (*masks, used ^ seen)))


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
        walk = Walk(self._side, stem, self._safe)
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
        walk = Walk(self._side, stem, self._safe)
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
        needed = {edge.lacking for edge in stem.edges(stem.fixed)}
        for flip in [1 << index for index in positions(stem.fixed)]:
            if flip in needed:
                continue
            if self._side.ask(stem.point ^ flip):
                stem.fixed ^= flip
                stem.point ^= self._safe(stem.point, flip)
                needed = {edge.lacking for edge in stem.edges(stem.fixed)}
            else:
                stem.negatives.append(stem.point ^ flip)
