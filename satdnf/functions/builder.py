"""An and-inverter graph under construction."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable

from satdnf.functions.circuit import Circuit

_COUNTER_CELLS = 20_000  # a counter suits a SAT solver better than adders do, but is larger


class TooManyGates(Exception):
    """The graph has reached the limit that its builder was given."""


class Builder:
    """Gates in the literals of `Circuit`: 0 is false, 1 true, and `literal ^ 1` a negation.

    Constants are folded, and a gate that exists is not made again.
    """

    def __init__(self, variables: int, limit: int | None = None) -> None:
        self.variables = variables
        self.gates: list[tuple[int, int]] = []
        self._known: dict[tuple[int, int], int] = {}
        self._limit = limit

    @staticmethod
    def input(literal: int) -> int:
        """The graph's literal for a signed variable, as in a term."""
        return 2 * abs(literal) + (literal < 0)

    def circuit(self, output: int) -> Circuit:
        """Circuits of one builder share its list of gates."""
        return Circuit(self.variables, self.gates, output)

    def both(self, a: int, b: int) -> int:
        if a < b:
            a, b = b, a
        if b < 2:
            return a if b else 0
        if a ^ b < 2:
            return a if a == b else 0
        gate = a, b
        literal = self._known.get(gate)
        if literal is None:
            if len(self.gates) == self._limit:
                raise TooManyGates
            self.gates.append(gate)
            literal = self._known[gate] = 2 * (self.variables + len(self.gates))
        return literal

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def differ(self, a: int, b: int) -> int:
        flip = (a ^ b) & 1
        a, b = a & ~1, b & ~1
        return self.both(self.both(a, b) ^ 1, self.either(a, b)) ^ flip

    def choice(self, condition: int, then: int, otherwise: int) -> int:
        if then == otherwise:
            return then
        if then ^ otherwise == 1:
            return self.differ(condition, otherwise)
        if then == 1:
            return self.either(condition, otherwise)
        if otherwise == 1:
            return self.either(condition ^ 1, then)
        return self.either(self.both(condition, then), self.both(condition ^ 1, otherwise))

    def all(self, literals: Iterable[int]) -> int:
        return _balanced(self.both, literals, 1)

    def any(self, literals: Iterable[int]) -> int:
        return _balanced(self.either, literals, 0)

    def odd(self, literals: Iterable[int]) -> int:
        return _balanced(self.differ, literals, 0)

    def at_least(self, weighted: Iterable[tuple[int, int]], bound: int) -> int:
        """Whether the weights of the true literals reach `bound`. Pairs are (literal, weight)."""
        positive = []
        for literal, weight in weighted:
            bound -= min(weight, 0)
            if weight:
                positive.append((literal ^ (weight < 0), abs(weight)))
        if not 0 < bound <= sum(weight for _, weight in positive):
            return int(bound <= 0)
        if len({weight for _, weight in positive}) == 1:
            needed = -(-bound // positive[0][1])
            if needed * (len(positive) - needed + 1) <= _COUNTER_CELLS:
                return self._counted([literal for literal, _ in positive], needed)
        return self._added(positive, bound)

    def _counted(self, literals: list[int], needed: int) -> int:
        reached = [1] + [0] * needed
        for seen, literal in enumerate(literals, 1):
            useless = max(0, needed - (len(literals) - seen) - 1)
            for count in range(min(seen, needed), useless, -1):
                reached[count] = self.either(reached[count], self.both(literal, reached[count - 1]))
        return reached[needed]

    def _added(self, weighted: list[tuple[int, int]], bound: int) -> int:
        """Add up each column of bits, and compare with `bound` from the lowest bit up."""
        columns: defaultdict[int, deque[int]] = defaultdict(deque)
        for literal, weight in weighted:
            for place, digit in enumerate(reversed(f"{min(weight, bound):b}")):
                if digit == "1":
                    columns[place].append(literal)
        digits = f"{bound:b}"[::-1]
        enough, place = 1, 0
        while columns or place < len(digits):
            column = columns.pop(place, deque([0]))
            while len(column) > 1:
                a, b = column.popleft(), column.popleft()
                c = column.popleft() if column else 0
                half = self.differ(a, b)
                column.append(self.differ(half, c))
                columns[place + 1].append(self.either(self.both(a, b), self.both(half, c)))
            join = self.both if digits[place : place + 1] == "1" else self.either
            enough = join(column[0], enough)
            place += 1
        return enough


def _balanced(join: Callable[[int, int], int], literals: Iterable[int], empty: int) -> int:
    level = list(literals) or [empty]
    while len(level) > 1:
        level = [*map(join, level[::2], level[1::2]), *level[len(level) & ~1 :]]
    return level[0]
