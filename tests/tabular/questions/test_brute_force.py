"""All the questions against every row of small models: by the kernel, by the oracle, and with
faults planted. tools/benchmarks/fuzz_model_questions.py runs many more."""

import math
from collections import Counter

import kernel_faults
import pytest
import small_questions

from satdnf import boxes, clock
from satdnf.tabular.ensemble import problem
from satdnf.tabular.questions import maximising, monotonicity, robustness
from satdnf.work import Pace

BASIC = small_questions.QUESTIONS[:5]


def answers(seeds, questions=small_questions.QUESTIONS):
    return Counter(answer for seed in seeds for answer in small_questions.check(seed, 1, questions))


def test_each_question_agrees_with_brute_force():
    seen = answers(range(200))
    assert len(seen) == 2 * len(small_questions.QUESTIONS) and min(seen.values()) > 4


def test_a_large_model_that_falls_is_not_copied(monkeypatch):
    copies, copy = [], monotonicity.RowPairs
    monkeypatch.setattr(monotonicity, "RowPairs", lambda *both: copies.append(both) or copy(*both))
    as_small, before = answers(range(60), ("monotone",)), len(copies)
    monkeypatch.setattr(monotonicity, "_LARGE", 0)
    assert answers(range(60), ("monotone",)) == as_small and len(copies) - before < 0.7 * before


def test_the_oracle_alone_gives_the_same_answers(monkeypatch):
    def idle(*_):
        while True:
            yield 10**9

    def no_survey(*_):
        yield 0
        return {}

    monkeypatch.setattr(problem.Problem, "by_the_kernel", idle)
    monkeypatch.setattr(problem.Problem, "clearer", lambda _, point, *rest: point)
    monkeypatch.setattr(problem, "ORACLE_PACE", Pace(wait=-math.inf))
    monkeypatch.setattr(maximising, "_PACES", (*[Pace()] * 3, Pace(wait=-math.inf)))
    monkeypatch.setattr(robustness.Neighbourhoods, "_surveyed", no_survey)
    assert len(answers(range(400, 460), BASIC)) == 2 * len(BASIC)


@pytest.mark.parametrize(("right", "wrong"), kernel_faults.BOXES)
def test_a_planted_fault_shows(right, wrong, interpreted, monkeypatch):
    kernel_faults.plant(boxes.kernel, right, wrong, monkeypatch)
    with pytest.raises((AssertionError, IndexError, ValueError)), clock.time_limit(60):
        answers(range(300), BASIC)


def test_a_counterfactual_whose_cost_rounds_to_the_best_hides_no_cheaper_one():
    """In this model, the first two rows that are found cost 2 + 2 ** -52 and 2."""
    assert small_questions.check(102062, 2, ("counterfactual",))
