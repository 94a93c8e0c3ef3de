"""Seeded targets that have no short DNF, with random signs on random variables."""

import random

from satdnf.functions import CNF, Feature, Threshold


def _literals(rng: random.Random, n: int, count: int) -> list[int]:
    return [rng.choice((v, -v)) for v in rng.sample(range(1, n + 1), count)]


def at_least(bound: int, count: int, n: int, seed: int) -> Threshold:
    return Threshold(n, [Feature((x,), 1) for x in _literals(random.Random(seed), n, count)], bound)


def weighted(count: int, n: int, seed: int) -> Threshold:
    """Weights from 1 to 8, of which half the total must be reached."""
    rng = random.Random(seed)
    features = [Feature((x,), rng.randint(1, 8)) for x in _literals(rng, n, count)]
    return Threshold(n, features, sum(weight for _, weight in features) // 2)


def terms_or_count(n: int, seed: int) -> Threshold:
    """One of 6 terms of width 7, or else 6 of 22 literals. They may share variables."""
    rng = random.Random(seed)
    counted = [Feature((x,), 1) for x in _literals(rng, n, 22)]
    return Threshold(n, counted + [Feature(tuple(_literals(rng, n, 7)), 6) for _ in range(6)], 6)


def clauses(count: int, n: int, seed: int) -> CNF:
    """Clauses of width 5."""
    rng = random.Random(seed)
    return CNF(n, [_literals(rng, n, 5) for _ in range(count)])
