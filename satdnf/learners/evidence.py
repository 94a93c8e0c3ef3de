"""Signs of how long a normal form is going to be, from few queries or none.

All start from edges: points of the other side that lack just one literal of a term.
"""

import random
from collections import deque
from itertools import islice

from satdnf.functions.point import positions
from satdnf.learners.candidates import Candidate
from satdnf.learners.normal_form import NormalForm

_FIRST_TERMS = 3
_FREE_FAILURES = 2
_FAILURES_PER_QUERY = 0.01
_LATEST_TESTS = 12
_MOST_EDGES = 96


def coverage(form: NormalForm, other: NormalForm, prior: float) -> float:
    """An estimate of how much of itself a form has found. `prior` keeps it above 0.

    That is its share of the other form's latest edges, as it did not choose those, and less if its
    sweeps drift. A term of one literal is part of both forms, so its points do not count.
    """
    edges = (point for candidate in reversed(other.recent) for point, _ in candidate.edges())
    holders = map(form.candidates.holding, islice(edges, _MOST_EDGES))
    covered = [min((c.mask.bit_count() for c in them), default=0) > 1 for them in holders]
    return (sum(covered) + prior) / (len(covered) + 1) * form.steadiness**2


class Evidence:
    """Two tests on pairs of terms, and how often they passed lately.

    `merging`: most of one term and most of another make a new one. So it is in a product of sums,
    whose terms multiply, and hardly ever in a short DNF. `merges` counts all that passed.

    `swapping`: one of two literals can stand in for the other. In a weighted sum the heavier always
    can.
    """

    def __init__(self, form: NormalForm, rng: random.Random) -> None:
        self.merges = 0
        self._merged: deque[bool] = deque(maxlen=_LATEST_TESTS)
        self._swapped: deque[bool] = deque(maxlen=_LATEST_TESTS)
        self._form, self._rng = form, rng
        self._failures = self._swaps_tried = self._swaps_passed = 0

    @property
    def could_be_a_sum(self) -> bool:
        return bool(self._swapped) and all(self._swapped)

    @property
    def swapping(self) -> float:
        """Only the first few failures are forgotten: they may come from terms beside the sum."""
        lately = sum(self._swapped) / (len(self._swapped) + 1.5)
        return min(lately, self._swaps_passed / max(1, self._swaps_tried - _LATEST_TESTS // 2))

    @property
    def merging(self) -> float:
        return sum(self._merged) / (len(self._merged) + 1.5)

    def gather(self, spent: int) -> None:
        """Test the newest term, unless failed tests have had their share of `spent` queries."""
        *earlier, newest = self._form.recent
        if len(earlier) < _FIRST_TERMS - 1:
            return
        if self._failures >= _FREE_FAILURES + _FAILURES_PER_QUERY * spent:
            return
        other = max(reversed(earlier), key=lambda other: _own(other, newest).bit_count())
        failures = self._failures
        if (merged := self._merges(newest, other)) is not None:
            self.merges += merged
            self._merged.append(merged)
        promising = self.merges or self._swapped.count(False) < 2
        if promising and (swapped := self._swaps(newest, other)) is not None:
            self._swapped.append(swapped)
            self._swaps_tried += 1
            if swapped:
                self._swaps_passed += 1
                self._failures = failures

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
