"""Universal Binary JSON, as far as XGBoost writes it."""

import struct
from typing import Any

_NUMBERS = {b"i": "b", b"U": "B", b"I": "h", b"l": "i", b"L": "q", b"d": "f", b"D": "d"}
_CONSTANTS = {b"Z": None, b"T": True, b"F": False}
_NESTING = 32


def loads(data: bytes) -> Any:
    """The value, as `json.loads` would give it. Raises ValueError."""
    reader = _Reader(data)
    value = reader.value(reader.take(1), 0)
    if data[reader.place :].strip():
        raise ValueError(f"more data follows the end, at byte {reader.place:,}")
    return value


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self.place = 0

    def take(self, count: int) -> bytes:
        if not 0 <= count <= len(self._data) - self.place:
            raise ValueError(f"it is cut off, or a length is wrong, at byte {self.place:,}")
        self.place += count
        return self._data[self.place - count : self.place]

    def value(self, mark: bytes, depth: int) -> Any:
        if mark in _CONSTANTS:
            return _CONSTANTS[mark]
        if mark in (b"[", b"{"):
            if depth > _NESTING:
                raise ValueError(f"it is nested more than {_NESTING} deep")
            return self._container(mark == b"{", depth + 1)
        return self._text() if mark == b"S" else self._numbers(mark, 1)[0]

    def _skips(self, mark: bytes) -> bool:
        found = self._data.startswith(mark, self.place)
        self.place += found
        return found

    def _numbers(self, mark: bytes, count: int) -> list[Any]:
        if mark not in _NUMBERS:
            raise ValueError(f"an unknown marker {mark!r} before byte {self.place:,}")
        raw = self.take(count * struct.calcsize(f">{_NUMBERS[mark]}"))
        return list(struct.unpack(f">{count}{_NUMBERS[mark]}", raw))

    def _length(self) -> int:
        return int(self._numbers(self.take(1), 1)[0])

    def _text(self) -> str:
        return self.take(self._length()).decode()

    def _container(self, keyed: bool, depth: int) -> Any:
        kind = self.take(1) if not keyed and self._skips(b"$") else None
        count = self._length() if self._skips(b"#") else None
        if kind is not None:
            return self._numbers(kind, -1 if count is None else count)
        items: list[Any] = []
        while len(items) != count and not (count is None and self._skips(b"}" if keyed else b"]")):
            key = self._text() if keyed else None
            value = self.value(self.take(1), depth)
            items.append((key, value) if keyed else value)
        return dict(items) if keyed else items
