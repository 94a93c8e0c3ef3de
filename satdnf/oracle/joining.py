"""Several functions as one."""

from collections.abc import Sequence

from satdnf.errors import InputError
from satdnf.functions import (
    CNF,
    DNF,
    Circuit,
    Constraints,
    CountingFeature,
    Feature,
    Function,
    Threshold,
)
from satdnf.functions.builder import Builder


def conjunction(functions: Sequence[Function]) -> Function:
    """The AND of one or more functions over the same variables."""
    if len(functions) == 1:
        return functions[0]
    variables = functions[0].variables
    if len(forms := [f for f in functions if isinstance(f, CNF)]) == len(functions):
        return CNF.unchecked(variables, tuple(clause for f in forms for clause in f.clauses))
    graph = Builder(variables)
    return graph.circuit(graph.all([_wired(graph, function) for function in functions]))


def _wired(graph: Builder, function: Function) -> int:
    match function:
        case DNF():
            return graph.any(graph.all(map(graph.input, term)) for term in function.terms)
        case CNF():
            return graph.all(graph.any(map(graph.input, clause)) for clause in function.clauses)
        case Constraints():
            return graph.all(_wired(graph, part) for part in function.parts)
        case Threshold():
            summands = [pair for f in function.features for pair in _summands(graph, f)]
            return graph.at_least(summands, function.threshold)
        case Circuit():
            wires = {node: 2 * node for node in range(function.variables + 1)}
            for node, a, b in function.cone:
                wires[node] = graph.both(wires[a >> 1] ^ a & 1, wires[b >> 1] ^ b & 1)
            return wires[function.output >> 1] ^ function.output & 1
    raise InputError(f"a {type(function).__name__} cannot be joined with another condition")


def _summands(graph: Builder, feature: Feature | CountingFeature) -> list[tuple[int, int]]:
    holds = graph.all(map(graph.input, feature.literals))
    if not isinstance(feature, CountingFeature):
        return [(holds, feature.weight)]
    counted = [(graph.input(x), 1) for x in feature.counted]
    steps = enumerate(zip([0, *feature.weights], feature.weights))
    return [(graph.both(holds, graph.at_least(counted, c)), b - a) for c, (a, b) in steps if a != b]
