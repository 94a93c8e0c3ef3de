"""How often one sweep yields a valid stem: FindCandidateStem beside a plain one-bit sweep.

A stem is valid if it is part of a term that the starting point satisfies, and lacks at most 2k of
that term's literals. Terms have 3k literals here, so that the empty stem never counts.
"""

import random
from collections.abc import Callable, Iterable
from typing import NamedTuple

import satdnf
from satdnf.functions import DNF
from satdnf.functions.cubes import Cube
from satdnf.functions.point import inside, to_term
from satdnf.learners.paper.procedures import find_candidate_stem, generate_candidate_stem
from satdnf.learners.queries import Queries
from tools import harness
from tools.experiments.baselines import plain_sweep

FAMILIES = ["random", "overlap", "overlap with traps", "tribes with traps"]


class Rate(NamedTuple):
    family: str
    k: int
    n: int
    search: str
    trials: int
    successes: int
    queries: int


def instance(family: str, k: int, rng: random.Random) -> tuple[DNF, int]:
    """A formula, and a true point. Outside `random`, the point satisfies every long term.

    With traps, half the terms are single literals that the point falsifies. Flip one, and the
    formula stays true whatever else is flipped, so the rest of that sweep learns nothing.
    """
    name, _, trapped = family.partition(" with ")
    traps, w = k // 2 if trapped else 0, 3 * k
    n = (k - traps) * w + traps if name == "tribes" else 2 * w + traps
    terms = satdnf.generate(name, n, k - traps, w, rng.getrandbits(32)).terms
    satisfied = [x for term in (terms[:1] if name == "random" else terms) for x in term]
    free = sorted(set(range(1, n + 1)) - set(map(abs, satisfied)))
    bait = rng.sample(free, traps)
    y = inside([*satisfied, *(-v for v in bait)], rng.getrandbits(n))
    return DNF(n, [*terms, *((v,) for v in bait)]), y


def _paper(queries: Queries, y: int, rng: random.Random) -> Iterable[Cube]:
    return find_candidate_stem(queries, y, 1, rng)


def _plain(queries: Queries, y: int, rng: random.Random) -> Iterable[Cube]:
    return [generate_candidate_stem(queries, plain_sweep(queries.ask, y, queries.variables, rng))]


SEARCHES: dict[str, tuple[Callable[[Queries, int, random.Random], Iterable[Cube]], int]] = {
    "FindCandidateStem": (_paper, 1),
    "plain sweep": (_plain, 25),  # it is cheap, and its successes can be rare: give it more trials
}


def _valid(stem: Cube, formula: DNF, y: int) -> bool:
    literals = set(to_term(stem.mask, stem.value))
    true = set(to_term((1 << formula.variables) - 1, y))
    slack = 2 * len(formula.terms)
    return any(
        literals <= t <= true and len(t - literals) <= slack for t in map(set, formula.terms)
    )


def measure(family: str, k: int, trials: int) -> Iterable[Rate]:
    """Both searches, on the same `trials` instances."""
    rng = random.Random(f"{family} {k}")
    instances = [instance(family, k, rng) for _ in range(trials)]
    for name, (search, repeats) in SEARCHES.items():
        successes = asked = 0
        for formula, y in instances:
            with satdnf.ExactOracle(formula) as oracle:
                for _ in range(repeats):
                    queries = Queries(oracle)
                    successes += any(_valid(stem, formula, y) for stem in search(queries, y, rng))
                    asked += queries.membership_queries
        harness.progress(f"  {name} on {family}, k = {k}: {successes} of {trials * repeats}")
        yield Rate(family, k, formula.variables, name, trials * repeats, successes, asked)
