"""The points that the care sets allow, as far as they can be told by independent axes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from satdnf import clock
from satdnf.functions import CNF, Axes, Axis, Function, Term
from satdnf.functions.point import to_masks

_MOST_POSITIONS = 300  # of an axis that is worked out from clauses
_MOST_STEPS = 1_000_000  # variables times clauses, of such an axis


class CareGrid:
    """`rest` has the care sets, and the parts of them, that `axes` do not express."""

    def __init__(self, cares: Sequence[Function]) -> None:
        self.axes: list[Axis] = []
        self.axis_of: dict[int, int] = {}
        self.rest: list[Function] = []
        for care in sorted(cares, key=lambda care: not isinstance(care, Axes)):
            if isinstance(care, Axes) and not self.axes:
                for axis in care.axes:
                    self._add(axis)
            elif isinstance(care, CNF):
                self._add_clauses(care)
            else:
                self.rest.append(care)

    def _add(self, axis: Axis) -> None:
        self.axis_of.update(dict.fromkeys(axis.masks, len(self.axes)))
        self.axes.append(axis)

    def _add_clauses(self, care: CNF) -> None:
        """Clauses that hang together and have few solutions, as a one-hot code has, are an axis."""
        left: list[Term] = []
        for variables, indices in components(care.clauses):
            clauses = [care.clauses[index] for index in indices]
            is_new = variables and self.axis_of.keys().isdisjoint(variables)
            axis = _solved(variables, clauses) if is_new else None
            if axis is None:
                left += clauses
            else:
                self._add(axis)
        if left:
            self.rest.append(CNF.unchecked(care.variables, left))

    def mask(self, literal: int) -> int:
        """The positions at which a literal holds. Requires: its variable is on an axis."""
        size, masks = self.axes[self.axis_of[abs(literal)]]
        return masks[literal] if literal > 0 else masks[-literal] ^ (1 << size) - 1

    def domains(self, literals: Iterable[int]) -> dict[int, int]:
        """For the axes that these literals are on, the positions at which all of them hold."""
        found: dict[int, int] = {}
        for literal in literals:
            if (index := self.axis_of.get(abs(literal))) is not None:
                found[index] = found.get(index, -1) & self.mask(literal)
        return found

    def excluded(self, term: Term) -> set[int]:
        """Literals that are false wherever the term holds. If one is its own, it holds nowhere."""
        false = {-x for x in term}
        for index, domain in self.domains(term).items():
            for variable, mask in self.axes[index].masks.items():
                shared = mask & domain
                if not shared:
                    false.add(variable)
                if shared == domain:
                    false.add(-variable)
        return false


class AxisTest(NamedTuple):
    """It holds at those positions of the axis whose bits are in the mask."""

    axis: int
    mask: int


class Coordinates:
    """A point as one position on each axis, which is how the searches move.

    The care grid's axes come first. Each of the `variables` that is on none of them gets an axis
    of its own, on which position 0 is false and position 1 true.
    """

    def __init__(self, grid: CareGrid, variables: Iterable[int]) -> None:
        self._grid = grid
        free = sorted(set(variables) - grid.axis_of.keys())
        self._own_axis = {variable: axis for axis, variable in enumerate(free, len(grid.axes))}
        self.sizes = [axis.size for axis in grid.axes] + [2] * len(free)

    def test(self, literal: int) -> AxisTest:
        if (axis := self._own_axis.get(abs(literal))) is not None:
            return AxisTest(axis, 0b10 if literal > 0 else 0b01)
        return AxisTest(self._grid.axis_of[abs(literal)], self._grid.mask(literal))

    def point(self, positions: Sequence[int]) -> int:
        """The packed point. Variables that are on no axis are false."""
        true = [variable for variable, axis in self._own_axis.items() if positions[axis]]
        for axis, position in zip(self._grid.axes, positions):
            bit = 1 << position
            true += (variable for variable, mask in axis.masks.items() if mask & bit)
        packed = bytearray(max(true, default=0) // 8 + 1)
        for variable in true:
            packed[variable - 1 >> 3] |= 1 << (variable - 1 & 7)
        return int.from_bytes(packed, "little")


def components(rows: Sequence[Collection[int]]) -> Iterator[tuple[list[int], list[int]]]:
    """The variables and the indices of each set of rows that hang together by shared variables.

    Both are in breadth-first order. A row without literals is a set by itself.
    """
    users = defaultdict(list)
    for index, row in enumerate(rows):
        for literal in row:
            users[abs(literal)].append(index)
    is_reached = [False] * len(rows)
    for first in range(len(rows)):
        if is_reached[first]:
            continue
        is_reached[first] = True
        variables, indices = [], [first]
        for index in indices:  # which grows meanwhile
            clock.check()
            for variable in map(abs, rows[index]):
                if variable in users:
                    variables.append(variable)
                    for user in users.pop(variable):
                        if not is_reached[user]:
                            is_reached[user] = True
                            indices.append(user)
        yield variables, indices


def _solved(variables: list[int], clauses: list[Term]) -> Axis | None:
    """The clauses' solutions as positions, or None if there are none or too many."""
    if len(variables) > _MOST_POSITIONS or len(variables) * len(clauses) > _MOST_STEPS:
        return None
    places = {sign * v: sign * i for i, v in enumerate(variables, 1) for sign in (1, -1)}
    due = defaultdict(list)
    for clause in clauses:
        ones, zeros = to_masks(places[x] for x in clause)
        due[(ones | zeros).bit_length() - 1].append((ones, zeros))
    rows = [0]
    for index in range(len(variables)):
        clock.check()
        rows += [row | 1 << index for row in rows]
        for ones, zeros in due[index]:
            rows = [row for row in rows if row & ones or ~row & zeros]
        if not 0 < len(rows) <= _MOST_POSITIONS:
            return None
    rows.sort(key=int.bit_count)
    columns = (
        sum((row >> i & 1) << p for p, row in enumerate(rows)) for i in range(len(variables))
    )
    return Axis(len(rows), dict(zip(variables, columns)))
