"""A claim about a sum of tables, encoded case by case as false models come up.

A few outlying entries set a table's range, and would swamp the others if all were rounded alike.
So a case says that some tables avoid their peaks, and that one is in a dip. Within it the sum has
a tight upper bound. Either that rules the case out, or it limits what the tables may lose against
their best entries, and the losses are rounded in proportion to that limit.
"""

from typing import NamedTuple

import numpy as np

from satdnf.sat.gates import Gates
from satdnf.sat.solver import holds
from satdnf.sat.thresholds.linear import LinearConstraint, Summands
from satdnf.sat.thresholds.tables import Entries, TableSum, Values

_STEPS = 0, 4, 64, 4096, 1 << 24  # per table, into which the limit on the losses is divided
_SPARE_CASES = 8  # beyond two for each table; further models share the case with no condition


class _TableCase(NamedTuple):
    without_peak: tuple[int, ...] = ()
    dip: int | None = None


class Cases:
    """`guard` implies that the tables' values reach their bound."""

    def __init__(self, gates: Gates, guard: int, tables: TableSum) -> None:
        self._gates, self._guard, self._tables = gates, guard, tables
        self._inputs = [[gates.cube(term) for term in inputs] for inputs in tables.inputs]
        self._halves = [int(abs(values).max()) // 2 for values in tables.values]
        self._visits: dict[_TableCase, int] = {}
        self._linears: dict[_TableCase, LinearConstraint] = {}

    def refine(self, model: list[int]) -> list[int] | None:
        """Tighten the model's case, and return literals that may reach the bound within it.

        None means that the tables are too coarse to tell more.
        """
        case = self._case_of(model)
        if case in self._linears and self._linears[case].refine(model):
            return []
        visit = self._visits.get(case, 0)
        if visit == len(_STEPS):
            return None
        self._visits[case] = visit + 1
        return self._encode(case, _STEPS[visit] * len(self._inputs))

    def _case_of(self, model: list[int]) -> _TableCase:
        without_peak, dip, deepest = [], None, 0
        for index, (values, half) in enumerate(zip(self._tables.values, self._halves)):
            value = int(values[tuple(int(holds(model, x)) for x in self._inputs[index])])
            if value < min(-half, deepest):
                dip, deepest = index, value
            if value <= half < values.max():
                without_peak.append(index)
        case = _TableCase(tuple(without_peak), dip)
        room = len(self._visits) < 2 * len(self._inputs) + _SPARE_CASES
        return case if room or case in self._visits else _TableCase()

    def _encode(self, case: _TableCase, steps: int) -> list[int]:
        """Forbid entries that lose too much alone. With `steps`, limit the losses' sum as well."""
        gates, values = self._gates, self._tables.values
        allowed = {index: values[index] <= self._halves[index] for index in case.without_peak}
        if case.dip is not None:
            allowed[case.dip] = values[case.dip] < -self._halves[case.dip]
        guard = gates.all_of([self._guard, *(self._gate(*pair) for pair in allowed.items())])
        losses, limit = self._tables.losses(allowed)
        gates.work, self._tables.work = gates.work + self._tables.work, 0
        if limit < 0:
            gates.solver.add([-guard])
            return []
        if not steps:
            for index, loss in enumerate(losses):
                gates.solver.add([-guard, self._gate(index, loss <= limit)])
        else:
            step = limit // steps + 1
            summands: Summands = []
            for index, loss in enumerate(losses):
                lost = loss // step * (loss <= limit)  # rounded down, which can only add models
                for place in range(int(lost.max()).bit_length()):
                    summands.append((-1 << place, self._gate(index, lost >> place & 1 == 1)))
            self._linears[case] = LinearConstraint(gates, guard, summands, -(limit // step))
        return self._guess(losses)

    def _guess(self, losses: list[Values]) -> list[int]:
        """Each table in turn takes its best entry among those that agree with the earlier ones."""
        chosen: dict[int, int] = {}
        for inputs, loss in zip(self._inputs, losses):
            rest = loss[tuple(chosen.get(x, slice(None)) for x in inputs)]
            best = np.unravel_index(rest.argmin(), rest.shape)
            chosen.update(zip([x for x in inputs if x not in chosen], map(int, best)))
        return [x if value else -x for x, value in chosen.items()]

    def _gate(self, index: int, entries: Entries) -> int:
        return self._gates.table(self._inputs[index], entries.tobytes())
