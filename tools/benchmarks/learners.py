"""Measure the learners: time, queries and terms, beside Espresso, SCRAM and AALpy.

    python -m tools.benchmarks.learners --corpus FOLDER [--baseline CHECKOUT] [--parts PART ...]

The parts features, seeds, large, scale and fault-trees also run the baseline, on a second core.
Prints Markdown tables, and progress on standard error. FOLDER holds pla/, tables/, thresholds/,
cnf/, mcnc/ and fault-trees/, the last two with their EXPECTED.tsv. Outside the part traps, every
learned rule is verified, and a wrong one ends the run with status 1. Needs the extra `peers`, and
the system package scram.
"""

import argparse
import math
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import satdnf
from satdnf.errors import InputError
from satdnf.functions import CNF, DNF
from tools import harness
from tools.benchmarks import learner_forms, learner_growth
from tools.benchmarks.learner_growth import WIDTHS, published
from tools.benchmarks.learner_peers import aalpy_queries, espresso, scram_program
from tools.benchmarks.learner_runs import (
    LIMIT,
    SEEDS,
    Row,
    confirm,
    counts,
    prove,
    queries,
    slowest,
    terms,
)
from tools.harness import (
    Timed,
    command,
    duration,
    figure,
    in_child,
    met,
    show,
    within,
)


def families(options: argparse.Namespace, folder: Path) -> None:
    def row(family: str, algorithm: str) -> Row:
        targets = [satdnf.generate(family, 1000, 32, WIDTHS[family], seed) for seed in SEEDS]
        runs = [prove(family, targets[seed], algorithm, folder, seed) for seed in SEEDS]
        easy = family in ("random", "tribes")
        most_mq, most_eq = (1.5, 64) if easy else (3 if algorithm == "cover" else 6, 1000)
        start = f"{family}, w = {WIDTHS[family]}", algorithm, slowest(runs)
        aim = f"{LIMIT} s, {most_mq} B, {most_eq:,} EQ, 32 terms"
        if slowest(runs).failure:
            return *start, "-", "-", "-", "-", aim, met(False)
        mq = [run.value.membership_queries for run in runs]
        per_bit = max(asked / description_bits(target) for asked, target in zip(mq, targets))
        eq = max(run.value.equivalence_queries for run in runs)
        size = max(len(run.value.dnf.terms) for run in runs)
        good = within(slowest(runs), LIMIT) and per_bit <= most_mq and eq <= most_eq and size <= 32
        return *start, max(mq), f"{per_bit:.2f}", eq, size, aim, met(good)

    show(
        "Generated families at n = 1,000 and k = 32: the worst of three seeds",
        ["Family", "Learner", "Time", "MQ", "MQ / B", "EQ", "Terms", "Target", "Met"],
        (row(family, algorithm) for family in WIDTHS for algorithm in ("winnow", "cover")),
    )


def description_bits(formula: DNF) -> float:
    """B: the bits that it takes to name each term's variables."""
    return sum(math.log2(math.comb(formula.variables, len(term))) for term in formula.terms)


def mcnc(options: argparse.Namespace, folder: Path) -> None:
    sizes = published(options.corpus / "mcnc", "espresso_terms")
    targets = {path: satdnf.load(path) for path in sizes}

    def by_espresso(path: Path) -> Timed:
        target = targets[path]
        assert isinstance(target, DNF)
        run = in_child(lambda: harness.timed(partial(espresso, target)), LIMIT)
        if run.value:
            confirm(f"Espresso on {path.name}", run.value, target)
        return run

    def summary(name: str, runs: list[Timed], dnfs: list[DNF]) -> Row:
        total = duration(sum(run.seconds for run in runs))
        size = sum(len(dnf.terms) for dnf in dnfs)
        return name, f"{len(dnfs)} of {len(runs)}", total, slowest(runs), size

    def ours(name: str, runs: list[Timed]) -> Row:
        dnfs = [run.value.dnf for run in runs if run.value]
        return *summary(name, runs, dnfs), sum(map(queries, runs))

    def rows() -> Iterator[Row]:
        runs = [by_espresso(path) for path in sizes]
        covers = [run.value for run in runs if run.value]
        yield *summary("Espresso, which sees the formula", runs, covers), "", "", ""

        most = sum(sizes.values())
        for algorithm in "cover", "winnow":
            runs = [prove(path.name, targets[path], algorithm, folder) for path in sizes]
            good = not slowest(runs).failure and sum(run.seconds for run in runs) <= LIMIT
            good = good and sum(len(run.value.dnf.terms) for run in runs) <= most
            yield *ours(algorithm, runs), f"{LIMIT} s and {most:,} terms in all", met(good)

    header = [
        "Method",
        "Done",
        "Time in all",
        "Slowest",
        "Terms in all",
        "Queries",
        "Target",
        "Met",
    ]
    show("Single outputs of the MCNC benchmarks", header, rows())


def automata(options: argparse.Namespace, folder: Path) -> None:
    def row(size: tuple[int, int, int]) -> Row:
        target = satdnf.generate("random", *size)
        ours = prove("random", target, "winnow", folder)
        theirs = in_child(lambda: harness.timed(partial(aalpy_queries, target)), LIMIT)
        if not (ours.value and theirs.value):
            return size, *counts(ours), *(theirs.value or (theirs, theirs)), "-"
        lead = sum(theirs.value) / (ours.value.membership_queries + ours.value.equivalence_queries)
        return size, *counts(ours), *theirs.value, f"{figure(lead)}x"

    header = ["(n, k, w)", "`winnow` MQ", "EQ", "AALpy MQ", "EQ", "AALpy / `winnow`, all queries"]
    rows = map(row, [(20, 3, 4), (30, 4, 5), (50, 6, 6)])
    show("Queries on `random`, beside AALpy learning an automaton", header, rows)


def corners(options: argparse.Namespace, folder: Path) -> None:
    def rows() -> Iterator[Row]:
        clauses = CNF(41, [(1, b) for b in range(2, 42)])
        for algorithm in ("winnow", "cover"):
            run = prove("40 clauses", clauses, algorithm, folder)
            label = "AND of 40 clauses (a or b_i)"
            yield label, algorithm, run, f"{terms(run)} terms", "2 terms", met(terms(run) == 2)
        (source := folder / "parity.aag").write_text(parity_aiger(40))
        for algorithm, saved in (("winnow", folder / "p.json"), ("cover", folder / "p.dnf")):
            flags = "--algorithm", algorithm, "--timeout", 5, "-o", saved
            run = command("learn", source, *flags, limit=LIMIT)
            status = run.value.report["status"] if run.value else "-"
            kept = saved.exists() and satdnf.load(saved).variables == 40
            good = within(run, 6) and status == "incomplete" and kept
            outcome = f"{status}, {'saved' if kept else 'not saved'}"
            label = "Parity of 40 variables, `--timeout 5`"
            yield label, algorithm, run, outcome, "6 s, incomplete, saved", met(good)

    show("Corner cases", ["Formula", "Learner", "Time", "Outcome", "Target", "Met"], rows())


def parity_aiger(n: int) -> str:
    gates: list[tuple[int, int, int]] = []
    so_far = 2
    for x in range(4, 2 * n + 1, 2):
        both = 2 * (n + len(gates) + 1)
        neither, odd = both + 2, both + 4
        gates += [(both, so_far, x), (neither, so_far ^ 1, x ^ 1), (odd, both ^ 1, neither ^ 1)]
        so_far = odd
    lines = [f"aag {n + len(gates)} {n} 0 1 {len(gates)}", *range(2, 2 * n + 1, 2), so_far]
    return "".join(f"{line}\n" for line in [*lines, *(f"{a} {b} {c}" for a, b, c in gates)])


PARTS: dict[str, Callable[[argparse.Namespace, Path], None]] = {
    "families": families,
    "thresholds": learner_forms.thresholds,
    "clauses": learner_forms.clauses,
    "models": learner_forms.models,
    "dont-cares": learner_forms.dont_cares,
    "traps": learner_forms.traps,
    "features": learner_growth.features,
    "seeds": learner_growth.seeds,
    "large": learner_growth.large_families,
    "scale": learner_growth.scale,
    "mcnc": mcnc,
    "fault-trees": learner_growth.fault_trees,
    "automata": automata,
    "corners": corners,
}
_ON_THE_CORPUS = "features, traps, models, dont-cares, mcnc, fault-trees"


def main() -> None:
    parser = harness.parser_with_parts(__doc__, PARTS)
    parser.add_argument("--corpus", type=Path, help=f"needed by the parts {_ON_THE_CORPUS}")
    parser.add_argument("--table", type=Path, action="append", help="one more PLA for dont-cares")
    parser.add_argument("--baseline", type=Path, metavar="CHECKOUT", help="another version")
    parser.add_argument("--seeds", type=int, default=100, help="for the part seeds (default: 100)")
    parser.add_argument("--first-seed", type=int, default=0, help="for the parts seeds and traps")
    parser.add_argument("--most-clauses", type=int, default=1100, help="of a file, for traps")
    options = parser.parse_args()
    if set(_ON_THE_CORPUS.split(", ")) & set(options.parts) and options.corpus is None:
        raise InputError(f"give --corpus FOLDER, or --parts without {_ON_THE_CORPUS}")
    if "fault-trees" in options.parts:
        scram_program()
    harness.require("peers", "pyeda.boolalg.minimization", "aalpy.learning_algs")
    satdnf.learn(satdnf.generate("random", 20, 3, 4))  # lazy imports stay out of the timings
    print(harness.machine(["satdnf", "python-sat", "numpy", "pyeda", "aalpy"]))
    with tempfile.TemporaryDirectory() as folder:
        for part in options.parts:
            PARTS[part](options, Path(folder))


if __name__ == "__main__":
    harness.run_script(main)
