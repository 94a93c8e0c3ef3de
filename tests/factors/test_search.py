"""The search over factors against truth tables, interpreted and compiled, and with faults."""

import random
from collections import Counter
from itertools import product

import kernel_faults
import pytest
import random_sums

import satdnf
from satdnf import clock, compiling
from satdnf.factors import FactorSearch, kernel, search
from satdnf.work import finished


@pytest.fixture
def small(interpreted, monkeypatch):
    """Narrow tables and few snapshots, so that a search over a few variables has some depth."""
    monkeypatch.setattr(kernel.grouping, "TABLE_VARIABLES", 2)
    monkeypatch.setattr(search, "_SNAPSHOT_WORDS", 500)


def test_interpreted_and_compiled_searches_are_right_and_do_the_same_work(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(compiling, "_compiled", {})
        patch.setattr(compiling, "_ticks_left", float("inf"))
        interpreted = [random_sums.check(seed, 11) for seed in range(15)]
    monkeypatch.setattr(compiling, "_ticks_left", 0)
    compiled = [random_sums.check(seed, 11) for seed in range(500)]
    assert kernel.search in compiling._compiled and compiled[:15] == interpreted
    verdicts = Counter(verdict for verdict, _ in compiled)
    assert min(verdicts[True], verdicts[False]) > 200


def test_a_shift_that_is_too_long_is_left_out(small, monkeypatch):
    monkeypatch.setattr(search, "_HEADROOM_BITS", -3)
    assert {random_sums.check(seed, 6)[0] for seed in range(40)} >= {True, False}


@pytest.mark.parametrize(("right", "wrong"), kernel_faults.FACTORS)
def test_a_planted_fault_shows(right, wrong, small, monkeypatch):
    kernel_faults.plant(kernel, right, wrong, monkeypatch)
    with pytest.raises((AssertionError, IndexError)):
        for seed in range(200):
            random_sums.check(seed, 7)


def test_each_leaf_has_shifts_that_prove_it(small):
    def best(factor, shifts, fixed, weights, scale):
        variables = [*map(abs, factor.guard), *factor.variables]
        for point in map(
            set, product(*([x for x in (v, -v) if -x not in fixed] for v in variables))
        ):
            if not any(map(point.issuperset, factor.forbidden)):
                total = sum(weights[term] for term in factor.terms if point.issuperset(term))
                yield (total << scale) - sum(s for v, s in zip(variables, shifts) if v in point)

    leaves = 0
    for rng in map(random.Random, range(12)):
        weights = {term: rng.randint(-9, 9) for term in random_sums.weights(rng, 7) if term}
        forbidden = [random_sums.term(rng, 7, 3) for _ in range(4)]
        points = map(set, product(*((v, -v) for v in range(1, 8))))
        allowed = [point for point in points if not any(map(point.issuperset, forbidden))]
        most = max(sum(w for t, w in weights.items() if p.issuperset(t)) for p in allowed)
        own = FactorSearch(weights, most + 1, forbidden)
        factors, covered = own.factors(), 0
        for leaf in own.leaves([()]):
            gains, bound = Counter(), 0
            for factor, shifts in zip(factors, leaf.shifts):
                gains.update(dict(zip([*map(abs, factor.guard), *factor.variables], shifts)))
                bound += max(best(factor, shifts, leaf.path, weights, own.scale), default=-(9**30))
            for v, gain in gains.items():
                bound += 0 if -v in leaf.path else gain if v in leaf.path else max(gain, 0)
            assert bound < most + 1 << own.scale
            covered += 1 << 7 - len(leaf.path)
            leaves += 1
        assert covered == 1 << 7
    assert leaves > 30


def test_a_decision_list_with_weights_of_100_bits():
    n = 100
    signs = [(-1) ** v for v in range(n + 1)]
    function = satdnf.Threshold(n, [((v,), signs[v] << n - v) for v in range(1, n + 1)], 1)
    terms = [(*range(-1, -v, -2), v) for v in range(2, n + 1, 2)]
    for rule, is_equal in (terms, True), (terms[:-1], False):
        question = random_sums.Question(function, satdnf.DNF(n, rule), random_sums.Memory())
        answer = finished(random_sums.factors.attempt(question))
        assert (
            isinstance(answer, satdnf.Equivalent) if is_equal else question.differs_at(answer.bits)
        )


def test_the_time_limit_stops_a_hopeless_search():
    rng = random.Random(0)
    weights = {random_sums.term(rng, 200, 3): rng.choice((1, -1)) for _ in range(8000)}
    with pytest.raises(clock.OutOfTime), clock.time_limit(0.2):
        finished(FactorSearch(weights, 400, []).solving([()]))
