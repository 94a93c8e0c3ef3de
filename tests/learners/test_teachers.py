"""A teacher's optional members are found by name, and change no answer."""

import numpy as np
import pytest
from table_teacher import TableTeacher

import satdnf
from satdnf import DNF, BlackBoxError
from satdnf.learners.narrowing import NarrowedQueries
from satdnf.learners.queries import OutOfQueries, Queries

TARGET = DNF(6, [(1, -2), (3, 4, -6)])


def flipped_values(bits):
    return [TARGET.at(bits ^ 1 << i) for i in range(6)]


class Neighbourly(TableTeacher):
    def __init__(self, wrap=list):
        super().__init__(TARGET)
        self.wrap = wrap

    def membership_neighbours(self, point):
        return self.wrap(flipped_values(point.bits))


@pytest.mark.parametrize("wrap", [None, list, np.array, lambda values: np.array(values, int)])
def test_neighbours_are_the_same_and_cost_n_queries_however_they_are_answered(wrap):
    for bits in range(64):
        teacher = TableTeacher(TARGET) if wrap is None else Neighbourly(wrap)
        queries = Queries(teacher)
        mask = queries.true_neighbours(bits)
        assert [bool(mask >> i & 1) for i in range(6)] == flipped_values(bits)
        assert queries.membership_queries == 6
        assert len(teacher.asked) == (6 if wrap is None else 0)


def test_neighbours_respect_the_query_limit():
    with pytest.raises(OutOfQueries):
        Queries(Neighbourly(), limit=5).true_neighbours(0)


@pytest.mark.parametrize("wrap", [lambda v: v[1:], lambda v: ["yes"] * 6, lambda v: np.array([v])])
def test_unusable_neighbours_are_the_teachers_fault(wrap):
    with pytest.raises(BlackBoxError):
        Queries(Neighbourly(wrap)).true_neighbours(0)


def test_a_free_neighbour_is_not_true():
    teacher = Neighbourly()
    teacher.cares = lambda point: not point[2]
    assert Queries(teacher).true_neighbours(0b000001) == 0b111000


def test_narrowed_neighbours_agree_with_single_queries():
    queries = NarrowedQueries(Neighbourly())
    point = queries.counterexample(DNF(6), lambda _: False)
    mask = queries.true_neighbours(point)
    assert all(queries.ask(point ^ 1 << i) == mask >> i & 1 for i in range(6))


def test_members_that_a_proxy_forwards_are_used():
    class Proxy:
        def __getattr__(self, name):
            return getattr(teacher, name)

    teacher = Neighbourly()
    teacher.names = list("abcdef")
    assert satdnf.learn(Proxy()).dnf.names == tuple("abcdef")
    teacher.asked.clear()
    assert Queries(Proxy()).true_neighbours(1) and not teacher.asked


def test_members_of_the_same_name_and_another_meaning_are_ignored():
    teacher = Neighbourly()
    teacher.membership_batch = teacher.membership_neighbours = None
    teacher.cares, teacher.expects_clauses, teacher.tested_rule = 3, True, "rule"
    teacher.names, teacher.axes = "abcdef", (0, 1)
    result = satdnf.learn(teacher)
    assert set(result.dnf.terms) == set(TARGET.terms) and result.dnf.names is None
