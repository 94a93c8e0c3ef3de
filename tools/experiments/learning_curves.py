"""What each learner pays, in queries and time, as the target grows."""

import random
import statistics
import time
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

import satdnf
from satdnf import clock
from satdnf.functions import DNF, Function, Point
from satdnf.teacher import Teacher
from satdnf.verdicts import Verdict
from tools import harness
from tools.experiments.baselines import GaveUp, blum_rudich, valiant

LEARNERS = ["paper", "winnow", "cover", "Blum-Rudich style", "Valiant"]
POLICIES = ["fastest", "random", "uniform", "adversarial"]
MONOTONE = "monotone"  # the family `random` with every sign positive


@dataclass(frozen=True)
class Series:
    """Targets of one family, with n or k taking each of `values` and the other one `fixed`."""

    family: str
    axis: Literal["n", "k"]
    values: tuple[int, ...]
    fixed: int
    w: int
    seeds: int = 3
    limit: int = 3

    @property
    def name(self) -> str:
        return f"{self.family}-{self.axis}"

    @property
    def title(self) -> str:
        other = "k" if self.axis == "n" else "n"
        return f"{self.family} targets against {self.axis}, at {other} = {self.fixed}, w = {self.w}"

    def target(self, value: int, seed: int) -> DNF:
        n, k = (value, self.fixed) if self.axis == "n" else (self.fixed, value)
        if self.family != MONOTONE:
            return satdnf.generate(self.family, n, k, self.w, seed)
        return DNF(n, (map(abs, t) for t in satdnf.generate("random", n, k, self.w, seed).terms))


FULL = [
    Series(MONOTONE, "n", (25, 50, 100, 200, 400, 800), fixed=4, w=8),
    Series(MONOTONE, "k", (2, 4, 8, 16, 32), fixed=80, w=8),
    Series("core", "n", (25, 50, 100, 200, 400, 800), fixed=4, w=8),
    Series("core", "k", (2, 4, 8, 16, 32), fixed=80, w=8),
]
QUICK = [
    replace(FULL[0], values=(8, 12), fixed=2, w=4, seeds=1),
    replace(FULL[3], values=(2, 3), fixed=12, w=5, seeds=1),
]


class Cost(NamedTuple):
    membership: float
    equivalence: float
    seconds: float


Curves = dict[tuple[str, str], list[Cost]]
"""By learner and policy. A curve ends before the first size that most seeds do not finish."""

_UNFINISHED = Cost(*[float("inf")] * 3)


def measure(series: Series) -> Curves:
    _cost("winnow", POLICIES[0], series.target(series.values[0], 0), 0, 60)  # imports, untimed
    learners = [name for name in LEARNERS if name != "Valiant" or series.family == MONOTONE]
    return {
        (name, policy): _curve(series, name, policy) for name in learners for policy in POLICIES
    }


def _curve(series: Series, learner: str, policy: str) -> list[Cost]:
    curve: list[Cost] = []
    for value in series.values:
        costs = []
        for seed in range(series.seeds):
            costs.append(_cost(learner, policy, series.target(value, seed), seed, series.limit))
            if 2 * costs.count(_UNFINISHED) >= series.seeds:
                harness.progress(f"  {series.name}, {learner}, {policy}: unfinished at {value}")
                return curve
        curve.append(Cost(*map(statistics.median, zip(*costs))))
    harness.progress(f"  {series.name}, {learner}, {policy}: done")
    return curve


class _Meter:
    """Counts every learner's queries in the same way."""

    def __init__(self, oracle: satdnf.ExactOracle) -> None:
        self._oracle = oracle
        self.variables = oracle.variables
        self.memberships = self.equivalences = 0

    def membership(self, point: Point) -> bool:
        self.memberships += 1
        return self._oracle.membership(point)

    def membership_neighbours(self, point: Point) -> NDArray[np.bool_]:
        self.memberships += self.variables
        return self._oracle.membership_neighbours(point)

    def equivalence(self, hypothesis: Function) -> Verdict:
        self.equivalences += 1
        return self._oracle.equivalence(hypothesis)


def _cost(learner: str, policy: str, target: DNF, seed: int, limit: float) -> Cost:
    with satdnf.ExactOracle(target, policy=policy, seed=seed) as oracle, clock.time_limit(limit):
        meter, start = _Meter(oracle), time.process_time()
        learned = _learn(learner, meter, seed)
        seconds = time.process_time() - start
    if learned is None:
        return _UNFINISHED
    harness.expect(satdnf.verify(learned, target), f"{learner} learned another function")
    return Cost(meter.memberships, meter.equivalences, seconds)


def _learn(learner: str, teacher: Teacher, seed: int) -> Function | None:
    try:
        if learner == "Valiant":
            return valiant(teacher)
        if learner == "Blum-Rudich style":
            return blum_rudich(teacher, random.Random(seed))
    except (GaveUp, clock.OutOfTime):
        return None
    result = satdnf.learn(teacher, algorithm=learner, seed=seed)
    return result.hypothesis if result.status == "proved" else None
