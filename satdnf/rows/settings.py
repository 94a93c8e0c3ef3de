"""The options that say which rows are meant, and when a model counts as true."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from satdnf.errors import InputError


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
        if self.values not in (None, "float64", "float32", "boolean"):
            raise InputError(f"unknown values {self.values!r}: choose float64, float32 or boolean")
        if self.cut is not None and not math.isfinite(self.cut):
            raise InputError(f"the cut must be a finite number, not {self.cut}")
        if self.probability is not None and not 0 <= self.probability <= 1:
            raise InputError(f"the probability must be from 0 to 1, not {self.probability}")


def name_list(names: str | Iterable[str] | None) -> tuple[str, ...]:
    """Names as they are listed in Python, or in one string with commas between them."""
    if isinstance(names, str):
        return tuple(name.strip() for name in names.split(",") if name.strip())
    return () if names is None else tuple(map(str, names))
