"""Trees while they are being read: all nodes in flat arrays, which readers and pipelines edit."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import InputError
from satdnf.tabular.models import limits
from satdnf.tabular.models.forest import Flags, Floats, Forest, Indices, Tree

_PER_TREE = "roots", "groups", "sets"


@dataclass
class NodeTable:
    """The arrays of `Tree`, for all trees at once. Children are numbered among all nodes."""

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
        if max(count, count * width // limits.VALUES_PER_NODE) > limits.NODES:
            raise InputError(f"the model has more than the limit of {limits.NODES:,} nodes")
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
    def joined(cls, trees: Sequence[Tree]) -> Self:
        """Trees that test `x <= threshold` just as their library does."""
        sizes = np.array([len(tree.feature) for tree in trees])
        groups, width = [tree.group for tree in trees], trees[0].values.shape[1]
        nodes = cls.blank(int(sizes.sum()), np.cumsum(sizes) - sizes, groups, width)
        for name in "feature", "threshold", "yes", "no", "missing_yes", "values":
            getattr(nodes, name)[:] = np.concatenate([getattr(tree, name) for tree in trees])
        nodes.written = nodes.threshold.copy()
        nodes.yes += np.repeat(nodes.roots, sizes)
        nodes.no += np.repeat(nodes.roots, sizes)
        for root, tree in zip(nodes.roots.tolist(), trees):
            nodes.sets |= {root + node: members for node, members in tree.sets.items()}
        return nodes

    @classmethod
    def of(cls, forest: Forest) -> Self:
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

    def forest(self) -> Forest:
        """The nodes that can be reached, each tree level by level with `yes` before `no`.

        So two files of one model give the same arrays, however they number their nodes.
        """
        order, owners = self._levels()
        by_tree = np.argsort(owners, kind="stable")
        order, owners = order[by_tree], owners[by_tree]
        bounds = np.searchsorted(owners, np.arange(len(self.roots) + 1))
        places, tree_of = np.full((2, len(self.feature)), -1)
        places[order], tree_of[order] = np.arange(len(order)) - bounds[owners], owners
        kept = copy.copy(self)
        vars(kept).update((name, array[order]) for name, array in self._arrays().items())
        inner = kept.feature >= 0
        for children in kept.yes, kept.no:
            if (tree_of[children[inner]] != owners[inner]).any():
                raise InputError("two trees share a node")
            children[inner], children[~inner] = places[children[inner]], 0
        kept.threshold[~inner], kept.missing_yes[~inner], kept.feature[~inner] = 0, False, -1
        sets: list[dict[int, tuple[float, ...]]] = [{} for _ in self.roots]
        for node, members in self.sets.items():
            if tree_of[node] >= 0 and self.feature[node] >= 0:
                sets[tree_of[node]][int(places[node])] = members
        arrays = kept._arrays().items()
        return Forest(
            [
                Tree(**{name: array[a:b] for name, array in arrays}, sets=own, group=group)
                for (a, b), own, group in zip(pairwise(bounds.tolist()), sets, self.groups.tolist())
            ]
        )

    def _levels(self) -> tuple[Indices, Indices]:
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
