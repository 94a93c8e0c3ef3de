"""ONNX graphs that hold one tree ensemble or linear classifier, alone or after a pipeline's steps.

Where the standard is vague, as on a binary classifier's label, this follows ONNX Runtime.
"""

import math
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from satdnf.errors import InputError
from satdnf.formats import limits
from satdnf.formats.source import Source
from satdnf.tabular.models import feeding
from satdnf.tabular.models.folding import folded
from satdnf.tabular.models.forest import Floats, Forest
from satdnf.tabular.models.model import Answers, Model, numbered
from satdnf.tabular.models.readers.onnx_graph import ModelGraph, attributes, class_labels, parsed
from satdnf.tabular.models.readers.onnx_inputs import (
    GraphInput,
    columns_of,
    feature_names,
    graph_inputs,
)
from satdnf.tabular.models.readers.onnx_trees import listed_trees, voting_trees

# In the order in which TreeEnsemble numbers them.
_TRANSFORMS = "NONE", "SOFTMAX", "LOGISTIC", "SOFTMAX_ZERO", "PROBIT"
_LINKS = {"NONE": "identity", "LOGISTIC": "sigmoid", "SOFTMAX": "softmax"}
_LARGEST_BATCH = 100_000  # rows, to which fewer are filled up for a graph that demands so many
_FATAL = 4  # the runtime's level of logging; its errors come as exceptions too


def from_file(source: Source, confirm: bool) -> Model:
    return _model(parsed(source.data), source.data if confirm else None)


def from_object(content: Any) -> Model:
    try:
        return _model(content, content.SerializeToString())
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"a damaged or incomplete ONNX model: {error}") from None


def _model(content: Any, data: bytes | None) -> Model:
    """With the model's bytes as `data`, it can be put to ONNX Runtime."""
    graph = ModelGraph(content.graph)
    operator, probabilities = graph.models[0].op_type, None
    if operator.endswith("Classifier"):
        settings = attributes(graph.models[0])
        stated = class_labels(settings)
        if not 2 <= len(stated) <= limits.CLASSES:
            raise InputError(f"{len(stated)} class labels; from 2 to {limits.CLASSES:,} are read")
        read = _linear if operator == "LinearClassifier" else _classifier
        facts = {"labels": stated, "border": 0.0, **read(settings, stated)}
        facts["labels"] = labels = graph.labels(facts["labels"])
        facts["classes"] = tuple(map(str, labels))
        probabilities = graph.probabilities(stated, facts["link"] == "softmax" or len(labels) == 2)
        facts["link"] = probabilities and facts["link"]
    else:
        facts = _regressor(graph)
    forest = facts["forest"]
    inputs = graph_inputs(graph, facts.get("width") or int(forest.feature.max()) + 1)
    columns, names = columns_of(graph, inputs), feature_names(inputs)
    if (width := facts.pop("width", len(columns))) != len(columns):
        raise InputError(f"{width} coefficients for {len(columns)} features")
    if any(column.kind.kind in "Ob" for column in columns):
        raise InputError("the model is given a column that does not hold numbers")
    inner = Model(
        "ONNX",
        features=numbered(len(columns)),
        rounds_rows=columns[0].kind != np.float64,
        refuses_missing=frozenset(range(len(columns)) if facts.get("is_linear") else ()),
        adds_float32=True,
        **facts,
    )
    features = names or numbered(len(inputs[0].places))
    model = folded(inner, columns, features, np.float64)
    whole = {f for own in inputs if own.kind.kind in "iub" for f in own.places}
    model = replace(model, named=names is not None, integer_inputs=frozenset(whole))
    if data is None:
        return model
    return _Runtime(model, data, inputs, graph.prediction().output, probabilities).attached()


def _linear(settings: dict[str, Any], labels: tuple[Any, ...]) -> dict[str, Any]:
    base, transform = tuple(settings["intercepts"].tolist()), settings.get("post_transform", "NONE")
    if len(base) != len(labels) and (len(base), len(labels)) != (1, 2):
        raise InputError(f"{len(base)} intercepts for {len(labels)} classes")
    weights = settings["coefficients"].astype(np.float64).reshape(len(base), -1)
    link = _LINKS.get(transform)
    facts: dict[str, Any] = {"link": link if link != "identity" else None}
    if len(base) == 1 and link == "softmax":
        facts["link"] = None
    elif len(base) == 2 and base[0] == -base[1] and (weights[0] == -weights[1]).all():
        weights, base, facts = weights[1:], base[1:], _mirrored(transform)
    facts |= {"base": base, "width": weights.shape[1], "is_linear": True}
    return {"forest": Forest.linear(weights), **facts}


def _mirrored(transform: str) -> dict[str, Any]:
    """The link of one score that is written for both classes, negated for the first."""
    if transform not in ("LOGISTIC", "SOFTMAX"):
        return {"link": None}
    return {"link": "sigmoid", "steepness": 2.0 if transform == "SOFTMAX" else 1.0}


def _classifier(settings: dict[str, Any], labels: tuple[Any, ...]) -> dict[str, Any]:
    base = tuple(map(float, settings.get("base_values", ())))
    voted, weights = set(settings["class_ids"].tolist()), settings["class_weights"]
    transform = settings.get("post_transform", "NONE")
    if base == (0.0,):
        base = ()
    if len(base) not in (0, len(labels), len(labels) == 2):
        raise InputError(f"{len(base)} base values for {len(labels)} classes")
    if len(labels) > 2:
        nodes, always = voting_trees(settings, "class", len(labels))
        if not base and not always and weights.min() <= 0:
            raise InputError("a class may get no vote at all, and runtimes differ on its score")
        facts = {"base": base or (0.0,) * len(labels), "link": _LINKS.get(transform)}
        return {"forest": Forest(nodes), **facts}
    if voted == {0, 1}:
        return _both_voted(settings, labels, base)
    if voted not in ({0}, {1}):
        raise InputError("a leaf votes for a class that the model does not have")
    if len(set(base)) > 1 and voted == {0}:
        raise InputError("two different base values for one score: runtimes differ on which counts")
    nodes, _ = voting_trees(settings | {"class_ids": 0 * settings["class_ids"]}, "class", 1)
    warnings = []
    if voted == {1} and len(base) == 2:
        warnings.append("with two base values, ONNX Runtime ignores the votes for the second class")
        nodes.values[:] = 0
    if voted == {1}:
        base = base[1:]
    # Votes that are never negative are taken for probabilities, whatever the transform.
    are_shares = weights.min() >= 0
    link = "sigmoid" if transform == "LOGISTIC" else None
    if are_shares and transform in ("NONE", "SOFTMAX"):
        link = "identity"
    return {
        "forest": Forest(nodes),
        "base": base[:1] or (0.0,),
        "border": 0.5 if are_shares else 0.0,
        "link": link if voted == {0} and len(base) < 2 else None,
        "warnings": warnings,
    }


def _both_voted(
    settings: dict[str, Any], labels: tuple[Any, ...], base: tuple[float, ...]
) -> dict[str, Any]:
    """Two classes that both get votes. ONNX Runtime looks at the sign of one of the two sums.

    That is right where each vote is the other's negation, as CatBoost writes them.
    """
    nodes, always = voting_trees(settings, "class", 2)
    if not always or len(base) == 1:
        raise InputError(
            "a binary tree ensemble must vote for one class id, or for both on every row: on others"
            " ONNX Runtime and the standard disagree"
        )
    counted, warnings = 0 if base else 1, []
    if nodes.values.shape[1] < 2 or nodes.values.sum(axis=1).any():
        warnings.append(f"ONNX Runtime ignores the votes for the class {labels[1 - counted]!r}")
    link = {"link": None} if warnings else _mirrored(settings.get("post_transform", "NONE"))
    if base:
        warnings.append("with two base values, ONNX Runtime counts the first class for the second")
    if labels != (0, 1) and not isinstance(labels[0], str):
        warnings.append(f"ONNX Runtime predicts 0 and 1 here, though the labels are {labels}")
        labels = 0, 1
    if nodes.values.shape[1] < 2:
        nodes.roots = nodes.roots[nodes.groups == counted]
        nodes.groups = np.zeros_like(nodes.roots)
    else:
        nodes.values = nodes.values[:, [counted]]
    facts = {"base": base[1:] or (0.0,), "labels": labels, "warnings": warnings}
    return {"forest": Forest(nodes), **facts, **link}


def _regressor(graph: ModelGraph) -> dict[str, Any]:
    parts = [attributes(node) for node in graph.models]
    base, averages, warnings = 0.0, False, []
    for settings in parts:
        if settings.get("n_targets", 1) != 1:
            raise InputError("an ONNX model with several targets is not supported")
        aggregate = settings.get("aggregate_function", "SUM")
        averages = aggregate in ("AVERAGE", 0)
        if aggregate not in ("SUM", 1) and not (averages and len(parts) == 1):
            raise InputError(f"a regressor's aggregate_function {aggregate} is not supported")
        transform = settings.get("post_transform", "NONE")
        transform = transform if isinstance(transform, str) else _TRANSFORMS[transform]
        if transform not in _TRANSFORMS[:-1]:
            raise InputError(f"a regressor's post_transform {transform} is not supported")
        if transform != "NONE":
            warnings = [f"ONNX Runtime ignores a regressor's post_transform {transform}"]
        (own,) = [*map(float, settings.get("base_values", ()))] or [0.0]
        base += own
    is_listed = graph.models[0].op_type == "TreeEnsemble"
    nodes = listed_trees(parts[0]) if is_listed else voting_trees(_in_one(parts), "target", 1)[0]
    # What the graph does after the trees is folded into them, so that the score is as in the
    # model that was exported: the prediction, or what its link is applied to.
    shift, factor, link, scale = graph.output_form()
    if link == "identity":
        factor, scale = scale, 1.0
    base, divisor = (base + shift) * factor, len(nodes.roots) if averages else 1
    if link == "exp":
        base, scale = base + math.log(scale), 1.0
    if 1 <= 1 / factor <= limits.NODES and factor == 1 / round(1 / factor):  # an average
        divisor *= round(1 / factor)
    else:
        nodes.values *= factor
    forest = Forest(nodes)
    facts: dict[str, Any] = {"base": (base,), "border": None, "link": link, "scale": scale}
    if is_listed:  # its sets may take 1.5 for 1
        facts["categorical"] = frozenset(forest.feature[forest.is_set].tolist())
    return {"forest": forest, "divisor": divisor, "warnings": warnings, **facts}


def _in_one(parts: list[dict[str, Any]]) -> dict[str, Any]:
    """The attributes of several regressors as those of one, with the trees numbered through."""
    if len(parts) == 1:
        return parts[0]
    start = 0
    for settings in parts:
        first = settings["nodes_treeids"].min()
        for key in "nodes_treeids", "target_treeids":
            settings[key] = settings[key] - first + start
        start = settings["nodes_treeids"].max() + 1
    keys = {key for settings in parts for key in settings if key.startswith(("nodes_", "target_"))}
    return {key: np.concatenate([settings[key] for settings in parts]) for key in keys}


class _Runtime(feeding.Library):
    """The model's bytes for ONNX Runtime, with the names of the outputs to ask for."""

    def __init__(
        self, model: Model, data: bytes, inputs: list[GraphInput], output: str, shares: str | None
    ) -> None:
        super().__init__(model, data)
        self._inputs, self._output, self._probabilities = inputs, output, shares

    def _load(self, content: bytes) -> Any:
        runtime = import_module("onnxruntime")
        options = runtime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, _FATAL
        return runtime.InferenceSession(content, options, providers=["CPUExecutionProvider"])

    def predict_held(self, rows: Any, numbers: bool = True) -> Answers:
        raise InputError("ONNX Runtime takes rows only in the types of the graph's inputs")

    def _table(self, rows: Floats, values: str) -> Any:
        return rows.astype(values)

    def _answers(self, table: feeding.TableMaker, numbers: bool) -> Answers:
        rows, batch = table(), self._inputs[0].batch
        size = batch if 0 < batch <= _LARGEST_BATCH else len(rows)
        batches = np.resize(rows, (-(-len(rows) // size), size, rows.shape[1]))
        parts = zip(*(self._run(batch, numbers) for batch in batches))
        return Answers(*(None if p[0] is None else np.concatenate(p)[: len(rows)] for p in parts))

    def _run(self, rows: Floats, numbers: bool) -> Answers:
        model, wanted = self.model, [self._output]
        if numbers and self._probabilities and model.link:
            wanted.append(self._probabilities)
        feed = {own.name: _tensor(model, rows, own) for own in self._inputs}
        predicted, *rest = self.loaded.run(wanted, feed)
        if model.border is None:
            return Answers(None, predicted.astype(np.float64).reshape(len(rows), -1))
        classes = feeding.places(predicted.ravel().tolist(), model)
        if not rest:
            return Answers(classes, None)
        shares = rest[0]
        if isinstance(shares, list):  # a dict for each row, with its labels in sorted order
            keys = model.labels if set(model.labels or ()) == shares[0].keys() else shares[0]
            shares = [[row[key] for key in keys or ()] for row in shares]
        return Answers(classes, feeding.shares(shares, model))


def _tensor(model: Model, rows: Floats, own: GraphInput) -> Any:
    block = rows[:, own.places]
    if listed := [f for f in own.places if f in model.categories]:
        block = block.astype(object)
        for f in listed:
            block[:, f - own.places.start] = feeding.labelled(rows[:, f], model.categories[f])
    block = block.astype(str if own.kind.kind == "O" else own.kind)
    return block.ravel() if own.rank == 1 else block
