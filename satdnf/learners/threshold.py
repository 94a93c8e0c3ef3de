"""The search for a threshold function: a weighted sum of literals and terms that reaches a bound.

It has the shape of LearnDNF's loop. A step finds a mistake of the current weights, stores it as an
example, and fits the weights again (`weights.py`). If none fit, the linear program names examples
that conflict, and new features are added to tell them apart (`features.py`). That is the paper's
Magic Moment.

A mistake is not stored alone. It is bisected to two neighbouring points, one true and one false.
Such a pair pins the sum to within one weight of the bound, so it says far more than the mistake.
"""

import random

import numpy as np

from satdnf.functions import Threshold
from satdnf.learners.features import FeatureSearch
from satdnf.learners.halving import Stem, Walk
from satdnf.learners.normal_form import Examples, NormalForm
from satdnf.learners.queries import Side
from satdnf.learners.simplex import Conflict
from satdnf.learners.weights import Weights

# Tuned on the part `seeds` of tools/benchmarks/learners.py, for the least median time.
_GUESSES = 6  # pairs on the hypothesis's border that are tried before an equivalence query

# What these take, in the unit of `Weights.work`.
_EQUIVALENCE_WORK, _GUESS_WORK, _REPLAY_WORK = 2_000_000, 200_000, 10_000


class ThresholdSearch:
    """`conflicts` counts the times that no weights fitted. `stuck` is set when it can do no more.

    It reads the terms that `terms` has found, and shares `examples` with the other searches.
    """

    def __init__(self, terms: NormalForm, examples: Examples, rng: random.Random) -> None:
        self.stuck, self.conflicts = False, 0
        self._queries, self._examples, self._rng = terms.side.queries, examples, rng
        self._weights = Weights(self._queries.variables)
        self._features = FeatureSearch(self._weights, terms, rng)
        self._hypothesis = Threshold(self._queries.variables, (), 1)
        self._fits = True  # whether the hypothesis is right at all stored examples
        self._last_replayed = {False: 0, True: 0}

    @property
    def work(self) -> int:
        return self._weights.work

    def hypothesis(self) -> Threshold:
        return self._hypothesis

    def step(self) -> None:
        """Learn from one mistake, or add features. Raises Finished once there is no mistake."""
        if not self._weights.points:
            self._features.begin()
        if self._fits:
            self._learn_from(self._mistake())
        outcome = self._weights.fit()
        self._fits = outcome is True
        if isinstance(outcome, Conflict):
            self.conflicts += 1
            self.stuck = not self._features.resolve(outcome, self.conflicts)
        elif outcome:
            self._hypothesis = self._weights.hypothesis()
        else:
            self.stuck = True

    def _mistake(self) -> int:
        """A point where the hypothesis is wrong, from the cheapest source that has one."""
        if (point := self._replayed_mistake()) is not None:
            return point
        if self.conflicts and (point := self._guessed_mistake()) is not None:
            return point
        self._weights.work += _EQUIVALENCE_WORK
        point = self._queries.counterexample(self._hypothesis, self._hypothesis.at)
        self._examples[not self._hypothesis.at(point)].append(point)
        return point

    def _replayed_mistake(self) -> int | None:
        """Go once round the shared examples, from where the last call stopped."""
        for label, points in self._examples.items():
            for _ in points:
                self._weights.work += _REPLAY_WORK
                self._last_replayed[label] += 1
                point = points[self._last_replayed[label] % len(points)]
                if self._hypothesis.at(point) != label:
                    return point
        return None

    def _guessed_mistake(self) -> int | None:
        """Ask about random points on the hypothesis's own border, where it is likeliest to err.

        After a conflict the features include products, and then a teacher is slow to find one.
        """
        true_points, false_points = self._stored(True), self._stored(False)
        for _ in range(_GUESSES if true_points and false_points else 0):
            self._weights.work += _GUESS_WORK
            accepted, rejected = self._rng.choice(true_points), self._rng.choice(false_points)
            while (apart := accepted ^ rejected).bit_count() > 1:
                middle = accepted ^ apart & self._rng.getrandbits(self._queries.movable)
                if self._hypothesis.at(middle):
                    accepted = middle
                else:
                    rejected = middle
            if self._queries.value(accepted) is False:
                return accepted
            if self._queries.value(rejected) is True:
                return rejected
        return None

    def _learn_from(self, mistake: int) -> None:
        """Store the mistake, and a pair of neighbours on the target's border near it.

        In a stored point, all variables that are not known to be relevant are false. So it stays a
        right example when more become known.
        """
        queries, features = self._queries, self._features
        label = queries.ask(mistake)
        # While clearing the other variables changes the value, one of them is relevant too.
        while queries.value(example := mistake & features.relevant) is not label:
            same, other = self._border(mistake, example, label)
            true, false = (same, other) if label else (other, same)
            features.add_variable(true, false)
        self._weights.store(example, label)
        if opposite := self._stored(not label):
            nearest = min(opposite, key=lambda point: (point ^ example).bit_count())
            for point in self._border(example, nearest, label):
                if point not in (example, nearest) and (value := queries.value(point)) is not None:
                    self._weights.store(point, value)

    def _border(self, start: int, end: int, label: bool) -> tuple[int, int]:
        """Bisect to two neighbours. The target is `label` at `start` and at the first one only."""
        stem = Stem(start)
        Walk(Side(self._queries, label), stem).bisect(start ^ end)
        return stem.point, stem.negatives[0]

    def _stored(self, label: bool) -> list[int]:
        return [self._weights.points[i] for i in np.flatnonzero(self._weights.labels == label)]
