"""The options that say which rows are meant, and when a model counts as true."""

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from satdnf.errors import InputError, option


@dataclass(frozen=True, kw_only=True)
class RowSettings:
    """Each field is the keyword of that name in `satdnf.verify`. Raises InputError."""

    values: str | None = None
    missing: bool = False
    integers: tuple[str, ...] = ()
    cut: float | None = None
    probability: float | None = None
    up_to_rounding: bool = False

    def __post_init__(self) -> None:
        self._as_floats("cut", "probability")
        if self.values not in (None, "float64", "float32", "boolean"):
            raise InputError(f"unknown values {self.values!r}: choose float64, float32 or boolean")
        if self.cut is not None and not math.isfinite(self.cut):
            raise InputError(f"the cut must be a finite number, not {self.cut}")
        if self.probability is not None and not 0 <= self.probability <= 1:
            raise InputError(f"the probability must be from 0 to 1, not {self.probability}")

    def _as_floats(self, *keywords: str) -> None:
        """Numbers of other types count as they print, so NumPy's float32(0.3) is 0.3."""
        for keyword in keywords:
            if (value := getattr(self, keyword)) is None:
                continue
            if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
                raise InputError(f"{option(keyword)} takes a number, not {value!r}")
            number = float(value if isinstance(value, numbers.Rational) else str(value))
            object.__setattr__(self, keyword, number)


def name_list(names: str | Iterable[str] | None) -> tuple[str, ...]:
    """Names as they are listed in Python, or in one string with commas between them."""
    if isinstance(names, str):
        return tuple(name.strip() for name in names.split(",") if name.strip())
    if names is not None and not isinstance(names, Iterable):
        raise InputError(f"expected the names of features, not {names!r}")
    return () if names is None else tuple(map(str, names))
