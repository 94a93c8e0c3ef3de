"""Points of the Boolean cube, and their packed forms.

Inside the package a point is one integer, `bits`, whose bit i is variable i + 1. Scans over many
points or terms unpack it into 64-bit NumPy words.
"""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

Term = tuple[int, ...]
"""DIMACS literals: 3 is variable 3 and -3 its negation."""

Words = NDArray[np.uint64]
Bytes = NDArray[np.uint8]


class Point(Sequence[bool]):
    """An immutable assignment that reads like a tuple of bools: `point[0]` is variable 1."""

    __slots__ = ("bits", "variables")

    def __init__(self, bits: int, variables: int) -> None:
        self.bits = bits
        self.variables = variables

    @classmethod
    def of(cls, values: Iterable[object], variables: int) -> "Point":
        """Pack one 0/1 or bool per variable. Anything else raises ValueError."""
        if isinstance(values, Point):
            point = values
        else:
            flags = np.asarray(values if isinstance(values, np.ndarray) else list(values))
            if flags.ndim != 1 or not ((flags == 0) | (flags == 1)).all():
                raise ValueError("a point is a flat sequence of bools, or of 0 and 1")
            point = cls(pack(flags == 1), len(flags))
        if point.variables != variables:
            raise ValueError(f"the point has {point.variables} values for {variables} variables")
        return point

    def literals(self) -> list[int]:
        """One DIMACS literal per variable."""
        return [v if value else -v for v, value in enumerate(self, 1)]

    def __len__(self) -> int:
        return self.variables

    @overload
    def __getitem__(self, index: int) -> bool: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[bool, ...]: ...
    def __getitem__(self, index: int | slice) -> bool | tuple[bool, ...]:
        if isinstance(index, slice):
            return tuple(unpack(self.bits, self.variables)[index].tolist())
        if not -self.variables <= index < self.variables:
            raise IndexError(f"index {index} is outside a point of {self.variables} variables")
        return self._has(int(index) % self.variables)

    def _has(self, index: int) -> bool:
        return bool(self.bits & 1 << index)

    def __iter__(self) -> Iterator[bool]:
        values: list[bool] = unpack(self.bits, self.variables).tolist()
        return iter(values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return unpack(self.bits, self.variables).astype(dtype or bool)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Point):
            return (self.bits, self.variables) == (other.bits, other.variables)
        return tuple(self) == tuple(other) if isinstance(other, tuple | list) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        shown = "".join("01"[value] for value in self[:128])
        return f"<Point {shown}{'...' * (self.variables > 128)}>"


class BytePoint(Point):
    """A very wide point, kept as bytes. `bits` is made only on demand, as that costs all of n."""

    __slots__ = ("raw",)

    def __init__(self, raw: Bytes, variables: int) -> None:
        self.raw, self.variables = raw, variables

    def __getattr__(self, name: str) -> int:
        if name != "bits":
            raise AttributeError(name)
        self.bits = int.from_bytes(self.raw.tobytes(), "little")
        return self.bits

    def _has(self, index: int) -> bool:
        return bool(int(self.raw[index >> 3]) >> (index & 7) & 1)


def to_bytes(bits: int, variables: int) -> Bytes:
    return np.frombuffer(bits.to_bytes((variables + 7) // 8, "little"), np.uint8)


def pack(flags: NDArray[np.bool_]) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def unpack(bits: int, variables: int) -> NDArray[np.bool_]:
    raw = np.frombuffer(bits.to_bytes((variables + 7) // 8, "little"), np.uint8)
    return np.unpackbits(raw, count=variables, bitorder="little").view(np.bool_)


def word_count(variables: int) -> int:
    return max(1, (variables + 63) // 64)


def to_words(bits: int, count: int) -> Words:
    return np.frombuffer(bits.to_bytes(8 * count, "little"), "<u8")


def positions(bits: int) -> list[int]:
    """The indices of the set bits, in rising order."""
    if bits.bit_count() > 24:
        many: list[int] = np.flatnonzero(unpack(bits, bits.bit_length())).tolist()
        return many
    found = []
    while bits:
        found.append(bits.bit_length() - 1)
        bits ^= 1 << found[-1]
    return found[::-1]


def transposed(rows: Sequence[int], width: int) -> list[int]:
    """For each of `width` bits, the mask of the rows that have it set."""
    size = (width + 7) // 8
    raw = np.frombuffer(b"".join(row.to_bytes(size, "little") for row in rows), np.uint8)
    columns = raw.reshape(len(rows), size).T
    return [pack(columns[index >> 3] >> (index & 7) & 1) for index in range(width)]


def counting_columns(width: int) -> list[int]:
    """The truth tables of `width` variables: bit p of column j is bit j of p."""
    column = every = (1 << (1 << width)) - 1
    columns = []
    for place in reversed(range(width)):
        column = (column ^ column << (1 << place)) & every  # where bit `place` of p is 0
        columns.append(column ^ every)
    return columns[::-1]


def to_term(mask: int, bits: int) -> Term:
    """The literals that the point `bits` satisfies on the variables in `mask`."""
    ones = set(positions(mask & bits))
    return tuple(i + 1 if i in ones else -i - 1 for i in positions(mask))


def to_masks(term: Iterable[int]) -> tuple[int, int]:
    """The variables that a term needs true, and those that it needs false."""
    ones = zeros = 0
    for literal in term:
        if literal > 0:
            ones |= 1 << (literal - 1)
        else:
            zeros |= 1 << (-literal - 1)
    return ones, zeros


def inside(term: Iterable[int], bits: int) -> int:
    """The point, changed just enough to satisfy a consistent term."""
    ones, zeros = to_masks(term)
    return bits & ~zeros | ones


def consistent(literals: Iterable[int]) -> bool:
    """Whether no variable occurs with both signs."""
    distinct = set(literals)
    return len(set(map(abs, distinct))) == len(distinct)


def key(bits: int) -> int | bytes:
    """A dictionary key for a point.

    Python hashes integers modulo 2^61 - 1, so wide masks collide, and they are large to keep.
    """
    length = bits.bit_length()
    if length <= 60:
        return bits
    raw = bits.to_bytes((length + 7) // 8, "little")
    return raw if length < 249 else hashlib.sha256(raw).digest()
