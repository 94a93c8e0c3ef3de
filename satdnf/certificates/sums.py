"""Clauses that follow from an inequality on a sum of tables.

They all have one form: if no part of the sum is above its given value, the sum falls short, so one
of the parts is. A model that breaks the inequality yields one such clause. A totalizer has them
for all values on a grid, and for sums of parts as well.
"""

import heapq
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

from satdnf.certificates.inequalities import ProvedInequality
from satdnf.certificates.proof import Proof, total
from satdnf.certificates.tables import CaseTable

AddClause = Callable[[list[int], int], None]
"""Takes a clause and the number of its constraint."""


class Ceiling(NamedTuple):
    """Unless `variable` is true, a part is at most `value`, by constraint `number`."""

    variable: int
    value: int
    number: int


class PartialSum:
    """A sum of one or more tables. `add` gets each clause that is proved."""

    def __init__(self, tables: Sequence[CaseTable], proof: Proof, add: AddClause) -> None:
        self.tables, self._proof, self._add = tables, proof, add
        self.least = sum(table.least for table in tables)
        self.most = sum(table.most for table in tables)
        self._ceilings: dict[tuple[int, int], Ceiling] = {}

    def exclude(self, inequality: ProvedInequality, values: Sequence[int]) -> None:
        """Some table is above its value. Requires: the values fall short of the bound."""
        self._clause(inequality, list(map(self._table_ceiling, self.tables, values)))

    def totalize(self, inequality: ProvedInequality, step: int) -> None:
        """Encode the inequality, with each partial sum rounded up to a multiple of `step`.

        With a step of 1 this is exact. Requires: there are two tables or more.
        """
        first, second = self._halves
        short = inequality.bound - 1  # the greatest sum that is too small
        high = min(first.most, short - second.least)
        low = min(high, max(first.least, short - second.most))
        values = {first._rounded_down(value, step) for value in range(low, high + step, step)}
        for value in sorted(values):
            rest = second._rounded_down(short - value, step)
            if value >= first.least and rest >= second.least:
                self._clause(inequality, [first._ceiling(value, step), second._ceiling(rest, step)])

    @cached_property
    def _halves(self) -> tuple["PartialSum", "PartialSum"]:
        middle, proof, add = len(self.tables) // 2, self._proof, self._add
        return PartialSum(self.tables[:middle], proof, add), PartialSum(
            self.tables[middle:], proof, add
        )

    def _rounded_down(self, value: int, step: int) -> int:
        if not self.least <= value < self.most:
            return min(value, self.most)
        if len(self.tables) == 1:
            distinct = self.tables[0].distinct
            return distinct[bisect_right(distinct, value) - 1]
        return value - (value - self.least) % step

    def _ceiling(self, value: int, step: int) -> Ceiling:
        if len(self.tables) == 1:
            return self._table_ceiling(self.tables[0], value)
        if (value, step) not in self._ceilings:
            summands = [summand for table in self.tables for summand in table.summands]
            variable, if_true, if_false = self._proof.define(summands, value + 1)
            self.totalize(ProvedInequality(if_true.number, (variable,), {}, value + 1), step)
            self._ceilings[value, step] = Ceiling(variable, value, if_false.number)
        return self._ceilings[value, step]

    def _table_ceiling(self, table: CaseTable, value: int) -> Ceiling:
        level = table.above(value)
        self._add(level.clause, level.number)
        return Ceiling(level.variable, value, level.otherwise)

    def _clause(self, inequality: ProvedInequality, ceilings: Sequence[Ceiling]) -> None:
        shortfall = inequality.bound - sum(ceiling.value for ceiling in ceilings)
        assert shortfall > 0
        steps = total(inequality.number, *(ceiling.number for ceiling in ceilings))
        clause = [*(-guard for guard in inequality.guards), *(c.variable for c in ceilings)]
        self._add(clause, self._proof.clause(steps, shortfall))


def raised(
    tables: Sequence[CaseTable], values: Sequence[int], limits: Sequence[int], bound: int
) -> list[int]:
    """The tables' values, raised towards their limits for as long as they fall short of the bound.

    The higher they are, the more points their clause excludes. The cheapest go to their limits,
    and the others then rise from one value of their table to the next. Without those last rises,
    the proof for a Chebyshev polynomial is 2 to 9 times as long.
    """
    values, slack = list(values), bound - 1 - sum(values)
    for index in sorted(range(len(tables)), key=lambda index: limits[index] - values[index]):
        if limits[index] - values[index] > slack:
            break
        slack -= limits[index] - values[index]
        values[index] = limits[index]

    def next_rise(index: int) -> tuple[int, int]:
        distinct = tables[index].distinct
        return distinct[bisect_right(distinct, values[index])] - values[index], index

    rises = sorted(next_rise(index) for index, value in enumerate(values) if value < limits[index])
    while rises and rises[0][0] <= slack:
        rise, index = heapq.heappop(rises)
        slack -= rise
        values[index] += rise
        if values[index] < limits[index]:
            heapq.heappush(rises, next_rise(index))
    return values
