"""Put the same equivalence queries to satdnf, Exact, CP-SAT and plain PySAT.

    python -m tools.benchmarks.oracle [--corpus FOLDER] [--baseline DIR] [--parts PART ...]

Prints Markdown tables. Every solver runs in a child process under a time limit, and its time
includes building its model. Every answer is checked, and a wrong one ends the run with status 1.
It takes about 3 minutes, and needs the extra `peers`.
"""

import argparse
import random
import statistics
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import satdnf
from satdnf.functions import DNF, Feature, Function, Threshold
from tools import harness
from tools.benchmarks import oracle_solvers
from tools.benchmarks.oracle_peers import PEERS, difference
from tools.benchmarks.oracle_queries import Run, mutants, recorded_runs
from tools.harness import Timed, command, expect, figure, in_child, met, ratio, show, within

COMPACT = {(10_000, 64, 200): 10, (10_000, 128, 300): 30}  # (n, k, w): seconds
EXPANDED = {(100, 4, 8): 1, (100, 8, 6): 1, (100, 16, 10): 10}
LEAD = 100  # how many times faster than the best peer the one-second proofs are to be
SAMPLES_PER_RUN = 4

Row = Sequence[object]
Runs = dict[str, Timed]
"""By solver."""


def check(solver: str, left: Function, right: Function, equal: bool, point: int | None) -> None:
    expect((point is None) == equal, f"{solver} is wrong on {left} and {right}")
    expect(point is None or left.at(point) != right.at(point), f"{solver} gave a false point")


def ask(
    options: argparse.Namespace,
    solver: str,
    left: Function,
    right: Function,
    equal: bool,
    limit: float,
) -> Timed:
    run = options.solvers.quickest(solver, left, right, limit)
    if not run.failure:
        check(solver, left, right, equal, run.value)
    return run


def race(
    options: argparse.Namespace,
    left: Function,
    right: Function,
    equal: bool,
    target: float,
    lead: int = 0,
) -> Runs:
    """Each solver's time. With `lead`, the peers get long enough to show that lead."""
    own, peers = options.solvers.own, options.solvers.peers
    runs = {name: ask(options, name, left, right, equal, max(2 * target, 5)) for name in own}
    limit = max(options.limit, 1.2 * lead * min(runs["satdnf"].seconds, target / 25))
    return runs | {peer: ask(options, peer, left, right, equal, limit) for peer in peers}


def best_peer(runs: Runs) -> Timed:
    """The quickest answer, or else a time limit, or else a refusal."""
    return min(
        (run for name, run in runs.items() if name in PEERS),
        key=lambda run: (bool(run.failure), not run.timed_out, run.seconds),
        default=Timed(None, 0, "no peer"),
    )


def show_races(options: argparse.Namespace, title: str, rows: Iterator[Row], *more: str) -> None:
    header = ["Query", *options.solvers.names, "Best peer / satdnf", *more, "Target", "Met"]
    show(title, header, rows)


def cells(runs: Runs) -> Row:
    return [*runs.values(), ratio(best_peer(runs), runs["satdnf"])]


def verify_command(left: Path, right: Path, equal: bool, limit: float) -> Timed:
    run = command("verify", left, right, limit=limit)
    if not run.failure:
        status = run.value.report["status"]
        expect(status == ("equivalent" if equal else "different"), f"verify says {status}")
    return run


def compact(options: argparse.Namespace, folder: Path) -> None:
    def rows() -> Iterator[Row]:
        source, output = folder / "f.dnf", folder / "p.json"
        for size, target in COMPACT.items():
            formula = satdnf.generate("random", *size)
            satdnf.save(formula, source)
            total = command("ptf", source, "-o", output, limit=2 * target)
            if not total.failure:
                proof = verify_command(output, source, True, 2 * target)
                total = Timed(None, total.seconds + proof.seconds, proof.failure)
            runs = race(options, satdnf.ptf(formula).function, formula, True, target)
            yield size, *cells(runs), total, f"commands in {target} s", met(within(total, target))

    show_races(options, "Compact PTFs of `random` (n, k, w)", rows(), "`ptf` and `verify` commands")


def through_opb(function: Threshold, plain: bool, folder: Path) -> Timed:
    satdnf.save(function, folder / "p.opb", plain=plain)
    return harness.timed(lambda: satdnf.load(folder / "p.opb"))


def expanded_cases() -> Iterator[tuple[str, DNF, bool, int]]:
    for size, target in EXPANDED.items():
        for plain in (False, True):
            label = f"{size}, {'plain variables' if plain else 'signed literals'}"
            yield label, satdnf.generate("random", *size), plain, target


def expanded(options: argparse.Namespace, folder: Path) -> None:
    def rows() -> Iterator[Row]:
        for label, formula, plain, target in expanded_cases():
            load = through_opb(satdnf.ptf(formula).function, plain, folder)
            lead = LEAD if target == 1 else 0
            runs = race(options, load.value, formula, True, target, lead)
            good = within(runs["satdnf"], target - load.seconds)
            good &= best_peer(runs).seconds >= lead * runs["satdnf"].seconds
            aim = f"{target} s with loading" + f", {lead}x" * bool(lead)
            yield label, *cells(runs), load, aim, met(good)

    show_races(options, "Expanded PTFs of `random` (n, k, w), from `.opb`", rows(), "Loading")


def mutated(options: argparse.Namespace, folder: Path) -> None:
    def slowest(solver: str, wrong: list[Function], formula: DNF, limit: float) -> Timed:
        runs = []
        for mutant in wrong:
            runs.append(ask(options, solver, mutant, formula, False, limit))
            if runs[-1].failure:
                return runs[-1]
        return max(runs, key=lambda run: run.seconds)

    def row(label: str, wrong: list[Function], formula: DNF, target: int) -> Row:
        own, peers = options.solvers.own, options.solvers.peers
        worst = {name: slowest(name, wrong, formula, max(2 * target, 5)) for name in own}
        worst |= {peer: slowest(peer, wrong, formula, options.limit) for peer in peers}
        return label, *cells(worst), f"{target} s", met(within(worst["satdnf"], target))

    def rows() -> Iterator[Row]:
        for size, target in COMPACT.items():
            formula = satdnf.generate("random", *size)
            yield row(f"{size}, compact", [*mutants(formula)], formula, target)
        for label, formula, plain, target in expanded_cases():
            wrong = [through_opb(mutant, plain, folder).value for mutant in mutants(formula)]
            yield row(label, wrong, formula, target)

    show_races(options, "The slowest of four mutants of each PTF", rows())


def replay(run: Run) -> Timed:
    """A whole run's queries, each to a new Exact model."""
    return harness.timed(
        lambda: [difference("Exact", query.h, run.target) for query in run.queries]
    )


def recorded(options: argparse.Namespace, folder: Path) -> None:
    samples: list[Runs] = []
    totals: list[tuple[Timed, Timed]] = []

    def rows() -> Iterator[Row]:
        for run in recorded_runs(options.corpus):
            count = len(run.queries)
            steps = range(1, SAMPLES_PER_RUN + 1)
            for index in sorted({(count * step - 1) // SAMPLES_PER_RUN for step in steps}):
                h, equal = run.queries[index]
                samples.append(race(options, h, run.target, equal, 5))
            live = Timed(None, run.oracle_seconds)
            fresh = in_child(partial(replay, run), 5 * options.limit)
            for (h, equal), point in zip(run.queries, fresh.value or ()):
                check("Exact", h, run.target, equal, point)
            totals.append((live, fresh))
            head = run.label, run.algorithm, run.status, count
            yield *head, live, fresh, ratio(fresh, live), "", ""
        live = Timed(None, sum(ours.seconds for ours, _ in totals))
        cut = any(theirs.failure for _, theirs in totals)
        fresh = Timed(None, sum(theirs.seconds for _, theirs in totals), "timeout" if cut else None)
        good = fresh.seconds >= 5 * live.seconds
        yield "All", "", "", "", live, fresh, ratio(fresh, live), "at least 5x", met(good)

    header = ["Formula", "Learner", "Status", "Queries", "Live oracle", "New Exact models"]
    show("Whole learning runs", [*header, "Exact / satdnf", "Target", "Met"], rows())
    show(
        f"{len(samples)} hypotheses from those runs, the final ones included, each to a new solver",
        ["Peer", "Answered", "Timed out", "satdnf / peer, geometric mean", "Target", "Met"],
        (
            peer_summary(name, [(s["satdnf"], s[name]) for s in samples])
            for name in options.solvers.names[1:]
        ),
    )


def peer_summary(peer: str, pairs: list[tuple[Timed, Timed]]) -> Row:
    """Over the queries that the peer can take. Its time limit stands in for a missing time."""
    pairs = [(ours, theirs) for ours, theirs in pairs if theirs.timed_out or not theirs.failure]
    late = sum(theirs.timed_out for _, theirs in pairs)
    if not pairs or any(ours.failure for ours, _ in pairs):
        return peer, len(pairs) - late, late, "not all decided", "", met(False)
    mean = statistics.geometric_mean(ours.seconds / theirs.seconds for ours, theirs in pairs)
    aim = ("at most 1", met(mean <= 1)) if peer == "Exact" else ("", "")
    return peer, len(pairs) - late, late, "under " * bool(late) + figure(mean), *aim


def wide(options: argparse.Namespace, folder: Path) -> None:
    def rows() -> Iterator[Row]:
        left = satdnf.generate("random", 10**6, 1000, 50)
        satdnf.save(left, folder / "left.dnf")
        rng = random.Random(0)
        terms = [rng.sample(term, len(term)) for term in rng.sample(left.terms, len(left.terms))]
        for label, equal in (("equal, shuffled", True), ("one literal apart", False)):
            terms[len(terms) // 2][0] *= 1 if equal else -1
            right = DNF(left.variables, terms)
            satdnf.save(right, folder / "right.dnf")
            whole = verify_command(folder / "left.dnf", folder / "right.dnf", equal, 20)
            cost = f"{whole}, {whole.value.megabytes:.0f} MB" if whole.value else whole
            good = within(whole, 5) and whole.value.megabytes <= 500
            runs = race(options, left, right, equal, 5)
            yield label, *cells(runs), cost, "command in 5 s, 500 MB", met(good)

    title = "Two DNFs of 1,000 terms of width 50 over a million variables"
    show_races(options, title, rows(), "`verify` command")


def knapsack(options: argparse.Namespace, folder: Path) -> None:
    def at_least(bound: int, scale: int = 1) -> Threshold:
        features = (Feature((v,), scale * (5 if v <= 45 else 7)) for v in range(1, 91))
        return Threshold(90, features, scale * bound)

    def rows() -> Iterator[Row]:
        for label, other, equal in (
            ("the same, tripled", at_least(271, scale=3), True),
            ("at least 272", at_least(272), False),
        ):
            runs = race(options, at_least(271), other, equal, 5)
            yield label, *cells(runs), "5 s", met(within(runs["satdnf"], 5))

    show_races(options, '45 weights of 5 and 45 of 7: "at least 271" against another bound', rows())


PARTS: dict[str, Callable[[argparse.Namespace, Path], None]] = {
    "compact": compact,
    "expanded": expanded,
    "mutants": mutated,
    "recorded": recorded,
    "wide": wide,
    "knapsack": knapsack,
}


def main() -> None:
    parser = harness.parser_with_parts(__doc__, PARTS)
    parser.add_argument("--corpus", type=Path, help="add runs on files of this folder's mcnc/")
    oracle_solvers.add_options(parser, list(PEERS), limit=1)
    options = parser.parse_args()
    harness.require("peers", "exact")
    options.solvers = oracle_solvers.Solvers(options)
    print(harness.machine(["satdnf", "python-sat", "Exact", "ortools"]))
    print(f"A peer gets at least {options.limit:g} s for a query, and five times that for a run.")
    with tempfile.TemporaryDirectory() as folder:
        for part in options.parts:
            PARTS[part](options, Path(folder))


if __name__ == "__main__":
    harness.run_script(main)
