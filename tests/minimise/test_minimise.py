"""The readable DNF, judged by truth tables."""

import random
from contextlib import closing
from functools import reduce
from itertools import product
from operator import or_

import pytest
import random_functions

import satdnf
from satdnf import CNF, DNF, Feature, InputError, Threshold
from satdnf.functions.terms import as_sum
from satdnf.minimise import extraction, to_dnf
from satdnf.minimise.all_primes import by_consensus
from satdnf.minimise.collisions import surely_over
from satdnf.minimise.forms import short_forms
from satdnf.minimise.linear import LinearSum, recognised
from satdnf.minimise.primes import Primes


def points(function):
    """The true points, as the bits of one integer."""
    return sum(function.at(bits) << bits for bits in range(1 << function.variables))


def check(dnf, function):
    n, true = dnf.variables, points(function)
    assert points(dnf) == true
    for index, term in enumerate(dnf.terms):
        assert points(DNF(n, dnf.terms[:index] + dnf.terms[index + 1 :])) != true
        for place in range(len(term)):
            assert points(DNF(n, [term[:place] + term[place + 1 :]])) & ~true


def all_primes(function):
    n, true = function.variables, points(function)
    cubes = (tuple(x for x in c if x) for c in product(*((0, v, -v) for v in range(1, n + 1))))
    inside = {term: found for term in cubes if not (found := points(DNF(n, [term]))) & ~true}
    return {t: found for t, found in inside.items() if not any(set(s) < set(t) for s in inside)}


def random_table(rng, n):
    density = rng.uniform(0.3, 0.9)
    return random_functions.from_table(n, [rng.random() < density for _ in range(1 << n)])


@pytest.mark.parametrize("kind", [*random_functions.KINDS, random_table])
def test_the_dnf_is_equal_prime_and_irredundant(kind):
    rng = random.Random(kind.__name__)
    for _ in range(60):
        function = kind(rng, rng.randint(kind is random_functions.nested, 6))
        check(to_dnf(function), function)


def test_the_check_catches_each_flaw():
    function = DNF(3, [(1, 2), (-1, 3)])
    for flawed in [(1, 2)], [(1, 2), (-1, 3), (2, 3)], [(1, 2), (-1, 2, 3), (-1, -2, 3)]:
        with pytest.raises(AssertionError):
            check(DNF(3, flawed), function)


def test_consensus_reaches_every_prime():
    rng = random.Random(0)
    for _ in range(20):
        function = random_table(rng, 5)
        cover = list(to_dnf(function).terms)
        with closing(Primes(5, cover)) as primes:
            assert sorted([*cover, *by_consensus(primes, cover)]) == sorted(all_primes(function))


CYCLIC = DNF(3, [(1, -2), (-1, 2), (2, -3), (-2, 3)])


def test_an_irredundant_cover_is_shortened_further():
    check(CYCLIC, CYCLIC)
    assert len(to_dnf(CYCLIC).terms) == 3


@pytest.mark.parametrize("algorithm", ["winnow", "cover"])
def test_forty_clauses_come_back_as_two_terms(algorithm):
    target = CNF(41, [(1, b) for b in range(2, 42)])
    assert satdnf.learn(target, algorithm=algorithm).dnf.terms == ((1,), tuple(range(2, 42)))
    assert len(to_dnf(target).terms) == 2


def test_a_huge_dnf_is_given_up_with_the_reason(monkeypatch):
    monkeypatch.setattr(extraction, "MOST_TERMS", 50)
    pairs = Threshold(12, [Feature((v, v % 12 + 1), 1) for v in range(1, 13)], 4)
    forms = short_forms(pairs)
    assert forms.dnf is None and forms.form == "threshold" and "over 50 terms" in forms.note
    monkeypatch.setattr("satdnf.minimise.smallest._MOST_PRIMES", 50)
    with pytest.raises(InputError, match="over 50 terms"):
        to_dnf(pairs)


def test_a_sum_and_its_terms_lead_to_each_other():
    rng = random.Random(3)
    for _ in range(40):
        features = [Feature((rng.choice((v, -v)),), rng.randint(-6, 6)) for v in range(1, 8)]
        function = Threshold(7, features, rng.randint(1, 6))
        check(dnf := to_dnf(function), function)
        if (linear := LinearSum.of(function)) is not None and dnf.terms:
            size = len(dnf.terms), sum(map(len, dnf.terms))
            assert linear.fits(*size) and not linear.fits(size[0] - 1, size[1])
            assert points(recognised(dnf)) == points(function)
    assert recognised(DNF(4, [(1, 2), (3, 4)])) is None


def test_sampling_gives_up_only_on_a_dnf_that_is_too_long():
    product = as_sum(CNF(20, [range(v, v + 4) for v in range(1, 21, 4)]))  # 1,024 terms
    assert surely_over(200, product, (1 << 20) - 1)
    assert not surely_over(1024, product, (1 << 20) - 1)


@pytest.mark.parametrize("seed", range(20))
def test_essential_primes_are_those_with_a_point_in_no_other_prime(seed):
    dnf = to_dnf(satdnf.generate("random", 7, 9, 3, seed=seed))
    every = all_primes(dnf)
    with closing(Primes(7, dnf.terms)) as primes:
        for term in dnf.terms:
            others = reduce(or_, (found for other, found in every.items() if other != term), 0)
            assert primes.surely_essential(term) == bool(every[term] & ~others)


def test_essential_primes_are_found_where_false_points_are_rare():
    terms = satdnf.generate("core", 200, 100, 4).terms
    with closing(Primes(200, terms)) as primes:
        assert all(map(primes.surely_essential, terms))
