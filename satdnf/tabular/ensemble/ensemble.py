"""The one form in which models are searched: trees over the cells of a grid, with exact leaves.

It has a model, perhaps a second, and a condition. The questions put it to the kernel. `verify` and
`learn` bound it by its leaves, and export it for the oracle.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from satdnf.boxes.grid import PRECISION, SearchTooLarge
from satdnf.boxes.records import Int32s
from satdnf.errors import InputError, option
from satdnf.functions import Function
from satdnf.tabular.ensemble.cells import Cells
from satdnf.tabular.ensemble.clauses import clause_trees, rule_clauses
from satdnf.tabular.ensemble.problem import Problem
from satdnf.tabular.ensemble.splits import SplitTable
from satdnf.tabular.ensemble.trees import ZEROS, ExactTrees, GridNodes, Total, joined
from satdnf.tabular.models.forest import Floats, Indices
from satdnf.tabular.models.model import Model
from satdnf.tabular.models.prediction import ClassComparison, Prediction
from satdnf.tabular.rows.assumptions import assumptions
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.tabular.rows.raw_margins import RawMargin, RowSums
from satdnf.tabular.rows.sides import ModelSide, RuleSide
from satdnf.work import finished

_FEW_CLAUSES = 64  # more are left until the model's trees are settled, unless one forces a split


class Ensemble:
    """`functions` has that of each side. Raises InputError and SearchTooLarge.

    The first side is the one in question. `conditions` hold at the rows that count. A score of 1 is
    `unit` on the scale of the leaves. `home` is the point near which examples are sought. `roots`
    are by the index of a side.
    """

    def __init__(self, space: FeatureSpace, functions: Sequence[Function]) -> None:
        self.space, self.functions, self.names = space, functions, space.names
        self._tests = SplitTable(space)
        none = np.zeros(0, np.intp)
        self._parts, self._all_roots = [GridNodes.valueless(none, none, none)], [none]
        self.roots: dict[int, Indices] = {}
        self._totals: dict[tuple[ClassComparison, int], Total] = {}
        self._bases: dict[int, list[Fraction]] = {}
        self.divisor = math.lcm(*(side.model.divisor for side in space.models))
        self._shift = _shift([side.model for side in space.models], self.divisor)
        self.unit = self.divisor * Fraction(2) ** self._shift
        self.conditions: list[Total] = []
        self.rule_claims: list[Total] = []  # that a first side that is a rule is false, and true
        for index, side in enumerate(space.sides):
            if isinstance(side, ModelSide):
                self._add_model(index, side)
        for index, (side, function) in enumerate(zip(space.sides, functions)):
            if isinstance(side, RuleSide):
                self._add_rule(side, function)
            elif side.is_condition:
                self.conditions += [
                    self.total(c, index) for c in self.prediction(index).comparisons
                ]
        nodes, roots = joined(self._parts), np.concatenate(self._all_roots)
        self.trees = ExactTrees(self._tests.grid(), nodes, roots)
        self.grid = self.trees.grid
        is_tested = np.bincount(self.grid.axis_of, minlength=len(self.grid.sizes)) > 0
        self.home: Int32s = (self.grid.sizes // 2 * is_tested).astype(np.int32)
        del self._parts, self._tests

    @classmethod
    def of_models(cls, space: FeatureSpace) -> "Ensemble":
        """The models alone, with no claims for rules and conditions. Raises InputError."""
        try:
            return cls(space, ())
        except SearchTooLarge:
            raise InputError("a feature has too many categories and distinct tests") from None

    @cached_property
    def cells(self) -> Cells:
        return Cells(self.space)

    def _added(self, nodes: GridNodes, roots: Indices) -> Indices:
        offset = sum(len(part.tests) for part in self._parts)
        self._parts.append(nodes.moved(offset))
        self._all_roots.append(roots + offset)
        return roots + offset

    def _add_model(self, index: int, side: ModelSide) -> None:
        forest = side.model.forest
        values = np.ldexp(forest.values, self._shift)
        if self._shift < 0 and (np.ldexp(values, -self._shift) != forest.values).any():
            raise InputError("the model's leaves differ in size by a factor of more than 1e300")
        weights = np.full(values.shape, self.divisor // side.model.divisor)
        nodes = GridNodes(*self._tests.of_model(side), values, weights)
        self.roots[index] = self._added(nodes, forest.roots)
        self._bases[index] = list(map(Fraction, side.model.base))

    def _add_rule(self, side: RuleSide, rule: Function) -> None:
        if rule.care is not None:
            self.conditions.append(self._rule_claim(side, rule.care, True))
        if side.is_condition:
            self.conditions.append(self._rule_claim(side, rule, True))
        else:
            self.rule_claims = [self._rule_claim(side, rule, value) for value in (False, True)]

    def _rule_claim(self, side: RuleSide, rule: Function, value: bool) -> Total:
        roots = self._added(*clause_trees(rule_clauses(self.space, side, rule, value, self._tests)))
        plus, minus = np.zeros_like(roots), np.full_like(roots, ZEROS)
        return Total(roots, plus, minus, lazy=len(roots) > _FEW_CLAUSES)

    def prediction(self, side: int = 0) -> Prediction:
        output = self.functions[side]
        assert isinstance(output, Prediction)
        return self.space.prediction(side, output)

    def total(self, comparison: ClassComparison, side: int = 0) -> Total:
        """The claim that a model wins the comparison."""
        if (comparison, side) not in self._totals:
            self._totals[comparison, side] = self._total(comparison, side)
        return self._totals[comparison, side]

    def _total(self, comparison: ClassComparison, side: int) -> Total:
        model = self.space.model_side(side).model
        plus, minus = (columns_of(model, score) for score in (comparison.own, comparison.rival))
        bound = -comparison.lead(self._bases[side]) * self.unit
        error = math.ceil(Fraction(model.rounding_error) * self.unit)
        total = Total(self.roots[side], plus, minus, bound, not comparison.inclusive, error)
        return total.of_trees(plus != minus)

    def start(self, margin: RawMargin) -> Fraction:
        """The margin before any leaf is added."""
        return margin.at(RowSums(self._bases[margin.side]))

    def totals_of_scores(self, side: int = 0) -> dict[str | None, Total]:
        """For each score of a model, the claim that it is at least 0.

        With several classes these are the classes' own scores, by their names.
        """
        comparisons = self.prediction(side).scores
        return {name: self.total(comparison, side) for name, comparison in comparisons.items()}

    def scores(self, points: Int32s) -> Floats:
        """As `Model.scores` of the first side, but several times as fast."""
        model = self.space.model_side(0).model
        leaves = self.trees.rounded.reached(self.roots[0], points).T
        values = model.forest.values.take(leaves, axis=0)
        if values.shape[2] == len(model.base):
            sums = values.sum(axis=0)
        else:
            sums = values[:, :, 0].T @ np.eye(len(model.base))[model.forest.groups]
        return np.asarray(model.base + sums / model.divisor)

    def points(self, positions: Int32s, switch: int = 0) -> Int32s:
        """The features' positions, and behind them this position for every switch."""
        points = np.full((len(positions), len(self.home)), switch, np.int32)
        points[:, : positions.shape[1]] = positions
        return points

    def some_point(self) -> Int32s:
        """A point that meets the conditions. Raises InputError if there is none."""
        if not self.conditions:
            return self.home
        problem = Problem(self.trees, self.conditions)
        if (point := finished(problem.solving(self.grid.whole, self.home)).point) is None:
            raise InputError(f"no row meets the condition of {option('given')}")
        return point

    @cached_property
    def categorical(self) -> set[int]:
        """The features that hold categories, by name or by number."""
        coded = (side.places[f] for side in self.space.models for f in side.model.categorical)
        return {*self.space.categories, *coded}

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        given = ["only where the given condition holds"] * bool(self.conditions)
        return *assumptions(self.space), *given


def _shift(models: Sequence[Model], divisor: int) -> int:
    """The power of two for the leaves. Two bits are spare, for differences of columns and rows."""
    peaks = [np.abs(model.forest.values).max() for model in models]
    if not any(peaks):
        return 0
    _, exponent = math.frexp(max(peaks))  # taken out first, so that no sum overflows
    size = 0.0
    for model in models:
        values = np.ldexp(np.abs(model.forest.values).max(axis=1), -exponent)
        size += np.maximum.reduceat(values, model.forest.roots).sum() * divisor / model.divisor
    return PRECISION - 2 - exponent - math.frexp(size)[1]


def columns_of(model: Model, score: int | None) -> Indices:
    """The column of each tree that adds to a score."""
    if score is None:
        return np.full(len(model.forest.roots), ZEROS)
    columns = score - model.forest.groups
    return np.where((columns >= 0) & (columns < model.forest.values.shape[1]), columns, ZEROS)
