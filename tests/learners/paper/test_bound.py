"""The invariants that docs/paper-bound.md rests on."""

import itertools
import math
import random
from collections import Counter

import pytest

import satdnf
from satdnf import paper
from satdnf.learners.paper.procedures import _bisected
from satdnf.learners.paper.replay import Cycles, Example
from satdnf.learners.winnow2 import BalancedWinnow


def events_of(target, policy="fastest", **settings):
    events, parameters = [], paper.Parameters(**settings)
    result = satdnf.learn(
        target, algorithm="paper", policy=policy, parameters=parameters, on_event=events.append
    )
    assert result.status == "proved"
    return events


@pytest.mark.parametrize(
    ("family", "size", "settings"),
    [
        ("list", (16, 8, 2), {"terms": 1}),
        ("checks", (9, 12, 5), {}),
        ("core", (20, 5, 7), {"terms": 2, "cut_cycles": False}),
    ],
)
def test_no_budget_is_passed_and_the_level_rises_exactly_when_it_must(family, size, settings):
    events = events_of(satdnf.generate(family, *size), **settings)
    relevant, level, must_rise = Counter(), -1, True
    for event in events:
        assert (event.kind == "level") == must_rise
        if event.kind == "level":
            assert event.level == level + 1
            level, budget, moments, must_rise = event.level, event.budget, 0, False
        elif event.kind == "relevant variable":
            relevant[event.stem] += 1
            assert relevant[event.stem] <= budget.relevant
        elif event.kind == "magic moment":
            moments += 1
            assert event.swept <= event.positives <= event.mistakes <= budget.mistakes + 1
            assert len(event.stems) <= event.swept * budget.sweeps * (size[0] + 1)
            must_rise = not event.swept or moments > budget.terms
    assert level > 0


def test_new_stems_cannot_put_off_the_next_level():
    events = events_of(satdnf.generate("tribes", 60, 6, 10), terms=1)
    last_moments = [a for a, b in itertools.pairwise(events) if b.kind == "level"]
    assert last_moments and all(moment.stems for moment in last_moments)


@pytest.mark.parametrize("family", ["tribes", "overlap"])
@pytest.mark.parametrize("seed", range(3))
def test_with_ample_parameters_each_moment_has_a_valid_stem_for_a_new_term(family, seed):
    target = satdnf.generate(family, 100, 3, 30, seed)
    ample = {"terms": 3, "mistakes": 5000, "sweeps": 8, "caution": 3, "degree": 6, "relevant": 6}
    events = events_of(target, "adversarial", tau=1, samples=32, least_jump=0.4, **ample)
    assert [event.level for event in events if event.kind == "level"] == [0]
    unserved = list(map(set, target.terms))
    for moment in (event for event in events if event.kind == "magic moment"):
        stems = list(map(set, moment.stems))
        served = [t for t in unserved if any(s <= t and len(t - s) <= 6 for s in stems)]
        assert served
        unserved = [term for term in unserved if term not in served]
    assert not unserved


@pytest.mark.parametrize("n", [2**16, 2**1000], ids=["wide", "vast"])
@pytest.mark.parametrize("k", [2**28, 2**32])
def test_a_level_of_root_k_polylog_k_has_all_that_the_argument_asks(n, k):
    """The unstated constants of the paper's O and Õ are taken as 1."""
    log_n, log_k = math.log2(n), math.log2(k)
    weight_bits = math.isqrt(k) * log_k**2
    level = int(4 * weight_bits)
    budget, before = (paper.Parameters().budget(at, n) for at in (level, level - 1))
    assert budget.terms >= k and budget.tau >= 1000 * k
    assert budget.degree >= math.sqrt(1000 * k) * log_k and budget.caution > weight_bits
    log_features = 3 * log_n + 10 * level * math.log2(level)
    needed = weight_bits + budget.caution + math.log2(log_features)
    assert math.log2(budget.mistakes) > needed
    assert math.log2(budget.sweeps) > weight_bits + math.log2(log_features)
    assert math.log2(budget.samples) > 36 * math.log2(level) + math.log2(log_features)
    short_variables = k * 200 * budget.tau * math.log(level)
    assert budget.relevant - before.relevant > short_variables
    assert 4 * level**-18 < budget.least_jump < 0.1 / short_variables


def test_the_budgets_of_a_level_grow_with_log_n():
    small, large = (paper.Parameters().budget(9, 2**bits) for bits in (16, 1600))
    assert (large.mistakes, large.sweeps) == (100 * small.mistakes, 100 * small.sweeps)
    assert large.samples > 90 * small.samples


@pytest.mark.parametrize("seed", range(5))
def test_on_separable_examples_winnow2_keeps_its_bound_and_never_cycles(seed):
    rng, features, caution = random.Random(seed), 30, 5
    weights = {0: rng.choice([-3, -1, 1]), 1: 2, 2: -2, 3: 4}  # odd sums, so the margin is 1
    rows = [[0, *(f for f in range(1, features) if rng.random() < 0.5)] for _ in range(60)]
    examples = [Example(0, sum(weights.get(f, 0) for f in row) > 0, row) for row in rows]
    winnow, cycles, mistakes = BalancedWinnow(caution), Cycles(), 0
    cycles.restart(features)
    while wrong := [e for e in examples if winnow.predict(e.active) != e.label]:
        example, mistakes = rng.choice(wrong), mistakes + 1
        winnow.update(example.active, example.label)
        assert not cycles.closed_by(example)
        assert mistakes <= sum(map(abs, weights.values())) * math.log(2 * features) * 2**caution


def test_updates_that_cancel_are_a_cycle():
    cycles = Cycles()
    cycles.restart(3)
    exclusive_or = [(True, [0, 1]), (False, [0, 1, 2]), (True, [0, 2]), (False, [0])]
    closed = [cycles.closed_by(Example(0, label, active)) for label, active in exclusive_or]
    assert closed == [False, False, False, True]


def test_bisection_finds_a_jump_if_few_steps_make_up_the_rise():
    rng, checked = random.Random(0), 0
    for _ in range(500):
        length = rng.randint(8, 200)
        steps = {place: rng.randint(-6, 12) for place in rng.sample(range(length), 8)}
        heights = [0, *itertools.accumulate(steps.get(place, 0) for place in range(length))]
        found = _bisected(heights.__getitem__, length, 3)
        assert found is None or steps[found] >= 3
        if heights[-1] >= 8 * 3:
            assert found is not None
            checked += 1
    assert checked > 100
