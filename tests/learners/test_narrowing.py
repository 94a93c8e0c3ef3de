"""Learning over only the variables that are known to matter."""

import random

import pytest
import random_functions
from random_functions import table
from table_teacher import TableTeacher

import satdnf
from satdnf import DNF, Counterexample
from satdnf.functions.point import BytePoint, Point, to_bytes
from satdnf.learners import winnow
from tools.benchmarks import learner_targets as targets

WIDE = 200_000


@pytest.fixture
def always(monkeypatch):
    monkeypatch.setattr("satdnf.api.learning.LEAST_VARIABLES", 0)


@pytest.mark.parametrize("kind", random_functions.KINDS)
@pytest.mark.parametrize("algorithm", ["winnow", "cover"])
def test_small_targets_come_out_as_their_truth_tables(always, algorithm, kind):
    rng = random.Random(0)
    for seed in range(8):
        target = kind(rng, rng.randint(1, 9))
        teacher = TableTeacher(target, rng)
        result = satdnf.learn(teacher, algorithm=algorithm, seed=seed)
        assert result.membership_queries == len(teacher.asked)
        assert table(result.hypothesis) == table(result.dnf) == table(target)
        assert table(satdnf.learn(target, algorithm=algorithm).dnf) == table(target)


def test_the_paper_s_steps_can_take_over(always, monkeypatch):
    monkeypatch.setattr(winnow, "ALLOWANCE", 2)
    target = satdnf.generate("random", 30, 4, 4)
    assert satdnf.verify(satdnf.learn(target).hypothesis, target)


@pytest.mark.parametrize(
    ("target", "policy"),
    [
        (satdnf.generate("random", WIDE, 5, 12), "fastest"),
        (satdnf.generate("random", WIDE, 5, 12), "random"),
        (targets.at_least(8, 15, WIDE, 0), "fastest"),
        (targets.clauses(8, WIDE, 0), "fastest"),
    ],
)
def test_no_query_of_a_wide_target_makes_a_wide_integer(target, policy, monkeypatch):
    monkeypatch.delattr(BytePoint, "__getattr__")
    result = satdnf.learn(target, policy=policy)
    assert result.status == "proved" and result.membership_queries < 4000
    assert satdnf.verify(result.shortest, target)


def test_a_stopped_run_is_over_the_teacher_s_variables():
    target = satdnf.generate("tribes", WIDE, 6, 8)
    result = satdnf.learn(target, max_queries=400)
    assert result.status == "incomplete" and result.dnf.terms
    assert set(result.dnf.terms) < set(target.terms)


def test_a_point_in_bytes_reads_like_any_other():
    plain, wide = Point(0b1000000101, 11), BytePoint(to_bytes(0b1000000101, 11), 11)
    assert [wide[i] for i in range(-11, 11)] == [*plain, *plain] and wide == plain


def test_a_teacher_that_changes_its_mind_is_named(always):
    class Fickle(TableTeacher):
        def membership(self, point):
            self.asked.append(point)
            return len(self.asked) == 1

        def equivalence(self, hypothesis):
            return Counterexample([0, 0, 0])

    with pytest.raises(satdnf.BlackBoxError, match="contradicted itself"):
        satdnf.learn(Fickle(DNF(3)))
