"""Any function as gates of an and-inverter graph, and so the AND of any functions."""

from collections.abc import Iterator, Sequence

from satdnf import clock
from satdnf.errors import InputError
from satdnf.functions import CNF, DNF, Circuit, Constraints, Feature, Function, Term, Threshold
from satdnf.functions.builder import Builder
from satdnf.functions.terms import terms_of

_ADDER_GATES = 9  # in a full adder


def gate_count(function: Function) -> int | None:
    """Roughly how many gates `wired` makes, or None for a kind that it does not take."""
    match function:
        case DNF():
            return sum(map(len, function.terms))
        case CNF():
            return sum(map(len, function.clauses))
        case Circuit():
            return len(function.cone)
        case Constraints():
            return sum(gate_count(part) or 0 for part in function.parts)
        case Threshold():
            count = 0
            for f in function.features:
                weights = (f.weight,) if isinstance(f, Feature) else f.weights
                count += len(f.literals) + len(weights) ** 2
                count += _ADDER_GATES * sum(1 + weight.bit_length() // 2 for weight in weights)
            return count
    return None


def wired(graph: Builder, function: Function) -> int:
    """The graph's literal for a function of its inputs."""
    if (terms := terms_of(function)) is not None:
        return graph.any([_cube(graph, term) for term in terms])
    match function:
        case CNF():
            return graph.any([_cube(graph, term, -1) for term in function.clauses]) ^ 1
        case Circuit():
            return copied(graph, function, range(0, 2 * function.variables + 1, 2))
        case Constraints():
            return graph.all([wired(graph, part) for part in function.parts])
        case Threshold():
            return graph.at_least(_summands(graph, function), function.threshold)
    raise InputError(f"a {type(function).__name__} cannot be made into a circuit")


def copied(graph: Builder, circuit: Circuit, inputs: Sequence[int]) -> int:
    """The circuit with the graph's literal `inputs[v]` for its node v. `inputs[0]` is 0."""
    inner: dict[int, int] = {}

    def moved(literal: int) -> int:
        node = literal >> 1
        return (inner[node] if node > circuit.variables else inputs[node]) ^ literal & 1

    for node, a, b in circuit.cone:
        if not node & 0xFFF:
            clock.check()
        inner[node] = graph.both(moved(a), moved(b))
    return moved(circuit.output)


def _cube(graph: Builder, term: Term, sign: int = 1) -> int:
    clock.check()
    return graph.all(graph.input(sign * x) for x in term)


def _summands(graph: Builder, function: Threshold) -> Iterator[tuple[int, int]]:
    for feature in function.features:
        holds = _cube(graph, feature.literals)
        if isinstance(feature, Feature):
            yield holds, feature.weight
            continue
        reached = [1]  # whether at least 0, 1, 2, ... of the counted literals hold
        for literal in map(graph.input, feature.counted):
            clock.check()
            more = [graph.both(literal, gate) for gate in reached]
            reached = [1, *map(graph.either, [*reached[1:], 0], more)]
        for gate, before, weight in zip(reached, (0, *feature.weights), feature.weights):
            yield graph.both(holds, gate), weight - before


def conjunction(functions: Sequence[Function]) -> Function:
    """The AND of one or more functions over the same variables."""
    if len(functions) == 1:
        return functions[0]
    joined = _joined(functions)
    joined.axes = max((function.axes for function in functions), key=len)
    return joined


def _joined(functions: Sequence[Function]) -> Function:
    variables = functions[0].variables
    if len(forms := [f for f in functions if isinstance(f, CNF)]) == len(functions):
        return CNF.unchecked(variables, tuple(clause for f in forms for clause in f.clauses))
    for function in functions:
        if gate_count(function) is None:
            raise InputError(f"a {type(function).__name__} cannot be joined with another condition")
    graph = Builder(variables)
    return graph.circuit(graph.all([wired(graph, function) for function in functions]))
