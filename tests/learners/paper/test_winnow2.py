"""Winnow2, and its replay of stored examples."""

import random

import pytest
from table_teacher import TableTeacher

from satdnf import DNF, Counterexample, Feature, InputError, Threshold, paper
from satdnf.learners import winnow2
from satdnf.learners.paper.replay import Example, Replay
from satdnf.learners.winnow2 import BalancedWinnow


def test_updates_are_multiplicative_and_signed():
    winnow = BalancedWinnow()
    for _ in range(100):
        winnow.update([1], True)
        winnow.update([2], False)
    assert winnow.weights == {1: 4 << 100, 2: -4 << 100}
    assert winnow.update([1, 2], False) == [-2 << 100, -4 << 100]
    assert winnow.weights == {1: 2 << 100, 2: -8 << 100}
    assert winnow.predict([1, 3]) and not winnow.predict([1, 2]) and not winnow.predict([])


def test_mistakes_grow_slowly_with_irrelevant_features():
    def mistakes(n):
        rng, winnow = random.Random(0), paper.Winnow2(n, [(v,) for v in range(1, n + 1)])
        for _ in range(500):
            point = [rng.random() < 0.3 for _ in range(n)]
            winnow.update(point, point[0] and not point[1])
        return winnow.mistakes

    assert mistakes(1000) < 4 * mistakes(20) < 200


@pytest.mark.parametrize(
    "target",
    [
        DNF(3, [(1, 2, -3)]),
        DNF(3, [(1, -2), (-1, 2)]),
        Threshold(7, [Feature((v,), w) for v, w in enumerate([13, -9, 7, 6, -5, 3, 1], 1)], 8),
    ],
)
def test_any_threshold_function_of_the_features_is_learned(target):
    n, teacher = target.variables, TableTeacher(target)
    winnow = paper.Winnow2(n, [*((v,) for v in range(1, n + 1)), (2, 1)])
    while isinstance(verdict := teacher.equivalence(winnow.hypothesis()), Counterexample):
        label = target(verdict.point)
        assert winnow.predict(verdict.point) != label
        assert winnow.update(verdict.point, label) and winnow.mistakes < 5000
    last = winnow.hypothesis()
    assert not winnow.update([0] * n, target([0] * n)) and winnow.hypothesis() == last


def test_an_alpha_that_is_too_large_is_lowered_unless_it_was_set(monkeypatch):
    monkeypatch.setattr(winnow2, "FIRST_CAUTION", 0)
    teacher = TableTeacher(majority := Threshold(5, [Feature((v,), 1) for v in range(1, 6)], 3))

    def learns(caution):
        winnow = paper.Winnow2(5, [(v,) for v in range(1, 6)], caution)
        while not (verdict := teacher.equivalence(winnow.hypothesis())) and winnow.mistakes < 300:
            winnow.update(verdict.point, majority(verdict.point))
        return bool(verdict)

    assert learns(None) and not learns(0)


@pytest.mark.parametrize(
    "call",
    [
        lambda: paper.Winnow2(3, [(4,)]),
        lambda: paper.Winnow2(3, [(1, -1)]),
        lambda: paper.Winnow2(3, [1, 2]),
        lambda: paper.Winnow2(-1),
        lambda: paper.Winnow2(3, caution=-1),
        lambda: paper.Winnow2(3).update([0, 1], True),
        lambda: paper.Winnow2(3).update([0, 1, 1], None),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(InputError):
        call()


def test_replay_ends_only_when_all_stored_examples_are_right():
    rng, target = random.Random(0), DNF(8, [(1, 2), (3,)])
    winnow = paper.Winnow2(8, [(v,) for v in range(1, 9)], caution=0)
    replay, stored = Replay(winnow), []
    for step in range(60):
        if step % 20 == 0:
            replay.add((1, 2))
            replay.add((-1, 4 + step // 20))
        if step == 30:
            replay.restart(1)
        stored.append(bits := rng.getrandbits(8))
        replay.store(Example(bits, target.at(bits), winnow.active(bits)))
        while example := replay.mistake():
            assert winnow.hypothesis().at(example.bits) != example.label
            replay.correct(example)
        assert all(winnow.hypothesis().at(bits) == target.at(bits) for bits in stored)


def test_replay_stays_exact_past_64_bits():
    winnow = paper.Winnow2(1, [(1,)], caution=0)
    replay, true = Replay(winnow), Example(1, True, [0, 1])
    replay.store(true)
    for _ in range(100):
        replay.correct(true)
        assert replay.mistake() is None
    for _ in range(100):
        assert replay.mistake() is None
        replay.correct(true._replace(label=False))
    assert replay.mistake() == true
