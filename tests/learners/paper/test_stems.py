"""GenerateCandidateStem and FindCandidateStem keep the paper's guarantees."""

import random

import pytest
from table_teacher import TableTeacher

import satdnf
from satdnf import DNF, InputError, paper


def satisfying(n, literals, rng):
    literals = set(literals)
    return [v in literals or (-v not in literals and rng.random() < 0.5) for v in range(1, n + 1)]


def missed(term, y):
    return sum(y[abs(x) - 1] != (x > 0) for x in term)


def satisfied(formula, y):
    return [set(term) for term in formula.terms if not missed(term, y)]


def is_valid(stem, formula, y):
    literals, slack = set(stem), 2 * len(formula.terms)
    return any(literals <= t and len(t - literals) <= slack for t in satisfied(formula, y))


def test_a_generated_stem_is_in_every_satisfied_term_and_lacks_under_k_of_a_sole_one():
    rng = random.Random(0)
    short = several = 0
    for seed in range(400):
        formula = satdnf.generate("random", 9, 6, 4, seed)
        y, teacher = satisfying(9, formula.terms[0], rng), TableTeacher(formula)
        stem = set(paper.generate_candidate_stem(teacher, y))
        terms = satisfied(formula, y)
        assert len(teacher.asked) == 1 + 9
        assert all(stem <= term for term in terms)
        if len(terms) == 1:
            # Each missing literal is the fault of another term, one flip away.
            near = [term for term in formula.terms if missed(term, y) == 1]
            assert len(terms[0] - stem) <= len(near) < len(formula.terms)
            short += stem < terms[0]
        several += len(terms) > 1
    assert short > 20 and several > 20


@pytest.mark.parametrize("family", ["tribes", "overlap"])
@pytest.mark.parametrize("seed", range(3))
def test_a_valid_stem_is_found_from_a_point_that_satisfies_every_term(family, seed):
    formula = satdnf.generate(family, 90, 5, 18, seed)
    y = satisfying(90, (x for term in formula.terms for x in term), random.Random(seed))
    assert len(satisfied(formula, y)) == 5
    with satdnf.ExactOracle(formula) as oracle:
        assert not is_valid(paper.generate_candidate_stem(oracle, y), formula, y)
        stems = paper.find_candidate_stem(oracle, y, seed=seed)
    assert any(is_valid(stem, formula, y) for stem in stems)


@pytest.mark.parametrize("seed", range(5))
def test_a_sweep_is_the_printed_one_whether_or_not_neighbours_come_at_once(seed):
    formula = satdnf.generate("random", 12, 6, 4, seed)
    y = satisfying(12, formula.terms[0], random.Random(seed))

    def flipped(z, i):
        return [*z[:i], not z[i], *z[i + 1 :]]

    path = [y]
    for i in random.Random(seed).sample(range(12), 12):
        path.append(flipped(path[-1], i) if formula(flipped(path[-1], i)) else path[-1])
    stems = (
        tuple(i + 1 if z[i] else -i - 1 for i in range(12) if not formula(flipped(z, i)))
        for z in path
    )
    expected = [stem for stem in dict.fromkeys(stems) if not missed(stem, y)]
    assert paper.find_candidate_stem(TableTeacher(formula), y, seed=seed) == expected
    with satdnf.ExactOracle(formula) as oracle:
        assert paper.find_candidate_stem(oracle, y, seed=seed) == expected


def test_stems_of_a_term_that_the_sweep_strays_into_are_left_out():
    teacher = TableTeacher(DNF(8, [(1, 2, 3, 4, 5, 6), (-7,)]))
    stems = paper.find_candidate_stem(teacher, [1] * 7 + [0], sweeps=20)
    assert set(stems) == {(1, 2, 3, 4, 5, 6), ()}


@pytest.mark.parametrize("search", [paper.generate_candidate_stem, paper.find_candidate_stem])
def test_it_takes_a_teacher_and_a_true_point(search):
    formula = DNF(2, [(1,)])
    with pytest.raises(InputError, match="must be true at the point"):
        search(TableTeacher(formula), [0, 1])
    with pytest.raises(InputError, match="not a teacher"):
        search(formula, [1, 1])
