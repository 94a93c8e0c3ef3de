"""The search for a threshold function over literals and terms: LearnDNF's loop, with real weights.

The features are the empty stem's monomials over the relevant variables R, from degree 1 up, and
the stems. Each mistake is bisected to two neighbours on the target's border, which say far more
about the weights than the mistake does. A Magic Moment is due when no weights fit.

A *summand* is a variable that is a feature by itself. It is *raised* where it speaks for true.
Stored points all have the same values outside R, so they stay right however R grows.
"""

import random
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from satdnf.functions import Threshold
from satdnf.functions.point import positions
from satdnf.learners.halving import Density, Stem, Walk, highest
from satdnf.learners.history import History
from satdnf.learners.normal_form import Examples, NormalForm
from satdnf.learners.paper.stems import Cube
from satdnf.learners.queries import Queries
from satdnf.learners.simplex import Conflict, Floats
from satdnf.learners.sweeps import Sweeps
from satdnf.learners.weights import Weights

# Tuned on the part `seeds` of tools/benchmarks/learners.py, for the least median time.
_GROUPED_TERMS = 200  # the first terms, in which groups of literals are sought
_GUESSES = 6  # points on the hypothesis's border that are tried before an equivalence query
_SWAPS = 3  # tries of each test of a new variable

# What these steps cost, in cells of arithmetic.
_QUERY, _GUESS, _REPLAY = 2_000_000, 200_000, 10_000


class Weighing:
    """`stuck` is set when it can do no more. `moments` counts the Magic Moments."""

    def __init__(
        self, queries: Queries, terms: NormalForm, examples: Examples, rng: random.Random
    ) -> None:
        self._rng = rng
        self.stuck, self.moments = False, 0
        self.relevant = self._single = 0  # R, and the summands among it
        self._queries, self._terms, self._examples = queries, terms, examples
        self._weights = Weights(queries.variables)
        self._hypothesis = Threshold(queries.variables, (), 1)
        self._raised = 0  # each summand's value when it is raised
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
            seen = 0  # the first features are the literals that recent terms share
            for candidate in self._terms.recent:
                self._admit(Cube(candidate.mask & seen, candidate.witness))
                seen |= candidate.mask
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
                self._weights.work += _REPLAY
                self._replayed[label] += 1
                if predict(point := points[self._replayed[label] % len(points)]) != label:
                    return point
        if self.moments and (guess := self._guess()) is not None:
            return guess
        self._weights.work += _QUERY
        point = self._queries.counterexample(self._hypothesis, predict)
        self._examples[not predict(point)].append(point)
        return point

    def _guess(self) -> int | None:
        """A mistake on the hypothesis's own border. With products, a teacher finds one slowly."""
        weights, rng, predict = self._weights, self._rng, self._hypothesis.at
        true, false = (np.flatnonzero(weights.labels == label).tolist() for label in (True, False))
        for _ in range(_GUESSES if true and false else 0):
            weights.work += _GUESS
            near, far = weights.points[rng.choice(true)], weights.points[rng.choice(false)]
            while (near ^ far).bit_count() > 1:
                middle = near ^ (near ^ far) & rng.getrandbits(self._queries.movable)
                near, far = (middle, far) if predict(middle) else (near, middle)
            for point, label in (near, True), (far, False):
                if self._queries.value(point) is (not label):
                    return point
        return None

    def _learn_from(self, point: int) -> None:
        weights, label = self._weights, self._queries.ask(point)
        while self._queries.value(plain := point & self.relevant) is not label:
            near, far = self._border(point, plain, label)
            self._meet(*((near, far) if label else (far, near)))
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

    def _meet(self, true: int, false: int) -> None:
        """Two neighbours show a new variable. It comes with its term if it seems no summand."""
        bit, moved = true ^ false, self._below_the_sum(true, false)
        if moved is not None or not self._swaps_with_summands(false, bit):
            true = true if moved is None else moved
            stem = self._stem(true) if self._queries.ask(true) else Cube(0, 0)
            if not stem.mask & self._single or (stem.mask & ~self._single).bit_count() > 1:
                self._offer(stem)  # any other has strayed into the sum
        self._admit(Cube(bit & ~self.relevant, true))

    def _below_the_sum(self, true: int, false: int) -> int | None:
        """The true neighbour with two summands lowered, if the pair stays on the border then."""
        raised, ask = positions(self._single & ~(true ^ self._raised)), self._queries.ask
        for _ in range(_SWAPS if len(raised) > 1 else 0):
            lowered = sum(1 << index for index in self._rng.sample(raised, 2))
            if ask(true ^ lowered) and not ask(false ^ lowered):
                return true ^ lowered
        return None

    def _swaps_with_summands(self, false: int, bit: int) -> bool:
        """The swap test of `evidence.py`, between a new variable and a few known summands."""
        edges = [edge for candidate in self._terms.recent for edge in candidate.edges()]
        fitting = [(z, m) for z, m in edges if m & self._single and not (z ^ false) & (m | bit)]
        tried, ask = self._rng.sample(fitting, min(_SWAPS, len(fitting))), self._queries.ask
        return all(ask(z ^ bit) or ask(false ^ m) for z, m in tried)

    def _admit(self, cube: Cube) -> None:
        """Put its variables into R, each with its literal as a feature."""
        for index in positions(cube.mask & ~self._single):
            self._weights.add(Cube(1 << index, cube.value & 1 << index))
        self._raised |= cube.value & cube.mask & ~self._single
        self._single |= cube.mask
        self.relevant |= cube.mask

    def _offer(self, product: Cube) -> None:
        if product.mask.bit_count() == 1:
            self._admit(product)
        elif product.mask and product not in self._weights.features:
            self._weights.add(product)
            self.relevant |= product.mask

    def _magic_moment(self, conflict: Conflict) -> None:
        """Add features that tell the conflict's true points from its false ones."""
        weights = self._weights
        self.moments += 1
        signed = np.where(weights.labels, conflict.shares, -conflict.shares)
        before, heaviest = len(weights.features), weights.points[signed.argmax()]

        def use(cube: Cube) -> float:
            return round(abs(float(signed @ weights.column(cube))), 4)

        for cube in (*self._groups(), self._stem(heaviest)):
            if cube not in weights.features and use(cube):
                self._offer(cube)
        singles = [
            Cube(1 << i, heaviest & 1 << i) for i in positions(self.relevant & ~self._single)
        ]
        if singles and not self.moments % 3 and use(best := max(singles, key=use)):
            self._admit(best)
        if len(weights.features) == before and (product := self._monomial(signed)) is not None:
            weights.add(product)
        self.stuck = len(weights.features) == before and not any(map(use, singles))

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

    def _stem(self, point: int) -> Cube:
        """A term from a true point, by sweeps that keep away from the sum.

        The summands are lowered first, and stay so while the other variables are swept. The term
        may also need a summand to be low, so at the end each is flipped alone.
        """
        lowered = Stem(point)
        walk = Walk(self._terms.side, lambda _, block: block, lowered)
        walk.sweep(self._single & ~(point ^ self._raised), Density())
        # A lasting history would learn to skip sweeps, and no counterexample mends a stem here.
        stem = Sweeps(self._terms.side, self._rng, History(), self._safe).find(lowered.point)
        if not stem.fixed:  # the summands alone make it true
            return Cube(lowered.fixed, point & lowered.fixed)
        flips = [1 << index for index in positions(self._single)]
        values = self._queries.ask_all([stem.point ^ flip for flip in flips])
        mask = stem.fixed | sum(flip for flip, value in zip(flips, values) if not value)
        return Cube(mask, stem.point & mask)

    def _safe(self, point: int, block: int) -> int:
        """A part of the block that has no summand, and whose flip enters no known product."""
        block &= ~self._single
        for feature in self._weights.features:
            if feature.mask & block and feature.holds(point ^ block) and not feature.holds(point):
                block &= ~feature.mask
        return block

    def _monomial(self, signed: Floats) -> Cube | None:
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
