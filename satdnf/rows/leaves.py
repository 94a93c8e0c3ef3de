"""A model as threshold functions: a conjunction of tests for each leaf, and exact weights."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from satdnf import clock
from satdnf.errors import InputError
from satdnf.functions import Constraints, Feature, Function, Term, Threshold
from satdnf.models import limits
from satdnf.models.floats import before_rounding, below
from satdnf.models.model import Floats, Model
from satdnf.models.prediction import Prediction
from satdnf.rows.domain import Domain
from satdnf.rows.variables import FALSE, TRUE, Space

_SPELLED_OUT = 100_000  # leaves; with more, a set of categories is one variable
_TRACKED = 1_000  # stretches of one feature; with more, impossible paths are not looked for

_Split = list[tuple[int, int]]
"""(ticket, child): the first ticket that holds picks the child. The last is TRUE."""


class Sums:
    """One model in a space, whose feature f is domain `places[f]`.

    Making it asks the space for its tests; `function` needs the space closed. With `spelled_out`,
    every test is one that a rule can name.
    """

    def __init__(
        self, model: Model, places: Sequence[int], space: Space, spelled_out: bool
    ) -> None:
        self.model, self.places, self._space = model, places, space
        self._check_domains()
        self.scale = 1
        self._features = cache(self._weighted)
        self._splits = self._comparisons()
        spelled_out = spelled_out or self._paths() <= _SPELLED_OUT
        for node in model.forest.sets:
            self._splits[node] = self._membership(node, spelled_out)

    def _check_domains(self) -> None:
        model = self.model
        used = np.unique(model.forest.feature[~model.forest.is_leaf]).tolist()
        domains = [self._space.domains[self.places[feature]] for feature in used]
        if any(d.missing and f in model.refuses_missing for f, d in zip(used, domains)):
            raise InputError(f"this {model.library} model takes no missing values; drop --missing")
        if model.is_linear and any(domain.kind != "boolean" for domain in domains):
            raise InputError(
                "a linear model is supported over features that are 0 or 1, and no others;"
                " if that is what they are, give --values boolean"
            )

    def _cuts(self, domain: Domain, thresholds: Floats) -> list[float]:
        exact = before_rounding(thresholds) if self.model.rounds_rows else thresholds
        cuts: list[float] = domain.floor(exact).tolist()
        return cuts

    def _comparisons(self) -> dict[int, _Split]:
        forest, space = self.model.forest, self._space
        inner = np.flatnonzero(~forest.is_leaf & ~forest.is_set)
        inner = inner[np.argsort(forest.feature[inner], kind="stable")]
        features, starts = np.unique(forest.feature[inner], return_index=True)
        splits = {}
        for feature, nodes in zip(features.tolist(), np.split(inner, starts[1:])):
            clock.check()
            index = self.places[feature]
            cuts = self._cuts(space.domains[index], forest.threshold[nodes])
            columns = nodes, forest.yes[nodes], forest.no[nodes], forest.missing_yes[nodes]
            for cut, node, yes, no, missing_yes in zip(cuts, *(c.tolist() for c in columns)):
                ticket = -space.above(index, cut) if missing_yes else space.at_most(index, cut)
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
        forest, space = self.model.forest, self._space
        index, yes, no = (
            self.places[forest.feature[node]],
            int(forest.yes[node]),
            int(forest.no[node]),
        )
        domain, members = space.domains[index], np.array(sorted(forest.sets[node]), np.float64)
        split = [(space.absent(index), yes)] if forest.missing_yes[node] else []
        # Where rows are rounded, a member stands for all the values from `low` on to `high`.
        ranges = [
            (low, min(high, domain.high))
            for low, high in zip(self._cuts(domain, below(members)), self._cuts(domain, members))
            if low < min(high, domain.high) and high >= domain.low
        ]
        values = [high for _, high in ranges]
        if any(domain.before(high) > low for low, high in ranges):
            for low, high in ranges:
                split += (space.at_most(index, low), no), (space.at_most(index, high), yes)
        elif spelled_out or len(values) < 2 or values[0] == domain.low or values[-1] == domain.high:
            split += [(space.equal(index, value), yes) for value in values]
        else:
            split.append((space.among(index, values), yes))
        return [*split, (TRUE, no)]

    @cached_property
    def _leaves(self) -> list[list[tuple[Term, int]]]:
        """For each tree, the conjunction and the node of every leaf that some row may reach."""
        masks, size = _masks(self._space), 0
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
        splits, literals = self._splits, self._space.literals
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

    def _weighted(self, own: int, rival: int | None) -> tuple[Feature, ...]:
        weights, features = self._weights, []
        for group, leaves in zip(self.model.forest.groups.tolist(), self._leaves):
            clock.check()
            if len(weights) > 1 and rival is not None:
                plus, minus = weights[own], weights[rival]
                pairs = [(path, plus[leaf] - minus[leaf]) for path, leaf in leaves]
            elif group in (own, rival):
                sign, column = 1 if group == own else -1, weights[0]
                pairs = [(path, sign * column[leaf]) for path, leaf in leaves]
            else:
                continue
            features += [Feature(path, weight) for path, weight in pairs if weight]
        return tuple(features)

    def gap(self, other: "Sums") -> Fraction | None:
        """A bound on the difference of the models' scores, if they differ only in their numbers."""
        mine, theirs, unit = self.model, other.model, self.scale * self.model.divisor
        form = len(mine.base), len(self._weights), unit, mine.forest.groups.tolist()
        if form != (
            len(theirs.base),
            len(other._weights),
            other.scale * theirs.divisor,
            theirs.forest.groups.tolist(),
        ):
            return None
        totals = [0] * len(mine.base)
        for group, ours, others in zip(form[3], self._leaves, other._leaves):
            clock.check()
            partners = dict(others)
            if partners.keys() != {path for path, _ in ours}:
                return None
            pairs = [(leaf, partners[path]) for path, leaf in ours]
            for k, (first, second) in enumerate(zip(self._weights, other._weights), group):
                totals[k] += max(abs(first[a] - second[b]) for a, b in pairs)
        bases = (abs(Fraction(a) - Fraction(b)) for a, b in zip(mine.base, theirs.base))
        return max(base + Fraction(total, unit) for base, total in zip(bases, totals))

    def function(self, prediction: Prediction, shift: Fraction) -> Function:
        """True where the prediction is. With a `shift`, where its lead is above that, or for a
        negative one at least that. Requires: `share_scale` has been called."""
        model, variables, parts = self.model, len(self._space.tests), []
        for own, rival, border, inclusive in prediction.contests:
            base = Fraction(model.base[own]) - Fraction(0 if rival is None else model.base[rival])
            needed = (border + shift - base) * model.divisor * self.scale
            reach = shift < 0 if shift else inclusive
            threshold = math.ceil(needed) if reach else math.floor(needed) + 1
            parts.append(Threshold.unchecked(variables, self._features(own, rival), threshold))
        return parts[0] if len(parts) == 1 else Constraints(variables, parts)


def share_scale(sides: Sequence[Sums]) -> None:
    """Give like leaves like weights: also where one side averages, and the other is divided."""
    denominator = max((side.denominator for side in sides), default=1)
    divisor = max((side.model.divisor for side in sides), default=1)
    for side in sides:
        side.scale = denominator * (divisor if side.model.divisor == 1 else 1)


def _masks(space: Space) -> dict[int, tuple[int, int]]:
    """For a literal, its axis and the positions on it at which it holds."""
    return {
        literal: (index, positions)
        for index, axis in enumerate(space.axes)
        if axis.size <= _TRACKED
        for variable, mask in axis.masks.items()
        for literal, positions in ((variable, mask), (-variable, (1 << axis.size) - 1 - mask))
    }
