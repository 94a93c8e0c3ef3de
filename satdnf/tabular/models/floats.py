"""Floats taken exactly: their sums, and their neighbours for the ends of comparisons."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

FLOAT32_LIMIT = float(np.finfo(np.float32).max)
FLOAT64_LIMIT = float(np.finfo(np.float64).max)


def below(values: Any) -> Any:
    """The float64 just below each value, so that `x < t` can be written `x <= below(t)`."""
    with np.errstate(over="ignore"):
        return np.nextafter(values, -np.inf, dtype=np.float64)


def floor32(values: Any) -> Any:
    """The largest float32 that is not above each value, as a float64."""
    with np.errstate(over="ignore"):
        near = np.asarray(values).astype(np.float32)
        lower = np.nextafter(near, np.float32(-np.inf))
    return np.where(near.astype(np.float64) > values, lower, near).astype(np.float64)


def before_rounding(thresholds: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each t, the c at which `x <= c` says of a float64 what `float32(x) <= t` does."""
    last = floor32(thresholds)
    with np.errstate(over="ignore", invalid="ignore"):
        following = np.nextafter(last.astype(np.float32), np.float32(np.inf))
        middle = (last + following) / 2
        return np.asarray(np.where(middle.astype(np.float32) == last, middle, below(middle)))


def exact_sum(values: list[float]) -> Fraction:
    """`fsum` rounds only its result, so take that off and add up again until nothing is left."""
    total, rest = Fraction(0), list(values)
    try:
        while part := math.fsum(rest):
            total += Fraction(part)
            rest.append(-part)
    except OverflowError:
        return sum(map(Fraction, values), Fraction(0))
    return total
