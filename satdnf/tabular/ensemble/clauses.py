"""A rule as clauses over a grid's tests, and those clauses as trees."""

from collections.abc import Sequence

import numpy as np

from satdnf import clock
from satdnf.functions import Circuit, Function, Term
from satdnf.functions.builder import Builder
from satdnf.functions.predicates import Predicate
from satdnf.oracle.wiring import copied, wired
from satdnf.tabular.ensemble.splits import SplitTable
from satdnf.tabular.ensemble.trees import LEAF, GridNodes
from satdnf.tabular.models.forest import Flags, Indices
from satdnf.tabular.rows.feature_space import OPERATORS, FeatureSpace
from satdnf.tabular.rows.sides import RuleSide


def rule_clauses(
    space: FeatureSpace, side: RuleSide, rule: Function, value: bool, tests: SplitTable
) -> list[Term]:
    """Clauses that can be met at just those points where the rule has this value.

    Literal t + 1 says that test t holds. Each AND below an OR gets an axis of its own, as a switch
    that may be on only where the AND holds (Plaisted and Greenbaum, 1986).
    """
    circuit, numbers = _over_cuts(space, side, rule, tests)
    clauses: list[Term] = []
    switches: dict[int, int] = {}
    pending: list[tuple[int, Term]] = [(circuit.output ^ (not value), ())]

    def literal_of(wire: int) -> int:
        if wire >> 1 <= circuit.variables:
            return (numbers[(wire >> 1) - 1] + 1) * (-1 if wire & 1 else 1)
        if wire not in switches:
            switches[wire] = tests.switch() + 1
            pending.append((wire, (-switches[wire],)))
        return switches[wire]

    while pending:
        clock.check()
        wire, unless = pending.pop()
        for part in _conjuncts(circuit, wire):
            options = [other ^ 1 for other in _conjuncts(circuit, part ^ 1)]
            clauses.append((*unless, *map(literal_of, options)))
    return clauses


def _conjuncts(circuit: Circuit, wire: int) -> list[int]:
    """The wires that this one is the AND of. There are none if it is the constant true."""
    found, pending, seen = [], [wire], {1}
    while pending:
        if (wire := pending.pop()) not in seen:
            seen.add(wire)
            if wire & 1 or wire >> 1 <= circuit.variables:
                found.append(wire)
            else:
                pending += circuit.gates[(wire >> 1) - circuit.variables - 1]
    return found


def _over_cuts(
    space: FeatureSpace, side: RuleSide, rule: Function, tests: SplitTable
) -> tuple[Circuit, list[int]]:
    """The rule as a circuit whose inputs say "up to this position", and the test of each input."""
    truths = [_truths(space, place, test) for place, test in zip(side.places, side.tests)]
    sizes = [tests.sizes[place] for place in side.places]
    # A run of true positions starts behind one cut and ends at the next.
    cuts = [np.flatnonzero(np.diff(np.r_[0, own[:n], 0])) - 1 for own, n in zip(truths, sizes)]
    graph = Builder(sum(len(own) + 1 for own in cuts))
    numbers: list[int] = []

    def up_to(place: int, cut: int) -> int:
        if cut < 0 or (cut == tests.sizes[place] - 1 and not tests.missing[place]):
            return int(cut >= 0)
        numbers.append(tests.ordered(place, cut))
        return graph.input(len(numbers))

    inputs = [0]
    for place, size, own, ends in zip(side.places, sizes, truths, cuts):
        wires = [up_to(place, cut) for cut in ends.tolist()]
        runs = [graph.both(start ^ 1, end) for start, end in zip(wires[::2], wires[1::2])]
        if own[size:].any():
            runs.append(up_to(place, size - 1) ^ 1)
        inputs.append(graph.any(runs))
    plain = Builder(rule.variables)
    return graph.circuit(copied(graph, plain.circuit(wired(plain, rule)), inputs)), numbers


def _truths(space: FeatureSpace, place: int, test: Predicate | None) -> Flags:
    """The test's outcome at each position."""
    operator, number = space.comparison(place, test)
    return OPERATORS[operator](space.representatives[place], np.array(number))


def clause_trees(clauses: Sequence[Term]) -> tuple[GridNodes, Indices]:
    """A tree for each clause, which is -1 where it fails and else 0, and their roots."""
    met, failed = 0, 1
    rows, roots = [(LEAF, 0, 0)] * 2, []
    for clause in clauses:
        rest = failed
        for literal in reversed(clause):
            rows.append((literal - 1, met, rest) if literal > 0 else (-literal - 1, rest, met))
            rest = len(rows) - 1
        roots.append(rest)
    nodes = GridNodes.valueless(*np.array(rows, np.intp).T)
    nodes.values[failed] = -1
    return nodes, np.array(roots, np.intp)
