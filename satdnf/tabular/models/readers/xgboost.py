"""XGBoost's JSON and UBJSON files, and its objects.

XGBoost rounds a row to float32, tests `x < t`, and adds in float32.
"""

import json
import math
from dataclasses import replace
from importlib import import_module
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import InputError
from satdnf.formats import limits
from satdnf.formats.source import Source
from satdnf.formats.tables import Categories
from satdnf.tabular.models import feeding
from satdnf.tabular.models.floats import below
from satdnf.tabular.models.forest import Forest, NodeTable
from satdnf.tabular.models.model import Answers, CategoryGuess, Model, numbered
from satdnf.tabular.models.readers import ubjson
from satdnf.tabular.models.readers.subclasses import ancestry, refuse_overrides

_OBJECTIVES = {
    "identity": "reg:squarederror reg:linear reg:squaredlogerror reg:pseudohubererror"
    " reg:absoluteerror reg:quantileerror rank:pairwise rank:ndcg rank:map binary:logitraw",
    "sigmoid": "binary:logistic reg:logistic",
    "exp": "count:poisson reg:gamma reg:tweedie survival:cox survival:aft",
    "softmax": "multi:softprob multi:softmax",
    None: "binary:hinge",
}
_LINKS = {name: link for link, names in _OBJECTIVES.items() for name in names.split()}
_LEAST_SHARE = np.float32(1e-6)  # XGBoost keeps a base probability this far from 0 and 1
_RAW_BASE_SINCE = [1, 3, 1]  # the version from which logitraw adds its base score as it stands
_NODE_ARRAYS = "left_children right_children split_indices split_conditions default_left"


def from_json(source: Source, confirm: bool) -> Model:
    model = _model(content := source.as_json())
    if not confirm:
        return model
    return _XGBoostBooster(model, json.dumps(content, ensure_ascii=False)).attached()


def from_ubjson(source: Source, confirm: bool) -> Model:
    model = _model(ubjson.loads(source.data))
    return _XGBoostBooster(model, source.data).attached() if confirm else model


def from_object(fitted: Any) -> Model:
    """A `Booster`, or one of the scikit-learn wrappers."""
    classes = ancestry(fitted, "xgboost")
    if "Booster" in classes:
        model = _model(ubjson.loads(bytes(fitted.save_raw("ubj"))), "booster")
        return _XGBoostBooster(model, fitted).attached()
    if not fitted.__sklearn_is_fitted__():
        raise InputError(f"the {type(fitted).__name__} is not fitted")
    if callable(fitted.objective):
        raise InputError("an XGBoost model with a custom objective is not supported")
    refuse_overrides(fitted.get_booster())
    content = ubjson.loads(bytes(fitted.get_booster().save_raw("ubj")))
    wrapper = "classifier" if "XGBClassifier" in classes else "regressor"
    model = _model(content, wrapper, math.nan if fitted.missing is None else fitted.missing)
    if wrapper == "regressor" and model.border is not None:  # it predicts as its booster does
        return _XGBoostBooster(model, fitted.get_booster(), fitted.missing).attached()
    return feeding.Estimator(model, fitted, by_name=bool(model.categories)).attached()


class _XGBoostBooster(feeding.Library):
    def __init__(self, model: Model, source: Any, missing: float = math.nan) -> None:
        super().__init__(model, source, by_name=bool(model.categories))
        self._missing = missing

    def _load(self, content: str | bytes) -> Any:
        data = content.encode() if isinstance(content, str) else content
        return import_module("xgboost").Booster(model_file=bytearray(data))

    def _answers(self, table: feeding.TableMaker, numbers: bool) -> Answers:
        model, learner = self.model, json.loads(self.loaded.save_config())["learner"]
        ensemble = learner["gradient_booster"].get("gbtree", learner["gradient_booster"])
        each = len(model.base) * int(ensemble["gbtree_model_param"]["num_parallel_tree"])
        rounds = 0, len(model.forest.roots) // each
        predicted = self.loaded.inplace_predict(
            table(), iteration_range=rounds, missing=self._missing
        )
        if learner["objective"]["name"] == "multi:softmax":
            return Answers(predicted.astype(np.intp), None)
        return feeding.booster_answers(model, predicted)


def _model(content: Any, wrapper: str | None = None, missing: float = math.nan) -> Model:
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
    if scores > limits.CLASSES:
        raise InputError(f"more than the limit of {limits.CLASSES:,} classes")
    objective = learner["objective"]["name"]
    if objective not in _LINKS or (scores > 1) != (_LINKS[objective] == "softmax"):
        raise InputError(f"XGBoost's objective {objective} is not supported")
    warnings: list[str] = []
    version = [int(part) for part in content.get("version", _RAW_BASE_SINCE)]
    if objective == "binary:logitraw" and version < _RAW_BASE_SINCE:
        warnings.append(
            f"versions of XGBoost disagree on this file: {'.'.join(map(str, version))}, which saved"
            " it, adds the log-odds of a binary:logitraw model's base score, but later versions add"
            " the base score itself, and so does satdnf"
        )
    count = _trees_used(ensemble, attributes, wrapper, scores, warnings)
    if wrapper is None and "scikit_learn" in attributes:
        wrapper = json.loads(attributes["scikit_learn"]).get("_estimator_type")
    nodes = _nodes(ensemble, count, booster.get("weight_drop"))
    if not math.isnan(missing):
        _treat_as_missing(nodes, float(np.float32(missing)))
    forest, link, border = Forest(nodes), _LINKS[objective], None
    if link is None or link == "softmax":
        border = 0.0
    elif wrapper == "classifier" or (wrapper != "regressor" and objective.startswith("binary:")):
        # XGBClassifier compares whatever is predicted with one half, even a raw score.
        border = {"sigmoid": 0.0, "identity": 0.5, "exp": math.log(0.5)}[link]
    names = tuple(map(str, learner.get("feature_names", ())))
    if names and len(names) != len(features):
        raise InputError(f"{len(names)} feature names for {len(features)} features")
    kinds = enumerate(learner.get("feature_types", ())[: len(features)])
    categorical = {f for f, kind in kinds if kind == "c"}
    lists = ensemble.get("cats", {}).get("enc", [])[: len(features)]
    guess = None
    texts = [own for own in lists if len(own.get("offsets", ()))]
    if any(np.max(np.asarray(own["values"], int) % 256, initial=0) > 127 for own in texts):
        unread = tuple(tuple(map(int, own.get("values", ()))) for own in lists)
        assumption = "with each category as its code, its place in the list"
        lists, guess = [], CategoryGuess(assumption, {}, {}, unread_lists=unread)
        warnings.append(
            "XGBoost cuts the names of categories in the wrong places unless they are ASCII, so"
            " each is taken as its code, which is its place in the column's list"
        )
    model = Model(
        "XGBoost",
        forest,
        names or features,
        _base(settings["base_score"], link, scores, warnings),
        border,
        named=bool(names),
        link=link,
        rounds_rows=True,
        adds_float32=True,
        categorical=frozenset(categorical.union(forest.feature[forest.is_set].tolist())),
        categories={
            f: Categories(labels, False, True)
            for f, labels in enumerate(map(_categories, lists))
            if labels
        },
        guess=guess,
        warnings=warnings,
    )
    return model if border is None else replace(model, labels=tuple(range(max(scores, 2))))


def _base(text: str, link: str | None, scores: int, warnings: list[str]) -> tuple[float, ...]:
    """The file has one number, or a list with one for each class, on the scale of `predict`."""
    with np.errstate(all="ignore"):
        base = np.array(text.strip("[]").split(","), np.float64).astype(np.float32)
        if link == "sigmoid":
            stated, base = base, np.clip(base, _LEAST_SHARE, 1 - _LEAST_SHARE)
            if (stated != base).any():
                warnings.append(
                    f"the base score {stated[0]:.9g} is read as {base[0]:.6g}, as XGBoost 3.2 does,"
                    " though older versions and converters may take it as it stands"
                )
            base = -np.log(1 / base - 1)
        elif link == "exp":
            base = np.log(base)
    return tuple(np.broadcast_to(base, scores).tolist())


def _categories(column: Any) -> tuple[Any, ...]:
    """Numbers are listed as they are, and strings as their bytes, end to end."""
    values = [int(value) for value in column["values"]]
    if "offsets" not in column:
        return tuple(values)
    text = bytes(values)
    return tuple(text[a:b].decode() for a, b in pairwise(column["offsets"]))


def _trees_used(
    ensemble: Any, attributes: Any, wrapper: str | None, scores: int, warnings: list[str]
) -> int:
    """After early stopping the wrappers predict from the best iteration, and a Booster from all."""
    count = len(ensemble["trees"])
    if "best_iteration" not in attributes:
        return count
    rounds = int(attributes["best_iteration"]) + 1
    each = scores * int(ensemble["gbtree_model_param"].get("num_parallel_tree", 1))
    starts = ensemble.get("iteration_indptr", range(0, count + 1, each))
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


def _nodes(ensemble: Any, count: int, weights: Any) -> NodeTable:
    """The first trees. With dropout, each has one of the `weights`."""
    if len(ensemble["tree_info"]) != len(ensemble["trees"]):
        raise InputError("`tree_info` and `trees` differ in length")
    trees = ensemble["trees"][:count]
    if not trees:
        raise InputError("the model has no trees")
    sizes = [int(tree["tree_param"]["num_nodes"]) for tree in trees]
    for index, (tree, size) in enumerate(zip(trees, sizes)):
        if int(tree["tree_param"].get("size_leaf_vector", 1)) > 1:
            raise InputError("XGBoost's multi_output_tree is not supported")
        if not size or any(len(tree[name]) != size for name in _NODE_ARRAYS.split()):
            raise InputError(f"tree {index} does not have the {size} nodes that it declares")

    def joined(name: str, kind: type) -> NDArray[Any]:
        with np.errstate(over="ignore"):
            return np.concatenate([np.asarray(tree[name], kind) for tree in trees])

    owner = np.repeat(np.arange(len(trees)), sizes)
    left, right = joined("left_children", np.intp), joined("right_children", np.intp)
    inner, tested = left != -1, joined("split_indices", np.intp)
    nodes = NodeTable.end_to_end(sizes, left, right, ensemble["tree_info"][:count])
    sound = (np.minimum(left, right) > 0) & (np.maximum(left, right) < np.array(sizes)[owner])
    children = np.concatenate([nodes.yes[inner & sound], nodes.no[inner & sound]])
    shared = np.bincount(children, minlength=len(left)) > 1
    if (broken := shared | (inner & ~(sound & (tested >= 0)))).any():
        raise InputError(f"the nodes of tree {owner[broken.argmax()]} do not form a tree")
    numbers = joined("split_conditions", np.float32).astype(np.float64)
    nodes.feature, nodes.missing_yes = np.where(inner, tested, -1), joined("default_left", np.bool_)
    nodes.threshold, nodes.written, nodes.strict = below(numbers), numbers, inner
    factors = 1 if weights is None else np.asarray(weights, np.float32)[owner]
    nodes.values[:, 0] = numbers.astype(np.float32) * factors
    for index, (tree, root) in enumerate(zip(trees, nodes.roots.tolist())):
        nodes.sets |= {root + node: members for node, members in _sets(tree, index).items()}
    nodes.turn(list(nodes.sets))  # the categories that are listed go right
    return nodes


def _sets(tree: Any, index: int) -> dict[int, tuple[float, ...]]:
    nodes = np.flatnonzero(tree.get("split_type", ())).tolist()
    if not nodes:
        return {}
    members = np.asarray(tree["categories"], np.float64)
    spans = zip(tree["categories_segments"], tree["categories_sizes"])
    sets = [members[a : a + size] for a, size in spans if 0 <= a <= a + size <= len(members)]
    if nodes != list(tree["categories_nodes"]) or len(sets) != len(nodes):
        raise InputError(f"the categories of tree {index} do not fit its nodes")
    return {node: tuple(sorted(own.tolist())) for node, own in zip(nodes, sets)}


def _treat_as_missing(nodes: NodeTable, value: float) -> None:
    inner = np.flatnonzero(nodes.feature >= 0)
    astray = inner[nodes.outcomes(inner, value) != nodes.missing_yes[inner]]
    for node in astray[nodes.are_sets(astray)].tolist():
        nodes.sets[node] = tuple(sorted({value}.symmetric_difference(nodes.sets[node])))
    astray = astray[~nodes.are_sets(astray)]
    nodes.divert(astray, float(below(value)), value, nodes.missing_yes[astray])
