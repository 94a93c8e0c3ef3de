"""Which prime implicants are essential."""

import itertools
from contextlib import closing

import pytest

import satdnf
from satdnf.minimise import to_dnf
from satdnf.minimise.primes import Primes


@pytest.mark.parametrize("seed", range(20))
def test_essential_primes_are_those_with_a_point_whose_neighbours_are_false(seed):
    terms = to_dnf(satdnf.generate("random", 7, 9, 3, seed=seed)).terms
    points = list(map(frozenset, itertools.product(*((v, -v) for v in range(1, 8)))))
    true = {point for point in points if any(map(point.issuperset, terms))}
    with closing(Primes(7, terms)) as primes:
        for term in terms:
            own = (point for point in points if point.issuperset(term))
            expected = any(all(point ^ {x, -x} not in true for x in term) for point in own)
            assert primes.surely_essential(term) == expected


def test_essential_primes_are_found_where_false_points_are_rare():
    terms = satdnf.generate("core", 200, 100, 4).terms
    with closing(Primes(200, terms)) as primes:
        assert all(map(primes.surely_essential, terms))
