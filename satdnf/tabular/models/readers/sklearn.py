"""scikit-learn's fitted trees, forests, gradient boostings, linear classifiers and thresholds.

Their arrays are in memory, so there is nothing to parse. Trees round a row to float32 and test
`x <= t`; histogram boosting does not round. All add in float64.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from satdnf.errors import InputError
from satdnf.formats.tables import Categories
from satdnf.tabular.models.forest import Floats, Forest, NodeTable
from satdnf.tabular.models.model import VOTE_GRID, Model, numbered
from satdnf.tabular.models.readers.subclasses import ancestry, refuse_overrides

_SUPPORTED = "decision trees, random forests, extra trees, gradient boosting and linear classifiers"


def from_object(model: Any) -> Model:
    kind, classes = type(model).__name__, ancestry(model, "sklearn")
    readers = {
        "BaseDecisionTree": _averaged,
        "ForestClassifier": _averaged,
        "ForestRegressor": _averaged,
        "BaseGradientBoosting": _boosted,
        "BaseHistGradientBoosting": _histogram_boosted,
        "LinearClassifierMixin": _linear,
    }
    reader = next((reader for base, reader in readers.items() if base in classes), None)
    if reader is None:
        raise InputError(f"{kind} is not supported, only scikit-learn's {_SUPPORTED}")
    if not hasattr(model, "n_features_in_"):
        raise InputError(f"the {kind} is not fitted")
    if getattr(model, "n_outputs_", 1) > 1:
        raise InputError(f"a {kind} with several targets or labels is not supported")
    labels = tuple(map(str, model.classes_)) if "ClassifierMixin" in classes else None
    if labels is not None and len(labels) < 2:
        raise InputError(f"the {kind} was trained on one class only")
    names = tuple(map(str, getattr(model, "feature_names_in_", ())))
    facts = {"border": None if labels is None else 0.0, **reader(model, len(labels or ()))}
    features = names or numbered(model.n_features_in_)
    facts["labels"] = labels and tuple(model.classes_.tolist())
    if not facts.pop("takes_missing", True):
        facts["refuses_missing"] = frozenset(range(len(features)))
    return Model("scikit-learn", features=features, named=bool(names), classes=labels, **facts)


def _forest(estimators: list[Any], values: list[Floats], groups: Any = 0) -> Forest:
    """The estimators' trees, with these `values` at the nodes of each."""
    for estimator in estimators:
        refuse_overrides(estimator)
        if np.any(getattr(estimator, "is_categorical_", None)):
            kind = type(estimator).__name__
            raise InputError(f"a {kind} with categorical features is not supported")

    def joined(name: str) -> Any:
        return np.concatenate([getattr(estimator.tree_, name) for estimator in estimators])

    left, right = joined("children_left"), joined("children_right")
    nodes = NodeTable.end_to_end(list(map(len, values)), left, right, groups, values[0].shape[1])
    nodes.feature[:], nodes.missing_yes[:] = joined("feature"), joined("missing_go_to_left")
    nodes.threshold[:] = nodes.written[:] = joined("threshold")
    np.concatenate(values, out=nodes.values)
    return Forest(nodes)


def _averaged(model: Any, classes: int) -> dict[str, Any]:
    votes, estimators = [], getattr(model, "estimators_", [model])
    for estimator in estimators:
        values = estimator.tree_.value[:, 0, :]
        if classes and values.max() > 1:  # before version 1.4 these were counts
            values = values / values.sum(axis=1, keepdims=True)
        if classes == 2:
            values = _second_share(values[:, 0], values[:, 1], len(estimators) == 1)[:, None]
        votes.append(values)
    facts = {
        "forest": _forest(estimators, votes),
        "base": (0.0,) * values.shape[1],
        "divisor": len(estimators),
        "rounds_rows": True,
        "takes_missing": estimators[0]._support_missing_values(np.zeros((1, 1))),
    }
    return facts | ({"border": 0.5} if classes == 2 else {})


def _second_share(first: Floats, second: Floats, is_alone: bool) -> Floats:
    """The second class's share of each leaf, above one half just where it is the larger.

    The two shares are rounded, and need not add up to 1. In a forest the smaller is taken as 1 less
    the larger, which is exact, so that votes that tie still do.
    """
    smaller = np.minimum(second, 0.5) if is_alone else 1 - np.maximum(first, 0.5)
    return np.where(second > first, np.maximum(second, np.nextafter(0.5, 1)), smaller)


def _usual_link(classes: int) -> str:
    return "softmax" if classes > 2 else "sigmoid" if classes else "identity"


def _boosted(model: Any, classes: int) -> dict[str, Any]:
    start = model.init_
    refuse_overrides(start)
    is_dummy = ancestry(start, "sklearn") & {"DummyClassifier", "DummyRegressor"}
    is_constant = is_dummy and start.strategy != "stratified"
    if start != "zero" and not is_constant:
        raise InputError(
            f"gradient boosting that starts from a {type(start).__name__} is not supported"
        )
    estimators = model.estimators_.ravel().tolist()  # stage by stage, with a tree for each score
    values = [model.learning_rate * estimator.tree_.value[:, 0, :] for estimator in estimators]
    base = model._raw_predict_init(np.zeros((1, model.n_features_in_), np.float32))[0]
    return {
        "forest": _forest(estimators, values, np.arange(len(estimators)) % len(base)),
        "base": tuple(base.tolist()),
        "link": _usual_link(classes),
        "steepness": 2.0 if model.loss == "exponential" else 1.0,
        "inclusive": True,
        "rounds_rows": True,
        "takes_missing": False,
    }


def _histogram_boosted(model: Any, classes: int) -> dict[str, Any]:
    links = {"IdentityLink": "identity", "LogLink": "exp", "LogitLink": "sigmoid"}
    link = _usual_link(classes) if classes else links.get(type(model._loss.link).__name__)
    if link is None:
        raise InputError(f"the link {type(model._loss.link).__name__} is not supported")
    order, categories, lists = np.arange(model.n_features_in_), [], {}
    if model.is_categorical_ is not None:
        # The trees see the categorical features first, each as its place in a list.
        order = np.argsort(~model.is_categorical_, kind="stable")
        encoder = model._preprocessor.named_transformers_["encoder"]
        known = [[c for c in column.tolist() if c == c] for column in encoder.categories_]
        categories = list(map(_codes, known))
        lists = {
            f: Categories(tuple(own), True, False)
            for f, own, codes in zip(order.tolist(), known, categories)
            if own != codes
        }
    return {
        "forest": _histogram_forest(model._predictors, order, categories),
        "base": tuple(model._baseline_prediction.ravel().tolist()),
        "link": link,
        "categories": lists,
        "categorical": frozenset(order[: len(categories)].tolist()),
    }


def _codes(known: list[Any]) -> list[float]:
    """Categories that are whole numbers stand for themselves, and others for their places."""
    if all(isinstance(c, int | float) and c == int(c) for c in known):
        return list(map(float, known))
    return list(map(float, range(len(known))))


def _histogram_forest(stages: list[list[Any]], order: Any, categories: list[list[float]]) -> Forest:
    """`order` has the raw feature for each of the trees' own, and `categories` their codes."""
    trees = [tree for stage in stages for tree in stage]
    theirs, sizes = np.concatenate([t.nodes for t in trees]), [len(t.nodes) for t in trees]
    groups = np.arange(len(trees)) % len(stages[0])
    nodes = NodeTable.end_to_end(sizes, theirs["left"], theirs["right"], groups)
    nodes.feature[:] = np.where(theirs["is_leaf"], -1, order[theirs["feature_idx"]])
    nodes.threshold[:] = nodes.written[:] = theirs["num_threshold"]
    nodes.missing_yes[:], nodes.values[:, 0] = theirs["missing_go_to_left"], theirs["value"]
    owner = np.repeat(np.arange(len(trees)), sizes)
    for node in np.flatnonzero(theirs["is_categorical"] & (nodes.feature >= 0)).tolist():
        words = trees[owner[node]].raw_left_cat_bitsets[theirs["bitset_idx"][node]].tolist()
        # An unknown category goes with the missing values, so the set is the other side's.
        unknown_left = bool(nodes.missing_yes[node])
        codes = enumerate(categories[theirs["feature_idx"][node]])
        nodes.sets[node] = tuple(
            c for i, c in codes if words[i // 32] >> i % 32 & 1 != unknown_left
        )
    nodes.turn([node for node in nodes.sets if nodes.missing_yes[node]])
    return Forest(nodes)


def _linear(model: Any, classes: int) -> dict[str, Any]:
    weights = np.atleast_2d(
        model.coef_.toarray() if hasattr(model.coef_, "toarray") else model.coef_
    )
    labelling = getattr(getattr(model, "_label_binarizer", None), "y_type_", "")
    if labelling.startswith("multilabel"):
        raise InputError(f"a {type(model).__name__} with several labels is not supported")
    return {
        "forest": Forest.linear(weights.astype(np.float64)),
        "base": tuple(np.broadcast_to(model.intercept_, len(weights)).tolist()),
        "adds_float32": weights.dtype == np.float32,
        "is_linear": True,
        "link": _usual_link(classes) if _is_logistic(model, classes) else None,
        "takes_missing": False,
    }


def _is_logistic(model: Any, classes: int) -> bool:
    """Whether `predict_proba` is the sigmoid or softmax of the scores, and not some other form."""
    if ancestry(model, "sklearn") & {"LogisticRegression", "LinearDiscriminantAnalysis"}:
        form = getattr(model, "multi_class", "auto")  # a setting of versions before 1.8
        one_by_one = form == "ovr" or model.solver == "liblinear"
        return form != "multinomial" if classes == 2 else not one_by_one
    return classes == 2 and getattr(model, "loss", None) == "log_loss"


def with_threshold(wrapper: Any, estimator: Any, model: Model) -> Model:
    """The wrapper predicts its positive class where that class's score is at least a threshold."""
    kind = type(wrapper).__name__
    if model.labels is None or len(model.base) > 1:
        raise InputError(f"a {kind} is supported around a binary classifier with one score")
    method = wrapper.response_method
    if method == "auto":
        method = "predict_proba" if hasattr(estimator, "predict_proba") else "decision_function"
    if hasattr(wrapper, "best_threshold_"):
        threshold, positive = wrapper.best_threshold_, wrapper._curve_scorer._get_pos_label()
    else:
        threshold, positive = wrapper.threshold, wrapper.pos_label
        if threshold == "auto":
            threshold = 0.5 if method == "predict_proba" else 0.0
    threshold, is_second = float(threshold), positive is None or positive == model.labels[1]
    if method == "decision_function":
        border = (threshold if is_second else -threshold) * model.score_per_margin
    elif model.link == "identity":
        border = _share_border(threshold, is_second, model.divisor)
    elif model.link == "sigmoid" and 0 < threshold < 1:
        border = math.log(threshold / (1 - threshold)) / model.steepness * (1 if is_second else -1)
    else:
        raise InputError(f"a {kind} at {threshold:g} on these probabilities is not supported")
    make = model.float32_form and partial(_cut, model.float32_form, border, is_second)
    return replace(model, border=border, inclusive=is_second, float32_form=make)


def _cut(make: Callable[[], Model], border: float, inclusive: bool) -> Model:
    return replace(make(), border=border, inclusive=inclusive)


def _share_border(threshold: float, is_second: bool, trees: int) -> float:
    """The border for the second class's share of the votes.

    The library rounds a share before it compares, so 1 vote of 10 reaches 0.1, though that float is
    a little more. The border is moved by the least that gives such a tie the library's answer.
    """
    share = Fraction(round(threshold * trees * VOTE_GRID), trees * VOTE_GRID)
    if not math.isclose(share, threshold, rel_tol=1e-12):
        return threshold if is_second else 1 - threshold
    tie = share if is_second else 1 - share
    if (float(share) >= threshold) == is_second:
        return math.nextafter(float(tie), -math.inf)
    return math.nextafter(float(tie), math.inf)
