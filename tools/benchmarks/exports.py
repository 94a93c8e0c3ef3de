"""Models of each library against their ONNX exports, with `verify --up-to-rounding`.

python -m tools.benchmarks.exports [FILE ...] [--parts proofs rows classes] [--trees 500]

A time is that of the whole command, start-up included. scikit-learn has no model files, so its
time is that of the call in Python, which includes the check against `predict`. Each FILE is a
LightGBM model, and is compared with its export too.

The part `rows` times `verify(rows=...)` on models that are already read, against the two libraries'
own `predict` on the same array, each on one thread. Its memory is the most that the call has
allocated at one time. The part `classes` compares probabilities of a model of many classes.
"""

import argparse
import gzip
import os
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import satdnf
from tools import harness
from tools.benchmarks.models_trained import exported, less_two_trees, predicted, untrained
from tools.harness import Timed

SECONDS, FILE_SECONDS, LIMIT = 3, 10, 30
TIMES_PREDICT = 3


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


def proofs(options: argparse.Namespace) -> None:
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


def on_the_processor(work: Callable[[], Any]) -> Timed:
    start = time.process_time()
    return Timed(work(), time.process_time() - start)


def peak_memory(work: Callable[[], Any]) -> str:
    tracemalloc.start()
    try:
        work()
        return f"{tracemalloc.get_traced_memory()[1] / 1e6:,.0f} MB"
    finally:
        tracemalloc.stop()


def given_rows(options: argparse.Namespace) -> None:
    import lightgbm
    from sklearn import datasets

    count = options.rows + 2 * options.given
    x, y = datasets.make_classification(count, 20, n_informative=10, random_state=options.seed)
    more, x, y = x[options.rows :], x[: options.rows], y[: options.rows]
    given = more[: options.given]

    def row(name: str, left: Any, right: Any, **settings: Any) -> list[object]:
        is_regression = "regressor" in name
        sides = satdnf.load(left), satdnf.load(right)
        verify = partial(satdnf.verify, *sides, **settings)
        verify(rows=given[:20_000])  # so that the walk through the trees is compiled
        libraries = on_the_processor(lambda: [predicted(own, given) for own in (left, right)])
        run = on_the_processor(partial(verify, rows=given))
        found = getattr(run.value, "differing_rows", ())
        differ = np.flatnonzero(np.not_equal(*map(np.ravel, libraries.value)))
        harness.expect(is_regression or found == tuple(differ), "the rows are those of `predict`")
        sizes = (given, more) if name.startswith("XGBoost, its") else ()  # the quickest pairs
        memory = " / ".join(peak_memory(partial(verify, rows=own)) for own in sizes) or "-"
        good = run.seconds <= TIMES_PREDICT * libraries.seconds
        ratio = harness.ratio(run, libraries)
        return [name, len(found), run, libraries, ratio, harness.met(good), memory]

    def rows() -> Iterator[list[object]]:
        _, xgb, lgb = untrained(1, options.trees).values()
        xgb, lgb = xgb.fit(x, y), lgb.fit(x, y)
        yield row("XGBoost, its export", xgb, exported(xgb), up_to_rounding=True)
        yield row("XGBoost, itself less two trees", xgb, less_two_trees(xgb))
        yield row("XGBoost, LightGBM", xgb, lgb)
        regressor = lightgbm.LGBMRegressor(**lgb.get_params()).fit(x, y + x[:, 0] * x[:, 1])
        yield row(
            "LightGBM regressor, its export", regressor, exported(regressor), up_to_rounding=True
        )

    header = ["Models", "Rows that differ", "`verify`", "Both `predict`", "Ratio"]
    header += [f"At most {TIMES_PREDICT}x", "Memory, and with twice the rows"]
    harness.show(f"{options.given:,} given rows, {options.trees} trees", header, rows())


def classes(options: argparse.Namespace) -> None:
    import lightgbm

    def row(count: int) -> list[object]:
        x = np.random.default_rng(options.seed).normal(size=(20 * count, 10))
        model = lightgbm.LGBMClassifier(n_estimators=10, num_leaves=8, n_jobs=1, verbose=-1)
        read = satdnf.load(model.fit(x, np.arange(len(x)) % count))
        run = on_the_processor(partial(satdnf.verify, read, read, tolerance=1e-6))
        harness.expect(run.value, "a model equals itself")
        return [count, run]

    title = "Probabilities of a model against itself, with 10 trees for each class"
    harness.show(title, ["Classes", "Time"], map(row, (10, 50, 100)))


def main() -> None:
    parts = {"proofs": proofs, "rows": given_rows, "classes": classes}
    parser = harness.parser_with_parts(__doc__, parts)
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    parser.add_argument("--trees", type=int, default=500)
    parser.add_argument("--rows", type=int, default=5000, help="of the synthetic data")
    parser.add_argument("--given", type=int, default=100_000, help="rows for `verify` to try")
    parser.add_argument("--seed", type=int, default=1, help="of the parts `rows` and `classes`")
    options = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"
    libraries = ["lightgbm", "catboost", "onnxmltools", "skl2onnx"]
    harness.require("test", "xgboost", *libraries, "satdnf.api.verify")
    warnings.simplefilter("ignore")
    print(harness.machine(["scikit-learn", *libraries]))
    for part in options.parts:
        parts[part](options)


if __name__ == "__main__":
    harness.run_script(main)
