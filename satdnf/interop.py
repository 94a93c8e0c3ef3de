"""PySAT formulas and sympy expressions as functions, and a DNF as a sympy expression.

Objects are recognised by the modules of their classes, so neither library is imported to look.
"""

import re
from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

from satdnf.errors import InputError
from satdnf.functions import CNF, DNF, Circuit, Function

_NUMBERED = re.compile(r"x[1-9][0-9]{0,5}")


def as_function(obj: object) -> Function | None:
    """A satdnf function, PySAT CNF or sympy expression as a Function; None for anything else."""
    if isinstance(obj, Function):
        return obj
    classes = {(c.__module__.partition(".")[0], c.__name__) for c in type(obj).__mro__}
    if ("pysat", "CNF") in classes:
        return _from_pysat(obj)
    if classes & {("pysat", "WCNF"), ("pysat", "Formula")}:
        raise InputError(f"a PySAT {type(obj).__name__} is not supported, only a CNF")
    if ("sympy", "Basic") in classes:
        return _from_sympy(obj)
    return None


def _from_pysat(formula: Any) -> CNF:
    if getattr(formula, "atmosts", None):
        raise InputError("a PySAT CNFPlus with cardinality constraints is not supported")
    try:
        # `nv` lags behind when clauses are added to the list directly.
        highest = max((abs(x) for clause in formula.clauses for x in clause), default=0)
        return CNF(max(formula.nv, highest), formula.clauses)
    except (TypeError, ValueError) as error:
        raise InputError(f"the PySAT CNF has a bad clause: {error}") from None


class _Gates:
    """An and-inverter graph under construction, in the literals of `Circuit`."""

    def __init__(self, variables: int) -> None:
        self._variables = variables
        self.gates: list[tuple[int, int]] = []

    def both(self, a: int, b: int) -> int:
        self.gates.append((a, b))
        return 2 * (self._variables + len(self.gates))

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def choice(self, condition: int, then: int, otherwise: int) -> int:
        return self.either(self.both(condition, then), self.both(condition ^ 1, otherwise))

    def differ(self, a: int, b: int) -> int:
        return self.choice(a, b ^ 1, b)

    def apply(self, operator: str, operands: Sequence[int]) -> int:
        match operator:
            case "BooleanTrue" | "BooleanFalse":
                return int(operator == "BooleanTrue")
            case "Not":
                return operands[0] ^ 1
            case "And" | "Nand":
                return reduce(self.both, operands or [1]) ^ (operator == "Nand")
            case "Or" | "Nor":
                return reduce(self.either, operands or [0]) ^ (operator == "Nor")
            case "Xor" | "Xnor":
                return reduce(self.differ, operands or [0]) ^ (operator == "Xnor")
            case "Implies":
                return self.either(operands[0] ^ 1, operands[1])
            case "Equivalent":
                return self.apply("Nor", [self.differ(a, b) for a, b in pairwise(operands)])
            case "ITE":
                return self.choice(*operands)
        raise InputError(f"the sympy expression is not Boolean: it uses {operator}")


def _from_sympy(expression: Any) -> Circuit:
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
    graph = _Gates(len(names))
    literals: dict[int, int] = {}
    for node in nodes:
        if node.is_Symbol:
            literals[id(node)] = inputs[node]
        else:
            operands = [literals[id(operand)] for operand in node.args]
            literals[id(node)] = graph.apply(type(node).__name__, operands)
    return Circuit(len(names), graph.gates, literals[id(expression)]).labelled(names or None)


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
