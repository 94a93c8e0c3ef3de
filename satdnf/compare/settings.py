"""What a comparison is given."""

import math
import numbers
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from satdnf.errors import InputError, option
from satdnf.formats import Document
from satdnf.functions import Function
from satdnf.functions.predicates import tests_in


class Operand(NamedTuple):
    """A file or an object. `is_encoding` says that auxiliary variables were projected away."""

    document: Document
    is_encoding: bool = False


@dataclass(frozen=True, kw_only=True)
class RowSettings:
    """Which rows are meant, and when a model counts as true. Raises InputError.

    Each field is the keyword of that name in `satdnf.verify`.
    """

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


@dataclass(frozen=True, kw_only=True)
class Settings(RowSettings):
    """The keywords of `verify`. With `one_way`, only "left implies right" is asked."""

    one_way: bool = False
    function: str | int | None = None
    by_position: bool = False
    margin: float | None = None
    tolerance: float | None = None
    rows: object = None
    proof: str | os.PathLike[str] | None = None
    certificate: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._as_floats("margin", "tolerance")
        for name, value in ("margin", self.margin), ("tolerance", self.tolerance):
            if value is not None and not 0 <= value < math.inf:
                raise InputError(f"the {name} must be a number, zero or more, not {value}")


def as_typed(number: float | None) -> Fraction:
    """0.1 is a tenth, and not the float that is nearest to it."""
    return Fraction(str(number or 0))


def name_list(names: str | Iterable[str] | None) -> tuple[str, ...]:
    """Names as they are listed in Python, or in one string with commas between them."""
    if isinstance(names, str):
        return tuple(name.strip() for name in names.split(",") if name.strip())
    if names is not None and not isinstance(names, Iterable):
        raise InputError(f"expected the names of features, not {names!r}")
    return () if names is None else tuple(map(str, names))


def has_features(functions: Sequence[Function], settings: RowSettings) -> bool:
    """Outside of rules, a name like `a < 1` is only a name, unless the settings speak of rows."""
    if any(function.is_model for function in functions):
        return True
    meant = settings.values or settings.missing or any(f.from_rule for f in functions)
    return bool(settings.integers or (meant and any(tests_in(f.names) for f in functions)))


def check_sums(functions: Sequence[Function | None], settings: RowSettings) -> None:
    """Refuse a rule such as `price + fee > 100`, whose author surely did not mean 0 or 1."""
    for function in filter(None, functions):
        if function.out_of_reach and settings.values != "boolean":
            insist = f"if they are 0 or 1, insist with {option('values', 'boolean')}"
            raise InputError(f"{function.out_of_reach}; {insist}")


class Comparison(NamedTuple):
    """Two sides, and the condition under which they are compared.

    `paths` are those of the three that are files.
    """

    left: Operand
    right: Operand
    given: Function | None
    settings: Settings
    paths: Sequence[str] = ()
