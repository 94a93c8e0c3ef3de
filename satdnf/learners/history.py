"""What earlier terms say about where the literals of the next one are."""

from collections import deque
from dataclasses import dataclass, field

from satdnf.learners.halving import Density
from satdnf.learners.paper.stems import Cube

_RECENT = 6  # terms whose literals are tried before the other known ones
_PATIENCE = 24  # fruitless tries, after which a precaution is left out


@dataclass
class Streak:
    """Tells when a precaution has found nothing for so long that it can be left out.

    That risks only a counterexample, and each one doubles the wait.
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
        """Each kind with the mask of its variables. The masks part all the variables."""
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
