"""Trees as flat arrays, and the way of rows through them."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import InputError
from satdnf.tabular.models import limits

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


class Tree(NamedTuple):
    """Arrays with one entry per node. Node 0 is the root, and a leaf's `feature` is negative.

    A value leads to `yes` if it is at most `threshold`, or for a node in `sets` if it is a member.
    A missing value does if `missing_yes`. A leaf's row of `values` is added to the scores from
    number `group` on. Nodes may share a child.

    The last four arrays serve only to say what a node tests. `written` is the threshold as the
    library states it, and NaN for a node that a reader made up. `strict` is true where the library
    tests `<`, or `>=` with the children swapped. The library's tree sees about `raw * gain +
    offset`. By default it tests `raw <= threshold`.
    """

    feature: NDArray[Any]
    threshold: NDArray[Any]
    yes: NDArray[Any]
    no: NDArray[Any]
    missing_yes: NDArray[Any]
    values: NDArray[Any]
    sets: Mapping[int, tuple[float, ...]]
    group: int = 0
    written: NDArray[Any] | None = None
    strict: NDArray[Any] | None = None
    gain: NDArray[Any] | None = None
    offset: NDArray[Any] | None = None


class Forest:
    """The nodes of all trees, end to end, in the arrays of `Tree`. Raises InputError."""

    def __init__(self, trees: Sequence[Tree]) -> None:
        sizes = [len(tree.feature) for tree in trees]
        if not trees or not all(sizes):
            raise InputError("the model has no trees, or an empty one")
        if sum(sizes) > limits.NODES:
            raise InputError(f"the model has more than the limit of {limits.NODES:,} nodes")

        def joined(name: str, kind: type) -> NDArray[Any]:
            return np.concatenate([getattr(tree, name) for tree in trees]).astype(kind)

        def described(name: str, default: Any) -> NDArray[Any]:
            values = np.array(np.broadcast_to(default, sum(sizes)))
            for root, size, tree in zip(self.roots.tolist(), sizes, trees):
                if (own := getattr(tree, name)) is not None:
                    values[root : root + size] = own
            return values

        self.roots: Indices = np.cumsum([0, *sizes[:-1]], dtype=np.intp)
        self.groups: Indices = np.array([tree.group for tree in trees], np.intp)
        self.owner: Indices = np.repeat(np.arange(len(trees)), sizes)
        self.feature: Indices = joined("feature", np.intp)
        self.threshold: Floats = joined("threshold", np.float64)
        self.missing_yes: Flags = joined("missing_yes", np.bool_)
        self.is_leaf: Flags = self.feature < 0
        self.values: Floats = np.where(self.is_leaf[:, None], joined("values", np.float64), 0.0)
        yes, no = joined("yes", np.intp), joined("no", np.intp)
        self.yes: Indices = yes + self.roots[self.owner]
        self.no: Indices = no + self.roots[self.owner]
        self.sets = {
            root + node: members
            for root, tree in zip(self.roots.tolist(), trees)
            for node, members in tree.sets.items()
        }
        self.is_set: Flags = np.zeros(len(yes), np.bool_)
        self.is_set[list(self.sets)] = True
        self.written: Floats = described("written", self.threshold)
        self.written[self.is_leaf | self.is_set] = np.nan
        self.strict: Flags = described("strict", False) & ~np.isnan(self.written)
        self.gain: Floats = described("gain", 1.0)
        self.offset: Floats = described("offset", 0.0)
        outside = (np.minimum(yes, no) < 0) | (np.maximum(yes, no) >= np.repeat(sizes, sizes))
        self._refuse(outside & ~self.is_leaf, "a child that is not one of its nodes")
        self._refuse(~np.isfinite(self.values).all(axis=1), "a leaf that is not a finite number")
        self._refuse(np.isnan(self.threshold) & ~self.is_leaf & ~self.is_set, "a NaN threshold")
        self.depth, self.leaves = self._explored()

    def _refuse(self, nodes: Any, fault: str) -> None:
        if nodes.any():
            raise InputError(f"tree {self.owner[nodes.argmax()]} has {fault}")

    def _explored(self) -> tuple[int, int]:
        nodes, reached = self.roots, np.zeros(len(self.feature), np.bool_)
        for depth in range(limits.DEPTH + 1):
            reached[nodes] = True
            if not len(nodes := self.children(nodes)):
                return depth, int((reached & self.is_leaf).sum())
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
        """The sum over 0/1 features with one row of `weights` per score."""
        used = np.flatnonzero(weights.any(axis=0)).tolist() or [0]
        half, yes, no = np.full(3, 0.5), np.ones(3), np.full(3, 2)
        return cls(
            [
                Tree(
                    np.array([f, -1, -1]),
                    half,
                    yes,
                    no,
                    yes,
                    np.outer([0, 0, 1], weights[:, f]),
                    {},
                )
                for f in used
            ]
        )
