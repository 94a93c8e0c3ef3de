"""What `winnow` and `cover` pay for targets whose DNF grows exponentially."""

import statistics
from collections.abc import Callable
from typing import NamedTuple

import satdnf
from satdnf import clock
from satdnf.functions import Function
from tools import harness
from tools.benchmarks import learner_targets as targets

LEARNERS = "winnow", "cover"
N = 200
MOST_QUERIES = 5_000
_SECONDS = 5  # ample for learning; it only cuts short the minimising of a long DNF


class Family(NamedTuple):
    title: str
    axis: str
    sizes: tuple[int, ...]
    make: Callable[[int, int, int], Function]  # from the size, n and the seed


FAMILIES = [
    Family(
        "majority",
        "literals",
        (5, 9, 13, 17, 25, 33),
        lambda size, n, seed: targets.at_least(size // 2 + 1, size, n, seed),
    ),
    Family("weights from 1 to 8", "literals", (4, 8, 12, 16, 24, 32), targets.weighted),
    Family("CNF of width 5", "clauses", (2, 3, 4, 8, 16, 32), targets.clauses),
]


def measure(family: Family, learner: str, seeds: int) -> list[float]:
    """The median queries of both kinds at each size, up to the first that is not learned."""
    curve = []
    for size in family.sizes:
        costs = [_queries(family.make(size, N, seed), learner, seed) for seed in range(seeds)]
        if statistics.median(costs) > MOST_QUERIES:
            break
        curve.append(statistics.median(costs))
    harness.progress(f"  {family.title}, {learner}: {len(curve)} sizes learned")
    return curve


def _queries(target: Function, learner: str, seed: int) -> float:
    result = satdnf.learn(
        target, algorithm=learner, seed=seed, max_queries=MOST_QUERIES, timeout=_SECONDS
    )
    harness.expect(result.reason != clock.TIMED_OUT, f"{learner} ran out of time, not of queries")
    if result.status != "proved":
        return float("inf")
    harness.expect(satdnf.verify(result.hypothesis, target), f"{learner} learned another function")
    return result.membership_queries + result.equivalence_queries
