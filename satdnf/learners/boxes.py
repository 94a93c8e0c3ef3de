"""Stems over ordered features and categories: a largest box around a true point.

A sweep flips variables one by one, which over such tests gives points that no row has, and so terms
with literals that no row calls for. Here every query is a position on each axis.

1. Take a largest box around the true point that has none of the false points met so far.
2. Try points of the box, mostly on its faces. If all are true, it is the stem.
3. Else move the false point towards the true one while it stays false, keep it, and go back to 1.

The false points serve all boxes. A box that has no false point at all is thus a prime implicant.
"""

import random

from satdnf.functions import Term
from satdnf.functions.bit_grid import BitGrid, Box, Scale
from satdnf.functions.hitting_sets import needed_members
from satdnf.functions.point import positions, to_masks, to_term
from satdnf.learners.halving import Stem
from satdnf.learners.queries import Side

_TESTS = 12  # from 2 to 24, runs on trees and boosted models take about the same time
_ON_A_FACE = 0.8  # the chance that a tried point is at a bound of the box, on an axis that has one


class Boxes:
    """Sets of false points are bit masks."""

    def __init__(self, side: Side, rng: random.Random) -> None:
        self._side, self._rng = side, rng
        self._grid = grid = BitGrid(side.queries.axes, side.variables)
        self._false: list[int] = []
        self._true_at = [0] * side.variables  # for each variable, the false points that have it
        self._share = {x: s.admitted[x].bit_count() / s.size for x, s in grid.scale_of.items()}
        self._choices: dict[int, tuple[list[int], list[int]]] = {}

    def find(self, y: int) -> Stem:
        """A stem that holds at the true point y."""
        stem = Stem(y)
        self._grow(stem)
        return stem

    def refine(self, stem: Stem, z: int) -> None:
        """Change a stem so that it no longer holds at the false point z."""
        self._note(self._nearer(stem.point, z))
        self._grow(stem)

    def _grow(self, stem: Stem) -> None:
        y, grid = stem.point, self._grid
        # The literals that admit least are the first to go, so a box grows evenly on all sides.
        order = sorted(to_term((1 << self._side.variables) - 1, y), key=self._share.__getitem__)
        while True:
            box = grid.box(needed_members(order, self._barred(order)))
            if (z := self._false_point(box)) is None:
                break
            self._note(self._nearer(y, z))
        term = grid.term(box)
        stem.fixed, stem.negatives = sum(to_masks(term)), self._edges(term)

    def _edges(self, term: Term) -> list[int]:
        """For each literal, the latest false point that it alone keeps out.

        The tests of `evidence.py` need these to see a sum or a CNF over features.
        """
        barred, once, twice = self._barred(term), 0, 0
        for own in barred:
            once, twice = once | own, twice | once & own
        return [self._false[alone.bit_length() - 1] for own in barred if (alone := own & ~twice)]

    def _barred(self, literals: list[int] | Term) -> list[int]:
        """For each literal, the false points at which it fails."""
        true_at, everything = self._true_at, (1 << len(self._false)) - 1
        return [true_at[x - 1] ^ everything if x > 0 else true_at[-x - 1] for x in literals]

    def _note(self, z: int) -> None:
        number = 1 << len(self._false)
        self._false.append(z)
        for index in positions(z):
            self._true_at[index] |= number

    def _false_point(self, box: Box) -> int | None:
        draw = self._rng.random
        choices = [self._within(scale, box & scale.field) for scale in self._grid.scales]
        for _ in range(_TESTS):
            point = 0
            for inside, faces in choices:
                among = faces if draw() < _ON_A_FACE else inside
                point |= among[int(draw() * len(among))]
            if self._is_false(point):
                return point
        return None

    def _within(self, scale: Scale, admitted: int) -> tuple[list[int], list[int]]:
        """The values of an axis's variables at these positions, and at those next to a bound."""
        if admitted not in self._choices:
            barred = scale.field ^ admitted
            faces = admitted & (barred << 1 | barred >> 1) or admitted
            inside, on_faces = (
                [scale.patterns[place - scale.offset] for place in positions(mask)]
                for mask in (admitted, faces)
            )
            self._choices[admitted] = inside, on_faces
        return self._choices[admitted]

    def _nearer(self, y: int, z: int) -> int:
        """A false point between the two. Axes go back to y in blocks, which are halved if that
        makes the point true. On each axis that cannot, bisection finds the border."""
        differing = [scale for scale in self._grid.scales if (y ^ z) & scale.variables]
        self._rng.shuffle(differing)
        needed, pending = [], [differing]
        while pending:
            block = pending.pop()
            back = z ^ (y ^ z) & sum([scale.variables for scale in block])
            if back != y and self._is_false(back):
                z = back
            elif len(block) == 1:
                needed += block
            else:
                pending += block[: len(block) // 2], block[len(block) // 2 :]
        for scale in needed:
            own, apart = y & scale.variables, (y ^ z) & scale.variables
            way = [pattern ^ own for pattern in scale.patterns if not (pattern ^ own) & ~apart]
            way.sort(key=int.bit_count)
            start, low, high = z ^ apart, 0, len(way) - 1
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (low, middle) if self._is_false(start ^ way[middle]) else (middle, high)
            z = start ^ way[high]
        return z

    def _is_false(self, point: int) -> bool:
        """A free point is not: the box may take it in."""
        return self._side.queries.value(point) is (not self._side.wanted)
