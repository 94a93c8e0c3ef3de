"""Small SAT questions about the signals of a growing graph."""

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.functions.builder import Builder
from satdnf.functions.circuit import joint_cone
from satdnf.sat.solver import BoundedSolver

_BETWEEN_TIDYINGS = 400  # propagations per variable
_WIDEST = 32  # operands of an AND, once those of private gates are taken in


class Prover:
    """The solver holds only the cones that were asked about since it was last replaced.

    `work` grows with each call, and is the caller's to reset. `private` is a hint: gates that one
    other gate alone uses, and that need no variable of their own. Leaving those out saves a tenth
    to a half of the work on the EPFL circuits. Direct clauses for multiplexers save about as much.
    """

    def __init__(self, graph: Builder) -> None:
        self._graph = graph
        self.work = 0
        self.private: set[int] = set()
        self._solver = BoundedSolver()
        self._renew()

    def _renew(self) -> None:
        self._solver.close()
        self._solver = BoundedSolver([[-1]])
        self._numbers = {0: 1, 1: -1}  # the solver's literal for each of the graph's
        self.inputs: list[int] = []
        self._input_numbers: list[int] = []
        self._propagations = 0

    def possible(self, literals: list[int], conflicts: int) -> bool | None:
        """Whether the literals can all be true, or None if that was not settled."""
        assumptions = list(dict.fromkeys(map(self._loaded, literals)))
        answer = self._solver.solve(assumptions, conflicts)
        propagations = self._solver.propagations()
        self._propagations += propagations
        self.work += 15 + propagations // 6
        return answer

    def point(self, others: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """After a true answer: the inputs' values, written over those given."""
        model = self._solver.model()
        self.work += len(model) // 20
        model += [-1] * (len(self._numbers) // 2 - len(model))
        others[np.array(self.inputs, np.intp) - 1] = [model[x - 1] > 0 for x in self._input_numbers]
        return others

    def tidy(self, *literals: int) -> None:
        """Other cones than the literals' slow every call: start afresh if they are most of it.

        This halves the work on EPFL's mem_ctrl.
        """
        loaded = len(self._numbers) // 2
        if self._propagations < _BETWEEN_TIDYINGS * (loaded + 200):
            return
        self._propagations = 0
        cone = joint_cone(list(map(self._graph.circuit, literals)))
        self.work += len(cone)
        if 4 * sum(2 * node in self._numbers for node, _, _ in cone) < loaded:
            self._renew()

    def _loaded(self, literal: int) -> int:
        numbers = self._numbers
        pending = [literal]
        while pending:
            gate = pending[-1] & ~1
            if gate in numbers:
                pending.pop()
                continue
            number = len(numbers) // 2 + 1
            if not number & 0xFFF:
                clock.check()
            if gate >> 1 <= self._graph.variables:
                self.inputs.append(gate >> 1)
                self._input_numbers.append(number)
            else:
                choice = self._choice(gate)
                operands = choice or self._conjuncts(gate)
                if missing := [x for x in operands if x not in numbers]:
                    pending += missing
                    continue
                self._define(number, [numbers[x] for x in operands], choice is not None)
            numbers[gate], numbers[gate ^ 1] = number, -number
        return numbers[literal]

    def _operands(self, gate: int) -> tuple[int, int]:
        return self._graph.gates[(gate >> 1) - self._graph.variables - 1]

    def _choice(self, gate: int) -> list[int] | None:
        """Condition, then and otherwise, if the gate is a multiplexer or an XOR."""
        a, b = self._operands(gate)
        if a & b & 1 and b >> 1 > self._graph.variables:
            first, second = self._operands(a), self._operands(b)
            for condition, then in first, first[::-1]:
                if condition ^ 1 in second:
                    return [condition, then ^ 1, second[second[0] == condition ^ 1] ^ 1]
        return None

    def _conjuncts(self, gate: int) -> list[int]:
        """The operands, with those of private AND gates in the gates' place."""
        found: list[int] = []
        pending = list(self._operands(gate))
        while pending:
            x = pending.pop()
            if x in self.private and x not in self._numbers and len(found) + len(pending) < _WIDEST:
                pending += self._operands(x)
            else:
                found.append(x)
        return found

    def _define(self, gate: int, operands: list[int], choice: bool) -> None:
        add = self._solver.add
        if choice:
            condition, then, otherwise = operands
            for sign in 1, -1:
                add((-sign * gate, -condition, sign * then))
                add((-sign * gate, condition, sign * otherwise))
                add((-sign * gate, sign * then, sign * otherwise))
        else:
            for operand in operands:
                add((-gate, operand))
            add([gate, *(-operand for operand in operands)])
        self.work += 4 + 2 * len(operands)

    def close(self) -> None:
        self._solver.close()
