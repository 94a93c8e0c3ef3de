"""The formulas of PySAT and sympy as functions, and back.

Objects are recognised by the modules of their classes, so no library is imported to look.
"""

import re
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any

from satdnf.errors import InputError
from satdnf.functions import CNF, DNF, Constraints, Feature, Function, Threshold
from satdnf.functions.builder import Builder

_NUMBERED = re.compile(r"x[1-9][0-9]{0,5}")


def as_formula(obj: object) -> Function | None:
    """None for an object of another kind. Raises InputError."""
    if isinstance(obj, Function):
        return obj
    if isinstance(obj, bool):
        return _as_rule(DNF(0, [()] * obj))
    classes = {(c.__module__.partition(".")[0], c.__name__) for c in type(obj).__mro__}
    if ("pysat", "CNF") in classes:
        return _from_pysat(obj)
    if classes & {("pysat", "WCNF"), ("pysat", "Formula")}:
        raise InputError(f"a PySAT {type(obj).__name__} is not supported, only a CNF")
    if ("sympy", "Basic") in classes:
        return _from_sympy(obj)
    return None


def _as_rule(function: Function) -> Function:
    function.from_rule = True
    return function


def _from_pysat(formula: Any) -> Function:
    try:
        bounds = [_at_most(*constraint) for constraint in getattr(formula, "atmosts", ())]
        # `nv` lags behind when clauses are added to the list directly.
        literals = chain(*formula.clauses, (f.literals[0] for part, _ in bounds for f in part))
        variables = max(formula.nv, max(map(abs, literals), default=0))
        cnf = CNF(variables, formula.clauses)
        if not bounds:
            return cnf
        clauses = [([Feature((x,), 1) for x in clause], 1) for clause in cnf.clauses]
        return Constraints(variables, (Threshold(variables, *part) for part in clauses + bounds))
    except (TypeError, ValueError) as error:
        raise InputError(f"the PySAT CNF has a bad clause: {error}") from None


def _at_most(
    literals: Sequence[int], bound: int, weights: Sequence[int] | None = None
) -> tuple[list[Feature], int]:
    """The features and threshold of one of CNFPlus's native constraints."""
    weighted = zip(literals, [1] * len(literals) if weights is None else weights, strict=True)
    return [Feature((x,), -weight) for x, weight in weighted], -bound


def _gate(graph: Builder, operator: str, operands: Sequence[int]) -> int:
    match operator:
        case "BooleanTrue" | "BooleanFalse":
            return int(operator == "BooleanTrue")
        case "Not":
            return operands[0] ^ 1
        case "And" | "Nand":
            return graph.all(operands) ^ (operator == "Nand")
        case "Or" | "Nor":
            return graph.any(operands) ^ (operator == "Nor")
        case "Xor" | "Xnor":
            return graph.odd(operands) ^ (operator == "Xnor")
        case "Implies":
            return graph.either(operands[0] ^ 1, operands[1])
        case "Equivalent":
            return graph.any(graph.differ(a, b) for a, b in pairwise(operands)) ^ 1
        case "ITE":
            return graph.choice(*operands)
    raise InputError(f"the sympy expression is not Boolean: it uses {operator}")


def _from_sympy(expression: Any) -> Function:
    nodes = _operands_first(expression)
    symbols = sorted({node for node in nodes if node.is_Symbol}, key=lambda s: _natural(str(s)))
    names = [str(symbol) for symbol in symbols]
    for a, b in pairwise(names):
        if a == b:
            raise InputError(f"the sympy expression has two different symbols named {a!r}")
    numbers = list(range(1, len(names) + 1))
    # `to_sympy` drops unused variables, and x3 must still come back as variable 3.
    if names and all(map(_NUMBERED.fullmatch, names)):
        numbers = [int(name[1:]) for name in names]
        names = [f"x{number}" for number in range(1, numbers[-1] + 1)]
    inputs = {symbol: 2 * number for number, symbol in zip(numbers, symbols)}
    graph = Builder(len(names))
    literals: dict[int, int] = {}
    for node in nodes:
        if node.is_Symbol:
            literals[id(node)] = inputs[node]
        else:
            operands = [literals[id(operand)] for operand in node.args]
            literals[id(node)] = _gate(graph, type(node).__name__, operands)
    return _as_rule(graph.circuit(literals[id(expression)]).labelled(names or None))


def _operands_first(expression: Any) -> list[Any]:
    """Each distinct subexpression once, without recursion: an expression may be very deep."""
    order = []
    seen = set()
    pending = [(expression, False)]
    while pending:
        node, ready = pending.pop()
        if ready:
            order.append(node)
        elif id(node) not in seen:
            seen.add(id(node))
            if not node.is_Symbol and type(node).__module__ != "sympy.logic.boolalg":
                kind = type(node).__name__
                raise InputError(f"the sympy expression is not Boolean: it uses {kind}")
            pending.append((node, True))
            if not node.is_Symbol:
                pending += ((operand, False) for operand in node.args)
    return order


def _natural(name: str) -> tuple[list[str | int], str]:
    """A sort key that puts x2 before x10."""
    parts = re.split(r"([0-9]{1,18})", name)
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], name


def to_sympy(dnf: DNF) -> Any:
    """A DNF as a sympy expression. Symbols take the variables' names, or x1, x2, ... without."""
    if not isinstance(dnf, DNF):
        raise InputError(f"to_sympy takes a DNF, not {type(dnf).__name__}")
    import sympy

    owners: dict[str, int] = {}
    literals = {}
    for variable in sorted({abs(x) for term in dnf.terms for x in term}):
        name = (dnf.names and dnf.names[variable - 1]) or f"x{variable}"
        if owners.setdefault(name, variable) != variable:
            raise InputError(f"variables {owners[name]} and {variable} are both named {name!r}")
        literals[variable] = sympy.Symbol(name)
        literals[-variable] = sympy.Not(literals[variable])
    return sympy.Or(*(sympy.And(*(literals[x] for x in term)) for term in dnf.terms))
