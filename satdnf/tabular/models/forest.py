"""Trees as flat arrays: a table that readers fill in, and the finished forest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from satdnf import compiling
from satdnf.errors import InputError
from satdnf.formats import limits
from satdnf.tabular.models.walking import add_leaves

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

_PER_TREE = "roots", "groups", "sets"
_VALUES_AT_ONCE = 250_000  # of leaves, in NumPy, which takes some 60 bytes for each
_BLOCK = 128  # rows that go through a tree together in the kernel; they fit the processor's cache
_FEWEST_COMPILED = 16  # rows; fewer are not worth loading the kernel for

# NumPy leads this many rows through a tree in the half second that loading the kernel takes. Both
# give the same sums, to the last bit.
_walks_left = 3_000_000


@dataclass
class NodeTable:
    """The nodes of all trees in flat arrays, while readers and pipelines edit them.

    `roots` and `groups` have an entry for each tree, and the other arrays one for each node. A
    leaf's `feature` is negative, and its row of `values` is added to the scores from its tree's
    group on. At any other node, a value leads to `yes` if it is at most `threshold`, or for a node
    in `sets` if it is a member. A missing value does if `missing_yes`. Nodes may share a child.

    The last four arrays serve only to say what a node tests. `written` is the threshold as the
    library states it, and NaN for a node that a reader made up. `strict` is true where the library
    tests `<`, or `>=` with the children swapped. The library's tree sees about `raw * gain +
    offset`.
    """

    roots: Indices
    groups: Indices
    feature: Indices
    threshold: Floats
    yes: Indices
    no: Indices
    missing_yes: Flags
    values: Floats
    written: Floats
    strict: Flags
    gain: Floats
    offset: Floats
    sets: dict[int, tuple[float, ...]] = field(default_factory=dict)

    @classmethod
    def blank(cls, count: int, roots: Any, groups: Any = 0, width: int = 1) -> Self:
        """So many leaves, each worth nothing."""
        _check_size(max(count, count * width // limits.VALUES_PER_NODE))
        return cls(
            roots=np.array(roots, np.intp),
            groups=np.array(np.broadcast_to(groups, len(roots)), np.intp),
            feature=np.full(count, -1, np.intp),
            threshold=np.zeros(count),
            yes=np.zeros(count, np.intp),
            no=np.zeros(count, np.intp),
            missing_yes=np.zeros(count, np.bool_),
            values=np.zeros((count, width)),
            written=np.full(count, np.nan),
            strict=np.zeros(count, np.bool_),
            gain=np.ones(count),
            offset=np.zeros(count),
        )

    @classmethod
    def end_to_end(
        cls, sizes: Sequence[int], yes: Any, no: Any, groups: Any = 0, width: int = 1
    ) -> Self:
        """Trees of so many nodes, each with its root first. `yes` and `no` count from that root."""
        nodes = cls.blank(sum(sizes), np.cumsum(sizes) - sizes, groups, width)
        roots = np.repeat(nodes.roots, sizes)
        nodes.yes, nodes.no = roots + yes, roots + no
        return nodes

    @classmethod
    def of(cls, forest: "Forest") -> Self:
        """A copy that may be changed."""
        return cls(**{part.name: getattr(forest, part.name).copy() for part in fields(cls)})

    def _arrays(self) -> dict[str, NDArray[Any]]:
        return {name: array for name, array in vars(self).items() if name not in _PER_TREE}

    def are_sets(self, at: Indices) -> Flags:
        return np.array([node in self.sets for node in at.tolist()], np.bool_)

    def outcomes(self, at: Indices, value: float) -> Flags:
        """Whether a value leads to `yes` at each of these nodes."""
        if np.isnan(value):
            return self.missing_yes[at]
        yes = value <= self.threshold[at]
        if self.sets:
            listed = self.are_sets(at)
            yes[listed] = [value in self.sets[node] for node in at[listed].tolist()]
        return yes

    def turn(self, at: Any) -> None:
        """Swap the children of these nodes, for a test that has been negated."""
        self.yes[at], self.no[at] = self.no[at].copy(), self.yes[at].copy()
        self.missing_yes[at] = ~self.missing_yes[at]

    def divert(self, at: Indices, low: float, high: float, to_yes: Flags) -> None:
        """Send the values above `low` and up to `high` the other way, at each of these nodes.

        Two new nodes pick them out, on the side that they take now.
        """
        first = len(self.feature) + 2 * np.arange(len(at))
        usual = np.where(to_yes, self.no[at], self.yes[at])
        across = np.where(to_yes, self.yes[at], self.no[at])
        self.no[at[to_yes]], self.yes[at[~to_yes]] = first[to_yes], first[~to_yes]
        added = NodeTable.blank(2 * len(at), (), width=self.values.shape[1])
        added.feature = np.repeat(self.feature[at], 2)
        added.threshold = np.tile([low, high], len(at))
        added.yes = np.column_stack([usual, across]).ravel()
        added.no = np.column_stack([first + 1, usual]).ravel()
        added.missing_yes[::2] = True
        for name, array in added._arrays().items():
            setattr(self, name, np.concatenate([getattr(self, name), array]))

    def make_set(self, node: int, outcomes: Flags) -> None:
        """Test categories, given whether each code leads to `yes`.

        The last code stands for all others, so the set holds those that go another way than it.
        """
        self.sets[node] = tuple(np.flatnonzero(outcomes != outcomes[-1]).astype(float).tolist())
        if outcomes[-1]:
            self.turn(node)

    def levels(self) -> tuple[Indices, Indices]:
        """The nodes in order of their depth, and the tree of each."""
        nodes, trees = self.roots, np.arange(len(self.roots))
        order, owners = [nodes[:0]], [trees[:0]]
        seen = np.full(len(self.feature), -1)
        for _ in range(limits.DEPTH + 2):
            if (outside := (nodes < 0) | (nodes >= len(seen))).any():
                raise InputError(f"tree {trees[outside][0]} has a child that is no node")
            new = seen[nodes] < 0
            nodes, trees = nodes[new], trees[new]
            if not len(nodes):
                return np.concatenate(order), np.concatenate(owners)
            # Of the places at which a shared child stands, the first is written last.
            ranks = np.arange(len(nodes))
            seen[nodes[::-1]] = ranks[::-1]
            first = seen[nodes] == ranks
            order.append(nodes := nodes[first])
            owners.append(trees := trees[first])
            inner = self.feature[nodes] >= 0
            nodes = np.column_stack([self.yes[nodes[inner]], self.no[nodes[inner]]]).ravel()
            trees = np.repeat(trees[inner], 2)
        raise InputError(f"a tree is deeper than the limit of {limits.DEPTH:,}")


class Forest:
    """The nodes that can be reached, in the arrays of `NodeTable`. Raises InputError.

    The trees stand end to end, each level by level with `yes` before `no`. So two files of one
    model give the same arrays, however they number their nodes. `owner` has each node's tree.
    """

    def __init__(self, nodes: NodeTable) -> None:
        if not len(nodes.roots):
            raise InputError("the model has no trees")
        order, owners = nodes.levels()
        by_tree = np.argsort(owners, kind="stable")
        order = order[by_tree]
        _check_size(len(order))
        places = np.full(len(nodes.feature), -1, np.intp)
        places[order] = np.arange(len(order))
        self.owner: Indices = owners[by_tree]
        self.roots: Indices = places[nodes.roots]
        self.groups: Indices = nodes.groups.astype(np.intp)
        self.is_leaf: Flags = nodes.feature[order] < 0
        leaf, own_root = self.is_leaf, nodes.roots[self.owner]
        self.feature: Indices = np.where(leaf, -1, nodes.feature[order])
        self.threshold: Floats = np.where(leaf, 0.0, nodes.threshold[order])
        self.yes: Indices = places[np.where(leaf, own_root, nodes.yes[order])]
        self.no: Indices = places[np.where(leaf, own_root, nodes.no[order])]
        self.missing_yes: Flags = nodes.missing_yes[order] & ~leaf
        self.values: Floats = np.ascontiguousarray(nodes.values[order], np.float64)
        self.values[~leaf] = 0
        tested = (node for node in nodes.sets if places[node] >= 0 and nodes.feature[node] >= 0)
        self.sets = {int(places[node]): nodes.sets[node] for node in tested}
        self.is_set: Flags = np.zeros(len(order), np.bool_)
        self.is_set[list(self.sets)] = True
        self.written: Floats = np.where(leaf | self.is_set, np.nan, nodes.written[order])
        self.strict: Flags = nodes.strict[order] & ~np.isnan(self.written)
        self.gain: Floats = nodes.gain[order]
        self.offset: Floats = nodes.offset[order]
        foreign = (self.owner[self.yes] != self.owner) | (self.owner[self.no] != self.owner)
        if foreign.any() or (np.diff(self.roots) <= 0).any():
            raise InputError("two trees share a node")
        self._refuse(~np.isfinite(self.values).all(axis=1), "a leaf that is not a finite number")
        self._refuse(np.isnan(self.threshold) & ~self.is_set, "a NaN threshold")
        self.depth, self.leaves = self._longest_path(), int(leaf.sum())

    def _refuse(self, nodes: Any, fault: str) -> None:
        if nodes.any():
            raise InputError(f"tree {self.owner[nodes.argmax()]} has {fault}")

    def _longest_path(self) -> int:
        nodes = self.roots
        for depth in range(limits.DEPTH + 1):
            if not len(nodes := self.children(nodes)):
                return depth
        cause = f"has a cycle, or is deeper than the limit of {limits.DEPTH:,}"
        raise InputError(f"tree {self.owner[nodes[0]]} {cause}")

    def children(self, nodes: Indices) -> Indices:
        inner = nodes[~self.is_leaf[nodes]]
        return np.unique(np.concatenate([self.yes[inner], self.no[inner]]))

    @cached_property
    def _members(self) -> NDArray[np.complex128]:
        """Complex numbers sort as pairs, so one search serves all the sets."""
        pairs = [complex(node, v) for node, members in self.sets.items() for v in members]
        return np.sort(np.array([*pairs, complex(math.inf, 0)]))

    def step(self, nodes: Indices, values: Floats) -> Indices:
        """The child of each inner node that the value beside it leads to."""
        absent = np.isnan(values)
        yes = values <= self.threshold[nodes]
        if self.sets:
            asked = np.flatnonzero(self.is_set[nodes])
            keys = nodes[asked] + 1j * np.nan_to_num(values[asked])
            yes[asked] = self._members[np.searchsorted(self._members, keys)] == keys
        yes = np.where(absent, self.missing_yes[nodes], yes)
        return np.where(yes, self.yes[nodes], self.no[nodes])

    def reached(self, rows: Floats) -> Indices:
        """The leaf of each row in each tree."""
        nodes = np.tile(self.roots, len(rows))
        moving = np.flatnonzero(~self.is_leaf[nodes])
        while len(moving):
            at = nodes[moving]
            nodes[moving] = at = self.step(at, rows[moving // len(self.roots), self.feature[at]])
            moving = moving[~self.is_leaf[at]]
        return nodes.reshape(len(rows), len(self.roots))

    def sums(self, rows: Floats, scores: int) -> Floats:
        """For each row and score, the sum of the leaves, added in the order of the trees."""
        global _walks_left
        _walks_left -= len(rows) * len(self.roots)
        sums = np.zeros((len(rows), scores))
        if _walks_left < 0 and len(rows) >= _FEWEST_COMPILED and self._add_compiled(rows, sums):
            return sums
        columns = self.groups[:, None] + np.arange(self.values.shape[1])
        step = _VALUES_AT_ONCE // columns.size + 1
        for start in range(0, len(rows), step):
            part = sums[start : start + step]
            cells = scores * np.arange(len(part))[:, None, None] + columns
            leaves = self.values[self.reached(rows[start : start + step])]
            part[:] = np.bincount(cells.ravel(), leaves.ravel(), part.size).reshape(part.shape)
        return sums

    @cached_property
    def _ways(self) -> tuple[NDArray[np.uint32], Floats, NDArray[np.uint32]]:
        """For the kernel: each node's feature, its threshold, and its children for no and for yes.

        No value passes the threshold of a set, so that empty sets need no look-up.
        """
        children = np.column_stack([self.no, self.yes]).astype(np.uint32)
        children[self.is_leaf] = np.flatnonzero(self.is_leaf)[:, None]
        thresholds = np.where(self.is_set, np.nan, self.threshold)
        return self.feature.clip(0).astype(np.uint32), thresholds, children

    def _add_compiled(self, rows: Floats, sums: Floats) -> bool:
        """False if the kernel cannot be compiled."""
        nodes, scratch = (*self._ways, self.missing_yes, self.is_set), np.empty(_BLOCK, np.uint32)
        trees, table = (self.roots, self.groups), np.array(rows, np.float64, order="C")
        arguments = nodes, self._members, trees, table, scratch, self.values, sums
        compiling.load(add_leaves, *arguments)
        if not compiling.has_failed():
            compiling.call(add_leaves, len(rows) * len(self.roots), *arguments)
        return not compiling.has_failed()

    def reachable(self, row: Floats, free: Flags) -> Indices:
        """The nodes, in rising order, that the row may visit if its `free` features change."""
        nodes, found = self.roots, []
        while len(nodes):
            found.append(nodes)
            inner = nodes[~self.is_leaf[nodes]]
            open_ = free[self.feature[inner]]
            fixed = inner[~open_]
            taken = self.step(fixed, row[self.feature[fixed]])
            nodes = np.concatenate([taken, self.children(inner[open_])])
        return np.unique(np.concatenate(found))

    @classmethod
    def linear(cls, weights: Floats) -> Self:
        """The sum over 0/1 features with one row of `weights` per score: a stump for each."""
        used = np.flatnonzero(weights.any(axis=0)).tolist() or [0]
        roots = 3 * np.arange(len(used))
        nodes = NodeTable.blank(3 * len(used), roots, width=len(weights))
        nodes.feature[roots], nodes.missing_yes[roots] = used, True
        nodes.threshold[roots] = nodes.written[roots] = 0.5
        nodes.yes[roots], nodes.no[roots] = roots + 1, roots + 2
        nodes.values[roots + 2] = weights[:, used].T
        return cls(nodes)


def _check_size(nodes: int) -> None:
    if nodes > limits.NODES:
        raise InputError(f"the model has more than the limit of {limits.NODES:,} nodes")
