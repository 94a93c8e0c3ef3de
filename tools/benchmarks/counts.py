"""Time `count` beside Ganak alone, and check its scale, its estimates and its samples.

    python -m tools.benchmarks.counts [--parts files formulas scale uniformity] [--corpus FOLDER]

Each count runs in a process of its own, after a small one that loads the libraries. Reading the
file is not timed. The start of satdnf's own Ganak process is. Needs the extra `count`.
"""

import argparse
import math
import sys
import warnings
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import satdnf
from satdnf.errors import InputWarning
from satdnf.functions import CNF, DNF
from satdnf.functions.terms import opposite
from tools import harness
from tools.harness import Timed, met

sys.path.append(str(Path(__file__).resolve().parents[2] / "tests" / "support"))
from random_counts import skew

# Files of the corpus that no setting was tuned on. Ganak's count is their reference.
HELD_OUT = "ii8a1 jnh1 par8-1 ssa0432-003 aim-50-1_6-yes1-1 hole6 add4 prime4 polynomial.sk_7_25"
MOST_SKEW = 4
SAMPLES = 1_000


def _warm(work: Callable[[], Any], limit: float) -> Timed:
    def run() -> Timed:
        satdnf.sample(small := satdnf.generate("random", 40, 25, 3), 1)
        satdnf.count(small)
        return harness.timed(work)

    return harness.in_child(run, limit)


def _ganak(formula: CNF) -> int:
    import pyganak

    counter = pyganak.Counter()
    counter.new_vars(formula.variables)
    counter.add_clauses([list(clause) for clause in formula.clauses])
    return int(counter.count())


def _beside_ganak(
    title: str, inputs: list[tuple[str, CNF | DNF, int | None]], limit: float
) -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        totals = [0.0, 0.0]
        for name, function, published in inputs:
            is_dnf = isinstance(function, DNF)
            ours = _warm(lambda f=function: satdnf.count(f), limit)
            theirs = _warm(partial(_ganak, opposite(function) if is_dnf else function), limit)
            drawn = _warm(lambda f=function: all(map(f, satdnf.sample(f, SAMPLES))), limit)
            answers = {published, ours.value and ours.value.points}
            if theirs.value is not None:
                answers.add((1 << function.variables) - theirs.value if is_dnf else theirs.value)
            harness.expect(len(answers - {None}) <= 1, f"the counts of {name} differ")
            harness.expect(drawn.value is not False, f"a sample of {name} is no point of it")
            totals = [total + run.seconds for total, run in zip(totals, (ours, theirs))]
            method = ours.value.method if ours.value else "-"
            yield name, function.variables, ours, theirs, harness.ratio(ours, theirs), method, drawn
        ours, theirs = (Timed(None, total) for total in totals)
        yield "all", "", ours, theirs, harness.ratio(ours, theirs), "", ""

    header = ["Input", "Variables", "satdnf", "Ganak", "Ratio", "Method", f"{SAMPLES:,} samples"]
    harness.show(title, header, rows())


def files(options: argparse.Namespace) -> None:
    if options.corpus is None:
        return harness.progress("files: skipped without --corpus")
    rows = [line.split() for line in (options.corpus / "COUNTS.tsv").read_text().splitlines()[1:]]
    known = [(Path(path).stem, satdnf.load(options.corpus / path), int(n)) for path, n in rows]
    _beside_ganak("Files with known counts", known, options.limit)
    paths = [options.corpus / "cnf" / f"{name}.cnf" for name in HELD_OUT.split()]
    _beside_ganak("Held-out files", [(p.stem, satdnf.load(p), None) for p in paths], options.limit)


def formulas(options: argparse.Namespace) -> None:
    inputs: list[tuple[str, CNF | DNF, int | None]] = []
    for family, n, k, w in ("random", 50, 16, 6), ("random", 100, 32, 6), ("core", 200, 16, 20):
        target = satdnf.generate(family, n, k, w, options.seed)
        inputs.append((f"{family} DNF, k = {k}, w = {w}", target, None))
    for n, clauses in (40, 100), (70, 260):
        formula = opposite(satdnf.generate("random", n, clauses, 3, options.seed))
        inputs.append((f"random 3-CNF, {clauses} clauses", formula, None))
    _beside_ganak("Generated formulas", inputs, options.limit)


def scale(options: argparse.Namespace) -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        for family, w in ("random", 6), ("random", 30), ("random", 1_000), ("overlap", 30):
            target = satdnf.generate(family, 10**6, 16, w, options.seed)
            rest = DNF(10**6, target.terms[1:])
            run = _warm(lambda f=target, h=rest: satdnf.count(f, differs_from=h), options.limit)
            is_met = harness.within(run, 1) and run.value.exact
            question = f"Exact error without one of 16 terms: {family}, n = 1,000,000, w = {w:,}"
            yield question, run, "under 1 s", met(is_met)
        target = satdnf.generate("random", 10**5, 1_000, 30, options.seed)
        run = _warm(lambda: satdnf.count(target, epsilon=0.05), options.limit)
        # The terms' overlaps change the sum of their shares by less than a thousandth.
        off = abs(run.value.share / Fraction(1_000, 2**30) - 1) if run.value else math.inf
        question = f"Estimate of 1,000 terms, n = 100,000, w = 30: off by {float(off):.2%}"
        yield question, run, "5% in under 5 s", met(harness.within(run, 5) and off < 0.05)

    harness.show("Many variables", ["Question", "Time", "Target", "Met"], rows())


def uniformity(options: argparse.Namespace) -> None:
    target = satdnf.generate("random", 10, 6, 4, options.seed)
    true = [bits for bits in range(1 << 10) if target.at(bits)]
    size = 20 * len(true)
    drawn = {"`sample`": satdnf.sample(target, size, seed=options.seed)}
    for policy in "uniform", "random":
        with satdnf.ExactOracle(target, policy=policy, seed=options.seed) as oracle:
            points = [oracle.equivalence(DNF(10)).point for _ in range(size)]
        drawn[f"`policy={policy!r}`".replace("'", '"')] = points
    skews = {name: skew([point.bits for point in points], true) for name, points in drawn.items()}
    harness.show(
        f"Chi-squared test of {size:,} draws from {len(true)} points",
        ["Source", "Standard deviations from uniform", f"Passes (under {MOST_SKEW})"],
        ((name, f"{value:.1f}", met(value < MOST_SKEW)) for name, value in skews.items()),
    )


PARTS = {"files": files, "formulas": formulas, "scale": scale, "uniformity": uniformity}


def main() -> None:
    parser = harness.parser_with_parts(__doc__, PARTS)
    parser.add_argument("--corpus", type=Path, metavar="FOLDER", help="with COUNTS.tsv and cnf/")
    parser.add_argument("--limit", type=float, default=10, metavar="SECONDS", help="for each run")
    parser.add_argument("--seed", type=int, default=1, help="0 was used in development")
    options = parser.parse_args()
    harness.require("count", "pyganak", "oxidd", "satdnf.api.count")
    warnings.simplefilter("ignore", InputWarning)  # of empty sets and ignored projections
    print(harness.machine(["satdnf", "pyganak", "oxidd"]))
    for part in options.parts:
        PARTS[part](options)


if __name__ == "__main__":
    harness.run_script(main)
