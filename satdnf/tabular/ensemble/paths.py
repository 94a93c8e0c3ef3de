"""Trees as weighted conjunctions: one for each leaf, of the tests on the path to it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import numpy as np

from satdnf import clock
from satdnf.boxes.records import Int64s
from satdnf.functions import Feature, Term
from satdnf.tabular.ensemble.trees import LEAF, ZEROS, ExactTrees, Total
from satdnf.tabular.ensemble.variables import FALSE, TRUE, DecisionList, VariableTable
from satdnf.tabular.models.forest import Floats, Indices

_TRACKED = 1_000  # positions on one axis; with more, impossible paths are not looked for


class TooManyLiterals(Exception):
    """The paths would not fit in memory."""


class LeafPaths:
    """The paths below some roots, or just those that enter a box. Raises TooManyLiterals.

    Making it asks the table for its tests; all else needs the table closed. All paths together
    may have `limit` literals.
    """

    def __init__(
        self,
        trees: ExactTrees,
        roots: Indices,
        table: VariableTable,
        limit: int,
        box: Int64s | None = None,
    ) -> None:
        self._trees, self._table, self._room = trees, table, limit
        self.of_tree = cache(self._of_tree)
        self._splits: dict[int, DecisionList] = {}
        grid, inner = trees.grid, np.concatenate([roots[:0], *trees.nodes.levels(roots)])
        inside = None if box is None else cache(lambda axis: grid.positions(box, axis))
        for count, test in enumerate(np.unique(trees.nodes.tests[inner]).tolist()):
            if not count % 4096:
                clock.check()
            if inside is not None:
                positions = inside(grid.axis_of.item(test))
                if (passing := positions & grid.mask(test)) in (0, positions):
                    self._splits[test] = [(TRUE, bool(passing))]
                    continue
            self._splits[test] = table.of_test(test)

    def _of_tree(self, root: int) -> list[tuple[Term, int]]:
        """The conjunction and the node of every leaf that some row may reach."""
        leaves = []
        for path, leaf in self._walk(root):
            leaves.append((path, leaf))
            self._room -= len(path)
            if self._room < 0:
                raise TooManyLiterals
            if len(leaves) % 4096 == 1:
                clock.check()
        return leaves

    @cached_property
    def _masks(self) -> dict[int, tuple[int, int]]:
        """For a literal, its axis and the positions on it at which it holds."""
        return {
            literal: (axis, positions)
            for axis, (size, masks) in self._table.axes.items()
            if size <= _TRACKED
            for variable, mask in masks.items()
            for literal, positions in ((variable, mask), (-variable, (1 << size) - 1 - mask))
        }

    def _walk(self, root: int) -> Iterator[tuple[Term, int]]:
        """A test is skipped if those above it settle it, so that copies of subtrees stay small."""
        tests, yes, no, *_ = self._trees.nodes
        splits, literals, masks = self._splits, self._table.literals, self._masks
        pending: list[tuple[int, Term, dict[int, int]]] = [(root, (), {})]
        while pending:
            node, path, known = pending.pop()
            if (test := tests.item(node)) == LEAF:
                yield path, node
                continue
            branches = []
            for ticket, outcome in splits[test]:
                child = yes.item(node) if outcome else no.item(node)
                literal, there = literals[ticket], known
                if literal in masks:
                    axis, holds = masks[literal]
                    left = known.get(axis, -1)
                    holds, fails = holds & left, masks[-literal][1] & left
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
    def grain(self) -> Fraction:
        """The largest power of two of which every leaf is a multiple."""
        return Fraction(2) ** self._grain_exponent

    @cached_property
    def _grain_exponent(self) -> int:
        values = self._trees.nodes.values
        return int(_odd_parts(values[values != 0])[1].min()) if values.any() else 0

    def features(self, total: Total, factor: Fraction, slack: Fraction) -> list[Feature]:
        """Weighted paths whose sum is the total's times `factor`, in units of `grain`.

        Each leaf also adds `slack` times its size. Requires: that makes every weight whole.
        """
        trees = list(map(self.of_tree, total.roots.tolist()))
        leaves = np.array([leaf for tree in trees for _, leaf in tree], np.intp)
        weights = np.zeros(len(leaves), object)
        for signed, columns in (factor, total.plus), (-factor, total.minus):
            clock.check()
            columns = np.repeat(columns, list(map(len, trees)))
            counts = np.flatnonzero(columns != ZEROS)
            values = self._in_grains(leaves[counts], columns[counts])
            for has_sign, ratio in (values > 0, signed + slack), (values < 0, signed - slack):
                weights[counts[has_sign]] += values[has_sign] * ratio.numerator // ratio.denominator
        paths = (path for tree in trees for path, _ in tree)
        return [Feature(path, weight) for path, weight in zip(paths, weights.tolist()) if weight]

    def _in_grains(self, leaves: Indices, columns: Indices) -> Any:
        """An array of Python's integers, which have any size."""
        odd, exponents = _odd_parts(self._trees.nodes.values[leaves, columns])
        shifts = np.maximum(exponents - self._grain_exponent, 0)  # less only where the value is 0
        weights = self._trees.nodes.weights[leaves, columns].astype(object)
        return (odd.astype(object) << shifts.astype(object)) * weights


def merged(features: Iterable[Feature]) -> list[Feature]:
    """With one weight for each path."""
    weights: dict[Term, int] = defaultdict(int)
    for feature in features:
        weights[feature.literals] += feature.weight
    return [Feature(path, weight) for path, weight in weights.items() if weight]


def _odd_parts(values: Floats) -> tuple[Int64s, Int64s]:
    """Each value as an odd number, or 0, times two to the power of an exponent."""
    fractions, exponents = np.frexp(values)
    digits = np.ldexp(fractions, 53).astype(np.int64)
    zeros = np.maximum(np.frexp(digits & -digits)[1] - 1, 0).astype(np.int64)
    return digits >> zeros, exponents - 53 + zeros
