"""Evaluation, against a plain reading of each definition."""

import random

import pytest
import random_functions

from satdnf import CNF, DNF, CountingFeature, Feature, Threshold
from satdnf.functions import Point, cubes


def holds(literal, bits):
    return (bits >> abs(literal) - 1 & 1) == (literal > 0)


@pytest.mark.parametrize("n", [0, 1, 9, 64, 320, 321, 5000])
def test_the_index_agrees_with_a_scan_as_it_grows(n, monkeypatch):
    monkeypatch.setattr(cubes, "_BLOCK", 50)
    rng, index, terms = random.Random(n), cubes.Cubes(n), {}
    for number in range(160):
        bits = rng.getrandbits(n)
        expected = [i for i, term in terms.items() if all(holds(x, bits) for x in term)]
        assert (index.holding(bits), index.any(bits)) == (expected, bool(expected))
        terms[number] = random_functions.term(rng, n, 8)
        assert index.add(terms[number]) == number
        if rng.random() < 0.3:
            gone = rng.choice(list(terms))
            index.discard(gone)
            del terms[gone]


@pytest.mark.parametrize("n", [0, 3, 70, 400])
def test_functions_have_the_same_values_before_and_after_they_are_indexed(n, monkeypatch):
    monkeypatch.setattr(cubes, "_INSTALMENT", 2)
    rng = random.Random(n)
    for _ in range(20):
        rows = [random_functions.term(rng, n) for _ in range(rng.randrange(5))]
        counted = random_functions.term(rng, n)
        weights = tuple(rng.randint(-9, 9) for _ in (0, *counted))
        features = [*(Feature(row, 3) for row in rows), CountingFeature((), counted, weights)]
        dnf, cnf, threshold = DNF(n, rows), CNF(n, rows), Threshold(n, features, 2)
        for _ in range(40):
            bits = rng.getrandbits(n)
            full = sum(all(holds(x, bits) for x in row) for row in rows)
            total = 3 * full + weights[sum(holds(x, bits) for x in counted)]
            assert dnf.at(bits) == (full > 0)
            assert cnf.at(bits) == all(any(holds(x, bits) for x in row) for row in rows)
            assert threshold.at(bits) == (total >= 2)


def test_a_point_reads_like_a_tuple():
    point = Point.of([1, 0, True], 3)
    assert point == (True, False, True) and hash(point) == hash((True, False, True))
    assert (point[0], point[-2], point[1:], len(point)) == (True, False, (False, True), 3)
    assert point.literals() == [1, -2, 3]


@pytest.mark.parametrize("point", [[1, 0], [1, -2, 3], "101", [[1, 0, 1]]])
def test_what_is_not_a_point_is_refused(point):
    with pytest.raises(ValueError, match="point"):
        DNF(3, [(1,)])(point)


@pytest.mark.parametrize("literal", [0, 4, -4])
def test_a_literal_out_of_range_is_refused(literal):
    with pytest.raises(ValueError, match=f"literal {literal} "):
        DNF(3, [(literal,)])
