"""Random tests of a hypothesis, and what passing them shows.

Angluin's reduction of equivalence queries to sampling: a hypothesis that is wrong on more than a
share e of a distribution passes m independent points with probability below (1 - e)^m. Test r may
err with probability (1 - confidence) / (r (r + 1)), and these sum to 1 - confidence.

The distribution depends on the hypothesis, but is fixed before the first point is drawn.
"""

import math
import random
from collections.abc import Sequence

from satdnf.blackbox.sampling.term_points import TermPoints

DISTRIBUTION = (
    "25% uniform; the rest at densities from all off to all on, outside the rule, inside one term,"
    " one literal off a term, or near examples"
)
MOVED = "; each moved to a valid combination nearby if need be"


def sample_size(error_bound: float, confidence: float, test: int) -> int:
    """The points that the `test`th test, counted from 1, must pass."""
    risk = (1 - confidence) / (test * (test + 1))
    return math.ceil(math.log(risk) / math.log1p(-error_bound))


class Sampler:
    """Independent draws from one distribution. `examples` are packed points to search around."""

    def __init__(self, around: TermPoints, examples: Sequence[int], rng: random.Random) -> None:
        self._around = around
        self._examples = tuple(examples)
        self._rng = rng
        self._variables = around.hypothesis.variables
        self._all = (1 << self._variables) - 1
        self._space = around.space

    def draw(self) -> int:
        """An allowed point."""
        bits = self._space.nearest(self._settled_draw(), (), self._rng)
        assert bits is not None
        return bits

    def _settled_draw(self) -> int:
        """`kind` picks a part of the mixture that `DISTRIBUTION` describes. The share of a part
        that has no example or term to start from goes to a neighbouring one."""
        around, rng = self._around, self._rng
        kind = rng.random()
        if kind < 0.25:
            return self._uniform()
        if kind < 0.28:
            return self._background()
        if kind < 0.42:
            # As many options on, or off, as the known terms allow: where the widest terms hide.
            extreme = self._space.shuffled(self._all, rng) if kind < 0.39 else self._space.baseline
            return around.outside(extreme, rng)
        if kind < 0.52 and self._examples:
            near = rng.choice(self._examples) ^ self._sparse()
            return around.outside(self._space.shuffled(near, rng), rng)
        if kind < 0.70 or not around.terms:
            return around.outside(self._background(), rng)
        term = rng.choice(around.terms)
        if kind < 0.81 or not term:
            return around.alone(term, self._background(), rng)
        return around.beside(term, rng.choice(term), self._background(), rng)

    def _background(self) -> int:
        """Uniform, mostly off or mostly on: a term of w options needs a density near 1 - 1/w."""
        side = self._rng.random()
        if side < 0.4:
            return self._uniform()
        bits = self._sparse() | self._space.baseline if side < 0.65 else self._all ^ self._sparse()
        return self._space.shuffled(bits, self._rng)

    def _uniform(self) -> int:
        return self._space.shuffled(self._rng.getrandbits(self._variables), self._rng)

    def _sparse(self) -> int:
        """Each variable is on with probability 1/4, 1/8, ... or about 1/n, chosen evenly."""
        bits = self._all
        for _ in range(self._rng.randint(2, max(2, self._variables.bit_length()))):
            bits &= self._rng.getrandbits(self._variables)
        return bits
