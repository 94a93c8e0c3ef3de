"""What the sides say of a row that is a counterexample. It is worked out on the models as read."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from satdnf.functions import Function
from satdnf.tabular.models.floats import FLOAT64_LIMIT
from satdnf.tabular.models.forest import Flags, Floats
from satdnf.tabular.models.prediction import Prediction, open_leaves, span
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.tabular.rows.raw_margins import LinkedNumber, RawMargin, RowSums
from satdnf.tabular.rows.sides import RuleSide


class RowClaim(Protocol):
    """Something that the models say of a row, and that has to stay so.

    Its *clearance* is by how much it holds, beyond any margin and the libraries' rounding error.
    """

    def holds(self, row: Floats) -> bool:
        """In exact arithmetic."""

    def is_doubtful(self, row: Floats) -> bool:
        """Whether a library's rounding may undo it."""

    def clearances(self, rows: Floats) -> Floats: ...

    def least_clearance(self, row: Floats, free: Flags) -> float:
        """A bound that holds whatever values the `free` features take."""


class RuleValue(NamedTuple):
    """A function of a rule's variables, and the value that it has to keep."""

    side: RuleSide
    function: Function
    value: bool


Demand = RowClaim | RuleValue


class ModelOutput:
    """An output of the side with this `index`. `places` are those of its features in a row."""

    def __init__(self, space: FeatureSpace, index: int, output: Function) -> None:
        assert isinstance(output, Prediction)
        self.index, self.side = index, space.model_side(index)
        self.prediction, self.places = space.prediction(index, output), list(self.side.places)

    def sums(self, row: Floats) -> RowSums:
        """From the model as it was read, so that this checks what was found on another form."""
        own = row[self.places]
        return RowSums(self.side.model.exact_scores(own), self.side.sizes.exact_scores(own))


class ModelValue(NamedTuple):
    """The claim that an output has this value, and is clear of its threshold by `margin`."""

    output: ModelOutput
    value: bool
    margin: float = 0.0

    @property
    def _room(self) -> float:
        return max(self.margin, self.output.prediction.model.rounding_error)

    def holds(self, row: Floats) -> bool:
        return self.output.prediction(row[self.output.places]) == self.value

    def is_doubtful(self, row: Floats) -> bool:
        output, prediction = self.output, self.output.prediction
        if abs(prediction.leads(row[None, output.places])[0]) >= prediction.model.rounding_error:
            return False
        margins = [RawMargin(output.index, comparison) for comparison in prediction.comparisons]
        sums, rounding = output.sums(row), output.side.rounding
        low, high = (min(m.moved(rounding, sign).at(sums) for m in margins) for sign in (-1, 1))
        return low <= 0 <= high

    def clearances(self, rows: Floats) -> Floats:
        leads = self.output.prediction.leads(rows[:, self.output.places])
        return leads * (1 if self.value else -1) - self._room

    def least_clearance(self, row: Floats, free: Flags) -> float:
        places = self.output.places
        low, high = self.output.prediction.lead_range(row[places], free[places])
        return (low if self.value else -high) - self._room


class TooFarApart:
    """The claim that the `higher` output's number is more than `tolerance` above the `lower` one's.

    Up to rounding, each side's margins are first moved towards the other by its allowance. That
    gives the numbers `upper` and `lower`. Raises InputError.
    """

    def __init__(
        self, higher: ModelOutput, lower: ModelOutput, tolerance: Fraction, up_to_rounding: bool
    ) -> None:
        self._outputs, self.tolerance = (higher, lower), tolerance
        self._exact = [LinkedNumber.of(own.index, own.prediction) for own in self._outputs]
        self.upper, self.lower = self._exact
        if up_to_rounding:
            self.upper = self.upper.moved(higher.side.rounding, -1)
            self.lower = self.lower.moved(lower.side.rounding, 1)

    @property
    def margins(self) -> list[RawMargin]:
        """Those of the higher side, and then those of the lower side, negated."""
        return [*self.upper.margins, *(margin.negated() for margin in self.lower.margins)]

    def coordinates(self, row: Floats) -> tuple[Fraction, ...]:
        """The value of each of the `margins`."""
        sums = {output.index: output.sums(row) for output in self._outputs}
        return tuple(margin.at(sums[margin.side]) for margin in self.margins)

    def numbers(self, coordinates: Sequence[Fraction]) -> tuple[Fraction, Fraction]:
        """That of the higher side, and that of the lower one."""
        count = len(self.upper.margins)
        return self.upper.at(coordinates[:count]), self.lower.at([-x for x in coordinates[count:]])

    def excess(self, coordinates: Sequence[Fraction]) -> Fraction:
        """Positive where the claim holds. It rises with each coordinate."""
        higher, lower = self.numbers(coordinates)
        return higher - lower - self.tolerance

    def holds(self, row: Floats) -> bool:
        return self.excess(self.coordinates(row)) > 0

    def is_doubtful(self, row: Floats) -> bool:
        return not TooFarApart(*self._outputs, self.tolerance, up_to_rounding=True).holds(row)

    def clearances(self, rows: Floats) -> Floats:
        higher, lower = (own.prediction.numbers(rows[:, own.places]) for own in self._outputs)
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(higher - lower - float(self.tolerance), nan=-math.inf)

    def least_clearance(self, row: Floats, free: Flags) -> float:
        least = []
        for output, number, sign in zip(self._outputs, self._exact, (1, -1)):
            model = output.side.model
            leaves = open_leaves(model, row[output.places], free[output.places])
            for margin in number.margins:
                lead = min(sign * end for end in span(model, margin.comparison, leaves))
                # `span` adds in float64, and a billionth is far more than that can lose.
                lead -= model.rounding_error + 1e-9 * max(1, abs(lead))
                least.append(margin.factor * Fraction(lead))
        excess = self.excess(least)
        return float(min(excess, Fraction(FLOAT64_LIMIT))) if excess > 0 else -math.inf
