"""The values that one feature can take."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import numpy as np

from satdnf.models.floats import FLOAT32_LIMIT, FLOAT64_LIMIT, below, floor32

WHOLE_LIMIT = 2.0**52  # up to here, float64 holds every whole number and the gaps between them


@dataclass(frozen=True)
class Domain:
    """The numbers of one `kind` from `low` to `high`, and perhaps a missing value.

    The kinds are float64, float32, whole and boolean. Methods take a float or an array of them.
    """

    name: str
    kind: str
    low: float
    high: float
    missing: bool

    @classmethod
    def of(cls, name: str, kind: str, missing: bool, limit: float = FLOAT64_LIMIT) -> "Domain":
        high = {"boolean": 1.0, "whole": WHOLE_LIMIT, "float32": FLOAT32_LIMIT}.get(kind, limit)
        return cls(name, kind, 0.0 if kind == "boolean" else -high, high, missing)

    def floor(self, values: Any) -> Any:
        """The largest number of this kind that is not above each value. It may be out of range."""
        if self.kind == "float32":
            return floor32(values)
        return values if self.kind == "float64" else np.floor(values)

    def after(self, values: Any) -> Any:
        """The smallest number of this kind above each value."""
        return -self.floor(below(-values))

    def before(self, values: Any) -> Any:
        return self.floor(below(values))

    def has(self, value: float) -> bool:
        return self.low <= value <= self.high and self.floor(value) == value

    def nearest(self, value: float) -> float:
        value = max(self.low, min(value, self.high))
        return float(np.float32(value) if self.kind == "float32" else self.floor(value)) + 0.0


def roundings(value: float) -> Iterator[float]:
    """Zero, then the value rounded down and up to ever more digits, and at last itself."""
    yield 0.0
    for digits in range(1, 17):
        ends = (Context(digits, way).create_decimal(value) for way in (ROUND_FLOOR, ROUND_CEILING))
        near = sorted(map(float, ends), key=lambda end: abs(end - value))
        yield from filter(math.isfinite, near)
        if near[0] == value:
            return
    yield value


def shortest(low: float, high: float) -> float:
    """A number from `low` to `high` that has the fewest digits."""
    start = low if abs(low) < abs(high) else high
    return next(value for value in roundings(start) if low <= value <= high)
