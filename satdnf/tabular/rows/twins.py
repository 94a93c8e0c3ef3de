"""Two models whose trees correspond one by one, as a model's and its export's do.

For each pair of trees, list the pairs of leaves that one row can reach. If those leaves are nearly
equal, so are the scores on every row, and no search is needed.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from satdnf import clock
from satdnf.functions.point import pack
from satdnf.tabular.models.forest import Floats, Indices
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.tabular.rows.raw_margins import Lead
from satdnf.tabular.rows.sides import ModelSide

_SLACK = 2.0**-48  # of the size of the numbers: covers a few roundings to float64's 53 bits
_STEPS = 8  # for each node; trees whose joint walk takes more do not correspond

_Weights = tuple[tuple[int, Fraction], ...]
"""Scores of one model, each with a factor."""


class GridTests:
    """Each node's test, as the positions on its feature's grid from which it leads to `yes`."""

    def __init__(self, space: FeatureSpace, side: ModelSide) -> None:
        self.side, self.forest, self._space = side, side.model.forest, space
        forest = self.forest
        self.place: Indices = np.where(forest.is_leaf, -1, np.array(side.places)[forest.feature])
        self._passing = np.zeros(len(self.place), np.intp)
        for place, nodes in side.comparisons.items():
            limits = side.limits(space.domains[place], forest.threshold[nodes])
            self._passing[nodes] = np.searchsorted(space.grid[place], limits, "right")
        may_miss = np.array([domain.missing for domain in space.domains])
        self._missing_yes = forest.missing_yes & may_miss[self.place]

    def keys(self, sets: dict[object, int]) -> Indices:
        """Numbers that are equal only for equal tests. `sets` numbers the sets of both models."""
        model, tests = self.side.model, self._passing.copy()
        unrounded = {
            place: np.array_equal(model.read(grid := self._space.grid[place]), grid, True)
            for place in self.side.members
        }
        for node, members in self.forest.sets.items():
            tests[node] = ~sets.setdefault((members, unrounded[self.place[node]]), len(sets))
        return np.asarray((2 * tests + self._missing_yes) * len(self._space.domains) + self.place)

    def mask(self, node: int) -> int:
        """A bit for each position."""
        grid = self._space.grid[self.place[node]]
        if node in self.forest.sets:
            passing = pack(np.isin(self.side.model.read(grid), self.forest.sets[node]))
        else:
            passing = (1 << int(self._passing[node])) - 1
        return passing | int(self._missing_yes[node]) << len(grid) - 1

    def whole(self, place: int) -> int:
        return (1 << len(self._space.grid[place])) - 1


class Twins:
    """The first two sides of a feature space, which are models with equally many trees."""

    def __init__(self, space: FeatureSpace) -> None:
        self.tests = (
            GridTests(space, space.model_side(0)),
            GridTests(space, space.model_side(1)),
        )
        self._bases = [list(map(Fraction, own.side.model.base)) for own in self.tests]
        self._range = cache(self._summed_range)

    @classmethod
    def of(cls, space: FeatureSpace) -> "Twins | None":
        """None unless the trees correspond: most of their tests are the same, or nearly."""
        left, right = space.sides[:2]
        if not isinstance(left, ModelSide) or not isinstance(right, ModelSide):
            return None
        if len(left.model.forest.roots) != len(right.model.forest.roots):
            return None
        mine, theirs = _sketch(left), _sketch(right)
        shared = np.isin(mine, theirs).sum()
        same_features = np.array_equal(np.sort(mine.real), np.sort(theirs.real))
        return cls(space) if same_features or 2 * shared >= len(mine) else None

    def difference(self, first: Lead, second: Lead) -> tuple[Fraction, Fraction] | None:
        """Bounds on the first lead less the second, on all rows. Each is of another side."""
        if self._leaf_pairs is None:
            return None
        leads = (first, second.negated()) if first.side == 0 else (second.negated(), first)
        start = sum(lead.factor * lead.comparison.lead(self._bases[lead.side]) for lead in leads)
        mine, theirs = map(self._weights, leads)
        if [score for score, _ in mine] == [score for score, _ in theirs]:
            # Score by score, so that many classes cost no more than their number.
            ranges = [self._range((own,), (other,)) for own, other in zip(mine, theirs)]
        else:
            ranges = [self._range(mine, theirs)]
        least, greatest = (Fraction(start + sum(r[end] for r in ranges)) for end in (0, 1))
        return least, greatest

    def _weights(self, lead: Lead) -> _Weights:
        weight = lead.factor / self.tests[lead.side].side.model.divisor
        signed = (lead.comparison.own, weight), (lead.comparison.rival, -weight)
        return tuple((score, own) for score, own in signed if score is not None)

    def _summed_range(self, mine: _Weights, theirs: _Weights) -> tuple[Fraction, Fraction]:
        """Bounds on the weighted sum of both models' scores, without their bases."""
        assert self._leaf_pairs is not None
        clock.check()
        parts = [(self._added(i, k), w) for i, own in enumerate((mine, theirs)) for k, w in own]
        if len(mine) == len(theirs) == 1 and mine[0][1] == -theirs[0][1]:
            parts = [(parts[0][0] - parts[1][0], parts[0][1])]  # equal leaves leave no slack
        terms = np.array([values * float(weight) for values, weight in parts])
        total, slack = terms.sum(axis=0), np.abs(terms).sum(axis=0) * _SLACK
        forest = self.tests[0].forest
        starts = np.searchsorted(self._leaf_pairs[0], forest.roots)
        least = math.fsum(np.minimum.reduceat(total - slack, starts).tolist())
        greatest = math.fsum(np.maximum.reduceat(total + slack, starts).tolist())
        return Fraction(least), Fraction(greatest)

    def _added(self, side: int, score: int) -> Floats:
        """What one side's leaf of each pair adds to a score."""
        assert self._leaf_pairs is not None
        forest, leaves = self.tests[side].forest, self._leaf_pairs[side]
        columns = score - forest.groups[forest.owner[leaves]]
        has_it = (columns >= 0) & (columns < forest.values.shape[1])
        return np.where(has_it, forest.values[leaves, columns * has_it], 0.0)

    @cached_property
    def _leaf_pairs(self) -> Indices | None:
        """Two rows, ordered by the first, that hold every pair of leaves that a row can reach."""
        (left, right), sets = (own.forest for own in self.tests), dict[object, int]()
        mine, theirs = (own.keys(sets) for own in self.tests)
        a, b, found, unlike = left.roots, right.roots, [], set()
        while len(a):  # all trees at once, a level at a time, as far as their tests are equal
            clock.check()
            ends = left.is_leaf[a] & right.is_leaf[b]
            same = ~left.is_leaf[a] & ~right.is_leaf[b] & (mine[a] == theirs[b])
            found.append([a[ends], b[ends]])
            unlike.update(left.owner[a[~ends & ~same]].tolist())
            a, b = a[same], b[same]
            children = (
                np.r_[left.yes[a], left.no[a]] * len(theirs) + np.r_[right.yes[b], right.no[b]]
            )
            a, b = np.divmod(np.unique(children), len(theirs))
        pairs = np.hstack(found)
        pairs = pairs[:, ~np.isin(left.owner[pairs[0]], list(unlike))]
        sizes = np.bincount(left.owner) + np.bincount(right.owner)
        walked: list[tuple[int, int]] = []
        for tree in sorted(unlike):
            clock.check()
            for step, pair in enumerate(self._walk(tree)):
                if step > _STEPS * sizes[tree]:
                    return None
                walked += [pair] if pair else []
        pairs = np.hstack([pairs, np.array(walked, np.intp).reshape(-1, 2).T])
        return pairs[:, np.argsort(pairs[0], kind="stable")]

    def _walk(self, tree: int) -> Iterator[tuple[int, int] | None]:
        """Down both trees, with the positions that are still open for each feature.

        It yields at every step: a pair of leaves, or None.
        """
        left, right = self.tests
        pending = [(int(left.forest.roots[tree]), int(right.forest.roots[tree]), dict[int, int]())]
        while pending:
            a, b, known = pending.pop()
            b = _settled(right, b, known)
            a = _settled(left, a, known)
            if left.place[a] < 0 and right.place[b] < 0:
                yield a, b
                continue
            yield None
            tests, node = (left, a) if left.place[a] >= 0 else (right, b)
            place, passing = int(tests.place[node]), tests.mask(node)
            still = known.get(place) or tests.whole(place)
            pending += [(a, b, known | {place: still & way}) for way in (passing, ~passing)]


def _settled(tests: GridTests, node: int, known: dict[int, int]) -> int:
    """The first node from here on that is a leaf, or whose test the open positions leave open."""
    while (place := int(tests.place[node])) >= 0:
        still = known.get(place) or tests.whole(place)
        passing = still & tests.mask(node)
        if passing and passing != still:
            break
        node = int((tests.forest.yes if passing else tests.forest.no)[node])
    return node


def _sketch(side: ModelSide) -> np.typing.NDArray[np.complex128]:
    """A pair for each stated test: its tree and feature, and three digits of its threshold."""
    forest = side.model.forest
    nodes = np.flatnonzero(forest.is_set | ~np.isnan(forest.written))
    where = forest.owner[nodes] + len(forest.roots) * np.array(side.places)[forest.feature[nodes]]
    digits, exponents = np.frexp(np.nan_to_num(forest.written[nodes]))
    return np.asarray(where + 1j * (np.round(digits, 3) + exponents))
