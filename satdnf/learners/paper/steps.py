"""The steps of LearnDNF as printed, under growing budgets."""

import random
from collections.abc import Iterable

from satdnf.learners.paper.budget import Budget
from satdnf.learners.paper.monomials import EligiblePair, augmented_monomials
from satdnf.learners.paper.noise import Noise
from satdnf.learners.paper.relevant import find_relevant_variable
from satdnf.learners.paper.stems import Cube, find_candidate_stem
from satdnf.learners.paper.training import Example, Training
from satdnf.learners.queries import Queries

_EMPTY = Cube(0, 0)


class PrintedSteps:
    """`known` pairs join the empty stem. Without `stems`, a Magic Moment only raises the level."""

    def __init__(
        self,
        queries: Queries,
        training: Training,
        rng: random.Random,
        known: Iterable[EligiblePair] = (),
        stems: bool = True,
    ) -> None:
        self._queries, self._training, self._rng, self._stems = queries, training, rng, stems
        self._pairs = {_EMPTY: EligiblePair(_EMPTY)} | {pair.stem: pair for pair in known}
        self._swept: dict[int, int] = {}  # sweeps spent on each true point
        self._enter(level=0)
        self._restart()

    def grow(self, z: int) -> bool:
        if z in self._fruitless:
            return False
        grown = [self._grow(pair, z) for pair in self._pairs.values() if pair.stem.holds(z)]
        if any(grown):
            self._restart()
        else:
            self._fruitless.add(z)
        return any(grown)

    def _grow(self, pair: EligiblePair, z: int) -> bool:
        if pair.relevant.bit_count() >= self._budget.relevant:
            return False
        # The analysis needs a y in the very term that the stem is for, not any y in the stem. The
        # empty stem is for every short term, so there each true point gets its turn.
        positives = (example.bits for example in self._training.examples if example.label)
        for y in pair.witnesses if pair.stem.mask else positives:
            index = find_relevant_variable(self._noise, pair, y, z, self._budget.least_jump)
            if index is not None:
                pair.relevant |= 1 << index
                return True
        return False

    def moment_due(self, mistakes: int, last: Example) -> bool:
        return mistakes > self._budget.mistakes

    def magic_moment(self, positives: Iterable[int]) -> None:
        before = len(self._pairs)
        for y in positives if self._stems else ():
            sweeps = self._budget.sweeps - self._swept.get(y, 0)
            self._swept[y] = self._budget.sweeps
            for stem in find_candidate_stem(self._queries, y, sweeps, self._rng):
                pair = self._pairs.setdefault(stem, EligiblePair(stem))
                if y not in pair.witnesses:
                    pair.witnesses.append(y)
        if len(self._pairs) == before:
            self._enter(self._level + 1)
        self._restart()

    def _enter(self, level: int) -> None:
        self._level, self._budget = level, Budget.at(level)
        self._noise = Noise(self._queries, self._budget.tau, self._budget.samples, self._rng)

    def _restart(self) -> None:
        self._fruitless: set[int] = set()
        self._training.restart(self._budget.caution)
        seen: set[Cube] = set()
        for pair in self._pairs.values():
            for cube in augmented_monomials(pair, self._budget.degree):
                if cube not in seen:
                    seen.add(cube)
                    self._training.add(cube)
