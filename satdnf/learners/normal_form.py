"""The stem search for one side of the target: its terms, or its clauses.

The clauses of a function are the negated terms of its complement, so one search finds either. All
examples are replayed before an equivalence query is spent, those of the other searches too.
"""

import random
from collections import defaultdict, deque
from itertools import islice

from satdnf.functions import CNF, DNF, Term
from satdnf.functions.rewriting import negated_term
from satdnf.learners.candidates import Candidate, Candidates
from satdnf.learners.queries import Side

Examples = dict[bool, list[int]]
"""Packed points by the target's value there."""

_RECENT = 12
_GUESSES_IN_A_STEP = 16  # together they cost about as much as one sweep with its counterexample


class NormalForm:
    """`found` has all candidates, and `recent` the last that were not guessed from others.

    `steps` counts the changes to any.
    """

    def __init__(self, side: Side, examples: Examples, rng: random.Random) -> None:
        self.side, self.candidates = side, Candidates(side, rng)
        self.recent: deque[Candidate] = deque(maxlen=_RECENT)
        self.found: list[Candidate] = []
        self.steps = 0
        self._examples = examples
        self._inside, self._outside = examples[side.wanted], examples[not side.wanted]
        self._seen_inside = self._seen_outside = 0
        self._waiting: list[int] = []
        self._held: defaultdict[Candidate, list[int]] = defaultdict(list)
        self._kept: deque[bool] = deque(maxlen=_RECENT)
        self._clauses: dict[int, Term] = {}

    @property
    def steadiness(self) -> float:
        """How often, lately, a candidate still held at the point that it came from.

        A sweep drifts off where terms overlap in great numbers.
        """
        return (sum(self._kept) + 1) / (len(self._kept) + 1)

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
        """Find more candidates: one at a stored example, a few by guesses, or one by asking.

        Raises Finished once none is missing.
        """
        while (point := self._missed()) is None:
            before = len(self.found)
            for guessed in islice(iter(self.candidates.guess, None), _GUESSES_IN_A_STEP):
                self._add(guessed)
            if len(self.found) > before:
                return
            point = self.side.queries.counterexample(self.hypothesis(), self.predict)
            self._examples[not self.predict(point)].append(point)
        candidate = self.candidates.find(point)
        self._add(candidate)
        self.recent.append(candidate)
        self._kept.append(candidate.cube.holds(point))
        self._waiting.append(point)

    def _add(self, candidate: Candidate) -> None:
        self.found.append(candidate)
        self._settle(candidate)

    def _missed(self) -> int | None:
        """Mend the candidates that take in an example of the other side. Then give an example of
        this side that none covers."""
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
        """Refine a changed candidate until it holds at no example of the other side."""
        while True:
            self.steps += 1
            self._held[candidate].append(candidate.witness)
            mask, value = candidate.cube
            wrong = next((z for z in self._outside if z & mask == value), None)
            if wrong is None:
                return
            self._refine(candidate, wrong)

    def _refine(self, candidate: Candidate, point: int) -> None:
        self._waiting += self._held.pop(candidate, ())
        self.candidates.refine(candidate, point)
