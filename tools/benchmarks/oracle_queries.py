"""Queries for the oracle's benchmark: wrong PTFs, multipliers, and learners' hypotheses."""

import random
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import satdnf
from satdnf.functions import DNF, Circuit, CountingFeature, Function, Point, Threshold
from satdnf.functions.builder import Builder
from satdnf.functions.point import inside
from satdnf.teacher import Teacher
from satdnf.verdicts import Unknown, Verdict

GENERATED = [
    ("winnow", "random", (30, 16, 5)),
    ("winnow", "random", (1000, 32, 20)),
    ("winnow", "mixed", (1000, 32, 200)),
    ("winnow", "core", (1000, 32, 100)),
    ("winnow", "list", (1000, 32, 20)),
    ("paper", "random", (60, 6, 8)),
    ("paper", "core", (60, 6, 8)),
    ("paper", "overlap", (60, 6, 8)),
    ("paper", "list", (60, 6, 8)),
]
MCNC = ["apex5-80.dnf", "ex4-5.dnf", "seq-0.dnf"]
RUN_LIMIT = 30


def bare(function: Function) -> Function:
    """A copy without anything that earlier queries may have cached on it."""
    return function.renumbered(range(1, function.variables + 1), function.variables)


def mutants(formula: DNF) -> Iterator[Threshold]:
    """The formula's PTF with the threshold too high, then too low, a term less, a literal flipped.

    Each threshold is only just past the most extreme sum among some sampled points.
    """
    right = satdnf.ptf(formula).function
    n, features = right.variables, list(right.features)
    rng = random.Random(0)
    sums: dict[bool, list[int]] = {False: [], True: []}
    for term in rng.choices(formula.terms, k=100):
        y = inside(term, rng.getrandbits(n))
        for bits in (y, y ^ 1 << abs(rng.choice(term)) - 1):
            sums[formula.at(bits)].append(right.total(bits))
    yield Threshold(n, features, min(sums[True]) + 1)
    yield Threshold(n, features, max(sums[False]))

    chosen = features.pop(len(features) // 2)
    assert isinstance(chosen, CountingFeature)
    yield Threshold(n, features, right.threshold)
    flipped = chosen._replace(counted=(-chosen.counted[0], *chosen.counted[1:]))
    yield Threshold(n, [*features, flipped], right.threshold)


def commuted_multipliers(width: int) -> tuple[Circuit, Circuit]:
    """The middle bit of a times b, and of b times a, by long multiplication."""

    def middle_bit(a: range, b: range) -> Circuit:
        graph, digits = Builder(2 * width), [0] * (2 * width)
        for row, x in enumerate(a):
            carry = 0
            for place, y in enumerate(b, row):
                product = graph.both(graph.input(x), graph.input(y))
                half = graph.differ(digits[place], product)
                digits[place], carry = graph.differ(half, carry), graph.choice(half, carry, product)
            digits[row + width] = carry
        return graph.circuit(digits[width])

    a, b = range(1, width + 1), range(width + 1, 2 * width + 1)
    return middle_bit(a, b), middle_bit(b, a)


class Query(NamedTuple):
    h: Function
    equal: bool


@dataclass(frozen=True)
class Run:
    """A learning run's equivalence queries, and the time that its one live oracle took for them."""

    label: str
    algorithm: str
    status: str
    target: Function
    queries: list[Query]
    oracle_seconds: float


class _Recorder:
    def __init__(self, oracle: Teacher) -> None:
        self._oracle = oracle
        self.variables = oracle.variables
        self.queries: list[Query] = []
        self.seconds = 0.0

    def membership(self, point: Point) -> bool:
        return self._oracle.membership(point)

    def equivalence(self, hypothesis: Function) -> Verdict:
        start = time.perf_counter()
        verdict = self._oracle.equivalence(hypothesis)
        if not isinstance(verdict, Unknown):
            self.seconds += time.perf_counter() - start
            self.queries.append(Query(bare(hypothesis), bool(verdict)))
        return verdict


def recorded_runs(corpus: Path | None) -> Iterator[Run]:
    for algorithm, family, size in GENERATED:
        yield _record(f"{family} {size}", algorithm, satdnf.generate(family, *size))
    if corpus is not None:
        for name in MCNC:
            yield _record(name, "winnow", satdnf.load(corpus / "mcnc" / name))


def _record(label: str, algorithm: str, target: Function) -> Run:
    start = time.perf_counter()
    with satdnf.ExactOracle(target) as oracle:
        setup = time.perf_counter() - start
        recorder = _Recorder(oracle)
        result = satdnf.learn(recorder, algorithm=algorithm, timeout=RUN_LIMIT)
    return Run(label, algorithm, result.status, target, recorder.queries, setup + recorder.seconds)
