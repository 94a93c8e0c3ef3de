"""How long it takes to read a model of 500 trees, and to check it against its library.

python -m tools.benchmarks.model_readers [--trees N]
"""

import argparse
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tools import harness

_LIBRARIES = "xgboost", "lightgbm", "catboost", "sklearn", "onnxruntime", "skl2onnx", "onnxmltools"
_REPEATS = 3
_READ_FILES = "import sys, satdnf; [satdnf.load(path) for path in sys.argv[1:]]"


def _trained(trees: int) -> dict[str, Any]:
    """Classifiers with their libraries' default sizes of tree, and a forest of depth 8."""
    import catboost
    import lightgbm
    import xgboost
    from sklearn import ensemble

    random = np.random.default_rng(0)
    x = random.normal(size=(5000, 20)).astype(np.float32)
    y = x[:, 0] * x[:, 1] + np.sin(3 * x[:, 2]) + x[:, 3:8].sum(axis=1) / 2
    y = (y + random.normal(size=len(x)) > 0).astype(int)
    models = {
        "XGBoost": xgboost.XGBClassifier(n_estimators=trees, learning_rate=0.05),
        "LightGBM": lightgbm.LGBMClassifier(n_estimators=trees, verbose=-1),
        "CatBoost": catboost.CatBoostClassifier(trees, verbose=0, allow_writing_files=False),
        "histogram boosting": ensemble.HistGradientBoostingClassifier(max_iter=trees),
        "gradient boosting": ensemble.GradientBoostingClassifier(n_estimators=trees, subsample=0.2),
        "random forest": ensemble.RandomForestClassifier(trees, max_depth=8, max_samples=0.3),
    }
    return {name: model.fit(x, y) for name, model in models.items()}


def _saved(models: dict[str, Any], folder: Path) -> dict[str, tuple[Path, Path]]:
    """For each library with a file of its own, that file and its ONNX export."""
    import onnxmltools
    from onnxmltools.convert.common.data_types import FloatTensorType

    names = "XGBoost", "LightGBM", "CatBoost"
    paths = {name: (folder / f"{name}.json", folder / f"{name}.onnx") for name in names}
    for name, form in zip(paths["CatBoost"], ("json", "onnx")):
        models["CatBoost"].save_model(name, form)
    columns = [("x", FloatTensorType([None, 20]))]
    for name in names[:2]:
        getattr(models[name], "booster_", models[name]).save_model(paths[name][0])
        convert = getattr(onnxmltools, f"convert_{name.lower()}")
        paths[name][1].write_bytes(convert(models[name], initial_types=columns).SerializeToString())
    return paths


def _best(work: Callable[[], Any]) -> harness.Timed:
    return min((harness.timed(work) for _ in range(_REPEATS)), key=lambda run: run.seconds)


def _object_rows(models: dict[str, Any]) -> Iterator[list[object]]:
    from satdnf.tabular.models.checking import checked
    from satdnf.tabular.models.loading import unchecked_model
    from satdnf.tabular.models.probing import probe_rows

    for name, fitted in models.items():
        # Each check gets a reading of its own, since a library may keep what it has loaded.
        readings = [harness.timed(partial(unchecked_model, fitted)) for _ in range(_REPEATS)]
        checks = [harness.timed(partial(checked, run.value)) for run in readings]
        harness.expect(checks[0].value.unchecked is None, f"{name} is put to its library")
        read, check = (min(runs, key=lambda run: run.seconds) for runs in (readings, checks))
        rows, _ = probe_rows(read.value, "float64")
        yield [name, len(read.value.forest.feature), read, check, len(rows)]


def _file_rows(paths: dict[str, tuple[Path, Path]]) -> Iterator[list[object]]:
    for name, pair in paths.items():
        line = [sys.executable, "-c", _READ_FILES, *map(str, pair)]
        run = _best(partial(subprocess.run, line, check=True))
        size = sum(path.stat().st_size for path in pair) / 1e6
        yield [name, harness.figure(size), run]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trees", type=int, default=500)
    options = parser.parse_args()
    harness.require("test", *_LIBRARIES, "onnx", "satdnf.tabular.models.loading")
    warnings.simplefilter("ignore")
    print(
        harness.machine(
            [
                "xgboost-cpu" if sys.platform != "darwin" else "xgboost",
                "lightgbm",
                "catboost",
                "scikit-learn",
                "onnxruntime",
            ]
        )
    )
    models = _trained(options.trees)
    with tempfile.TemporaryDirectory() as folder:
        paths = _saved(models, Path(folder))
        models["ONNX of XGBoost"] = sys.modules["onnx"].load(paths["XGBoost"][1])
        header = ["Object", "Nodes", "Reading", "Check", "Rows of the check"]
        title = f"Objects of {options.trees} trees, best of {_REPEATS}"
        harness.show(title, header, _object_rows(models))
        header = ["File and its ONNX export", "MB", "A new process reads both"]
        harness.show(f"Files, imports included, best of {_REPEATS}", header, _file_rows(paths))


if __name__ == "__main__":
    harness.run_script(main)
