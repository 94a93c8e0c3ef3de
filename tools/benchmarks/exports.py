"""Models of each library against their ONNX exports, with `verify --up-to-rounding`.

python -m tools.benchmarks.exports [--trees 500] [--rows 5000] [FILE ...]

A time is that of the whole command, start-up included. scikit-learn has no model files, so its
time is that of the call in Python, which includes the check against `predict`. Each FILE is a
LightGBM model, and is compared with its export too.
"""

import argparse
import gzip
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import satdnf
from tools import harness
from tools.benchmarks.models_trained import exported
from tools.harness import Timed

SECONDS, FILE_SECONDS, LIMIT = 3, 10, 30


def trained(trees: int, rows: int) -> Iterator[tuple[str, Any]]:
    import catboost
    import lightgbm
    import xgboost
    from sklearn import datasets, ensemble

    x, y = datasets.make_classification(rows, 20, n_informative=10, random_state=0)
    numbers = y + x[:, 0] * x[:, 1] + x[:, 2]
    same = {"n_estimators": trees, "random_state": 0}
    for task, target in ("Classifier", y), ("Regressor", numbers):
        models = {
            "XGBoost": getattr(xgboost, f"XGB{task}")(**same),
            "LightGBM": getattr(lightgbm, f"LGBM{task}")(**same, verbose=-1),
            "CatBoost": getattr(catboost, f"CatBoost{task}")(
                **same, verbose=0, allow_writing_files=False
            ),
            "random forest": getattr(ensemble, f"RandomForest{task}")(
                **same, max_depth=8, max_features=4, n_jobs=-1
            ),
        }
        for library, model in models.items():
            yield f"{library} {task.lower()}", model.fit(x, target)


def as_command(model: Path, graph: Path) -> tuple[str, Timed]:
    run = harness.command("verify", model, graph, "--up-to-rounding", limit=LIMIT)
    return "-" if run.failure else run.value.report["status"], run


def compared(model: Any, folder: Path) -> tuple[str, Timed]:
    library, graph = type(model).__module__.partition(".")[0], folder / "model.onnx"
    if library == "catboost":
        model.save_model(str(graph), format="onnx")
        model.save_model(str(folder / "model"), format="json")
        return as_command(folder / "model", graph)
    graph.write_bytes(exported(model).SerializeToString())
    if library == "sklearn":
        run = harness.timed(
            partial(satdnf.verify, model, graph, up_to_rounding=True, timeout=LIMIT)
        )
        return type(run.value).__name__.lower(), run
    saved = folder / ("model.json" if library == "xgboost" else "model.txt")
    getattr(model, "booster_", model).save_model(saved)
    return as_command(saved, graph)


def from_file(path: Path, folder: Path) -> tuple[str, Timed]:
    import lightgbm
    import onnxmltools
    from onnxmltools.convert.common.data_types import FloatTensorType

    text = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    booster = lightgbm.Booster(model_str=text.decode())
    columns = [("x", FloatTensorType([None, booster.num_feature()]))]
    graph = onnxmltools.convert_lightgbm(booster, initial_types=columns)
    (folder / "model.onnx").write_bytes(graph.SerializeToString())
    return as_command(path, folder / "model.onnx")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    parser.add_argument("--trees", type=int, default=500)
    parser.add_argument("--rows", type=int, default=5000, help="of the synthetic data")
    options = parser.parse_args()
    libraries = ["lightgbm", "catboost", "onnxmltools", "skl2onnx"]
    harness.require("test", "xgboost", *libraries, "satdnf.api.verify")
    warnings.simplefilter("ignore")
    print(harness.machine(["scikit-learn", *libraries]))

    def rows(folder: Path) -> Iterator[list[object]]:
        def row(name: str, verdict: str, run: Timed, goal: int) -> list[object]:
            good = verdict == "equivalent" and harness.within(run, goal)
            return [name, verdict, run, f"{goal} s", harness.met(good)]

        for name, model in trained(options.trees, options.rows):
            yield row(f"{name}, {options.trees} trees", *compared(model, folder), SECONDS)
        for path in options.files:
            yield row(path.name.partition(".")[0], *from_file(path, folder), FILE_SECONDS)

    with tempfile.TemporaryDirectory() as folder:
        header = ["Model", "Verdict", "Time", "Goal", "Met"]
        harness.show("Exports, up to rounding", header, rows(Path(folder)))


if __name__ == "__main__":
    harness.run_script(main)
