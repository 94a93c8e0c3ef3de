"""Davis-Putnam elimination, as far as it adds no clause.

The known part of a clause is one function of the inputs, its guard, and clauses with the same
hidden literals merge by an AND of their guards. So a variable that one merged clause alone can
force goes at no cost, and so, one by one, do all those of a Horn or renamable-Horn circuit.
"""

from collections import defaultdict, deque
from collections.abc import Iterable
from typing import Generic, Protocol, TypeVar

from satdnf import clock

G = TypeVar("G")

Hidden = frozenset[int]

NONE: Hidden = frozenset()


class Logic(Protocol[G]):
    """What guards are made of."""

    true: G
    false: G

    def both(self, a: G, b: G) -> G: ...
    def either(self, a: G, b: G) -> G: ...
    def exclude(self, a: G, b: G, within: G) -> bool:
        """True only if the three never hold together, but not always then."""


class Elimination(Generic[G]):
    """`guards` maps each clause's hidden literals to its guard. Every step is exact."""

    def __init__(self, logic: Logic[G], clauses: Iterable[tuple[Hidden, G]]) -> None:
        self._logic = logic
        self.guards: dict[Hidden, G] = {NONE: logic.true}
        self._having: defaultdict[int, dict[Hidden, None]] = defaultdict(dict)
        self._queue: deque[int] = deque()
        self._queued: set[int] = set()
        self._forced: set[int] = set()  # literals whose own clause has changed
        for hidden, guard in clauses:
            self._add(hidden, guard)

    @property
    def result(self) -> G | None:
        """The projection, once no hidden variable is left."""
        guard = self.guards[NONE]
        return guard if len(self.guards) == 1 or guard == self._logic.false else None

    def run(self) -> bool:
        """Eliminate what comes free, and say whether anything did."""
        progress = False
        while self._queue and self.result is None:
            clock.check()
            self._queued.remove(variable := self._queue.popleft())
            sides = self._having[variable], self._having[-variable]
            if any(sides) and (any(map(_is_plain, sides)) or self._is_defined(variable)):
                self._eliminate(variable)
                progress = True
        return progress

    def propagate(self) -> None:
        """Where a literal is forced, force those that it implies outright, as in a unary number.

        Without this, the totalizer for a weighted equation of 20 inputs outgrows the diagrams.
        """
        implied: dict[int, list[int]] = {}
        order: list[int] = []
        pending = [(literal, False) for literal in sorted(self._forced)]
        while pending:
            literal, finished = pending.pop()
            if finished:
                order.append(literal)
            elif literal not in implied:
                pairs = (pair for pair in self._having[-literal] if len(pair) == 2)
                outright = (pair for pair in pairs if self.guards[pair] == self._logic.false)
                implied[literal] = [x for pair in outright for x in pair if x != -literal]
                pending += (literal, True), *((x, False) for x in implied[literal])
        for literal in reversed(order):
            for other in implied[literal]:
                self._add(frozenset((other,)), self._alone(literal))
        self._forced.clear()

    def _alone(self, literal: int) -> G:
        return self.guards.get(frozenset((literal,)), self._logic.true)

    def _is_defined(self, variable: int) -> bool:
        """Whether, at every point that is still allowed, a clause of it alone forces it."""
        logic, a, b = self._logic, self._alone(variable), self._alone(-variable)
        if logic.false in (a, b):
            return True
        return logic.true not in (a, b) and logic.exclude(a, b, self.guards[NONE])

    def _eliminate(self, variable: int) -> None:
        """Requires: the resolvents with its own clauses, of one literal, imply all others."""
        true, false = self._take(variable), self._take(-variable)
        for mine, theirs in (true, false), (false, true):
            if NONE in mine:
                alone = mine.pop(NONE)
                for hidden, guard in theirs.items():
                    self._add(hidden, self._logic.either(alone, guard))

    def _take(self, literal: int) -> dict[Hidden, G]:
        """Remove the clauses that have a literal, and give them without it."""
        taken = {}
        for hidden in self._having.pop(literal):
            rest = hidden - {literal}
            for x in rest:
                del self._having[x][hidden]
                self._touch(abs(x))
            taken[rest] = self.guards.pop(hidden)
        return taken

    def _add(self, hidden: Hidden, guard: G) -> None:
        before = self.guards.get(hidden, self._logic.true)
        if (after := self._logic.both(before, guard)) != before:
            self.guards[hidden] = after
            for x in hidden:
                self._having[x][hidden] = None
                self._touch(abs(x))
            if len(hidden) == 1:
                self._forced |= hidden

    def _touch(self, variable: int) -> None:
        if variable not in self._queued:
            self._queued.add(variable)
            self._queue.append(variable)


def _is_plain(clauses: dict[Hidden, None]) -> bool:
    """Whether a literal's clauses have no other hidden literal."""
    return len(clauses) < 2 and all(len(hidden) == 1 for hidden in clauses)
