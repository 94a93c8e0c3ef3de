"""Put other people's threshold functions to satdnf, Exact and CP-SAT.

    python -m tools.benchmarks.thresholds --corpus FOLDER [--parts PART ...] [--plot FILE]

Prints Markdown tables, and a line for each pair on standard error. FOLDER holds thresholds/ with
its EXPECTED.tsv. Every solver runs in a child process, and its time includes building its model.
Every point is checked in integers, and a wrong answer of satdnf ends the run with status 1.
Needs the extras `peers` and `test`.
"""

import argparse
import statistics
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import satdnf
from satdnf.errors import InputError
from tools import harness
from tools.benchmarks import oracle_models as models
from tools.benchmarks import oracle_plot
from tools.benchmarks.oracle import decide, quickest
from tools.benchmarks.oracle_models import Pair
from tools.harness import Timed, command, duration, expect, figure, met, show, within

SOLVERS = "satdnf", "Exact", "CP-SAT"
LIMIT = 4
WRONG = "wrong"

Row = Sequence[object]


class Race(NamedTuple):
    pair: Pair
    runs: list[Timed]

    @property
    def seconds(self) -> list[float]:
        """Whatever is no right answer counts as the limit."""
        return [LIMIT if run.failure else run.seconds for run in self.runs]


def race(pair: Pair, limits: Sequence[float] = (LIMIT,) * 3) -> Race:
    """A checked point outranks everything else: whoever says "equal" beside one is wrong."""
    label, left, right, equal = pair
    runs = [quickest(solver, left, right, limit) for solver, limit in zip(SOLVERS, limits)]
    points = [run.value for run in runs if run.value is not None]
    different = any(left.at(point) != right.at(point) for point in points)
    if different and equal:
        harness.progress(f"  {label}: listed as equivalent, but a point tells the two apart")

    def wrong(run: Timed) -> bool:
        if run.value is not None:
            return left.at(run.value) == right.at(run.value)
        return not run.failure and (different or equal is False)

    expect(not wrong(runs[0]), f"satdnf is wrong on {label}")
    runs = [Timed(None, run.seconds, WRONG) if wrong(run) else run for run in runs]
    harness.progress(f"  {label}: {', '.join(map(str, runs))}")
    return Race(pair, runs)


def summary(title: str, races: Sequence[Race]) -> None:
    def row(index: int) -> Row:
        runs, seconds = zip(*((race.runs[index], race.seconds[index]) for race in races))
        decided, wrong = (sum(run.failure == f for run in runs) for f in (None, WRONG))
        mean = duration(statistics.geometric_mean(seconds))
        return SOLVERS[index], decided, wrong, mean, duration(max(seconds))

    header = ["Solver", f"Decided in {LIMIT} s", "Wrong", "Geometric mean", "Slowest"]
    show(f"{title}: {len(races)} pairs", header, map(row, range(len(SOLVERS))))
    ratios = [ours / min(peers) for ours, *peers in (race.seconds for race in races)]
    print(f"\nsatdnf / the better peer, geometric mean: {statistics.geometric_mean(ratios):.3f}")
    lost = [race for race, ratio in zip(races, ratios) if ratio > 1 or race.runs[0].failure]
    if lost:
        rows = ((race.pair.label, *race.runs) for race in lost)
        show("Of those, lost or undecided", ["Pair", *SOLVERS], rows)


def corpus(options: argparse.Namespace, folder: Path) -> None:
    races = list(map(race, models.corpus_pairs(options.corpus / "thresholds")))
    summary("Trained models", races)
    if options.plot:
        times = (
            [r.seconds for r in runs if not r.failure] for runs in zip(*(r.runs for r in races))
        )
        oracle_plot.decided(dict(zip(SOLVERS, times)), len(races), LIMIT, options.plot)


def own(options: argparse.Namespace, folder: Path) -> None:
    summary("Models from other libraries", list(map(race, models.own_pairs())))


def sums(options: argparse.Namespace, folder: Path) -> None:
    races = (race(pair, (10, LIMIT, LIMIT)) for pair in models.hard_sums())
    rows = ((pair.label, *runs, met(within(runs[0], 10))) for pair, runs in races)
    show("Sums that are hard for a SAT solver", ["Pair", *SOLVERS, "In 10 s"], rows)


def scale(options: argparse.Namespace, folder: Path) -> None:
    n, paths = 100, (folder / "left.json", folder / "right.json")
    trees = models.xgboost_trees(1_000, 8, n, rows=20_000)

    def rows() -> Iterator[Row]:
        for label, equal in ("reordered", True), ("less one tree", False):
            before = None
            for count in 100, 1_000:
                left = models.summed(trees[:count], n)
                right = models.summed(trees[count - 1 :: -1] if equal else trees[: count - 1], n)
                runs = race(Pair(label, left, right, equal), (20, LIMIT, LIMIT)).runs
                satdnf.save(left, paths[0])
                satdnf.save(right, paths[1])
                whole = command("verify", *paths, limit=30)
                expect(whole.failure or whole.value.status == (not equal), "verify is wrong")
                memory = f"{whole.value.megabytes:.0f} MB" if whole.value else "-"
                growth = f"{figure(runs[0].seconds / before)}x" if before else ""
                good = met(within(whole, 10) and whole.value.megabytes <= 2_000)
                yield label, count, len(left.features), *runs, growth, whole, memory, good
                before = runs[0].seconds

    header = ["Against itself", "Trees", "Leaves", *SOLVERS, "Growth", "Command", "Memory"]
    show("Boosted trees of depth 8", [*header, "In 10 s and 2 GB"], rows())


def harder(options: argparse.Namespace, folder: Path) -> None:
    pairs = models.corpus_pairs(options.corpus / "thresholds")
    bases = {pair.label.partition(".")[0]: pair.left for pair in pairs}

    def races(change: Callable[[satdnf.Threshold], satdnf.Threshold]) -> Iterable[Race]:
        return (race(Pair(name, model, change(model), None)) for name, model in bases.items())

    summary("Rounded to 24 bits", list(races(lambda model: models.rounded(model, 24))))
    summary("With a short rule", list(races(lambda model: models.with_short_rule(model, 0.3))))


PARTS = {"corpus": corpus, "own": own, "sums": sums, "scale": scale, "harder": harder}


def main() -> None:
    parser = harness.parser_with_parts(__doc__, PARTS)
    parser.add_argument("--corpus", type=Path, help="needed by the parts corpus and harder")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="pairs decided against time")
    options = parser.parse_args()
    if {"corpus", "harder"} & set(options.parts) and options.corpus is None:
        raise InputError("give --corpus FOLDER, or --parts without corpus and harder")
    harness.require("peers", "exact", "ortools.sat.python.cp_model", "oxidd")
    # Lazy imports happen now, and not inside a timed child.
    warm = next(models.hard_sums()).right
    decide("satdnf", warm, warm)
    print(harness.machine(["satdnf", "python-sat", "numpy", "Exact", "ortools"]))
    with tempfile.TemporaryDirectory() as folder:
        for part in options.parts:
            PARTS[part](options, Path(folder))


if __name__ == "__main__":
    harness.run_script(main)
