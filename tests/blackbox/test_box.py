"""The black box as a teacher: its verdicts, its bound, flaky functions and executors."""

import itertools
import math
import random
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from black_boxes import SHAPES, hidden_rule, same_function

from satdnf import clock
from satdnf.blackbox.box import BlackBox
from satdnf.blackbox.sampling.sampler import sample_size
from satdnf.errors import BlackBoxError, InputError, Overturned
from satdnf.functions import CNF, DNF, Circuit, CountingFeature, Feature, Point, Threshold
from satdnf.verdicts import Counterexample, Equivalent, Tested


def forms_of_x1_and_not_x2(n):
    return [
        DNF(n, [[1, -2], [3, -3]]),
        CNF(n, [[1], [-2]]),
        Circuit(n, [(2, 5)], 2 * n + 2),
        Threshold(n, [Feature((1,), 2), Feature((2,), -2), Feature((), 1)], 3),
        Threshold(n, [CountingFeature((), (1, -2), (0, 1, 5))], 5),
    ]


@pytest.mark.parametrize(("n", "verdict"), [(3, Equivalent), (12, Equivalent), (13, Tested)])
def test_only_a_check_of_every_point_proves(n, verdict):
    for hypothesis in forms_of_x1_and_not_x2(n):
        assert type(BlackBox(lambda x: x[0] and not x[1], n).equivalence(hypothesis)) is verdict
        point = BlackBox(lambda x: x[0] and not x[2], n).equivalence(hypothesis).point
        assert hypothesis(point) != (point[0] and not point[2])


@pytest.mark.parametrize("n", [0, 1, 2, 5, 9])
def test_an_exhaustive_check_misses_no_point(n):
    called = set()
    assert BlackBox(lambda x: called.add(x.bits) is not None, n).equivalence(DNF(n))
    assert called == set(range(1 << n))
    for needle in random.Random(n).choices(range(1 << n), k=8):
        box = BlackBox(lambda x, needle=needle: x.bits == needle, n)
        assert box.equivalence(DNF(n)) == Counterexample(Point(needle, n))


@pytest.mark.parametrize("shape", SHAPES)
def test_sampling_finds_a_missing_term_or_literal(shape):
    for seed in range(10):
        rule = hidden_rule(shape, seed)
        *others, last = rule.terms
        for terms in others, [*others, last[1:]], [*others, (*last, 60)]:
            hypothesis = DNF(60, terms)
            verdict = BlackBox(rule, 60, seed=seed).equivalence(hypothesis)
            assert isinstance(verdict, Tested) == same_function(hypothesis, rule)


def test_examples_lead_to_terms_that_sampling_cannot_find():
    needle = [v if v % 2 else -v for v in range(1, 41)]
    rule = DNF(60, [needle, [-1, *needle[1:-1], 40]])
    example = [v % 2 for v in range(1, 61)]
    assert isinstance(BlackBox(rule, 60).equivalence(DNF(60)), Tested)
    assert BlackBox(rule, 60, examples=[example]).equivalence(DNF(60)).point == example


def test_the_risks_of_all_tests_sum_to_less_than_promised():
    risk = math.fsum(0.99 ** sample_size(0.01, 0.95, test) for test in range(1, 20_000))
    assert 0.045 < risk <= 0.05


def test_a_hypothesis_just_over_the_bound_seldom_passes():
    """About half the draws are uniform, and the function is true at 1/8 of those."""

    def function(x):
        return 70 < x.bits.bit_count() < 130 and random.Random(x.bits).random() < 1 / 8

    boxes = (BlackBox(function, 200, error_bound=0.05, confidence=0.8, seed=s) for s in range(300))
    passed = sum(isinstance(box.equivalence(DNF(200)), Tested) for box in boxes)
    assert 0 < passed <= 0.1 * 300


def test_each_test_draws_new_points_and_more_of_them():
    box = BlackBox(lambda x: False, 200)
    first = box.equivalence(DNF(200))
    runs = box.runs
    second = box.equivalence(DNF(200))
    assert (first.error_bound, first.confidence) == (0.01, 0.95)
    assert second.samples > first.samples == sample_size(0.01, 0.95, 1)
    assert box.runs - runs > 0.7 * second.samples


def test_tested_agrees_with_every_answer_given():
    needle = random.Random(1).getrandbits(60)
    box = BlackBox(lambda x: x.bits == needle, 60)
    assert box.membership(Point(needle, 60))
    assert box.equivalence(DNF(60)) == Counterexample(Point(needle, 60))


def test_a_point_is_run_once():
    box = BlackBox(lambda x: np.bool_(x[0]), 2)
    assert box.membership_batch([(1, 0), [True, False], (0, 0)]) == [True, True, False]
    assert box.membership((0, 0)) is False
    assert box.runs == 2


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: x[99], "raised IndexError: index 99"),
        (lambda x: exit(3), "raised SystemExit"),
        (lambda x: None, "returned None"),
        (lambda x: 2, "returned 2"),
        (lambda x: "no", "returned 'no'"),
    ],
)
def test_a_failing_function_is_an_error(function, message):
    with ThreadPoolExecutor(2) as pool:
        for executor in None, pool:
            with pytest.raises(BlackBoxError, match=message):
                BlackBox(function, 2, executor=executor).membership((0, 1))


@pytest.mark.parametrize(
    "settings",
    [
        {"votes": 2},
        {"votes": -1},
        {"error_bound": 0},
        {"error_bound": math.nan},
        {"confidence": 1},
        {"exhaustive": 21},
        {"names": ["a"]},
    ],
)
def test_bad_settings(settings):
    with pytest.raises(InputError):
        BlackBox(all, 2, **settings)


def test_misuse():
    with BlackBox(all, 2) as box:
        with pytest.raises(InputError, match="3 variables"):
            box.equivalence(DNF(3))
        with pytest.raises(ValueError, match="1 values for 2"):
            box.membership([1])
    with pytest.raises(InputError, match="closed"):
        box.membership([1, 1])


def lying(rule, liar, times=1):
    """Wrong the first `times` that it is called at `liar`."""
    calls = Counter()

    def function(point):
        calls[point.bits] += 1
        return rule(point) != (point.bits == liar and calls[liar] <= times)

    return function


def test_a_counterexample_is_run_again():
    box = BlackBox(lying(any, 0), 3, names="abc")
    with pytest.raises(BlackBoxError, match=r"contradicted.*1 true and 1 false.*nothing on"):
        box.equivalence(DNF(3, [[1], [2], [3]]))


def test_a_term_that_rests_on_one_flaky_run_is_not_proved():
    box = BlackBox(lying(lambda x: False, 0b10110011), 8)
    with pytest.raises(BlackBoxError, match=r"x\[0\], x\[1\], x\[4\], x\[5\], x\[7\] on"):
        box.equivalence(DNF(8, [Point(0b10110011, 8).literals()]))


def test_a_literal_that_rests_on_one_flaky_run_is_not_proved():
    hole = Point(0b10110011, 8)
    box = BlackBox(lying(lambda x: True, hole.bits), 8)
    with pytest.raises(BlackBoxError, match="contradicted"):
        box.equivalence(DNF(8, [[-x] for x in hole.literals()]))


def test_votes_outweigh_a_lie_and_stop_at_a_majority():
    box = BlackBox(lying(all, 0), 2, votes=3)
    assert box.membership_batch([(0, 0), (1, 1)]) == [False, True]
    assert box.runs == 3 + 2


def test_a_learner_hears_when_a_vote_is_reversed():
    box = BlackBox(lying(all, 0, times=2), 2, votes=3)
    assert box.membership((0, 0)) is True
    with pytest.raises(Overturned):
        box.equivalence(DNF(2, [[1, 2]]))
    assert box.membership((0, 0)) is False
    assert box.equivalence(DNF(2, [[1, 2]]))


def test_votes_give_up_on_a_coin():
    coin = itertools.cycle([True, False])
    with pytest.raises(BlackBoxError, match="no clear majority"):
        BlackBox(lambda x: next(coin), 0, votes=3).equivalence(DNF(0))


def test_a_batch_runs_in_parallel():
    barrier = threading.Barrier(8, timeout=120)
    with ThreadPoolExecutor(8) as pool:
        box = BlackBox(lambda x: barrier.wait() >= 0 and x[0], 3, executor=pool)
        assert box.membership_batch([Point(i, 3) for i in range(8)]) == [False, True] * 4


def test_the_deadline_reaches_a_wait_for_an_executor():
    release = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        box = BlackBox(lambda x: release.wait(), 3, executor=pool)
        with clock.time_limit(0.05), pytest.raises(clock.OutOfTime):
            box.equivalence(DNF(3))
        release.set()
    assert box.runs == 0


def test_a_closed_executor_is_an_error():
    pool = ThreadPoolExecutor(1)
    pool.shutdown()
    with pytest.raises(BlackBoxError, match="refused"):
        BlackBox(all, 2, executor=pool).membership((0, 0))
