"""The tests of models and rules, gathered into one grid."""

import numpy as np

from satdnf import clock
from satdnf.boxes import Grid
from satdnf.functions.point import pack
from satdnf.tabular.ensemble.trees import LEAF
from satdnf.tabular.models.forest import Indices
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.tabular.rows.sides import ModelSide


class SplitTable:
    """Axis f is feature f of the feature space, with a position for each value of `space.grid[f]`.

    Switches follow as further axes. Methods return the numbers of tests; `grid` comes last.
    """

    def __init__(self, space: FeatureSpace) -> None:
        self._space = space
        self.missing = [domain.missing for domain in space.domains]
        self.sizes = [len(values) - gap for values, gap in zip(space.grid, self.missing)]
        self._ordered: dict[tuple[int, int, bool], int] = {}
        self._masked: dict[tuple[int, int], int] = {}

    def __len__(self) -> int:
        return len(self._ordered) + len(self._masked)

    def ordered(self, axis: int, cut: int, missing_yes: bool = False) -> int:
        """The test that holds up to position `cut`."""
        return self._ordered.setdefault((axis, cut, missing_yes), len(self))

    def masked(self, axis: int, mask: int) -> int:
        """The test that holds at the positions of a mask."""
        return self._masked.setdefault((axis, mask), len(self))

    def switch(self) -> int:
        """The test of a new axis with two positions."""
        self.sizes.append(2)
        self.missing.append(False)
        return self.ordered(len(self.sizes) - 1, 0)

    def of_model(self, side: ModelSide) -> tuple[Indices, Indices, Indices]:
        """Each node's test and children."""
        space, forest = self._space, side.model.forest
        tests = np.full(len(forest.feature), LEAF, np.intp)
        for axis, nodes in side.comparisons.items():
            clock.check()
            thresholds, which = np.unique(forest.threshold[nodes], return_inverse=True)
            limits = side.limits(space.domains[axis], thresholds)
            cuts = np.searchsorted(space.grid[axis], limits, "right")[which] - 1
            at_missing = forest.missing_yes[nodes] & self.missing[axis]
            keys, which = np.unique(2 * cuts + at_missing, return_inverse=True)
            numbers = [self.ordered(axis, key >> 1, bool(key & 1)) for key in keys.tolist()]
            tests[nodes] = np.array(numbers)[which]
        seen = {axis: side.model.read(space.grid[axis]) for axis in side.members}
        for node, members in forest.sets.items():
            clock.check()
            axis = side.places[forest.feature[node]]
            at_missing = int(forest.missing_yes[node] and self.missing[axis]) << self.sizes[axis]
            tests[node] = self.masked(axis, pack(np.isin(seen[axis], members)) | at_missing)
        yes, no = forest.yes.copy(), forest.no.copy()
        if np.count_nonzero(~forest.is_leaf) + len(forest.roots) > forest.leaves:
            self._join_chains(tests, yes, no, forest.feature)
        return tests, yes, no

    def _join_chains(self, tests: Indices, yes: Indices, no: Indices, features: Indices) -> None:
        """Make one test of several in a row on one feature that lead to only two children.

        Readers write "at most 3, but not 0" that way. A search copies a shared child for each of
        its parents, and so would double the tree at every level.
        """
        grid = self.grid()
        known = {test: (int(grid.axis_of[test]), grid.mask(test)) for test in range(len(self))}
        while True:
            joins = np.zeros(len(tests), np.bool_)
            for child, other in (yes, no), (no, yes):
                is_chain = (tests != LEAF) & (features[child % len(tests)] == features)
                for node in np.flatnonzero(is_chain & ~joins).tolist():
                    below, beside = child[node], other[node]
                    exits = yes[below], no[below]
                    axis, own = known[tests[node]]
                    if beside in exits:
                        rest = -1 if beside == exits[0] else 0
                    elif features[beside] == features[node] and {yes[beside], no[beside]} == {
                        *exits
                    }:
                        rest = known[tests[beside]][1] ^ (0 if yes[beside] == exits[0] else -1)
                    else:
                        continue
                    way = own if child is yes else ~own
                    mask = (way & known[tests[below]][1] | ~way & rest) & grid.all_positions(axis)
                    tests[node], joins[node] = self.masked(axis, mask), True
                    yes[node], no[node] = exits
                    known[tests[node]] = axis, mask
                clock.check()
            if not joins.any():
                return

    def grid(self) -> Grid:
        """Raises SearchTooLarge."""
        table = np.zeros((len(self), 3), np.int64)
        table[list(self._ordered.values())] = np.reshape(list(self._ordered), (-1, 3))
        table[list(self._masked.values()), 0] = [axis for axis, _ in self._masked]
        sets = {number: mask for (_, mask), number in self._masked.items()}
        return Grid(self.sizes, self.missing, table[:, 0], table[:, 1], table[:, 2], sets)
