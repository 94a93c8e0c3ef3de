"""Trees over a grid with their exact leaves, and claims about sums of them."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from satdnf.boxes import Grid, Trees, TreeSum
from satdnf.boxes.records import Int32s, Int64s
from satdnf.tabular.models.floats import exact_sum
from satdnf.tabular.models.forest import Floats, Indices

LEAF = -1  # in place of a test
ZEROS = -1  # in place of a column

_NEVER = 1 << 62  # more than any sum has to spare
_HUGE = 1e15  # nodes; beyond any limit, and far from an overflow


class GridNodes(NamedTuple):
    """Arrays with an entry for each node, which leads to `yes` where its test holds.

    A leaf's exact value in column c is `values[n, c] * weights[n, c]`. Nodes may share a child.
    """

    tests: Indices
    yes: Indices
    no: Indices
    values: Floats
    weights: Int64s

    @classmethod
    def valueless(cls, tests: Indices, yes: Indices, no: Indices) -> "GridNodes":
        """Nodes whose leaves, if there are any, are 0."""
        return cls(tests, yes, no, np.zeros((len(tests), 1)), np.ones((len(tests), 1), np.int64))

    def moved(self, offset: int) -> "GridNodes":
        """The same nodes, to be placed behind this many others."""
        return self._replace(yes=self.yes + offset, no=self.no + offset)

    def levels(self, roots: Indices) -> list[Indices]:
        """The inner nodes below these roots, a level at a time, the lowest level first."""
        levels, slots = [], np.empty(len(self.tests), np.intp)
        while len(inner := roots[self.tests[roots] != LEAF]):
            slots[inner] = places = np.arange(len(inner))
            levels.append(inner := inner[slots[inner] == places])  # each shared node once
            roots = np.concatenate([self.yes[inner], self.no[inner]])
        return levels[::-1]

    def gathered(self, levels: Sequence[Indices], own: NDArray[Any], join: np.ufunc) -> Any:
        """For each node of these levels, its `own` value joined with its children's results."""
        result = own.copy()
        for inner in levels:
            below = join(result[self.yes[inner]], result[self.no[inner]])
            result[inner] = join(own[inner], below)
        return result


def joined(parts: Sequence[GridNodes]) -> GridNodes:
    """The parts end to end. Requires: their children are already numbered so."""
    width = max(part.values.shape[1] for part in parts)
    wide = [
        part._replace(values=_widened(part.values, width), weights=_widened(part.weights, width))
        for part in parts
    ]
    return GridNodes(*map(np.concatenate, zip(*wide)))


def _widened(table: NDArray[Any], width: int) -> NDArray[Any]:
    return (
        table if table.shape[1] == width else np.pad(table, ((0, 0), (0, width - table.shape[1])))
    )


class Total(NamedTuple):
    """The claim that some trees add up to at least `bound`, or if `strict` to more.

    Tree i counts with its column `plus[i]` less its column `minus[i]`. `error` is how far the
    model's library may round the sum. `lazy` is as in `TreeSum`.
    """

    roots: Indices
    plus: Indices
    minus: Indices
    bound: Fraction = Fraction(0)
    strict: bool = False
    error: int = 0
    lazy: bool = False

    def negated(self) -> "Total":
        """The claim that holds exactly where this one fails."""
        return self._replace(
            plus=self.minus, minus=self.plus, bound=-self.bound, strict=not self.strict
        )

    def of_trees(self, chosen: NDArray[Any]) -> "Total":
        roots, plus, minus = self.roots[chosen], self.plus[chosen], self.minus[chosen]
        return self._replace(roots=roots, plus=plus, minus=minus)

    def less(self, other: "Total") -> "Total":
        """The claim that this sum is above the other one."""
        roots = np.concatenate([self.roots, other.roots])
        plus, minus = np.r_[self.plus, other.minus], np.r_[self.minus, other.plus]
        return Total(roots, plus, minus, Fraction(0), True, self.error + other.error)

    def beyond_rounding(self) -> "Total":
        """The claim that this one holds, however the model's library rounds."""
        return self._replace(bound=self.bound + self.error)

    @property
    def need(self) -> int:
        """The least whole sum at which the claim holds."""
        return least_passing(self.bound, self.strict)

    def inequality(self, homing: bool) -> TreeSum:
        spare = self.error if homing else _NEVER
        return TreeSum(self.roots, self.need, self.plus, self.minus, self.lazy, spare)


def least_passing(bound: Fraction, strict: bool) -> int:
    """The least whole number that reaches a bound, or if `strict` is above it."""
    return math.floor(bound) + 1 if strict else math.ceil(bound)


class ExactTrees:
    """Nodes over a grid. `roots` are those of all trees that a claim may have."""

    def __init__(self, grid: Grid, nodes: GridNodes, roots: Indices) -> None:
        self.grid, self.nodes, self.roots = grid, nodes, roots

    @cached_property
    def rounded(self) -> Trees:
        """For the kernel: with each leaf between two whole numbers."""
        nodes, weights = self.nodes, self.nodes.weights
        low, high = (end(nodes.values).astype(np.int64) * weights for end in (np.floor, np.ceil))
        return Trees(self.grid, nodes.tests, nodes.yes, nodes.no, low, high)

    @cached_property
    def levels(self) -> list[Indices]:
        return self.nodes.levels(self.roots)

    @cached_property
    def _sizes(self) -> Floats:
        with np.errstate(over="ignore"):
            sizes = self.nodes.gathered(self.levels, np.ones(len(self.nodes.tests)), np.add)
        return np.asarray(np.minimum(sizes, _HUGE))

    def extent(self, totals: Sequence[Total]) -> int:
        """How many nodes the claims' trees have if no child is shared."""
        return int(sum(self._sizes[total.roots].sum() for total in totals))

    def value(self, total: Total, point: Int32s) -> Fraction:
        """The exact sum at a point."""
        leaves = self.rounded.reached(total.roots, point[None])[0]
        value = Fraction(0)
        for sign, columns in (1, total.plus), (-1, total.minus):
            own = leaves[columns != ZEROS], columns[columns != ZEROS]
            values, weights = self.nodes.values[own], self.nodes.weights[own]
            for weight in set(weights.tolist()):
                value += sign * weight * exact_sum(values[weights == weight].tolist())
        return value

    def rounded_sums(self, total: Total, points: Int32s) -> Int64s:
        """The sum at each point as the kernel sees it: rounded down, by at most 2 for each tree."""
        leaves, bounds = self.rounded.reached(total.roots, points), self.rounded.bounds
        terms = bounds[leaves, total.plus, 0] - bounds[leaves, total.minus, 1]
        return np.asarray(terms.sum(axis=1))

    def holds(self, total: Total, point: Int32s) -> bool:
        value = self.value(total, point)
        return value > total.bound if total.strict else value >= total.bound
