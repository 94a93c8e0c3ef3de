"""Projections against truth tables, and the lists of inputs that people type."""

import pickle
import random
from dataclasses import replace

import pytest
import random_functions as make

from satdnf import project
from satdnf.errors import InputError
from satdnf.formats import Document
from satdnf.functions import CNF, Circuit, Constraints, Threshold
from satdnf.functions.builder import Builder
from satdnf.oracle.projection import Projection, parse_inputs, quantifying
from satdnf.oracle.wiring import wired


def shadow(function, inputs):
    """The projection's truth table, by trying every point."""
    values = [False] * (1 << len(inputs))
    for bits in filter(function.at, range(1 << function.variables)):
        values[sum((bits >> v - 1 & 1) << i for i, v in enumerate(inputs))] = True
    return values


def tangle(rng, n):
    clauses = [make.term(rng, n) or (1, n) for _ in range(rng.randrange(n))]
    for _ in range(rng.randrange(2 * n)):
        clauses.append([rng.choice((v, -v)) for v in rng.sample(range(1, n + 1), 3)])
    return CNF(n, clauses)


def gates(rng, n):
    """Definitions, some with a clause missing, under a few more clauses."""
    clauses = [make.term(rng, n) or (n,) for _ in range(rng.randrange(3))]
    for y in range(3, n + 1):
        a, b = (rng.choice((v, -v)) for v in rng.sample(range(1, y), 2))
        both = [(-y, a), (-y, b), (y, -a, -b)]
        odd = [(-y, a, b), (-y, -a, -b), (y, -a, b), (y, a, -b)]
        clauses += [c for c in rng.choice((both, odd, [])) if rng.random() < 0.9]
    return CNF(n, clauses)


def bounds(rng, n):
    """As in a `p cnf+` file, but with weights."""
    parts = []
    for _ in range(rng.randrange(6)):
        features = [((x,), rng.choice((1, 1, -1, 2, 0))) for x in make.term(rng, n, 6)]
        parts.append(Threshold(n, features, rng.randint(-2, 1)))
    return Constraints(n, parts)


@pytest.mark.parametrize("nodes", [0, 1000])
@pytest.mark.parametrize("kind", [tangle, gates, bounds, make.dnf, make.circuit])
def test_a_projection_is_true_where_some_completion_is(kind, nodes, monkeypatch):
    monkeypatch.setattr(quantifying, "_MOST_NODES", nodes)
    rng = random.Random(nodes)
    for _ in range(12 if kind in make.KINDS else 120):
        n = rng.randint(3, 8)
        function = kind(rng, n)
        inputs = rng.sample(range(1, n + 1), rng.randint(0, n - 1))
        if rng.random() < 0.5:
            inputs = range(1, rng.randint(2, n) + 1)
        assert make.table(project(function, inputs)) == shadow(function, inputs)


@pytest.mark.parametrize("kind", make.KINDS)
def test_wiring_keeps_the_function(kind):
    rng = random.Random(1)
    for _ in range(15):
        function = kind(rng, n := rng.randint(0, 5))
        graph = Builder(n)
        assert make.table(graph.circuit(wired(graph, function))) == make.table(function)


def test_an_unresolved_projection_can_be_renumbered_pickled_and_projected():
    matrix = Circuit(3, [(2, 6), (8, 5)], 10)  # x1 and x3 and not x2
    function = Projection(2, matrix)
    assert make.table(function) == [False, True, False, False]
    assert make.table(pickle.loads(pickle.dumps(function))) == make.table(function)
    assert make.table(function.renumbered([3, 1], 3)) == [False] * 4 + [True, False] * 2
    assert make.table(project(function, [2])) == [True, False]


def test_names_follow_the_inputs():
    function = CNF(3, [(1, 2), (-2, 3)]).labelled(["a", "", "c"], "f")
    projected = project(function, [3, 1])
    assert (projected.names, projected.name) == (("c", "a"), "f")
    assert project(function, [2]).names is None


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [([0], "outside"), ([-1], "outside"), ([4], "outside"), ([1, 1], "twice"), ([1.5], "number")],
)
def test_bad_inputs_are_refused(inputs, cause):
    with pytest.raises(InputError, match=cause):
        project(CNF(3), inputs)


DOCUMENT = Document.of(CNF(9), "e.cnf", "cnf", [])


@pytest.mark.parametrize("text", ["1-3,9,5", " 1 - 3, 9 ,5 ", "1-3 9 5", "1,2,3-3,9,5"])
def test_a_list_of_inputs_keeps_its_order(text):
    assert parse_inputs(text, DOCUMENT) == [1, 2, 3, 9, 5]


def test_declared_inputs_come_from_the_file():
    assert parse_inputs("declared", replace(DOCUMENT, inputs=(4, 2, 4))) == [4, 2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "cannot read"),
        ("1,,2", "cannot read"),
        ("-3", "cannot read"),
        ("a-b", "such as 1-5,9"),
        ("5-2", "backwards"),
        ("0-3", "e.cnf: input 0 is outside"),
        ("1-99999999999999", "outside the variables 1..9"),
        ("1-3,2", "input 2 is listed twice"),
        ("declared", "e.cnf: no `c ind`"),
    ],
)
def test_a_bad_list_of_inputs_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_inputs(text, DOCUMENT)
