"""Parts of the learner benchmark: targets with no short DNF, traps, and tables with free points."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import satdnf
from satdnf import clock, formats
from satdnf.api.learning import LearnerSettings, Learning
from satdnf.conversion import has_dont_cares
from satdnf.errors import InputError
from satdnf.functions import CNF, DNF, Function, Threshold
from satdnf.functions.terms import opposite
from satdnf.result import Form
from tools import harness
from tools.benchmarks import learner_targets as targets
from tools.benchmarks.learner_peers import espresso_literals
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
from tools.harness import duration, expect, met, show, within

N = 1000
SECONDS = 10
MOST_USED = 25  # variables of a model
_MOST_QUERIES = 250_000
_TRIVIAL = 20  # queries, in which an unsatisfiable CNF is learned


def thresholds(options: argparse.Namespace, folder: Path) -> None:
    def row(label: str, make: Callable[[int, int], Function], eq: int, mq: int | None) -> Row:
        runs = [prove(label, make(N, seed), "winnow", folder, seed) for seed in SEEDS]
        aim = f"{SECONDS} s, {eq:,} EQ" + (f", {mq:,} MQ" if mq else "")
        if slowest(runs).failure:
            return label, slowest(runs), "-", "-", aim, met(False)
        most_mq, most_eq = map(max, zip(*map(counts, runs)))
        good = within(slowest(runs), SECONDS) and most_eq <= eq and most_mq <= (mq or most_mq)
        return label, slowest(runs), most_mq, most_eq, aim, met(good)

    cases = [
        ("Majority of 25", partial(targets.at_least, 13, 25), 300, 2000),
        ("3 of 40", partial(targets.at_least, 3, 40), 300, 2000),
        ("24 weights from 1 to 8", partial(targets.weighted, 24), 800, 5000),
        ("6 terms of width 7, or else 6 of 22", targets.terms_or_count, 1000, None),
    ]
    header = ["Function", "Time", "MQ", "EQ", "Target", "Met"]
    title = "Threshold functions at n = 1,000: the worst of three seeds"
    show(title, header, (row(*case) for case in cases))


def clauses(options: argparse.Namespace, folder: Path) -> None:
    def row(seed: int) -> Row:
        cnf = targets.clauses(32, N, seed)
        ours, dual = (prove("32 clauses", f, "winnow", folder, seed) for f in (cnf, opposite(cnf)))
        times = queries(ours) / max(1, queries(dual))
        good = within(ours, SECONDS) and times <= 3
        return seed, ours, queries(ours), queries(dual), f"{times:.1f}x", "10 s, 3x", met(good)

    header = ["Seed", "Time", "Queries", "For its complement, a DNF", "Ratio", "Target", "Met"]
    show("A CNF of 32 clauses of width 5 at n = 1,000", header, map(row, SEEDS))


def traps(options: argparse.Namespace, folder: Path) -> None:
    """Queries alone. Each run is proved by its oracle, and a run that is not is shown as "-"."""

    def asked(target: Function, algorithm: str = "winnow", form: Form | None = None) -> int | None:
        """Without the shortening of the rule, which asks nothing and takes most of the time."""
        settings = LearnerSettings(algorithm=algorithm, form=form, max_queries=_MOST_QUERIES)
        with satdnf.ExactOracle(target) as oracle, clock.time_limit(LIMIT):
            learning = Learning(oracle, settings, ())
            return learning.queries.spent if learning.run() else None

    def compared(ours: int | None, reference: int) -> Row:
        times = f"{ours / reference:.2f}x" if ours else "-"
        return ours or "-", reference, times, met(ours and ours <= 3 * reference)

    def parity_rows() -> Iterator[Row]:
        seed = options.first_seed
        cases = {f"Chain of {g} XOR gates": targets.xor_chain(g, seed) for g in (8, 16, 32, 64)}
        for count, width, n in (8, 3, 24), (32, 3, 200), (8, 4, 40):
            label = f"{count} checks of {width} among {n} variables"
            cases[label] = targets.parity_checks(count, width, n, seed)
        for label, target in cases.items():
            if alone := asked(target, algorithm="cover"):
                yield label, len(target.terms), *compared(asked(target), alone)

    def clause_rows() -> Iterator[Row]:
        for path in sorted((options.corpus / "cnf").iterdir()):
            target = formats.read(path).outputs[0]
            if not isinstance(target, CNF) or not 50 <= len(target.clauses) <= options.most_clauses:
                continue
            negation = DNF(target.variables, [[-x for x in clause] for clause in target.clauses])
            reference = asked(negation)
            if reference and reference > _TRIVIAL:
                given = asked(target, form="cnf") or "-"
                yield path.name, len(target.clauses), given, *compared(asked(target), reference)
            elif not reference:
                harness.progress(f"  left out, as its negation is not learned: {path.name}")

    header = ["Target", "Terms", "Queries", "`cover`", "Ratio", "Within 3x"]
    show("Parity checks: some check fails", header, parity_rows())
    header = ["File", "Clauses", "`--form cnf`", "Queries", "Its negation", "Ratio", "Within 3x"]
    show("Satisfiable CNFs, beside their negations as DNFs", header, clause_rows())


def models(options: argparse.Namespace, folder: Path) -> None:
    def rows() -> Iterator[Row]:
        for path in sorted((options.corpus / "thresholds").glob("*.json.gz")):
            name = path.name.removesuffix(".json.gz")
            if "." in name:  # a rounded or pruned copy
                continue
            model = satdnf.load(path)
            assert isinstance(model, Threshold)
            if (used := len(model.support())) <= MOST_USED:
                run = prove(name, model, "winnow", folder)
                form = run.value.form if run.value else "-"
                size = terms(run) if run.value and run.value.dnf else "-"
                yield name, used, run, *counts(run), form, size, met(within(run, LIMIT))

    header = ["Model", "Variables in use", "Time", "MQ", "EQ", "Form", "Terms", f"In {LIMIT} s"]
    show(f"Trained models with up to {MOST_USED} variables in use", header, rows())


def dont_cares(options: argparse.Namespace, folder: Path) -> None:
    def row(label: str, paths: list[Path]) -> Row:
        outputs = [(path, f) for path in paths for f in _with_dont_cares(path)]
        ours = theirs = 0
        seconds = [0.0, 0.0]
        for path, table in outputs:
            run = harness.timed(partial(satdnf.learn, table, dont_cares=True, timeout=LIMIT))
            expect(run.value.status == "proved", f"learn gave up on {path.name}")
            confirm(path.name, run.value.dnf, table)
            peer = harness.timed(partial(espresso_literals, table))
            ours, theirs = ours + sum(map(len, run.value.dnf.terms)), theirs + peer.value
            seconds = [seconds[0] + run.seconds, seconds[1] + peer.seconds]
        sizes = ours, theirs, f"{ours / max(1, theirs):.2f}x"
        return label, len(outputs), *sizes, *map(duration, seconds), met(ours <= 1.1 * theirs)

    groups = [("The corpus's PLAs", sorted((options.corpus / "pla").glob("*.pla")))]
    groups += [(path.name, [path]) for path in options.table or ()]
    header = ["Tables", "Outputs", "Literals", "Espresso's", "Ratio", "Time", "Espresso's"]
    title = "`--dont-cares`, beside Espresso on each output alone"
    show(title, [*header, "Within 1.1x"], (row(*group) for group in groups))


def _with_dont_cares(path: Path) -> list[DNF]:
    try:
        outputs = formats.read(path).outputs
    except InputError as refusal:
        harness.progress(f"  left out: {refusal}")
        return []
    return [f for f in outputs if isinstance(f, DNF) and f.terms and has_dont_cares(f)]
