"""The search for one side of the target: its terms, or its clauses.

The clauses of a function are the negated terms of its complement, so one search finds either. It
offers the OR of its candidates to the teacher. An example that they miss gives a new candidate, and
one of the other side adds literals to those that hold there.

At first, a candidate that changes is also checked against all earlier examples. This *replay*
spares equivalence queries. Once the candidates outnumber their variables, only the examples of the
other side that lie near a candidate are replayed. A far one tends to lead a sweep into other terms,
which on a chain of XOR gates triples the membership queries.
"""

import random
from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import islice
from typing import NoReturn

from satdnf.functions import CNF, DNF, Term
from satdnf.functions.terms import negated_term
from satdnf.learners.candidates import Candidate, Candidates
from satdnf.learners.halving import Edge
from satdnf.learners.queries import Queries, Side

Examples = dict[bool, list[int]]
"""Packed points by the target's value there."""

_RECENT = 12
_GUESSES_IN_A_STEP = 16  # together they cost about as much as one sweep with its counterexample
_ALWAYS_REPLAYED = 32  # candidates; with 0, a CNF of 8 wide clauses costs 60% more
_NEAR = 1 / 16  # of the variables in terms; 1 / 8 does as well on XOR chains and feature models


class NormalForm:
    """`found` has all candidates, and `recent` the last that were not guessed from others.

    `changes` counts the times that one was found or refined. Others may add to `examples`.
    """

    def __init__(self, side: Side, rng: random.Random, examples: Examples | None = None) -> None:
        self.side, self.candidates = side, Candidates(side, rng)
        self.recent: deque[Candidate] = deque(maxlen=_RECENT)
        self.found: list[Candidate] = []
        self.changes = 0
        self.examples: Examples = examples or {True: [], False: []}
        self._inside, self._outside = self.examples[side.wanted], self.examples[not side.wanted]
        self._seen_inside = self._seen_outside = 0
        self._replaying_all = True
        self._waiting: list[int] = []  # points of this side that may be in no candidate
        self._held: defaultdict[Candidate, list[int]] = defaultdict(list)
        self._kept: deque[bool] = deque(maxlen=_RECENT)
        self._clauses: dict[int, Term] = {}

    @property
    def steadiness(self) -> float:
        """How often, lately, a candidate still held at the point that it came from.

        A sweep drifts off where terms overlap in great numbers.
        """
        return (sum(self._kept) + 1) / (len(self._kept) + 1)

    def recent_edges(self) -> Iterator[Edge]:
        """The edges of the recent candidates, from the newest on."""
        return (edge for candidate in list(self.recent)[::-1] for edge in candidate.edges())

    def hypothesis(self) -> DNF | CNF:
        terms, clauses = self.candidates.terms, self._clauses
        if self.side.wanted:
            return DNF.unchecked(self.side.variables, terms.values())
        for number in terms.keys() - clauses.keys():
            clauses[number] = negated_term(terms[number])
        return CNF.unchecked(self.side.variables, tuple(map(clauses.__getitem__, terms)))

    def predict(self, bits: int) -> bool:
        return self.candidates.covers(bits) == self.side.wanted

    def step(self) -> None:
        """Learn from a stored example, or else from a few guesses, or else from a counterexample.

        Raises Finished once there is none.
        """
        if (point := self._missed()) is None:
            before = len(self.found)
            for guessed in islice(iter(self.candidates.guess, None), _GUESSES_IN_A_STEP):
                self._add(guessed)
            if len(self.found) > before:
                return
            mistake = self.side.queries.counterexample(self.hypothesis(), self.predict)
            self.examples[not self.predict(mistake)].append(mistake)
            if (point := self._missed()) is None:
                return
        candidate = self.candidates.find(point)
        self._add(candidate)
        self.recent.append(candidate)
        self._kept.append(candidate.cube.holds(point))
        if self._replaying_all:
            self._waiting.append(point)

    def _add(self, candidate: Candidate) -> None:
        self.found.append(candidate)
        if len(self.found) > _ALWAYS_REPLAYED and self.candidates.outnumber_variables:
            self._replaying_all = False
        self._settle(candidate)

    def _missed(self) -> int | None:
        """Mend the candidates that take in a new example of the other side. Then give an example
        of this side that none covers."""
        while self._seen_outside < len(self._outside):
            point = self._outside[self._seen_outside]
            for candidate in self.candidates.holding(point):
                self._refine(candidate, point)
                self._settle(candidate)
            self._seen_outside += 1
        self._waiting += self._inside[self._seen_inside :]
        self._seen_inside = len(self._inside)
        while self._waiting:
            point = self._waiting.pop()
            if not (holding := self.candidates.holding(point)):
                return point
            self._held[holding[0]].append(point)
        return None

    def _settle(self, candidate: Candidate) -> None:
        """Replay: refine a changed candidate while it holds at an example of the other side."""
        while True:
            self.changes += 1
            self._held[candidate].append(candidate.witness)
            if (wrong := self._example_against(candidate)) is None:
                return
            self._refine(candidate, wrong)

    def _example_against(self, candidate: Candidate) -> int | None:
        (mask, value), used = candidate.cube, self.candidates.history.used
        wrong = (z for z in self._outside if z & mask == value)
        if self._replaying_all:
            return next(wrong, None)

        def distance(z: int) -> int:
            return ((z ^ candidate.witness) & used).bit_count()

        near = (z for z in wrong if distance(z) <= _NEAR * used.bit_count())
        return min(near, key=distance, default=None)

    def _refine(self, candidate: Candidate, point: int) -> None:
        if self._replaying_all:
            self._waiting += self._held.pop(candidate, ())
        self.candidates.refine(candidate, point)


def cover(queries: Queries, rng: random.Random, value: bool = True) -> NoReturn:
    """The algorithm `cover`: this search alone, for the points where the target has that value.

    It has no 2^Õ(√k) bound, as it may collect many more prime implicants than the target has terms.
    Ends when `queries` raises: on a proof, or at a limit.
    """
    search = NormalForm(Side(queries, value), rng)
    queries.best_so_far = lambda: [search.hypothesis()]
    while True:
        search.step()
