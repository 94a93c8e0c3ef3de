"""A number that a model predicts, as a rising function of sums of its leaves.

Such a sum, before any link, is a *raw margin*, as in XGBoost's `output_margin`. (The option
`margin` is a distance on this scale.) A regressor's prediction is its link at one raw margin. A
class's probability under softmax rises with its margin over each of the other classes. So bounds
on margins, which the oracle can decide, give bounds on predictions.
"""

import math
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from satdnf.errors import InputError, option
from satdnf.tabular.models.model import Model
from satdnf.tabular.models.prediction import NO_CLASS, ClassComparison, Prediction

_DIGITS = Context(50, Emax=MAX_EMAX, Emin=MIN_EMIN)  # three times as many as float64 holds
_LARGEST = Fraction(1_000)  # exponent; float64 overflows from 710 on


class Allowance(NamedTuple):
    """How far a row's margin may be off: `constant`, plus `relative` times its leaves' sizes."""

    constant: Fraction = Fraction(0)
    relative: Fraction = Fraction(0)

    @classmethod
    def for_rounding(cls, model: Model) -> "Allowance":
        """At most `Model.rounding_error`, which a row gets if it reaches all the largest leaves.

        So one huge leaf excuses nothing on the rows that do not reach it.
        """
        forest, constant = model.forest, model.least_rounding_error
        if not (rest := model.rounding_error - constant):
            return cls(Fraction(constant))
        sizes = np.sort(np.abs(forest.values))[:, -2:].sum(axis=1)  # a margin has two scores
        greatest = np.maximum.reduceat(sizes, forest.roots).sum() / model.divisor
        digits, exponent = math.frexp(rest / greatest)
        # Four bits of it will do for an estimate, and keep the oracle's weights short.
        return cls(Fraction(constant), int(16 * digits) * Fraction(2) ** (exponent - 4))


NO_ALLOWANCE = Allowance()


class RowSums(NamedTuple):
    """For each score of a model on one row: its exact value, and the sum of its leaves' sizes."""

    scores: Sequence[Fraction]
    sizes: Sequence[Fraction] = ()


class RawMargin(NamedTuple):
    """`factor` times the lead of a comparison, in the model that is this `side`.

    To that is added `slack` times the size of each leaf that counts in the lead.
    """

    side: int
    comparison: ClassComparison
    factor: Fraction = Fraction(1)
    slack: Fraction = Fraction(0)

    def negated(self) -> "RawMargin":
        return RawMargin(self.side, self.comparison, -self.factor, -self.slack)

    def moved(self, allowance: Allowance, sign: int) -> "RawMargin":
        """With the allowance added to the lead, or for a `sign` of -1 taken from it."""
        if not sign or not any(allowance):
            return self
        border = self.comparison.border - sign * allowance.constant
        slack = self.slack + sign * self.factor * allowance.relative
        return RawMargin(self.side, self.comparison._replace(border=border), self.factor, slack)

    def without_border(self) -> "RawMargin":
        return self._replace(comparison=ClassComparison(self.comparison.own, self.comparison.rival))

    def at(self, sums: RowSums) -> Fraction:
        value = self.factor * self.comparison.lead(sums.scores)
        scores = (k for k in (self.comparison.own, self.comparison.rival) if k is not None)
        return value + self.slack * sum(sums.sizes[k] for k in scores) if sums.sizes else value


class LinkedNumber(NamedTuple):
    """`scale` times the `link` of the `margins`.

    The link "logistic" is 1 / (1 + the sum of exp(-margin)), which covers the sigmoid and softmax.
    The others are those of `Model`, and have one margin.
    """

    link: str
    margins: tuple[RawMargin, ...]
    scale: Fraction = Fraction(1)

    @classmethod
    def of(cls, side: int, prediction: Prediction) -> "LinkedNumber":
        """The regressor's prediction, or the class's probability. Raises InputError."""
        model = prediction.model
        if prediction.index == NO_CLASS:
            return cls("identity", (RawMargin(side, ClassComparison(None, None)),))
        factor, scale = Fraction(model.steepness), Fraction(model.scale)
        if model.link is None or min(factor, scale) <= 0:
            cause = "gives no probabilities or numbers that satdnf can work out"
            raise InputError(f"{option('tolerance')}: the {model.library} model {cause}")
        if model.link == "identity":
            factor, scale = factor * scale, Fraction(1)
        own, scores = prediction.chosen, len(model.base)
        if scores > 1:
            rivals = [k for k in range(scores) if k != own] if model.link == "softmax" else [None]
            comparisons = [ClassComparison(own, rival) for rival in rivals]
        elif own == 0:  # the first of two classes has what the second leaves of 1
            border = -1 / factor if model.link == "identity" else Fraction(0)
            comparisons = [ClassComparison(None, 0, border)]
        else:
            comparisons = [ClassComparison(0, None)]
        link = "logistic" if model.link in ("sigmoid", "softmax") else model.link
        return cls(link, tuple(RawMargin(side, own, factor) for own in comparisons), scale)

    def moved(self, allowance: Allowance, sign: int) -> "LinkedNumber":
        return self._replace(margins=tuple(own.moved(allowance, sign) for own in self.margins))

    def at(self, margins: Sequence[Fraction]) -> Fraction:
        """The number at these values of its margins: exact, or to 50 digits if it takes exp."""
        first = margins[0]
        if self.link in ("identity", "square"):
            return self.scale * first * (abs(first) if self.link == "square" else 1)
        with localcontext(_DIGITS):
            if self.link == "logistic":
                value = 1 / (1 + sum((_exp(-margin) for margin in margins), Decimal(0)))
            elif self.link == "exp":
                value = _exp(first)
            else:
                rest = Fraction((1 + _exp(-abs(first))).ln())
                return self.scale * (max(first, Fraction(0)) + rest)
        return self.scale * Fraction(value)

    @property
    def has_steepest_slope(self) -> bool:
        """Whether `slope` is nowhere above what it is between 0 and `scale`."""
        return self.link not in ("exp", "square")

    def slope(self, least: Fraction, greatest: Fraction) -> Fraction:
        """Between two values, the most that the number rises as all its margins rise by 1."""
        if self.link == "logistic":
            steepest = max(least, min(self.scale / 2, greatest))
            return steepest * (1 - steepest / self.scale)
        if self.link == "square":  # 2 sqrt(y) is at most 1 + y
            return self.scale + max(abs(least), abs(greatest))
        return greatest if self.link == "exp" else self.scale


def _exp(value: Fraction) -> Decimal:
    clipped = max(-_LARGEST, min(value, _LARGEST))
    return (Decimal(clipped.numerator) / clipped.denominator).exp()
