"""XGBoost's JSON and UBJSON files, and its objects.

XGBoost rounds a row to float32, tests `x < t`, and adds in float32.
"""

import json
import math
from itertools import pairwise
from typing import Any

from satdnf.errors import InputError
from satdnf.formats.source import Source
from satdnf.models import limits
from satdnf.models.model import Categories, Forest, Model, numbered
from satdnf.models.readers import ubjson
from satdnf.models.readers.shared import blamed, through_treelite, treelite_trees

_LINKS = {"identity": "identity", "sigmoid": "sigmoid", "exponential": "exp"}
_NODE_ARRAYS = (
    "left_children",
    "right_children",
    "split_indices",
    "split_conditions",
    "default_left",
)


def from_json(source: Source) -> Model:
    with blamed(source, "XGBoost"):
        try:
            content = json.loads(source.text)
        except json.JSONDecodeError as error:
            raise source.error(error.lineno, f"damaged or cut-off JSON: {error.msg}") from None
        except RecursionError:
            raise InputError("the JSON is nested too deeply to be an XGBoost model") from None
        return _model(content)


def from_ubjson(source: Source) -> Model:
    with blamed(source, "XGBoost"):
        return _model(ubjson.loads(source.data))


def from_object(model: Any, classes: set[str]) -> Model:
    """A `Booster`, or one of the scikit-learn wrappers. `classes` names its type and bases."""
    if "Booster" in classes:
        return _model(ubjson.loads(bytes(model.save_raw("ubj"))), "booster")
    if not model.__sklearn_is_fitted__():
        raise InputError(f"the {type(model).__name__} is not fitted")
    if callable(model.objective):
        raise InputError("an XGBoost model with a custom objective is not supported")
    if model.missing is not None and not math.isnan(model.missing):
        raise InputError(f"XGBoost's missing={model.missing} is not supported, only NaN")
    content = ubjson.loads(bytes(model.get_booster().save_raw("ubj")))
    return _model(content, "classifier" if "XGBClassifier" in classes else "regressor")


def _model(content: Any, wrapper: str | None = None) -> Model:
    """`wrapper` is how the model predicts: as a booster, classifier or regressor. A file tells."""
    learner = content["learner"]
    booster, attributes = learner["gradient_booster"], learner.get("attributes", {})
    if booster["name"] not in ("gbtree", "dart"):
        raise InputError(f"XGBoost's booster {booster['name']} is not supported, only trees")
    if "model" not in booster.get("gbtree", booster):
        raise InputError("XGBoost's settings without the trees; save the model with save_model")
    settings, ensemble = learner["learner_model_param"], booster.get("gbtree", booster)["model"]
    if int(settings.get("num_target", 1)) > 1:
        raise InputError("a model with several targets or labels is not supported")
    features, scores = numbered(int(settings["num_feature"])), max(1, int(settings["num_class"]))
    _check(ensemble, scores)
    warnings: list[str] = []
    count = _trees_used(ensemble, attributes, wrapper, scores, warnings)
    if wrapper is None and "scikit_learn" in attributes:
        wrapper = json.loads(attributes["scikit_learn"]).get("_estimator_type")
    lists = ensemble.pop("cats", {}).get("enc")  # Treelite refuses these; rows hold their codes
    loaded = through_treelite("from_xgboost_json", json.dumps(content))
    trees = zip(treelite_trees(loaded, count), ensemble["tree_info"])
    forest = Forest([tree._replace(group=group) for tree, group in trees])
    header, objective = loaded.get_header_accessor(), learner["objective"]["name"]
    link, border = header.get_field("postprocessor"), None
    if scores > 1 or objective == "binary:hinge":
        link, border = "softmax" if scores > 1 else None, 0.0
    elif link not in _LINKS:
        raise InputError(f"XGBoost's objective {objective} is not supported")
    elif wrapper == "classifier" or (wrapper != "regressor" and objective.startswith("binary:")):
        # XGBClassifier compares whatever is predicted with one half, even a raw score.
        border = {"sigmoid": 0.0, "identity": 0.5, "exponential": math.log(0.5)}[link]
    names = tuple(map(str, learner.get("feature_names", ())))
    if names and len(names) != len(features):
        raise InputError(f"{len(names)} feature names for {len(features)} features")
    kinds = enumerate(learner.get("feature_types", ())[: len(features)])
    categorical = {f for f, kind in kinds if kind == "c"}
    return Model(
        "XGBoost",
        forest,
        names or features,
        tuple(header.get_field("base_scores").tolist()),
        border,
        named=bool(names),
        link=_LINKS.get(link, link),
        rounds_rows=True,
        takes_only_float32=True,
        adds_float32=True,
        categorical=frozenset(categorical.union(forest.feature[forest.is_set].tolist())),
        categories={
            f: Categories(tuple(labels), False, True)
            for f, labels in enumerate(map(_categories, lists or ()))
            if labels
        },
        warnings=warnings,
    )


def _categories(column: Any) -> list[Any]:
    """Numbers are listed as they are, and strings as their bytes, end to end."""
    if "offsets" not in column:
        return list(column["values"])
    text = bytes(byte % 256 for byte in column["values"])
    return [text[a:b].decode(errors="replace") for a, b in pairwise(column["offsets"])]


def _trees_used(
    ensemble: Any, attributes: Any, wrapper: str | None, scores: int, warnings: list[str]
) -> int:
    """After early stopping the wrappers predict from the best iteration, and a Booster from all."""
    count = len(ensemble["trees"])
    if "best_iteration" not in attributes:
        return count
    rounds = int(attributes["best_iteration"]) + 1
    each = scores * int(ensemble["gbtree_model_param"].get("num_parallel_tree", 1))
    starts = ensemble.get("iteration_indptr") or range(0, count + 1, each)
    best = int(starts[rounds]) if 0 < rounds < len(starts) else count
    stops = "scikit_learn" in attributes if wrapper is None else wrapper != "booster"
    if wrapper is None and best < count:
        warnings.append(
            f"training stopped early; the best {best} of {count} trees count, as for the"
            " scikit-learn wrapper that saved them, though a Booster would use all"
            if stops
            else f"training stopped early; all {count} trees count, as for the Booster that saved"
            f" them, though the scikit-learn wrappers would use the best {best}"
        )
    return best if stops else count


def _check(ensemble: Any, scores: int) -> None:
    """Treelite trusts these arrays, and would read past them or never end."""
    if scores > limits.CLASSES:
        raise InputError(f"more than the limit of {limits.CLASSES:,} classes")
    if len(ensemble["tree_info"]) != len(ensemble["trees"]):
        raise InputError("`tree_info` and `trees` differ in length")
    for index, tree in enumerate(ensemble["trees"]):
        size = int(tree["tree_param"]["num_nodes"])
        if int(tree["tree_param"].get("size_leaf_vector", 1)) > 1:
            raise InputError("XGBoost's multi_output_tree is not supported")
        if not size or any(len(tree[name]) != size for name in _NODE_ARRAYS):
            raise InputError(f"tree {index} does not have the {size} nodes that it declares")
        pairs = zip(tree["left_children"], tree["right_children"])
        children = [child for pair in pairs if pair[0] != -1 for child in pair]
        if len(set(children)) < len(children) or not all(0 < child < size for child in children):
            raise InputError(f"the nodes of tree {index} do not form a tree")
        sets = [node for node, kind in enumerate(tree.get("split_type", ())) if kind]
        spans = zip(tree.get("categories_segments", ()), tree.get("categories_sizes", ()))
        fit = [0 <= start <= start + length <= len(tree["categories"]) for start, length in spans]
        if sets != tree.get("categories_nodes", []) or fit != [True] * len(sets):
            raise InputError(f"the categories of tree {index} do not fit its nodes")
