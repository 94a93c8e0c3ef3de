"""All sides as Boolean functions of the same variables, which are their tests."""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from satdnf.compare.settings import RowSettings
from satdnf.functions import Feature, Function, Term, Threshold
from satdnf.tabular.ensemble.paths import LeafTerms, share_scale
from satdnf.tabular.ensemble.variables import VariableTable
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.tabular.rows.raw_margins import Lead
from satdnf.tabular.rows.sides import ModelSide


class RowEncoding:
    """A side is given by its index in the feature space. Raises InputError.

    `possible` is true at the points that some row gives. `literals` has, for each rule, the literal
    of each of its variables. With `spelled_out`, every variable is a test that a rule can name.
    """

    def __init__(self, space: FeatureSpace, spelled_out: bool = False) -> None:
        self._space = space
        self.table = table = VariableTable(space.domains, spelled_out)
        self._leaves: dict[int, LeafTerms] = {}
        tickets: dict[int, list[int]] = {}
        for index, side in enumerate(space.sides):
            if isinstance(side, ModelSide):
                self._leaves[index] = LeafTerms(side, table)
            else:
                tickets[index] = [
                    table.predicate(place, test) if test else table.above(place, 0.0)
                    for place, test in zip(side.places, side.tests)
                ]
        table.close()
        share_scale(list(self._leaves.values()))
        self.literals = {i: [table.literals[t] for t in own] for i, own in tickets.items()}
        self.variables, self.possible = len(table.tests), table.possible()

    def model(self, index: int, output: Prediction, shift: Fraction = Fraction(0)) -> Function:
        """True where a model's output is, under the settings. See `LeafTerms.function`."""
        return self._leaves[index].function(self._space.prediction(index, output), shift)

    def above(self, leads: Sequence[Lead], bound: Fraction, or_equal: bool = False) -> Threshold:
        """True where the sum of these leads is above the bound."""
        shares = [lead.factor / self._leaves[lead.side].unit for lead in leads]
        whole = math.lcm(*(share.denominator for share in shares))
        weights: dict[Term, int] = defaultdict(int)
        for (side, comparison, factor), share in zip(leads, shares):
            multiple = int(share * whole)
            bound -= factor * self._leaves[side].start(comparison)
            for feature in self._leaves[side].features(comparison.own, comparison.rival):
                weights[feature.literals] += multiple * feature.weight
        features = tuple(Feature(path, weight) for path, weight in weights.items() if weight)
        needed = math.ceil(bound * whole) if or_equal else math.floor(bound * whole) + 1
        return Threshold.unchecked(self.variables, features, needed)


def plain(prediction: Prediction) -> Function:
    """The threshold function over the model's own tests of float64 rows, named as in rules."""
    model = prediction.model
    settings = RowSettings(values="boolean" if model.is_linear else None)
    space = FeatureSpace(model.features, [ModelSide(range(len(model.features)), model)], settings)
    encoding = RowEncoding(space, spelled_out=True)
    return encoding.model(0, prediction).labelled(encoding.table.names(), prediction.name)
