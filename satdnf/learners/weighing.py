"""The search for a threshold function over literals and terms: LearnDNF's loop, with real weights.

The features are the empty stem's monomials over the relevant variables R, from degree 1 up, and
the stems. Each mistake is bisected to two neighbours on the target's border, which say far more
about the weights than the mistake does. A Magic Moment is due when no weights fit.

Stored points all have the same values outside R, so they stay right however R grows.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from satdnf.functions import Threshold
from satdnf.functions.point import positions
from satdnf.learners.halving import highest
from satdnf.learners.normal_form import Examples, NormalForm
from satdnf.learners.paper.stems import Cube
from satdnf.learners.queries import Queries
from satdnf.learners.simplex import Conflict
from satdnf.learners.weights import Weights

_FIRST_TERMS = 64  # whose literals are the first features
_GROUPED_TERMS = 200
_IDLE_PRODUCTS = 24
_QUERY = 2_000_000  # what an equivalence query costs the teacher, in cells


class Weighing:
    """`stuck` is set when it can do no more. `moments` counts the Magic Moments."""

    def __init__(self, queries: Queries, terms: NormalForm, examples: Examples) -> None:
        self.stuck, self.moments = False, 0
        self.relevant = 0
        self._queries, self._terms, self._examples = queries, terms, examples
        self._weights = Weights(queries.variables)
        self._hypothesis = Threshold(queries.variables, (), 1)
        self._fits = False
        self._replayed = {False: 0, True: 0}

    @property
    def work(self) -> int:
        return self._weights.work

    def hypothesis(self) -> Threshold:
        return self._hypothesis

    def step(self) -> None:
        """Learn from one mistake, or add features. Raises Finished once there is no mistake."""
        if not self._weights.points:
            for candidate in self._terms.found[:_FIRST_TERMS]:
                self._admit(candidate.cube)
            self._fits = True
        if self._fits:
            self._learn_from(self._mistake())
        outcome = self._weights.fit()
        self._fits = outcome is True
        if isinstance(outcome, Conflict):
            self._magic_moment(outcome)
        elif outcome:
            self._hypothesis = self._weights.hypothesis()
        else:
            self.stuck = True

    def _mistake(self) -> int:
        predict = self._hypothesis.at
        for label, points in self._examples.items():
            for _ in points:
                self._weights.work += 10_000
                self._replayed[label] += 1
                if predict(point := points[self._replayed[label] % len(points)]) != label:
                    return point
        self._weights.work += _QUERY
        point = self._queries.counterexample(self._hypothesis, predict)
        self._examples[not predict(point)].append(point)
        return point

    def _learn_from(self, point: int) -> None:
        weights, label = self._weights, self._queries.ask(point)
        while self._queries.value(plain := point & self.relevant) is not label:
            near, far = self._border(point, plain, label)
            self._admit(Cube(near ^ far, (near if label else far) & (near ^ far)))
        weights.store(plain, label)
        opposite = [weights.points[i] for i in np.flatnonzero(weights.labels != label)]
        if opposite:
            nearest = min(opposite, key=lambda bits: (bits ^ plain).bit_count())
            for bits in self._border(plain, nearest, label):
                if (
                    bits not in (plain, nearest)
                    and (value := self._queries.value(bits)) is not None
                ):
                    weights.store(bits, value)

    def _border(self, near: int, far: int, label: bool) -> tuple[int, int]:
        """Two neighbours between the points. The target is `label` at the first one only."""
        while (count := (near ^ far).bit_count()) > 1:
            middle = near ^ highest(near ^ far, count // 2)
            near, far = (middle, far) if self._queries.value(middle) is label else (near, middle)
        return near, far

    def _admit(self, cube: Cube) -> None:
        """Put its variables into R, each with its literal as a feature."""
        for index in positions(cube.mask & ~self.relevant):
            self._weights.add(Cube(1 << index, cube.value & 1 << index))
        self.relevant |= cube.mask

    def _magic_moment(self, conflict: Conflict) -> None:
        """Add features that tell the conflict's true points from its false ones."""
        weights = self._weights
        self.moments += 1
        signed = np.where(weights.labels, conflict.shares, -conflict.shares)
        before = len(weights.features)
        for cube in (*self._groups(), *self._stems(signed)):
            if cube not in weights.features and abs(signed @ weights.column(cube)) > 1e-4:
                self._admit(cube)
                weights.add(cube)
        if len(weights.features) == before and (product := self._monomial(signed)) is not None:
            weights.add(product)
        self.stuck = len(weights.features) == before

    def _groups(self) -> Iterator[Cube]:
        """The sets of literals that the terms have only as a whole."""
        places = defaultdict(list)
        for place, term in zip(range(_GROUPED_TERMS), self._terms.candidates.terms.values()):
            for literal in term:
                places[literal].append(place)
        groups = defaultdict(list)
        for literal, where in places.items():
            groups[tuple(where)].append(literal)
        for literals in groups.values():
            if len(literals) > 1:
                yield Cube.of(literals)

    def _stems(self, signed: np.ndarray) -> Iterator[Cube]:
        point = self._weights.points[signed.argmax()]
        holding = self._terms.candidates.holding(point)
        yield (holding[0] if holding else self._terms.cover(point)).cube

    def _monomial(self, signed: np.ndarray) -> Cube | None:
        """The product of a feature and a literal that does most against the conflict."""
        weights, rows = self._weights, np.flatnonzero(signed)
        table = weights.table[rows]
        single = [i for i, cube in enumerate(weights.features) if cube.mask.bit_count() == 1]
        scores = abs((table.T * signed[rows]) @ table[:, single]).round(4)
        if scores.max(initial=0) == 0:
            return None
        i, j = np.unravel_index(scores.argmax(), scores.shape)
        one, other = weights.features[i], weights.features[single[j]]
        return Cube(one.mask | other.mask, one.value | other.value)
