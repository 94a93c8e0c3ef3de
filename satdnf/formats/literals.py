"""DIMACS literals in bulk: scanning them from text, and keeping rows of them in two arrays."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from satdnf.functions import Term

_BLOCK = 2**17  # bytes at a time, so that the temporaries stay in the cache
_BATCH = 4096  # rows that become tuples at a time
_ZIPPED_WIDTH = 8  # up to which rows of one width are cut by `zip`, and not by slices
_SHARED_VARIABLES = 2**13  # a larger table falls out of the cache
_PAD = 8  # blanks before a block, so that eight bytes end at every number
_TOO_LARGE = 2**31 - 1
# _DIGITS[k] keeps the low nibble of the last k of eight bytes.
_DIGITS = np.array([0x0F0F0F0F0F0F0F0F >> 8 * (8 - k) << 8 * (8 - k) for k in range(9)], np.uint64)


class NotALiteral(Exception):
    """The text has something else than an integer at `offset`."""

    def __init__(self, offset: int) -> None:
        self.offset = offset


def scan(text: str) -> NDArray[np.int32]:
    """The integers of a text. One of more than eight digits comes back as some huge value."""
    return np.concatenate([values for _, _, values in _scanned(text)])


def line_numbers(text: str) -> NDArray[np.intp]:
    """For each integer that `scan` finds, the line feeds before it."""
    parts = []
    before = 0
    for block, starts, _ in _scanned(text):
        feeds = np.flatnonzero(block == 10)
        parts.append(before + np.searchsorted(feeds, starts))
        before += len(feeds)
    return np.concatenate(parts)


def _scanned(text: str) -> Iterator[tuple[NDArray[np.uint8], NDArray[np.intp], NDArray[np.int32]]]:
    start = 0
    while True:
        end = start + _BLOCK
        if end < len(text):
            cut = max(text.rfind(blank, start, end) for blank in " \n\t")
            if cut < 0:
                raise NotALiteral(start)
            end = cut + 1
        piece = text[start:end].replace("\xa0", " ").encode("ascii", "replace")
        block = np.frombuffer(b" " * _PAD + piece + b" ", np.uint8)
        yield block, *_integers(block, start - _PAD)
        if end >= len(text):
            return
        start = end


def _integers(block: NDArray[np.uint8], offset: int) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
    """Where each word of a padded block starts, and its value."""
    blank = (block == 32) | (block - 9 < 4)
    digit = block - 48 < 10
    sign = (block == 45) | (block == 43)
    fine = (blank | digit)[1:-1] | sign[1:-1] & blank[:-2] & digit[2:]
    if not fine.all():
        raise NotALiteral(offset + 1 + int(fine.argmin()))
    edges = np.flatnonzero(digit[1:] != digit[:-1])
    before, last = edges[::2].copy(), edges[1::2].copy()
    lengths = last - before
    # Load the eight bytes that end each number as one word, and add up its digits in pairs.
    windows: NDArray[np.uint64] = np.ndarray((len(block) - 7,), "<u8", block, strides=(1,))
    words: NDArray[Any] = windows[last - 7] & _DIGITS.take(lengths, mode="clip")
    words = (words * 2561 >> 8) & 0x00FF00FF00FF00FF
    words = (words * 6553601 >> 16) & 0x0000FFFF0000FFFF
    values = (words * 42949672960001 >> 32).astype(np.int32)
    for index in np.flatnonzero(lengths > 8):
        if (block[before[index] + 1 : last[index] - 7] != 48).any():
            values[index] = _TOO_LARGE
    negative = block.take(before) == 45
    # "-0" is no terminator: it is how a file that counts from 0 negates its first variable.
    if (negative_zero := negative & (values == 0)).any():
        raise NotALiteral(offset + int(before[negative_zero.argmax()]))
    values *= 1 - 2 * negative.view(np.int8)
    return before + 1, values


class LiteralRows(Sequence[Term]):
    """Row i is `literals[bounds[i]:bounds[i + 1]]`, made into a tuple on demand."""

    def __init__(self, literals: NDArray[np.int32], bounds: NDArray[np.intp]) -> None:
        self._literals = literals
        self._bounds = bounds

    @classmethod
    def of_signs(cls, cubes: NDArray[np.int8]) -> "LiteralRows":
        """From a matrix with a column for each variable: 1, -1, or 0 where it is absent."""
        present = cubes != 0
        signed = (np.nonzero(present)[1].astype(np.int32) + 1) * cubes[present]
        return cls(signed, np.concatenate([[0], present.sum(1).cumsum()]))

    def __len__(self) -> int:
        return len(self._bounds) - 1

    @overload
    def __getitem__(self, index: int) -> Term: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Term, ...]: ...
    def __getitem__(self, index: int | slice) -> Term | tuple[Term, ...]:
        if isinstance(index, slice):
            return tuple(self[i] for i in range(len(self))[index])
        index = range(len(self))[index]
        return tuple(self._literals[self._bounds[index] : self._bounds[index + 1]].tolist())

    def __iter__(self) -> Iterator[Term]:
        return chain.from_iterable(map(self._batch, range(0, len(self), _BATCH)))

    def _batch(self, first: int) -> Iterable[Term]:
        bounds = self._bounds[first : first + _BATCH + 1]
        values = self._literals[bounds[0] : bounds[-1]]
        literals = (values if self._shared is None else self._shared[values]).tolist()
        widths = np.diff(bounds)
        if 0 < widths.min() == widths.max() <= _ZIPPED_WIDTH:
            return zip(*[iter(literals)] * int(widths[0]))
        whole = tuple(literals)
        return [whole[a:b] for a, b in pairwise((bounds - bounds[0]).tolist())]

    @cached_property
    def _shared(self) -> NDArray[np.object_] | None:
        """One Python integer for each literal, where they recur: a fifth of the memory."""
        highest = int(np.abs(self._literals).max(initial=0))
        if highest > min(_SHARED_VARIABLES, len(self._literals) // 4):
            return None
        return np.array([*range(highest + 1), *range(-highest, 0)], object)
