"""What it costs to change a row, as one more sum of trees that the kernel can bound.

Each way in which a number can move gets a tree whose leaves are the costs of its cells, and each
category a stump. So "another class, for at most this much" is an ordinary question for the kernel.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from satdnf.boxes import Grid, Search, TreeSum
from satdnf.boxes.records import Int32s, Int64s
from satdnf.functions.point import pack
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.ensemble.trees import LEAF, ExactTrees, GridNodes, Total, joined
from satdnf.tabular.models.floats import FLOAT64_LIMIT
from satdnf.tabular.models.forest import Floats, Indices
from satdnf.tabular.models.prediction import Prediction

_BITS = 58  # for the costs of all trees together, which is finer than a float64 of the budget


class Prices(NamedTuple):
    """The price of each feature that may change, by its place, and those that go only one way."""

    of: Mapping[int, float]
    only_up: frozenset[int] = frozenset()
    only_down: frozenset[int] = frozenset()


class Moves:
    """The changes that are open to one row, whose point is `home`.

    For each feature that may change, `values` has the cheapest value at each position, and `costs`
    its cost. That is infinite where the row may not go.
    """

    def __init__(self, ensemble: Ensemble, prices: Prices, row: Floats, home: Int32s) -> None:
        self._ensemble, self._row, self.home = ensemble, row, home
        self.values: dict[int, Floats] = {}
        self.costs: dict[int, Floats] = {}
        cells = ensemble.cells
        for feature, price in prices.of.items():
            own = slice(cells.starts[feature], cells.starts[feature] + cells.sizes[feature] + 1)
            if feature in ensemble.categorical:
                values = _categories(ensemble, feature, cells.lows[own], cells.highs[own])
                change = np.where(np.isnan(values), np.nan, 1.0)
            else:
                values = np.clip(row[feature], cells.lows[own], cells.highs[own])
                change = values - row[feature]
                change[(change < 0) & (feature in prices.only_up)] = np.nan
                change[(change > 0) & (feature in prices.only_down)] = np.nan
            with np.errstate(over="ignore"):
                costs = np.minimum(price * np.abs(change), FLOAT64_LIMIT / (len(prices.of) + 1))
            values[home[feature]], costs[home[feature]] = row[feature], 0
            self.values[feature] = values
            self.costs[feature] = np.where(np.isnan(costs), math.inf, costs)

    def cost(self, point: Int32s) -> float:
        return math.fsum(costs[point[feature]] for feature, costs in self.costs.items())

    def row(self, point: Int32s) -> Floats:
        """The cheapest row in the cells of a point."""
        row = self._row.copy()
        for feature, values in self.values.items():
            row[feature] = values[point[feature]]
        return row

    def box(self, grid: Grid, budget: float = FLOAT64_LIMIT) -> Int64s:
        """The positions that each feature alone can reach within the budget."""
        own = self.home[None, : len(self._row)]
        box: Int64s = grid.between(self._ensemble.points(own), self._ensemble.points(own, 1))[0]
        for feature, costs in self.costs.items():
            grid.put(box, feature, pack(costs <= budget))
        return box


def _categories(ensemble: Ensemble, feature: int, lows: Floats, highs: Floats) -> Floats:
    """For each position a category that the model knows, or else NaN.

    Nobody can change to "any other". CatBoost, though, forgets the categories that no tree tests.
    """
    common, function = ensemble.space.categories.get(feature), ensemble.functions[0]
    assert isinstance(function, Prediction)
    if common is None:  # They are bare codes, from 0 on.
        return np.where(highs >= 0, np.maximum(lows, 0), np.nan)
    known = np.array([*sorted(common.values.values()), math.inf])
    first = known[np.searchsorted(known, np.nan_to_num(lows, nan=math.inf))]
    others = np.clip(0, lows, highs) if function.model.naming is not None else np.nan
    return np.where(first <= highs, first, others)


class _CostTree(NamedTuple):
    """The tests and the children of the inner nodes, which come first, and the leaves' costs."""

    tests: Indices
    yes: Indices
    no: Indices
    costs: Floats
    root: int = 0


class WithinBudget:
    """A search for each way out of the row's class, among the points within a budget."""

    def __init__(self, searches: list[Search], moves: Moves, shift: int) -> None:
        self.searches, self._moves, self._shift = searches, moves, shift
        self._least = math.inf

    def undercut(self, point: Int32s) -> None:
        """From here on, only points that cost less than this one count."""
        costs = (own[point[feature]] for feature, own in self._moves.costs.items())
        spent = sum(math.floor(math.ldexp(cost, self._shift)) for cost in costs)
        if spent < self._least:
            self._least = spent
            for search in self.searches:
                search.require(0, 1 - spent)


class CostedTrees:
    """An ensemble's trees, with tests for the cost trees of some features, and room for them.

    Each budget writes its trees into one of the `rooms`, in place, since copying a large model
    would take longer than the search. So this serves one thread.
    """

    def __init__(self, ensemble: Ensemble, features: Sequence[int], rooms: int) -> None:
        self._categorical = ensemble.categorical
        grid, self._tests = _with_tests(ensemble.grid, features, ensemble.categorical)
        self._room_size = sum(2 * len(tests) + 3 for tests in self._tests.values())
        nodes = ensemble.trees.nodes
        self._first_room = len(nodes.tests)
        spare = GridNodes.valueless(*np.full((3, rooms * self._room_size), LEAF))
        self.trees = ExactTrees(grid, joined([nodes, spare]), ensemble.trees.roots)

    def budget(
        self, moves: Moves, exits: Sequence[Sequence[Total]], most: float, room: int
    ) -> WithinBudget:
        """Searches for a point that costs at most `most`, and meets all claims of an exit.

        They last until the room is used again.
        """
        parts, rounded = list(self._cost_trees(moves, most)), self.trees.rounded
        shift = _BITS - math.frexp(most)[1] - len(parts).bit_length()
        start, roots = self._first_room + room * self._room_size, []
        for tests, yes, no, costs, root in parts:
            inner = rounded.nodes[start : start + len(tests)]
            inner["test"] = rounded.grid.rank[tests]
            inner["yes"], inner["no"] = yes + start, no + start
            leaves = slice(start + len(tests), start + len(tests) + len(costs))
            rounded.nodes["test"][leaves] = LEAF
            rounded.bounds[leaves, 0] = -np.ldexp(costs, shift).astype(np.int64)[:, None]
            roots.append(start + root)
            start = leaves.stop
        # As a lazy sum, the cost cuts the box down to what is left of the budget, and no more.
        cost = TreeSum(roots, -math.ceil(math.ldexp(most, shift)), lazy=True)
        box, searches = moves.box(rounded.grid, most), []
        for claims in exits:
            sums = [cost, *(claim.inequality(homing=True) for claim in claims)]
            extent = self.trees.extent(claims) + self._room_size
            searches.append(Search(rounded, sums, extent, pseudocosts=True))
            searches[-1].begin(box[None], moves.home[None])
        return WithinBudget(searches, moves, shift)

    def _cost_trees(self, moves: Moves, most: float) -> Iterator[_CostTree]:
        for feature, costs in moves.costs.items():
            own, tests = int(moves.home[feature]), self._tests[feature]
            within = np.flatnonzero(costs <= most)
            if not (dearest := costs[within].max()):
                continue
            if feature in self._categorical:
                yield _CostTree(tests[[own]], np.array([1]), np.array([2]), np.array([0, dearest]))
                continue
            low, high = within[0], within[-1]
            if high > own:
                yield _ladder(tests[own:high], costs[own : high + 1], upwards=True)
            if low < own:
                yield _ladder(tests[low:own][::-1], costs[low : own + 1][::-1], upwards=False)


def _ladder(tests: Indices, costs: Floats, upwards: bool) -> _CostTree:
    """The tree for the cells on one side of the row, from its own outwards. Test i follows cell i.

    The kernel rules out what the top node of a tree cannot afford, so the farthest cells are asked
    about first. One long chain would be slow to update: this is a chain of blocks, each a chain.
    """
    count = len(tests)
    size = math.isqrt(count) + 1
    nodes = np.arange(count)  # node i parts leaf count + i from the next
    near, far = np.where(nodes % size, nodes - 1, count + nodes), count + nodes + 1
    firsts = np.arange(0, count + 1, size)
    lasts = np.minimum(firsts + size - 1, count)
    blocks = np.where(lasts > firsts, lasts - 1, count + firsts)  # the root of each
    chain = np.append(blocks[0], firsts[1:] - 1)
    near[chain[1:]], far[chain[1:]] = chain[:-1], blocks[1:]
    yes, no = (near, far) if upwards else (far, near)
    return _CostTree(tests, yes, no, costs, int(chain[-1]))


def _with_tests(
    grid: Grid, features: Sequence[int], categorical: set[int]
) -> tuple[Grid, dict[int, Indices]]:
    """The grid with a test for each position of these features, and the numbers of those tests.

    That of a category holds at its position alone, and that of a number up to its position.
    """
    axis_of, cuts, sets, found = grid.axis_of, grid.cuts, dict(grid.sets), {}
    is_cut = grid.cuts >= 0
    is_cut[list(grid.sets)] = False
    for feature in features:
        tests = found[feature] = np.full(grid.sizes[feature] + grid.missing[feature], LEAF)
        if feature not in categorical:
            own = np.flatnonzero(is_cut & (grid.axis_of == feature))
            tests[grid.cuts[own]] = own
        new = np.flatnonzero(tests[: grid.sizes[feature] + (feature in categorical)] == LEAF)
        tests[new] = len(cuts) + np.arange(len(new))
        axis_of, cuts = np.append(axis_of, np.full(len(new), feature)), np.append(cuts, new)
        if feature in categorical:
            sets |= {test: 1 << position for position, test in enumerate(tests.tolist())}
    missing_yes = np.pad(grid.missing_yes, (0, len(cuts) - len(grid.cuts)))
    return Grid(grid.sizes, grid.missing, axis_of, cuts, missing_yes, sets), found
