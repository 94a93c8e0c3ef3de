"""DNF hypotheses against a sum of trees over ordered features, on one decision tree that lasts.

The space of rows is split on the target's tests until the leaves that a region can still reach
decide its value. Regions are split only when a question enters them, and the splits serve all later
questions. A new term is then a walk to the false regions that it meets, and a missing term is a
true region that the terms leave open.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from satdnf.functions import Axes, Feature, Function, Term, Threshold
from satdnf.functions.bit_grid import MOST_VARIABLES, BitGrid, Box
from satdnf.oracle.live_solver import termwise
from satdnf.oracle.question import Attempt, Difference, Question
from satdnf.sat.encoder import Encoder
from satdnf.verdicts import Equivalent
from satdnf.work import Steps

_MOST_REGIONS = 200_000  # about 100 MB; the route passes once it has as many
_MOST_LEAVES = 5_000  # grouping them into trees takes time that grows as their square
_STEPS_PER_TURN = 64


class _Leaf(NamedTuple):
    box: Box
    weight: int
    literals: Term


class _DisjointLeaves(NamedTuple):
    """Leaves of which at most one holds at any point. If it is `complete`, just one does."""

    leaves: list[_Leaf]
    complete: bool


@dataclass(slots=True)
class _Region:
    """`total` is what the trees that are no longer `open` add up to, less the threshold.

    `value` is the target's throughout the box, or None. Only then is it split, on `test`.
    """

    box: Box
    total: int
    open: list[_DisjointLeaves]
    value: bool | None
    test: int = 0
    parts: "list[_Region] | None" = None


class _Unchecked(NamedTuple):
    """A part of a region that may still have a true point outside the hypothesis.

    Of the hypothesis's first `seen` terms, only those that are `near` can meet it.
    """

    region: _Region
    box: Box
    near: list[Box]
    seen: int


class _TooManyRegions(Exception):
    """There are too many regions."""


def attempt(question: Question) -> Attempt:
    target, cares = question.right, question.cares
    if not question.memory.learning or len(cares) != 1 or not cares[0].axes:
        return None
    if not isinstance(target, Threshold) or (terms := termwise(question)) is None:
        return None
    if question.variables > MOST_VARIABLES or len(target.features) > _MOST_LEAVES:
        return None
    regions = question.memory.kept(_Regions, (target, *cares), lambda: _Regions.of(target, *cares))
    if regions is None:
        return None
    try:
        point = yield from regions.overreach(terms)
        if point is None and not question.one_way:
            point = yield from regions.uncovered()
    except _TooManyRegions:
        return None
    return Equivalent("regions of rows") if point is None else Difference(point)


class _Regions:
    """It is in order whenever it yields, since another route may then settle the question."""

    def __init__(
        self, grid: BitGrid, trees: list[_DisjointLeaves], threshold: int, care: Function
    ) -> None:
        self._grid = grid
        self._condition = None if isinstance(care, Axes) else Encoder(care.variables)
        if self._condition is not None:
            self._condition.solver.add([self._condition.literal(care)])
            self._condition.literals(tuple(range(1, care.variables + 1)))
        self._count = self._work = 0
        self._root = self._region(grid.everything, -threshold, trees)
        self._proved: dict[Term, Box] = {}
        self._terms: set[Term] = set()
        self._boxes: list[Box] = []
        self._unchecked = [_Unchecked(self._root, grid.everything, [], 0)]

    @classmethod
    def of(cls, target: Threshold, care: Function) -> "_Regions | None":
        grid, groups = BitGrid(care.axes, target.variables), list[list[_Leaf]]()
        for feature in target.features:
            if not isinstance(feature, Feature):
                return None
            if grid.has_points(box := grid.box(feature.literals)):
                if not groups or grid.meeting(box, [leaf.box for leaf in groups[-1]]):
                    groups.append([])
                groups[-1].append(_Leaf(box, feature.weight, feature.literals))
        whole = grid.volume(grid.everything)
        trees = [
            _DisjointLeaves(g, sum(grid.volume(leaf.box) for leaf in g) == whole) for g in groups
        ]
        return cls(grid, trees, target.threshold, care)

    def overreach(self, terms: tuple[Term, ...]) -> Steps[int | None]:
        """A false point within a term. With None, the terms are taken on."""
        added = [term for term in terms if term not in self._terms]
        for term in reversed(added):
            if term not in self._proved:
                box = self._grid.box(term)
                if (false := (yield from self._false_point(box))) is not None:
                    return false
                self._proved[term] = box
        if not self._terms.issubset(terms):
            self._terms, self._boxes, added = set(), [], list(terms)
            self._unchecked = [_Unchecked(self._root, self._root.box, [], 0)]
        self._terms.update(added)
        self._boxes += [self._proved[term] for term in added]
        return None

    def uncovered(self) -> Steps[int | None]:
        """A true point that none of the terms has."""
        grid, unchecked = self._grid, self._unchecked
        while unchecked:
            if self._work > _STEPS_PER_TURN:
                yield self._spent()
            region, box, near, seen = unchecked[-1]
            near = near + self._boxes[seen:]
            self._work += 2 + len(near) // 6
            near = grid.meeting(box, near)
            widest = max([other & box for other in near], key=int.bit_count, default=None)
            if widest == box or region.value is False:
                parts = []
            elif region.value is None:
                parts = [(part, part.box) for part in self._split(region)]
            elif widest is None:
                if (point := (yield from self._counted(box))) is not None:
                    return point
                parts = []
            else:
                parts = [(region, part) for part in self._less(box, widest)]
            unchecked[-1:] = [_Unchecked(*part, near, len(self._boxes)) for part in parts]
        return None

    def _less(self, box: Box, other: Box) -> Iterator[Box]:
        """As `BitGrid.less`, but each part is a term's box, so that a solver can be given it."""
        grid = self._grid
        for literal in grid.term(other):
            if grid.has_points(part := box & grid.halves[-literal]):
                yield part
                box &= grid.halves[literal]

    def _false_point(self, box: Box) -> Steps[int | None]:
        pending, has_points = [self._root], self._grid.has_points
        while pending:
            if self._work > _STEPS_PER_TURN:
                yield self._spent()
            self._work += 1
            region = pending.pop()
            if not region.value and has_points(region.box & box):
                if region.value is None:
                    pending += self._split(region)
                elif (point := (yield from self._counted(region.box & box))) is not None:
                    return point
        return None

    def _counted(self, box: Box) -> Steps[int | None]:
        """A point of the box that counts. A solver is needed if the care set has a condition."""
        if self._condition is None:
            return self._grid.corner(box)
        self._work += 50
        return (yield from self._condition.finding(self._condition.literals(self._grid.term(box))))

    def close(self) -> None:
        if self._condition is not None:
            self._condition.solver.close()

    def _split(self, region: _Region) -> list[_Region]:
        if region.parts is None:
            if self._count > _MOST_REGIONS:
                raise _TooManyRegions
            halves = (region.box & self._grid.halves[x] for x in (region.test, -region.test))
            region.parts = [self._region(box, region.total, region.open) for box in halves]
            region.open = []
        return region.parts

    def _region(self, box: Box, total: int, trees: list[_DisjointLeaves]) -> _Region:
        """It is to be split on the first open test of the tree whose leaves differ most."""
        self._count += 1
        has_points = self._grid.has_points
        still_open, least, most, widest = [], 0, 0, -1
        for leaves, complete in trees:
            self._work += 2 + len(leaves) // 3
            reached = [leaf for leaf in leaves if has_points(leaf.box & box)]
            if len(reached) == 1 and reached[0].box & box == box:
                total += reached[0].weight
            elif reached:
                weights = [leaf.weight for leaf in reached] + [0] * (not complete)
                low, high = min(weights), max(weights)
                least, most = least + low, most + high
                still_open.append(_DisjointLeaves(reached, complete))
                if high - low > widest:
                    widest, path = high - low, reached[0].literals
        if total + least >= 0 or total + most < 0:
            return _Region(box, total, [], total + least >= 0)
        test = next(x for x in path if self._grid.halves[x] & box != box)
        return _Region(box, total, still_open, None, test)

    def _spent(self) -> int:
        work, self._work = self._work, 0
        return work
