"""Terms over axes as boxes, in Espresso's positional cube notation.

The tests `age <= 18` and `age <= 65` make an axis of three positions: child, adult and senior. A
box is one integer with a bit for each position of each axis, set where the box admits it. So the
term `not age <= 18` has the bits 110 on this axis, and ones on all others. The AND of two boxes is
their intersection. A spare bit above each axis lets one addition tell whether any axis is empty.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

from satdnf.functions.base import Axis
from satdnf.functions.point import Term, positions

Box = int

MOST_VARIABLES = 10_000  # a grid keeps a box for each literal, so its memory grows as their square


class Scale:
    """One axis within a grid. `field` has the bits of its positions, and `admitted` those at which
    each of its literals holds. `variables` is the mask of its variables in a packed point."""

    def __init__(self, axis: Axis, offset: int) -> None:
        self.size, self.offset = axis.size, offset
        self.field = (1 << axis.size) - 1 << offset
        self.admitted: dict[int, int] = {}
        self.variables = 0
        for variable, mask in axis.masks.items():
            self.admitted[variable] = mask << offset
            self.admitted[-variable] = mask << offset ^ self.field
            self.variables |= 1 << variable - 1
        self._spelled: dict[int, Term] = {self.field: ()}

    @cached_property
    def patterns(self) -> list[int]:
        """The packed values of its variables at each position."""
        changes = [0] * self.size
        for literal, mask in self.admitted.items():
            if literal > 0:
                for place in positions((mask ^ mask << 1) & self.field):
                    changes[place - self.offset] |= 1 << literal - 1
        for position in range(1, self.size):
            changes[position] ^= changes[position - 1]
        return changes

    def spelled(self, wanted: int) -> Term:
        """Few literals that admit these positions, and as few others as any literals can."""
        if wanted not in self._spelled:
            admitted, implied = self.admitted, self.implied(wanted)
            chosen, left, hull = [], self.field, self.within(implied)
            while left != hull:
                # Among equals a plain test is taken: `level == 2` says more than `level != 1`.
                chosen.append(min(implied, key=lambda x: ((left & admitted[x]).bit_count(), x < 0)))
                left &= admitted[chosen[-1]]
            for literal in chosen[:-1]:
                if self.within(x for x in chosen if x != literal) == hull:
                    chosen.remove(literal)
            self._spelled[wanted] = tuple(chosen)
        return self._spelled[wanted]

    def implied(self, wanted: int) -> list[int]:
        """The literals that hold at all of these positions."""
        return [literal for literal, mask in self.admitted.items() if mask & wanted == wanted]

    def within(self, literals: Iterable[int]) -> int:
        """The positions at which all of these literals hold."""
        left = self.field
        for literal in literals:
            left &= self.admitted[literal]
        return left


class BitGrid:
    """The given axes, and one of two positions for each variable that is on none of them."""

    def __init__(self, axes: Sequence[Axis], variables: int) -> None:
        placed = {variable for axis in axes for variable in axis.masks}
        alone = (Axis(2, {v: 0b10}) for v in range(1, variables + 1) if v not in placed)
        self.scales: list[Scale] = []
        self.everything: Box = 0
        self._spare = 0
        for axis in (*axes, *alone):
            self.scales.append(scale := Scale(axis, self._spare.bit_length()))
            self.everything |= scale.field
            self._spare |= 1 << scale.offset + scale.size
        self.scale_of = {x: scale for scale in self.scales for x in scale.admitted}
        self.halves: dict[int, Box] = {
            x: self.everything ^ scale.admitted[-x] for x, scale in self.scale_of.items()
        }

    def box(self, term: Iterable[int]) -> Box:
        box = self.everything
        for literal in term:
            box &= self.halves[literal]
        return box

    def term(self, box: Box) -> Term:
        """Few literals for a box that is not empty."""
        literals = (x for scale in self.scales for x in scale.spelled(box & scale.field))
        return tuple(sorted(literals, key=abs))

    def has_points(self, box: Box) -> bool:
        return box + self.everything & self._spare == self._spare

    def meeting(self, box: Box, others: Iterable[Box]) -> list[Box]:
        """Those of the others that share a point with the box."""
        everything, spare = self.everything, self._spare
        return [other for other in others if (other & box) + everything & spare == spare]

    def volume(self, box: Box) -> int:
        return math.prod((box & scale.field).bit_count() for scale in self.scales)

    def corner(self, box: Box) -> int:
        """The packed point that has the box's first position on each axis."""
        point = 0
        for scale in self.scales:
            own = box & scale.field
            point |= scale.patterns[(own & -own).bit_length() - 1 - scale.offset]
        return point

    def outside(
        self, box: Box, cover: Iterable[Box], skip: Callable[[Box], bool] | None = None
    ) -> Iterator[Box]:
        """Disjoint boxes that make up what the cover leaves of a box, less those to `skip`."""
        pending = [(box, cover)]
        while pending:
            box, cover = pending.pop()
            if skip is not None and skip(box):
                continue
            if not (cover := self.meeting(box, cover)):
                yield box
                continue
            widest = max([other & box for other in cover], key=int.bit_count)
            if widest != box:
                pending += [(part, cover) for part in self.less(box, widest)]

    def less(self, box: Box, other: Box) -> Iterator[Box]:
        """Disjoint boxes that make up what is left of a box without another, which it meets."""
        for scale in self.scales:
            if beyond := box & scale.field & ~other:
                yield box & ~scale.field | beyond
                box ^= beyond
