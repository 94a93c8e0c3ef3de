"""Littlestone's Winnow2, in its balanced form, since the paper's polynomial has signed weights.

Each feature has two multiplicative weights, one that votes for true and one for false. Both start
at 1. A mistake multiplies those of the active features by alpha on the right side and divides them
on the wrong one, so the two are always alpha^e and alpha^-e, and only e is stored.

If some weights of total size W separate the examples, and alpha - 1 is about 1 / W, it makes
O(W^2 log N) mistakes on N features.
"""

from collections.abc import Iterable
from fractions import Fraction


class Winnow2:
    """Features are numbers. alpha is 1 + 2^-`caution`.

    `weights` has the non-zero differences alpha^e - alpha^-e, as integers: scaled by
    4 / (alpha - 1), so that rounding them takes only a small part of the margin.
    """

    THRESHOLD = 1

    def __init__(self, caution: int = 0) -> None:
        self.weights: dict[int, int] = {}
        self._exponents: dict[int, int] = {}
        self._alpha = 1 + Fraction(1, 1 << caution)
        self._scale = 4 << caution
        self._by_exponent: dict[int, int] = {}

    def predict(self, active: Iterable[int]) -> bool:
        weight = self.weights.get
        return sum([weight(feature, 0) for feature in active]) >= self.THRESHOLD

    def update(self, active: Iterable[int], label: bool) -> None:
        """After a mistake: promote the active features if the label is true, else demote them."""
        step = 1 if label else -1
        for feature in active:
            exponent = self._exponents.get(feature, 0) + step
            if exponent:
                self._exponents[feature] = exponent
                self.weights[feature] = self._weight(exponent)
            else:
                del self._exponents[feature], self.weights[feature]

    def _weight(self, exponent: int) -> int:
        if exponent not in self._by_exponent:
            power = self._alpha**exponent
            self._by_exponent[exponent] = round(self._scale * (power - 1 / power))
        return self._by_exponent[exponent]
