"""A parsed rule: nodes in a list, each after its operands, so that no walk needs recursion."""

from collections.abc import Sequence
from typing import NamedTuple

TRUE, FALSE = 0, 1


class And(NamedTuple):
    operands: Sequence[int]


class Xor(NamedTuple):
    operands: Sequence[int]


class Sum(NamedTuple):
    """True where the weights of the true operands reach `bound`."""

    operands: Sequence[int]
    weights: Sequence[int]
    bound: int


class SyntaxTree:
    """A reference is 2i for node i, and 2i + 1 for its negation. A variable's node is its name."""

    def __init__(self) -> None:
        self.nodes: list[str | And | Xor | Sum] = [And(())]
        self.variables: dict[str, int] = {}
        self.offsets: dict[str, int] = {}  # where each variable first appears
        self.defined: dict[str, int] = {}

    def add(self, node: str | And | Xor | Sum) -> int:
        self.nodes.append(node)
        return 2 * len(self.nodes) - 2

    def named(self, name: str, offset: int) -> int:
        """What the name was defined as, or else the variable."""
        if name in self.defined:
            return self.defined[name]
        if name not in self.variables:
            self.variables[name], self.offsets[name] = self.add(name), offset
        elif offset < self.offsets[name]:  # parentheses are parsed before what surrounds them
            self.offsets[name] = offset
        return self.variables[name]

    def all(self, operands: Sequence[int]) -> int:
        return operands[0] if len(operands) == 1 else self.add(And(operands))

    def any(self, operands: Sequence[int]) -> int:
        return self.all([operand ^ 1 for operand in operands]) ^ 1

    def compared(
        self, operands: Sequence[int], weights: Sequence[int], relation: str, bound: int
    ) -> int:
        if relation in ("==", "!="):
            sides = [self.compared(operands, weights, side, bound) for side in (">=", "<=")]
            return self.all(sides) ^ (relation == "!=")
        at_least = self.add(Sum(operands, weights, bound + (relation in (">", "<="))))
        return at_least ^ (relation[0] == "<")

    def conjuncts(self, reference: int) -> list[int]:
        """What the reference is an AND of, however that was put in parentheses."""
        found, pending = [], [reference]
        while pending:
            reference = pending.pop()
            node = self.nodes[reference >> 1]
            if isinstance(node, And) and not reference & 1:
                pending += reversed(node.operands)
            else:
                found.append(reference)
        return found
