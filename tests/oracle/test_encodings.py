"""PySAT's encodings and their mutants, and projections that stay unresolved."""

import random
from contextlib import closing

import pytest
import random_functions as make
from alone import judged

import satdnf
from satdnf.functions import Circuit
from satdnf.oracle.projection import Projection, quantifying
from satdnf.oracle.question import Memory, Question
from satdnf.oracle.routes import cegar
from tools.benchmarks import encodings

GROUPS = [
    *encodings.cardinality(9, 4, (*encodings.AT_MOST_ONE, *encodings.COUNTING, "native")),
    *encodings.weighted(8, 9, (*encodings.WEIGHTED, "native")),
]


@pytest.mark.parametrize("cases", GROUPS, ids=lambda c: f"{c[0].encoder}-{c[0].encoding}")
def test_each_encoding_is_proved_and_its_mutants_are_refuted(cases):
    for case in cases:
        assert not isinstance(satdnf.project(case.formula(), case.inputs), Projection)
        assert not any(run and run.failure for run in encodings.trials(case))


@pytest.mark.parametrize("name", encodings.COUNTING)
def test_counting_encodings_of_40_inputs_become_circuits(name):
    case = next(encodings.cardinality(40, 13, [name]))[0]
    projected = satdnf.project(case.formula(), case.inputs)
    assert isinstance(projected, Circuit)
    assert satdnf.verify(projected, case.constraint())


def test_inputs_that_a_trivial_bound_leaves_out_are_free():
    case = encodings.Case("CardEnc", "seqcounter", "atmost", (1, 1, 1), 3)
    assert make.table(satdnf.project(case.formula(), [1, 2, 3])) == [True] * 8


def hiding(rng, n):
    circuit = make.circuit(rng, n + rng.randint(1, 3))
    return Projection(n, circuit)


def test_witnesses_decide_projections_on_either_side_and_as_cares():
    rng = random.Random(9)
    for _ in range(60):
        n = rng.randint(1, 5)
        function = hiding(rng, n)
        others = *make.neighbours(rng, function), hiding(rng, n), make.threshold(rng, n), function
        with closing(Memory()) as memory:
            for other in others:
                cares = (rng.choice((hiding, make.cnf))(rng, n),) * (rng.random() < 0.3)
                pair = rng.sample((function, other), 2)
                judged(cegar.attempt, Question(*pair, memory, cares, rng.random() < 0.3))


def test_an_unresolved_encoding_is_verified_refuted_and_learned(monkeypatch):
    monkeypatch.setattr(quantifying, "_MOST_WORK", -1)
    monkeypatch.setattr(quantifying, "_MOST_NODES", 0)
    case = next(encodings.cardinality(8, 4, ["kmtotalizer"]))[0]
    projected = satdnf.project(case.formula(), case.inputs)
    assert isinstance(projected, Projection)
    assert satdnf.verify(case.constraint(), projected).method == "witnesses"
    assert not any(run.failure for run in encodings.trials(case))
    result = satdnf.learn(projected)
    assert result.status == "proved"
    assert make.table(result.dnf) == make.table(case.constraint())
