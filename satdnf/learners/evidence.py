"""Cheap tests that tell whether a target is more like a short DNF, a CNF or a weighted sum.

An *edge* of a term is a false point that lacks just one of its literals. Every sweep leaves some.
The tests change an edge a little and ask whether it has become true.

The *merge test* looks for a product of sums. `(a or b or c) and (d or e or f)` has the terms
`a and d` and `b and e`. The edge `d` of the first, with `b` from the second, is true and is in
neither. In a short DNF, parts of two terms hardly ever make a third.

The *swap test* looks for a weighted sum. It takes a literal of each of two terms, and asks whether
one can stand in for the other. In a sum, the heavier one always can.
"""

import random
from collections import deque
from itertools import islice
from typing import NamedTuple

from satdnf.functions.point import positions
from satdnf.learners.candidates import Candidate, Edge
from satdnf.learners.normal_form import NormalForm

# Failed tests are queries lost. Beyond the first two, they get 1% of all queries.
_FREE_FAILURES, _FAILURES_PER_QUERY = 2, 0.01
_BETWEEN_TESTS = 1.05  # the growth in queries after which tests are due again
_SWAPS_IN_A_ROW = 8  # while they pass
_REMEMBERED_TESTS = 16
_DOUBT = 1.5  # failures that a rate counts in advance, so that one passed test gives only 0.4
_SAMPLED_EDGES = 96


class PassRates(NamedTuple):
    """How often each test has passed lately, from 0 to just under 1."""

    merge: float = 0.0
    swap: float = 0.0


def coverage(form: NormalForm, other: NormalForm, prior: float) -> float:
    """An estimate of how much of its side of the target a search has covered, from 0 to 1.

    The other search's edges are on this side, and this search did not choose them, so they serve as
    a sample. `prior` points count as covered in advance. A term of one literal is part of both
    forms, so it does not count. Sweeps that drift show that much is left, and lower the estimate.
    """
    edges = (edge.point for candidate in reversed(other.recent) for edge in candidate.edges())
    holders = map(form.candidates.holding, islice(edges, _SAMPLED_EDGES))
    covered = [min((c.mask.bit_count() for c in them), default=0) > 1 for them in holders]
    return (sum(covered) + prior) / (len(covered) + 1) * form.steadiness**2


class Evidence:
    """Runs both tests on the terms that a search finds."""

    def __init__(self, terms: NormalForm, rng: random.Random) -> None:
        self.rates = PassRates()
        self._terms, self._rng = terms, rng
        self._merges: deque[bool] = deque(maxlen=_REMEMBERED_TESTS)
        self._swaps: deque[bool] = deque(maxlen=_REMEMBERED_TESTS)
        self._failures = 0
        self._due = 0.0
        self._merged_last: Candidate | None = None

    def gather(self, spent: float) -> None:
        """Run the tests that are due, now that all searches together have asked `spent` queries.

        They go on whichever search leads, so that a run of luck is found out.
        """
        terms = self._terms
        if len(terms.found) < 3 or spent < self._due:
            return
        if self._failures >= _FREE_FAILURES + _FAILURES_PER_QUERY * spent:
            return
        self._due = _BETWEEN_TESTS * spent
        if (newest := terms.found[-1]) is not self._merged_last:
            self._merged_last = newest
            unlike = max(terms.recent, key=lambda other: _own(other, newest).bit_count())
            if (merged := self._merge_test(newest, unlike)) is not None:
                self._merges.append(merged)
        if any(self._merges) or terms.candidates.outnumber_variables:
            self._test_swaps()
        self.rates = PassRates(_rate(self._merges), _rate(self._swaps))

    def _test_swaps(self) -> None:
        """Test random pairs of terms until one fails; only one pair, if none has failed lately."""
        convinced = self._swaps.count(True) == _REMEMBERED_TESTS
        for _ in range(1 if convinced else _SWAPS_IN_A_ROW):
            failures = self._failures
            if (swapped := self._swap_test(*self._rng.sample(self._terms.found, 2))) is not None:
                self._swaps.append(swapped)
                if not swapped:
                    return
                self._failures = failures  # in a sum, one of the two directions may well fail

    def _merge_test(self, one: Candidate, other: Candidate) -> bool | None:
        """Whether an edge of one term, with most of the other's literals, is a new true point.

        None if the two terms allow no such test.
        """
        edge, added = self._edge(one, other), other.mask & ~one.mask
        if edge is None or not added:
            return None
        point = edge.point ^ (edge.point ^ other.witness) & added
        if other.cube.holds(point):
            point ^= 1 << self._rng.choice(positions(added))
        if point == edge.point:
            return None
        return not self._terms.candidates.covers(point) and self._is_true(point)

    def _swap_test(self, one: Candidate, other: Candidate) -> bool | None:
        """Whether an edge of either term is true with the literal that the other's edge lacks.

        None if the two terms allow no such test.
        """
        if one.mask & other.mask & (one.witness ^ other.witness):
            return False  # the terms of a sum never have a variable with both signs
        first, second = self._edge(one, other), self._edge(other, one)
        if first is None or second is None:
            return None
        first_lacks_both = (first.point ^ other.witness) & second.lacking
        second_lacks_both = (second.point ^ one.witness) & first.lacking
        if not (first_lacks_both and second_lacks_both):
            return None
        points = first.point ^ second.lacking, second.point ^ first.lacking
        return any(map(self._is_true, points))

    def _edge(self, one: Candidate, other: Candidate) -> Edge | None:
        """A random edge of one term, which lacks a literal that the other term does not have."""
        own = _own(one, other)
        edges = [edge for edge in one.edges() if edge.lacking & own]
        return self._rng.choice(edges) if edges else None

    def _is_true(self, point: int) -> bool:
        passed = self._terms.side.ask(point)
        self._failures += not passed
        return passed


def _rate(results: deque[bool]) -> float:
    return sum(results) / (len(results) + _DOUBT)


def _own(one: Candidate, other: Candidate) -> int:
    """The variables of the literals that `one` has and `other` lacks."""
    return one.mask & (~other.mask | one.witness ^ other.witness)
