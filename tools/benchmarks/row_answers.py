"""Counterfactuals beside CP-SAT, and how many rows a reason covers with and without a background.

Each table of data is shuffled and halved. The model and the background have the first half. The
rows that are asked about, and those that are counted, come from the second. A model is a pipeline
that codes text as one-hot columns. It is loaded, and the kernel compiled, before a clock starts.
satdnf's times include reading the background, and putting the rows to the library.
"""

import argparse
import re
import statistics
import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import satdnf
from tools import harness
from tools.benchmarks import question_models as models
from tools.benchmarks import question_peers as peers
from tools.harness import duration, figure, met

LIMIT = 5.0  # seconds, for a row
MOVING = {
    "adult": ["age", "education_num", "hours", "capital_gain", "occupation"],
    "credit": ["months", "amount", "age", "savings", "checking"],
    "wine": [0, 1, 6, 9, 10],
    "phoneme": [0, 1, 2, 3, 4],
}
KINDS: dict[str, Callable[..., Any]] = {
    "XGBoost 200 x depth 6": partial(models.xgboost, 200, 6),
    "LightGBM 200 x 31 leaves": partial(models.lightgbm, 200, 31),
}


class Trained(NamedTuple):
    pipeline: Any
    loaded: Any
    background: Any
    held_out: Any


@cache
def trained(name: str, kind: str, corpus: Path, seed: int) -> Trained:
    import pandas as pd
    from sklearn.compose import make_column_transformer
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import OneHotEncoder

    table = pd.read_csv(next((corpus / "tables").glob(f"{name}.csv*")))
    table = table.sample(frac=1, random_state=seed).reset_index(drop=True)
    x, labels, half = table.iloc[:, :-1], table.iloc[:, -1], len(table) // 2
    y = labels > {"adult": "<=50K", "phoneme": 0, "wine": 5, "credit": 1}[name]
    texts = list(x.select_dtypes(exclude="number"))
    one_hot = OneHotEncoder(handle_unknown="ignore", sparse_output=False)
    columns = make_column_transformer((one_hot, texts), remainder="passthrough")
    pipeline = make_pipeline(columns, KINDS[kind](n_jobs=1)).fit(x[:half], y[:half].astype(int))
    return Trained(pipeline, satdnf.load(pipeline), x[:half], x[half:])


def processor_time(work: Callable[[], Any]) -> harness.Timed:
    start = time.process_time()
    return harness.Timed(work(), time.process_time() - start)


def counterfactuals(options: argparse.Namespace) -> None:
    def line(name: str, kind: str) -> list[object]:
        own = trained(name, kind, options.corpus, options.seed)
        data, rows = own.background, own.held_out[: options.rows]
        names = [data.columns[f] if isinstance(f, int) else f for f in MOVING[name]]
        numeric = set(data.select_dtypes("number"))
        prices = {f: 1 / data[f].std() if f in numeric else 1.0 for f in names}
        ask = partial(satdnf.counterfactual, own.loaded, costs=prices, timeout=LIMIT)
        ask(rows[:1])
        ours = [processor_time(partial(ask, rows[i : i + 1])) for i in range(len(rows))]
        harness.expect(all(run.value.confirmed is not False for run in ours), "the library agrees")
        theirs = list(_by_cp_sat(own, rows[: options.peer_rows], prices, numeric))
        for run, (cost, _) in zip(ours, theirs):
            if cost is not None and run.value.exact:
                harness.expect(np.isclose(cost, run.value.cost, atol=1e-4), "CP-SAT agrees")
        median = statistics.median(run.seconds for run in ours)
        beside = statistics.median(run.seconds for run in ours[: len(theirs)])
        solver = statistics.median(seconds for _, seconds in theirs)
        cells = [name, kind, duration(median), duration(max(run.seconds for run in ours))]
        cells += [sum(not run.value.exact for run in ours), duration(solver)]
        cells += [sum(cost is None for cost, _ in theirs), f"{figure(solver / beside)}x"]
        return [*cells, met(median < 0.05 and solver >= 10 * beside)]

    title = (
        f"`counterfactual`, five features that may move: {options.rows} rows, of which CP-SAT gets"
        f" the first {options.peer_rows}"
    )
    header = ["Data", "Model", "satdnf, median", "Slowest", "Not exact", "CP-SAT, median"]
    header += ["Not exact", "CP-SAT / satdnf, same rows", "Under 50 ms and 10x"]
    names = options.data or ["adult", "credit"]
    harness.show(title, header, (line(name, kind) for name in names for kind in options.kinds))


def _by_cp_sat(
    own: Trained, rows: Any, prices: dict[str, float], numeric: set[str]
) -> Iterator[tuple[float | None, float]]:
    columns, trees = own.pipeline[0], peers.trees_of(own.pipeline[-1])
    names = [name.partition("__")[2] for name in columns.get_feature_names_out()]
    numbers = {names.index(f): price for f, price in prices.items() if f in numeric}
    categories = [
        ([column for column, name in enumerate(names) if name.startswith(f"{f}_")], price)
        for f, price in prices.items()
        if f not in numeric
    ]
    for row, label in zip(columns.transform(rows), own.pipeline.predict(rows)):
        if "XGB" in type(own.pipeline[-1]).__name__:
            row = row.astype(np.float32).astype(float)
        sums = trees.negate_leaf_values() if label else trees
        yield peers.cp_sat_cheapest(sums, row, numbers, categories, LIMIT)


def covered(rule: str, rows: Any) -> Any:
    """The rows that meet a reason, as pandas finds them."""
    query = re.sub(r'in \(((?:"[^"]*"|[^)"])*)\)', r"in [\1]", rule)
    return rows if rule == "true" else rows.query(query)


def reasons(options: argparse.Namespace) -> None:
    gains = []

    def line(name: str, kind: str) -> list[object]:
        own = trained(name, kind, options.corpus, options.seed)
        rows = [own.held_out[i : i + 1] for i in range(options.reasons)]
        ask = partial(satdnf.why, own.loaded, timeout=LIMIT)
        ask(rows[0])
        cells, means = [], []
        for background in None, own.background:
            runs = [processor_time(partial(ask, row, background=background)) for row in rows]
            met_by = [covered(run.value.rule, own.held_out) for run in runs]
            for run, others in zip(runs, met_by):
                classes = set(map(str, own.pipeline.predict(others)))
                harness.expect(classes == {run.value.prediction}, "a rule forces its prediction")
            means.append(statistics.geometric_mean(map(len, met_by)))
            times = [run.seconds for run in runs]
            cells += [figure(means[-1]), duration(statistics.median(times)), duration(max(times))]
        gains.append(means[1] / means[0])
        return [name, kind, *cells, f"{figure(gains[-1])}x"]

    title = (
        f"`why` on {options.reasons} rows: the held-out rows that a reason covers, its own"
        " included, in the geometric mean"
    )
    header = ["Data", "Model", "Without a background", "Median", "Slowest", "With one", "Median"]
    names = options.data or ["adult", "wine", "credit"]
    lines = (line(name, kind) for name in names for kind in options.kinds)
    harness.show(title, [*header, "Slowest", "Gain"], lines)
    mean = statistics.geometric_mean(gains)
    print(f"\nThe gain is {figure(mean)}x in the geometric mean (at least 4: {met(mean >= 4)}).")


PARTS = {"counterfactual": counterfactuals, "why": reasons}


def main() -> None:
    parser = harness.parser_with_parts(__doc__, PARTS)
    parser.add_argument("--corpus", type=Path, required=True, help="the folder that holds tables/")
    parser.add_argument("--data", nargs="+", choices=list(MOVING), help="default: each part's own")
    parser.add_argument("--kinds", nargs="+", choices=list(KINDS), default=list(KINDS))
    parser.add_argument("--seed", type=int, default=1, help="of the shuffle; 0 was used for tuning")
    parser.add_argument("--rows", type=int, default=40, help="for `counterfactual`")
    parser.add_argument("--peer-rows", type=int, default=7, help="of those, for CP-SAT")
    parser.add_argument("--reasons", type=int, default=10, help="rows for `why`")
    options = parser.parse_args()
    harness.require("peers", "veritas", "ortools.sat.python.cp_model")
    harness.require("test", "xgboost", "lightgbm", "sklearn", "pandas")
    print(harness.machine(["numba", "ortools"]))
    for part in options.parts:
        PARTS[part](options)


if __name__ == "__main__":
    harness.run_script(main)
