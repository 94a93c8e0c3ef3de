"""Packed conjunctions, and an index that says which of many hold at a point."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from satdnf.functions.point import (
    Term,
    consistent,
    positions,
    to_masks,
    to_term,
    to_words,
    unpack,
    word_count,
)

_LOOP_CUBES = 96  # up to this many, a plain loop can beat a table
_LOOP_VARIABLES = 4096  # beyond this many, one integer mask per cube costs too much
_UNPACKED_VARIABLES = 30_000  # beyond this many, a scan reads bits where they are
_SLICED_VARIABLES = 320
_BLOCK = 8192
_SCANS = 16  # building the index costs about as much as this many scans
_INSTALMENT = 8192  # cubes indexed per call, so that no call outlasts a time limit by much


class Cube(NamedTuple):
    """A conjunction, packed: the variables in `mask` have the values in `value`."""

    mask: int
    value: int

    @classmethod
    def of(cls, literals: Iterable[int]) -> "Cube":
        ones, zeros = to_masks(literals)
        return cls(ones | zeros, ones)

    def holds(self, bits: int) -> bool:
        return bits & self.mask == self.value

    def term(self) -> Term:
        return to_term(self.mask, self.value)


class Cubes:
    """Conjunctions of literals, numbered in the order of their addition.

    A cube is tested as `point & mask == value`. An impossible one has a value bit outside its mask.
    """

    def __init__(self, variables: int, terms: Iterable[Iterable[int]] = ()) -> None:
        self._table = _Sliced(variables) if variables <= _SLICED_VARIABLES else _Sparse()
        self._few: list[tuple[int, int]] | None = [] if variables <= _LOOP_VARIABLES else None
        self._most_few = min(_LOOP_CUBES, 8 + variables // 3)
        self._count = 0
        for term in terms:
            self.add(term)

    def __len__(self) -> int:
        return self._count

    def add(self, term: Iterable[int]) -> int:
        term = tuple(term)
        if self._count == self._most_few:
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
        return self._table.holding(bits, self._count)

    def any(self, bits: int) -> bool:
        if self._few is None:
            return self._table.any(bits, self._count)
        for mask, value in self._few:  # noqa: SIM110 - a generator doubles the time
            if bits & mask == value:
                return True
        return False


class LazyCubes:
    """Fixed conjunctions that are indexed only once they are in demand.

    Most hypotheses are evaluated at a point or two, and then replaced.
    """

    def __init__(self, variables: int, terms: Sequence[Term]) -> None:
        self._variables, self._terms = variables, terms
        self._scans = 0
        self._index: Cubes | None = None
        self._partial: list[Cubes] = []

    def holding(self, bits: int) -> list[int]:
        return list(self._scan(bits)) if self._index is None else self._index.holding(bits)

    def any(self, bits: int) -> bool:
        if self._index is None:
            return next(self._scan(bits), None) is not None
        return self._index.any(bits)

    def _scan(self, bits: int) -> Iterator[int]:
        self._scans += 1
        if self._scans >= _SCANS:
            # Taken out while it grows, so that Ctrl-C or another thread meets no half-added cube.
            index = self._partial.pop() if self._partial else Cubes(self._variables)
            for term in self._terms[len(index) : len(index) + _INSTALMENT]:
                index.add(term)
            if len(index) == len(self._terms):
                self._index = index
            else:
                self._partial.append(index)
        if self._variables > _UNPACKED_VARIABLES:
            raw = bits.to_bytes(bits.bit_length() + 7 >> 3, "little")
            return _holding_at(raw.ljust(self._variables + 7 >> 3, b"\0"), self._terms)
        flags = unpack(bits, self._variables)
        true = (b"\0" + flags.tobytes() + (~flags[::-1]).tobytes()).__getitem__  # by literal
        return (i for i, term in enumerate(self._terms) if all(map(true, term)))


def _holding_at(raw: bytes, terms: Sequence[Term]) -> Iterator[int]:
    for index, term in enumerate(terms):
        if all(raw[abs(x) - 1 >> 3] >> (abs(x) - 1 & 7) & 1 == (x > 0) for x in term):
            yield index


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


# For the mask and value of four variables, the values of those that fail the test.
_FAILING = [[[x for x in range(16) if x & m != v] for v in range(16)] for m in range(16)]


class _Sliced:
    """For few variables: per four of them and per value of those, the cubes that it breaks.

    Sets of cubes are bit masks. They come in blocks, so that adding a cube stays cheap. On
    thousands of cubes, a look-up is twice as fast as in `_Sparse`.
    """

    def __init__(self, variables: int) -> None:
        self._bytes = (variables + 7) // 8
        self._alive: list[int] = []
        self._broken: list[list[tuple[list[int], list[int]]]] = []

    def add(self, term: tuple[int, ...], index: int) -> None:
        if index % _BLOCK == 0:
            self._alive.append(0)
            self._broken.append([([0] * 16, [0] * 16) for _ in range(self._bytes)])
        mask, value = _test(term)
        if value & ~mask:
            return
        cube = 1 << index % _BLOCK
        self._alive[-1] |= cube
        for four in {(abs(x) - 1) >> 2 for x in term}:
            broken = self._broken[-1][four >> 1][four & 1]
            for x in _FAILING[mask >> 4 * four & 15][value >> 4 * four & 15]:
                broken[x] |= cube

    def discard(self, index: int) -> None:
        self._alive[index // _BLOCK] &= ~(1 << index % _BLOCK)

    def _found(self, bits: int) -> int:
        raw = bits.to_bytes(self._bytes, "little")
        found = shift = 0
        for alive, tables in zip(self._alive, self._broken):
            broken = 0
            for byte, (low, high) in zip(raw, tables):
                broken |= low[byte & 15] | high[byte >> 4]
            found |= (alive ^ alive & broken) << shift
            shift += _BLOCK
        return found

    def holding(self, bits: int, count: int) -> list[int]:
        return positions(self._found(bits))

    def any(self, bits: int, count: int) -> bool:
        return self._found(bits) != 0


class _Sparse:
    """For many variables: the tests of only those 64-bit words that a cube touches."""

    def __init__(self) -> None:
        self._words = 1  # up to the last one that any cube touches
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
        elif not consistent(term):
            masks, values = {0: 0}, {0: 1}
        start, end = self._used, self._used + len(masks)
        self._tests = _with_room(self._tests, end)
        self._places = _with_room(self._places, end)
        self._starts = _with_room(self._starts, index + 1)
        self._tests[:, start:end] = np.array([[*masks.values()], [*values.values()]], np.uint64)
        self._places[start:end] = list(masks)
        self._starts[index] = start
        self._used, self._words = end, max(self._words, max(masks) + 1)

    def discard(self, index: int) -> None:
        self._tests[:, self._starts[index]] = 0, 1

    def _failing(self, bits: int, count: int) -> NDArray[np.bool_]:
        masks, values = self._tests[:, : self._used]
        width = max(self._words, word_count(bits.bit_length()))
        words = to_words(bits, width).take(self._places[: self._used])
        failed: NDArray[np.bool_] = np.logical_or.reduceat(
            words & masks != values, self._starts[:count]
        )
        return failed

    def holding(self, bits: int, count: int) -> list[int]:
        found: list[int] = (~self._failing(bits, count)).nonzero()[0].tolist() if count else []
        return found

    def any(self, bits: int, count: int) -> bool:
        return count > 0 and not self._failing(bits, count).all()
