"""Unate covering: the fewest columns such that each row has one of them.

Essential columns and dominance reduce the table to its cyclic core. Each connected part of that is
solved by branch and bound on the Lagrangian relaxation.
"""

import copy
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np

from satdnf import clock

Rows = dict[int, set[int]]  # the columns of each row, by the row's number

_UNIT = 2**20  # a column's cost. Prices are whole numbers below it, so that bounds are exact
_ROOT_STEPS, _NODE_STEPS = 400, 40  # of the subgradient method, tuned on random truth tables
_DEFLECTION = 0.7  # the part of the last direction that a step keeps, against zigzagging
_FADING = 0.95  # by which older relaxed solutions count less towards the favourite column
_STALLS = 8  # steps without a gain, after which the step length is halved


class ColumnChoice(NamedTuple):
    """Columns that meet every row, and a number that no such set is below."""

    columns: set[int]
    lower_bound: int


class WorkBudget:
    """Work that is left, in rough microseconds. It is counted, so any machine gives one result."""

    def __init__(self, work: float, within: "WorkBudget | None" = None) -> None:
        self.left, self._outer = work, within

    def spend(self, work: float) -> None:
        clock.check()
        self.left -= work
        if self._outer is not None:
            self._outer.spend(work)

    def __bool__(self) -> bool:
        return self.left > 0


def fewest_columns(
    rows: Iterable[Iterable[int]], known: set[int], budget: WorkBudget
) -> ColumnChoice:
    """Requires: the `known` columns meet every row. Among equal columns the lowest is preferred."""
    table = _CoveringTable(dict(enumerate(map(set, rows))))
    table.reduce(budget)
    columns, lower_bound = table.taken, len(table.taken)
    parts = sorted(table.connected_parts(), key=len)
    for done, part in enumerate(parts):
        share = WorkBudget(budget.left / (len(parts) - done), within=budget)
        choice = _branch_and_bound(part, _completed(part, known), share)
        columns |= choice.columns
        lower_bound += choice.lower_bound
    return ColumnChoice(columns if len(columns) <= len(known) else known, lower_bound)


class _CoveringTable:
    """The rows that the `taken` columns do not meet, and the columns that are still on offer.

    Only a row or column that has shrunk can lead to a further reduction, so those are noted.
    """

    def __init__(self, rows: Rows) -> None:
        self.taken: set[int] = set()
        self.rows = rows
        self.columns: dict[int, set[int]] = defaultdict(set)
        for number, row in rows.items():
            for column in row:
                self.columns[column].add(number)
        self._shrunk_rows, self._shrunk_columns = set(rows), set(self.columns)

    def copy(self) -> "_CoveringTable":
        twin = copy.copy(self)
        twin.taken = set(self.taken)
        twin.rows = {number: set(row) for number, row in self.rows.items()}
        twin.columns = {column: set(rows) for column, rows in self.columns.items()}
        twin._shrunk_rows, twin._shrunk_columns = set(self._shrunk_rows), set(self._shrunk_columns)
        return twin

    def take(self, column: int) -> None:
        self.taken.add(column)
        for number in list(self.columns[column]):
            self._drop_row(number)

    def drop(self, column: int) -> None:
        for number in self.columns.pop(column):
            self.rows[number].remove(column)
            self._shrunk_rows.add(number)

    def _drop_row(self, number: int) -> None:
        row = self.rows.pop(number)
        for column in row:
            self.columns[column].remove(number)
        self._shrunk_columns |= row

    def reduce(self, budget: WorkBudget) -> bool:
        """Shrink the table, keeping one of its smallest choices. False if a row has no column."""
        rows, columns = self.rows, self.columns
        while self._shrunk_rows or self._shrunk_columns:
            numbers, self._shrunk_rows = self._shrunk_rows & rows.keys(), set()
            for number in sorted(numbers, key=lambda number: len(rows[number])):
                if (row := rows.get(number)) is None:
                    continue
                budget.spend(2 + len(row) / 2)
                if not row:
                    return False
                if len(row) == 1:
                    self.take(*row)
                else:  # a row that has all columns of this one is met with it
                    for other in _common(columns, row) - {number}:
                        self._drop_row(other)
            shrunk, self._shrunk_columns = self._shrunk_columns & columns.keys(), set()
            for column in sorted(shrunk, reverse=True):  # another column may have all its rows
                budget.spend(2 + len(columns[column]) / 2)
                if not columns[column] or len(_common(rows, columns[column])) > 1:
                    self.drop(column)
        return True

    def connected_parts(self) -> Iterator[Rows]:
        """Branching on several parts at once would multiply their cases. This uses the table up."""
        while self.rows:
            pending, part = [next(iter(self.rows))], {}
            while pending:
                if (number := pending.pop()) in self.rows:
                    part[number] = self.rows.pop(number)
                    for column in part[number]:
                        pending += self.columns.pop(column, ())
            yield part


def _common(sets: Mapping[int, set[int]], keys: set[int]) -> set[int]:
    return set.intersection(*sorted(map(sets.__getitem__, keys), key=len))


def _completed(rows: Rows, start: set[int]) -> set[int]:
    """Columns that meet every row: those of `start` that help, and more by greedy steps."""
    table = _CoveringTable(rows).copy()
    for column in sorted(start & table.columns.keys()):
        if table.columns[column]:
            table.take(column)
    for number in sorted(table.rows, key=lambda number: len(rows[number])):
        if number in table.rows:
            table.take(max(sorted(rows[number]), key=lambda column: len(table.columns[column])))
    return table.taken


class _Branch(NamedTuple):
    table: _CoveringTable
    prices: Mapping[int, int]  # of the rows, from which the relaxation starts
    lower_bound: int


def _branch_and_bound(rows: Rows, best: set[int], budget: WorkBudget) -> ColumnChoice:
    """Depth first. The root is bounded whatever the budget.

    If the budget ends within a branch, the columns that it has taken are completed greedily.
    """
    pending = [_Branch(_CoveringTable(rows).copy(), {}, 1)]
    while pending and (budget or not pending[-1].prices):
        table, prices, lower_bound = pending.pop()
        if lower_bound >= len(best) or not table.reduce(budget):
            continue
        room = len(best) - 1 - len(table.taken)  # for further columns, in a choice that is better
        if room >= 0 and not table.rows:
            best = table.taken
        if room <= 0 or not table.rows:
            continue
        relaxed = _relaxation(table.rows, prices, room, budget)
        slack = room * _UNIT - relaxed.bound
        if slack < 0:
            continue
        lower_bound = max(lower_bound, len(table.taken) + -(-relaxed.bound // _UNIT))
        for column, cost in relaxed.costs.items():
            if cost > slack and column != relaxed.favourite:
                table.drop(column)
        without = table.copy()
        without.drop(relaxed.favourite)
        table.take(relaxed.favourite)
        pending += (_Branch(part, relaxed.prices, lower_bound) for part in (without, table))
    if pending:
        best = min(best, _completed(rows, pending[-1].table.taken), key=len)
    return ColumnChoice(best, min([len(best), *(branch.lower_bound for branch in pending)]))


class _Relaxation(NamedTuple):
    """No choice costs less than `bound`, nor one with a column less than that plus its `costs`."""

    bound: int
    costs: dict[int, int]
    prices: dict[int, int]
    favourite: int  # the column that the relaxed solutions took most often


def _relaxation(rows: Rows, start: Mapping[int, int], room: int, budget: WorkBudget) -> _Relaxation:
    """Each row gets a price, and a column's reduced cost is 1 less the prices of its rows.

    Any prices give a bound: their sum, plus all negative reduced costs. Subgradient steps raise it,
    until it is above `room`. Floats hold the whole numbers here, which stay far below 2^53.
    """
    row_at = np.repeat(np.arange(len(rows)), list(map(len, rows.values())))
    columns, column_at = np.unique(list(chain(*rows.values())), return_inverse=True)
    if start:
        prices = np.array([start[number] for number in rows], float)
    else:  # the share of the row's largest column, so that no reduced cost is negative
        prices = np.full(len(rows), float(_UNIT))
        np.minimum.at(prices, row_at, _UNIT // np.bincount(column_at)[column_at])
    bound, length, stalls = -np.inf, 1.0, 0
    taken, direction = np.zeros(len(columns)), np.zeros(len(rows))
    for _ in range(_NODE_STEPS if start else _ROOT_STEPS):
        budget.spend(30 + len(row_at) / 100)
        costs = _UNIT - np.bincount(column_at, prices[row_at])
        chosen = costs < 0
        value = prices.sum() + costs[chosen].sum()
        taken = _FADING * taken + chosen
        stalls += 1
        if value > bound:
            bound, best_costs, best_prices, stalls = value, costs, prices, 0
        elif stalls == _STALLS:
            length, stalls = length / 2, 0
        lacking = 1 - np.bincount(row_at, chosen[column_at])
        direction = np.where((prices > 0) | (lacking > 0), lacking + _DEFLECTION * direction, 0)
        if bound > room * _UNIT or not lacking.any() or not direction.any():
            break
        step = length * ((room + 1) * _UNIT - value) / (direction * direction).sum()
        prices = np.minimum(np.maximum(np.floor(prices + step * direction), 0), _UNIT)
    return _Relaxation(
        int(bound),
        dict(zip(columns.tolist(), best_costs.astype(int).tolist())),
        dict(zip(rows, best_prices.astype(int).tolist())),
        int(columns[np.argmax(taken - best_costs / _UNIT)]),
    )
