"""Two cheap tests on pairs of terms, which tell whether a normal form is going to be long.

Both start from an edge: a false point that lacks just one literal of a term.
"""

import random
from collections import deque

from satdnf.functions.point import positions
from satdnf.learners.candidates import Candidate
from satdnf.learners.normal_form import NormalForm

_FIRST_TERMS = 3
_FREE_FAILURES = 2
_FAILURES_PER_QUERY = 0.02


class Rate:
    """The share of passes among the latest tests. Those not yet made count as `prior`."""

    LENGTH = 10

    def __init__(self, prior: float) -> None:
        self._latest = deque([prior] * self.LENGTH, self.LENGTH)
        self.tests = 0

    def note(self, passed: bool) -> None:
        self._latest.append(passed)
        self.tests += 1

    @property
    def value(self) -> float:
        return sum(self._latest) / self.LENGTH


class Evidence:
    """`merging`: most of one term and most of another make a new one. So it is in a product of
    sums, whose terms multiply, and hardly ever in a short DNF.

    `swapping`: of two literals, one can stand in for the other. In a weighted sum the heavier
    always can.
    """

    def __init__(self, form: NormalForm, rng: random.Random) -> None:
        self.merging, self.swapping = Rate(0), Rate(0)
        self._form, self._rng = form, rng
        self._failures = 0

    def gather(self, spent: int) -> None:
        """Test the newest term, unless failed tests have had their share of `spent` queries."""
        *earlier, newest = self._form.recent
        if len(earlier) < _FIRST_TERMS - 1:
            return
        if self._failures >= _FREE_FAILURES + _FAILURES_PER_QUERY * spent:
            return
        other = max(reversed(earlier), key=lambda other: _own(other, newest).bit_count())
        merged = self._merges(newest, other)
        if merged is None:
            return
        self.merging.note(merged)
        if self._form.side.wanted:
            swapped = merged and self._swaps(newest, other)
            if swapped is not None:
                self.swapping.note(swapped)

    def _merges(self, one: Candidate, other: Candidate) -> bool | None:
        edge = self._edge(one, _own(one, other))
        added = other.mask & ~one.mask
        if edge is None or not added:
            return None
        start, _ = edge
        point = start ^ (start ^ other.witness) & added
        if other.cube.holds(point):
            point ^= 1 << self._rng.choice(positions(added))
        if point == start:
            return None
        return not self._form.candidates.covers(point) and self._ask(point)

    def _swaps(self, one: Candidate, other: Candidate) -> bool | None:
        if one.mask & other.mask & (one.witness ^ other.witness):
            return False
        first, second = self._edge(one, _own(one, other)), self._edge(other, _own(other, one))
        if first is None or second is None:
            return None
        (y, mine), (z, theirs) = first, second
        if not (y ^ other.witness) & theirs or not (z ^ one.witness) & mine:
            return None
        points = y ^ theirs, z ^ mine
        return any(map(self._form.candidates.covers, points)) or any(map(self._ask, points))

    def _edge(self, candidate: Candidate, among: int) -> tuple[int, int] | None:
        edges = [edge for edge in candidate.edges() if edge[1] & among]
        return self._rng.choice(edges) if edges else None

    def _ask(self, point: int) -> bool:
        passed = self._form.side.ask(point)
        self._failures += not passed
        return passed


def _own(one: Candidate, other: Candidate) -> int:
    """The variables of the literals that `one` has and `other` lacks."""
    return one.mask & (~other.mask | one.witness ^ other.witness)
