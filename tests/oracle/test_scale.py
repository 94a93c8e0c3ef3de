"""Queries too large for a truth table: Chebyshev PTFs, their mutants, wide and heavy sums."""

import random

import pytest

from satdnf import (
    DNF,
    Counterexample,
    Equivalent,
    ExactOracle,
    Feature,
    Threshold,
    generate,
    ptf,
    verify,
)
from satdnf.formats import expanded

FORMS = {
    "compact": lambda function: function,
    "signed": expanded,
    "plain": lambda function: expanded(function, plain=True),
}


def mutants(function):
    """The threshold far too low and too high, a term dropped, and a literal flipped."""
    n, (first, *others), bound = function.variables, function.features, function.threshold
    yield Threshold(n, function.features, 1)
    yield Threshold(n, function.features, 2 * bound)
    yield Threshold(n, others, bound)
    flipped = first._replace(counted=(-first.counted[0], *first.counted[1:]))
    yield Threshold(n, [flipped, *others], bound)


def assert_different(left, right):
    verdict = verify(left, right)
    assert isinstance(verdict, Counterexample)
    assert left(verdict.point) != right(verdict.point)


@pytest.mark.parametrize(
    ("form", "family", "size"),
    [
        ("compact", "random", (2000, 32, 100)),
        ("compact", "core", (200, 16, 40)),
        ("signed", "random", (100, 8, 6)),
        ("plain", "random", (100, 4, 8)),
        ("plain", "random", (100, 4, 20)),
        ("plain", "overlap", (60, 6, 8)),
        ("plain", "mixed", (60, 6, 8)),
    ],
)
def test_a_ptf_is_proved_and_its_mutants_are_caught(form, family, size):
    formula = generate(family, *size)
    function = ptf(formula).function
    assert isinstance(verify(FORMS[form](function), formula), Equivalent)
    for mutant in mutants(function):
        assert_different(FORMS[form](mutant), formula)


@pytest.mark.parametrize("form", FORMS)
def test_one_past_the_margin_is_caught(form):
    """On disjoint terms some point meets the worst case that the margin allows for."""
    formula = generate("tribes", 32, 4, 8)
    built = ptf(formula)
    features, bound = built.function.features, built.function.threshold + built.margin
    assert verify(Threshold(32, features, bound), formula)
    assert_different(FORMS[form](Threshold(32, features, bound + 1)), formula)


def test_wide_dnfs_over_a_million_variables():
    left = generate("random", 10**6, 100, 50)
    terms = [list(term) for term in random.Random(0).sample(left.terms, 100)]
    assert verify(left, DNF(10**6, terms))
    terms[50][7] *= -1
    assert_different(left, DNF(10**6, terms))


@pytest.mark.parametrize(("scale", "nudge"), [(3, 0), (2**200, 0), (1000, 1)])
def test_two_kinds_of_weight(scale, nudge):
    def at_least(bound, scale=1, nudge=0):
        weights = [scale * 5] * 45 + [scale * 7 + nudge] * 45
        return Threshold(90, [Feature((v,), w) for v, w in enumerate(weights, 1)], scale * bound)

    assert verify(at_least(271), at_least(271, scale, nudge))
    assert_different(at_least(272), at_least(271, scale, nudge))
    with ExactOracle(at_least(272)) as oracle:  # the solver, with no cheap points before it
        assert isinstance(oracle.equivalence(at_least(271, scale, nudge)), Counterexample)
