"""Faults planted in ONNX exports: `up_to_rounding` must excuse no more than its verdict states.

python -m tools.benchmarks.fuzz_exports [--cases 1000] [--seed 1]

A fault's size is drawn from far below float32's precision to far above it, so that some exports
pass. On those, the two libraries are asked about the training rows and about rows at thresholds.
The tests run the seed 0.
"""

import argparse
import copy
import re
import warnings
from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

import satdnf
from tools import harness
from tools.benchmarks.models_trained import exported

KINDS = "xgboost", "lightgbm", "boosting", "forest", "scaled"
_ROWS, _FEATURES = 300, 3
_ROUNDED_DIGIT = 1.5  # the verdict has one digit of the rounding error


class Trained(NamedTuple):
    model: Any
    graph: Any
    rows: Any  # the training rows, in float32
    at_thresholds: Any  # in float64


@cache
def trained(kind: str, is_classifier: bool, seed: int) -> Trained:
    """The features have two decimals, or are whole. A regressor has one huge target."""
    import lightgbm
    import xgboost
    from sklearn import ensemble, pipeline, preprocessing

    random, task = np.random.default_rng(seed), "Classifier" if is_classifier else "Regressor"
    x = np.c_[random.normal(40, 2, (_ROWS, 2)).round(2), random.integers(0, 9, _ROWS)]
    y = x[:, 0] - x[:, 1] + x[:, 2] + random.normal(size=_ROWS)
    y[0] *= 1 if is_classifier else random.choice([1, 1e7])
    same = {"n_estimators": 5, "max_depth": 3, "random_state": 0}
    boosting = getattr(ensemble, f"GradientBoosting{task}")(**same)
    model = {
        "xgboost": getattr(xgboost, f"XGB{task}")(**same, n_jobs=1),
        "lightgbm": getattr(lightgbm, f"LGBM{task}")(**same, n_jobs=1, verbose=-1),
        "boosting": boosting,
        "forest": getattr(ensemble, f"RandomForest{task}")(**same),
        "scaled": pipeline.make_pipeline(preprocessing.StandardScaler(), boosting),
    }[kind].fit(x, (y > 4) * 1 if is_classifier else y)
    if kind == "scaled":
        import skl2onnx

        options = {preprocessing.StandardScaler: {"div": "div"}}
        graph = skl2onnx.to_onnx(model, x[:1].astype(np.float32), options=options)
    else:
        graph = exported(model)
    forest, near = satdnf.load(model).model.forest, x[random.integers(_ROWS, size=2_000)]  # type: ignore[attr-defined]
    nodes = random.choice(np.flatnonzero(~forest.is_leaf), len(near))
    offsets = random.choice([0, 1e-9, 3e-8, 1e-7], len(near)) * random.choice([-1, 1], len(near))
    near[range(len(near)), forest.feature[nodes]] = forest.threshold[nodes] * (1 + offsets)
    # Halfway between two values of the data there may be a threshold, so these are moved off it.
    return Trained(model, graph, (x + 0.002).astype(np.float32), np.r_[x, near])


def _trees(graph: Any) -> Any:
    return next(node for node in graph.graph.node if "Tree" in node.op_type)


def _field(graph: Any, *names: str) -> Any:
    return next(field for field in _trees(graph).attribute if field.name in names)


def _before_the_trees(graph: Any, operator: str, *constants: float, **attributes: Any) -> None:
    from onnx import helper, numpy_helper

    trees, name = _trees(graph), f"planted_{len(graph.graph.node)}"
    inputs = [trees.input[0], *[f"{name}_constant"] * len(constants)]
    graph.graph.initializer.extend(
        numpy_helper.from_array(np.array([own], np.float32), inputs[-1]) for own in constants
    )
    trees.input[0] = name
    place = list(graph.graph.node).index(trees)
    graph.graph.node.insert(place, helper.make_node(operator, inputs, [name], **attributes))
    if not any(own.domain == "" for own in graph.opset_import):
        graph.opset_import.append(helper.make_opsetid("", 13))


def _cast(graph: Any, size: float, random: Any) -> None:
    from onnx import TensorProto

    through = random.choice([TensorProto.INT64, TensorProto.FLOAT16, TensorProto.DOUBLE])
    for kind in int(through), TensorProto.FLOAT:
        _before_the_trees(graph, "Cast", to=kind)


def _leaf(graph: Any, size: float, random: Any) -> None:
    leaves = _field(graph, "class_weights", "target_weights").floats
    leaves[random.integers(len(leaves))] += size


def _threshold(graph: Any, size: float, random: Any) -> None:
    cuts = _field(graph, "nodes_values").floats
    cuts[random.choice(np.flatnonzero(cuts))] *= 1 + size


def _labels(graph: Any, size: float, random: Any) -> None:
    """A regressor has none, so its export stays as it is."""
    for field in _trees(graph).attribute:
        if field.name == "classlabels_int64s":
            field.ints.reverse()


FAULTS: dict[str, Callable[[Any, float, Any], None]] = {
    "cast": _cast,
    "offset": lambda graph, size, _: _before_the_trees(graph, "Add", size),
    "scale": lambda graph, size, _: _before_the_trees(graph, "Mul", 1 + size),
    "leaf": _leaf,
    "labels": _labels,
    "threshold": _threshold,
}


def _by_the_runtime(graph: Any, rows: Any) -> Any:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = 1, 4
    session = onnxruntime.InferenceSession(graph.SerializeToString(), options)
    feed = {session.get_inputs()[0].name: rows.astype(np.float32)}
    return np.ravel(session.run([session.get_outputs()[0].name], feed)[0])


def _stated(verdict: Any, pattern: str) -> float:
    match = re.search(pattern + r" ([-+.e\d]+)", verdict.covers)
    return float(match[1]) if match else 0.0


def _keeps_its_word(verdict: Any, own: Trained, graph: Any, is_classifier: bool) -> bool:
    error = 2 * _ROUNDED_DIGIT * _stated(verdict, "about")
    for rows, allowed in (own.rows, error), (own.at_thresholds, error + _stated(verdict, "up to")):
        mine, theirs = own.model.predict(rows), _by_the_runtime(graph, rows)
        if is_classifier:  # A score is at least twice as far from its threshold as a probability.
            apart = (mine != theirs) * np.abs(2 * own.model.predict_proba(rows)[:, 1] - 1)
        else:
            apart = np.abs(mine - theirs)
        if apart.max() > allowed:
            return False
    if is_classifier:
        return True
    # A huge leaf must not widen the allowance of the rows that have small predictions.
    mine, theirs = own.model.predict(own.rows), _by_the_runtime(graph, own.rows)
    return bool((np.abs(mine - theirs) <= 1e-5 * (np.abs(mine) + np.abs(mine.mean()) + 10)).all())


def outcome(seed: int, case: int) -> tuple[str, str]:
    """The fault, and "passed", "found", "refused" or "wrong"."""
    random = np.random.default_rng([seed, case])
    fault, is_classifier = list(FAULTS)[case % len(FAULTS)], bool(random.integers(2))
    own = trained(str(random.choice(KINDS)), is_classifier, 10 * seed + case // 200)
    graph = copy.deepcopy(own.graph)
    FAULTS[fault](graph, random.choice([-1, 1]) * 10 ** random.uniform(-10, 0), random)
    try:
        verdict = satdnf.verify(own.model, graph, up_to_rounding=True)
    except satdnf.InputError:
        return fault, "refused"
    if not verdict:
        return fault, "found" if isinstance(verdict, satdnf.Counterexample) else "wrong"
    return fault, "passed" if _keeps_its_word(verdict, own, graph, is_classifier) else "wrong"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--cases", type=int, default=1_000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    outcomes = [outcome(options.seed, case) for case in range(options.cases)]
    counts, kinds = Counter(outcomes), ["passed", "found", "refused", "wrong"]
    rows = ([fault, *(counts[fault, kind] for kind in kinds)] for fault in FAULTS)
    harness.show("Faults planted in exports", ["Fault", *map(str.capitalize, kinds)], rows)
    wrong = [case for case, (_, kind) in enumerate(outcomes) if kind == "wrong"]
    harness.expect(not wrong, f"no verdict excuses more than it states; these cases do: {wrong}")


if __name__ == "__main__":
    harness.run_script(main)
