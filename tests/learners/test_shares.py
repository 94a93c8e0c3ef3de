"""How `winnow` divides its queries, and the guesses that keep long runs cheap."""

import itertools
import random
from pathlib import Path

import pytest

import satdnf
from satdnf import DNF
from satdnf.learners import evidence
from satdnf.learners.evidence import PassRates
from satdnf.learners.shares import Shares, Signs, shares
from tools.benchmarks import learner_targets as targets

DATA = Path(__file__).parents[1] / "data"


def test_no_sign_starves_a_search_once_the_terms_outnumber_their_variables():
    rng = random.Random(0)
    for _ in range(500):
        rates, advantage = PassRates(rng.random(), rng.random()), 10 ** rng.uniform(-9, 9)
        moments, spent = rng.choice((0, 3, 10**6)), 10 ** rng.uniform(0, 9)
        found = shares(Signs(rates, True, rng.random() < 0.5, advantage, moments, spent, False))
        assert min(found) >= 0.04 and max(found) <= 16
    assert shares(Signs(PassRates(), False, False, None, 0, 500, False)) == Shares(1, 0, 0)


def test_a_vote_is_learned_though_every_test_fails(monkeypatch):
    monkeypatch.setattr(evidence.Evidence, "_is_true", lambda *_: False)
    result = satdnf.learn(targets.at_least(13, 25, 100, 0), max_queries=30_000)
    assert (result.status, result.form) == ("proved", "threshold")


@pytest.mark.parametrize("seed", range(3))
def test_a_term_may_need_a_vote_to_be_false(seed):
    target = satdnf.load(DATA / "terms-or-votes.json")
    result = satdnf.learn(target, seed=seed, max_queries=10_000)
    assert result.status == "proved" and satdnf.verify(result.shortest, target)


@pytest.mark.parametrize("seed", [502, 714])
def test_a_term_that_is_met_after_many_votes_keeps_its_negated_literals(seed):
    target = targets.terms_or_count(1000, seed)
    result = satdnf.learn(target, seed=seed, max_queries=20_000)
    assert result.status == "proved" and satdnf.verify(result.shortest, target)


@pytest.mark.parametrize("algorithm", ["winnow", "cover"])
def test_terms_that_differ_in_one_literal_need_no_equivalence_query(algorithm):
    def group(start, size):
        return [v if v % 3 else -v for v in range(start, start + size)]

    modules = [[group(start + 7 * i, 7) for i in range(3)] for start in range(1, 100, 21)]
    terms = [term for groups in modules for term in itertools.product(*groups)]
    result = satdnf.learn(DNF(105, terms), algorithm=algorithm)
    assert set(result.dnf.terms) == set(terms) and result.equivalence_queries < len(terms) / 4
