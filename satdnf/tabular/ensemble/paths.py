"""A model as threshold functions: a conjunction of tests for each leaf, and exact weights."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from satdnf import clock
from satdnf.errors import InputError
from satdnf.functions import Constraints, Feature, Function, Term, Threshold
from satdnf.tabular.ensemble.variables import FALSE, TRUE, VariableTable
from satdnf.tabular.models import limits
from satdnf.tabular.models.floats import below
from satdnf.tabular.models.prediction import ClassComparison, Prediction
from satdnf.tabular.rows.sides import ModelSide

_SPELLED_OUT = 100_000  # leaves; with more, a set of categories is one variable

_Split = list[tuple[int, int]]
"""(ticket, child): the first ticket that holds picks the child. The last is TRUE."""


class LeafTerms:
    """The leaves of one model, each as the conjunction of the tests on its path.

    Making it asks the table for its tests; all else needs the table closed. A leaf's weight is its
    value times `scale`, which makes it a whole number.
    """

    def __init__(self, side: ModelSide, table: VariableTable) -> None:
        self.model, self._side, self._table = side.model, side, table
        self.scale = 1
        self.features = cache(self._weighted)
        self._splits = self._comparisons()
        spelled_out = table.spelled_out or self._paths() <= _SPELLED_OUT
        for node in self.model.forest.sets:
            clock.check()
            self._splits[node] = self._membership(node, spelled_out)

    def _comparisons(self) -> dict[int, _Split]:
        forest, table, splits = self.model.forest, self._table, {}
        for index, nodes in self._side.comparisons.items():
            clock.check()
            cuts = self._side.limits(table.domains[index], forest.threshold[nodes]).tolist()
            columns = nodes, forest.yes[nodes], forest.no[nodes], forest.missing_yes[nodes]
            for cut, node, yes, no, missing_yes in zip(cuts, *(c.tolist() for c in columns)):
                ticket = -table.above(index, cut) if missing_yes else table.at_most(index, cut)
                splits[node] = [(ticket, yes), (TRUE, no)]
        return splits

    def _paths(self) -> float:
        """How many leaves there are if each member of a set has its own copy of the subtree."""
        forest = self.model.forest
        if not forest.sets:
            return forest.leaves
        copies = np.ones(len(forest.feature))
        copies[list(forest.sets)] = list(map(len, forest.sets.values()))
        inner, counts = np.flatnonzero(~forest.is_leaf), np.ones(len(copies))
        for _ in range(forest.depth):
            below_node = copies[inner] * counts[forest.yes[inner]] + counts[forest.no[inner]]
            counts[inner] = np.minimum(below_node, 2 * _SPELLED_OUT)
        return float(counts[forest.roots].sum())

    def _membership(self, node: int, spelled_out: bool) -> _Split:
        forest, table = self.model.forest, self._table
        index = self._side.places[forest.feature[node]]
        yes, no = int(forest.yes[node]), int(forest.no[node])
        domain, members = table.domains[index], np.array(sorted(forest.sets[node]), np.float64)
        split = [(table.absent(index), yes)] if forest.missing_yes[node] else []
        # Where rows are rounded, a member stands for all the values from `low` on to `high`.
        lows, highs = (
            self._side.limits(domain, ends).tolist() for ends in (below(members), members)
        )
        ranges = [
            (low, min(high, domain.high))
            for low, high in zip(lows, highs)
            if low < min(high, domain.high) and high >= domain.low
        ]
        values = [high for _, high in ranges]
        at_an_end = domain.kind != "text" and not {domain.low, domain.high}.isdisjoint(values)
        if (domain.before(np.array(values)) > [low for low, _ in ranges]).any():
            for low, high in ranges:
                split += (table.at_most(index, low), no), (table.at_most(index, high), yes)
        elif spelled_out or len(values) < 2 or at_an_end:
            split += [(table.equal(index, value), yes) for value in values]
        else:
            split.append((table.among(index, values), yes))
        return [*split, (TRUE, no)]

    @cached_property
    def _leaves(self) -> list[list[tuple[Term, int]]]:
        """For each tree, the conjunction and the node of every leaf that some row may reach."""
        masks, size = self._table.masks, 0
        trees: list[list[tuple[Term, int]]] = []
        for root in self.model.forest.roots.tolist():
            trees.append([])
            for count, leaf in enumerate(self._walk(root, masks)):
                trees[-1].append(leaf)
                size += len(leaf[0])
                if not count % 4096:
                    clock.check()
                if size > limits.LITERALS:
                    cause = f"make more than the limit of {limits.LITERALS:,} tests in all"
                    raise InputError(f"the paths to the model's leaves {cause}")
        return trees

    def _walk(self, root: int, masks: dict[int, tuple[int, int]]) -> Iterator[tuple[Term, int]]:
        """A test is skipped if those above it settle it, so that copies of subtrees stay small."""
        splits, literals = self._splits, self._table.literals
        pending: list[tuple[int, Term, dict[int, int]]] = [(root, (), {})]
        while pending:
            node, path, known = pending.pop()
            if node not in splits:
                yield path, node
                continue
            branches = []
            for ticket, child in splits[node]:
                literal, there = literals[ticket], known
                if literal in masks:
                    axis, holds = masks[literal]
                    still = known.get(axis, -1)
                    holds, fails = holds & still, masks[-literal][1] & still
                    if holds and fails:
                        there, known = known | {axis: holds}, known | {axis: fails}
                    else:
                        ticket = TRUE if holds else FALSE
                if ticket == TRUE:
                    branches.append((child, path, known))
                    break
                if ticket != FALSE:
                    branches.append((child, (*path, literal), there))
                    path = (*path, literals[-ticket])
            pending += reversed(branches)

    @cached_property
    def denominator(self) -> int:
        """The power of two that makes every leaf a whole number."""
        values = np.unique(self.model.forest.values).tolist()
        return int(max(value.as_integer_ratio()[1] for value in values))

    def _column(self, column: int) -> list[int]:
        values, places = np.unique(self.model.forest.values[:, column], return_inverse=True)
        ratios = map(float.as_integer_ratio, values.tolist())
        whole = [above * self.scale // under for above, under in ratios]
        return [whole[place] for place in places.tolist()]

    @cached_property
    def _weights(self) -> list[list[int]]:
        return [self._column(k) for k in range(self.model.forest.values.shape[1])]

    def _weighted(self, own: int | None, rival: int | None) -> tuple[Feature, ...]:
        """The weighted leaves whose sum is score `own` less score `rival`, without the bases."""
        weights, features = self._weights, []
        for group, leaves in zip(self.model.forest.groups.tolist(), self._leaves):
            clock.check()
            columns = dict(enumerate(weights, group))
            plus, minus = (None if k is None else columns.get(k) for k in (own, rival))
            if plus and minus:
                pairs = [(path, plus[leaf] - minus[leaf]) for path, leaf in leaves]
            elif column := plus or minus:
                sign = 1 if plus else -1
                pairs = [(path, sign * column[leaf]) for path, leaf in leaves]
            else:
                continue
            features += [Feature(path, weight) for path, weight in pairs if weight]
        return tuple(features)

    @property
    def unit(self) -> int:
        """The weight that adds 1 to a score."""
        return self.scale * self.model.divisor

    @cached_property
    def _base(self) -> list[Fraction]:
        return list(map(Fraction, self.model.base))

    def start(self, comparison: ClassComparison) -> Fraction:
        """The lead before any leaf is added."""
        return comparison.lead(self._base)

    def function(self, prediction: Prediction, shift: Fraction) -> Function:
        """True where the prediction is. With a `shift`, where its lead is above that, or for a
        negative one at least that. Requires: `share_scale` has been called."""
        variables, parts = len(self._table.tests), []
        for comparison in prediction.comparisons:
            needed = (shift - self.start(comparison)) * self.unit
            reach = shift < 0 if shift else comparison.inclusive
            threshold = math.ceil(needed) if reach else math.floor(needed) + 1
            features = self.features(comparison.own, comparison.rival)
            parts.append(Threshold.unchecked(variables, features, threshold))
        return parts[0] if len(parts) == 1 else Constraints(variables, parts)


def share_scale(sides: Sequence[LeafTerms]) -> None:
    """Give like leaves like weights: also where one side averages, and the other is divided."""
    denominator = max((side.denominator for side in sides), default=1)
    divisor = max((side.model.divisor for side in sides), default=1)
    for side in sides:
        side.scale = denominator * (divisor if side.model.divisor == 1 else 1)
