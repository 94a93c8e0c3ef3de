"""All sides as Boolean functions of the same variables, which are their tests."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import numpy as np

from satdnf.compare.settings import RowSettings
from satdnf.errors import InputError
from satdnf.formats import limits
from satdnf.functions import Constraints, Feature, Function, Threshold
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.ensemble.naming import NamedVariables
from satdnf.tabular.ensemble.paths import LeafPaths, TooManyLiterals, merged
from satdnf.tabular.ensemble.trees import least_passing
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.tabular.rows.raw_margins import NO_ALLOWANCE, Allowance, RawMargin
from satdnf.tabular.rows.sides import ModelSide, RuleSide

_SPELLED_OUT = 100_000  # paths in a model; with more, a set of categories is one variable


class RowEncoding:
    """The ensemble's export for the oracle. A side is given by its index. Raises InputError.

    `possible` is true at the points that some row gives. `literals` has, for each rule, the literal
    of each of its variables. With `spelled_out`, every variable is a test that a rule can name.
    """

    def __init__(self, ensemble: Ensemble, spelled_out: bool = False) -> None:
        self._ensemble, self._space = ensemble, ensemble.space
        whole_sets = not spelled_out and _paths(ensemble) > _SPELLED_OUT * len(self._space.models)
        self.table = table = NamedVariables(ensemble.grid, ensemble.cells, spelled_out, whole_sets)
        limit = limits.PATH_LITERALS * len(self._space.models)
        self._paths = LeafPaths(ensemble.trees, ensemble.trees.roots, table, limit)
        tickets = {
            index: [
                table.predicate(place, test) if test else table.above(place, 0)
                for place, test in zip(side.places, side.tests)
            ]
            for index, side in enumerate(self._space.sides)
            if isinstance(side, RuleSide)
        }
        table.close()
        self.literals = {i: [table.literals[t] for t in own] for i, own in tickets.items()}
        self.variables, self.possible = len(table.tests), table.possible()
        self._features = cache(self._weighted_paths)

    def model(
        self, index: int, output: Prediction, sign: int = 0, allowance: Allowance = NO_ALLOWANCE
    ) -> Function:
        """True where a model's output is, under the settings.

        With a `sign` of 1 it is true where the score passes its threshold by more than the
        allowance. With -1 it is false where the score falls short by more than that.
        """
        scale, parts = self._scale(index), []
        if allowance.relative:
            scale *= max(side.rounding.relative.denominator for side in self._space.models)
        for comparison in self._space.prediction(index, output).comparisons:
            margin = RawMargin(index, comparison).moved(allowance, -sign)
            features = self._features(margin.without_border(), scale)
            strict = sign > 0 if sign else not comparison.inclusive
            need = least_passing(-self._ensemble.start(margin) * scale, strict)
            parts.append(Threshold.unchecked(self.variables, features, need))
        return parts[0] if len(parts) == 1 else Constraints(self.variables, parts)

    def above(
        self, margins: Sequence[RawMargin], bound: Fraction, strict: bool = True
    ) -> Threshold:
        """True where the sum of these margins is above the bound, or unless `strict` at it."""
        step = self._paths.grain / self._ensemble.unit
        ratios = [ratio for margin in margins for ratio in (margin.factor, margin.slack)]
        scale = math.lcm(*(ratio.denominator for ratio in ratios)) / step
        features = merged(f for own in margins for f in self._features(own.without_border(), scale))
        need = least_passing((bound - sum(map(self._ensemble.start, margins))) * scale, strict)
        return Threshold.unchecked(self.variables, features, need)

    def _scale(self, index: int) -> Fraction:
        """The weight of a score of 1. It makes the leaves whole, and like leaves get like weights.

        That holds also between a model that averages and an export whose leaves are divided.
        """
        ensemble = self._ensemble
        whole = max(Fraction(1), ensemble.unit / ensemble.divisor / self._paths.grain)
        own = self._space.model_side(index).model.divisor
        return whole * (own if own > 1 else max(side.model.divisor for side in self._space.models))

    def _weighted_paths(self, margin: RawMargin, scale: Fraction) -> tuple[Feature, ...]:
        ratio = scale * self._paths.grain / self._ensemble.unit
        total = self._ensemble.total(margin.comparison, margin.side)
        try:
            return tuple(self._paths.features(total, margin.factor * ratio, margin.slack * ratio))
        except TooManyLiterals:
            cause = f"make more than the limit of {limits.PATH_LITERALS:,} tests in all"
            raise InputError(f"the paths to the model's leaves {cause}") from None


def _paths(ensemble: Ensemble) -> float:
    """How many leaves there are if each member of a set has its own copy of the subtree."""
    trees, grid = ensemble.trees, ensemble.grid
    if not grid.sets:
        return 0
    copies = np.ones(len(grid.axis_of))
    copies[list(grid.sets)] = [mask.bit_count() for mask in grid.sets.values()]
    (tests, yes, no, *_), counts = trees.nodes, np.ones(len(trees.nodes.tests))
    for inner in trees.levels:
        below = copies[tests[inner]] * counts[yes[inner]] + counts[no[inner]]
        counts[inner] = np.minimum(below, limits.PATH_LITERALS)
    return float(counts[trees.roots].sum())


def plain(prediction: Prediction) -> Function:
    """The threshold function over the model's own tests of float64 rows, named as in rules."""
    model = prediction.model
    settings = RowSettings(values="boolean" if model.is_linear else None)
    space = FeatureSpace(model.features, [ModelSide(range(len(model.features)), model)], settings)
    encoding = RowEncoding(Ensemble.of_models(space), spelled_out=True)
    return encoding.model(0, prediction).labelled(encoding.table.names(), prediction.name)
