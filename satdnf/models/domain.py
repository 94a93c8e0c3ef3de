"""The values that one feature can take."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import numpy as np

from satdnf.models.model import Floats

FLOAT32_LIMIT = float(np.finfo(np.float32).max)
FLOAT64_LIMIT = float(np.finfo(np.float64).max)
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
            return _floor32(values)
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


def below(values: Any) -> Any:
    """The float64 just below each value, so that `x < t` can be written `x <= below(t)`."""
    with np.errstate(over="ignore"):
        return np.nextafter(values, -np.inf, dtype=np.float64)


def _floor32(values: Any) -> Any:
    with np.errstate(over="ignore"):
        near = np.asarray(values).astype(np.float32)
        lower = np.nextafter(near, np.float32(-np.inf))
    return np.where(near.astype(np.float64) > values, lower, near).astype(np.float64)


def before_rounding(thresholds: Floats) -> Floats:
    """For each t, the c at which `x <= c` says of a float64 what `float32(x) <= t` does."""
    last = _floor32(thresholds)
    with np.errstate(over="ignore", invalid="ignore"):
        following = np.nextafter(last.astype(np.float32), np.float32(np.inf))
        middle = (last + following) / 2
        return np.asarray(np.where(middle.astype(np.float32) == last, middle, below(middle)))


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
