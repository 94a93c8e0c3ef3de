"""Which counterexample each policy gives."""

from collections import Counter

import pytest

import satdnf
from satdnf.oracle import tuning

TRIBES = satdnf.generate("tribes", 40, 8, 4)


def counterexamples(target, hypothesis, count=160):
    with satdnf.ExactOracle(target, policy="random") as oracle:
        return [oracle.equivalence(hypothesis).point for _ in range(count)]


def assert_spread(points, terms):
    """Each term holds at a fair share of the points, and the points differ."""
    for term in terms:
        holding = sum(map(satdnf.DNF(40, [term]), points))
        assert len(points) / len(terms) / 3 < holding < 3 * len(points) / len(terms)
    assert len(set(map(tuple, points))) == len(points)


def test_equal_terms_get_equal_shares():
    assert_spread(counterexamples(TRIBES, satdnf.DNF(40)), TRIBES.terms)
    assert_spread(counterexamples(satdnf.DNF(40), TRIBES), TRIBES.terms)


@pytest.mark.parametrize("long_run", [-1, 10**12])
def test_both_kinds_of_error_come_up_for_a_sum(long_run, monkeypatch):
    monkeypatch.setattr(tuning, "_LONG_RUN", long_run)
    target = satdnf.DNF(40, TRIBES.terms[:4])
    pairs = [(term[:2], 1) for term in TRIBES.terms[4:]]
    points = counterexamples(target, satdnf.Threshold(40, pairs, 2))
    assert min(Counter(map(target, points))[value] for value in (True, False)) > 50
    assert_spread(list(filter(target, points)), target.terms)


@pytest.mark.parametrize("long_run", [-1, 10**12])
def test_the_adversary_gives_a_missed_point_in_all_terms_that_can_hold(long_run, monkeypatch):
    monkeypatch.setattr(tuning, "_LONG_RUN", long_run)
    target = satdnf.DNF(40, TRIBES.terms[:4])
    hypothesis = satdnf.Threshold(40, [(term[:2], 1) for term in TRIBES.terms[4:]], 2)
    with satdnf.ExactOracle(target, policy="adversarial") as oracle:
        point = oracle.equivalence(hypothesis).point
    assert all(satdnf.DNF(40, [term])(point) for term in target.terms)


def test_shuffling_the_terms_makes_no_route_miss_one():
    """The sum is so long that `bounds` is paused among the terms when another route shuffles."""
    terms = [tuple(range(1 + 30 * i, 31 + 30 * i)) for i in range(4)]
    target = satdnf.CNF(3120, [[-x for x in term] for term in terms])
    constant = [((sign * v,), 1) for v in range(121, 3121) for sign in (1, -1)]
    hypothesis = satdnf.Threshold(3120, [(term, -1) for term in terms[:3]] + constant, 3000)
    for seed in range(8):
        with satdnf.ExactOracle(target, policy="random", seed=seed) as oracle:
            assert isinstance(oracle.equivalence(hypothesis), satdnf.Counterexample)
