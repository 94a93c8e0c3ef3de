"""The truth-table route alone, against evaluation point by point."""

import random
from contextlib import closing

import pytest
import random_functions as make
from alone import answer_of, judged

from satdnf.functions import DNF
from satdnf.functions.builder import Builder
from satdnf.oracle import schedule
from satdnf.oracle.question import Memory, Question
from satdnf.oracle.routes import truth_tables
from satdnf.oracle.wiring import wired
from tools.benchmarks.oracle_queries import commuted_multipliers


@pytest.mark.parametrize("block", [2, 16])
def test_a_circuit_against_every_kind(block, monkeypatch):
    monkeypatch.setattr(truth_tables, "_BLOCK_INPUTS", block)
    rng = random.Random(block)
    for kind in [make.dnf, make.cnf, make.circuit, make.threshold] * 12:
        function = kind(rng, n := rng.randint(0, 6))
        graph = Builder(n)
        circuit = graph.circuit(wired(graph, function))
        for other in *make.neighbours(rng, function), make.threshold(rng, n):
            cares = (make.cnf(rng, n),) * (rng.random() < 0.3)
            with closing(Memory()) as memory:
                pair = rng.sample((circuit, other), 2)
                judged(truth_tables.attempt, Question(*pair, memory, cares, rng.random() < 0.3))


def test_only_the_inputs_in_use_count():
    graph = Builder(500)
    term = [v if v % 3 else -v for v in range(20, 421, 20)]
    needle = graph.circuit(graph.all(map(graph.input, term)))
    found = answer_of(truth_tables.attempt, needle, DNF(500))
    assert found.bits == sum(1 << x - 1 for x in term if x > 0)
    wide = graph.circuit(graph.all(range(2, 200, 2)))
    assert answer_of(truth_tables.attempt, wide, DNF(500)) is None


def test_two_circuits_with_nothing_alike_inside_do_not_wait_for_sweeping():
    question = Question(*commuted_multipliers(8), Memory())
    with closing(question.memory):
        assert schedule.decide(question, work=10**6).method == "truth tables"
