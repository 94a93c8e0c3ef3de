"""Choices, requirements and skipped runs: what is run, and the rule that comes of it."""

import itertools
import random

import pytest

import satdnf
from satdnf import BlackBox, BlackBoxError, InputError
from satdnf.functions import CNF, DNF, Point

CHOICES = [[0, 1, 2, 3], [5, 4, 6]]
VARIABLES = 13


def combinations():
    for a, b, flags in itertools.product(*CHOICES, range(1 << 6)):
        yield 1 << a | 1 << b | flags << 7


def random_terms(rng, count, widths):
    chosen = (rng.sample(range(1, VARIABLES + 1), rng.choice(widths)) for _ in range(count))
    return [[v if rng.random() < 0.7 else -v for v in term] for term in chosen]


@pytest.mark.parametrize("algorithm", ["winnow", "cover"])
@pytest.mark.parametrize("exhaustive", [12, 0])
def test_random_boxes_agree_with_their_tables(algorithm, exhaustive):
    for seed in range(12):
        rng = random.Random(seed)
        rule = DNF(VARIABLES, random_terms(rng, 3, [2, 3]))
        skipped = DNF(VARIABLES, random_terms(rng, seed % 3, [2]))
        forbidden = random_terms(rng, seed % 4, [2])
        require = CNF(VARIABLES, [[-x for x in term] for term in forbidden])
        allowed = set(filter(require.at, combinations()))
        called = set()

        def function(x, rule=rule, skipped=skipped, called=called):
            called.add(x.bits)
            return None if skipped(x) else rule(x)

        settings = {"choices": CHOICES, "require": require, "exhaustive": exhaustive}
        with BlackBox(function, VARIABLES, skips=True, seed=seed, **settings) as box:
            result = satdnf.learn(box, algorithm=algorithm, seed=seed)
        assert result.status == ("proved" if exhaustive else "tested")
        assert called == allowed if exhaustive else called <= allowed
        for bits in itertools.filterfalse(skipped.at, allowed):
            assert result.dnf.at(bits) == result.shortest.at(bits) == rule.at(bits), seed


def sort(x):
    """As sort-invalid: the orders exclude each other, and five of them lose a line with -u."""
    _, d, f, g, i, month, h, n, shuffle, _, version, _, u, _, _ = x
    if g + month + h + n + (d or i or shuffle or version) > 1:
        return None
    return u and (f or g or month or h or n)


def test_skipped_points_leave_the_terms_short_on_every_seed():
    for seed in range(20):
        box = BlackBox(sort, 15, skips=True, seed=seed)
        terms = satdnf.learn(box, seed=seed).dnf.terms
        assert terms == ((3, 13), (4, 13), (6, 13), (7, 13), (8, 13))
        assert 0 < box.skipped_runs < box.runs


@pytest.mark.parametrize(
    "invalid",
    [
        lambda x: any(x[i] and x[i + 1] for i in range(0, 50, 2)),
        lambda x: any(x[i] and not x[i + 1] for i in range(0, 50, 2)),
        lambda x: not all(x[40:50]),
    ],
    ids=["conflicts", "dependencies", "mandatory"],
)
def test_the_sample_is_of_valid_points_though_one_in_a_thousand_is(invalid):
    answered = set()

    def function(x):
        if invalid(tuple(x)):
            return None
        answered.add(x.bits)
        return x[0] and x[10] and x[20] and x[55]

    result = satdnf.learn(BlackBox(function, 60, skips=True))
    assert result.dnf.terms == ((1, 11, 21, 56),)
    assert len(answered) > result.tested.samples


def test_sums_in_a_requirement_are_met():
    names = [f"o{i}" for i in range(40)]

    def function(x):
        assert 1 <= sum(x[:30]) <= 3 and x[35] == x[36]
        return x[2] and x[35]

    some = ", ".join(names[:30])
    require = f"atmost(3, {some}) and atleast(1, {some}) and (o35 <-> o36)"
    box = BlackBox(function, 40, names=names, require=require)
    assert satdnf.learn(box).dnf.terms in (((3, 36),), ((3, 37),))
    assert [box.first()[i] for i in (2, 35, 36)] == [True] * 3


def test_a_forbidden_point_is_answered_without_a_run():
    box = BlackBox(all, 3, require="not (x1 and x3)")
    assert (box.membership([1, 1, 1]), box.cares([1, 1, 1]), box.runs) == (False, False, 0)
    assert box.cares([1, 1, 0])


@pytest.mark.parametrize("variables", [3, 20])
def test_nothing_is_proved_of_a_box_that_skips_every_run(variables):
    with pytest.raises(BlackBoxError, match="runs were skipped"):
        satdnf.learn(BlackBox(lambda x: None, variables, skips=True))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"require": "x1 and not x1"}, "no combination"),
        ({"require": "x1 and x2", "choices": [[0, 1]]}, "no combination"),
        ({"require": "x4"}, "'x4' is not an option"),
        ({"require": DNF(2)}, "2 variables"),
        ({"require": "x1", "examples": [Point(0, 3)]}, "breaks the requirements"),
        ({"choices": [[0, 3]]}, "indices from 0 to 2"),
        ({"choices": [[0, 1], [1, 2]]}, "shares a variable"),
    ],
)
def test_bad_spaces(settings, message):
    with pytest.raises(InputError, match=message):
        BlackBox(all, 3, **settings)
