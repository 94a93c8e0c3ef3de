"""`why` on Boolean functions and on rules."""

import random

import pytest

import satdnf
from satdnf.functions import CNF, DNF, Constraints, Feature, Threshold
from satdnf.functions.builder import Builder
from satdnf.oracle.wiring import wired

COUNT = 5


def function_of(rng):
    def term():
        return [v * rng.choice([1, -1]) for v in rng.sample(range(1, COUNT + 1), rng.randint(1, 3))]

    def weighted():
        return Threshold(COUNT, [Feature(term(), rng.randint(-3, 5)) for _ in range(5)], 2)

    graph, terms = Builder(COUNT), [term() for _ in range(3)]
    circuit = graph.circuit(graph.differ(wired(graph, DNF(COUNT, terms)), graph.input(1)))
    both = Constraints(COUNT, [weighted(), weighted()])
    return rng.choice([DNF(COUNT, terms), CNF(COUNT, terms), weighted(), both, circuit])


@pytest.mark.parametrize("narrowed", [False, True])
def test_the_answer_is_a_prime_implicant(narrowed):
    names = list("abcde")
    for seed in range(100):
        rng = random.Random(seed)
        function, bits = function_of(rng).labelled(names), rng.getrandbits(COUNT)
        given = function_of(rng).labelled(names) if narrowed else None
        points = [p for p in range(1 << COUNT) if given is None or given.at(p)]
        if bits not in points:
            continue
        reason = satdnf.why(function, [bits >> v & 1 for v in range(COUNT)], given=given)
        kept = [1 << names.index(name) for name in reason.features]
        others = [p ^ bits for p in points if function.at(p) != function.at(bits)]
        assert reason.prediction == str(function.at(bits)).lower()
        assert all(moved & sum(kept) for moved in others)
        assert all(any(moved & sum(kept) == bit for moved in others) for bit in kept)
        literals = ["not " * (not bits & bit) + name for bit, name in zip(kept, reason.features)]
        assert reason.rule == (" and ".join(literals) or "true")


def test_a_rule_is_explained_by_its_features():
    rule = satdnf.parse('(age > 30 and status == "open") or (member and age <= 17.25)')
    row = {"age": 40, "status": "open", "member": False}
    assert satdnf.why(rule, row).rule == 'age > 30 and status == "open"'
    assert satdnf.why(rule, row | {"age": 20}).rule == "age > 17.25 and age <= 30"
    assert satdnf.why(rule, row | {"age": None}).rule == "missing(age)"


def test_a_boolean_function_takes_only_flags():
    with pytest.raises(satdnf.InputError, match="neither 0 nor 1"):
        satdnf.why(satdnf.parse("a and b"), [1, 2])
