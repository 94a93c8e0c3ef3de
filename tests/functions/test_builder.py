"""Gates and tests of features mean what their names say."""

import math
import random

import pytest

from satdnf.functions import builder as module
from satdnf.functions.builder import Builder
from satdnf.functions.predicates import Predicate


@pytest.mark.parametrize("cells", [0, 1000])
def test_sums_and_choices_agree_with_arithmetic(monkeypatch, cells):
    monkeypatch.setattr(module, "_COUNTER_CELLS", cells)
    rng = random.Random(cells)
    for _ in range(300):
        builder = Builder(4)
        weights = rng.choice([[1], [3, -3], range(-9, 10)])
        pairs = [(rng.randrange(10), rng.choice(weights)) for _ in range(rng.randrange(8))]
        bound, (a, b, c) = rng.randint(-3, 8), rng.choices(range(10), k=3)
        enough = builder.circuit(builder.at_least(pairs, bound))
        choice = builder.circuit(builder.choice(a, b, c))
        for bits in range(16):
            value = [(bits << 1 >> (x >> 1) ^ x) & 1 for x in range(10)]
            assert enough.at(bits) == (sum(w * value[x] for x, w in pairs) >= bound)
            assert choice.at(bits) == value[b if value[a] else c]


def test_a_gate_is_made_once():
    builder = Builder(2)
    assert builder.differ(2, 4) == builder.differ(5, 2) ^ 1 and len(builder.gates) == 3


@pytest.mark.parametrize("feature", ["age", "mean size", "7", "or", 'a" <= 3', "\n"])
def test_a_test_is_known_by_its_name(feature):
    for value in 3, -0.0, 0.1 + 0.2, -1e-300, 1e22, math.inf, -math.inf:
        test = Predicate(feature, "<=", value)
        assert Predicate.of(test.name) == test and test.value == value
    assert Predicate.of(Predicate(feature, "missing").name).feature == feature


@pytest.mark.parametrize("name", ["age", "age<=3", "age <= 3.0", '"age" <= 3', "a <= nan", ""])
def test_other_names_are_no_tests(name):
    assert Predicate.of(name) is None
