"""What a comparison is given."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from satdnf.errors import InputError
from satdnf.formats import Document
from satdnf.tabular.rows.settings import RowSettings


class Operand(NamedTuple):
    """A file or an object. `is_encoding` says that auxiliary variables were projected away."""

    document: Document
    is_encoding: bool = False


@dataclass(frozen=True, kw_only=True)
class Settings(RowSettings):
    """The keywords of `verify`. With `one_way`, only "left implies right" is asked."""

    one_way: bool = False
    function: str | int | None = None
    by_position: bool = False
    margin: float | None = None
    tolerance: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._as_floats("margin", "tolerance")
        for name, value in ("margin", self.margin), ("tolerance", self.tolerance):
            if value is not None and not 0 <= value < math.inf:
                raise InputError(f"the {name} must be a number, zero or more, not {value}")


def as_typed(number: float | None) -> Fraction:
    """0.1 is a tenth, and not the float that is nearest to it."""
    return Fraction(str(number or 0))
