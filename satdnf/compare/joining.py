"""Several functions as one."""

from collections.abc import Sequence

from satdnf.errors import InputError
from satdnf.functions import CNF, Function
from satdnf.functions.builder import Builder
from satdnf.oracle.wiring import gate_count, wired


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
