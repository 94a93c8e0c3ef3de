"""Put Winnow2's own hypotheses and their targets to satdnf, Exact and CP-SAT.

    python -m tools.benchmarks.hypotheses --corpus FOLDER [--parts ...]

corpus    the pairs in FOLDER/hypotheses, on which the search over factors was tuned
held-out  the last hypothesis of a run of `paper`, on other families and seeds
routes    the corpus's pairs again, each put to one route alone
fuzz      seeded questions to that search, checked by truth tables

Solvers run and are checked as in `thresholds.py`. The peers take about 8 minutes, and need the
extra `peers`.
"""

import argparse
import csv
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import satdnf
from satdnf import paper
from satdnf.errors import InputError
from satdnf.oracle import schedule
from satdnf.oracle.question import Memory, Question
from satdnf.work import finished
from tools import harness
from tools.benchmarks import oracle_solvers, thresholds
from tools.benchmarks.oracle_models import Pair
from tools.harness import Timed, show

sys.path.append(str(Path(__file__).resolve().parents[2] / "tests" / "support"))
import random_sums

# The family, n, k and w of each held-out target. Each is drawn with two seeds.
HELD_OUT = [
    ("mixed", 40, 24, 10),
    ("mixed", 200, 24, 12),
    ("mixed", 500, 20, 12),
    ("core", 70, 20, 8),
    ("core", 300, 24, 10),
    ("overlap", 50, 20, 9),
    ("tribes", 120, 20, 5),
    ("tribes", 400, 24, 6),
    ("list", 60, 12, 4),
    ("checks", 48, 24, 7),
]
QUERIES = 400  # equivalence queries, after which a run is cut off
WIDE = paper.Parameters(degree=2, relevant=6)  # gives hypotheses of the corpus's shape


class Recorder(satdnf.ExactOracle):
    """Keeps the last hypothesis, and ends the run after `QUERIES` of them."""

    asked = 0

    def equivalence(self, hypothesis: object, /) -> satdnf.Verdict:
        self.last, self.asked = hypothesis, self.asked + 1
        return super().equivalence(hypothesis) if self.asked < QUERIES else satdnf.Unknown("enough")


def corpus_pairs(options: argparse.Namespace) -> Iterator[Pair]:
    folder = options.corpus / "hypotheses"
    with (folder / "EXPECTED.tsv").open(encoding="utf-8") as lines:
        for row in csv.DictReader(lines, delimiter="\t"):
            left, right = (satdnf.load(folder / f"{row['pair']}.{e}") for e in ("json.gz", "dnf"))
            equal = {"equivalent": True, "different": False}.get(row["verdict"])
            yield Pair(row["pair"], left, right, equal)


def held_out_pairs(options: argparse.Namespace) -> Iterator[Pair]:
    for shape in HELD_OUT:
        for seed, parameters in (options.seed, None), (options.seed + 1, WIDE):
            target = satdnf.generate(*shape, seed)
            with Recorder(target) as teacher:
                satdnf.learn(teacher, algorithm="paper", parameters=parameters, timeout=10)
            yield Pair("-".join(map(str, (*shape, seed))), teacher.last, target, None)


def raced(options: argparse.Namespace, title: str, pairs: Iterator[Pair]) -> None:
    def row(race: thresholds.Race) -> thresholds.Row:
        own = race.runs["satdnf"]
        verdict = "-" if own.failure else "equivalent" if own.value is None else "different"
        return race.pair.label, len(race.pair.left.features), verdict, *race.runs.values()

    races = thresholds.summary(options, title, pairs)
    show("Each pair", ["Pair", "Features", "Verdict", *options.solvers.names], map(row, races))


def corpus(options: argparse.Namespace) -> None:
    raced(options, "The corpus's hypotheses", corpus_pairs(options))


def held_out(options: argparse.Namespace) -> None:
    raced(options, "Held-out hypotheses", held_out_pairs(options))


def routes(options: argparse.Namespace) -> None:
    def alone(name: str, pair: Pair) -> Timed:
        with closing(Memory()) as memory:
            attempt = schedule.ROUTES[name](Question(pair.left, pair.right, memory))
            return harness.timed(lambda: finished(attempt) is not None)

    names, limit = ["factors", "branching", "sat"], min(options.limit, 2)
    rows = (
        (pair.label, *(harness.in_child(partial(alone, name, pair), limit) for name in names))
        for pair in corpus_pairs(options)
    )
    show("One route alone", ["Pair", *names], rows)


def fuzz(options: argparse.Namespace) -> None:
    seen: Counter[bool | None] = Counter()
    seed = options.seed << 20
    while seen[True] + seen[False] < options.questions:
        try:
            seen[random_sums.check(seed := seed + 1, 11)[0]] += 1
        except AssertionError:
            raise harness.Mismatch(f"the search is wrong on seed {seed}") from None
    title = f"{options.questions:,} answers, none of them wrong"
    show(title, ["Proved", "Refuted", "No sum"], [(seen[True], seen[False], seen[None])])


PARTS = {"corpus": corpus, "held-out": held_out, "routes": routes, "fuzz": fuzz}


def main() -> None:
    parser = harness.parser_with_parts(__doc__, PARTS)
    parser.add_argument("--corpus", type=Path, help="needed by corpus and routes")
    parser.add_argument("--seed", type=int, default=600, help="of the held-out targets")
    parser.add_argument("--questions", type=int, default=100_000, help="for fuzz")
    oracle_solvers.add_options(parser, ["Exact", "CP-SAT"], limit=10)
    options = parser.parse_args()
    if {"corpus", "routes"} & set(options.parts) and options.corpus is None:
        raise InputError("give --corpus FOLDER, or --parts with held-out or fuzz")
    options.solvers = oracle_solvers.Solvers(options)
    print(harness.machine(["satdnf", "python-sat", "numba", "Exact", "ortools"]))
    for part in options.parts:
        PARTS[part](options)


if __name__ == "__main__":
    harness.run_script(main)
