"""The trees of ONNX's three operators for ensembles."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import InputError
from satdnf.formats import limits
from satdnf.tabular.models.floats import below
from satdnf.tabular.models.forest import Floats, Indices, NodeTable

_AT_MOST, _LESS, _AT_LEAST, _MORE, _EQUAL, _UNEQUAL, _MEMBER, _LEAF = range(8)  # as TreeEnsemble
_MODES = {
    f"BRANCH_{name}".encode(): mode
    for mode, name in enumerate(["LEQ", "LT", "GTE", "GT", "EQ", "NEQ"])
} | {b"LEAF": _LEAF}


def voting_trees(settings: dict[str, Any], votes: str, scores: int) -> tuple[NodeTable, bool]:
    """The trees of the two older operators, and whether every score always gets a vote."""
    owners, numbers = settings["nodes_treeids"], settings["nodes_nodeids"]
    modes = np.array([_MODES.get(mode, -1) for mode in settings["nodes_modes"]])
    starts = np.flatnonzero(np.diff(owners, prepend=owners[0] - 1))
    keys = _keys(owners, numbers)
    order = np.argsort(keys, kind="stable")
    ranked = keys[order]
    if len(starts) != len(set(owners[starts].tolist())) or (np.diff(ranked) == 0).any():
        raise InputError("the nodes of a tree are not listed together, or one is listed twice")

    def found(trees: Any, nodes: Any) -> Indices:
        wanted = _keys(trees, nodes)
        places = order[np.minimum(np.searchsorted(ranked, wanted), len(keys) - 1)]
        if (lost := keys[places] != wanted).any():
            raise InputError(f"tree {trees[lost][0]} lacks node {nodes[lost][0]}")
        return np.asarray(places)

    voters = found(settings[f"{votes}_treeids"], settings[f"{votes}_nodeids"])
    targets = settings[f"{votes}_ids"]
    if not 0 <= targets.min() <= targets.max() < scores:
        raise InputError("a leaf votes for a class that the model does not have")
    tree_of = np.searchsorted(starts, voters, side="right") - 1
    groups, width = np.zeros(len(starts), np.intp), 1
    groups[tree_of] = targets
    if (groups[tree_of] != targets).any():
        groups[:], width = 0, scores
    nodes = NodeTable.blank(len(keys), starts, groups, width)
    nodes.yes, nodes.no = (
        found(owners, np.where(modes == _LEAF, numbers, settings[f"nodes_{way}nodeids"]))
        for way in ("true", "false")
    )
    cells, voted = (voters, targets - groups[tree_of]), np.zeros((len(keys), width), np.bool_)
    np.add.at(nodes.values, cells, settings[f"{votes}_weights"].astype(np.float64))
    voted[cells] = True
    complete = np.logical_and.reduceat(voted | (modes != _LEAF)[:, None], starts)
    always = set((groups[:, None] + np.arange(width))[complete].tolist())
    first_votes = np.zeros(len(keys))
    first_votes[voters[::-1]] = settings[f"{votes}_weights"][::-1]
    _set_tests(nodes, settings, modes, settings["nodes_values"])
    _join_chains(nodes, modes, first_votes)
    return nodes, len(always) == scores


def _keys(trees: NDArray[Any], nodes: NDArray[Any]) -> NDArray[Any]:
    if len(trees) != len(nodes) or max(np.abs(trees).max(), np.abs(nodes).max()) >= 2**31:
        raise InputError("the numbers of the trees and of their nodes do not fit together")
    return np.asarray((trees << 32) + nodes)


def listed_trees(settings: dict[str, Any]) -> NodeTable:
    """The trees of the newer operator, which lists its leaves apart."""
    modes, weights = settings["nodes_modes"].astype(np.intp), settings["leaf_weights"]
    nodes = NodeTable.blank(len(modes) + len(weights), settings["tree_roots"])
    for way, children in ("true", nodes.yes), ("false", nodes.no):
        numbers, are_leaves = settings[f"nodes_{way}nodeids"], settings[f"nodes_{way}leafs"] != 0
        if ((numbers < 0) | (~are_leaves & (numbers >= len(modes)))).any():
            raise InputError("a node has a child that does not exist")
        children[: len(modes)] = numbers + len(modes) * are_leaves
    nodes.values[len(modes) :, 0] = weights
    listed = np.asarray(settings.get("membership_values", ()), np.float64)
    runs = np.split(listed, np.flatnonzero(np.isnan(listed)) + 1)
    for index, node in enumerate(np.flatnonzero(modes == _MEMBER).tolist()):
        nodes.sets[node] = _members(runs[index])
    _set_tests(nodes, settings, np.where(modes < _LEAF, modes, -1), settings["nodes_splits"])
    _join_chains(nodes, np.append(modes, np.full(len(weights), _LEAF)), nodes.values[:, 0])
    return nodes


def _members(values: NDArray[Any]) -> tuple[float, ...]:
    return tuple(sorted(set(values[~np.isnan(values)].tolist())))


def _set_tests(nodes: NodeTable, settings: dict[str, Any], modes: Indices, numbers: Any) -> None:
    """Turn the test of each of the first nodes into "at most" or "is a member"."""
    if (modes < 0).any():
        raise InputError("a node has an unknown mode")
    count, feature = len(modes), settings["nodes_featureids"]
    if len(numbers) != count or (feature[modes != _LEAF] < 0).any():
        raise InputError("a node lacks its threshold, or tests a feature with a negative number")
    nodes.missing_yes[:count] = modes == _UNEQUAL
    if len(tracks := settings.get("nodes_missing_value_tracks_true", ())):
        if not np.isin(tracks, (0, 1)).all():
            raise InputError("`nodes_missing_value_tracks_true` holds other numbers than 0 and 1")
        nodes.missing_yes[:count] |= tracks != 0
    numbers, strict = numbers.astype(np.float64), (modes == _LESS) | (modes == _AT_LEAST)
    nodes.feature[:count] = np.where(modes == _LEAF, -1, feature)
    nodes.threshold[:count] = np.where(strict, below(numbers), numbers)
    nodes.written[:count], nodes.strict[:count] = numbers, strict
    nodes.turn(np.flatnonzero(np.isin(modes, (_AT_LEAST, _MORE, _UNEQUAL))))
    for node in np.flatnonzero(modes == _UNEQUAL).tolist():
        nodes.sets[node] = _members(numbers[[node]])


def _refuse_unsound_joins(nodes: NodeTable, modes: Indices, first_votes: Floats) -> None:
    """ONNX Runtime joins two equalities in a row into one test if their subtrees look alike.

    It then forgets the second's way for missing values, and the second's subtree. To look alike,
    subtrees need only have the same tests and, at each leaf, the same first vote.
    """
    is_equality = np.isin(modes, (_EQUAL, _MEMBER))
    heads = np.flatnonzero(is_equality)
    after = nodes.no[heads]
    chained = is_equality[after] & (nodes.feature[after] == nodes.feature[heads])
    heads, after = heads[chained], after[chained]
    alike = np.ones(len(heads), np.bool_)
    changes = nodes.missing_yes[after] & ~nodes.missing_yes[heads]
    walks = np.column_stack([np.arange(len(heads)), nodes.yes[heads], nodes.yes[after]])
    for _ in range(limits.DEPTH + 1):
        walks = np.unique(walks[(walks[:, 1] != walks[:, 2]) & alike[walks[:, 0]]], axis=0)
        if len(walks) > limits.NODES:
            raise InputError("the chains of BRANCH_EQ nodes share their subtrees too intricately")
        if not len(walks):
            break
        pair, one, other = walks.T
        inner = modes[one] != _LEAF
        same_test = (nodes.feature[one] == nodes.feature[other]) & (
            nodes.threshold[one] == nodes.threshold[other]
        )
        looks_same = np.where(inner, same_test, first_votes[one] == first_votes[other])
        alike[pair[(modes[one] != modes[other]) | ~looks_same]] = False
        other_votes = (nodes.values[one] != nodes.values[other]).any(axis=1)
        other_way = nodes.missing_yes[one] != nodes.missing_yes[other]
        changes[pair[np.where(inner, other_way, other_votes)]] = True
        below_them = [np.c_[pair, way[one], way[other]][inner] for way in (nodes.yes, nodes.no)]
        walks = np.concatenate(below_them)
    if (alike & changes).any():
        raise InputError(
            "a chain of BRANCH_EQ nodes with like subtrees changes its way for missing values, or"
            " its votes: there ONNX Runtime and the standard disagree"
        )


def _join_chains(nodes: NodeTable, modes: Indices, first_votes: Floats) -> None:
    """Converters write `x in {a, b, c}` as a chain of equalities that share one child."""
    _refuse_unsound_joins(nodes, modes, first_votes)
    if not len(equalities := np.flatnonzero(modes == _EQUAL)):
        return
    inner = nodes.feature >= 0
    edges = np.concatenate([nodes.yes[inner], nodes.no[inner], nodes.roots])
    may_follow = np.zeros(len(inner), np.bool_)
    may_follow[equalities] = np.bincount(edges, minlength=len(inner))[equalities] == 1
    after = nodes.no[equalities]
    linked = may_follow[after] & (nodes.feature[after] == nodes.feature[equalities])
    linked &= nodes.yes[after] == nodes.yes[equalities]
    following = dict(zip(equalities[linked].tolist(), after[linked].tolist()))
    for head in np.setdiff1d(equalities, after[linked]).tolist():
        chain = [head]
        while chain[-1] in following:
            chain.append(following[chain[-1]])
        nodes.sets[head], nodes.no[head] = _members(nodes.written[chain]), nodes.no[chain[-1]]
