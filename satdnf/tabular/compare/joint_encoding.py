"""The joint encoding of sides that are trained models, or rules that test features."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from satdnf import clock
from satdnf.compare.joint_encoding import NO_SHIFT, Finding, Margins, Undecided, shifted, with_care
from satdnf.compare.outputs import Pair
from satdnf.compare.settings import Settings, as_typed
from satdnf.compare.variables import Placement
from satdnf.functions import Function, Point
from satdnf.tabular.compare.claims import Demand, ModelOutput, ModelValue, RuleValue, TooFarApart
from satdnf.tabular.compare.features import CommonFeatures
from satdnf.tabular.compare.leaf_bounds import LeafBounds, are_aligned
from satdnf.tabular.compare.row_report import reported
from satdnf.tabular.compare.witness import Witness
from satdnf.tabular.ensemble.encoding import RowEncoding
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.models.forest import Floats
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.rows.assumptions import assumptions
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.tabular.rows.raw_margins import Allowance, RawMargin
from satdnf.tabular.rows.sides import RuleSide
from satdnf.verdicts import Counterexample

_SAMPLES = 32


class JointRowEncoding:
    """Its variables are the distinct tests of all sides, and its points are rows.

    The sides are encoded over those variables only when a question for the oracle needs it. With
    `spelled_out`, each test is named as in a rule.
    """

    def __init__(
        self,
        space: FeatureSpace,
        features: CommonFeatures,
        given: Function | None,
        settings: Settings,
        spelled_out: bool = False,
    ) -> None:
        self.space, self.features, self._given = space, features, given
        self._settings, self._spelled_out = settings, spelled_out
        self.assumptions, self.strangers = assumptions(space), features.strangers

    def up_to_rounding(self) -> "JointRowEncoding":
        return JointRowEncoding(
            self.space.up_to_rounding(), self.features, self._given, self._settings
        )

    @cached_property
    def ensemble(self) -> Ensemble:
        return Ensemble.of_models(self.space)

    @cached_property
    def encoding(self) -> RowEncoding:
        return RowEncoding(self.ensemble, self._spelled_out)

    @cached_property
    def bounds(self) -> LeafBounds:
        return LeafBounds(self.ensemble)

    @cached_property
    def is_aligned(self) -> bool:
        return are_aligned(self.space)

    @property
    def variables(self) -> int:
        return self.encoding.variables

    @cached_property
    def names(self) -> Sequence[str] | None:
        return tuple(self.encoding.table.names()) if self._spelled_out else None

    def meanings(self) -> Sequence[str] | None:
        """What each variable stands for, in the comments of a certificate."""
        return self.encoding.table.names(short=False)

    @property
    def possible(self) -> tuple[Function, ...]:
        return self.encoding.possible

    @cached_property
    def given(self) -> tuple[Function, ...]:
        last = len(self.space.sides) - 1
        return () if self._given is None else with_care(self.side(last, self._given))

    @cached_property
    def _placements(self) -> dict[int, Placement]:
        literals = self.encoding.literals
        return {i: Placement(own, self.variables, self.names) for i, own in literals.items()}

    def side(self, index: int, output: Function, shift: Fraction = NO_SHIFT) -> Function:
        if isinstance(output, Prediction):
            sign, allowance = (shift > 0) - (shift < 0), self._allowance(index, abs(shift))
            function = self.encoding.model(index, output, sign, allowance)
            return function.labelled(self.names, output.name)
        return shifted(self._placements[index](output), shift)

    def margins(self, pair: Pair, up_to_rounding: bool) -> Margins:
        margins = [as_typed(self._settings.margin)] * 2
        for index, output in enumerate(pair):
            if up_to_rounding and isinstance(output, Prediction):
                error = self.space.model_side(index).model.rounding_error
                margins[index] = max(margins[index], Fraction(error))
        return margins[0], margins[1]

    def _allowance(self, index: int, margin: Fraction) -> Allowance:
        """What a margin of a model stands for. One above the user's is the rounding error, and of
        that each row gets only what its own leaves account for."""
        if margin <= (typed := as_typed(self._settings.margin)):
            return Allowance(margin)
        rounding = self.space.model_side(index).rounding
        return rounding._replace(constant=max(typed, rounding.constant))

    def is_alike(self, pair: Pair, margins: Margins) -> bool:
        left, right = pair
        if not (isinstance(left, Prediction) and isinstance(right, Prediction) and self.is_aligned):
            return False
        predictions = self.space.prediction(0, left), self.space.prediction(1, right)
        if len(predictions[0].comparisons) != len(predictions[1].comparisons):
            return False
        # One share's lead over the other is twice its lead over a half.
        counts = [len(prediction.model.base) for prediction in predictions]
        factors = [Fraction(min(counts), count) for count in counts]
        allowances = [self._allowance(index, margin) for index, margin in enumerate(margins)]
        for comparisons in zip(*(prediction.comparisons for prediction in predictions)):
            if not any(margins) and comparisons[0].inclusive != comparisons[1].inclusive:
                return False
            raw = [RawMargin(index, comparisons[index], factors[index]) for index in (0, 1)]
            for high, low in (0, 1), (1, 0):
                lead = self.bounds.greatest_difference(
                    raw[high].moved(allowances[high], -1), raw[low].moved(allowances[low], 1)
                )
                if lead is None or lead > 0:
                    return False
        return True

    def too_far_apart(self, pair: Pair, higher: int) -> TooFarApart:
        upper, lower = (ModelOutput(self.space, side, pair[side]) for side in (higher, 1 - higher))
        tolerance = as_typed(self._settings.tolerance)
        return TooFarApart(upper, lower, tolerance, self.space.settings.up_to_rounding)

    @cached_property
    def _samples(self) -> list[Floats]:
        random = np.random.default_rng(0)
        columns = [random.choice(values, _SAMPLES) for values in self.space.representatives]
        rows = np.reshape(columns, (len(columns), _SAMPLES)).T
        return [row for row in rows if self.witness(row).holds(row)]

    def has_sample(self) -> bool:
        return bool(self._samples)

    def sampled_values(self, pair: Pair, margins: Margins) -> Iterator[bool]:
        """After the random rows, it climbs from one of them towards each value."""
        for is_climbing, rows in (False, self._samples), (True, self._samples[:1]):
            for row in rows:
                for value in True, False:
                    witness = self._with_values(pair, row, (value, value), margins)
                    if is_climbing:
                        witness.climb()
                    if witness.clearance > 0 and witness.holds(witness.row):
                        yield value

    def witness(self, row: Floats, *demands: Demand) -> Witness:
        """A row that keeps to these and to the condition."""
        if self._given is not None:
            demands += self._demands(len(self.space.sides) - 1, self._given, True, NO_SHIFT)
        return Witness(self.space, row, demands)

    def _with_values(
        self, pair: Pair, row: Floats, values: tuple[bool, bool], margins: Margins
    ) -> Witness:
        left, right = (self._demands(i, pair[i], values[i], margins[i]) for i in (0, 1))
        return self.witness(row, *left, *right)

    def _demands(
        self, index: int, output: Function, value: bool, margin: Fraction
    ) -> tuple[Demand, ...]:
        """That a side has this value outside its margin, and cares."""
        side = self.space.sides[index]
        if isinstance(side, RuleSide):
            moved, *cares = with_care(shifted(output, margin if value else -margin))
            return RuleValue(side, moved, value), *(RuleValue(side, care, True) for care in cares)
        return (ModelValue(ModelOutput(self.space, index, output), value, float(margin)),)

    def finding(self, pair: Pair, bits: int) -> Finding:
        value, row = self.side(0, pair[0]).at(bits), self.encoding.table.row(bits)
        margins = self.margins(pair, self._settings.up_to_rounding)
        return self.polished(pair, self._with_values(pair, row, (value, not value), margins), value)

    def polished(self, pair: Pair, witness: Witness, value: bool | None) -> Finding:
        """`value` is the left side's, or None where numbers are compared. Raises Undecided."""
        if not witness.holds(witness.row):
            raise Undecided("a row failed its check against the models, which is a bug")
        with suppress(clock.OutOfTime):  # the row at hand is better than none
            witness.climb()
            witness.simplify()
        with clock.own_limit(float("inf")):
            return Finding(self.counterexample(pair, witness, value), witness.is_doubtful)

    def counterexample(self, pair: Pair, witness: Witness, value: bool | None) -> Counterexample:
        point, names = self._point(witness.row)
        found = reported(self.space, self.is_aligned, pair, witness, value, self._settings)
        return replace(found, point=point, names=names)

    def _point(self, row: Floats) -> tuple[Point, Sequence[str] | None]:
        """The variables of two Boolean functions, or else the tests."""
        if (whole := self.features.variables) is not None:
            names = self.features.variable_names or None
            return Point(self.space.point(whole, row), len(whole.places)), names
        table = self.encoding.table
        return Point(table.bits(row), self.variables), table.names(short=False)
