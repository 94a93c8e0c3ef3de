"""Aligned ensembles: two whose trees go in pairs, as those of a model and of its export do.

Bounds take each tree by itself, so they cannot see that a tree and its copy move together. So each
pair is made into one *joint tree*, which has a leaf for every two leaves that one row can reach.
For two equal trees, it is that tree again.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from satdnf import clock
from satdnf.tabular.ensemble.trees import LEAF, ZEROS, ExactTrees, GridNodes, Total, joined
from satdnf.tabular.models.forest import Indices

NO_TREE = -1

# An export whose thresholds are all rounded stays within this at the libraries' usual depths.
_GROWTH = 8  # how many times as many nodes as its two trees together a joint tree may have
_FAILURES = 3  # pairs that outgrow this, after which no more are tried


class JointNodes(NamedTuple):
    """Arrays with an entry for each node. `tests`, `yes` and `no` are as in `GridNodes`.

    The node is in the joint tree of pair number `pair`, or if that is NO_TREE in none. A row that
    gets here is at node `first` of the one tree, and at node `second` of the other.
    """

    pair: Indices
    tests: Indices
    yes: Indices
    no: Indices
    first: Indices
    second: Indices

    @property
    def leaves(self) -> Indices:
        """In the order of their pairs."""
        leaves = np.flatnonzero((self.tests == LEAF) & (self.pair != NO_TREE))
        return leaves[np.argsort(self.pair[leaves], kind="stable")]


def joint_trees(trees: ExactTrees, first: Indices, second: Indices) -> tuple[JointNodes, Indices]:
    """The joint trees of these pairs of roots, and the root of each, or NO_TREE if it is too large.

    Requires: each tree's nodes follow its root, as a model's do.
    """
    nodes = _in_step(trees.nodes, first, second)
    roots = np.arange(len(first))
    parting = np.unique(nodes.pair[nodes.tests != trees.nodes.tests[nodes.second]])
    if not len(parting):
        return nodes, roots
    roots[parting], nodes.pair[np.isin(nodes.pair, parting)] = NO_TREE, NO_TREE
    walk, limits = _JointWalk(trees), _GROWTH * (_sizes(trees, first) + _sizes(trees, second))
    rows: list[tuple[int, ...]] = []
    failures = 0
    for pair in parting.tolist():
        clock.check()
        root = len(nodes.pair) + len(rows)
        if own := walk.rows(pair, first.item(pair), second.item(pair), root, limits.item(pair)):
            roots[pair] = root
            rows += own
        elif (failures := failures + 1) == _FAILURES:
            break
    return JointNodes(*np.hstack([nodes, np.array(rows, np.intp).reshape(-1, 6).T])), roots


def _in_step(nodes: GridNodes, first: Indices, second: Indices) -> JointNodes:
    """Down all pairs at once, a level at a time, for as long as both trees have the same test."""
    pair, levels, count, size = np.arange(len(first)), [], 0, len(nodes.tests)
    while len(pair):
        clock.check()
        count += len(pair)
        tests = nodes.tests[first]
        goes_on = (tests == nodes.tests[second]) & (tests != LEAF)
        ways = [way[first[goes_on]] * size + way[second[goes_on]] for way in (nodes.yes, nodes.no)]
        below, parents, places = np.unique(np.concatenate(ways), True, True)  # shared ones once
        children = np.zeros((2, len(pair)), np.intp)
        children[:, goes_on] = count + places.reshape(2, -1)
        levels.append(np.array([pair, tests, *children, first, second]))
        pair, (first, second) = np.tile(pair[goes_on], 2)[parents], np.divmod(below, size)
    return JointNodes(*np.hstack(levels))


def _sizes(trees: ExactTrees, roots: Indices) -> Indices:
    starts = np.append(np.sort(trees.roots), len(trees.nodes.tests))
    return np.asarray(starts[np.searchsorted(starts, roots, "right")] - roots)


class _JointWalk:
    """Down two trees whose tests differ. `box` has the positions that are left on each axis."""

    def __init__(self, trees: ExactTrees) -> None:
        self._nodes = trees.nodes
        self._axes = np.append(trees.grid.axis_of, LEAF)[trees.nodes.tests]
        self._mask, self._whole = cache(trees.grid.mask), cache(trees.grid.all_positions)

    def rows(
        self, pair: int, first: int, second: int, root: int, limit: int
    ) -> list[tuple[int, ...]] | None:
        """A row of `JointNodes` for each node, numbered from `root`. None if they pass `limit`."""
        tests, rows = self._nodes.tests, list[tuple[int, ...]]()
        queue = [(first, second, dict[int, int](), True)]
        for first, second, box, is_firsts_turn in queue:
            if len(queue) > limit:
                return None
            first, second = self._undecided(first, box), self._undecided(second, box)
            # The trees take turns, so that each test is soon followed by its counterpart.
            nodes = (first, second) if is_firsts_turn else (second, first)
            node = nodes[0] if tests.item(nodes[0]) != LEAF else nodes[1]
            test, child = tests.item(node), root + len(queue)
            rows.append((pair, test, child, child + 1, first, second))
            if test != LEAF:
                axis, mask = self._axes.item(node), self._mask(test)
                left = box.get(axis) or self._whole(axis)
                for half in left & mask, left & ~mask:
                    queue.append((first, second, box | {axis: half}, node != first))
        return rows

    def _undecided(self, node: int, box: dict[int, int]) -> int:
        """The first node from here on that is a leaf, or whose test goes both ways in the box."""
        while (axis := self._axes.item(node)) != LEAF:
            left = box.get(axis) or self._whole(axis)
            if (passing := left & self._mask(self._nodes.tests.item(node))) not in (0, left):
                break
            node = (self._nodes.yes if passing else self._nodes.no).item(node)
        return node


def difference(trees: ExactTrees, first: Total, second: Total) -> tuple[ExactTrees, Total]:
    """The first sum less the second, with the difference of their bounds.

    Two trees of one shape become their joint tree, or cancel out. At the time limit, none do.
    """
    total = first.less(second)._replace(bound=first.bound - second.bound)
    try:
        if not (pairs := list(_opposites(trees, total))):
            return trees, total
        added, taken = np.array(pairs).T
        joint, roots = joint_trees(trees, total.roots[added], total.roots[taken])
    except clock.OutOfTime:
        return trees, total
    # A joint leaf has what is added in column 0, and what is taken away in column 1.
    leaves = np.c_[joint.first, joint.second]
    columns = np.c_[total.plus[added], total.minus[taken]][joint.pair]
    values, weights = trees.nodes.values[leaves, columns], trees.nodes.weights[leaves, columns]
    cancels = (values[:, 0] == values[:, 1]) & (weights[:, 0] == weights[:, 1])
    values[cancels] = 0  # so that the kernel's rounding leaves nothing behind
    is_joined = roots != NO_TREE
    roots = roots[is_joined & np.isin(np.arange(len(roots)), joint.pair[values.any(axis=1)])]
    total = total.of_trees(np.setdiff1d(range(len(total.roots)), np.array(pairs)[is_joined]))
    if not len(roots):
        return trees, total
    offset = len(trees.nodes.tests)
    nodes = GridNodes(joint.tests, joint.yes, joint.no, values, weights).moved(offset)
    joint_sum = Total(roots + offset, np.zeros_like(roots), np.ones_like(roots))
    total = total.less(joint_sum.negated())._replace(bound=total.bound)
    every = np.append(trees.roots, joint_sum.roots)
    return ExactTrees(trees.grid, joined([trees.nodes, nodes]), every), total


def _opposites(trees: ExactTrees, total: Total) -> Iterator[tuple[int, int]]:
    """Pairs of a tree that is only added and one that is only taken away, by their places.

    The two test the same features in the same places.
    """
    nodes, sizes = trees.nodes, _sizes(trees, total.roots)
    axes = np.append(trees.grid.axis_of, LEAF)[nodes.tests]

    def shape(tree: int) -> bytes:
        clock.check()
        root = total.roots[tree]
        inner = np.flatnonzero(axes[root : root + sizes[tree]] != LEAF) + root
        places = np.array([inner, nodes.yes[inner], nodes.no[inner]]) - root
        return bytes(places.tobytes() + axes[inner].tobytes())

    added = defaultdict(list)
    for tree in np.flatnonzero(total.minus == ZEROS)[::-1].tolist():
        added[shape(tree)].append(tree)
    for tree in np.flatnonzero(total.plus == ZEROS).tolist():
        if alike := added.get(shape(tree)):
            yield alike.pop(), tree
