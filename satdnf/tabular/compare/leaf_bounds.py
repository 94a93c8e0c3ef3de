"""Bounds on margins from the leaves alone, with no search. These are the method `leaves`.

A sum of trees is at most the sum of each tree's greatest leaf. For the difference of two aligned
ensembles, the same is done with their joint trees. If leaves that one row can reach are nearly
equal, so are the scores on every row. All of this is in integers, rounded towards the safe side.
"""

import math
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from satdnf import clock
from satdnf.boxes.records import Int64s
from satdnf.tabular.ensemble.alignment import NO_TREE, joint_trees
from satdnf.tabular.ensemble.ensemble import Ensemble, columns_of
from satdnf.tabular.ensemble.trees import ZEROS
from satdnf.tabular.models.forest import Floats, Indices
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.tabular.rows.raw_margins import RawMargin
from satdnf.tabular.rows.sides import ModelSide

_BITS = 58  # of the largest leaf on the ensemble's scale; four such fit into an int64


class _WeightedScore(NamedTuple):
    """The leaves of one score of one side: `factor` times each, plus `slack` times its size."""

    side: int
    score: int
    factor: Fraction
    slack: Fraction


class _WeightedLeaves(NamedTuple):
    """Such a score's leaf on each of some ways through the trees, on the ensemble's scale."""

    values: Floats
    factor: Fraction
    slack: Fraction


class _ReachedLeaves(NamedTuple):
    """An entry for each way through a tree, or through a pair of trees, in the trees' order.

    `tree` has the number of that tree, and `nodes` has for each side the leaf at which it ends.
    """

    tree: Indices
    nodes: dict[int, Indices]


def are_aligned(space: FeatureSpace) -> bool:
    """Whether the two sides are models whose trees correspond one by one.

    They do if they test the same features, or if half of their tests are nearly the same.
    """
    left, right = space.sides[:2]
    if not isinstance(left, ModelSide) or not isinstance(right, ModelSide):
        return False
    if len(left.model.forest.roots) != len(right.model.forest.roots):
        return False
    mine, theirs = _sketch(left), _sketch(right)
    same_features = np.array_equal(np.sort(mine.real), np.sort(theirs.real))
    return same_features or bool(2 * np.isin(mine, theirs).sum() >= len(mine))


def _sketch(side: ModelSide) -> np.typing.NDArray[np.complex128]:
    """A pair for each stated test: its tree and feature, and three digits of its threshold."""
    forest = side.model.forest
    nodes = np.flatnonzero(forest.is_set | ~np.isnan(forest.written))
    where = forest.owner[nodes] + len(forest.roots) * np.array(side.places)[forest.feature[nodes]]
    digits, exponents = np.frexp(np.nan_to_num(forest.written[nodes]))
    return np.asarray(where + 1j * (np.round(digits, 3) + exponents))


class LeafBounds:
    """For the first two sides of an ensemble. Each bound holds on all rows."""

    def __init__(self, ensemble: Ensemble) -> None:
        self._ensemble = ensemble
        self._greatest, self._own_leaves = cache(self._greatest_sum), cache(self._leaves_of)

    def greatest(self, margin: RawMargin) -> Fraction:
        sums = (self._greatest(score) for score in _scores_in(margin))
        return sum(sums, self._ensemble.start(margin))

    def greatest_difference(self, first: RawMargin, second: RawMargin) -> Fraction | None:
        """Of one side's margin less the other's. None if a pair of trees is too unlike.

        Requires: the ensembles are aligned.
        """
        if self._joint_leaves is None:
            return None
        mine, theirs = _scores_in(first), _scores_in(second.negated())
        if [own.score for own in mine] == [own.score for own in theirs]:
            # Score by score, so that many classes need no more passes than their number.
            sums = list(map(self._greatest, mine, theirs))
        else:
            sums = [self._greatest(*mine, *theirs)]
        return sum(sums, self._ensemble.start(first) - self._ensemble.start(second))

    def _leaves_of(self, side: int) -> _ReachedLeaves:
        forest = self._ensemble.space.model_side(side).model.forest
        leaves = np.flatnonzero(forest.is_leaf)
        return _ReachedLeaves(forest.owner[leaves], {side: leaves + self._ensemble.roots[side][0]})

    @cached_property
    def _joint_leaves(self) -> _ReachedLeaves | None:
        ensemble = self._ensemble
        joint, roots = joint_trees(ensemble.trees, ensemble.roots[0], ensemble.roots[1])
        if NO_TREE in roots:
            return None
        leaves = joint.leaves
        return _ReachedLeaves(joint.pair[leaves], {0: joint.first[leaves], 1: joint.second[leaves]})

    def _greatest_sum(self, *scores: _WeightedScore) -> Fraction:
        """Without the base scores."""
        clock.check()
        ensemble, sides = self._ensemble, {score.side for score in scores}
        reached = self._joint_leaves if len(sides) == 2 else self._own_leaves(*sides)
        assert reached is not None
        models = [ensemble.space.model_side(score.side).model for score in scores]
        columns = [columns_of(model, score.score) for model, score in zip(models, scores)]
        ways = np.flatnonzero((np.array(columns) != ZEROS).any(axis=0)[reached.tree])
        trees, terms = reached.tree[ways], []
        for model, score, own in zip(models, scores, columns):
            values = ensemble.trees.nodes.values[reached.nodes[score.side][ways], own[trees]]
            share = ensemble.divisor // model.divisor / ensemble.unit
            values = np.where(own[trees] == ZEROS, 0.0, values)
            terms.append(_WeightedLeaves(values, score.factor * share, score.slack * share))
        unit = max(abs(term.factor) + abs(term.slack) for term in terms)
        starts = np.flatnonzero(np.diff(trees, prepend=NO_TREE))
        return unit * int(sum(np.maximum.reduceat(_rounded_up(terms, unit), starts).tolist()))


def _rounded_up(terms: list[_WeightedLeaves], unit: Fraction) -> Int64s:
    """For each way through the trees, a whole number of units that is at least the terms' sum."""
    # Small leaves are scaled up first, so that they keep their digits beside a huge one elsewhere.
    _, exponents = np.frexp(np.abs([term.values for term in terms]).max(axis=0))
    shifts = np.clip(_BITS - exponents, 0, _BITS)
    total = np.zeros(len(shifts), np.int64)
    for values, factor, slack in terms:
        scaled = np.ldexp(values, shifts)
        for has_sign, ratio in (values > 0, factor + slack), (values < 0, factor - slack):
            total[has_sign] += _product_rounded_up(scaled[has_sign], ratio / unit)
    first, last = terms[0], terms[-1]
    if len(terms) == 2 and first.factor == -last.factor and first.slack + last.slack <= 0:
        are_equal = first.values == last.values  # These must leave no rounding behind.
        total[are_equal] = total[are_equal].clip(max=0)
    return np.asarray(-(-total >> shifts))


def _scores_in(margin: RawMargin) -> list[_WeightedScore]:
    own, rival = margin.comparison.own, margin.comparison.rival
    return [
        _WeightedScore(margin.side, score, factor, margin.slack)
        for score, factor in ((own, margin.factor), (rival, -margin.factor))
        if score is not None
    ]


def _product_rounded_up(values: Floats, ratio: Fraction) -> Int64s:
    """Integers that are at least the products, and at most 7 more.

    Requires: the values are below 2 ** 60 in size, and the ratio is from -1 to 1. Both are cut into
    halves of 30 bits, whose products fit into 64. Each of five steps loses less than 1: the floors
    of the value and of the ratio, two shifts, and leaving out the product of the low halves.
    """
    high, low = np.divmod(np.floor(values).astype(np.int64), 1 << 30)
    ratio_high, ratio_low = divmod(math.floor(ratio * 2**60), 1 << 30)
    return np.asarray(high * ratio_high + (high * ratio_low >> 30) + (low * ratio_high >> 30) + 5)
