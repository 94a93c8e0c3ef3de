"""The claim that one model's number is more than a tolerance above another's."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from satdnf.tabular.models.floats import FLOAT64_LIMIT
from satdnf.tabular.models.forest import Flags, Floats
from satdnf.tabular.models.prediction import Prediction, open_leaves, span
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.tabular.rows.raw_margins import LinkedNumber

Leads = tuple[Fraction, ...]


class Apart:
    """The number of side `higher` is more than `tolerance` above that of the other. A `RowClaim`.

    `outputs` are those of the left and the right side. Up to rounding, each lead is first moved
    towards the other model by its library's rounding error, which is then the `allowance`.
    Everything else comes in pairs: for the higher side, and for the lower one.
    """

    def __init__(
        self, space: FeatureSpace, outputs: Sequence[Prediction], higher: int, tolerance: Fraction
    ) -> None:
        order = higher, 1 - higher
        self.tolerance = tolerance
        self._sides = [space.model_side(index) for index in order]
        self._predictions = [space.prediction(index, outputs[index]) for index in order]
        self.numbers = [LinkedNumber.of(index, p) for index, p in zip(order, self._predictions)]
        self._errors = [
            Fraction(side.model.rounding_error) * number.leads[0].factor
            for side, number in zip(self._sides, self.numbers)
        ]
        self.allowances = self._errors if space.settings.up_to_rounding else [Fraction(0)] * 2

    def leads(self, row: Floats) -> list[Leads]:
        scores = [side.model.exact_scores(row[list(side.places)]) for side in self._sides]
        return [
            tuple(lead.factor * lead.comparison.lead(own) for lead in number.leads)
            for own, number in zip(scores, self.numbers)
        ]

    def spans(self, row: Floats, free: Flags) -> list[tuple[Leads, Leads]]:
        """The least and the greatest leads, whatever values the `free` features take."""
        spans = []
        for side, number in zip(self._sides, self.numbers):
            leaves = open_leaves(side.model, row[list(side.places)], free[list(side.places)])
            ends = [span(side.model, lead.comparison, leaves) for lead in number.leads]
            # `span` adds in float64, and a billionth is far more than that can lose.
            slack = Fraction(1e-9 * max(1, *(abs(end) for own in ends for end in own)))
            factor = number.leads[0].factor
            least = tuple(factor * (Fraction(low) - slack) for low, _ in ends)
            spans.append((least, tuple(factor * (Fraction(high) + slack) for _, high in ends)))
        return spans

    def values(
        self, upper: Leads, lower: Leads, allowances: Sequence[Fraction] | None = None
    ) -> tuple[Fraction, Fraction]:
        """The two numbers at these leads."""
        down, up = allowances or self.allowances
        first = self.numbers[0].at([lead - down for lead in upper])
        return first, self.numbers[1].at([lead + up for lead in lower])

    def excess(
        self, upper: Leads, lower: Leads, allowances: Sequence[Fraction] | None = None
    ) -> Fraction:
        """Positive where the claim holds. It rises with `upper`, and falls with `lower`."""
        first, second = self.values(upper, lower, allowances)
        return first - second - self.tolerance

    def holds(self, row: Floats) -> bool:
        upper, lower = self.leads(row)
        return self.excess(upper, lower) > 0

    def is_doubtful(self, row: Floats) -> bool:
        upper, lower = self.leads(row)
        return self.excess(upper, lower, self._errors) <= 0

    def clearances(self, rows: Floats) -> Floats:
        first, second = (
            prediction.numbers(rows[:, list(side.places)])
            for side, prediction in zip(self._sides, self._predictions)
        )
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(first - second - float(self.tolerance), nan=-math.inf)

    def least_clearance(self, row: Floats, free: Flags) -> float:
        (upper, _), (_, lower) = self.spans(row, free)
        excess = self.excess(upper, lower, self._errors)
        return float(min(excess, Fraction(FLOAT64_LIMIT))) if excess > 0 else -math.inf
