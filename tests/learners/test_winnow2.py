"""Winnow2, its replay of stored examples, and the LearnDNF loop around them."""

import random

import pytest
from table_teacher import TableTeacher

import satdnf
from satdnf import DNF
from satdnf.learners import winnow
from satdnf.learners.paper.budget import Budget
from satdnf.learners.paper.learn_dnf import learn_dnf
from satdnf.learners.paper.stems import Cube
from satdnf.learners.paper.steps import PrintedSteps
from satdnf.learners.paper.training import Training
from satdnf.learners.queries import Finished, Queries
from satdnf.learners.winnow2 import Winnow2


def test_updates_are_multiplicative_and_signed():
    winnow = Winnow2()
    for _ in range(100):
        winnow.update([1], True)
        winnow.update([2], False)
    assert winnow.weights == {1: 4 << 100, 2: -4 << 100}
    winnow.update([1, 2], False)
    assert winnow.weights == {1: 2 << 100, 2: -8 << 100}
    assert winnow.predict([1, 3]) and not winnow.predict([1, 2]) and not winnow.predict([])


def test_mistakes_grow_slowly_with_irrelevant_features():
    def mistakes(features):
        rng, winnow, count = random.Random(0), Winnow2(), 0
        for _ in range(1500):
            active = [0, *(f for f in range(1, features) if rng.random() < 0.3)]
            label = 1 in active and 2 not in active
            if winnow.predict(active) != label:
                winnow.update(active, label)
                count += 1
        return count

    assert mistakes(1000) < 4 * mistakes(20) < 200


def test_replay_ends_only_when_all_stored_examples_are_right():
    rng = random.Random(0)
    target = DNF(8, [(1, 2), (3,)])
    training = Training(8)
    for i in range(8):
        training.add(Cube(1 << i, 1 << i))
    training.add(Cube(0, 0))
    for step in range(60):
        bits = rng.getrandbits(8)
        training.store(bits, target.at(bits))
        if step % 20 == 0:
            training.add(Cube(0b11, 0b11))
        while training.learn_from_a_mistake():
            pass
        hypothesis = training.hypothesis()
        assert all(hypothesis.at(e.bits) == e.label for e in training.examples)


@pytest.mark.parametrize("seed", range(3))
def test_without_stems_winnow2_learns_what_needs_products_and_negative_weights(seed):
    # Exclusive or is no threshold function of single variables, and is not monotone.
    target = DNF(7, [(2, -5), (-2, 5), (1, 3, -7)])
    queries, training = Queries(TableTeacher(target)), Training(7)
    with pytest.raises(Finished):
        learn_dnf(
            queries, training, PrintedSteps(queries, training, random.Random(seed), stems=False)
        )
    features = queries.hypothesis.features
    assert all(x > 0 for feature in features for x in feature.literals)
    assert any(len(feature.literals) >= 2 and feature.weight < 0 for feature in features)
    assert all(queries.hypothesis.at(bits) == target.at(bits) for bits in range(128))


def test_every_budget_grows_past_any_bound_and_mistakes_outgrow_the_caution():
    low, high = Budget.at(0), Budget.at(90)
    assert all(after > 25 * before for before, after in zip(low[:-1], high[:-1]))
    assert high.least_jump < 1e-6
    assert high.mistakes / 4**high.caution > 1e6 * low.mistakes


def test_winnow_goes_on_with_the_printed_steps_once_its_allowance_is_spent(monkeypatch):
    target = satdnf.generate("random", 40, 5, 6)
    cheap = satdnf.learn(target)
    monkeypatch.setattr(winnow, "ALLOWANCE", 2)
    result = satdnf.learn(target)
    assert result.status == "proved" and satdnf.verify(result.hypothesis, target)
    assert result.membership_queries > 5 * cheap.membership_queries  # one-bit sweeps cost n^2
