"""Timed and verified learning runs, for the parts of the learner benchmark."""

from collections.abc import Sequence
from pathlib import Path

import satdnf
from satdnf.functions import DNF, Function
from satdnf.verdicts import Counterexample
from tools import harness
from tools.harness import Timed, expect

SEEDS = range(3)
LIMIT = 60

Row = Sequence[object]


def confirm(label: str, learned: Function, target: Function) -> None:
    verdict = satdnf.verify(learned, target, timeout=10 * LIMIT)
    expect(not isinstance(verdict, Counterexample), f"the result for {label} is wrong")
    expect(verdict, f"the result for {label} could not be verified")


def prove(label: str, target: Function, algorithm: str, folder: Path, seed: int = 0) -> Timed:
    """One learning run. The value is the `Result`; an unproved run has none."""
    run = harness.timed(lambda: satdnf.learn(target, algorithm=algorithm, seed=seed, timeout=LIMIT))
    result = run.value
    counts = f"{result.membership_queries:,} MQ, {result.equivalence_queries:,} EQ"
    harness.progress(f"  {algorithm} on {label}: {result.status}, {run}, {counts}")
    if result.status != "proved":
        return Timed(None, run.seconds, "timeout")
    for function in {result.hypothesis, result.shortest} | _checked(result):
        path = folder / ("h.dnf" if isinstance(function, DNF) else "h.json")
        satdnf.save(function, path)
        confirm(label, satdnf.load(path), target)
    return run


def slowest(runs: Sequence[Timed]) -> Timed:
    return max(runs, key=lambda run: (bool(run.failure), run.seconds))


def terms(run: Timed) -> int | str:
    return len(run.value.dnf.terms) if run.value else "-"


def counts(run: Timed) -> Row:
    if not run.value:
        return "-", "-"
    return run.value.membership_queries, run.value.equivalence_queries


def queries(run: Timed) -> int:
    return run.value.membership_queries + run.value.equivalence_queries if run.value else 0


def _checked(result: satdnf.Result) -> set[Function]:
    """The DNF, unless it only lists the very many terms of a sum."""
    listed = result.dnf is None or (result.form == "threshold" and len(result.dnf.terms) > 2000)
    return set() if listed else {result.dnf}
