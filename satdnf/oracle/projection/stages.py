"""`project`: write the function as clauses, substitute what is defined, eliminate the rest."""

from collections.abc import Iterable

from satdnf import clock
from satdnf.errors import InputError
from satdnf.formats import limits
from satdnf.functions import CNF, Constraints, Feature, Function, Term, Threshold
from satdnf.functions.builder import Builder
from satdnf.functions.point import consistent
from satdnf.functions.terms import support
from satdnf.oracle.projection.definitions import substituted
from satdnf.oracle.projection.elimination import Elimination, Hidden
from satdnf.oracle.projection.function import Projection
from satdnf.oracle.projection.inputs import checked_inputs
from satdnf.oracle.projection.quantifying import quantified
from satdnf.oracle.wiring import wired


class _GateLogic(Builder):
    """A graph as the logic of guards. It sees only that a literal excludes its negation."""

    true, false = 1, 0

    def exclude(self, a: int, b: int, within: int) -> bool:
        return a == b ^ 1


def project(function: Function, inputs: Iterable[int], open_ended: bool = False) -> Function:
    """The function of `inputs` that is true where some values of the rest make `function` true.

    If it is `open_ended`, an input may lie beyond its variables. Raises InputError.
    """
    if function.care is not None:
        raise InputError("a function with don't-cares cannot be projected on inputs")
    kept = checked_inputs(inputs, limits.VARIABLES if open_ended else function.variables)
    if max(kept, default=0) > function.variables:
        function = function.renumbered(range(1, function.variables + 1), max(kept))
    names = function.names and [function.names[v - 1] for v in kept]
    return _projected(function, kept).labelled(names if any(names or ()) else None, function.name)


def _projected(function: Function, inputs: list[int]) -> Function:
    if isinstance(function, Projection):
        function = function.matrix
    if len(inputs) == function.variables or (
        isinstance(function, CNF | Constraints) and set(inputs).issuperset(support(function) or ())
    ):
        return function.over(inputs)
    graph = _GateLogic(len(inputs))
    clauses = [tuple(dict.fromkeys(clause)) for clause in _clauses(function) if consistent(clause)]
    elimination = Elimination(graph, substituted(graph, clauses, inputs))
    elimination.run()
    if elimination.result is not None:
        return graph.circuit(elimination.result)
    return quantified(graph, elimination.guards) or _unresolved(graph, elimination.guards)


def _clauses(function: Function) -> Iterable[Term]:
    """What is no clause becomes gates, with new variables above the function's own."""
    if isinstance(function, CNF):
        yield from function.clauses
        return
    graph, outputs = Builder(function.variables), []
    for part in function.parts if isinstance(function, Constraints) else (function,):
        clock.check()
        clause = _as_clause(part) if isinstance(part, Threshold) else None
        if clause is None:
            outputs.append(wired(graph, part))
        else:
            yield clause
    circuit = graph.circuit(graph.all(outputs))
    for node, *operands in circuit.cone:
        a, b = map(_signed, operands)
        yield from ((-node, a), (-node, b), (node, -a, -b))
    if circuit.output != 1:
        yield (_signed(circuit.output),) if circuit.output else ()


def _signed(literal: int) -> int:
    return -(literal >> 1) if literal & 1 else literal >> 1


def _as_clause(part: Threshold) -> Term | None:
    """The literals of a linear constraint that any one of them meets, and nothing less does."""
    linear = [f for f in part.features if isinstance(f, Feature) and len(f.literals) == 1]
    bound = part.threshold - sum(weight for _, weight in linear if weight < 0)
    if len(linear) < len(part.features) or not all(0 < bound <= abs(w) for _, w in linear):
        return None
    return tuple(x if weight > 0 else -x for (x,), weight in linear) if linear else None


def _unresolved(graph: Builder, guards: dict[Hidden, int]) -> Projection:
    variables = graph.variables
    hidden = sorted({abs(x) for literals in guards for x in literals})
    places = {v: place for place, v in enumerate(hidden, variables + 1)}
    matrix = Builder(variables + len(hidden))
    moved = [*range(0, 2 * variables + 1, 2)]
    for a, b in graph.gates[: max(0, (max(guards.values()) >> 1) - variables)]:
        moved.append(matrix.both(moved[a >> 1] ^ a & 1, moved[b >> 1] ^ b & 1))
    clauses = [
        matrix.any([moved[g >> 1] ^ g & 1, *(2 * places[abs(x)] + (x < 0) for x in sorted(c))])
        for c, g in guards.items()
    ]
    return Projection(variables, matrix.circuit(matrix.all(clauses)))
