"""A number that a model predicts, as a rising function of sums of its leaves.

A regressor's prediction is its link at one score. A class's probability under softmax rises with
the class's lead over each of the others. So bounds on leads, which the oracle can decide, give
bounds on predictions.
"""

from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from fractions import Fraction
from typing import NamedTuple

from satdnf.errors import InputError, option
from satdnf.tabular.models.prediction import NO_CLASS, ClassComparison, Prediction

_DIGITS = Context(50, Emax=MAX_EMAX, Emin=MIN_EMIN)  # three times as many as float64 holds
_LARGEST = Fraction(1_000)  # exponent; float64 overflows from 710 on


class Lead(NamedTuple):
    """`factor` times the lead of a comparison, in the model that is this `side`."""

    side: int
    comparison: ClassComparison
    factor: Fraction = Fraction(1)

    def negated(self) -> "Lead":
        return self._replace(factor=-self.factor)


class LinkedNumber(NamedTuple):
    """`scale` times the `link` of the `leads`.

    The link "logistic" is 1 / (1 + the sum of exp(-lead)), which covers the sigmoid and softmax.
    The others are those of `Model`, and have one lead.
    """

    link: str
    leads: tuple[Lead, ...]
    scale: Fraction = Fraction(1)

    @classmethod
    def of(cls, side: int, prediction: Prediction) -> "LinkedNumber":
        """The regressor's prediction, or the class's probability. Raises InputError."""
        model = prediction.model
        if prediction.index == NO_CLASS:
            return cls("identity", (Lead(side, ClassComparison(None, None)),))
        factor, scale = Fraction(model.steepness), Fraction(model.scale)
        if model.link is None or min(factor, scale) <= 0:
            cause = "gives no probabilities or numbers that satdnf can work out"
            raise InputError(f"{option('tolerance')}: the {model.library} model {cause}")
        if model.link == "identity":
            factor, scale = factor * scale, Fraction(1)
        own, scores = prediction.chosen, len(model.base)
        if model.link == "exp" and scores == 1 and model.border is None:
            # An export may multiply by what its model has as the base score. This makes them alike.
            with localcontext(_DIGITS):
                head_start = Fraction(Decimal(model.scale).ln()) / factor
            return cls("exp", (Lead(side, ClassComparison(0, None, -head_start), factor),))
        if scores > 1:
            rivals = [k for k in range(scores) if k != own] if model.link == "softmax" else [None]
            comparisons = [ClassComparison(own, rival) for rival in rivals]
        elif own == 0:  # the first of two classes has what the second leaves of 1
            comparisons = [
                ClassComparison(None, 0, -1 / factor if model.link == "identity" else Fraction(0))
            ]
        else:
            comparisons = [ClassComparison(0, None)]
        link = "logistic" if model.link in ("sigmoid", "softmax") else model.link
        return cls(link, tuple(Lead(side, comparison, factor) for comparison in comparisons), scale)

    def at(self, leads: Sequence[Fraction]) -> Fraction:
        """The number at these values of its leads: exact, or to 50 digits if the link needs exp."""
        if self.link in ("identity", "square"):
            return self.scale * leads[0] * (abs(leads[0]) if self.link == "square" else 1)
        with localcontext(_DIGITS):
            if self.link == "logistic":
                value = 1 / (1 + sum((_exp(-lead) for lead in leads), Decimal(0)))
            elif self.link == "exp":
                value = _exp(leads[0])
            else:
                rest = Fraction((1 + _exp(-abs(leads[0]))).ln())
                return self.scale * (max(leads[0], Fraction(0)) + rest)
        return self.scale * Fraction(value)

    def slope(self, least: Fraction, greatest: Fraction) -> Fraction:
        """Between two values, the most that the number rises as all its leads rise by 1."""
        if self.link == "logistic":
            steepest = max(least, min(self.scale / 2, greatest))
            return steepest * (1 - steepest / self.scale)
        if self.link == "square":  # 2 sqrt(y) is at most 1 + y
            return self.scale + max(abs(least), abs(greatest))
        return greatest if self.link == "exp" else self.scale


def _exp(value: Fraction) -> Decimal:
    clipped = max(-_LARGEST, min(value, _LARGEST))
    return (Decimal(clipped.numerator) / clipped.denominator).exp()
