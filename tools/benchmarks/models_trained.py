"""Trained models, their exports and faulty copies, and a timed comparison of two of them."""

import copy
import resource
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import satdnf
from tools import harness
from tools.benchmarks import oracle_solvers
from tools.harness import Timed, expect

LIMIT = 20
LIBRARIES = "xgboost", "lightgbm", "onnxmltools", "skl2onnx", "onnxruntime"


def warm_up() -> None:
    """So that no timing includes an import, or the loading of a compiled search."""
    harness.require("test", *LIBRARIES)
    warnings.simplefilter("ignore")
    rows = np.arange(40.0).reshape(20, 2)
    model = untrained(2, 2)["XGBoost, 2"].fit(rows, rows[:, 0] > 20)
    satdnf.verify(model, exported(model))
    oracle_solvers.warm_up()


def data_sets(rows: int) -> dict[str, tuple[Any, Any]]:
    from sklearn import datasets

    made = datasets.make_classification(rows, 20, n_informative=10, random_state=0)
    return {"breast cancer, 569 x 30": datasets.load_breast_cancer(return_X_y=True)} | {
        f"synthetic, {rows:,} x 20": made
    }


def untrained(forest: int, boosted: int) -> dict[str, Any]:
    import lightgbm
    import xgboost
    from sklearn.ensemble import RandomForestClassifier

    same = {"random_state": 0, "n_jobs": 1}
    return {
        f"forest of {forest}": RandomForestClassifier(forest, **same),
        f"XGBoost, {boosted}": xgboost.XGBClassifier(n_estimators=boosted, **same),
        f"LightGBM, {boosted}": lightgbm.LGBMClassifier(n_estimators=boosted, verbose=-1, **same),
    }


def exported(model: Any) -> Any:
    import onnxmltools
    import skl2onnx
    from onnxmltools.convert.common.data_types import FloatTensorType

    library = type(model).__module__.partition(".")[0]
    if library == "sklearn":
        return skl2onnx.to_onnx(model, np.zeros((1, model.n_features_in_), np.float32))
    columns = [("x", FloatTensorType([None, model.n_features_in_]))]
    return getattr(onnxmltools, f"convert_{library}")(model, initial_types=columns)


def less_two_trees(model: Any) -> Any:
    import lightgbm

    if hasattr(model, "booster_"):
        kept = model.booster_.num_trees() - 2
        return lightgbm.Booster(model_str=model.booster_.model_to_string(num_iteration=kept))
    shorter = copy.copy(model)
    if hasattr(model, "estimators_"):
        shorter.estimators_ = model.estimators_[:-2]
    else:
        shorter._Booster = model.get_booster()[: model.n_estimators - 2]
    return shorter


def predicted(model: Any, rows: Any) -> Any:
    """By the model's own library."""
    import onnxruntime

    if hasattr(model, "predict"):
        return model.predict(np.asarray(rows, np.float64)) > 0.5
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = 1, 3
    session = onnxruntime.InferenceSession(model.SerializeToString(), options)
    return session.run(None, {session.get_inputs()[0].name: np.asarray(rows, np.float32)})[0] == 1


def compared(left: Any, right: Any, settings: dict[str, Any]) -> tuple[str, Timed, float | None]:
    """The verdict in words, its time and its peak memory."""

    def work() -> Timed:
        run = harness.timed(partial(satdnf.verify, left, right, **settings))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
        row = list(run.value.assignment.values()) if hasattr(run.value, "assignment") else None
        return Timed(
            (type(run.value).__name__, row, getattr(run.value, "note", None), peak), run.seconds
        )

    run = harness.in_child(work, LIMIT)
    if run.failure:
        return "undecided", run, None
    verdict, row, doubt, peak = run.value
    if row is not None:
        differs = predicted(left, [row])[0] != predicted(right, [row])[0]
        expect(differs or doubt, f"the libraries confirm the row {row}")
        verdict = "a confirmed row" if differs else "a row within rounding error"
    return verdict.lower(), run, peak


def _altered(graph: Any, name: str, place: int, value: Any) -> Any:
    changed = copy.deepcopy(graph)
    (attribute,) = (a for a in changed.graph.node[0].attribute if a.name == name)
    (attribute.floats or attribute.ints or attribute.strings)[place] = value
    return changed


def planted(graph: Any, border: Any, random: Any) -> Iterator[tuple[str, Any, bool]]:
    """(fault, faulty graph, whether it needs a missing value) for an export of XGBoost.

    A fault is kept only if ONNX Runtime shows that it changes the prediction of some row: one of
    the `border` rows, with the node's feature set to suit.
    """
    import onnx

    nodes = {a.name: onnx.helper.get_attribute_value(a) for a in graph.graph.node[0].attribute}
    inner = [place for place, mode in enumerate(nodes["nodes_modes"]) if mode == b"BRANCH_LT"]
    cuts, tracks = (
        np.array(nodes["nodes_values"], np.float32),
        nodes["nodes_missing_value_tracks_true"],
    )
    faults = {
        "one `<` turned into `<=`": lambda n: ("nodes_modes", b"BRANCH_LEQ", cuts[n]),
        "one threshold moved down by one float": lambda n: (
            "nodes_values", *[np.nextafter(cuts[n], np.float32(-np.inf))] * 2
        ),
        "one direction for missing values flipped": lambda n: (
            "nodes_missing_value_tracks_true", 1 - tracks[n], np.nan
        ),
    }  # fmt: skip
    for fault, change in faults.items():
        for node in random.permutation(inner).tolist():
            name, value, trigger = change(node)
            faulty, rows = _altered(graph, name, node, value), border.copy()
            rows[:, nodes["nodes_featureids"][node]] = trigger
            if (predicted(graph, rows) != predicted(faulty, rows)).any():
                yield fault, faulty, bool(np.isnan(trigger))
                break
    if "base_values" not in nodes:  # the converter leaves out a zero
        graph = copy.deepcopy(graph)
        graph.graph.node[0].attribute.append(onnx.helper.make_attribute("base_values", [0.0]))
    wrong = nodes.get("base_values", [0])[0] + 0.001
    yield "the base score off by 0.001", _altered(graph, "base_values", 0, wrong), False
