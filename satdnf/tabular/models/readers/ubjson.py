"""Universal Binary JSON, as far as XGBoost writes it."""

import struct
from typing import Any

import numpy as np

_CODES = {"i": "b", "U": "B", "I": "h", "l": "i", "L": "q", "d": "f", "D": "d"}
_NUMBERS = {ord(mark): struct.Struct(f">{code}") for mark, code in _CODES.items()}
_TYPES = {ord(mark): np.dtype(f">{code}") for mark, code in _CODES.items()}
_CONSTANTS = {ord("Z"): None, ord("T"): True, ord("F"): False}
_TEXT, _LIST, _LIST_END, _OBJECT, _OBJECT_END, _TYPE, _COUNT = b"S[]{}$#"
_NESTING = 32


def loads(data: bytes) -> Any:
    """The value, as `json.loads` would give it, but with arrays for lists of one type.

    Raises ValueError.
    """
    reader = _Reader(data)
    try:
        value = reader.value(0)
    except (IndexError, KeyError, struct.error):
        raise ValueError(f"it is cut off, or a marker is wrong, at byte {reader.place:,}") from None
    if data[reader.place :].strip():
        raise ValueError(f"more data follows the end, at byte {reader.place:,}")
    return value


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self.place = 0

    def value(self, depth: int) -> Any:
        mark = self._data[self.place]
        if mark in _NUMBERS:
            return self._number()
        self.place += 1
        if mark in (_LIST, _OBJECT):
            if depth > _NESTING:
                raise ValueError(f"it is nested more than {_NESTING} deep")
            return self._container(mark == _OBJECT, depth + 1)
        return self._sized(1).decode() if mark == _TEXT else _CONSTANTS[mark]

    def _number(self) -> Any:
        form = _NUMBERS[self._data[self.place]]
        (number,) = form.unpack_from(self._data, self.place + 1)
        self.place += 1 + form.size
        return number

    def _sized(self, width: int) -> bytes:
        """A count, and then so many items of this width."""
        size = int(self._number()) * width
        if not 0 <= size <= len(self._data) - self.place:
            raise ValueError(f"it is cut off, or a length is wrong, at byte {self.place:,}")
        self.place += size
        return self._data[self.place - size : self.place]

    def _skips(self, mark: int) -> bool:
        found = self._data[self.place] == mark
        self.place += found
        return found

    def _container(self, keyed: bool, depth: int) -> Any:
        if not keyed and self._skips(_TYPE):
            kind = _TYPES[self._data[self.place]]
            self.place += 1
            if not self._skips(_COUNT):
                raise ValueError(f"a list of one type has no length, at byte {self.place:,}")
            return np.frombuffer(self._sized(kind.itemsize), kind)
        count = self._number() if self._skips(_COUNT) else None
        end = _OBJECT_END if keyed else _LIST_END
        items: list[Any] = []
        while len(items) != count and not (count is None and self._skips(end)):
            items.append(
                (self._sized(1).decode(), self.value(depth)) if keyed else self.value(depth)
            )
        return dict(items) if keyed else items
