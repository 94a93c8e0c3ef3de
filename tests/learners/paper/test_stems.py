"""GenerateCandidateStem and FindCandidateStem keep the paper's guarantees."""

import random

import pytest
from table_teacher import TableTeacher

import satdnf
from satdnf import DNF
from satdnf.functions.point import to_masks
from satdnf.learners.paper.stems import find_candidate_stem, generate_candidate_stem
from satdnf.learners.queries import Queries


def satisfied(formula, y):
    return [set(t) for t in formula.terms if DNF(formula.variables, [t]).at(y)]


def is_valid(stem, formula, y):
    literals, slack = set(stem.term()), 2 * len(formula.terms)
    return any(literals <= t and len(t - literals) <= slack for t in satisfied(formula, y))


def test_a_generated_stem_is_in_every_satisfied_term_and_lacks_under_k_of_a_sole_one():
    rng = random.Random(0)
    short = several = 0
    for seed in range(400):
        formula = satdnf.generate("random", 9, 6, 4, seed)
        ones, zeros = to_masks(formula.terms[0])
        y = rng.getrandbits(9) & ~zeros | ones
        queries = Queries(TableTeacher(formula))
        stem = set(generate_candidate_stem(queries, y).term())
        terms = satisfied(formula, y)
        assert queries.membership_queries == 9
        assert all(stem <= term for term in terms)
        if len(terms) == 1:
            # Each missing literal is the fault of another term, one flip away.
            near = [
                t for t in formula.terms if sum((y >> abs(x) - 1 & 1) != (x > 0) for x in t) == 1
            ]
            assert len(terms[0] - stem) <= len(near) < len(formula.terms)
            short += stem < terms[0]
        several += len(terms) > 1
    assert short > 20 and several > 20


@pytest.mark.parametrize("family", ["tribes", "overlap"])
@pytest.mark.parametrize("seed", range(3))
def test_a_valid_stem_is_found_from_a_point_that_satisfies_every_term(family, seed):
    formula = satdnf.generate(family, 90, 5, 18, seed)
    y = to_masks(x for term in formula.terms for x in term)[0]
    assert len(satisfied(formula, y)) == 5
    queries = Queries(TableTeacher(formula))
    assert not is_valid(generate_candidate_stem(queries, y), formula, y)
    stems = find_candidate_stem(queries, y, 1, random.Random(seed))
    assert any(is_valid(stem, formula, y) for stem in stems)


def test_stems_of_a_term_that_the_sweep_strays_into_are_left_out():
    formula = DNF(8, [(1, 2, 3, 4, 5, 6), (-7,)])
    y = 0b01111111
    stems = find_candidate_stem(Queries(TableTeacher(formula)), y, 20, random.Random(0))
    assert {stem.term() for stem in stems} == {(1, 2, 3, 4, 5, 6), ()}
