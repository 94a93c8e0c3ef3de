"""A run of Winnow2 over conjunctions, with the stored examples that it replays."""

from dataclasses import dataclass

import numpy as np

from satdnf import clock
from satdnf.functions import Feature, Term, Threshold
from satdnf.functions.cubes import Cubes
from satdnf.functions.point import to_words, word_count
from satdnf.learners.paper.stems import Cube
from satdnf.learners.winnow2 import Winnow2


@dataclass(eq=False)
class Example:
    """`active` has the numbers of the features that hold at the point."""

    bits: int
    label: bool
    active: list[int]


class Training:
    """Examples stay for good. Features go by the numbers that `add` gave them, until a restart.

    Only examples that a change has touched are looked at again: sets of them are bit masks.
    """

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.examples: list[Example] = []
        self._words = np.zeros((16, word_count(variables)), np.uint64)
        self._true = 0
        self.restart(0)

    def restart(self, caution: int) -> None:
        """Forget the features and their weights."""
        self._winnow = Winnow2(caution)
        self._cubes = Cubes(self.variables)
        self._terms: list[Term] = []
        self._weighted: dict[int, Feature] = {}  # the last hypothesis
        self._changed: set[int] = set()  # the features whose weight has changed since
        self._holds_at: list[int] = []
        self._unchecked = (1 << len(self.examples)) - 1
        self._cursor = 0
        for example in self.examples:
            example.active = []

    def add(self, cube: Cube) -> int:
        """A new feature, of weight 0."""
        clock.check()
        term = cube.term()
        number = self._cubes.add(term)
        mask, value = (to_words(bits, self._words.shape[1]) for bits in cube)
        used = mask.nonzero()[0]
        points = self._words[: len(self.examples), used]
        places = (points & mask[used] == value[used]).all(axis=1).nonzero()[0].tolist()
        for place in places:
            self.examples[place].active.append(number)
        self._terms.append(term)
        self._holds_at.append(sum(1 << place for place in places))
        return number

    def store(self, bits: int, label: bool) -> None:
        place = len(self.examples)
        if place == len(self._words):
            self._words = np.concatenate([self._words, np.zeros_like(self._words)])
        self._words[place] = to_words(bits, self._words.shape[1])
        example = Example(bits, label, self._cubes.holding(bits))
        self.examples.append(example)
        for number in example.active:
            self._holds_at[number] |= 1 << place
        self._unchecked |= 1 << place
        self._true |= label << place

    def predict(self, bits: int) -> bool:
        return self._winnow.predict(self._cubes.holding(bits))

    def learn_from_a_mistake(self) -> Example | None:
        """Update on a stored example that is predicted wrongly, if there is one, and return it.

        The examples take turns, so that two which fight cannot keep the others waiting.
        """
        while self._unchecked:
            clock.check()
            earlier = self._unchecked & (1 << self._cursor) - 1
            place = self._cursor = (earlier or self._unchecked).bit_length() - 1
            example = self.examples[place]
            if self._winnow.predict(example.active) != example.label:
                self._changed.update(example.active)
                self._winnow.update(example.active, example.label)
                touched = 0
                for number in example.active:
                    touched |= self._holds_at[number]
                # A promotion can spoil only false points, and a demotion only true ones.
                self._unchecked |= touched & (~self._true if example.label else self._true)
                return example
            self._unchecked ^= 1 << place
        return None

    def hypothesis(self) -> Threshold:
        changed, weights = self._changed, self._winnow.weights
        for number in sorted(changed):
            if number in weights:
                self._weighted[number] = Feature(self._terms[number], weights[number])
            else:
                self._weighted.pop(number, None)
        changed.clear()
        return Threshold.unchecked(self.variables, self._weighted.values(), Winnow2.THRESHOLD)
