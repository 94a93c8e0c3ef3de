"""The formula of a certificate: "the premise is true and the conclusion is false", as linear OPB.

A checker shows that this formula has no solution. That the formula says what the two functions say
is all that is left to trust, so this file translates literally and simplifies nothing.

x1 to xn are the functions' variables. Each further variable has one definition, of the form "y is
true exactly where this sum reaches this bound", so it has one value at each point. The assumptions
follow the definitions, and the two constraints of the claim come last.
"""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from satdnf.errors import InputError
from satdnf.formats.integers import format_integer
from satdnf.functions import CNF, DNF, Circuit, Constraints, Feature, Function, Term, Threshold

Summands = Sequence[tuple[int, int]]
"""Pairs of a weight and a literal. The literal -7 is "not x7"."""


class Implication(NamedTuple):
    """Where all `assumptions` are true, `premise` implies `conclusion`.

    Each assumption comes with a few words on its origin. `names` are those of the variables.
    """

    premise: Function
    conclusion: Function
    assumptions: Sequence[tuple[str, Function]] = ()
    names: Sequence[str] | None = None


class Constraint(NamedTuple):
    """Where the literal `guard` is true, the sum is at least `bound`. A guard of 0 is always true.

    `number` is the constraint's place in the file, from 1.
    """

    number: int
    guard: int
    summands: Summands
    bound: int


class Definition(NamedTuple):
    """`variable` is true exactly where a sum reaches a bound."""

    variable: int
    if_true: Constraint
    if_false: Constraint


class UnaryCount(NamedTuple):
    """`stem` is true where a counting feature's literals hold, `steps[s]` where s or more of its
    counted ones do. The steps go from 0 to one more than there are."""

    stem: int
    steps: list[Definition]


class Formula:
    """Writes a claim, and keeps what it wrote for the provers to refer to.

    `gates` has the definitions of conjunctions, and `thresholds` those of the threshold functions
    that are not stated outright. `stated` has the assumptions, then the claim's two constraints.
    """

    def __init__(self, claim: Implication, write: Callable[[str], object]) -> None:
        self._write = write
        self.inputs = self.variables = claim.premise.variables
        self.constraints = 0
        self.gates: dict[int, Definition] = {}
        self.thresholds: dict[int, Definition] = {}
        self.counts: dict[tuple[Term, Term], UnaryCount] = {}
        self.stated: list[Constraint] = []

        for variable, name in enumerate(claim.names or (), 1):
            if name:
                write(f"* x{variable} is {json.dumps(name)}\n")
        write("* definitions for the premise\n")
        premise = self._inequality(claim.premise)
        write("* definitions for the conclusion\n")
        conclusion = self._inequality(claim.conclusion)
        write("* definitions for the conditions\n" * bool(claim.assumptions))
        assumed = [(origin, self._inequalities(f)) for origin, f in claim.assumptions]
        for origin, inequalities in assumed:
            for inequality in inequalities:
                self._state(f"assumption: {origin}", *inequality)
        self._state("the premise is true", *premise)
        self._state("the conclusion is false", *opposite(*conclusion))

    def _inequalities(self, function: Function) -> list[tuple[Summands, int]]:
        """Sums and bounds. The function is true exactly where each sum reaches its bound."""
        if isinstance(function, CNF):
            return [([(1, x) for x in dict.fromkeys(clause)], 1) for clause in function.clauses]
        return [self._inequality(function)]

    def _inequality(self, function: Function) -> tuple[Summands, int]:
        """A sum and a bound. The function is true exactly where the sum reaches the bound."""
        match function:
            case DNF():
                literal = -self._and([-self._and(term) for term in function.terms])
            case CNF():
                literal = self._and([-self._and(-x for x in clause) for clause in function.clauses])
            case Circuit():
                literal = self._circuit(function)
            case Constraints():
                parts = [self._define(*self._inequality(part)) for part in function.parts]
                self.thresholds.update((part.variable, part) for part in parts)
                literal = self._and(part.variable for part in parts)
            case Threshold():
                return self._features(function), function.threshold
            case _:
                raise InputError(f"a {type(function).__name__} cannot be written as OPB")
        return [(1, literal)], 1

    def _features(self, function: Threshold) -> Summands:
        """Each weight, with a variable of its own that is true where the weight counts."""
        summands = []
        for feature in function.features:
            if isinstance(feature, Feature):
                summands.append((feature.weight, self._and(feature.literals)))
                continue
            stem, steps = self._count(feature.literals, feature.counted)
            for count, weight in enumerate(feature.weights):
                exactly = steps[count].variable, -steps[count + 1].variable
                summands.append((weight, self._and([stem, *exactly])))
        return summands

    def _count(self, literals: Term, counted: Term) -> UnaryCount:
        if (literals, counted) not in self.counts:
            ones = [(1, literal) for literal in counted]
            steps = [self._define(ones, least) for least in range(len(counted) + 2)]
            self.counts[literals, counted] = UnaryCount(self._and(literals), steps)
        return self.counts[literals, counted]

    def _circuit(self, circuit: Circuit) -> int:
        nodes = {0: -self._and([])} | {variable: variable for variable in circuit.inputs}

        def literal(wire: int) -> int:
            return -nodes[wire // 2] if wire % 2 else nodes[wire // 2]

        for node, left, right in circuit.cone:
            nodes[node] = self._and([literal(left), literal(right)])
        return literal(circuit.output)

    def _and(self, literals: Iterable[int]) -> int:
        ones = [(1, literal) for literal in dict.fromkeys(literals)]
        gate = self._define(ones, len(ones))
        self.gates[gate.variable] = gate
        return gate.variable

    def _define(self, summands: Summands, bound: int) -> Definition:
        self.variables += 1
        if_true = self._constraint(self.variables, summands, bound)
        if_false = self._constraint(-self.variables, *opposite(summands, bound))
        return Definition(self.variables, if_true, if_false)

    def _state(self, comment: str, summands: Summands, bound: int) -> None:
        self._write(f"* {comment}\n")
        self.stated.append(self._constraint(0, summands, bound))

    def _constraint(self, guard: int, summands: Summands, bound: int) -> Constraint:
        self._write(f"{inequality_text(guard, summands, bound)} ;\n")
        self.constraints += 1
        return Constraint(self.constraints, guard, summands, bound)


def opposite(summands: Summands, bound: int) -> tuple[Summands, int]:
    """The inequality that holds exactly where the sum is below the bound."""
    return [(-weight, literal) for weight, literal in summands], 1 - bound


def inequality_text(guard: int, summands: Summands, bound: int) -> str:
    """A `Constraint` in OPB, with "not x" written as 1 - x."""
    if guard:
        # Where the guard is false, this lifts even the least value of the sum to the bound.
        least = sum(weight for weight, _ in summands if weight < 0)
        summands = [*summands, (max(bound - least, 1), -guard)]
    weights: dict[int, int] = {}
    for weight, literal in summands:
        if literal < 0:
            weight, bound = -weight, bound - weight
        weights[abs(literal)] = weights.get(abs(literal), 0) + weight
    terms = [f"{'+' * (w >= 0)}{format_integer(w)} x{v}" for v, w in weights.items()]
    return f"{' '.join(terms) or '+0 x1'} >= {format_integer(bound)}"
