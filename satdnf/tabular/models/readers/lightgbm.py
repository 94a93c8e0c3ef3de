"""LightGBM's text files, and its objects.

LightGBM tests `x <= t` and adds in float64. It reads a value within 1e-35 of zero as zero.
"""

import json
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import InputError
from satdnf.formats.source import Source, quoted
from satdnf.tabular.models import feeding, limits
from satdnf.tabular.models.floats import below
from satdnf.tabular.models.model import Categories, Model, numbered
from satdnf.tabular.models.nodes import NodeTable
from satdnf.tabular.models.original import Answers
from satdnf.tabular.models.readers.shared import ancestry, blamed, refuse_overrides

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
_BY_CODE = (
    "the model does not say to which columns its lists of categories belong, so each category is"
    " taken as its code, which is its place in the column's list"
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
    with blamed(source, "LightGBM"):
        model = _model(source.text, source.error)
    return _LightGBMBooster(model, source.text).attached() if confirm else model


def from_object(fitted: Any) -> Model:
    """A `Booster`, or one of the scikit-learn wrappers."""
    classes, kind = ancestry(fitted, "lightgbm"), type(fitted).__name__
    if "Booster" not in classes and not fitted.__sklearn_is_fitted__():
        raise InputError(f"the {kind} is not fitted")
    booster = fitted if "Booster" in classes else fitted.booster_
    refuse_overrides(booster)
    # The text ends at the best iteration, as `predict` does.
    model = _model(booster.model_to_string(), lambda _, cause: InputError(cause))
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
    return feeding.Estimator(model, fitted, by_name=False).attached()


class _LightGBMBooster(feeding.Library):
    """A `Booster`, or the text from which one is loaded."""

    def __init__(self, model: Model, booster: Any) -> None:
        super().__init__(model)
        self._booster = booster

    @cached_property
    def loaded(self) -> Any:
        if not isinstance(self._booster, str):
            return self._booster
        # LightGBM ends the process if `tree_sizes` is off, as it is once an editor has been there.
        lines = (line.strip() for line in self._booster.strip().split("\n"))
        text = "".join(f"{line}\n" for line in lines if not line.startswith("tree_sizes="))
        return import_module("lightgbm").Booster(model_str=text)

    def _answers(self, table: feeding.TableMaker, numbers: bool) -> Answers:
        return feeding.booster_answers(self.model, self.loaded.predict(table()))


def _model(text: str, fault: _Fault) -> Model:
    header, *trees = _sections(text, fault)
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
    categories = _categories(text, header.get("feature_infos", "").split()[: len(features)])
    for f, known in (categories or {}).items():
        _test_by_name(nodes, f, len(known.labels))
    forest = nodes.forest()
    return Model(
        "LightGBM",
        forest,
        names,
        (0.0,) * scores,
        0.0 if objective in _CLASSIFIERS else None,
        named=any(name != f"Column_{index}" for index, name in enumerate(names)),
        divisor=len(trees) // scores if "average_output" in header else 1,
        link="softmax" if objective == "multiclass" else link,
        steepness=steepness if objective == "multiclassova" else 1.0,
        categories=categories or {},
        categorical=frozenset(forest.feature[forest.is_set].tolist()).union(categories or ()),
        warnings=[_BY_CODE] * (categories is None),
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


def _categories(text: str, infos: list[str]) -> dict[int, Categories] | None:
    """The categories of pandas, or None if it is not clear to which columns they belong.

    The file lists them in order, without their columns. `infos` has the codes that occur in each
    categorical column, the range of any other, and "none" for a column that was of no use.
    """
    ending = text[text.rfind("end of trees") + 1 :]
    found = re.search(r"^\s*pandas_categorical:(\[\[.*)", ending, re.M)
    if not found:
        return {}
    lists = [tuple(labels) for labels in json.loads(found[1])]
    stated = re.search(r"^\s*\[categorical_feature: ([0-9,]+)\]", ending, re.M)
    declared = set(map(int, stated[1].split(","))) if stated else set()
    declared |= {f for f, info in enumerate(infos) if info[0] != "[" and info != "none"}
    # An ordered category is trained on as a number, its code.
    longest = max(map(len, lists))
    ranges = {f: re.fullmatch(r"\[[0-9]+:([0-9]+)\]", info) for f, info in enumerate(infos)}
    coded = {f for f, match in ranges.items() if match and int(match[1]) < longest}
    unused = {f for f, info in enumerate(infos) if info == "none"}
    for columns in declared, declared | coded, declared | unused, declared | coded | unused:
        if len(columns) == len(lists) and max(columns) < len(infos):
            pairs = dict(zip(sorted(columns), lists))
            codes = {f: re.findall(r"-?[0-9]+", infos[f]) for f in pairs}
            if all(int(code) < len(pairs[f]) for f in pairs for code in codes[f]):
                return {f: Categories(labels, True, True) for f, labels in pairs.items()}
    return None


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
