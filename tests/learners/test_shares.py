"""No guess about the target's form makes `winnow` much dearer than the right search alone."""

import itertools
import random
from pathlib import Path

import pytest

import satdnf
from satdnf import DNF
from satdnf.functions.terms import opposite
from satdnf.learners.evidence import Evidence
from satdnf.learners.shares import Shares
from tools.benchmarks import learner_targets as targets

DATA = Path(__file__).parents[1] / "data"


def cost(target, **settings):
    """The queries of a run that ends with the right rule."""
    result = satdnf.learn(target, max_queries=100_000, **settings)
    assert result.status == "proved" and satdnf.verify(result.shortest, target)
    return result.membership_queries + result.equivalence_queries


@pytest.mark.parametrize("seed", range(5))
def test_whatever_is_proposed_the_terms_get_a_third_and_no_rival_starves(seed):
    rng, shares = random.Random(seed), Shares()
    for _ in range(20):
        proposed = {form: rng.choice((0, 1, 10**9)) for form in ("cnf", "threshold")}
        for _ in range(1000):
            shares.spent[shares.next(proposed, 100)] += rng.randint(1, 200)
        total = sum(shares.spent.values())
        assert shares.spent["dnf"] > total / 3
        assert min(shares.spent.values()) > total / 100


@pytest.mark.parametrize("family", ["random", "core", "list"])
def test_a_dnf_costs_under_three_times_cover_though_all_evidence_is_for_clauses(
    monkeypatch, family
):
    target = satdnf.generate(family, 200, 24, 12)
    alone, usual = cost(target, algorithm="cover"), cost(target)
    monkeypatch.setattr(Evidence, "shares", lambda *_: {"cnf": 10.0**9})
    assert usual < cost(target) < 3 * alone


def test_a_vote_is_learned_though_every_test_fails(monkeypatch):
    monkeypatch.setattr(Evidence, "_is_true", lambda *_: False)
    result = satdnf.learn(targets.at_least(13, 25, 100, 0), max_queries=30_000)
    assert (result.status, result.form) == ("proved", "threshold")


@pytest.mark.parametrize(
    "target", [targets.xor_chain(12, 100), targets.parity_checks(6, 3, 40, 100)]
)
def test_parity_checks_cost_under_three_times_cover(target):
    assert cost(target) < 3 * cost(target, algorithm="cover")


@pytest.mark.parametrize("seed", [100, 101])
def test_a_feature_model_costs_under_three_times_its_negation(seed):
    target = targets.feature_model(60, seed)
    assert cost(target) < 3 * cost(opposite(target))


@pytest.mark.parametrize("seed", range(3))
def test_the_long_terms_of_a_weighted_sum_do_not_give_its_queries_to_clauses(seed):
    target = targets.weighted(32, 200, seed)
    assert cost(target, seed=seed) < 3 * cost(target, seed=seed, form="threshold")


def test_a_form_that_is_given_spends_nothing_on_the_others():
    dnf = satdnf.generate("core", 100, 20, 10)
    assert cost(dnf, form="dnf") == cost(dnf, algorithm="cover")
    cnf = targets.clauses(16, 100, 0)
    assert cost(cnf, form="cnf") < min(cost(cnf), 1.3 * cost(opposite(cnf), form="dnf"))
    assert cost(targets.at_least(13, 25, 100, 0), form="threshold") < 1000


@pytest.mark.parametrize("form", ["dnf", "cnf", "threshold"])
def test_a_form_that_does_not_suit_the_target_still_gives_the_right_rule(form):
    for seed in range(3):
        cost(targets.xor_chain(3, seed), form=form)
        cost(targets.weighted(7, 9, seed), form=form)
        cost(targets.clauses(5, 9, seed), form=form)
    for constant in DNF(3), DNF(3, [()]), DNF(0):
        cost(constant, form=form)


@pytest.mark.parametrize("seed", range(3))
def test_a_term_may_need_a_vote_to_be_false(seed):
    assert cost(satdnf.load(DATA / "terms-or-votes.json"), seed=seed) < 10_000


@pytest.mark.parametrize("seed", range(1000, 1004))
def test_terms_beside_a_vote_cost_far_less_than_the_votes_75_000_terms(seed):
    assert cost(targets.terms_or_count(1000, seed), seed=seed) < 20_000


@pytest.mark.parametrize("algorithm", ["winnow", "cover"])
def test_terms_that_differ_in_one_literal_need_no_equivalence_query(algorithm):
    def group(start, size):
        return [v if v % 3 else -v for v in range(start, start + size)]

    modules = [[group(start + 7 * i, 7) for i in range(3)] for start in range(1, 100, 21)]
    terms = [term for groups in modules for term in itertools.product(*groups)]
    result = satdnf.learn(DNF(105, terms), algorithm=algorithm)
    assert set(result.dnf.terms) == set(terms) and result.equivalence_queries < len(terms) / 4
