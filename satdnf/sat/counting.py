"""Counting features as linear summands that bound their value from above."""

from pysat.card import ITotalizer

from satdnf.functions import CountingFeature
from satdnf.sat.arithmetic import Summands
from satdnf.sat.gates import TRUE, Gates
from satdnf.sat.solver import Solver, holds


class Count:
    """`sign` times a counting feature. The true `summands` never need to weigh less than it does.

    At first they tell only "all counted literals hold" from the rest, which gets its highest
    weight. That is enough for a Chebyshev polynomial, whose other weights are all small.
    """

    def __init__(self, gates: Gates, feature: CountingFeature, sign: int) -> None:
        self._gates = gates
        self._stem = gates.cube(feature.literals)
        self._counted = gates.literals(feature.counted)
        self._weights = [sign * weight for weight in feature.weights]
        rest = max(self._weights[:-1], default=0)
        whole = gates.cube(feature.literals + feature.counted)
        self.summands: Summands = [(rest, self._stem), (self._weights[-1] - rest, whole)]

    def excess(self, model: list[int]) -> int:
        """By how much the summands overstate the feature in a model."""
        stated = sum(weight for weight, literal in self.summands if holds(model, literal))
        count = sum(holds(model, literal) for literal in self._counted)
        return stated - holds(model, self._stem) * self._weights[count]

    def sharpen(self) -> None:
        """From now on the summands cannot overstate: one per count, allowed only at that count."""
        solver = self._gates.solver
        too_many = _totalizer(solver, self._counted)
        too_few = _totalizer(solver, [-literal for literal in self._counted])
        floor = min(0, *self._weights)
        self.summands = [(floor, TRUE), (-floor, -self._stem)]
        for count, weight in enumerate(self._weights):
            case = solver.fresh()
            for condition in self._stem, -too_many[count], -too_few[len(self._counted) - count]:
                solver.add([-case, condition])
            self.summands.append((weight - floor, case))


def _totalizer(solver: Solver, literals: list[int]) -> list[int]:
    """Literals of which that at index c is forced true when more than c of `literals` hold."""
    # PySAT's totalizer is given distinct variables, so repeated literals count twice.
    copies = [solver.fresh() for _ in literals]
    for literal, copy in zip(literals, copies):
        solver.add([-literal, copy])
    with ITotalizer(copies, ubound=len(copies), top_id=solver.top) as totalizer:
        solver.top = max(solver.top, totalizer.top_id)
        for clause in totalizer.cnf.clauses:
            solver.add(clause)
        return [*totalizer.rhs, -TRUE]
