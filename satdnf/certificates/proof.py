"""A proof in VeriPB's format, version 3, written one step at a time.

A step derives a constraint, which gets the next number. Three rules are used:

    pol   adds up multiples of constraints, and may divide the result
    rup   states a clause, whose negation leads to a conflict by unit propagation
    red   introduces one half of the definition of a new variable
"""

from collections.abc import Callable, Collection, Iterable, Sequence, Set
from typing import NamedTuple

from satdnf.certificates.formula import (
    Constraint,
    Definition,
    Formula,
    Summands,
    inequality_text,
    opposite,
)
from satdnf.formats.integers import format_integer

Operand = int | str
"""A constraint: its number, or an expression of the rule `pol`."""


class Lemma(NamedTuple):
    """A clause that is proved, and the number of its constraint."""

    clause: list[int]
    number: int


def name(literal: int) -> str:
    """As an operand, this is the axiom that the literal is at least 0."""
    return f"x{literal}" if literal > 0 else f"~x{-literal}"


def times(operand: Operand, factor: int) -> Operand:
    """Requires: the factor is positive."""
    return operand if factor == 1 else f"{operand} {format_integer(factor)} *"


def divided(operand: Operand, divisor: int) -> Operand:
    """Every weight and the bound are rounded up, once all weights are written as positive."""
    return operand if divisor == 1 else f"{operand} {format_integer(divisor)} d"


def total(*operands: Operand) -> Operand:
    """Added up in a balanced tree, as each addition takes the checker a pass over both sides."""
    if len(operands) == 1:
        return operands[0]
    middle = len(operands) // 2
    return f"{total(*operands[:middle])} {total(*operands[middle:])} +"


class Proof:
    def __init__(self, formula: Formula, write: Callable[[str], object]) -> None:
        self.write = write
        self.variables, self.last = formula.variables, formula.constraints
        self._given = formula.constraints
        write(f"pseudo-Boolean proof version 3.0\nf {self.last} ;\n")

    def _step(self, text: str) -> int:
        self.write(f"{text} ;\n")
        self.last += 1
        return self.last

    def pol(self, expression: Operand) -> int:
        return self._step(f"pol {expression}")

    def clause(self, expression: Operand, degree: int) -> int:
        """The clause of the literals in a sum whose weights are positive, and reach `degree`."""
        return self.pol(divided(f"{expression} s", degree))

    def rup(self, clause: Iterable[int], hints: Iterable[int] | None = None) -> int:
        """With `hints`, the checker propagates only on those constraints, which is much faster."""
        return self._rup(" ".join([f"1 {name(literal)}" for literal in clause]) + " >= 1", hints)

    def at_most(
        self, literals: Sequence[int], wide: int, hints: Iterable[int], one: Operand
    ) -> int:
        """The sum of the literals is at most the literal `wide`.

        Requires: by the hints each implies `wide`, and `one` says that at most one of them is true.
        """
        size = len(literals)
        each = self._rup(inequality_text(-wide, [(-1, literal) for literal in literals], 0), hints)
        return self.pol(divided(total(each, times(one, size - 1)), size)) if size > 1 else each

    def _rup(self, text: str, hints: Iterable[int] | None) -> int:
        ending = "" if hints is None else f" : ~ {' '.join(map(str, hints))}"
        return self._step(f"rup {text}{ending}")

    def define(self, summands: Summands, bound: int) -> Definition:
        """A new variable that is true exactly where the sum reaches the bound."""
        self.variables = variable = self.variables + 1

        def half(guard: int, summands: Summands, bound: int) -> Constraint:
            text = f"red {inequality_text(guard, summands, bound)} : x{variable} -> {guard < 0:d}"
            return Constraint(self._step(text), guard, summands, bound)

        if_true = half(variable, summands, bound)
        return Definition(variable, if_true, half(-variable, *opposite(summands, bound)))

    def drat(self, lines: Iterable[str]) -> int:
        """A solver's refutation, which has no RAT step. Gives the number of the contradiction.

        Clauses that it was given stay, and so do units, which solvers keep using once deleted.
        """
        learned: dict[frozenset[str], list[int]] = {}
        for line in lines:
            words = line.split()[:-1]
            if words[:1] != ["d"]:
                learned.setdefault(frozenset(words), []).append(self.rup(map(int, words)))
            elif len(words) > 2 and (copies := learned.get(clause := frozenset(words[1:]))):
                self.delete([copies.pop()])
                if not copies:
                    del learned[clause]
        return self.rup([])

    def delete(self, numbers: Collection[int]) -> None:
        if numbers:
            self.write(f"del id {' '.join(map(str, numbers))} ;\n")

    def keep_only(self, needed: Set[int]) -> None:
        """Delete every other constraint that the proof has derived.

        The checker propagates on all that remain, so this halves its time on a solver's refutation.
        """
        kept = sorted(number for number in needed if number > self._given)
        for before, after in zip([self._given, *kept], [*kept, self.last + 1]):
            if before + 1 < after:
                self.write(f"del range {before + 1} {after} ;\n")

    def end(self, contradiction: int) -> None:
        self.write(f"output NONE ;\nconclusion UNSAT : {contradiction} ;\n")
        self.write("end pseudo-Boolean proof ;\n")
