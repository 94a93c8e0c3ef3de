"""CatBoost's JSON files, and its objects, with numeric and one-hot features.

CatBoost rounds a row to float32, tests `x > t`, and adds in float64. Of a category it keeps only a
hash of its text.
"""

import json
import math
import tempfile
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from satdnf.errors import InputError
from satdnf.formats import limits
from satdnf.formats.source import Source
from satdnf.tabular.models import feeding
from satdnf.tabular.models.forest import Floats, Forest, NodeTable
from satdnf.tabular.models.model import Answers, Model, numbered
from satdnf.tabular.models.readers.catboost_names import HASHES, CategoryNames, as_json
from satdnf.tabular.models.readers.subclasses import ancestry

_CLASSIFIERS = {
    "Logloss": "sigmoid",
    "CrossEntropy": "sigmoid",
    "Focal": "sigmoid",
    "MultiClass": "softmax",
    "MultiClassOneVsAll": "sigmoid",
}
_PREDICTIONS = {"identity": "RawFormulaVal", "exp": "Exponent"}
_REFUSED = {
    "ctrs": "target statistics of categories are not supported; a model that is trained with"
    " one_hot_max_size at least its number of categories has none",
    "text_features": "text features are not supported",
    "embedding_features": "embedding features are not supported",
}
_DEEPEST = 16  # CatBoost's own limit


def from_file(source: Source, confirm: bool) -> Model:
    content = source.as_json()
    model = _model(content, None, CategoryNames(content, has_library=False))
    return (
        _CatBoost(model, json.dumps(content, ensure_ascii=False)).attached() if confirm else model
    )


def from_object(fitted: Any) -> Model:
    if not fitted.is_fitted():
        raise InputError(f"the {type(fitted).__name__} is not fitted")
    if fitted.get_text_feature_indices() or fitted.get_embedding_feature_indices():
        raise InputError("CatBoost's text and embedding features are not supported")
    content = as_json(fitted)
    names = CategoryNames(content, has_library=True)
    classes = ancestry(fitted, "catboost")
    # The plain class and the ranker predict their raw score, whatever they were trained for.
    role = next((x for x in ("Classifier", "Regressor") if f"CatBoost{x}" in classes), "raw")
    return _CatBoost(_model(content, role, names), fitted).attached()


class _CatBoost(feeding.Library):
    def _load(self, content: str) -> Any:
        with tempfile.TemporaryDirectory(prefix="satdnf-") as folder:
            path = Path(folder, "model.json")
            path.write_text(content, encoding="utf-8")
            return import_module("catboost").CatBoost().load_model(str(path), "json")

    def _table(self, rows: Floats, values: str) -> Any:
        categories = self.model.categories
        table = rows.astype(values).astype(object) if categories else rows.astype(values)
        for f, known in categories.items():
            table[:, f] = list(map(str, feeding.labelled(rows[:, f], known)))
        return table

    def _answers(self, table: feeding.TableMaker, numbers: bool) -> Answers:
        model, rows = self.model, table()
        # An object predicts by default what the model stands for. A loaded file must be told.
        kind = "Class" if model.labels else _PREDICTIONS[model.link or ""]
        options = {"prediction_type": kind} if self._is_file else {}
        predicted = self.loaded.predict(rows, thread_count=1, **options)
        if not model.labels:
            return Answers(None, predicted.reshape(len(rows), -1))
        # Labels such as True come back as text.
        places = {key: k for k, label in enumerate(model.labels) for key in (label, str(label))}
        classes = np.array([places.get(x, -1) for x in predicted.ravel().tolist()], np.intp)
        if not numbers:
            return Answers(classes, None)
        shares = self.loaded.predict(rows, prediction_type="Probability", thread_count=1)
        return Answers(classes, feeding.shares(shares, model))


class _Features(NamedTuple):
    """CatBoost numbers its numeric features apart from its categorical ones."""

    numeric: dict[int, Any]
    categorical: dict[int, Any]
    codes: dict[int, dict[int, int]]  # for a feature, the code of each hash


def _model(content: Any, role: str | None, names: CategoryNames) -> Model:
    """`role` is the kind of object. A file is a classifier if its loss is a classifier's."""
    described, info = content["features_info"], content["model_info"]
    for key, cause in _REFUSED.items():
        if described.get(key):
            raise InputError(f"CatBoost's {cause}")
    numeric, categorical = (
        described.get(f"{kind}_features", []) for kind in ("float", "categorical")
    )
    stated = {own["flat_feature_index"]: own.get("feature_id", "") for own in numeric + categorical}
    features = numbered(max(stated) + 1)
    named = all(stated.get(f, "") not in ("", str(f)) for f in range(len(features)))
    hashes = {
        own["flat_feature_index"]: [value % HASHES for value in own.get("values", ())]
        for own in categorical
    }
    lookup = _Features(
        {own["feature_index"]: own for own in numeric},
        {own["feature_index"]: own for own in categorical},
        {f: {value: code for code, value in enumerate(own)} for f, own in hashes.items()},
    )
    scale, base = content.get("scale_and_bias", (1, 0))
    base = tuple(map(float, base if isinstance(base, list) else [base]))
    if not 0 < len(base) <= limits.CLASSES:
        raise InputError(f"{len(base):,} scores: a model has from 1 to {limits.CLASSES:,}")
    if "oblivious_trees" in content:
        nodes = _symmetric(content["oblivious_trees"], len(base), lookup)
    else:
        nodes = _nested(content["trees"], len(base), lookup)
    nodes.values *= scale
    return Model(
        "CatBoost",
        Forest(nodes),
        tuple(str(stated[f]) for f in range(len(features))) if named else features,
        base,
        named=named,
        rounds_rows=True,
        categorical=frozenset(hashes),
        refuses_missing=frozenset(hashes),
        categories=names.categories(hashes),
        naming=partial(names.categories, hashes) if hashes else None,
        **_task(info, role, len(base)),
    )


def _task(info: Any, role: str | None, scores: int) -> dict[str, Any]:
    loss = info.get("params", {}).get("loss_function", {}).get("type", "unknown")
    if role == "Classifier" or (role is None and loss in _CLASSIFIERS):
        if loss not in _CLASSIFIERS or (scores > 1) != loss.startswith("MultiClass"):
            raise InputError(f"a CatBoost classifier with the loss {loss} is not supported")
        stated = info.get("class_params", {})
        labels = tuple(stated.get("class_names") or stated.get("class_to_label") or (0, 1))
        if len(labels) != max(scores, 2):
            raise InputError(f"{len(labels)} class labels for {scores} scores")
        if stated.get("class_label_type") == "Boolean":
            labels = tuple(str(label).lower() in ("true", "1") for label in labels)
        share = float(info.get("binclass_probability_threshold", 0.5))
        if not 0 < share < 1:
            raise InputError(f"a probability threshold of {share:g} is not supported")
        facts = {"labels": labels, "classes": tuple(map(str, labels)), "link": _CLASSIFIERS[loss]}
        return {"border": math.log(share / (1 - share)) if scores == 1 else 0.0, **facts}
    if scores > 1:
        raise InputError(f"CatBoost's {loss} with several numbers for a row is not supported")
    is_exponential = role != "raw" and loss in ("Poisson", "Tweedie")
    return {"border": None, "link": "exp" if is_exponential else "identity"}


def _set_test(nodes: NodeTable, at: range, split: Any, features: _Features) -> None:
    """Requires: the nodes' `no` is the child for which the split holds."""
    span = slice(at.start, at.stop)
    if split["split_type"] == "FloatFeature":
        own = features.numeric[split["float_feature_index"]]
        nodes.threshold[span] = nodes.written[span] = np.float32(split["border"])
        nodes.missing_yes[span] = own.get("nan_value_treatment") != "AsTrue"
    elif split["split_type"] == "OneHotFeature":
        own = features.categorical[split["cat_feature_index"]]
        code = features.codes[own["flat_feature_index"]][split["value"] % HASHES]
        nodes.sets |= dict.fromkeys(at, (float(code),))
        nodes.missing_yes[span] = True
        nodes.turn(span)
    else:
        raise InputError(f"CatBoost's split {split['split_type']} is not supported")
    nodes.feature[span] = own["flat_feature_index"]


def _symmetric(trees: list[Any], scores: int, features: _Features) -> NodeTable:
    """Each level has one split, which gives a bit of the leaf's number: the last the highest."""
    splits = [tree["splits"] or [] for tree in trees]
    if max(map(len, splits)) > _DEEPEST:
        raise InputError(f"a symmetric tree is deeper than {_DEEPEST}")
    sizes = np.array([(2 << len(own)) - 1 for own in splits])
    nodes = NodeTable.blank(int(sizes.sum()), np.cumsum(sizes) - sizes, width=scores)
    roots = np.repeat(nodes.roots, sizes)
    nodes.yes = 2 * np.arange(len(roots)) - roots + 1
    nodes.no = nodes.yes + 1
    for tree, own, root in zip(trees, splits, nodes.roots.tolist()):
        for depth, split in enumerate(reversed(own)):
            _set_test(nodes, range(root + 2**depth - 1, root + 2 * 2**depth - 1), split, features)
        leaves = 2 ** len(own)
        values = np.array(tree["leaf_values"], np.float64).reshape(leaves, scores)
        nodes.values[root + leaves - 1 : root + 2 * leaves - 1] = values
    return nodes


def _nested(trees: list[Any], scores: int, features: _Features) -> NodeTable:
    listed, firsts = list(trees), []
    for node in listed:  # it grows on the way
        firsts.append(len(listed))
        listed += (node["left"], node["right"]) if "split" in node else ()
    nodes = NodeTable.blank(len(listed), range(len(trees)), width=scores)
    nodes.yes, nodes.no = np.array(firsts), np.array(firsts) + 1
    for place, node in enumerate(listed):
        if "split" in node:
            _set_test(nodes, range(place, place + 1), node["split"], features)
        else:
            nodes.values[place] = np.reshape(node["value"], scores)
    return nodes
