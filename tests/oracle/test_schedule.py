"""The schedule's own duties: it trusts no route's point, and has no route that never answers."""

import random
from collections import Counter

import pytest
import random_questions as questions

import satdnf
from satdnf import DNF, ExactOracle, Unknown
from satdnf.oracle import schedule, tuning
from satdnf.oracle.question import Difference, Memory, Question

A, A_AND_B, NOT_B = DNF(2, [(1,)]), DNF(2, [(1, 2)]), DNF(2, [(-2,)])


def claiming(monkeypatch, *answer):
    def attempt(question):
        yield 0
        return Difference(*answer)

    monkeypatch.setattr(schedule, "ROUTES", {"liar": attempt})


@pytest.mark.parametrize(
    ("question", "bits"),
    [
        (Question(A, A_AND_B, Memory()), 0b11),
        (Question(A, A_AND_B, Memory(), cares=(A_AND_B,)), 0b01),
        (Question(A_AND_B, A, Memory(), one_way=True), 0b01),
    ],
    ids=["both sides agree", "outside the care set", "the wrong direction"],
)
def test_a_false_counterexample_never_gets_out(question, bits, monkeypatch):
    claiming(monkeypatch, bits)
    verdict = schedule.decide(question)
    assert isinstance(verdict, Unknown) and "failed its check" in verdict.reason


def test_verify_takes_no_route_s_word_for_a_value(monkeypatch):
    claiming(monkeypatch, 0b11, False)
    assert "failed its check" in satdnf.verify(A, A_AND_B).reason


def test_the_check_guards_the_public_functions(monkeypatch):
    claiming(monkeypatch, 0b11)
    with ExactOracle(A) as oracle:
        for verdict in oracle.equivalence(A_AND_B), satdnf.verify(A, A_AND_B):
            assert isinstance(verdict, Unknown) and "failed its check" in verdict.reason
        assert oracle.equivalence(NOT_B).point.bits == 0b11


# The two left out need a learning run. test_oracle.py and learners/test_features.py have them.
@pytest.mark.parametrize("name", sorted(schedule.ROUTES.keys() - {"stored_points", "regions"}))
def test_no_route_passes_on_every_question(name):
    rng, seen = random.Random(0), Counter()
    while seen["proved"] + seen["refuted"] < 5:
        assert seen["passed"] < 300
        asked = questions.of_any_kind(rng)
        truth = questions.differences(*asked)
        seen[questions.outcome(schedule.ROUTES[name], *asked, truth, steps=16)] += 1


def test_the_presets_name_only_routes_that_exist():
    presets = [
        value for name, value in vars(tuning).items() if name.isupper() and type(value) is dict
    ]
    assert presets and all(preset.keys() <= schedule.ROUTES.keys() for preset in presets)
