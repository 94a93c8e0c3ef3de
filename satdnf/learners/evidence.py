"""Cheap tests that tell whether a target is more like a short DNF, a CNF or a weighted sum.

They only propose shares, within the bounds of `shares.py`, and cannot make a result wrong.

An *edge* of a term is a false point that lacks just one of its literals. Every sweep leaves some.

The *swap test* looks for a weighted sum. It takes a literal of each of two terms, and asks whether
one can stand in for the other. In a sum, the heavier one always can.

The *merge test* looks for a product of sums. `(a or b or c) and (d or e or f)` has the terms
`a and d` and `b and e`. The edge `d` of the first, with `b` from the second, is true and is in
neither. In a short DNF, parts of two terms hardly ever make a third.

The *hitting-set test* looks for tight constraints, as in a feature model, where terms are too long
to merge. A clause of the target shares a literal with every term. So if long terms keep being hit
by the same two or three literals, the target has short clauses. This test asks no query.
Without it, a feature model takes two to eight times as many.

The numbers were tuned by trial on the parts `seeds`, `large`, `fault-trees` and `traps` of
tools/benchmarks/learners.py: for the fewest queries on sums and CNFs, while DNFs and fault trees
cost little more than they cost `cover`. To tune one again, copy the checkout, change the number by
a factor of two, and run those parts with `--baseline COPY`.
"""

import functools
import math
import operator
import random
from collections import deque
from itertools import islice
from statistics import fmean

from satdnf.functions.point import positions
from satdnf.learners.candidates import Candidate
from satdnf.learners.halving import Edge
from satdnf.learners.normal_form import NormalForm
from satdnf.learners.shares import CEILING, HEAD_START, Form

# Failed tests are queries lost. Beyond the first two, they get 1% of all queries.
_FREE_FAILURES, _FAILURES_PER_QUERY = 2, 0.01
_BETWEEN_TESTS = 1.05  # the growth in queries after which tests are due again
_REMEMBERED_TESTS = 16
_DOUBT = 1.5  # failures that a rate counts in advance, so that one passed test gives only 0.4

_SWAPS_IN_A_ROW = 8  # while they pass
_SWAPPING = 0.85  # at most one of the last 16 swap tests has failed; a fault tree fails more
_MOST_FOR_WEIGHTS = 16.0
_PATIENT_CONFLICTS = 4  # at which the head start is halved; a sum of literals has a few at most

# The growth in a search's queries after which estimates are made anew.
_BETWEEN_ESTIMATES: dict[Form, float] = {"dnf": 1.3, "cnf": 1.05}
_SAMPLED_EDGES = 96
_UNSEEN = 0.2  # the part of the CNF that edges do not show; with 0, fault trees ask a third more
_EVEN_ADVANTAGE = 13  # at which terms and clauses get equal shares, as the estimate is that rough
_HINT = 8  # the factor on the advantage when the teacher expects clauses
_HINTED_TERMS = 3  # so many terms are as short as any CNF, whatever the teacher expects

_TERMS_TO_HIT = 20  # the latest; among more, too many would still lack a literal
_EDGES_TO_EXPLAIN = 48
_EXPLAINED = 0.38  # of the edges; a random 3-CNF reaches about a half, and a random DNF a quarter
_BY_CHANCE = 0.3  # the expected number of random clauses that hit all terms, below which one counts
_SHORT_CLAUSE = 3  # literals
_LONG_TERM = 14  # literals; the shorter terms of two-level circuits are often hit by few


class Evidence:
    """`spent` has each search's queries, and is kept up to date by the caller."""

    def __init__(
        self, terms: NormalForm, clauses: NormalForm, spent: dict[Form, float], rng: random.Random
    ) -> None:
        self._terms, self._clauses, self._spent, self._rng = terms, clauses, spent, rng
        self._merges: deque[bool] = deque(maxlen=_REMEMBERED_TESTS)
        self._swaps: deque[bool] = deque(maxlen=_REMEMBERED_TESTS)
        self._failures = 0
        self._merged_last: Candidate | None = None
        self._short_clauses = False
        self._advantage: float | None = None  # the DNF's cost from here on, over the CNF's
        self._next_tests = 0.0
        self._next_estimate = dict.fromkeys(_BETWEEN_ESTIMATES, 0.0)

    def shares(self, conflicts: int | None) -> dict[Form, float]:
        """The rivals that are in the race, with their shares.

        `conflicts` is how often no weights fitted, or None if that search has given up. Once the
        terms outnumber their variables, as they must if they go on and on, every rival is in.
        """
        terms = self._terms
        many = terms.candidates.outnumber_variables
        shares: dict[Form, float] = {"cnf": 0.0} if many else {}
        if many and conflicts is not None:
            shares["threshold"] = 0.0
        multiply = many or any(self._merges)
        hinted = len(terms.found) > _HINTED_TERMS and terms.side.queries.expects_clauses()
        if multiply and _rate(self._swaps) >= _SWAPPING and conflicts is not None:
            head_start = HEAD_START / (1 + (conflicts / _PATIENT_CONFLICTS) ** 2)
            shares["threshold"] = min(_MOST_FOR_WEIGHTS, 1 + head_start / (1 + self._spent["dnf"]))
        elif self._short_clauses:
            shares["cnf"] = CEILING
        elif multiply or hinted:
            shares["cnf"] = min(CEILING, self._share_of_clauses(hinted))
        return shares

    def _share_of_clauses(self, hinted: bool) -> float:
        if self._advantage is None:  # that takes two clauses, which may cost as much as many terms
            return 1.0 if hinted else _rate(self._merges)
        return (self._advantage * (_HINT if hinted else 1) / _EVEN_ADVANTAGE) ** 2

    def gather(self) -> None:
        """Run the tests that are due after a turn.

        They go on whichever search leads, so that a run of luck is found out.
        """
        terms, spent = self._terms, sum(self._spent.values())
        affordable = self._failures < _FREE_FAILURES + _FAILURES_PER_QUERY * spent
        if len(terms.found) >= 3 and spent >= self._next_tests and affordable:
            self._next_tests = _BETWEEN_TESTS * spent
            self._test_newest_term()
            if any(self._merges) or terms.candidates.outnumber_variables:
                self._test_swaps()
        if self._has_grown("dnf"):
            self._short_clauses = has_short_clauses(terms.found[-_TERMS_TO_HIT:])
            self._estimate_advantage()
        elif self._has_grown("cnf"):
            self._estimate_advantage()

    def _has_grown(self, form: Form) -> bool:
        """Whether a search has spent enough since this was last true to call for new estimates."""
        if self._spent[form] <= self._next_estimate[form]:
            return False
        self._next_estimate[form] = _BETWEEN_ESTIMATES[form] * self._spent[form]
        return True

    def _estimate_advantage(self) -> None:
        """What a search has spent, and the part of its side that it has covered, give the rest.

        This halves the queries on a CNF of 32 clauses.
        """
        if len(self._clauses.found) < 2:
            return
        of_terms = _coverage(self._terms, self._clauses, prior=0.5) * (1 - _rate(self._merges))
        of_clauses = _coverage(self._clauses, self._terms, prior=0)
        odds = (1 - of_terms) / of_terms * of_clauses / (1 - of_clauses + _UNSEEN)
        self._advantage = odds * self._spent["dnf"] / (1 + self._spent["cnf"])

    def _test_newest_term(self) -> None:
        """The merge test, with the recent term that is least like it."""
        if (newest := self._terms.found[-1]) is not self._merged_last:
            self._merged_last = newest
            unlike = max(self._terms.recent, key=lambda other: _own(other, newest).bit_count())
            if (merged := self._merge_test(newest, unlike)) is not None:
                self._merges.append(merged)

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


def _coverage(form: NormalForm, other: NormalForm, prior: float) -> float:
    """An estimate of how much of its side of the target a search has covered, from 0 to 1.

    The other search's edges are on this side, and this search did not choose them, so they serve as
    a sample. `prior` points count as covered in advance. A term of one literal is part of both
    forms, so it does not count. Sweeps that drift show that much is left, and lower the estimate.
    """
    edges = islice(other.recent_edges(), _SAMPLED_EDGES)
    holders = (form.candidates.holding(edge.point) for edge in edges)
    covered = [any(candidate.mask.bit_count() > 1 for candidate in them) for them in holders]
    return (sum(covered) + prior) / (len(covered) + 1) * form.steadiness**2


def has_short_clauses(terms: list[Candidate]) -> bool:
    """The hitting-set test: whether the terms are long, and short clauses explain many edges.

    The literals that all terms have are clauses by themselves, and show nothing.
    """
    differences = (_own(term, terms[0]) | _own(terms[0], term) for term in terms)
    varying = functools.reduce(operator.or_, differences, 0)
    if not varying or fmean((term.mask & varying).bit_count() for term in terms) < _LONG_TERM:
        return False
    edges = [edge for term in terms for edge in term.edges() if edge.lacking & varying]
    sample = random.Random(0).sample(edges, min(_EDGES_TO_EXPLAIN, len(edges)))
    explained, left = 0, len(sample)
    for edge in sample:
        if explained + left <= _EXPLAINED * len(sample):
            break  # the rest cannot make up for the failures
        explained, left = explained + _explained(edge.point, terms), left - 1
    return explained > _EXPLAINED * len(sample)


def _explained(false_point: int, terms: list[Candidate]) -> bool:
    """Whether a short clause, false at the point, hits too many terms for chance.

    The edge's own term fixes one of the literals, so a clause of length l has l - 1 free choices.
    The longest length is tried at which hardly any clause would succeed, if each literal hit each
    term at random.
    """
    violated: list[int] = []
    disjoint = used = 0
    for term in terms:
        violated.append(mask := (false_point ^ term.witness) & term.mask)
        if not mask & used:
            disjoint, used = disjoint + 1, used | mask
        if disjoint > _SHORT_CLAUSE:  # each of these needs a literal of its own
            return False
    choices = functools.reduce(operator.or_, violated).bit_count()
    chance = fmean([mask.bit_count() for mask in violated]) / max(1, choices)
    for length in range(_SHORT_CLAUSE, 1, -1):
        hits_one = 1 - (1 - chance) ** length
        if math.comb(choices, length - 1) * hits_one ** (len(terms) - 1) < _BY_CHANCE:
            return _has_hitting_set(violated, length)
    return False


def _has_hitting_set(masks: list[int], size: int) -> bool:
    if size == 1 or not masks:
        return functools.reduce(operator.and_, masks, -1) != 0
    choices = positions(min(masks, key=int.bit_count))
    return any(_has_hitting_set([m for m in masks if not m >> i & 1], size - 1) for i in choices)
