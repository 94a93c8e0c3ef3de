import math
import random
from fractions import Fraction
from itertools import combinations

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import satdnf
from satdnf.chebyshev import degrees, ptf, scaled_values
from satdnf.errors import InputError
from satdnf.families import generate
from satdnf.functions import CNF, DNF


def q(k, s):
    """The polynomial by the three-term recurrence, with no help from sympy or the package."""
    d = next(d for d in range(1, 2 * k + 1) if d * d >= 2 * k)
    e = next(e for e in range(1, 2 * k + 1) if 2**e >= 2 * k)

    def chebyshev(t):
        before, now = 1, t
        for _ in range(d - 1):
            before, now = now, 2 * t * now - before
        return now

    top = chebyshev(Fraction(s * (2 * k + 1), 4 * k * k))
    return (top / chebyshev(1 + Fraction(1, 2 * k))) ** e


@pytest.mark.parametrize("k", range(1, 65))
def test_bounds_and_separation_in_exact_arithmetic(k):
    built = ptf(DNF(2 * k, [range(1, 2 * k + 1)] * k))
    values = [q(k, s) for s in range(2 * k + 1)]
    assert built.function.features[0].weights == tuple(v * built.denominator for v in values)
    *misses, hit = values
    assert hit == 1
    assert max(map(abs, misses)) <= Fraction(1, 2 * k)

    threshold = built.function.threshold
    assert threshold == math.ceil(Fraction(3, 4) * built.denominator)
    assert built.margin >= 0
    assert k * max(misses) * built.denominator < threshold - built.margin
    assert (1 + (k - 1) * min(misses)) * built.denominator >= threshold + built.margin
    assert built.expanded_degree == min(built.degree, 2 * k)


@pytest.mark.parametrize("k", [1, 2, 3, 5, 8])
def test_denominator_is_the_least_that_clears_the_coefficients(k):
    s = sympy.Symbol("s")
    d, e = degrees(k)
    top = sympy.chebyshevt(d, s * (2 * k + 1) / (2 * k) ** 2)
    polynomial = sympy.Poly((top / top.subs(s, 2 * k)) ** e, s)
    assert polynomial.degree() == d * e
    assert scaled_values(k, 0) == (math.lcm(*(c.q for c in polynomial.coeffs())),)


@st.composite
def formulas(draw):
    """Empty, repeated and contradictory terms included."""
    n = draw(st.integers(1, 8))
    literal = st.integers(-n, n).filter(bool)
    term = st.lists(literal, max_size=n, unique_by=abs) | st.lists(literal, max_size=2 * n)
    return DNF(n, draw(st.lists(term, max_size=6)))


def assert_equal_within_margin(formula):
    built = ptf(formula)
    function = built.function
    assert len(function.features) == len(formula.terms)
    for bits in range(1 << formula.variables):
        assert function.at(bits) == formula.at(bits)
        for moved in (function.threshold - built.margin, function.threshold + built.margin):
            assert (function.total(bits) >= moved) == formula.at(bits)


@given(formulas())
def test_truth_tables_agree(formula):
    assert_equal_within_margin(formula)


@pytest.mark.parametrize(
    "formula",
    [
        DNF(0),
        DNF(0, [()]),
        DNF(2, [(1, -1)]),
        DNF(2, [(), (), (1, 2)]),
        DNF(3, [(1, 1, 1, -2, 1)]),
        DNF(6, [(1, 2, 3, 4, 5, -1), (6,)]),
        generate("random", 10, 3, 9),
        generate("mixed", 10, 60, 10),
    ],
)
def test_edge_cases_agree(formula):
    assert_equal_within_margin(formula)


def test_only_long_terms_get_a_stem():
    short, long = ptf(DNF(9, [(1, -2, 3, 4, 4), (1, 2, -3, 4, 5, -6)])).function.features
    assert (short.literals, short.counted) == ((), (1, -2, 3, 4))
    assert (long.literals, long.counted) == ((1, 2), (-3, 4, 5, -6))


def test_total_weight_is_that_of_the_expansion():
    built = ptf(generate("mixed", 12, 3, 9, seed=2))
    weight = 0
    for feature in built.function.features:
        coefficients = {}
        for size, value in enumerate(feature.weights):
            for monomial in map(frozenset, combinations(feature.counted, size)):
                below = sum(c for other, c in coefficients.items() if other < monomial)
                coefficients[monomial] = value - below
        weight += sum(map(abs, coefficients.values()))
    assert built.total_weight == weight


def test_the_degree_is_below_2k_only_at_16_and_from_22():
    saving = [k for k in range(1, 200) if math.prod(degrees(k)) < 2 * k]
    assert saving == [16, *range(22, 200)]


def test_names_are_kept():
    function = ptf(DNF(2, [(1, -2)]).labelled(["a", "b"], "out")).function
    assert (function.names, function.name) == (("a", "b"), "out")


def test_huge_weights_do_not_break_repr():
    built = ptf(generate("random", 50, 2000, 2))
    assert built.denominator > 10**4300
    assert "degree" in repr(built)


@pytest.mark.parametrize("formula", [CNF(2, [(1,)]), DNF(1, [(1,)] * 100_000)])
def test_other_functions_and_huge_ones_are_refused(formula):
    with pytest.raises(InputError):
        ptf(formula)


def test_any_valid_stems_give_the_same_function():
    rng = random.Random(0)
    for seed in range(60):
        formula = satdnf.generate("random", 8, rng.randint(1, 4), rng.randint(0, 7), seed)
        slack = 2 * len(formula.terms)
        stems = [
            tuple(rng.sample(term, rng.randint(max(0, len(term) - slack), len(term))))
            for term in formula.terms
        ]
        function = satdnf.ptf(formula, stems=stems).function
        assert [feature.literals for feature in function.features] == stems
        assert all(function.at(bits) == formula.at(bits) for bits in range(256))


@pytest.mark.parametrize(
    ("stems", "cause"),
    [
        ([(1,)], "lacks 3 literals, and 2k is 2"),
        ([(1, -2)], "does not have the literal -2"),
        ([], "one stem for each term: 1, not 0"),
        ([1, 2], "a tuple of literals for each term"),
    ],
)
def test_an_invalid_stem_is_refused(stems, cause):
    with pytest.raises(InputError, match=cause):
        satdnf.ptf(DNF(4, [(1, 2, 3, 4)]), stems=stems)


def test_stems_can_come_from_a_file(run):
    satdnf.save(DNF(5, [(1, 2, 3), (4, 5)]), "f.dnf")
    satdnf.save(DNF(5, [(3,), ()]), "stems.dnf")
    assert run("ptf f.dnf --stems stems.dnf -o p.json")[0] == 0
    assert [feature.literals for feature in satdnf.load("p.json").features] == [(3,), ()]
