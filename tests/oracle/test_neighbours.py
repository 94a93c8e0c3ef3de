"""All the neighbours of a point at once are what they are one by one."""

import random

import pytest

from satdnf import CNF, DNF, Feature, Threshold
from satdnf.oracle.exact import Neighbours


def rows(rng, n):
    """Some are empty, repeat a literal or contradict themselves."""
    lengths = [rng.choice([0, *[1, 2, 3, 4] * 5]) if n else 0 for _ in range(rng.randint(0, 5))]
    return [[rng.choice([-1, 1]) * rng.randint(1, n) for _ in range(size)] for size in lengths]


def threshold(n, terms):
    return Threshold(n, [Feature(tuple(t), 2 - i) for i, t in enumerate(terms)], 1)


@pytest.mark.parametrize("kind", [DNF, CNF, threshold])
def test_they_agree_with_single_evaluations(kind):
    rng = random.Random(0)
    for _ in range(150):
        n = rng.randint(0, 6)
        target = kind(n, rows(rng, n))
        neighbours = Neighbours(target)
        for bits in range(1 << n):
            assert list(neighbours.at(bits)) == [target.at(bits ^ 1 << i) for i in range(n)]
