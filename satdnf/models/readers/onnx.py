"""ONNX graphs that hold one tree ensemble or linear classifier.

Where the standard is vague, as on a binary classifier's label, this follows ONNX Runtime.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import InputError
from satdnf.formats.source import Source
from satdnf.models import limits
from satdnf.models.floats import below
from satdnf.models.model import Floats, Forest, Indices, Model, Tree, numbered
from satdnf.models.readers.onnx_graph import Graph, attributes
from satdnf.models.readers.shared import blamed, library

_AT_MOST, _LESS, _AT_LEAST, _MORE, _EQUAL, _UNEQUAL, _MEMBER, _LEAF = range(8)  # as TreeEnsemble
_MODES = {
    f"BRANCH_{name}".encode(): mode
    for mode, name in enumerate(["LEQ", "LT", "GTE", "GT", "EQ", "NEQ"])
} | {b"LEAF": _LEAF}


def from_file(source: Source) -> Model:
    with blamed(source, "ONNX"):
        onnx = library("onnx")
        try:
            content = onnx.ModelProto.FromString(source.data)
        except library("google.protobuf.message").DecodeError:
            raise InputError("a damaged or cut-off ONNX model") from None
        return from_object(content)


def from_object(content: Any) -> Model:
    graph = Graph(content.graph)
    operator, settings, columns = graph.node.op_type, attributes(graph.node), graph.columns()
    if operator.endswith("Classifier"):
        graph.check_label()
        facts = (_linear if operator == "LinearClassifier" else _classifier)(settings)
        facts["labels"] = tuple(
            label.decode(errors="replace") if isinstance(label, bytes) else label
            for key in ("classlabels_int64s", "classlabels_ints", "classlabels_strings")
            for label in settings.get(key, ())
        )
        links = {b"NONE": "identity", b"LOGISTIC": "sigmoid", b"SOFTMAX": "softmax"}
        facts["link"] = links.get(settings.get("post_transform", b"NONE"))
    else:
        facts = (_ensemble if operator == "TreeEnsemble" else _regressor)(settings)
        facts |= dict(zip(("link", "scale"), graph.link()), border=None)
    width = facts.pop("width", None)
    names = columns.names or [""] * (width or int(facts["forest"].feature.max()) + 1)
    if width not in (None, len(names)):
        raise InputError(f"{width} coefficients for {len(names)} features")
    whole = frozenset(f for f, is_whole in enumerate(columns.whole) if is_whole)
    return Model(
        "ONNX",
        features=tuple(names) if all(names) else numbered(len(names)),
        named=all(names),
        rounds_rows=columns.rounded or not columns.is_double,
        takes_only_float32=columns.rounded or not columns.is_double,
        integer_inputs=whole,
        refuses_missing=frozenset(range(len(names))) if operator == "LinearClassifier" else whole,
        adds_float32=True,
        categorical=whole,
        **facts,
    )


def _labels(settings: dict[str, Any]) -> tuple[str, ...]:
    keys = "classlabels_int64s", "classlabels_ints", "classlabels_strings"
    labels = [label for key in keys for label in settings.get(key, ())]
    if not 2 <= len(labels) <= limits.CLASSES:
        raise InputError(f"{len(labels)} class labels: from 2 to {limits.CLASSES:,} are supported")
    return tuple(x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in labels)


def _linear(settings: dict[str, Any]) -> dict[str, Any]:
    labels, base = _labels(settings), tuple(settings["intercepts"])
    if len(base) != len(labels) and (len(base), len(labels)) != (1, 2):
        raise InputError(f"{len(base)} intercepts for {len(labels)} classes")
    weights = np.array(settings["coefficients"]).reshape(len(base), -1)
    if len(base) == 2 and base[0] == -base[1] and (weights[0] == -weights[1]).all():
        weights, base = weights[1:], base[1:]  # one score, written for each class
    facts = {"base": base, "border": 0.0, "classes": labels, "width": weights.shape[1]}
    return {"forest": Forest.linear(weights), "is_linear": True, **facts}


def _classifier(settings: dict[str, Any]) -> dict[str, Any]:
    labels, base = _labels(settings), tuple(map(float, settings.get("base_values", ())))
    voted, weights = set(settings["class_ids"]), np.asarray(settings["class_weights"])
    if len(labels) > 2:
        if len(base) not in (0, len(labels)):
            raise InputError(f"{len(base)} base values for {len(labels)} classes")
        forest, always = _forest(settings, "class", len(labels))
        if not base and not always and weights.min() <= 0:
            raise InputError("a class may get no vote at all, and runtimes differ on its score")
        return {
            "forest": forest,
            "base": base or (0.0,) * len(labels),
            "border": 0.0,
            "classes": labels,
        }
    if voted != {0} and (voted != {1} or any(base)):
        raise InputError(
            "a binary tree ensemble must vote for its first class id alone, as converters write it:"
            " on others ONNX Runtime and the standard disagree"
        )
    if len(set(base)) > 1 and voted == {0}:
        raise InputError("two different base values for one score: runtimes differ on which counts")
    forest, _ = _forest(settings | {"class_ids": [0] * len(weights)}, "class", 1)
    # Votes that are never negative are taken for probabilities, whatever the transform.
    border = 0.5 if weights.min() >= 0 else 0.0
    return {"forest": forest, "base": base[:1] or (0.0,), "border": border, "classes": labels}


def _check_regressor(targets: int, aggregate: object, transform: object) -> None:
    if targets != 1:
        raise InputError("an ONNX model with several targets is not supported")
    for what, value, known in (
        ("aggregate_function", aggregate, (b"SUM", b"AVERAGE", 0, 1)),
        ("post_transform", transform, (b"NONE", 0)),
    ):
        if value not in known:
            shown = value.decode(errors="replace") if isinstance(value, bytes) else value
            raise InputError(f"a regressor's {what} {shown} is not supported")


def _regressor(settings: dict[str, Any]) -> dict[str, Any]:
    aggregate = settings.get("aggregate_function", b"SUM")
    _check_regressor(settings.get("n_targets", 1), aggregate, settings.get("post_transform", 0))
    forest, _ = _forest(settings, "target", 1)
    (base,) = [*map(float, settings.get("base_values", ()))] or [0.0]
    divisor = len(forest.roots) if aggregate == b"AVERAGE" else 1
    return {"forest": forest, "base": (base,), "divisor": divisor}


def _forest(settings: dict[str, Any], votes: str, scores: int) -> tuple[Forest, bool]:
    """The trees of the two older operators, and whether every score always gets a vote."""
    owners, numbers = (np.asarray(settings[f"nodes_{key}"]) for key in ("treeids", "nodeids"))
    modes = np.array([_MODES.get(mode, -1) for mode in settings["nodes_modes"]])
    starts = np.flatnonzero(np.diff(owners, prepend=owners[0] - 1))
    keys = owners + 1j * numbers
    order = np.argsort(keys)
    if len(starts) != len(np.unique(owners)) or (np.diff(keys[order]) == 0).any():
        raise InputError("the nodes of a tree are not listed together, or one is listed twice")

    def found(trees: Any, nodes: Any) -> Indices:
        wanted = np.asarray(trees) + 1j * np.asarray(nodes)
        places = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
        if (lost := keys[places] != wanted).any():
            raise InputError(
                f"tree {wanted[lost][0].real:.0f} lacks node {wanted[lost][0].imag:.0f}"
            )
        return np.asarray(places)

    yes, no = (
        found(owners, np.where(modes == _LEAF, numbers, settings[f"nodes_{way}nodeids"]))
        for way in ("true", "false")
    )
    voters = found(settings[f"{votes}_treeids"], settings[f"{votes}_nodeids"])
    targets = np.asarray(settings[f"{votes}_ids"])
    if not 0 <= targets.min() <= targets.max() < scores:
        raise InputError("a leaf votes for a class that the model does not have")
    tree_of = np.searchsorted(starts, voters, side="right") - 1
    groups = np.zeros(len(starts), np.intp)
    groups[tree_of] = targets
    if (groups[tree_of] != targets).any():
        groups[:], width = 0, scores
    else:
        width = 1
    values, voted = np.zeros((len(keys), width)), np.zeros((len(keys), width), np.bool_)
    np.add.at(values, (voters, targets - groups[tree_of]), settings[f"{votes}_weights"])
    voted[voters, targets - groups[tree_of]] = True
    complete = np.logical_and.reduceat(voted | (modes != _LEAF)[:, None], starts)
    always = set((groups[:, None] + np.arange(width))[complete].tolist())
    whole = _nodes(settings, modes, np.asarray(settings["nodes_values"]), yes, no, values, {})
    ends = [*starts[1:].tolist(), len(keys)]
    trees = [
        _part(whole, np.arange(a, b), group) for a, b, group in zip(starts, ends, groups.tolist())
    ]
    return Forest(trees), len(always) == scores


def _ensemble(settings: dict[str, Any]) -> dict[str, Any]:
    """The newer operator, which lists its leaves apart, and has no labels and no base value."""
    aggregate = settings.get("aggregate_function", 1)
    _check_regressor(settings.get("n_targets", 1), aggregate, settings.get("post_transform", 0))
    inner, weights = len(settings["nodes_modes"]), settings["leaf_weights"]

    def padded(values: Any, filler: int = 0) -> NDArray[Any]:
        return np.concatenate([values, np.full(len(weights), filler)])

    yes, no = (
        padded(
            np.add(settings[f"nodes_{way}nodeids"], inner * np.array(settings[f"nodes_{way}leafs"]))
        )
        for way in ("true", "false")
    )
    modes = padded(np.minimum(settings["nodes_modes"].astype(int), _LEAF + 1), _LEAF)
    listed = np.asarray(settings.get("membership_values", ()), np.float64)
    groups = np.split(listed, np.flatnonzero(np.isnan(listed)) + 1)
    members = [tuple(group[~np.isnan(group)].tolist()) for group in groups]
    sets = {node: members[i] for i, node in enumerate(np.flatnonzero(modes == _MEMBER).tolist())}
    keys = "nodes_featureids", "nodes_missing_value_tracks_true"
    longer = {key: padded(settings[key]) for key in keys if key in settings}
    values = np.concatenate([np.zeros(inner), weights])[:, None]
    whole = _nodes(longer, modes, padded(settings["nodes_splits"]), yes, no, values, sets)
    trees = [_part(whole, _below(whole, root), 0) for root in settings["tree_roots"]]
    return {"forest": Forest(trees), "base": (0.0,), "divisor": 1 if aggregate else len(trees)}


def _nodes(
    settings: dict[str, Any],
    modes: Indices,
    numbers: Floats,
    yes: Indices,
    no: Indices,
    values: Floats,
    sets: dict[int, tuple[float, ...]],
) -> Tree:
    """All nodes as if of one tree, with each test turned into "at most" or "is a member"."""
    if not np.isin(modes, range(_LEAF + 1)).all():
        raise InputError("a node has an unknown mode")
    feature = np.asarray(settings["nodes_featureids"])
    if (feature[modes != _LEAF] < 0).any():
        raise InputError("a node tests a feature with a negative number")
    tracks = settings.get("nodes_missing_value_tracks_true")
    missing_yes = modes == _UNEQUAL
    if tracks is not None and len(tracks):
        missing_yes |= np.asarray(tracks, bool)
    numbers = numbers.astype(np.float64)
    equalities = np.flatnonzero(np.isin(modes, (_EQUAL, _UNEQUAL))).tolist()
    sets = sets | {node: tuple(numbers[[node]][~np.isnan(numbers[[node]])]) for node in equalities}
    cuts = np.where(np.isin(modes, (_LESS, _AT_LEAST)), below(numbers), numbers)
    turned = np.isin(modes, (_AT_LEAST, _MORE, _UNEQUAL))
    yes, no = np.where(turned, no, yes), np.where(turned, yes, no)
    feature, strict = np.where(modes == _LEAF, -1, feature), np.isin(modes, (_LESS, _AT_LEAST))
    return Tree(feature, cuts, yes, no, missing_yes ^ turned, values, sets, 0, numbers, strict)


def _below(whole: Tree, root: int) -> Indices:
    """The root, and then every node under it."""
    found, pending = {root: None}, [root]
    while pending:
        if (node := pending.pop()) < 0:
            raise InputError("a node has a negative number")
        if whole.feature[node] >= 0:
            children = {int(whole.yes[node]), int(whole.no[node])} - found.keys()
            found |= dict.fromkeys(sorted(children))
            pending += children
    return np.array(list(found))


def _part(whole: Tree, nodes: Indices, group: int) -> Tree:
    """The tree of these nodes, of which the first is its root."""
    order = np.argsort(nodes)
    yes, no = (
        order[np.minimum(np.searchsorted(nodes[order], way[nodes]), len(nodes) - 1)]
        for way in (whole.yes, whole.no)
    )
    listed = enumerate(nodes.tolist()) if whole.sets else ()
    sets = {place: whole.sets[node] for place, node in listed if node in whole.sets}
    columns = whole.feature[nodes], whole.threshold[nodes], yes, no, whole.missing_yes[nodes]
    assert whole.written is not None and whole.strict is not None
    stated = whole.written[nodes], whole.strict[nodes]
    return Tree(*columns, whole.values[nodes], sets, group, *stated)
