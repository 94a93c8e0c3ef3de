"""The function that an encoding with auxiliary variables puts on its inputs.

`project` writes the encoding as clauses, substitutes what is defined, and eliminates the rest.
"""

import operator
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from satdnf import clock
from satdnf.errors import InputError, quoted
from satdnf.formats import Document, limits
from satdnf.functions import CNF, Circuit, Constraints, Feature, Function, Term, Threshold
from satdnf.functions.builder import Builder
from satdnf.functions.point import consistent, unpack
from satdnf.functions.terms import support
from satdnf.oracle.projection.definitions import substituted
from satdnf.oracle.projection.elimination import Elimination, Hidden
from satdnf.oracle.projection.quantifying import quantified
from satdnf.oracle.wiring import wired
from satdnf.sat.encoder import Encoder

_RANGE = re.compile(r"([0-9]{1,18})(?:-([0-9]{1,18}))?")
_FORM = "give numbers and ranges such as 1-5,9, or `declared`"


class Projection(Function):
    """True where some values of `matrix`'s further variables make it true.

    Each evaluation is a SAT call.
    """

    def __init__(self, variables: int, matrix: Circuit) -> None:
        super().__init__(variables)
        self.matrix = matrix

    def at(self, bits: int) -> bool:
        return self.witness(bits) is not None

    def witness(self, bits: int) -> int | None:
        """The point, extended so that the matrix is true there, or None if it cannot be."""
        encoder, flags = self._encoder, unpack(bits, self.variables)
        fixed = [x if flags[v - 1] else -x for v, x in encoder.inputs.items() if v <= len(flags)]
        return encoder.find(fixed, bits)

    @cached_property
    def _encoder(self) -> Encoder:
        encoder = Encoder(self.matrix.variables)
        encoder.solver.add([encoder.literal(self.matrix)])
        return encoder

    def renumbered(self, places: Sequence[int], variables: int) -> "Projection":
        total = variables + self.matrix.variables - self.variables
        hidden = range(variables + 1, total + 1)
        return Projection(variables, self.matrix.renumbered([*places, *hidden], total))

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_encoder"}

    def __repr__(self) -> str:
        hidden = self.matrix.variables - self.variables
        return f"<Projection: {self.variables} variables, {hidden} hidden>"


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
    yield from tseitin(graph.circuit(graph.all(outputs)))


def tseitin(circuit: Circuit) -> Iterator[Term]:
    """Clauses that define each gate's node as a variable, and say that the output is true."""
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


def parse_inputs(text: str, document: Document) -> list[int]:
    """The variables that `1-5,9` lists, in that order, or for `declared` those the file lists."""
    if text.strip().lower() == "declared":
        if document.inputs is None:
            cause = "no `c ind` or `c p show` line declares its inputs; list them, as in 1-5,9"
            raise InputError(f"{document.source}: {cause}")
        return list(dict.fromkeys(document.inputs))
    ranges = []
    for word in re.split(r" ?, ?| ", re.sub(" ?- ?", "-", " ".join(text.split()))):
        if not (match := _RANGE.fullmatch(word)):
            raise InputError(f"cannot read the inputs {quoted(text)}: {_FORM}")
        first, last = int(match[1]), int(match[2] or match[1])
        if first > last:
            raise InputError(f"the range of inputs {word} runs backwards")
        ranges.append(range(first, last + 1))
    try:
        checked_inputs({end for part in ranges for end in (part[0], part[-1])}, document.variables)
        return checked_inputs((v for part in ranges for v in part), document.variables)
    except InputError as error:
        raise InputError(f"{document.source}: {error}") from None


def checked_inputs(inputs: Iterable[int], variables: int) -> list[int]:
    seen: dict[int, None] = {}
    for given in inputs:
        try:
            variable = operator.index(given)
        except TypeError:
            raise InputError(f"an input is a variable's number, not {given!r}") from None
        if not 0 < variable <= variables:
            raise InputError(f"input {variable} is outside the variables 1..{variables}")
        if variable in seen:
            raise InputError(f"input {variable} is listed twice")
        seen[variable] = None
    return list(seen)
