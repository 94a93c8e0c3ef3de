"""A difference of two models, in which trees that are alike cancel out.

Bounds take each tree by itself, so they cannot see that a tree and its copy in an export move
together. Equal trees are therefore dropped, and two of the same shape become one tree whose leaves
hold both values.
"""

from collections import defaultdict
from contextlib import suppress
from functools import cache

import numpy as np

from satdnf import clock
from satdnf.tabular.ensemble.trees import LEAF, ZEROS, ExactTrees, GridNodes, Total, joined
from satdnf.tabular.models.forest import Indices

_GROWTH = 8  # how many times as many nodes as each of its two trees a joint tree may have


def difference(trees: ExactTrees, first: Total, second: Total) -> tuple[ExactTrees, Total]:
    """The first sum less the second, with the difference of their bounds.

    At the time limit, the trees that are left stay as they are.
    """
    total = first.less(second)._replace(bound=first.bound - second.bound)
    joint, left_over = _JointTrees(trees), np.ones(len(total.roots), np.bool_)
    with suppress(clock.OutOfTime):
        shapes = defaultdict(list)
        for tree in reversed(range(len(first.roots))):
            shapes[joint.shape(total.roots[tree])].append(tree)
        for other in range(len(first.roots), len(total.roots)):
            if alike := shapes.get(joint.shape(total.roots[other])):
                pair = [alike.pop(), other]
                left_over[pair] = not joint.add(total.of_trees(np.array(pair)))
    total = total.of_trees(left_over)
    if not joint.roots:
        return trees, total
    roots = np.array(joint.roots) + len(trees.nodes.tests)
    nodes = joined([trees.nodes, joint.nodes().moved(len(trees.nodes.tests))])
    added = Total(roots, np.zeros_like(roots), np.ones_like(roots))
    total = total.less(added.negated())._replace(bound=total.bound)
    return ExactTrees(trees.grid, nodes, np.append(trees.roots, roots)), total


class _JointTrees:
    """Trees whose leaves have what is added in column 0, and what is taken away in column 1."""

    def __init__(self, trees: ExactTrees) -> None:
        self._nodes, self._grid = trees.nodes, trees.grid
        self._starts = np.append(np.sort(trees.roots), len(trees.nodes.tests))
        self._axes = np.append(trees.grid.axis_of, LEAF)[trees.nodes.tests]
        self._mask = cache(trees.grid.mask)
        self._rows: list[list[int]] = []  # test, yes, no, and each side's leaf and column
        self.roots: list[int] = []

    def _own(self, root: int) -> Indices:
        """Requires: the tree's nodes follow its root, as a model's do."""
        return np.arange(root, self._starts[np.searchsorted(self._starts, root, "right")])

    def shape(self, root: int) -> bytes:
        """What two trees share that test the same features in the same places."""
        clock.check()
        own = self._own(root)
        inner = own[self._axes[own] != LEAF]
        parts = inner - root, self._axes[inner], self._nodes.yes[inner] - root
        return np.concatenate([*parts, self._nodes.no[inner] - root]).tobytes()

    def add(self, pair: Total) -> bool:
        """Whether one tree that is added and one that is taken away could be made one, or none."""
        (mine, theirs), (plus, other), (minus, taken) = pair.roots, pair.plus, pair.minus
        if minus != ZEROS or other != ZEROS:
            return False
        nodes, own = self._nodes, self._own(mine)
        own = own[own - mine < len(self._own(theirs))]
        twins = own - mine + theirs
        if np.array_equal(nodes.tests[own], nodes.tests[twins]) and all(
            np.array_equal(part[own, plus], part[twins, taken])
            for part in (nodes.values, nodes.weights)
        ):
            return True
        if (rows := self._walked(int(mine), int(theirs), _GROWTH * len(own))) is None:
            return False
        self.roots.append(len(self._rows))
        self._rows += ([*row, plus, taken] for row in rows)
        return True

    def _walked(self, mine: int, theirs: int, most: int) -> list[list[int]] | None:
        """Rows of test, yes, no and both trees' nodes. A node's children come after it."""
        tests, offset = self._nodes.tests, len(self._rows)
        pending, rows = [(mine, theirs, dict[int, int]())], list[list[int]]()
        for first, second, known in pending:
            if len(pending) > most:
                return None
            first, second = self._settled(first, known), self._settled(second, known)
            # The trees go down in step, so that each test soon settles its twin.
            is_next = tests.item(second) == LEAF or first - mine <= second - theirs
            node = first if is_next and tests.item(first) != LEAF else second
            child = offset + len(pending)
            rows.append([test := tests.item(node), child, child + 1, first, second])
            if test != LEAF:
                axis, mask = self._axes.item(node), self._mask(test)
                still = known.get(axis) or self._grid.all_positions(axis)
                pending += [(first, second, known | {axis: still & way}) for way in (mask, ~mask)]
        return rows

    def _settled(self, node: int, known: dict[int, int]) -> int:
        """The first node from here on whose way on the known positions do not decide."""
        while (axis := self._axes.item(node)) != LEAF:
            still = known.get(axis) or self._grid.all_positions(axis)
            if (passing := still & self._mask(self._nodes.tests.item(node))) not in (0, still):
                break
            node = (self._nodes.yes if passing else self._nodes.no).item(node)
        return node

    def nodes(self) -> GridNodes:
        table = np.array(self._rows)
        leaves, columns = table[:, 3:5], table[:, 5:]
        values, weights = self._nodes.values[leaves, columns], self._nodes.weights[leaves, columns]
        # Equal leaves must leave no rounding behind.
        values[(values[:, 0] == values[:, 1]) & (weights[:, 0] == weights[:, 1])] = 0
        return GridNodes(table[:, 0], table[:, 1], table[:, 2], values, weights)
