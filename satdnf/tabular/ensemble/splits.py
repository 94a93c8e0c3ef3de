"""The splits of models and rules, each as a set of cells of one feature.

Say that two models cut `age` at 30, 45 and 60. That makes four cells, at the positions 0 to 3 of
the feature's axis. A split such as `age <= 45` is then the test "up to position 1", however a
library wrote or rounded its threshold. Equal tests get one number, also across models.
"""

from functools import cache

import numpy as np

from satdnf import clock
from satdnf.boxes import Grid
from satdnf.functions.point import pack
from satdnf.tabular.ensemble.trees import LEAF
from satdnf.tabular.models.forest import Indices
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.tabular.rows.sides import ModelSide


class SplitTable:
    """Gives a number to each distinct test. Once all are known, `grid` has them for the kernel.

    Axis f is feature f, with `sizes[f]` cells. If `missing[f]`, one more position stands for a
    missing value. The axes of `switch` follow. A *mask* has a bit for each position of an axis.
    """

    def __init__(self, space: FeatureSpace) -> None:
        self._space = space
        self.missing = [domain.missing for domain in space.domains]
        self.sizes = [
            len(values) - extra for values, extra in zip(space.representatives, self.missing)
        ]
        self._ordered: dict[tuple[int, int, bool], int] = {}
        self._masked: dict[tuple[int, int], int] = {}

    def ordered(self, axis: int, cut: int, missing_yes: bool = False) -> int:
        """The test that holds up to position `cut`, and if `missing_yes` at a missing value."""
        count = len(self._ordered) + len(self._masked)
        return self._ordered.setdefault((axis, cut, missing_yes), count)

    def masked(self, axis: int, mask: int) -> int:
        """The test that holds at the positions of a mask."""
        count = len(self._ordered) + len(self._masked)
        return self._masked.setdefault((axis, mask), count)

    def switch(self) -> int:
        """The test of a new axis with two positions, which serves as a Boolean variable."""
        self.sizes.append(2)
        self.missing.append(False)
        return self.ordered(len(self.sizes) - 1, 0)

    def grid(self) -> Grid:
        """Raises SearchTooLarge."""
        columns = np.zeros((len(self._ordered) + len(self._masked), 3), np.int64)
        columns[list(self._ordered.values())] = np.reshape(list(self._ordered), (-1, 3))
        columns[list(self._masked.values()), 0] = [axis for axis, _ in self._masked]
        axes, cuts, missing_yes = columns.T
        masks = {test: mask for (_, mask), test in self._masked.items()}
        return Grid(self.sizes, self.missing, axes, cuts, missing_yes, masks)

    def of_model(self, side: ModelSide) -> tuple[Indices, Indices, Indices]:
        """Each node's test, and its children for where the test holds and for where it fails."""
        forest = side.model.forest
        tests = np.full(len(forest.feature), LEAF, np.intp)
        for axis, nodes in side.comparisons.items():
            clock.check()
            tests[nodes] = self._of_thresholds(side, axis, nodes)
        values = {axis: side.model.read(self._space.representatives[axis]) for axis in side.members}
        for node, members in forest.sets.items():
            clock.check()
            axis = side.places[forest.feature[node]]
            at_missing = int(forest.missing_yes[node] and self.missing[axis]) << self.sizes[axis]
            tests[node] = self.masked(axis, pack(np.isin(values[axis], members)) | at_missing)
        yes, no = forest.yes.copy(), forest.no.copy()
        # A plain tree has one leaf more than it has inner nodes. With fewer, nodes share a child.
        if forest.leaves < np.count_nonzero(~forest.is_leaf) + len(forest.roots):
            _ChainJoiner(self, forest.feature, tests, yes, no).run()
        return tests, yes, no

    def _of_thresholds(self, side: ModelSide, axis: int, nodes: Indices) -> Indices:
        """The tests of nodes that compare one feature with thresholds."""
        forest = side.model.forest
        thresholds, which = np.unique(forest.threshold[nodes], return_inverse=True)
        limits = side.limits(self._space.domains[axis], thresholds)
        cuts = np.searchsorted(self._space.representatives[axis], limits, "right")[which] - 1
        missing_yes = forest.missing_yes[nodes] & self.missing[axis]
        distinct, which = np.unique(2 * cuts + missing_yes, return_inverse=True)
        tests = [self.ordered(axis, both >> 1, bool(both & 1)) for both in distinct.tolist()]
        return np.array(tests)[which]


class _ChainJoiner:
    """Makes one test of several in a row that look at one feature and lead to only two children.

    Readers write "at most 3, but not 0" as such a chain, whose nodes share a child. The kernel
    copies a shared child for each of its parents, and so would double the tree at every level.
    The arrays are changed in place.
    """

    def __init__(
        self, table: SplitTable, features: Indices, tests: Indices, yes: Indices, no: Indices
    ) -> None:
        self._table, self._grid = table, table.grid()
        self._features, self._tests, self._yes, self._no = features, tests, yes, no
        self._axes = np.append(self._grid.axis_of, LEAF)[tests]
        self._first_mask = cache(self._grid.mask)
        self._joined_masks: dict[int, int] = {}  # by node

    def run(self) -> None:
        features, inner = self._features, np.flatnonzero(self._tests != LEAF)
        has_joined = True
        while has_joined:
            clock.check()
            goes_on = (features[[self._yes[inner], self._no[inner]]] == features[inner]).any(axis=0)
            # Children mostly come after their parents, so one pass from the end joins most chains.
            has_joined = sum(map(self._join, inner[goes_on][::-1].tolist())) > 0

    def _join(self, node: int) -> bool:
        """Let the node skip its children, if all ways through them end at the same two nodes."""
        children = self._yes.item(node), self._no.item(node)
        for child in children:
            if self._features[child] != self._features[node]:
                continue
            exits = self._yes.item(child), self._no.item(child)
            if_yes, if_no = (self._to_first_exit(node, own, exits) for own in children)
            if if_yes is not None and if_no is not None:
                axis, holds = self._axes.item(node), self._mask(node)
                mask = (holds & if_yes | ~holds & if_no) & self._grid.all_positions(axis)
                self._tests[node], self._joined_masks[node] = self._table.masked(axis, mask), mask
                self._yes[node], self._no[node] = exits
                return True
        return False

    def _to_first_exit(self, parent: int, node: int, exits: tuple[int, int]) -> int | None:
        """The positions that lead from here to the first exit. None unless all lead to an exit."""
        if node in exits:
            return -1 if node == exits[0] else 0  # -1 has every bit
        children = self._yes.item(node), self._no.item(node)
        if self._features[node] != self._features[parent] or {*children} != {*exits}:
            return None
        return self._mask(node) if children[0] == exits[0] else ~self._mask(node)

    def _mask(self, node: int) -> int:
        joined = self._joined_masks.get(node)
        return self._first_mask(self._tests.item(node)) if joined is None else joined
