"""All sides of a layout as Boolean functions of the same variables, which are their tests."""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from satdnf.functions import Feature, Function, Term, Threshold
from satdnf.models.prediction import Prediction
from satdnf.rows.layout import Layout
from satdnf.rows.leads import Lead
from satdnf.rows.leaves import LeafTerms, share_scale
from satdnf.rows.settings import RowSettings
from satdnf.rows.sides import ModelSide
from satdnf.rows.variables import VariableTable


class RowEncoding:
    """A side is given by its index in the layout. Raises InputError.

    `possible` is true at the points that some row gives. `literals` has, for each rule, the literal
    of each of its variables. With `spelled_out`, every variable is a test that a rule can name.
    """

    def __init__(self, layout: Layout, spelled_out: bool = False) -> None:
        self._layout = layout
        self.table = table = VariableTable(layout.domains, spelled_out)
        self._leaves: dict[int, LeafTerms] = {}
        tickets: dict[int, list[int]] = {}
        for index, side in enumerate(layout.sides):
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
        return self._leaves[index].function(self._layout.prediction(index, output), shift)

    def above(self, leads: Sequence[Lead], bound: Fraction, or_equal: bool = False) -> Threshold:
        """True where the sum of these leads is above the bound."""
        shares = [lead.factor / self._leaves[lead.side].unit for lead in leads]
        whole = math.lcm(*(share.denominator for share in shares))
        weights: dict[Term, int] = defaultdict(int)
        for (side, contest, factor), share in zip(leads, shares):
            multiple = int(share * whole)
            bound -= factor * self._leaves[side].start(contest)
            for feature in self._leaves[side].features(contest.own, contest.rival):
                weights[feature.literals] += multiple * feature.weight
        features = tuple(Feature(path, weight) for path, weight in weights.items() if weight)
        needed = math.ceil(bound * whole) if or_equal else math.floor(bound * whole) + 1
        return Threshold.unchecked(self.variables, features, needed)


def plain(prediction: Prediction) -> Function:
    """The threshold function over the model's own tests of float64 rows, named as in rules."""
    model = prediction.model
    settings = RowSettings(values="boolean" if model.is_linear else None)
    layout = Layout(model.features, [ModelSide(range(len(model.features)), model)], settings)
    encoding = RowEncoding(layout, spelled_out=True)
    return encoding.model(0, prediction).labelled(encoding.table.names(), prediction.name)
