"""LightGBM's text files, and its objects.

LightGBM tests `x <= t` and adds in float64. It reads a value within 1e-35 of zero as zero.
"""

import json
import re
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from satdnf.errors import InputError
from satdnf.formats.source import Source, quoted
from satdnf.models import limits
from satdnf.models.floats import below
from satdnf.models.model import Categories, Forest, Model, Tree, numbered
from satdnf.models.readers.shared import blamed, through_treelite, treelite_trees

_ZERO = float(np.float32(1e-35))
_CATEGORICAL, _MISSING, _ZERO_IS_MISSING, _NAN_IS_MISSING = 1, 12, 4, 8  # bits of decision_type
_CLASSIFIERS = "binary", "cross_entropy", "xentropy", "multiclass", "multiclassova"
_LINKS = {
    **dict.fromkeys(["poisson", "gamma", "tweedie"], "exp"),
    **dict.fromkeys(["cross_entropy_lambda", "xentlambda"], "softplus"),
    **dict.fromkeys(
        ["regression", "regression_l1", "huber", "fair", "quantile", "mape"], "identity"
    ),
    **dict.fromkeys(["lambdarank", "rank_xendcg"], "identity"),
}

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


def from_file(source: Source) -> Model:
    with blamed(source, "LightGBM"):
        return _model(source.text, source.error)


def from_object(model: Any, classes: set[str]) -> Model:
    """A `Booster`, or one of the scikit-learn wrappers. `classes` names its type and bases."""
    if "Booster" not in classes and not model.__sklearn_is_fitted__():
        raise InputError(f"the {type(model).__name__} is not fitted")
    booster = model if "Booster" in classes else model.booster_
    # The text ends at the best iteration, as `predict` does.
    read = _model(booster.model_to_string(), lambda _, cause: InputError(cause))
    if "LGBMClassifier" in classes and read.border is not None:
        labels = tuple(model.classes_.tolist())
        return replace(read, classes=tuple(map(str, labels)), labels=labels)
    if "LGBMRegressor" in classes and len(read.base) == 1 and read.border is not None:
        return replace(read, border=None)
    return read


def _model(text: str, fault: _Fault) -> Model:
    header, *sections = _sections(text, fault)
    features = numbered(header.numbers("max_feature_idx", 1)[0] + 1)
    names = tuple(header["feature_names"].split(" "))
    if len(names) != len(features):
        raise header.error("feature_names", f"{len(names)} names for {len(features)} features")
    scores = header.numbers("num_tree_per_iteration", 1)[0]
    if not 0 < scores <= limits.CLASSES or len(sections) % scores:
        cause = f"{len(sections)} trees cannot be shared among {scores} classes"
        raise header.error("num_tree_per_iteration", cause)
    objective, *options = header.get("objective", "").split() or ["custom"]
    if objective not in (*_CLASSIFIERS, *_LINKS) or (scores > 1) != ("multiclass" in objective):
        cause = f"LightGBM's objective {quoted(objective)} is not supported"
        raise fault(header.lines.get("objective"), f"{cause}: what it predicts is not known")
    zeros = [_checked(section, len(features)) for section in sections]
    trees = zip(_trees(sections, len(features)), zeros)
    forest = Forest([_with_zeros(*pair)._replace(group=i % scores) for i, pair in enumerate(trees)])
    link = "square" if "sqrt" in options else _LINKS.get(objective, "sigmoid")
    # A binary model's log-odds are its sum times `sigmoid`.
    steepness = next((float(o[8:]) for o in options if o.startswith("sigmoid:")), 1.0)
    if objective == "binary" and steepness != 1:
        forest.values *= steepness
    if objective == "multiclass":
        link = "softmax"
    infos = header.get("feature_infos", "").split()
    listed = [f for f, info in enumerate(infos) if info[0] != "[" and info != "none"]
    lists = re.search(r"^\s*pandas_categorical:(\[\[.*)", text, re.M)
    return Model(
        "LightGBM",
        forest,
        names,
        (0.0,) * scores,
        0.0 if objective in _CLASSIFIERS else None,
        named=any(name != f"Column_{index}" for index, name in enumerate(names)),
        divisor=len(sections) // scores if "average_output" in header else 1,
        link=link,
        steepness=steepness if objective == "multiclassova" else 1.0,
        categories={
            f: Categories(tuple(labels), True, True)
            for f, labels in zip(listed, json.loads(lists[1]) if lists else ())
        },
        categorical=frozenset(forest.feature[forest.is_set].tolist()),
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


def _checked(tree: _Section, features: int) -> set[int]:
    """Check what Treelite trusts, and give the features whose zero is a missing value.

    Treelite does not know those, and keeps a missing value's direction only if told that it is NaN.
    """
    if tree.get("is_linear", "0") != "0":
        raise tree.error("is_linear", "linear trees are not supported")
    leaves, sets = (tree.numbers(key, 1)[0] for key in ("num_leaves", "num_cat"))
    tree.numbers("leaf_value", max(leaves, 1), float)
    used, kinds, left, right = (
        tree.numbers(key, leaves - 1)
        for key in ("split_feature", "decision_type", "left_child", "right_child")
    )
    thresholds = tree.numbers("threshold", leaves - 1, float)
    children = [(node, child) for side in (left, right) for node, child in enumerate(side)]
    expected = [*range(-leaves, 0), *range(1, leaves - 1)] if leaves > 1 else []
    if sorted(left + right) != expected or any(0 <= child <= node for node, child in children):
        raise tree.error("left_child", "the nodes do not form a tree")
    if not all(0 <= feature < features for feature in used):
        raise tree.error("split_feature", f"a feature is outside the model's {features}")
    if any(k & _CATEGORICAL and t not in range(sets) for k, t in zip(kinds, thresholds)):
        raise tree.error("threshold", "a categorical split has no set of categories")
    if sets:
        bounds = tree.numbers("cat_boundaries", sets + 1)
        if bounds[0] or bounds != sorted(bounds):
            raise tree.error("cat_boundaries", "the boundaries do not rise from 0")
        tree.numbers("cat_threshold", bounds[-1])
    zero = [kind & (_MISSING | _CATEGORICAL) == _ZERO_IS_MISSING for kind in kinds]
    zeros = {feature for feature, flag in zip(used, zero) if flag}
    if any(feature in zeros and not flag for feature, flag in zip(used, zero)):
        raise tree.error("decision_type", "zero is missing in only some splits of one feature")
    changed = (k & ~_MISSING | _NAN_IS_MISSING if flag else k for k, flag in zip(kinds, zero))
    tree["decision_type"] = " ".join(map(str, changed))
    return zeros


def _trees(sections: list[_Section], features: int) -> list[Tree]:
    """Treelite is shown the trees alone, and only the lines that were checked."""
    keys = (
        "num_leaves num_cat split_feature threshold decision_type left_child right_child leaf_value"
        " cat_boundaries cat_threshold"
    )
    lines = ["tree", "num_class=1", f"max_feature_idx={features - 1}", "objective=regression"]
    for index, tree in enumerate(sections):
        lines.append(f"Tree={index}")
        lines += (f"{key}={' '.join(tree[key].split())}" for key in keys.split() if key in tree)
    with tempfile.TemporaryDirectory(prefix="satdnf-") as folder:
        path = Path(folder, "model.txt")
        path.write_text("\n".join([*lines, ""]), encoding="utf-8")
        loaded = through_treelite("load_lightgbm_model", str(path))
    return list(treelite_trees(loaded, len(sections)))


def _with_zeros(tree: Tree, zeros: set[int]) -> Tree:
    """The tree with tiny values read as zero, and zero sent the missing values' way for `zeros`."""
    under = float(below(-_ZERO))
    cuts = tree.threshold
    cuts = np.where(np.abs(cuts) <= _ZERO, np.where(cuts < 0, under, _ZERO), cuts)
    astray = np.isin(tree.feature, list(zeros)) & ((cuts >= 0) != tree.missing_yes)
    columns = [
        column.tolist() for column in (tree.feature, cuts, tree.yes, tree.no, tree.missing_yes)
    ]
    nodes = list(zip(*columns))
    for node in np.flatnonzero(astray).tolist():
        # Two more nodes, on the side that zero would take, pick it out and send it across.
        feature, cut, yes, no, missing_yes = nodes[node]
        usual, across, extra = (no, yes, len(nodes)) if missing_yes else (yes, no, len(nodes))
        nodes[node] = feature, cut, *((yes, extra) if missing_yes else (extra, no)), missing_yes
        nodes += (feature, under, usual, extra + 1, False), (feature, _ZERO, across, usual, False)
    values = np.pad(tree.values, ((0, len(nodes) - len(cuts)), (0, 0)))
    feature, cut, yes, no, missing_yes = map(np.array, zip(*nodes))
    written = np.pad(tree.threshold, (0, len(nodes) - len(cuts)), constant_values=np.nan)
    return Tree(feature, cut, yes, no, missing_yes, values, tree.sets, written=written)
