"""Tseitin gates in a live solver. Equal gates share one literal, and constants fold away."""

from collections.abc import Iterable

import numpy as np

from satdnf.functions import Term
from satdnf.functions.point import pack, unpack
from satdnf.sat.solver import Solver

TRUE, FALSE = 1, -1


class Gates:
    """Only the variables that occur get a solver variable: `inputs` maps the one to the other."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.solver = Solver(TRUE)
        self.solver.add([TRUE])
        self.work = 0  # of encodings, beyond their clauses, that has not yet been yielded
        self.inputs: dict[int, int] = {}
        self._literals: dict[int, int] = {}
        self._cubes: dict[Term, int] = {}
        self._ands: dict[tuple[int, ...], int] = {}
        self._choices: dict[tuple[int, int, int], int] = {}

    def literals(self, term: Term) -> list[int]:
        """The solver's literals for a term's."""
        known = self._literals
        for literal in term:
            if literal not in known:
                variable = abs(literal)
                self.inputs[variable] = known[variable] = self.solver.fresh()
                known[-variable] = -known[variable]
        return [known[literal] for literal in term]

    def cube(self, term: Term) -> int:
        gate = self._cubes.get(term)
        if gate is None:
            gate = self._cubes[term] = self.all_of(self.literals(term))
        return gate

    def negation(self, term: Term) -> list[int]:
        """A clause that says "the term is false": its gate if it has one, without making one."""
        literals = self.literals(term)
        gate = self._ands.get(tuple(sorted(literals)))
        return [-x for x in literals] if gate is None else [-gate]

    def all_of(self, literals: Iterable[int]) -> int:
        distinct = set(literals)
        distinct.discard(TRUE)
        negated = [-x for x in distinct]
        if FALSE in distinct or not distinct.isdisjoint(negated):
            return FALSE
        if len(distinct) <= 1:
            return distinct.pop() if distinct else TRUE
        key = tuple(sorted(distinct))
        gate = self._ands.get(key)
        if gate is None:
            add, gate = self.solver.add, self.solver.fresh()
            for literal in key:
                add([-gate, literal])
            add([gate, *negated])
            self._ands[key] = gate
        return gate

    def any_of(self, literals: Iterable[int]) -> int:
        return -self.all_of(-x for x in literals)

    def choice(self, condition: int, then: int, otherwise: int) -> int:
        if condition < 0:
            condition, then, otherwise = -condition, otherwise, then
        if condition == TRUE or then == otherwise:
            return then
        if then < 0:
            return -self.choice(condition, -then, -otherwise)
        if then == TRUE:
            return self.any_of((condition, otherwise))
        if abs(otherwise) == TRUE:
            return (
                -self.all_of((condition, -then))
                if otherwise > 0
                else self.all_of((condition, then))
            )
        gate = self._choices.get((condition, then, otherwise))
        if gate is None:
            add, gate = self.solver.add, self.solver.fresh()
            for sign in 1, -1:
                add([-sign * gate, -condition, sign * then])
                add([-sign * gate, condition, sign * otherwise])
                add([-sign * gate, sign * then, sign * otherwise])
            self._choices[condition, then, otherwise] = gate
        return gate

    def xor(self, a: int, b: int) -> int:
        return self.choice(a, -b, b)

    def table(self, literals: list[int], values: bytes) -> int:
        """The function whose truth table is `values`; the first literal is the highest bit."""
        known: dict[bytes, int] = {b"\0": FALSE, b"\1": TRUE}

        def build(depth: int, part: bytes) -> int:
            if part not in known:
                low, high = part[: len(part) // 2], part[len(part) // 2 :]
                branches = build(depth + 1, high), build(depth + 1, low)
                known[part] = self.choice(literals[depth], *branches)
            return known[part]

        return build(0, values)

    def point(self, model: list[int], others: int = 0) -> int:
        """The model's packed point. Variables that do not occur are taken from `others`."""
        flags = unpack(others, self.variables)
        flags[np.fromiter(self.inputs, np.intp) - 1] = [
            model[x - 1] > 0 for x in self.inputs.values()
        ]
        return pack(flags)
