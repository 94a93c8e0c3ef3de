"""One literal for each conjunction, and the linear facts that relate those literals.

With a literal for each term, a sum of weighted terms is a linear sum. All rewriting of such sums
rests on one identity: for any term T and variable v, T = (T and v) + (T and not v).
"""

from collections.abc import Iterable

from satdnf.certificates.formula import Definition, Formula
from satdnf.certificates.proof import Operand, Proof, divided, times, total
from satdnf.functions import Term

Cube = frozenset[int]
"""A term whose order does not matter."""


def literals_of(gate: Definition) -> Term:
    return tuple(literal for _, literal in gate.if_true.summands)


class Conjunctions:
    """`gates` has the definition of each conjunction's variable, in the formula or in the proof."""

    def __init__(self, formula: Formula, proof: Proof) -> None:
        self.proof = proof
        self.gates = dict(formula.gates)
        self._known: dict[Cube, Definition] = {}
        for gate in self.gates.values():
            self._known.setdefault(frozenset(literals_of(gate)), gate)
        self._splits: dict[tuple[Cube, int, bool], int] = {}

    def literal(self, term: Iterable[int]) -> int:
        """A single literal stands for itself."""
        cube = frozenset(term)
        if len(cube) == 1:
            return min(cube)
        if cube not in self._known:
            gate = self.proof.define([(1, literal) for literal in cube], len(cube))
            self._known[cube] = self.gates[gate.variable] = gate
        return self._known[cube].variable

    def if_true(self, literal: int) -> list[int]:
        """As hints: the constraint by which a true conjunction makes its literals true, if any."""
        return [self.gates[literal].if_true.number] if literal in self.gates else []

    def if_false(self, literal: int) -> list[int]:
        """As hints: the constraint by which a false conjunction has a false literal, if any."""
        return [self.gates[literal].if_false.number] if literal in self.gates else []

    def implication(self, narrow: int, wide: int) -> int:
        """wide - narrow >= 0. Requires: the first conjunction has all literals of the second."""
        return self.proof.rup([-narrow, wide], self.if_true(narrow) + self.if_false(wide))

    def split(self, cube: Cube, variable: int, weight: int) -> Operand:
        """weight * ((cube and variable) + (cube and not variable) - cube) >= 0.

        Added to an inequality, this moves that weight from the cube to its two halves.
        """
        key = cube, variable, weight > 0
        if key not in self._splits:
            whole = self.literal(cube)
            one, other = self.literal(cube | {variable}), self.literal(cube | {-variable})
            if weight > 0:
                hints = self.if_true(whole) + self.if_false(one) + self.if_false(other)
                self._splits[key] = self.proof.rup([-whole, one, other], hints)
            else:
                apart = self.proof.rup([-one, -other], self.if_true(one) + self.if_true(other))
                within = self.implication(one, whole), self.implication(other, whole)
                self._splits[key] = self.proof.pol(divided(total(apart, *within), 2))
        return times(self._splits[key], abs(weight))

    def constant(self, weight: int) -> Operand:
        """weight * (1 - the empty conjunction) >= 0, which takes that term out of an inequality."""
        true = self.literal(())
        return times(f"~x{true}" if weight > 0 else self.if_false(true)[0], abs(weight))
