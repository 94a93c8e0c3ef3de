"""A smallest cover from a pool of implicants, by MaxSAT and then local search, within budgets.

A cover must have a term for each true point. Few points decide the matter, so they are collected
on demand: choose the fewest terms for the points so far, find true points that those miss, repeat.
"""

import random
from collections.abc import Iterator, Sequence
from contextlib import closing

from satdnf import clock
from satdnf.functions import Term
from satdnf.functions.cubes import Cubes
from satdnf.functions.point import to_masks
from satdnf.minimise.local_search import LocalSearch
from satdnf.sat.hitting import HittingSets
from satdnf.sat.solver import Solver

_ROUNDS = 300
_SEARCH_EFFORT = 3_000_000
_MOST_POINTS = 6_000


def smaller_covers(
    variables: int, cover: Sequence[Term], others: Sequence[Term]
) -> Iterator[list[Term]]:
    """Ever smaller parts of `cover` and `others`, each equal to `cover`."""
    if not others:
        return
    pool = [*cover, *others]
    best, chosen = len(cover), set[int]()
    with closing(_Gaps(variables, pool, len(cover))) as gaps, closing(_Chooser()) as chooser:
        for _ in range(_ROUNDS):
            for holders in gaps.fill(chosen):
                chooser.add(holders)
            if len(chosen) < best:
                best = len(chosen)
                yield [pool[i] for i in sorted(chosen)]
            smaller = chooser.smaller_than(best, chosen)
            if smaller is None:
                return
            chosen = smaller


class _Chooser:
    """Chooses terms for the points so far: the fewest by MaxSAT, until that has had its budget."""

    def __init__(self) -> None:
        self._exact: HittingSets | None = HittingSets()
        self._sets: list[list[int]] = []
        self._effort = _SEARCH_EFFORT
        self._random = random.Random(0)

    def add(self, holders: list[int]) -> None:
        self._sets.append(holders)
        if self._exact is not None:
            self._exact.add(holders)

    def smaller_than(self, size: int, last: set[int]) -> set[int] | None:
        if len(self._sets) > _MOST_POINTS:
            return None
        if self._exact is not None:
            if (smallest := self._exact.smallest()) is not None:
                return smallest if len(smallest) < size else None
            self.close()
        search = LocalSearch(self._sets, last)
        found = search.smaller_than(size, self._effort, self._random)
        self._effort -= search.work + sum(map(len, self._sets))
        return found

    def close(self) -> None:
        if self._exact is not None:
            self._exact.close()
            self._exact = None


class _Gaps:
    """Finds the true points that a choice of terms misses. The first `given` terms have all."""

    def __init__(self, variables: int, pool: Sequence[Term], given: int) -> None:
        self._variables, self._pool, self._given = variables, pool, given
        self._cubes = Cubes(variables, pool)
        self._outside = Solver(variables)
        self._switches: dict[int, int] = {}

    def fill(self, chosen: set[int]) -> Iterator[list[int]]:
        """Add terms until nothing is missed. For each missed point, yield the terms that hold."""
        switches = [self._switch(i) for i in sorted(chosen)]
        for index in range(self._given):
            while index not in chosen and self._outside.solve([*self._pool[index], *switches]):
                point = to_masks(self._outside.model()[: self._variables])[0]
                holders = self._rarest(point, chosen)
                yield holders
                shortest = min(holders, key=lambda i: len(self._pool[i]))
                chosen.add(shortest)
                switches.append(self._switch(shortest))

    def _rarest(self, point: int, chosen: set[int]) -> list[int]:
        """Move to a missed true point that fewer terms have, as that constrains the choice more."""
        holders = self._cubes.holding(point)
        untried = {abs(x) for i in holders for x in self._pool[i]}
        for variable in sorted(untried):
            if len(holders) == 1:
                break
            clock.check()
            there = self._cubes.holding(point ^ 1 << variable - 1)
            if 0 < len(there) < len(holders) and chosen.isdisjoint(there):
                point, holders = point ^ 1 << variable - 1, there
        return holders

    def _switch(self, index: int) -> int:
        if index not in self._switches:
            switch = self._switches[index] = self._outside.fresh()
            self._outside.add([-switch, *(-x for x in self._pool[index])])
        return self._switches[index]

    def close(self) -> None:
        self._outside.close()
