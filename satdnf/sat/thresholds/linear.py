"""One linear constraint with weights of any size, encoded only as far as the search needs.

Every clause added here follows from the constraint, so UNSAT is a proof at every stage. A model
that breaks the constraint moves it on: first to single clauses that cut such models off, then to
weights rounded up to more and more bits, and at last to an exact encoding, so the process ends.
"""

import math
from collections.abc import Iterable

from satdnf.sat.gates import TRUE, Gates
from satdnf.sat.solver import holds
from satdnf.sat.thresholds import arithmetic
from satdnf.sat.thresholds.arithmetic import Summands

_CUTS = 100  # single clauses before each finer encoding
_SUMMANDS_PER_CUT = 4  # a long sum is dear to encode, so it gets more cuts first
_FIRST_BITS = 5  # of the weights in the first encoding; each later one has twice as many


def normalised(summands: Iterable[tuple[int, int]], bound: int) -> tuple[Summands, int]:
    """The same constraint with one positive weight per variable and no common factor."""
    merged: dict[int, int] = {}
    for weight, literal in summands:
        if literal < 0:
            bound -= weight
        merged[abs(literal)] = merged.get(abs(literal), 0) + (weight if literal > 0 else -weight)
    bound -= merged.pop(TRUE, 0) + sum(weight for weight in merged.values() if weight < 0)
    factor = math.gcd(*merged.values()) or 1
    positive = [(abs(w) // factor, x if w > 0 else -x) for x, w in merged.items() if w]
    positive.sort(key=lambda summand: (-summand[0], abs(summand[1])))
    return positive, -(-bound // factor)


class LinearConstraint:
    """`guard` implies that the weights of the true literals sum to at least `bound`."""

    def __init__(
        self, gates: Gates, guard: int, summands: Iterable[tuple[int, int]], bound: int
    ) -> None:
        self._gates = gates
        self.guard = guard
        self.summands, self.bound = normalised(summands, bound)
        self._cuts = _CUTS + len(self.summands) // _SUMMANDS_PER_CUT
        self._bits = 0
        self._open, self._needed = self._without_forced()
        if self._needed > 0:
            self._cut(self._open, 0)

    def _without_forced(self) -> tuple[Summands, int]:
        """Assert the literals that cannot be spared. Return the rest, saturated, and its bound."""
        slack = sum(weight for weight, _ in self.summands) - self.bound
        if slack < 0:
            self._add([])
            return [], 0
        needed, rest = self.bound, []
        for weight, literal in self.summands:
            if weight > slack:
                self._add([literal])
                needed -= weight
            else:
                rest.append((weight, literal))
        if needed <= 0:
            return [], 0
        return [(min(weight, needed), literal) for weight, literal in rest], needed

    def refine(self, model: list[int]) -> bool:
        """Tighten the encoding if the model breaks the constraint, and say whether it does."""
        false = [summand for summand in self._open if not holds(model, summand[1])]
        reached = sum(weight for weight, _ in self._open) - sum(weight for weight, _ in false)
        if reached >= self._needed:
            return False
        self._cut(false, reached)
        self._gates.solver.prefer([literal for _, literal in self._open])
        self._cuts -= 1
        if self._cuts < 0:
            self._cuts = _CUTS
            self._encode()
        return True

    def _cut(self, false: Summands, reached: int) -> None:
        """One of the false literals must hold. The lightest are left out while that stays so."""
        keep = len(false)
        while reached + false[keep - 1][0] < self._needed:
            keep -= 1
            reached += false[keep][0]
        self._add([literal for _, literal in false[:keep]])

    def _encode(self) -> None:
        gates, summands, bound = self._gates, self._open, self._needed
        self._bits = 2 * self._bits or _FIRST_BITS
        # Rounding each weight up, and the bound with them, can only add models.
        shift = max(0, summands[0][0].bit_length() - self._bits)
        summands = [(-(-weight >> shift), literal) for weight, literal in summands]
        bound = -(-bound >> shift)
        if not arithmetic.require_small(gates.solver, self.guard, summands, bound):
            self._add([arithmetic.adder(gates, summands, bound)])

    def _add(self, clause: list[int]) -> None:
        self._gates.solver.add([-self.guard, *clause])
