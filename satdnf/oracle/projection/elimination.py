"""Davis-Putnam elimination, on clauses whose known part is a gate.

Clauses with the same hidden literals merge into one, by an AND of their guards. That is what keeps
the elimination small: a variable that one such clause alone can force, as in any Horn or
renamable-Horn encoding read in its own order, goes without adding a clause.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable

from satdnf import clock
from satdnf.functions.builder import Builder
from satdnf.oracle.projection.definitions import Guarded

_NONE: frozenset[int] = frozenset()


class Elimination:
    """`guards` maps each clause's hidden literals to its guard. Every step is exact."""

    def __init__(self, graph: Builder, clauses: Iterable[Guarded]) -> None:
        self._graph = graph
        self.guards: dict[frozenset[int], int] = {_NONE: 1}
        self._having: defaultdict[int, dict[frozenset[int], None]] = defaultdict(dict)
        self._touched: set[int] = set()
        self._heap: list[tuple[int, int]] = []
        self._costs: dict[int, int] = {}
        for guard, hidden in clauses:
            self._add(guard, hidden)

    @property
    def result(self) -> int | None:
        """The graph's literal for the projection, once no hidden variable is left."""
        guard = self.guards[_NONE]
        return guard if len(self.guards) == 1 or not guard else None

    def run(self, spare: int) -> None:
        """Eliminate variables, cheapest first. Steps that add clauses may make `spare` in all."""
        while self.result is None:
            clock.check()
            for variable in self._touched:
                self._costs[variable] = cost = self._cost(variable)
                heapq.heappush(self._heap, (cost, variable))
            self._touched.clear()
            cost, variable = self._heap[0]
            if self._costs.get(variable) == cost:
                if cost > 0:
                    spare -= len(self._having[variable]) * len(self._having[-variable])
                    if spare < 0:
                        return
                self._eliminate(variable)
            heapq.heappop(self._heap)

    def _cost(self, variable: int) -> int:
        """0 or less where no clause is added, and none grows."""
        for x in variable, -variable:
            alone = self.guards.get(frozenset((x,)))
            if alone == 0 or not self._having[x]:
                return -1
            if alone is not None and len(self._having[x]) == 1:
                return 0
        true, false = len(self._having[variable]), len(self._having[-variable])
        return 1 + (true - 1) * (false - 1)

    def _eliminate(self, variable: int) -> None:
        true, false = self._take(variable), self._take(-variable)
        if (0, _NONE) in true:
            true = [(0, _NONE)]
        elif (0, _NONE) in false:
            false = [(0, _NONE)]
        for guard, hidden in true:
            clock.check()
            opposite = {-x for x in hidden}
            for other_guard, others in false:
                if opposite.isdisjoint(others):
                    self._add(self._graph.either(guard, other_guard), hidden | others)
        self._touched.discard(variable)
        del self._costs[variable]

    def _take(self, literal: int) -> list[Guarded]:
        """Remove the clauses that have a literal, and give them without it."""
        taken = []
        for hidden in self._having.pop(literal):
            rest = hidden - {literal}
            for x in rest:
                del self._having[x][hidden]
                self._touched.add(abs(x))
            taken.append((self.guards.pop(hidden), rest))
        return taken

    def _add(self, guard: int, hidden: frozenset[int]) -> None:
        if guard == 1:
            return
        if hidden in self.guards:
            self.guards[hidden] = self._graph.both(self.guards[hidden], guard)
            return
        self.guards[hidden] = guard
        for x in hidden:
            self._having[x][hidden] = None
            self._having[-x]
            self._touched.add(abs(x))
