"""Learning over ordered features and categories."""

import random
from collections import Counter
from contextlib import closing

import numpy as np
import pytest
import random_functions
import random_questions

import satdnf
from satdnf import DNF
from satdnf.functions.bit_grid import BitGrid
from satdnf.functions.point import to_term
from satdnf.minimise.boxes import box_covers
from satdnf.oracle.question import Difference, Memory, Question
from satdnf.oracle.routes import regions
from satdnf.oracle.wiring import conjunction
from satdnf.work import finished

N = 7


def counted(care):
    return [bits for bits in range(1 << N) if care.at(bits)]


def some_care(rng):
    axes = random_questions.axes(rng, N)
    return rng.choice([axes, conjunction([axes, random_functions.cnf(rng, N)])])


def test_regions_answer_a_run_of_hypotheses_as_truth_tables_do():
    rng, seen = random.Random(0), Counter()
    for _ in range(150):
        target, care, terms = random_questions.ensemble(rng, N), some_care(rng), []
        with closing(Memory(learning=True)) as memory:
            for _ in range(25):
                hypothesis = DNF(N, terms)
                wrong = random_questions.differences(hypothesis, target, (care,), False)
                answer = finished(regions.attempt(Question(hypothesis, target, memory, (care,))))
                seen[type(answer).__name__] += 1
                if not isinstance(answer, Difference):
                    assert not wrong
                    terms = terms[1:]
                    continue
                assert answer.bits in wrong
                terms = [term for term in terms if not DNF(N, [term]).at(answer.bits)]
                if target.at(answer.bits):
                    terms.append(to_term(rng.getrandbits(N) | rng.getrandbits(N), answer.bits))
    assert set(seen) == {"Difference", "Equivalent"} and min(seen.values()) > 300


@pytest.mark.parametrize("algorithm", ["winnow", "cover"])
def test_any_axes_give_the_target_wherever_they_can_hold(algorithm):
    rng = random.Random(1)
    for seed in range(40):
        target, care = random_questions.ensemble(rng, N), some_care(rng)
        with satdnf.ExactOracle(target, where=care) as oracle:
            result = satdnf.learn(oracle, algorithm=algorithm, seed=seed)
        assert result.status == "proved"
        assert all(result.dnf.at(bits) == target.at(bits) for bits in counted(care))


def test_a_cover_of_boxes_is_equal_and_has_nothing_to_spare():
    rng = random.Random(2)
    for _ in range(150):
        target, care = random_functions.dnf(rng, N), random_questions.axes(rng, N)
        *_, terms = box_covers(BitGrid(care.axes, N), target.terms)

        def right(terms, target=target, care=care):
            rule = DNF(N, terms)
            return all(rule.at(bits) == target.at(bits) for bits in counted(care))

        assert right(terms)
        for index, term in enumerate(terms):
            others = terms[:index] + terms[index + 1 :]
            assert not right(others)
            assert not any(right([*others, set(term) - {x}]) for x in term)


def test_a_tree_takes_few_queries_and_no_more_terms_than_it_has_leaves():
    tree = pytest.importorskip("sklearn.tree")
    rows = np.random.default_rng(0).normal(size=(2000, 4))
    labels = rows[:, 0] * rows[:, 1] + np.sin(3 * rows[:, 2]) > rows[:, 3] / 2
    model = tree.DecisionTreeClassifier(max_depth=7, random_state=0).fit(rows, labels)
    leaves = len(set(model.apply(rows[model.predict(rows)])))
    result = satdnf.learn(model)
    assert result.status == "proved" and satdnf.verify(result.dnf, model)
    assert len(result.dnf.terms) <= leaves and result.equivalence_queries <= 6 * leaves


def test_a_condition_keeps_the_moves_along_a_feature():
    steps = " or ".join(f"(a > {i} and b > {40 - i})" for i in range(40))
    free, held = (
        satdnf.learn(satdnf.parse(steps), given=g) for g in (None, satdnf.parse("a < 99"))
    )
    assert len(free.dnf.terms) == len(held.dnf.terms) == 40
    assert held.membership_queries <= 1.5 * free.membership_queries
