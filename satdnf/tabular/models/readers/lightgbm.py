"""LightGBM's text files, and its objects.

LightGBM tests `x <= t` and adds in float64. It reads a value within 1e-35 of zero as zero.
"""

import json
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import InputError, quoted
from satdnf.formats import limits
from satdnf.formats.source import Source
from satdnf.formats.tables import Categories
from satdnf.tabular.models import feeding
from satdnf.tabular.models.floats import below
from satdnf.tabular.models.forest import Forest, NodeTable
from satdnf.tabular.models.model import Answers, Model, Rereading, numbered
from satdnf.tabular.models.readers.lightgbm_lists import Lists, fit, placed
from satdnf.tabular.models.readers.subclasses import ancestry, refuse_overrides

_ZERO = float(np.float32(1e-35))
_CATEGORICAL, _DEFAULT_LEFT, _MISSING, _ZERO_IS_MISSING = 1, 2, 12, 4  # bits of decision_type
_CLASSIFIERS = "binary", "cross_entropy", "xentropy", "multiclass", "multiclassova"
_LINKS = {
    **dict.fromkeys(["poisson", "gamma", "tweedie"], "exp"),
    **dict.fromkeys(["cross_entropy_lambda", "xentlambda"], "softplus"),
    **dict.fromkeys(
        ["regression", "regression_l1", "huber", "fair", "quantile", "mape"], "identity"
    ),
    **dict.fromkeys(["lambdarank", "rank_xendcg"], "identity"),
}
_SETTINGS = r"^[ \t]*parameters:\s*$"  # the line that opens the settings of training
_BY_CODE = (
    "the model does not say to which columns its lists of categories belong, so each category is"
    " taken as its code, which is its place in the column's list, unless the rows are a data frame"
)

_Fault = Callable[[int | None, str], InputError]


class _Section(dict[str, str]):
    """The `key=value` lines of the header or of one tree."""

    def __init__(self, line: int, fault: _Fault) -> None:
        self.line, self.lines, self._fault = line, dict[str, int](), fault

    def __missing__(self, key: str) -> str:
        raise self._fault(self.line, f"no line `{key}=` follows: the model is damaged or cut off")

    def error(self, key: str, cause: str) -> InputError:
        return self._fault(self.lines[key], cause)

    def numbers(self, key: str, count: int, kind: type = int) -> list[Any]:
        words = self[key].split() if count else []
        if len(words) != count:
            raise self.error(key, f"`{key}` has {len(words)} values, not {count}")
        try:
            return list(map(kind, words))
        except ValueError:
            raise self.error(key, f"`{key}` holds something that is not a number") from None


def from_file(source: Source, confirm: bool) -> Model:
    return _from_text(source.text, confirm, fault=source.error)


def _unlocated(line: int | None, cause: str) -> InputError:
    return InputError(cause)


def _from_text(
    text: str, confirm: bool, columns: list[int] | None = None, fault: _Fault = _unlocated
) -> Model:
    model = _model(text, columns, fault, partial(_from_text, text, confirm))
    return _LightGBMBooster(model, text).attached() if confirm else model


def from_object(fitted: Any, columns: list[int] | None = None) -> Model:
    """A `Booster`, or one of the scikit-learn wrappers. See `_model` for `columns`."""
    classes, kind = ancestry(fitted, "lightgbm"), type(fitted).__name__
    if "Booster" not in classes and not fitted.__sklearn_is_fitted__():
        raise InputError(f"the {kind} is not fitted")
    booster = fitted if "Booster" in classes else fitted.booster_
    refuse_overrides(booster)
    # The text ends at the best iteration, as `predict` does.
    model = _model(booster.model_to_string(), columns, _unlocated, partial(from_object, fitted))
    if "Booster" in classes:
        return _LightGBMBooster(model, booster).attached()
    stops = str(fitted.get_params().get("pred_early_stop")).lower() in ("true", "+", "1")
    if stops and model.border is not None:
        cause = "its prediction may leave out any number of trees"
        raise InputError(f"an {kind} with pred_early_stop is not supported: {cause}")
    if "LGBMClassifier" in classes:
        labels = tuple(fitted.classes_.tolist())
        if len(labels) != max(2, len(model.base)):
            raise InputError(f"the {kind} knows {len(labels)} classes, and its trees do not")
        if model.border is None and model.link != "identity":
            raise InputError(f"an {kind} with the objective {fitted.objective_} is not supported")
        # It takes whatever is predicted for a probability, even a regression's number.
        border = 0.5 if model.border is None else model.border
        model = replace(model, border=border, classes=tuple(map(str, labels)), labels=labels)
    elif len(model.base) == 1:
        model = replace(model, border=None)
    return feeding.Estimator(model, fitted).attached()


class _LightGBMBooster(feeding.Library):
    def _load(self, content: str) -> Any:
        # LightGBM ends the process if `tree_sizes` is off, as it is once an editor has been there,
        # or if a line of its settings is damaged. It needs neither to predict.
        text = re.sub(f"(?ms){_SETTINGS}.*^\\s*end of parameters", "", content)
        lines = (line.strip() for line in text.strip().split("\n"))
        text = "".join(f"{line}\n" for line in lines if not line.startswith("tree_sizes="))
        return import_module("lightgbm").Booster(model_str=text)

    def _answers(self, table: feeding.TableMaker, numbers: bool) -> Answers:
        return feeding.booster_answers(self.model, self.loaded.predict(table()))


def _model(text: str, columns: list[int] | None, fault: _Fault, reread: Rereading) -> Model:
    """`columns` hold pandas categories. While they are not known, `reread` is kept for that."""
    header, *trees = _sections(text, fault)
    ending = _ending(text, header, fault)
    features = numbered(header.numbers("max_feature_idx", 1)[0] + 1)
    names = tuple(header["feature_names"].split(" "))
    if len(names) != len(features):
        raise header.error("feature_names", f"{len(names)} names for {len(features)} features")
    scores = header.numbers("num_tree_per_iteration", 1)[0]
    if not 0 < scores <= limits.CLASSES or len(trees) % scores or not trees:
        cause = f"{len(trees)} trees cannot be shared among {scores} classes"
        raise header.error("num_tree_per_iteration", cause)
    objective, *options = header.get("objective", "").split() or ["custom"]
    if objective not in (*_CLASSIFIERS, *_LINKS) or (scores > 1) != ("multiclass" in objective):
        cause = f"LightGBM's objective {quoted(objective)} is not supported"
        raise fault(header.lines.get("objective"), f"{cause}: what it predicts is not known")
    nodes = _nodes(trees, len(features), scores)
    link = "square" if "sqrt" in options else _LINKS.get(objective, "sigmoid")
    # A binary model's log-odds are its sum times `sigmoid`.
    steepness = next((float(o[8:]) for o in options if o.startswith("sigmoid:")), 1.0)
    if objective == "binary":
        nodes.values *= steepness
    infos = header.get("feature_infos", "").split()[: len(features)]
    lists = ending.lists
    if columns is not None and fit(lists, infos, columns):
        guess = None
    else:
        settled = reread if columns is None else None
        columns, guess = placed(lists, infos, ending.categorical, names)
        guess = guess and guess._replace(settled=settled)
    categories = {f: Categories(labels, True, True) for f, labels in zip(columns or (), lists)}
    for f, known in categories.items():
        _test_by_name(nodes, f, len(known.labels))
    forest, divisor = Forest(nodes), len(trees) // scores if "average_output" in header else 1
    return Model(
        "LightGBM",
        forest,
        names,
        (0.0,) * scores,
        0.0 if objective in _CLASSIFIERS else None,
        named=any(name != f"Column_{index}" for index, name in enumerate(names)),
        divisor=divisor,
        score_per_margin=(steepness if objective == "binary" else 1.0) / divisor,
        link="softmax" if objective == "multiclass" else link,
        steepness=steepness if objective == "multiclassova" else 1.0,
        categories=categories,
        guess=guess,
        categorical=frozenset(forest.feature[forest.is_set].tolist()).union(categories),
        warnings=[_BY_CODE] * (columns is None),
    )


def _sections(text: str, fault: _Fault) -> list[_Section]:
    sections = [_Section(1, fault)]
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if re.match("end of trees|feature.importances:", line):
            return sections
        key, _, value = line.partition("=")
        if key == "Tree":
            sections.append(_Section(number, fault))
        elif key in sections[-1]:
            raise fault(number, f"a second line {quoted(key)}")
        elif key:
            sections[-1][key], sections[-1].lines[key] = value, number
    raise fault(number, "the model is cut off: there is no line `end of trees`")


class _Ending(NamedTuple):
    """What follows the trees: the lists of pandas categories, and the features declared as such."""

    lists: Lists
    categorical: set[int]


def _ending(text: str, header: _Section, fault: _Fault) -> _Ending:
    """A file that is cut off here would lose its categories, and so read as another model."""
    ending = text[text.rfind("end of trees") + 1 :].strip()
    settings, closed, rest = ending.partition("end of parameters")
    last_line = text.rstrip().count("\n") + 1
    always_has_settings = header.get("version", "") >= "v3" and "tree_sizes" in header
    found = re.search(r"^\s*pandas_categorical:(.*)", ending, re.M)
    if not closed and (re.search(_SETTINGS, ending, re.M) or (always_has_settings and not found)):
        raise fault(last_line, "the model is cut off: there is no line `end of parameters`")
    try:
        lists = json.loads(found[1]) if found else None
    except ValueError:
        raise fault(last_line, "the model is cut off or damaged in `pandas_categorical`") from None
    if not found and rest.strip() and "pandas_categorical".startswith(rest.strip()):
        raise fault(last_line, "the model is cut off in `pandas_categorical`")
    stated = re.search(r"^\s*\[categorical_feature: ([0-9,]+)\]", settings, re.M)
    declared = set(map(int, stated[1].split(","))) if stated else set()
    return _Ending([tuple(labels) for labels in lists or ()], declared)


def _test_by_name(nodes: NodeTable, feature: int, count: int) -> None:
    """Turn the thresholds on an ordered category into sets. An unknown one counts as missing."""
    at = np.flatnonzero(nodes.feature == feature)
    for node in at[~nodes.are_sets(at)].tolist():
        known = np.arange(count) <= nodes.threshold[node]
        nodes.make_set(node, np.append(known, nodes.missing_yes[node]))


def _nodes(trees: list[_Section], features: int, scores: int) -> NodeTable:
    """All inner nodes come first, and then all leaves, as the file numbers them apart."""
    for tree in trees:
        if tree.get("is_linear", "0") != "0":
            raise tree.error("is_linear", "linear trees are not supported")
    leaves = np.array([max(tree.numbers("num_leaves", 1)[0], 1) for tree in trees])
    values, splits = _joined(trees, "leaf_value", leaves, float), leaves - 1
    tested, kinds, left, right = (
        _joined(trees, key, splits, int)
        for key in ("split_feature", "decision_type", "left_child", "right_child")
    )
    written, count = _joined(trees, "threshold", splits, float), int(splits.sum())
    owner = np.repeat(np.arange(len(trees)), splits)
    first_split, first_leaf = np.cumsum(splits) - splits, count + np.cumsum(leaves) - leaves

    def check(key: str, faults: Any, cause: str) -> None:
        if faults.any():
            raise trees[owner[faults.argmax() % count]].error(key, cause)

    check("split_feature", (tested < 0) | (tested >= features), f"a feature is not of {features}")
    children, owners = np.concatenate([left, right]), np.tile(owner, 2)
    numbers = np.where(children < 0, first_leaf[owners] + ~children, first_split[owners] + children)
    backwards = (children >= 0) & (numbers <= np.tile(np.arange(count), 2))
    outside = (children < -leaves[owners]) | (children >= splits[owners])
    check("left_child", backwards | outside, "the nodes do not form a tree")
    check("left_child", np.bincount(numbers)[numbers] > 1, "the nodes do not form a tree")
    roots = np.where(splits > 0, first_split, first_leaf)
    nodes = NodeTable.blank(count + len(values), roots, np.arange(len(trees)) % scores)
    nodes.values[count:, 0], nodes.feature[:count], nodes.written[:count] = values, tested, written
    nodes.yes[:count], nodes.no[:count] = np.split(numbers, 2)
    under = float(below(-_ZERO))
    cuts = np.where(np.abs(written) <= _ZERO, np.where(written < 0, under, _ZERO), written)
    listed, missing = kinds & _CATEGORICAL > 0, kinds & _MISSING
    # A feature that had no missing values in training takes one for zero.
    default = np.where(missing > 0, kinds & _DEFAULT_LEFT > 0, cuts >= 0)
    nodes.threshold[:count], nodes.missing_yes[:count] = cuts, default & ~listed
    sets = {index: _sets(trees[index]) for index in set(owner[listed].tolist())}
    for node in np.flatnonzero(listed).tolist():
        if written[node] not in range(len(own := sets[owner[node]])):
            raise trees[owner[node]].error("threshold", "a split has no set of categories")
        nodes.sets[node] = own[int(written[node])]
    astray = np.flatnonzero(~listed & (missing == _ZERO_IS_MISSING) & (default != (cuts >= 0)))
    nodes.divert(astray, under, _ZERO, default[astray])
    return nodes


def _joined(trees: list[_Section], key: str, counts: NDArray[Any], kind: type) -> NDArray[Any]:
    numbers = []
    for tree, count in zip(trees, counts.tolist()):
        numbers += tree.numbers(key, count, kind)
    return np.array(numbers, kind)


def _sets(tree: _Section) -> list[tuple[float, ...]]:
    """Each set of categories is a run of 32-bit words, with a bit for each code."""
    bounds = tree.numbers("cat_boundaries", max(tree.numbers("num_cat", 1)[0], 0) + 1)
    if bounds[0] or bounds != sorted(bounds):
        raise tree.error("cat_boundaries", "the boundaries do not rise from 0")
    words = np.array(tree.numbers("cat_threshold", bounds[-1]), "<u4")
    bits = np.unpackbits(words.view(np.uint8), bitorder="little")
    runs = np.split(bits, 32 * np.array(bounds[1:], np.intp))[:-1]
    return [tuple(np.flatnonzero(run).astype(float).tolist()) for run in runs]
