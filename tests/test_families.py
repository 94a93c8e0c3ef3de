from collections import Counter

import pytest

from satdnf.errors import InputError
from satdnf.families import FAMILIES, generate


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("n", [80, 10**6, 10**15])
def test_terms_are_well_formed_and_seeded(family, n):
    formula = generate(family, n, 8, 10, seed=1)
    assert (formula.variables, len(formula.terms)) == (n, 8)
    for term in formula.terms:
        assert len({abs(x) for x in term}) == len(term)
        assert all(0 < abs(x) <= n for x in term)
    assert {x > 0 for term in formula.terms for x in term} == {True, False}
    assert formula == generate(family, n, 8, 10, seed=1)
    assert formula != generate(family, n, 8, 10, seed=-1)


@pytest.mark.parametrize("family", ["random", "tribes", "core", "overlap"])
def test_width_is_w(family):
    assert {len(term) for term in generate(family, 500, 20, 12).terms} == {12}


def test_mixed_widths_are_log_uniform():
    widths = sorted(len(term) for term in generate("mixed", 400, 1000, 300).terms)
    assert widths[0] == 3 and 280 < widths[-1] <= 300
    assert 24 < widths[500] < 37  # the geometric mean of 3 and 300 is 30


def test_tribes_are_disjoint():
    terms = generate("tribes", 60, 12, 5).terms
    assert sorted(abs(x) for term in terms for x in term) == list(range(1, 61))


def test_core_is_shared_and_tails_are_few():
    terms = [set(term) for term in generate("core", 1000, 16, 30).terms]
    core = set.intersection(*terms)
    assert len(core) == 26
    assert len({abs(x) for term in terms for x in term - core}) <= 32


def test_overlap_draws_from_one_pool():
    literals = {x for term in generate("overlap", 1000, 40, 10).terms for x in term}
    assert len(literals) == len({abs(x) for x in literals}) == 20


@pytest.mark.parametrize("n", [13, 20, 1000])
def test_list_terms_exclude_each_other(n):
    terms = [set(term) for term in generate("list", n, 8, 5).terms]
    assert [len({abs(x) for x in term}) for term in terms] == list(range(6, 14))
    for i, term in enumerate(terms[:-1]):
        negated = Counter(-x for later in terms[i + 1 :] for x in later)
        assert any(negated[x] == len(terms) - i - 1 for x in term)


@pytest.mark.parametrize(
    "arguments",
    [
        ("nonesuch", 10, 2, 3),
        ("random", 5, 2, 6),
        ("random", -1, 2, 0),
        ("random", 10, 2.5, 3),
        ("random", 10**30, 2, 3),
        ("random", 100, 10**9, 50),
        ("mixed", 10, 2, 2),
        ("mixed", 10, 2, 11),
        ("tribes", 11, 3, 4),
        ("core", 100, 1, 5),
        ("core", 100, 4, 3),
        ("core", 9, 4, 6),
        ("overlap", 9, 2, 5),
        ("list", 9, 5, 5),
        ("list", 10**6, 10**5, 1),
    ],
)
def test_impossible_sizes_are_refused(arguments):
    with pytest.raises(InputError):
        generate(*arguments)


def test_constants():
    assert generate("random", 0, 0, 0).terms == ()
    assert generate("random", 3, 1, 0).terms == ((),)
