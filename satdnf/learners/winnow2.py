"""Littlestone's Winnow2, in its balanced form, since the paper's polynomial has signed weights.

Each feature has two multiplicative weights, one that votes for true and one for false. Both start
at 1. A mistake multiplies those of the active features by alpha on the right side and divides them
on the wrong one, so the two are always alpha^e and alpha^-e, and only e is stored.

If some weights of total size W separate the examples, and alpha - 1 is about 1 / W, it makes
O(W^2 log N) mistakes on N features.
"""

import operator
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from itertools import repeat

from satdnf.errors import InputError
from satdnf.functions import Feature, Term, Threshold
from satdnf.functions.cubes import Cubes
from satdnf.learners.arguments import checked_point, checked_term, whole_number

MOST_CAUTION = 64  # that a user may set; no run with an alpha so near to 1 could end
# With alpha = 2 or 1.5, the weights for a majority of five need not settle. With 1.125, votes of
# up to nine literals, also weighted ones, took a few hundred mistakes in trials.
FIRST_CAUTION = 3


class BalancedWinnow:
    """The weights, of features that are only numbers. alpha is 1 + 2^-`caution`.

    `weights` has the differences alpha^e - alpha^-e, as integers: scaled by
    4 / (alpha - 1), so that rounding them takes only a small part of the margin. A feature that
    is not in it weighs 0.
    """

    THRESHOLD = 1

    def __init__(self, caution: int = 0) -> None:
        self.weights: dict[int, int] = {}
        self._exponents: dict[int, int] = {}
        alpha, scale = 1 + Fraction(1, 1 << caution), 4 << caution
        self._weight = cache(lambda exponent: round(scale * (alpha**exponent - alpha**-exponent)))

    def total(self, active: Iterable[int]) -> int:
        return sum(map(self.weights.get, active, repeat(0)))

    def predict(self, active: Iterable[int]) -> bool:
        return self.total(active) >= self.THRESHOLD

    def update(self, active: Iterable[int], label: bool) -> list[int]:
        """After a mistake: promote the active features if the label is true, else demote them.

        Returns the change in the weight of each. A long run spends most of its time here, so the
        loops are left to `map`.
        """
        active, step = list(active), 1 if label else -1
        exponents = list(map(step.__add__, map(self._exponents.get, active, repeat(0))))
        weights = list(map(self._weight, exponents))
        changes = list(map(operator.sub, weights, map(self.weights.get, active, repeat(0))))
        self._exponents.update(zip(active, exponents))
        self.weights.update(zip(active, weights))
        return changes


class Winnow2:
    """Learns a threshold function of conjunctions from its mistakes.

    A feature is a tuple of literals. The empty one, which always holds, is always among them, and
    its weight serves as the threshold. The first hypothesis is false everywhere.

    With `caution`, alpha stays 1 + 2^-caution. Without it, alpha starts at 9/8, and after too many
    mistakes the weights start again with an alpha nearer to 1. So any threshold function of the
    features is learned in the end. `mistakes` counts from the last `restart`.
    """

    def __init__(
        self, variables: int, features: Iterable[Iterable[int]] = (), caution: int | None = None
    ) -> None:
        self.variables = whole_number("variables", variables, 0)
        self.features: list[Term] = []
        self._numbers: dict[Term, int] = {}
        self._index = Cubes(variables)
        for feature in (), *features:
            self.add(checked_term(feature, variables, "the feature"))
        if caution is not None:
            caution = whole_number("caution", caution, 0, MOST_CAUTION)
        self.restart(caution)

    def restart(self, caution: int | None = None) -> None:
        """Forget the weights, and keep the features."""
        self.mistakes, self._adapts = 0, caution is None
        self._caution = FIRST_CAUTION if caution is None else caution
        self.balanced = BalancedWinnow(self._caution)

    def predict(self, point: Iterable[object]) -> bool:
        return self.balanced.predict(self.active(checked_point(point, self.variables)))

    def update(self, point: Iterable[object], label: bool) -> bool:
        """Learn from an example if it is predicted wrongly, and say whether it was."""
        if label not in (True, False):
            raise InputError(f"a label is True or False, not {label!r}")
        active = self.active(checked_point(point, self.variables))
        if self.balanced.predict(active) == label:
            return False
        # A target that caution c suits needs about 4^c log N mistakes, and this outgrows that.
        allowed = 8**self._caution * len(self.features).bit_length()
        if self._adapts and self.mistakes >= allowed:
            self._caution += 1
            self.balanced = BalancedWinnow(self._caution)
        self.correct(active, bool(label))
        return True

    def hypothesis(self) -> Threshold:
        """The present weights, without the features that weigh 0."""
        weights = sorted(self.balanced.weights.items())
        features = [Feature(self.features[number], weight) for number, weight in weights if weight]
        return Threshold.unchecked(self.variables, features, BalancedWinnow.THRESHOLD)

    def add(self, feature: Term) -> int:
        """A feature's number. A new one weighs 0. Requires: it is as `checked_term` gives it."""
        if feature not in self._numbers:
            self._numbers[feature] = self._index.add(feature)
            self.features.append(feature)
        return self._numbers[feature]

    def active(self, bits: int) -> list[int]:
        """The numbers of the features that hold at a packed point."""
        return self._index.holding(bits)

    def correct(self, active: list[int], label: bool) -> list[int]:
        """The update after a mistake where these features hold. Returns their weights' changes."""
        self.mistakes += 1
        return self.balanced.update(active, label)
