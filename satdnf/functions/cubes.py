"""An index of conjunctions that says which of them hold at a point."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satdnf.functions.point import to_masks, to_words, word_count

_LOOP_CUBES = 96  # below this many, a Python loop beats NumPy's call overhead
_LOOP_VARIABLES = 4096  # beyond this many, one integer mask per cube costs too much
_DENSE_WORDS = 4
_WORD = (1 << 64) - 1


class Cubes:
    """Conjunctions of literals, numbered in the order of their addition.

    A cube is tested as `point & mask == value`. An impossible one has a value bit outside its mask.
    """

    def __init__(self, variables: int, terms: Iterable[Iterable[int]] = ()) -> None:
        words = word_count(variables)
        self._table = _Dense(words) if words <= _DENSE_WORDS else _Sparse(words)
        self._few: list[tuple[int, int]] | None = [] if variables <= _LOOP_VARIABLES else None
        self._count = 0
        for term in terms:
            self.add(term)

    def __len__(self) -> int:
        return self._count

    def add(self, term: Iterable[int]) -> int:
        term = tuple(term)
        if self._count == _LOOP_CUBES:
            self._few = None
        if self._few is not None:
            self._few.append(_test(term))
        self._table.add(term, self._count)
        self._count += 1
        return self._count - 1

    def discard(self, index: int) -> None:
        """Make a cube hold nowhere. The others keep their numbers."""
        if self._few is not None:
            self._few[index] = (0, 1)
        self._table.discard(index)

    def holding(self, bits: int) -> list[int]:
        if self._few is not None:
            return [i for i, (mask, value) in enumerate(self._few) if bits & mask == value]
        if not self._count:
            return []
        found: list[int] = (~self._table.failing(bits, self._count)).nonzero()[0].tolist()
        return found

    def any(self, bits: int) -> bool:
        if self._few is None:
            return self._count > 0 and not self._table.failing(bits, self._count).all()
        for mask, value in self._few:  # noqa: SIM110 - a generator doubles the time
            if bits & mask == value:
                return True
        return False


def _test(term: tuple[int, ...]) -> tuple[int, int]:
    ones, zeros = to_masks(term)
    return (0, 1) if ones & zeros else (ones | zeros, ones)


def _with_room(array: NDArray[Any], length: int) -> NDArray[Any]:
    """The array, or a copy with its last axis grown by doubling to at least `length`."""
    if length <= array.shape[-1]:
        return array
    grown = np.zeros((*array.shape[:-1], 2 * length), array.dtype)
    grown[..., : array.shape[-1]] = array
    return grown


class _Dense:
    """Every word of every cube: for few variables."""

    def __init__(self, words: int) -> None:
        self._words = words
        self._tests = np.zeros((2, words, 0), np.uint64)

    def add(self, term: tuple[int, ...], index: int) -> None:
        self._tests = _with_room(self._tests, index + 1)
        mask, value = _test(term)
        for word in range(self._words):
            self._tests[0, word, index] = mask >> 64 * word & _WORD
            self._tests[1, word, index] = value >> 64 * word & _WORD

    def discard(self, index: int) -> None:
        self._tests[:, 0, index] = 0, 1

    def failing(self, bits: int, count: int) -> NDArray[np.bool_]:
        masks, values = self._tests[:, :, :count]
        failed: NDArray[np.bool_] = masks[0] & (bits & _WORD) != values[0]
        for word in range(1, self._words):
            failed |= masks[word] & (bits >> 64 * word & _WORD) != values[word]
        return failed


class _Sparse:
    """Only the words that a cube touches: for many variables."""

    def __init__(self, words: int) -> None:
        self._words = words
        self._tests = np.zeros((2, 0), np.uint64)
        self._places = np.zeros(0, np.intp)
        self._starts = np.zeros(0, np.intp)
        self._used = 0

    def add(self, term: tuple[int, ...], index: int) -> None:
        masks: dict[int, int] = {}
        values: dict[int, int] = {}
        for literal in term:
            word, bit = divmod(abs(literal) - 1, 64)
            masks[word] = masks.get(word, 0) | 1 << bit
            values[word] = values.get(word, 0) | (literal > 0) << bit
        if not term:
            masks, values = {0: 0}, {0: 0}
        elif not set(term).isdisjoint(-literal for literal in term):
            masks, values = {0: 0}, {0: 1}
        start, end = self._used, self._used + len(masks)
        self._tests = _with_room(self._tests, end)
        self._places = _with_room(self._places, end)
        self._starts = _with_room(self._starts, index + 1)
        self._tests[:, start:end] = np.array([[*masks.values()], [*values.values()]], np.uint64)
        self._places[start:end] = list(masks)
        self._starts[index] = start
        self._used = end

    def discard(self, index: int) -> None:
        self._tests[:, self._starts[index]] = 0, 1

    def failing(self, bits: int, count: int) -> NDArray[np.bool_]:
        masks, values = self._tests[:, : self._used]
        words = to_words(bits, self._words).take(self._places[: self._used])
        failed: NDArray[np.bool_] = np.logical_or.reduceat(
            words & masks != values, self._starts[:count]
        )
        return failed
