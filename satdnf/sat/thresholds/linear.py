"""One linear constraint with weights of any size, encoded only as far as the search needs.

Every clause added here follows from the constraint, so UNSAT is a proof at every stage. A model
that breaks the constraint moves it on: first to single clauses that cut such models off, then to
weights rounded up to more and more bits, and at last to an exact encoding, so the process ends.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterable

from pysat.pb import EncType, PBEnc

from satdnf import clock
from satdnf.sat.gates import FALSE, TRUE, Gates
from satdnf.sat.solver import Solver, holds

_CUTS = 100  # single clauses before each finer encoding
_SUMMANDS_PER_CUT = 4  # a long sum is dear to encode, so it gets more cuts first
_FIRST_BITS = 5  # of the weights in the first encoding; each later one has twice as many

Summands = list[tuple[int, int]]
"""(weight, solver literal) pairs."""

_DIAGRAM_CELLS = 150_000  # summands times bound, up to which PySAT's decision diagram is used
_NETWORK_BITS = 3_000  # set bits in all weights, up to which its sorting networks are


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
        if not require_small(gates.solver, self.guard, summands, bound):
            self._add([adder(gates, summands, bound)])

    def _add(self, clause: list[int]) -> None:
        self._gates.solver.add([-self.guard, *clause])


def adder(gates: Gates, summands: Summands, bound: int) -> int:
    """An exact gate by full adders and a comparator. Weights may have any size.

    Requires, as does `require_small`: positive weights, the heaviest first, and a bound from 1 to
    their sum.
    """
    columns: defaultdict[int, deque[int]] = defaultdict(deque)
    for weight, literal in summands:
        clock.check()
        for place, digit in enumerate(reversed(f"{weight:b}")):
            if digit == "1":
                columns[place].append(literal)
    reached = TRUE  # whether the sum's digits so far are at least the bound's
    for place in range(sum(weight for weight, _ in summands).bit_length()):
        column = columns[place]
        while len(column) > 1:
            a, b = column.popleft(), column.popleft()
            c = column.popleft() if column else FALSE
            half = gates.xor(a, b)
            column.append(gates.xor(half, c))
            columns[place + 1].append(gates.choice(half, c, a))
        both = column[0] if column else FALSE, reached
        reached = gates.all_of(both) if bound >> place & 1 else gates.any_of(both)
    return reached


def require_small(solver: Solver, guard: int, summands: Summands, bound: int) -> bool:
    """Add the constraint under `guard` with PySAT's encoder, or return False if it is too large.

    That encoder is silently wrong once sums pass 2^63, and cannot be stopped, so sizes are capped.
    """
    weights = [weight for weight, _ in summands]
    total = sum(weights)
    if total >> 48:
        return False
    if len(weights) * min(bound, total - bound + 1) <= _DIAGRAM_CELLS:
        encoding = EncType.bdd
    elif sum(map(int.bit_count, weights)) <= _NETWORK_BITS:
        encoding = EncType.binmerge
    else:
        return False
    literals = [literal for _, literal in summands]
    formula = PBEnc.atleast(literals, weights, bound, top_id=solver.top, encoding=encoding)
    solver.top = max(solver.top, formula.nv)
    for clause in formula.clauses:
        solver.add([-guard, *clause])
    return True
