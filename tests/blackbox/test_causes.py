"""Rare failures, minimal ones, pairs, and the short side, through `BlackBox`."""

import itertools
import random
from collections import Counter

import pytest

import satdnf
from satdnf import BlackBox
from satdnf.functions import CNF, DNF, Point
from satdnf.functions.point import positions


def race(seed, chance=0.3):
    rng = random.Random(seed)
    return lambda x: x[2] and x[7] and rng.random() < chance


@pytest.mark.parametrize("tries", [20, 3])
def test_tries_find_a_failure_that_shows_sometimes(tries):
    """With three tries, many a pass is overturned on the way."""
    for seed in range(3):
        result = satdnf.learn(BlackBox(race(seed), 14, tries=tries, seed=seed), seed=seed)
        assert (result.status, result.dnf.terms, result.note) == ("tested", ((3, 8),), None)


def test_tries_stop_at_the_first_failure():
    box = BlackBox(all, 2, tries=5)
    assert (box.membership_batch([(1, 1), (0, 1)]), box.runs) == ([True, False], 1 + 5)


def test_a_voting_box_needs_one_learn():
    calls = Counter()

    def function(x):
        calls[x.bits] += 1
        return all(x) or (sum(x) == 2 and calls[x.bits] <= 2)

    result = satdnf.learn(BlackBox(function, 3, votes=3))
    assert (result.status, result.dnf.terms) == ("proved", ((1, 2, 3),))
    assert result.note.startswith("6 runs were true where the rule says false (outvoted;")


def test_a_failure_is_reported_when_a_limit_ends_the_run():
    result = satdnf.learn(BlackBox(all, 30), max_queries=1)
    assert result.dnf.terms == () and "true where the rule says false" in result.note


def test_an_example_that_passes_is_reported():
    result = satdnf.learn(BlackBox(all, 2, names="ab", examples=[(1, 1), (0, 1)]))
    assert result.note == "an example did not fail: the function with b on"


def test_causes_come_long_before_the_end():
    found = {}
    box = BlackBox(DNF(60, [[1, 9], [20, -30, 40]]), 60)
    box.on_cause = lambda cause: found.update({cause.term: (cause.point.bits, box.runs)})
    satdnf.learn(box)
    assert {term: positions(bits) for term, (bits, _) in found.items()} == {
        (1, 9): [0, 8],
        (20, -30, 40): [19, 39],
    }
    assert all(runs < box.runs / 3 for _, runs in found.values())


def test_the_first_cause_is_minimal_whatever_the_function():
    for seed in range(200):
        rng = random.Random(seed)
        table = [rng.choice([True, False, None]) for _ in range(255)] + [True]
        bits = BlackBox(lambda x, table=table: table[x.bits], 8, skips=True).first().bits
        assert table[bits] and not any(table[bits ^ 1 << i] for i in positions(bits))


@pytest.mark.parametrize(("variables", "most"), [(20, 20), (120, 28), (1000, 38)])
def test_the_first_cause_takes_a_bisection_for_each_option(variables, most):
    runs = 0
    for seed in range(10):
        needed = sorted(random.Random(seed).sample(range(variables), 3))
        box = BlackBox(DNF(variables, [[i + 1 for i in needed]]), variables)
        assert positions(box.first().bits) == needed
        runs += box.runs
    assert runs <= 10 * most


def test_the_first_cause_is_sought_where_no_example_shows_one():
    assert BlackBox(lambda x: x[3] and not x[5], 40).first() == Point(8, 40)
    assert BlackBox(lambda x: False, 40).first() is None


def run_points(variables, function=lambda x: False, **settings):
    points = set()
    box = BlackBox(lambda x: points.add(x.bits) or function(x), variables, **settings)
    return points, box.equivalence(DNF(variables))


def test_few_options_are_run_alone_and_in_pairs():
    points, verdict = run_points(27)
    assert {1 << a | 1 << b for a in range(27) for b in range(27)} <= points
    assert verdict.reason.endswith("each option and each pair of options was tried alone")


@pytest.mark.parametrize("variables", [28, 60, 130])
@pytest.mark.parametrize("awkward", [False, True])
def test_many_options_meet_in_sparse_runs(variables, awkward):
    choices = [range(0, 9), range(9, 18), range(18, 21)] * awkward
    invalid = (lambda x: x[25] and x[26]) if awkward else (lambda x: False)
    points, verdict = run_points(
        variables + 3 * awkward,
        lambda x: None if invalid(x) else False,
        choices=choices,
        skips=True,
    )
    assert verdict.reason.endswith("each pair of options was tried in a sparse run")
    defaults = {choice[0] for choice in choices}
    valid = (bits for bits in points if not invalid(Point(bits, variables)))
    runs = [sorted(set(positions(bits)) - defaults) for bits in valid]
    options = sorted(set(range(variables)) - defaults)
    assert all([option] in runs for option in options)
    sparse = (run for run in runs if len(run) <= 2 * variables**0.5)
    met = {pair for run in sparse for pair in itertools.combinations(run, 2)}
    impossible = {pair for choice in choices for pair in itertools.combinations(choice, 2)}
    assert set(itertools.combinations(options, 2)) - met <= impossible | {(25, 26)}


def test_an_option_that_fails_alone_hides_no_pair():
    points = set()
    BlackBox(lambda x: points.add(x.bits) or x[0], 49).equivalence(DNF(49, [[1]]))
    runs = (positions(bits) for bits in points if bits.bit_count() <= 7 and not bits & 1)
    met = {pair for run in runs for pair in itertools.combinations(run, 2)}
    assert met == set(itertools.combinations(range(1, 49), 2))


def test_a_pair_that_any_third_option_hides_is_found():
    result = satdnf.learn(BlackBox(lambda x: x.bits == 0b1000100, 20))
    assert result.dnf.terms == (tuple(Point(0b1000100, 20).literals()),)


@pytest.mark.parametrize("seed", range(5))
def test_the_passing_side_is_found_where_it_is_the_short_one(seed):
    clauses = [tuple(-v for v in range(start, start + 4)) for start in range(1, 21, 4)]
    box = BlackBox(CNF(24, clauses), 24, seed=seed)
    result = satdnf.learn(box, seed=seed)
    assert (result.form, list(result.cnf.clauses)) == ("cnf", clauses)
    assert box.runs <= 1500
