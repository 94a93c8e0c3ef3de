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
