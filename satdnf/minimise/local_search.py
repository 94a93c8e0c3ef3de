"""Small hitting sets by local search with weights, for where branch and bound does not finish.

It swaps one member at a time. Each set that stays unhit gains weight, which drives the search out
of a local optimum. The effort is counted in steps, so the result does not depend on the machine.
"""

import random
from collections import defaultdict
from collections.abc import Iterable, Sequence

from satdnf import clock

_STEPS_PER_MICROSECOND = 5


class LocalSearch:
    """`_scores` has the change in hit weight that adding or removing each member would make."""

    def __init__(self, sets: Sequence[Sequence[int]], start: Iterable[int]) -> None:
        self.work = 0
        self._sets = sets
        self._weights = [1] * len(sets)
        self._hits = [0] * len(sets)
        self._unhit = set(range(len(sets)))
        self._places: defaultdict[int, list[int]] = defaultdict(list)
        for index, members in enumerate(sets):
            for member in members:
                self._places[member].append(index)
        self._scores = {member: len(places) for member, places in self._places.items()}
        self._moved = dict.fromkeys(self._scores, 0)
        self._chosen: set[int] = set()
        for member in start:
            if member in self._scores:
                self._toggle(member)

    @property
    def microseconds(self) -> float:
        """The work so far, in the unit of budgets."""
        return self.work / _STEPS_PER_MICROSECOND

    def completed(self) -> set[int]:
        """The start as a hitting set, by greedy steps, and without needless members."""
        while self._unhit:
            self._toggle(max(self._sets[min(self._unhit)], key=self._rank))
        for member in sorted(self._chosen, reverse=True):
            if not self._scores[member]:
                self._toggle(member)
        return set(self._chosen)

    def smaller_than(self, size: int, effort: float, rng: random.Random) -> set[int] | None:
        """A hitting set of fewer than `size` members, or None once `microseconds` is `effort`."""
        forced = {members[0] for members in self._sets if len(members) == 1}
        added = None
        while self.microseconds < effort:
            clock.check()
            while len(self._chosen) >= size - bool(self._unhit):
                free = self._chosen - forced
                if not free:
                    return None
                self.work += len(free)
                self._toggle(max(free - {added} or free, key=self._rank))
            if not self._unhit:
                return set(self._chosen)
            added = max(self._sets[rng.choice(list(self._unhit))], key=self._rank)
            self._toggle(added)
            for index in self._unhit:
                self._weights[index] += 1
                self._shift(index, 1)
        return None

    def _rank(self, member: int) -> tuple[int, int]:
        return self._scores[member], -self._moved[member]

    def _toggle(self, member: int) -> None:
        step = -1 if member in self._chosen else 1
        score = self._scores[member]
        for index in self._places[member]:
            others = self._hits[index] - (step < 0)
            self._hits[index] += step
            if others == 0:
                self._unhit ^= {index}
                self._shift(index, -step * self._weights[index])
            elif others == 1:  # one other member is, or was, alone on this set
                self.work += len(self._sets[index]) // 2
                for other in self._chosen.intersection(self._sets[index]):
                    self._scores[other] += step * self._weights[index]
        self._chosen ^= {member}
        self._scores[member] = -score
        self.work += 1 + len(self._places[member])
        self._moved[member] = self.work

    def _shift(self, index: int, change: int) -> None:
        self.work += len(self._sets[index])
        for member in self._sets[index]:
            self._scores[member] += change
