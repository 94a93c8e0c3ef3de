"""The steps of LearnDNF with cheap ones tried first: the algorithm `winnow`.

Halving sweeps stand in for FindCandidateStem, and bisection on the target itself for the noised
line search. A pair offers one feature, its stem with all of R as in its witness. A feature that
holds at a false point is dead and is replaced, while the others keep their weights.

These steps have no bound in k. So they get a fixed allowance, after which the printed steps take
over, with the stems found so far.
"""

import random
from collections.abc import Iterable

from satdnf.functions import DNF, Threshold
from satdnf.learners.candidates import Candidate, Candidates
from satdnf.learners.paper.monomials import EligiblePair
from satdnf.learners.paper.steps import PrintedSteps
from satdnf.learners.queries import Queries
from satdnf.learners.training import Example, Training

ALLOWANCE = 200_000  # stems found or grown


class HalvingSteps:
    def __init__(self, queries: Queries, training: Training, rng: random.Random) -> None:
        self._queries, self._training, self._rng = queries, training, rng
        self._candidates = Candidates(queries, rng)
        self._features: dict[Candidate, int] = {}
        self._allowance = ALLOWANCE
        self._printed: PrintedSteps | None = None
        queries.best_so_far = self._best_so_far

    def _best_so_far(self) -> Threshold | DNF | None:
        """The present weights, unless restarts have begun to wipe them."""
        return self._queries.hypothesis if self._printed else self._training.hypothesis()

    def grow(self, z: int) -> bool:
        if self._printed is not None:
            return self._printed.grow(z)
        for candidate in self._candidates.holding(z):
            self._training.drop(self._features.pop(candidate))
            self._candidates.refine(candidate, z)
            self._offer(candidate)
        self._hand_over_if_spent()
        return True

    def moment_due(self, mistakes: int, last: Example) -> bool:
        if self._printed is not None:
            return self._printed.moment_due(mistakes, last)
        return last.label and not last.active  # no promotion can mend this mistake

    def magic_moment(self, positives: Iterable[int]) -> None:
        if self._printed is not None:
            self._printed.magic_moment(positives)
            return
        for y in positives:
            if not self._candidates.covers(y):
                self._offer(self._candidates.find(y))
        self._hand_over_if_spent()

    def _offer(self, candidate: Candidate) -> None:
        self._features[candidate] = self._training.add(candidate.cube)
        self._training.store(candidate.witness, True)
        self._allowance -= 1

    def _hand_over_if_spent(self) -> None:
        if self._allowance <= 0:
            known = [EligiblePair(c.cube, witnesses=[c.witness]) for c in self._features]
            self._printed = PrintedSteps(self._queries, self._training, self._rng, known)
