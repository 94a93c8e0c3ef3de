"""The noise estimate, FindRelevantVariable, and augmented monomials."""

import random

import pytest
from table_teacher import TableTeacher

from satdnf import DNF, InputError, paper
from satdnf.functions.cubes import Cube
from satdnf.learners.paper.procedures import LineSearch, Noise
from satdnf.learners.queries import Queries


def estimate(formula, stem, tau, samples):
    """At the point where all variables are true."""
    queries, search = Queries(TableTeacher(formula)), LineSearch(tau, samples, 1)
    noise = Noise(queries, Cube.of(stem), search, random.Random(0))
    return noise.estimate((1 << formula.variables) - 1)


def ones_but(n, *false):
    return [v not in false for v in range(1, n + 1)]


@pytest.mark.parametrize(("width", "tau"), [(1, 1), (5, 1), (10, 2), (30, 5)])
def test_the_estimate_is_the_chance_that_a_term_survives(width, tau):
    expected = (1 - 1 / (10 * tau)) ** width
    found = estimate(DNF(30, [range(1, width + 1)]), (), tau, samples=3000)
    assert found == pytest.approx(expected, abs=0.03)


def test_noise_spares_the_stem():
    term = range(1, 41)
    assert estimate(DNF(40, [term]), term, 2, 24) == 1
    assert estimate(DNF(40, [term]), (), 2, 24) < 0.5


@pytest.mark.parametrize("switches", [{}, {"bisect": False}, {"shared_noise": False}], ids=str)
@pytest.mark.parametrize("seed", range(2))
def test_the_search_passes_over_a_long_term_for_a_short_one(switches, seed):
    teacher = TableTeacher(formula := DNF(160, [range(1, 151), (151, 152)]))
    y, z = ones_but(160), ones_but(160, 1, 152, 160)
    assert formula(ones_but(160, 152, 160))  # without noise, variable 1 would be taken
    parameters = paper.Parameters(tau=2, **switches)
    assert paper.find_relevant_variable(teacher, (), (), y, z, parameters, seed) == 152
    # With that variable in R, only the long term is left on the line, and the search fails.
    assert paper.find_relevant_variable(teacher, (), {152}, y, z, parameters, seed) is None
    noiseless = paper.Parameters(tau=10**9, **switches)
    assert paper.find_relevant_variable(teacher, (), {152}, y, z, noiseless, seed) == 1


def test_a_stem_makes_a_long_term_short():
    teacher = TableTeacher(DNF(310, [range(1, 301)]))
    y, z = ones_but(310), ones_but(310, 300, 305)
    assert paper.find_relevant_variable(teacher, (), (), y, z) is None
    assert paper.find_relevant_variable(teacher, range(1, 299), (), y, z) == 300


def test_bisection_asks_about_log_n_points_of_the_line_and_the_walk_all():
    def asked(bisect):
        teacher = TableTeacher(DNF(256, [(100,)]))
        parameters = paper.Parameters(samples=1, tau=10**9, bisect=bisect)
        assert (
            paper.find_relevant_variable(teacher, (), (), [1] * 256, [0] * 256, parameters) == 100
        )
        return len(teacher.asked)

    assert (asked(True), asked(False)) == (2 + 8, 257)


@pytest.mark.parametrize(
    ("stem", "relevant", "y", "z", "cause"),
    [
        ((), (), [0, 1, 0], [0, 0, 0], "must be true at y"),
        ((), (), [1, 1, 0], [1, 1, 1], "must be false at z"),
        ((1,), (), [1, 1, 0], [0, 1, 0], "stem must hold at z"),
        ((1,), (1,), [1, 1, 0], [1, 0, 0], "not in the stem"),
        ((1,), (-2,), [1, 1, 0], [1, 0, 0], "without signs"),
        ((4,), (), [1, 1, 0], [1, 0, 0], "literal 4"),
        ((), (), [1, 1], [1, 0, 0], "2 values for 3"),
    ],
)
def test_a_broken_premise_is_named(stem, relevant, y, z, cause):
    with pytest.raises(InputError, match=cause):
        paper.find_relevant_variable(TableTeacher(DNF(3, [(1, 2)])), stem, relevant, y, z)


def test_augmented_monomials_are_the_stem_times_few_variables_of_r():
    pair = paper.EligiblePair((1, -2), (3, 4, 5))
    products = [(), (3,), (4,), (5,), (3, 4), (3, 5), (4, 5)]
    assert list(paper.augmented_monomials(pair, 2)) == [(1, -2, *p) for p in products]
    assert len(list(paper.augmented_monomials(pair, 9))) == 8
