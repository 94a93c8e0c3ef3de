"""Trained models against their ONNX exports, against themselves less two trees, and with faults.

python -m tools.benchmarks.models [--baseline DIR] [--parts pairs faults] [--trees 100 500]

Every row that satdnf reports is put to the libraries. A time covers reading both models from
memory, the check against `predict`, and the whole comparison. The memory is the peak of a process
that also holds the libraries. DIR is another checkout of satdnf, which is asked the same.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tools import harness
from tools.benchmarks.models_trained import (
    LIBRARIES,
    compared,
    data_sets,
    exported,
    less_two_trees,
    planted,
    predicted,
    untrained,
    warm_up,
)

EXPORT = {"values": "float32", "margin": 1e-4}
RANDOM_ROWS = 100_000


def cells(options: Any, left: Any, right: Any, settings: dict[str, Any]) -> list[object]:
    verdict, run, peak = compared(left, right, settings)
    found: list[object] = [verdict, run, "-" if peak is None else f"{peak:,.0f} MB"]
    if options.baseline:
        found.append(harness.ratio(run, options.baseline.call(compared, left, right, settings)[1]))
    return found


def columns(options: Any) -> list[str]:
    return ["Verdict", "Time", "Memory", *["Time against the baseline"] * bool(options.baseline)]


def pairs(options: Any) -> None:
    def rows() -> Iterator[list[object]]:
        for source, (x, y) in data_sets(options.rows).items():
            for name, model in untrained(*options.trees).items():
                model.fit(x, y)
                for rival, other, settings in (
                    ("its ONNX export", exported(model), EXPORT),
                    ("itself less two trees", less_two_trees(model), {}),
                ):
                    yield [source, name, rival, *cells(options, model, other, settings)]

    header = ["Data", "Model", "Against", *columns(options)]
    harness.show("Models against their exports and shorter selves", header, rows())


def faults(options: Any) -> None:
    def rows() -> Iterator[list[object]]:
        random = np.random.default_rng(0)
        for source, (x, y) in data_sets(options.rows).items():
            model = list(untrained(*options.trees).values())[1].fit(x, y)
            sample = random.multivariate_normal(x.mean(axis=0), np.cov(x.T), RANDOM_ROWS)
            gappy = np.where(random.random(sample.shape) < 0.1, np.nan, sample)
            border = sample[np.argsort(np.abs(model.predict(sample, output_margin=True)))[:2000]]
            for fault, faulty, missing in planted(exported(model), border, random):
                found = cells(options, model, faulty, EXPORT | {"missing": missing})
                tried = gappy if missing else sample
                hits = int((predicted(model, tried) != predicted(faulty, tried)).sum())
                yield [source, fault, *found, hits]

    header = ["Data", "Fault", *columns(options), f"Of {RANDOM_ROWS:,} random rows, show it"]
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
    parser.add_argument("--baseline", type=Path, metavar="DIR", help="another checkout of satdnf")
    options = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"  # A forked child hangs if LightGBM has used threads before.
    warm_up()
    if options.baseline:
        options.baseline = harness.Checkout(options.baseline)
        options.baseline.call(warm_up)
    print(harness.machine(["scikit-learn", *LIBRARIES[1:]]))
    for part in options.parts:
        parts[part](options)


if __name__ == "__main__":
    harness.run_script(main)
