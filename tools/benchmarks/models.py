"""Trained models against their ONNX exports, against themselves less two trees, and with faults.

python -m tools.benchmarks.models [--parts pairs faults] [--trees 100 500] [--rows 5000]

Every row that satdnf reports is put to the libraries. A time covers reading both models from
memory and the whole comparison; the memory is the peak of a process that also holds the libraries.
"""

import copy
import resource
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import satdnf
from satdnf.models.objects import as_prediction
from tools import harness
from tools.harness import Timed, expect

SECONDS, MEGABYTES, LIMIT = 10, 2000, 20
MARGIN = 1e-4
RANDOM_ROWS = 100_000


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


def compared(left: Any, right: Any, **settings: Any) -> tuple[str, Timed, float | None]:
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


def pairs(options: Any) -> None:
    def rows() -> Iterator[list[object]]:
        for source, (x, y) in data_sets(options.rows).items():
            for name, model in untrained(*options.trees).items():
                model.fit(x, y)
                leaves = as_prediction(model).model.forest.leaves
                for rival, other, settings in (
                    ("its ONNX export", exported(model), {"values": "float32", "margin": MARGIN}),
                    ("itself less two trees", less_two_trees(model), {}),
                ):
                    verdict, run, peak = compared(model, other, **settings)
                    good = (
                        harness.within(run, SECONDS) and verdict != "unknown" and peak <= MEGABYTES
                    )
                    memory = "-" if peak is None else f"{peak:,.0f} MB"
                    yield [source, name, leaves, rival, verdict, run, memory, harness.met(good)]

    header = ["Data", "Model", "Leaves", "Against", "Verdict", "Time", "Memory", "In 10 s and 2 GB"]
    harness.show("Models against their exports and shorter selves", header, rows())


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


def faults(options: Any) -> None:
    def rows() -> Iterator[list[object]]:
        random = np.random.default_rng(0)
        for source, (x, y) in data_sets(options.rows).items():
            model = list(untrained(*options.trees).values())[1].fit(x, y)
            sample = random.multivariate_normal(x.mean(axis=0), np.cov(x.T), RANDOM_ROWS)
            gappy = np.where(random.random(sample.shape) < 0.1, np.nan, sample)
            border = sample[np.argsort(np.abs(model.predict(sample, output_margin=True)))[:2000]]
            for fault, faulty, missing in planted(exported(model), border, random):
                settings = {"values": "float32", "margin": MARGIN, "missing": missing}
                verdict, run, _ = compared(model, faulty, **settings)
                tried = gappy if missing else sample
                hits = int((predicted(model, tried) != predicted(faulty, tried)).sum())
                yield [source, fault, verdict, run, hits]

    header = ["Data", "Fault", "Verdict", "Time", f"Of {RANDOM_ROWS:,} random rows, show it"]
    harness.show(
        f"Faults planted in the export of {options.trees[1]} XGBoost trees", header, rows()
    )
    print(
        "\nRandom rows are normal, with the data's means and covariances. For the missing values'"
        " fault, a tenth of their values is missing."
    )


def main() -> None:
    parts = {"pairs": pairs, "faults": faults}
    parser = harness.parser_with_parts(__doc__, parts)
    parser.add_argument("--trees", type=int, nargs=2, default=[100, 500], help="forest, boosted")
    parser.add_argument("--rows", type=int, default=5000, help="of the synthetic data")
    options = parser.parse_args()
    libraries = ["xgboost", "lightgbm", "onnxmltools", "skl2onnx", "onnxruntime"]
    harness.require("test", *libraries, "satdnf.api.verify")
    warnings.simplefilter("ignore")
    print(harness.machine(["scikit-learn", *libraries[1:]]))
    for part in options.parts:
        parts[part](options)


if __name__ == "__main__":
    harness.run_script(main)
