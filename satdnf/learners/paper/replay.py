"""The stored counterexamples, and which of them Winnow2 has wrong at present."""

import random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from satdnf.functions import Term
from satdnf.functions.point import to_masks, to_words, word_count
from satdnf.learners.winnow2 import BalancedWinnow, Winnow2

_MOST_STATES = 1 << 18  # that are kept in order to see a cycle


class Example(NamedTuple):
    """`active` has the numbers of the features that hold at the point."""

    bits: int
    label: bool
    active: list[int]


class Replay:
    """Keeps each example's weighted sum up to date, so all changes to `winnow` go through here.

    Examples and features stay for good: a restart costs only the weights.
    """

    def __init__(self, winnow: Winnow2) -> None:
        self._winnow = winnow
        self._examples: list[Example] = []
        self._words = np.zeros((16, word_count(winnow.variables)), np.uint64)  # a row per example
        self._labels = np.zeros(0, bool)
        self._holds_at = [np.zeros(0, np.intp) for _ in winnow.features]  # the examples' places
        self._sums: NDArray[Any] = np.zeros(0, np.int64)
        self._last = 0  # the place of the last mistake
        self._moved = 0  # the size of all changes of weights together, which no sum can exceed

    def restart(self, caution: int) -> None:
        self._winnow.restart(caution)
        self._sums = np.zeros(len(self._examples), np.int64)
        self._last = self._moved = 0

    def add(self, feature: Term) -> int:
        """The number of a feature, which gets the weight 0 if it is new."""
        number = self._winnow.add(feature)
        if number == len(self._holds_at):
            ones, zeros = (to_words(mask, self._words.shape[1]) for mask in to_masks(feature))
            used = np.flatnonzero(mask := ones | zeros)
            points = self._words[: len(self._examples), used]
            places = np.flatnonzero((points & mask[used] == ones[used]).all(axis=1))
            self._holds_at.append(places)
            for place in places.tolist():
                self._examples[place].active.append(number)
        return number

    def store(self, example: Example) -> None:
        place = len(self._examples)
        if place == len(self._words):
            self._words = np.concatenate([self._words, np.zeros_like(self._words)])
        self._words[place] = to_words(example.bits, self._words.shape[1])
        self._examples.append(example)
        self._labels = np.append(self._labels, example.label)
        self._sums = np.append(self._sums, np.zeros(1, self._sums.dtype))
        self._sums[place] = self._winnow.balanced.total(example.active)
        for number in example.active:
            self._holds_at[number] = np.append(self._holds_at[number], place)
        self._last = place + 1

    def mistake(self) -> Example | None:
        """A stored example that is predicted wrongly, if there is one.

        They take turns from the newest back, so that two which fight cannot keep others waiting.
        """
        wrong = np.flatnonzero((self._sums >= BalancedWinnow.THRESHOLD) != self._labels)
        if not len(wrong):
            return None
        self._last = int(wrong[wrong.searchsorted(self._last) - 1])
        return self._examples[self._last]

    def correct(self, example: Example) -> None:
        """Winnow2's update after a mistake on this example."""
        changes = self._winnow.correct(example.active, example.label)
        self._moved += abs(sum(changes))  # they all have one sign
        if self._moved >> 63 and self._sums.dtype != object:
            self._sums = self._sums.astype(object)  # Python's integers, of any size
        places = [self._holds_at[number] for number in example.active]
        amounts = np.array(changes, self._sums.dtype).repeat(list(map(len, places)))
        np.add.at(self._sums, np.concatenate(places), amounts)


class Cycles:
    """Sees when a run of Winnow2 comes back to weights that it has had.

    The updates in between then cancel, which proves that no weights fit the examples behind them.
    The weights are known by a hash: the sum of each feature's exponent times a random key.
    """

    def __init__(self) -> None:
        self._rng = random.Random(0)
        self._keys: list[int] = []
        self.restart(0)

    def restart(self, features: int) -> None:
        self._keys += [self._rng.getrandbits(64) for _ in range(features - len(self._keys))]
        self._state, self._seen = 0, {0}

    def closed_by(self, mistake: Example) -> bool:
        step = sum(map(self._keys.__getitem__, mistake.active))
        self._state += step if mistake.label else -step
        if self._state in self._seen:
            return True
        if len(self._seen) >= _MOST_STATES:
            self._seen.clear()
        self._seen.add(self._state)
        return False
