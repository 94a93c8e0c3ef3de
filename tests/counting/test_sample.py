"""Samples and counterexamples are uniform, by a chi-squared test that a skewed sampler fails."""

import random

import pytest
from random_counts import skew

import satdnf
from satdnf import CNF, DNF
from satdnf.counting import drawing, karp_luby
from satdnf.counting.region import PointRegion
from satdnf.errors import InputWarning
from satdnf.functions.point import pack
from satdnf.work import finished

OVERLAPPING = DNF(8, [(1, 2, 3), (1, 2, 4), (1, 3, -5, 6), (-1, 4, 5, 6, 7), (2, 3, 4)])


def true_points(function):
    return [bits for bits in range(1 << function.variables) if function.at(bits)]


def trials_skew():
    region = PointRegion(8).meet([OVERLAPPING])
    flags = finished(karp_luby.Trials(region, random.Random(0)).draw(4_000))
    return skew(list(map(pack, flags)), true_points(OVERLAPPING))


def test_trials_are_uniform():
    assert trials_skew() < 4


def test_trials_that_ignore_overlaps_are_caught(monkeypatch):
    monkeypatch.setattr(karp_luby, "holding", lambda *_: 0)
    assert trials_skew() > 4


@pytest.mark.parametrize("engine", ["tabulated", "diagram", "searched"])
def test_samples_of_several_parts_are_uniform(engine, monkeypatch):
    monkeypatch.setattr(drawing, "_numbered", getattr(drawing, engine))
    monkeypatch.setattr(drawing, "_TRIALS_PACE", drawing.Pace(wait=10**9))
    target = CNF(10, [(1, 2), (-1, 3), (4,), (-4, 5, 6), (7, -8), (-7, 8, 9)])
    drawn = satdnf.sample(target, 6_000)
    assert skew([point.bits for point in drawn], true_points(target)) < 4


def test_rare_terms_are_sampled_in_proportion():
    wide = satdnf.generate("tribes", 100_000, 2, 2_000).terms
    target = DNF(100_000, [wide[0], wide[1][2:]])
    drawn = satdnf.sample(target, 400)
    assert all(map(target, drawn))
    assert 50 < sum(map(DNF(100_000, wide[:1]), drawn)) < 110  # a fifth, give or take 8


def test_the_seed_decides():
    first, again, other = (satdnf.sample(OVERLAPPING, 20, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_an_empty_set_gives_no_samples_and_a_warning():
    with pytest.warns(InputWarning, match="no such points"):
        assert satdnf.sample(OVERLAPPING, 3, differs_from=OVERLAPPING) == []


@pytest.mark.parametrize("n", [-1, 2.5, "3", True])
def test_a_bad_number_of_samples_is_refused(n):
    with pytest.raises(satdnf.InputError, match="number of samples"):
        satdnf.sample(OVERLAPPING, n)


@pytest.fixture
def out_of_reach(monkeypatch):
    """Too wide for a diagram, with rare points, and too many to list. Less patience than usual."""
    monkeypatch.setattr(karp_luby, "_PATIENCE", 50_000)
    monkeypatch.setattr("satdnf.counting.blocks._MOST_SEARCHED_BITS", 10_000)
    monkeypatch.setattr("satdnf.counting.verdicts._BUDGETS", [50_000])
    return CNF(2_100, [(-v, -v - 1) for v in range(1, 2_100)])


def test_no_skewed_sample_stands_in_for_a_uniform_one(out_of_reach):
    with pytest.raises(TimeoutError, match="out of reach"):
        satdnf.sample(out_of_reach, 1)
    with satdnf.ExactOracle(out_of_reach, policy="uniform") as oracle:
        verdict = oracle.equivalence(DNF(2_100))
    assert isinstance(verdict, satdnf.Unknown) and "out of reach" in verdict.reason


def test_uniform_counterexamples_are_uniform_where_they_count():
    hypothesis, where = DNF(8, [(1, 2), (-1, 4, 5, 6)]), CNF(8, [(7,), (8, 2), (5,), (6, -3)])
    wrong = [x for x in true_points(where) if hypothesis.at(x) != OVERLAPPING.at(x)]
    with satdnf.ExactOracle(OVERLAPPING, policy="uniform", where=where) as oracle:
        drawn = [oracle.equivalence(hypothesis).point.bits for _ in range(600)]
        assert oracle.equivalence(OVERLAPPING)
    assert skew(drawn, wrong) < 4


@pytest.mark.parametrize("algorithm", ["winnow", "cover", "paper"])
def test_learners_finish_on_uniform_counterexamples(algorithm):
    target = satdnf.generate("random", 30, 4, 12)
    result = satdnf.learn(target, algorithm=algorithm, policy="uniform")
    assert result.status == "proved" and satdnf.verify(result.shortest, target)
