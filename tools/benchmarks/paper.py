"""How far the algorithm `paper` reaches, and where its time goes.

    python -m tools.benchmarks.paper [--parts targets reach] [--limit SECONDS] [--plot FILE]

Its budgets were tuned on seeds below 10, and all seeds here are from 100. `reach` needs the extra
`plots`.
"""

import argparse
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import satdnf
from satdnf import paper
from tools import harness
from tools.experiments import plots

FIRST_SEED = 100
PLOT = Path(__file__).resolve().parents[2] / "docs" / "plots" / "paper-cost.png"

Size = tuple[int, int, int]  # n, k, w


class Goal(NamedTuple):
    family: str
    size: Size
    seeds: int
    seconds: float


GOALS = [
    Goal("random", (1000, 32, 20), 3, 2),
    Goal("random", (10_000, 4, 6), 3, 5),
    Goal("random", (50, 16, 6), 10, 10),
    Goal("list", (24, 12, 3), 3, 10),
    Goal("list", (24, 12, 6), 3, 10),
    Goal("checks", (100, 12, 60), 3, 10),
]

# Random targets, by the title of their panel and the size that grows.
SERIES: dict[tuple[str, str], list[Size]] = {
    ("k = 4, w = 6", "n"): [(n, 4, 6) for n in (100, 1000, 10_000, 30_000, 100_000, 300_000)],
    ("n = 1,000, w = 20", "k"): [(1000, k, 20) for k in (4, 16, 32, 64, 128, 256, 512)],
    ("n = 50, w = 6", "k"): [(50, k, 6) for k in (4, 8, 16, 24, 32, 48, 64)],
}


class Run(NamedTuple):
    """`seconds` has the time in equivalence queries, in membership queries, and in the rest.

    The rest includes shortening the rule.
    """

    result: satdnf.Result
    seconds: dict[str, float]
    level: int

    @property
    def proved(self) -> bool:
        return self.result.status == "proved"


class _TimedOracle:
    def __init__(self, oracle: satdnf.ExactOracle) -> None:
        self.seconds: Counter[str] = Counter()
        self.variables, self.any_form = oracle.variables, oracle.any_form
        self.equivalence = self._timed(oracle.equivalence, "equivalence")
        self.membership = self._timed(oracle.membership, "membership")
        self.membership_neighbours = self._timed(oracle.membership_neighbours, "membership")

    def _timed(self, query: Callable[[Any], Any], kind: str) -> Callable[[Any], Any]:
        def answer(argument: Any) -> Any:
            start = time.perf_counter()
            try:
                return query(argument)
            finally:
                self.seconds[kind] += time.perf_counter() - start

        return answer


def run(family: str, size: Size, seed: int, limit: float) -> Run:
    target, events = satdnf.generate(family, *size, seed), list[paper.Event]()
    with satdnf.ExactOracle(target) as oracle:
        timed = _TimedOracle(oracle)
        result = satdnf.learn(
            timed, algorithm="paper", seed=seed, timeout=limit, on_event=events.append
        )
    seconds = {kind: float(timed.seconds[kind]) for kind in ("equivalence", "membership")}
    seconds["the learner"] = result.seconds - sum(seconds.values())
    if result.status == "proved":
        learned = result.hypothesis if result.dnf is None else result.dnf
        harness.expect(satdnf.verify(learned, target), "paper learned another function")
    return Run(result, seconds, sum(event.kind == "level" for event in events) - 1)


def targets(options: argparse.Namespace) -> None:
    def row(goal: Goal) -> list[object]:
        seeds = range(FIRST_SEED, FIRST_SEED + goal.seeds)
        runs = [run(goal.family, goal.size, seed, options.limit) for seed in seeds]
        runs.sort(key=lambda one: one.result.seconds)
        median, slowest = runs[len(runs) // 2].result, runs[-1].result
        proved = sum(one.proved for one in runs)
        return [
            f"{goal.family} {goal.size}",
            f"{proved} of {goal.seeds}",
            harness.duration(median.seconds),
            harness.duration(slowest.seconds),
            median.membership_queries,
            median.equivalence_queries,
            f"{goal.seconds} s",
            harness.met(proved == goal.seeds and slowest.seconds <= goal.seconds),
        ]

    header = ["Family (n, k, w)", "Proved", "Median", "Slowest", "MQ", "EQ", "Target", "Met"]
    harness.show("`paper` on generated targets", header, map(row, GOALS))


def reach(options: argparse.Namespace) -> None:
    harness.require("plots", "matplotlib")
    curves: dict[tuple[str, str], list[plots.PaperCost]] = {series: [] for series in SERIES}

    def rows() -> Iterator[list[object]]:
        for (title, axis), sizes in SERIES.items():
            for size in sizes:
                one = run("random", size, FIRST_SEED, options.limit)
                result, largest = one.result, max(one.seconds, key=one.seconds.__getitem__)
                curves[title, axis].append(
                    plots.PaperCost(
                        size["nk".index(axis)], one.proved, result.membership_queries, one.seconds
                    )
                )
                yield [
                    str(size),
                    harness.duration(result.seconds) if one.proved else "unfinished",
                    result.membership_queries,
                    result.equivalence_queries,
                    len(result.pairs),
                    one.level,
                    f"{largest}, {one.seconds[largest] / result.seconds:.0%}",
                ]
                if not one.proved:
                    break

    header = ["(n, k, w)", "Time", "MQ", "EQ", "Pairs", "Level", "Most time in"]
    title = f"`paper` on random targets, up to the first that takes over {options.limit:g} s"
    harness.show(title, header, rows())
    plots.paper_cost(curves, options.plot)


PARTS = {"targets": targets, "reach": reach}


def main() -> None:
    parser = harness.parser_with_parts(__doc__, PARTS)
    parser.add_argument("--limit", type=float, default=10, help="seconds for one run; default: 10")
    parser.add_argument("--plot", type=Path, default=PLOT, help="default: in docs/plots")
    options = parser.parse_args()
    print(harness.machine(["satdnf"]))
    run("random", (50, 12, 6), 0, 60)  # imports and compiles, untimed
    for part in options.parts:
        PARTS[part](options)


if __name__ == "__main__":
    harness.run_script(main)
