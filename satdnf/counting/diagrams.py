"""A region as a binary decision diagram, which gives its share and numbers its points."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.counting.evaluation import Flags
from satdnf.counting.region import HALF, PointRegion, sides_of
from satdnf.functions import CNF, Term
from satdnf.functions.point import positions
from satdnf.functions.terms import terms_of
from satdnf.oracle.diagrams.building import built, order_of
from satdnf.oracle.diagrams.store import MOST_VARIABLES, Diagram, NodeStore
from satdnf.work import Steps, finished

_CAPACITIES = 1 << 17, 1 << 19, 1 << 21  # one operation, which cannot be stopped, may fill it
# A long clause adds one bit of state to a diagram, but ties all its variables together in an
# elimination. Tuned on the feature model of BusyBox, where 5 works too, and 3 does not.
_LONGEST_ROW = 10


class _Nodes(NamedTuple):
    """Node 0 is false, 1 is true, and the last is the root. Children come before their parents.

    `values` are the nodes' shares, each times `values[1]`.
    """

    variable: NDArray[np.intp]
    low: NDArray[np.intp]
    high: NDArray[np.intp]
    values: NDArray[np.object_]


class RegionDiagram:
    """The region's points are numbered from 0, in the lexicographic order of the diagram."""

    def __init__(self, region: PointRegion, store: NodeStore, root: Diagram) -> None:
        self._region, self._store, self._root = region, store, root

    @cached_property
    def size(self) -> int:
        placed = len(self._store.variables)
        return int(self._root.sat_count(placed)) >> placed - self._region.variables

    def share(self) -> Fraction:
        if not self._region.chances:
            return Fraction(self.size, 1 << self._region.variables)
        values = self._nodes.values
        return Fraction(values[-1], values[1])

    def points(self, ranks: Sequence[int]) -> Flags:
        """Requires: the region has no chances."""
        nodes, variables = self._nodes, self._region.variables
        flags = np.empty((len(ranks), variables), bool)
        left, at = np.array(ranks, object), np.full(len(ranks), len(nodes.low) - 1)
        for depth, variable in enumerate((v for v in self._store.variables if v <= variables), 1):
            tested = nodes.variable[at] == variable
            low, high = np.where(tested, nodes.low[at], at), np.where(tested, nodes.high[at], at)
            if_false = nodes.values[low] >> depth
            flags[:, variable - 1] = true = left >= if_false
            left[true] -= if_false[true]
            at = np.where(true, high, low)
        return flags

    @cached_property
    def _nodes(self) -> _Nodes:
        chances = self._region.chances or (HALF,) * self._region.variables
        table, [root] = finished(self._store.flattened([self._root]))
        values = [0, math.prod(chance.denominator for chance in chances)]
        for variable, low, high in table[2:]:
            clock.check()
            above, below = chances[variable - 1].as_integer_ratio()
            values.append(values[low] + (values[high] - values[low]) * above // below)
        variable_of, low_of, high_of = np.array([*table, table[root]], np.intp).T
        return _Nodes(variable_of, low_of, high_of, np.array([*values, values[root]], object))


def diagram(region: PointRegion) -> Steps[RegionDiagram | None]:
    """Tries a few orders of the variables, and then the same with more room."""
    wide = region.unhidden()
    if wide.variables > MOST_VARIABLES:
        return None
    orders: list[list[int]] = []
    for capacity in _CAPACITIES:
        for order in list(orders) or _orders(wide):
            if capacity == _CAPACITIES[0]:
                if order in orders:
                    continue
                orders.append(order)
            yield (capacity - _CAPACITIES[0]) // 4 + 500 + 5 * len(order)
            store = NodeStore(capacity)
            try:
                store.place(order)
                return RegionDiagram(region, store, (yield from _root(store, wide, region)))
            except MemoryError:
                yield capacity // 2  # for the operation that failed
    return None


def _root(store: NodeStore, wide: PointRegion, region: PointRegion) -> Steps[Diagram]:
    hidden = store.cube(tuple(range(region.variables + 1, wide.variables + 1)))
    root = yield from built(store, CNF.unchecked(wide.variables, wide.clauses))
    for factor in wide.factors:
        value = store.false
        for side in sides_of(factor):
            value ^= (yield from built(store, side)).exists(hidden)
        root &= value
    return root


def _orders(region: PointRegion) -> Iterator[list[int]]:
    """The likeliest first."""
    every = range(1, region.variables + 1)
    functions = [*region.sides, CNF.unchecked(region.variables, region.clauses)]
    rows = [f.clauses if isinstance(f, CNF) else terms_of(f) for f in functions]
    if None not in rows:
        every_row = [row for own in rows for row in own or ()]
        short = [row for row in every_row if len(row) <= _LONGEST_ROW]
        if len(every_row) / 2 < len(short) < len(every_row):
            yield _elimination_order(region.variables, short)
        yield _elimination_order(region.variables, every_row)
    for ordered in functions, functions[::-1]:
        yield list(dict.fromkeys([*(v for f in ordered for v in order_of(f)), *every]))
    yield list(every)


def _elimination_order(variables: int, rows: list[Term]) -> list[int]:
    """The tree of a minimum-degree elimination, from its root down, small subtrees first.

    Variables that many rows share come first, and each subtree depends only on its ancestors. This
    keeps the diagrams of feature models small, where the order of the file does not.
    """
    neighbours = dict.fromkeys(range(1, variables + 1), 0)
    for row in rows:
        mask = sum({1 << abs(x) for x in row})
        for x in row:
            neighbours[abs(x)] |= mask
    degrees = {v: mask.bit_count() for v, mask in neighbours.items()}
    turn: dict[int, int] = {}
    while degrees:
        clock.check()
        variable = min(degrees, key=degrees.__getitem__)
        del degrees[variable]
        turn[variable] = len(turn)
        neighbours[variable] = others = neighbours[variable] & ~(1 << variable)
        for other in positions(others):
            neighbours[other] = neighbours[other] & ~(1 << variable) | others
            degrees[other] = neighbours[other].bit_count()
    children: defaultdict[int, list[int]] = defaultdict(list)
    sizes = dict.fromkeys(range(variables + 1), 1)
    for variable in turn:
        parent = min(positions(neighbours[variable]), key=turn.__getitem__, default=0)
        children[parent].append(variable)
        sizes[parent] += sizes[variable]
    order, pending = [], [0]
    while pending:
        order.append(pending.pop())
        pending += sorted(children[order[-1]], key=lambda child: -sizes[child])
    return order[1:]
