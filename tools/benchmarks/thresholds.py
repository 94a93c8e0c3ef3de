"""Put other people's threshold functions to satdnf, Exact and CP-SAT.

    python -m tools.benchmarks.thresholds --corpus FOLDER [--baseline DIR] [--plot FILE]

Prints Markdown tables, and a line for each pair on standard error. FOLDER holds thresholds/ with
its EXPECTED.tsv. Every solver runs in a child process, and its time includes building its model.
Every point is checked in integers, and a wrong answer of satdnf ends the run with status 1.
It takes about 5 minutes, and needs the extras `peers` and `test`.
"""

import argparse
import statistics
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import satdnf
from satdnf.errors import InputError
from tools import harness
from tools.benchmarks import oracle_models as models
from tools.benchmarks import oracle_solvers
from tools.benchmarks.oracle_models import Pair
from tools.benchmarks.oracle_solvers import BASELINE
from tools.harness import Timed, command, duration, expect, figure, met, show, within

WRONG = "wrong"
SLOWER = 1.2  # times the baseline's time, from which a row is listed

Row = Sequence[object]


class Race(NamedTuple):
    """`runs` are by solver. In `seconds`, whatever is no right answer counts as the limit."""

    pair: Pair
    runs: dict[str, Timed]
    seconds: dict[str, float]


def race(options: argparse.Namespace, pair: Pair, own_limit: float = 0) -> Race:
    """A checked point outranks everything else: whoever says "equal" beside one is wrong."""
    label, left, right, equal = pair
    solvers = options.solvers
    limits = dict.fromkeys(solvers.names, options.limit)
    limits |= dict.fromkeys(solvers.own, own_limit or options.limit)
    runs = {name: solvers.quickest(name, left, right, limit) for name, limit in limits.items()}
    points = [run.value for run in runs.values() if run.value is not None]
    different = any(left.at(point) != right.at(point) for point in points)
    expect(not (different and equal), f"{label} is listed as equivalent, but a point differs")

    def wrong(run: Timed) -> bool:
        if run.value is not None:
            return left.at(run.value) == right.at(run.value)
        return not run.failure and (different or equal is False)

    expect(not wrong(runs["satdnf"]), f"satdnf is wrong on {label}")
    runs |= {name: Timed(None, run.seconds, WRONG) for name, run in runs.items() if wrong(run)}
    harness.progress(f"  {label}: {', '.join(map(str, runs.values()))}")
    seconds = {name: limits[name] if run.failure else run.seconds for name, run in runs.items()}
    return Race(pair, runs, seconds)


def summary(options: argparse.Namespace, title: str, pairs: Iterable[Pair]) -> list[Race]:
    races, solvers = [race(options, pair) for pair in pairs], options.solvers

    def row(name: str) -> Row:
        runs, seconds = zip(*((race.runs[name], race.seconds[name]) for race in races))
        decided, wrong = (sum(run.failure == f for run in runs) for f in (None, WRONG))
        mean = duration(statistics.geometric_mean(seconds))
        return name, decided, wrong, mean, duration(max(seconds))

    def against(rivals: Sequence[str], who: str, worst: float, heading: str) -> None:
        ratios = [r.seconds["satdnf"] / min(r.seconds[name] for name in rivals) for r in races]
        print(f"\nsatdnf / {who}, geometric mean: {statistics.geometric_mean(ratios):.3f}")
        lost = [r for r, ratio in zip(races, ratios) if ratio > worst or r.runs["satdnf"].failure]
        if lost:
            rows = ((race.pair.label, *race.runs.values()) for race in lost)
            show(heading, ["Pair", *solvers.names], rows)

    header = ["Solver", f"Decided in {options.limit:g} s", "Wrong", "Geometric mean", "Slowest"]
    show(f"{title}: {len(races)} pairs", header, map(row, solvers.names))
    if solvers.peers:
        against(solvers.peers, "the better peer", 1, "Of those, lost or undecided")
    if solvers.baseline:
        heading = f"Of those, over {SLOWER} times the baseline's time, or undecided"
        against([BASELINE], "the baseline", SLOWER, heading)
    return races


def plot(times: Mapping[str, Sequence[float]], pairs: int, limit: float, path: Path) -> None:
    from tools.experiments import plots

    drawing, [[axes]] = plots.panels(1, 1, f"{pairs} pairs of trained models: equal, or where not?")
    drawing.set_size_inches(8, 3.8)
    for (solver, seconds), style in zip(times.items(), plots.STYLES):
        steps = [*sorted(seconds), limit]
        counts = [*range(1, len(steps)), len(seconds)]
        label = f"{solver}: {len(seconds)}"
        axes.step(steps, counts, where="post", color=style["color"], linewidth=2, label=label)
    axes.legend(loc="upper left", frameon=False)
    axes.set(
        xscale="log", xlabel="time for one pair", ylabel="pairs decided", ylim=(0, 1.05 * pairs)
    )
    axes.set_xticks([0.001, 0.01, 0.1, 1, limit], ["1 ms", "10 ms", "0.1 s", "1 s", f"{limit} s"])
    axes.set_xlim(right=1.1 * limit)
    plots.save(drawing, path)


def corpus(options: argparse.Namespace, folder: Path) -> None:
    races = summary(options, "Trained models", models.corpus_pairs(options.corpus / "thresholds"))
    if options.plot:
        times = {
            name: [race.seconds[name] for race in races if not race.runs[name].failure]
            for name in ("satdnf", *options.solvers.peers)
        }
        plot(times, len(races), options.limit, options.plot)


def commands(options: argparse.Namespace, folder: Path) -> None:
    """The corpus's pairs again, with start-up, the reading of files and the loading of code."""
    checkouts = [None, options.baseline] if options.baseline else [None]
    times: dict[str, list[Timed]] = {}
    for label, left, right, equal in models.corpus_files(options.corpus.resolve() / "thresholds"):
        ask = partial(harness.command_here, ["verify", str(left), str(right)], 10)
        runs = list(map(ask, checkouts))
        if runs[0].seconds > SLOWER * runs[-1].seconds:  # Both get a second chance.
            again = map(ask, checkouts)
            runs = [min(both, key=lambda run: run.seconds) for both in zip(runs, again)]
        expect(all(run.failure or run.value.status == (not equal) for run in runs), label)
        times[label] = runs

    def row(name: str, runs: Sequence[Timed]) -> Row:
        seconds = [run.seconds for run in runs]
        mean = duration(statistics.geometric_mean(seconds))
        return name, sum(not run.failure for run in runs), mean, duration(max(seconds))

    header = ["Command", "Decided", "Geometric mean", "Slowest"]
    show("The corpus as commands", header, map(row, options.solvers.own, zip(*times.values())))
    if options.baseline:
        lost = [(label, a, b) for label, (a, b) in times.items() if a.seconds > SLOWER * b.seconds]
        heading = f"Of those, over {SLOWER} times the baseline's time: {len(lost)}"
        show(heading, ["Pair", *options.solvers.own], lost)


def own(options: argparse.Namespace, folder: Path) -> None:
    summary(options, "Models from other libraries", models.own_pairs())


def sums(options: argparse.Namespace, folder: Path) -> None:
    races = (race(options, pair, own_limit=10) for pair in models.hard_sums())
    rows = ((r.pair.label, *r.runs.values(), met(within(r.runs["satdnf"], 10))) for r in races)
    show("Sums that are hard for a SAT solver", ["Pair", *options.solvers.names, "In 10 s"], rows)


def scale(options: argparse.Namespace, folder: Path) -> None:
    n, paths = 100, (folder / "left.json", folder / "right.json")
    trees = models.xgboost_trees(1_000, 8, n, rows=20_000)

    def rows() -> Iterator[Row]:
        for label, equal in ("reordered", True), ("less one tree", False):
            before = None
            for count in 100, 1_000:
                left = models.summed(trees[:count], n)
                right = models.summed(trees[count - 1 :: -1] if equal else trees[: count - 1], n)
                runs = race(options, Pair(label, left, right, equal), own_limit=20).runs
                satdnf.save(left, paths[0])
                satdnf.save(right, paths[1])
                whole = command("verify", *paths, limit=30)
                expect(whole.failure or whole.value.status == (not equal), "verify is wrong")
                memory = f"{whole.value.megabytes:.0f} MB" if whole.value else "-"
                growth = f"{figure(runs['satdnf'].seconds / before)}x" if before else ""
                good = met(within(whole, 10) and whole.value.megabytes <= 2_000)
                yield label, count, len(left.features), *runs.values(), growth, whole, memory, good
                before = runs["satdnf"].seconds

    header = ["Against itself", "Trees", "Leaves", *options.solvers.names, "Growth", "Command"]
    show("Boosted trees of depth 8", [*header, "Memory", "In 10 s and 2 GB"], rows())


def harder(options: argparse.Namespace, folder: Path) -> None:
    pairs = models.corpus_pairs(options.corpus / "thresholds")
    rounded, with_rule = models.harder_pairs(pairs)
    summary(options, "Rounded to 24 bits", rounded)
    summary(options, "With a short rule", with_rule)


PARTS = {
    "corpus": corpus,
    "commands": commands,
    "own": own,
    "sums": sums,
    "scale": scale,
    "harder": harder,
}


def main() -> None:
    parser = harness.parser_with_parts(__doc__, PARTS)
    parser.add_argument("--corpus", type=Path, help="needed by corpus, commands and harder")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="pairs decided against time")
    oracle_solvers.add_options(parser, ["Exact", "CP-SAT"], limit=2)
    options = parser.parse_args()
    if {"corpus", "commands", "harder"} & set(options.parts) and options.corpus is None:
        raise InputError("give --corpus FOLDER, or --parts with own, sums or scale")
    options.solvers = oracle_solvers.Solvers(options)
    print(harness.machine(["satdnf", "python-sat", "numpy", "Exact", "ortools"]))
    print(f"The limit is {options.limit:g} s. Of a quick query, the best of 3 to 10 runs counts.")
    with tempfile.TemporaryDirectory() as folder:
        for part in options.parts:
            PARTS[part](options, Path(folder))


if __name__ == "__main__":
    harness.run_script(main)
