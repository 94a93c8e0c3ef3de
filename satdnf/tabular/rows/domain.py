"""The values that one feature can take."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import cached_property
from typing import Any

import numpy as np

from satdnf.tabular.models.floats import FLOAT32_LIMIT, FLOAT64_LIMIT, below, floor32
from satdnf.tabular.models.forest import Floats

_ROUNDERS = [(Context(n, ROUND_FLOOR), Context(n, ROUND_CEILING)) for n in range(1, 17)]  # digits


@dataclass(frozen=True)
class Domain:
    """The numbers of one `kind` from `low` to `high`, and perhaps a missing value.

    The kinds are float64, float32, whole, boolean, text and listed. Whole numbers are those
    among the float64 values, or if `within_float32` among that type's. Text is held as the place of
    each of its `labels`. A listed domain has only its `members`. Numbers above the first end of one
    of the `gaps` and up to its second are left out.

    Methods take a float or an array of them.
    """

    name: str
    kind: str
    low: float
    high: float
    missing: bool
    labels: tuple[str, ...] = ()
    members: tuple[float, ...] = ()
    gaps: tuple[tuple[float, float], ...] = ()  # in rising order, and apart from each other
    within_float32: bool = False

    @classmethod
    def of(cls, name: str, kind: str, missing: bool, limit: float = FLOAT64_LIMIT) -> "Domain":
        high = {"boolean": 1.0, "float32": FLOAT32_LIMIT}.get(kind, limit)
        return cls(name, kind, 0.0 if kind == "boolean" else -high, high, missing)

    @property
    def is_float(self) -> bool:
        return self.kind in ("float64", "float32")

    def floor(self, values: Any) -> Any:
        """The largest number of this kind that is not above each value. It may be out of range."""
        if self.members:
            return self._members[np.searchsorted(self._members[:-1], values, "right") - 1]
        values = self._floor(values)
        if self.gaps:
            start, end = self._gaps[np.searchsorted(self._gaps[1:, 0], values)].T
            return np.where(values <= end, start, values)
        return values

    def after(self, values: Any) -> Any:
        """The smallest number of this kind above each value."""
        if self.members:
            return self._members[np.searchsorted(self._members[:-1], values, "right")]
        if self.gaps:
            _, end = self._gaps[np.searchsorted(self._gaps[1:, 0], values, "right")].T
            values = np.maximum(values, end)
        return -self._floor(below(-values))

    def before(self, values: Any) -> Any:
        return self.floor(below(values))

    def _floor(self, values: Any) -> Any:
        if self.kind == "float32":
            return floor32(values)
        if self.kind == "float64":
            return values
        return np.floor(floor32(values) if self.within_float32 else values)

    @cached_property
    def _members(self) -> Floats:
        return np.array([-math.inf, *self.members, math.inf])

    @cached_property
    def _gaps(self) -> Floats:
        return np.array([(-math.inf, -math.inf), *self.gaps])

    def has(self, value: float) -> bool:
        return bool(self.low <= value <= self.high and self.floor(value) == value)

    def nearest(self, value: float) -> float:
        value = max(self.low, min(value, self.high))
        return (
            float(self.floor(float(np.float32(value)) if self.kind == "float32" else value)) + 0.0
        )

    def code(self, value: str | float) -> float:
        """A number as it is, or the place of a label. A label that it lacks is out of range."""
        return self._codes.get(value, -1.0) if isinstance(value, str) else value

    @cached_property
    def _codes(self) -> dict[str, float]:
        return {label: float(code) for code, label in enumerate(self.labels)}

    def shown(self, value: float) -> str | float | None:
        """A value as users see it: a label, an int or a float, or None if it is missing."""
        if math.isnan(value):
            return None
        if self.kind == "text":
            return self.labels[int(value)]
        return value if self.is_float or not value.is_integer() else int(value)


def roundings(value: float) -> Iterator[float]:
    """Zero, then the value rounded down and up to ever more digits, and at last itself."""
    yield 0.0
    exact = Decimal(value)
    for down, up in _ROUNDERS:
        near, far = float(down.plus(exact)), float(up.plus(exact))
        if far - value < value - near:
            near, far = far, near
        yield from filter(math.isfinite, (near, far))
        if near == value:
            return
    yield value


def shortest(low: float, high: float) -> float:
    """A number from `low` to `high` that has the fewest digits."""
    start = low if abs(low) < abs(high) else high
    return next((value for value in roundings(start) if low <= value <= high), low)
