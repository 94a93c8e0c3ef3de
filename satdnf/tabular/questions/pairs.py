"""Pairs of rows that differ only in some features, as single points of a larger grid."""

from collections.abc import Sequence

import numpy as np

from satdnf import clock
from satdnf.boxes import Grid
from satdnf.boxes.records import Int32s, Int64s
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.ensemble.trees import LEAF, ExactTrees, GridNodes, Total, joined
from satdnf.tabular.models.forest import Floats, Indices


class RowPairs:
    """The ensemble's axes hold the first row. The second row's own axes follow them.

    Those are the `features`, in order, and then the switches of the condition.

    Most of a sum is the same at both rows, but bounds on two sums cannot tell. So each tree also
    has two *change trees*. They follow both rows at once, and are 0 if these reach the same leaf.
    Otherwise one is the first row's leaf, and the other the second's.
    """

    def __init__(self, ensemble: Ensemble, features: Sequence[int]) -> None:
        self._ensemble, old, nodes = ensemble, ensemble.grid, ensemble.trees.nodes
        self._doubled = np.array([*features, *range(len(ensemble.names), len(old.sizes))], np.intp)
        grid, twins = _with_copies(old, self._doubled)
        clock.check()
        self._size = size = len(nodes.tests)
        second = nodes._replace(tests=twins[nodes.tests]).moved(size)
        parting = second.tests != nodes.tests
        may_change = np.flatnonzero(nodes.gathered(ensemble.trees.levels, parting, np.logical_or))
        zero = 2 * size
        parts = [nodes, second, GridNodes.valueless(np.array([LEAF]), *np.zeros((2, 1), np.intp))]
        self._changes: list[Indices] = []  # for each row: the change tree in place of each node
        for row in 0, 1:
            clock.check()
            entries = np.full(size, zero)
            entries[may_change] = (
                zero + 1 + 3 * (row * len(may_change) + np.arange(len(may_change)))
            )
            parts.append(_change_nodes(nodes, second, may_change, entries, row))
            self._changes.append(entries)
        roots = ensemble.trees.roots
        every = np.concatenate([roots, roots + size, *(own[roots] for own in self._changes)])
        clock.check()
        self.trees = ExactTrees(grid, joined(parts), every)
        self.home: Int32s = np.concatenate([ensemble.home, ensemble.home[self._doubled]])
        self.conditions = [*ensemble.conditions, *map(self.at_second, ensemble.conditions)]

    def at_second(self, total: Total) -> Total:
        """The same claim, about the second row."""
        return total._replace(roots=total.roots + self._size)

    def falls(self, total: Total) -> Total:
        """The claim that the sum is higher at the first row than at the second."""
        own = total.of_trees(self._changes[0][total.roots] != 2 * self._size)
        first, second = (own._replace(roots=entries[own.roots]) for entries in self._changes)
        return first.less(second)

    def around(
        self, homes: Int32s, fixed: int, lows: Int32s, highs: Int32s
    ) -> tuple[Int64s, Int32s]:
        """Boxes of pairs, and a point for each that has the same row twice.

        Row number `fixed` of the pair is at `homes`. The other has the features from `lows` to
        `highs`, which have a column for each.
        """
        ensemble, count = self._ensemble, lows.shape[1]
        own = homes[:, : len(ensemble.names)]
        ends = [ensemble.points(own), ensemble.points(own, 1)]
        ends = [np.hstack([end, end[:, self._doubled]]) for end in ends]
        moving = self._doubled[:count] if fixed else len(ensemble.home) + np.arange(count)
        ends[0][:, moving], ends[1][:, moving] = lows, highs
        return self.trees.grid.between(*ends), np.hstack([homes, homes[:, self._doubled]])

    def positions(self, point: Int32s) -> tuple[Int32s, Int32s]:
        """The two rows as points of the ensemble."""
        first = point[: len(self._ensemble.home)]
        second = first.copy()
        second[self._doubled] = point[len(first) :]
        return first, second

    def rows(self, point: Int32s) -> Floats:
        """Both rows, in values with few digits."""
        return np.array(list(map(self._ensemble.cells.plain_row, self.positions(point))))


def _with_copies(grid: Grid, axes: Indices) -> tuple[Grid, Indices]:
    """The grid with copies of these axes, and for each test its copy or else itself."""
    copies = np.full(len(grid.sizes), -1)
    copies[axes] = len(grid.sizes) + np.arange(len(axes))
    tests = np.flatnonzero(copies[grid.axis_of] >= 0)
    twins = np.append(np.arange(len(grid.axis_of)), LEAF)
    twins[tests] = len(grid.axis_of) + np.arange(len(tests))
    sets = {**grid.sets, **{int(twins[test]): mask for test, mask in grid.sets.items()}}
    sizes, missing = (np.append(own, own[axes]) for own in (grid.sizes, grid.missing))
    cuts, missing_yes = (np.append(own, own[tests]) for own in (grid.cuts, grid.missing_yes))
    axis_of = np.append(grid.axis_of, copies[grid.axis_of[tests]])
    return Grid(sizes, missing, axis_of, cuts, missing_yes, sets), twins


def _change_nodes(
    first: GridNodes, second: GridNodes, own: Indices, entries: Indices, row: int
) -> GridNodes:
    """Three nodes for each of `own`: the first row's test, and on each side of it the second's."""
    start, yes, no = entries[own], entries[first.yes[own]], entries[first.no[own]]
    parting = first.tests[own] != second.tests[own]
    # Where the rows part, the change tree goes on with the plain tree of its own row.
    yes_then_no, no_then_yes = (second.no, second.yes) if row else (first.yes, first.no)
    triples = (
        (first.tests[own], second.tests[own], second.tests[own]),
        (np.where(parting, start + 1, yes), yes, no_then_yes[own]),
        (np.where(parting, start + 2, no), yes_then_no[own], no),
    )
    return GridNodes.valueless(*(np.stack(triple, axis=1).ravel() for triple in triples))
