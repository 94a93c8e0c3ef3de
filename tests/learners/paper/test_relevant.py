"""The noise estimate, FindRelevantVariable, and augmented monomials."""

import random

import pytest
from table_teacher import TableTeacher

from satdnf import DNF
from satdnf.learners.paper.monomials import EligiblePair, augmented_monomials
from satdnf.learners.paper.noise import Noise
from satdnf.learners.paper.relevant import find_relevant_variable
from satdnf.learners.paper.stems import Cube
from satdnf.learners.queries import Queries

EMPTY = Cube(0, 0)


def noise_on(formula, tau=2, samples=24, seed=0):
    return Noise(Queries(TableTeacher(formula)), tau, samples, random.Random(seed))


@pytest.mark.parametrize(("width", "tau"), [(1, 1), (5, 1), (10, 2), (30, 5)])
def test_the_estimate_is_the_chance_that_a_term_survives(width, tau):
    noise = noise_on(DNF(30, [range(1, width + 1)]), tau, samples=3000)
    expected = (1 - 1 / (10 * tau)) ** width
    assert noise.estimate((1 << 30) - 1, EMPTY) == pytest.approx(expected, abs=0.03)


def test_noise_spares_the_stem():
    noise = noise_on(DNF(40, [range(1, 41)]))
    everything = (1 << 40) - 1
    assert noise.estimate(everything, Cube(everything, everything)) == 1
    assert noise.estimate(everything, EMPTY) < 0.5


@pytest.mark.parametrize("seed", range(5))
def test_the_search_passes_over_a_long_term_for_a_short_one(seed):
    long, short = range(1, 151), (151, 152)
    formula = DNF(160, [long, short])
    y = (1 << 160) - 1
    z = y ^ 1 ^ 1 << 151 ^ 1 << 159
    assert not formula.at(z) and formula.at(z ^ 1)  # without noise, variable 1 would be taken
    noise = noise_on(formula, seed=seed)
    assert find_relevant_variable(noise, EligiblePair(EMPTY), y, z, 0.25) == 151
    # With that variable in R, only the long term is left on the line, and the search fails.
    assert find_relevant_variable(noise, EligiblePair(EMPTY, 1 << 151), y, z, 0.25) is None


def test_a_stem_makes_a_long_term_short():
    formula = DNF(160, [range(1, 151)])
    y, stem = (1 << 160) - 1, (1 << 148) - 1
    z = y ^ 1 << 149 ^ 1 << 155
    noise = noise_on(formula)
    assert find_relevant_variable(noise, EligiblePair(EMPTY), y, z, 0.25) is None
    assert find_relevant_variable(noise, EligiblePair(Cube(stem, stem)), y, z, 0.25) == 149


def test_augmented_monomials_are_the_stem_times_few_variables_of_r():
    pair = EligiblePair(Cube(0b00011, 0b00001), relevant=0b11100)
    products = [(), (3,), (4,), (5,), (3, 4), (3, 5), (4, 5)]
    assert [c.term() for c in augmented_monomials(pair, 2)] == [(1, -2, *p) for p in products]
    assert len(list(augmented_monomials(pair, 9))) == 8
