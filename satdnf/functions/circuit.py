"""One output of an and-inverter graph."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from satdnf.functions.base import Function
from satdnf.functions.point import unpack

_COMPILED_GATES = 5_000  # compiling more would stall the first query


class Circuit(Function):
    """Literals are AIGER's: 0 is false, 1 true, 2v is node v and 2v + 1 its negation.

    Nodes 1..`variables` are the inputs. Node `variables + 1 + i` is the AND of `gates[i]`.
    Requires: each gate refers to earlier nodes only. Outputs of one file may share `gates`.
    """

    def __init__(self, variables: int, gates: Sequence[tuple[int, int]], output: int) -> None:
        super().__init__(variables)
        self.gates = gates
        self.output = output

    @cached_property
    def cone(self) -> list[tuple[int, int, int]]:
        """(node, left, right) for each gate that the output depends on, inputs first."""
        return joint_cone([self])

    @cached_property
    def inputs(self) -> list[int]:
        """The variables that the output is wired to, in rising order."""
        nodes = {self.output >> 1, *(x >> 1 for _, a, b in self.cone for x in (a, b))}
        return sorted(node for node in nodes if 0 < node <= self.variables)

    def at(self, bits: int) -> bool:
        return self._evaluator(bits)

    @cached_property
    def _evaluator(self) -> Callable[[int], bool]:
        if max(len(self.cone), self.variables) > _COMPILED_GATES:
            return self._interpret

        # Straight-line Python is several times faster than a loop. Only integers enter the text.
        def operand(literal: int) -> str:
            node = literal >> 1
            value = f"g{node:d}" if node > self.variables else f"x & {(1 << node) >> 1:#x}"
            return f"(not {value})" if literal & 1 else value

        lines = [f" g{node:d} = {operand(a)} and {operand(b)}" for node, a, b in self.cone]
        scope: dict[str, Callable[[int], bool]] = {}
        exec("\n".join(["def f(x):", *lines, f" return bool({operand(self.output)})"]), scope)
        return scope["f"]

    def _interpret(self, bits: int) -> bool:
        values = bytearray(b"\0" + unpack(bits, self.variables).tobytes() + bytes(len(self.gates)))
        for node, a, b in self.cone:
            values[node] = (values[a >> 1] ^ a) & (values[b >> 1] ^ b) & 1
        return bool((values[self.output >> 1] ^ self.output) & 1)

    def renumbered(self, places: Sequence[int], variables: int) -> "Circuit":
        inner = {node: variables + i for i, (node, _, _) in enumerate(self.cone, 1)}

        def move(literal: int) -> int:
            node = literal >> 1
            place = inner[node] if node > self.variables else node and places[node - 1]
            return 2 * place + (literal & 1)

        gates = [(move(a), move(b)) for _, a, b in self.cone]
        return Circuit(variables, gates, move(self.output))

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_evaluator"}

    def __repr__(self) -> str:
        return f"<Circuit: {self.variables} variables, {len(self.cone)} gates>"


def joint_cone(circuits: Sequence[Circuit]) -> list[tuple[int, int, int]]:
    """As `Circuit.cone`, for one or more outputs. Requires: they share their gates."""
    gates, first = circuits[0].gates, circuits[0].variables + 1
    seen: set[int] = set()
    pending = [circuit.output >> 1 for circuit in circuits]
    while pending:
        node = pending.pop()
        if node >= first and node not in seen:
            seen.add(node)
            left, right = gates[node - first]
            pending += left >> 1, right >> 1
    return [(node, *gates[node - first]) for node in sorted(seen)]


def simulate(cone: Iterable[tuple[int, int, int]], values: dict[int, int], every: int) -> None:
    """Add these gates' values to those of their inputs, at many points at once.

    Bit i of `values[node]` is the node's value at point i, and `every` has a bit for each point.
    """
    for node, a, b in cone:
        left, right = values[a >> 1], values[b >> 1]
        values[node] = (left ^ every if a & 1 else left) & (right ^ every if b & 1 else right)
