"""A short DNF over ordered features and categories: Espresso's loop on boxes, with no solver.

Each round *reduces* every box to the points that it alone covers, *expands* it again towards as
many others as it can take in, and drops the boxes that the rest cover. A box may grow as long as it
meets no box of the complement, or *off-set*, which is listed once.

On trees and boosted models, the loop of `free_points.py` leaves 2 to 4% more literals, and can take
three times as long.
"""

import random
from collections.abc import Iterator, Sequence
from heapq import nsmallest
from typing import NamedTuple

from satdnf import clock
from satdnf.functions import Term
from satdnf.functions.bit_grid import BitGrid, Box, Scale
from satdnf.functions.point import positions, transposed

_PATIENCE = 3  # rounds without a gain; further rounds saved under 1% on trees and boosted models
_EFFORT = 4_000  # boxes that are grown, after which no further round begins
_NEIGHBOURS = 24  # the nearest boxes, which a box tries to take in
_MOST_FALSE_BOXES = 100_000


def box_covers(grid: BitGrid, terms: Sequence[Term]) -> Iterator[list[Term]]:
    """Ever shorter lists of terms with the same points of the grid; none if the complement is huge.

    Ensures: in each, no term can be left out, and no box can be made larger.
    """
    cover = list(filter(grid.has_points, dict.fromkeys(map(grid.box, terms))))
    false_boxes = []
    for box in grid.outside(grid.everything, cover):
        clock.check()
        false_boxes.append(box)
        if len(false_boxes) > _MOST_FALSE_BOXES:
            return
    off_set, rng = _OffSet(grid, false_boxes), random.Random(0)
    best, idle, effort = None, 0, 0
    while idle < _PATIENCE and effort < _EFFORT:
        effort += len(cover)
        rng.shuffle(cover)
        if not idle % 2:
            cover.sort(key=int.bit_count, reverse=True)
        cover = _irredundant(grid, _expanded(off_set, _reduced(grid, cover), rng))
        spelled = list(map(grid.term, cover))
        size = sum(map(len, spelled)), len(cover)
        idle += 1
        if best is None or size < best:
            best, idle = size, 0
            yield spelled


def _reduced(grid: BitGrid, cover: list[Box]) -> list[Box]:
    """In turn, each box becomes the smallest that has the points which it alone has."""
    done: list[Box] = []
    for index, box in enumerate(cover):
        clock.check()
        if own := _own_part(grid, box, done + cover[index + 1 :]):
            done.append(own)
    return done


def _own_part(grid: BitGrid, box: Box, others: list[Box]) -> Box:
    own = 0

    def adds_nothing(part: Box) -> bool:
        return part & own == part

    for part in grid.outside(box, others, skip=adds_nothing):
        own |= part
    return own and grid.box(grid.term(own))


def _expanded(off_set: "_OffSet", boxes: list[Box], rng: random.Random) -> list[Box]:
    boxes.sort(key=int.bit_count)
    grown = []
    while boxes:
        clock.check()
        box = boxes.pop()
        for other in nsmallest(_NEIGHBOURS, [other & ~box for other in boxes], key=int.bit_count):
            box = off_set.around(box | other) or box
        grown.append(box := off_set.largest(box, rng))
        boxes = [other for other in boxes if other & box != other]
    return grown


def _irredundant(grid: BitGrid, cover: list[Box]) -> list[Box]:
    """The smallest boxes are the first to go."""
    rest, kept = sorted(cover, key=int.bit_count, reverse=True), list[Box]()
    while rest:
        clock.check()
        box = rest.pop()
        if next(grid.outside(box, kept + rest), None) is not None:
            kept.append(box)
    return kept


class _Hull(NamedTuple):
    """On one axis: the positions of the smallest term around a box, and the false boxes there."""

    admitted: int
    met: int


class _OffSet:
    """The false boxes, which tell where others may grow. Sets of them are bit masks.

    A box meets a false box if it does so on every axis, so each axis has a table from a box's
    positions to the false boxes that share one of them.
    """

    def __init__(self, grid: BitGrid, false_boxes: list[Box]) -> None:
        self._grid, self._all = grid, (1 << len(false_boxes)) - 1
        self._at = transposed(false_boxes, grid.everything.bit_length())  # by position
        self._hulls: dict[int, _Hull] = {}

    def around(self, box: Box) -> Box | None:
        """The smallest term's box that contains this one, unless it has a false point."""
        hull, met = 0, self._all
        for scale in self._grid.scales:
            own, reached = self._hulls.get(box & scale.field) or self._hull(scale, box)
            hull |= own
            met &= reached
        return None if met else hull

    def largest(self, box: Box, rng: random.Random) -> Box:
        """Whole axes are freed first, since that saves literals. Then each bound is moved out."""
        bounded = [scale for scale in self._grid.scales if box & scale.field != scale.field]
        rng.shuffle(bounded)
        for scale in bounded:
            box = self.around(box | scale.field) or box
        for scale in bounded:
            if box & scale.field != scale.field:
                box |= self._widest(scale, box)
        return box

    def _widest(self, scale: Scale, box: Box) -> int:
        """The most positions that a term can admit on one axis, while the others stay."""
        met = self._all
        for other in self._grid.scales:
            if other is not scale:
                met &= self._hull(other, box).met
        own = box & scale.field
        for place in positions(scale.field ^ own):
            if not own >> place & 1 and not self._at[place] & met:
                wider, reached = self._hull(scale, own | 1 << place)
                own = own if reached & met else wider
        return own

    def _hull(self, scale: Scale, box: Box) -> _Hull:
        wanted = box & scale.field
        if wanted not in self._hulls:
            hull, reached = scale.within(scale.implied(wanted)), 0
            for place in positions(hull):
                reached |= self._at[place]
            self._hulls[wanted] = _Hull(hull, reached)
        return self._hulls[wanted]
