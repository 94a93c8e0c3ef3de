"""What a pipeline makes of one raw column: a list of steps, each computed as its library does.

Every step keeps the order of the values, or replaces single ones. That is what lets `folding`
find the exact counterpart of a threshold on the raw column.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import InputError

Array = NDArray[Any]

OTHER = object()  # a category that no step knows


def is_nan(value: object) -> bool:
    return isinstance(value, float | np.floating) and bool(np.isnan(value))


class Cast(NamedTuple):
    kind: np.dtype[Any]

    def __call__(self, values: Array) -> Array:
        if self.kind.kind == "i":  # whole numbers are kept as floats, which can hold NaN
            return np.asarray(np.trunc(values.astype(np.float64)))
        return values.astype(self.kind)


class Arithmetic(NamedTuple):
    """`values op= operand`: worked out in the wider of their types, and stored in the values'."""

    operation: np.ufunc
    operand: np.floating[Any]

    def __call__(self, values: Array) -> Array:
        return np.asarray(self.operation(values, self.operand).astype(values.dtype))


class Replace(NamedTuple):
    """Put `new` for `old`. Either may be NaN."""

    old: Any
    new: Any

    def __call__(self, values: Array) -> Array:
        changed = values.copy()
        changed[values != values if is_nan(self.old) else values == self.old] = self.new
        return changed


class Lookup(NamedTuple):
    """One output of an encoder: `table[value]`, and `default` for a known value that it lacks.

    `other` is for unknown values and `missing` for NaN. Either is None if the library refuses them.
    """

    known: Mapping[Any, None]  # a set that keeps its order
    table: Mapping[Any, float]
    default: float
    other: float | None
    missing: float | None

    def __call__(self, values: Array) -> Array:
        # What the library refuses is never asked, so any number will do for it.
        other = self.default if self.other is None else self.other
        found = [
            self.table.get(value, self.default if value in self.known else other)
            for value in values.tolist()
        ]
        return np.where(values != values, other if self.missing is None else self.missing, found)


class Complete(NamedTuple):
    """A step that refuses missing values, and changes nothing."""

    def __call__(self, values: Array) -> Array:
        return values


class AsCode(NamedTuple):
    """How a booster takes a number for the code of a category: 1.5 is 1.

    Between -1 and 0, that gives 0 if it cuts `towards_zero`, and otherwise no category.
    """

    towards_zero: bool

    def __call__(self, values: Array) -> Array:
        return np.where(self.towards_zero | (values >= 0), np.trunc(values), values)


Step = Cast | Arithmetic | Replace | Lookup | Complete | AsCode


@dataclass(frozen=True, eq=False)
class Column:
    """Raw column number `source`, after these steps. Its values then have the type `kind`."""

    source: int
    kind: np.dtype[Any]
    steps: tuple[Step, ...] = ()

    def then(self, step: Step) -> "Column":
        return replace(self, steps=(*self.steps, step))

    def cast(self, kind: Any) -> "Column":
        kind = np.dtype(kind)
        return self if kind == self.kind else replace(self.then(Cast(kind)), kind=kind)

    def computed(self, operation: np.ufunc, operand: np.floating[Any]) -> "Column":
        """Raises InputError unless the step keeps the order of the values."""
        if not np.isfinite(operand) or (operation in (np.multiply, np.divide) and operand <= 0):
            raise InputError(f"a step that must {operation.__name__} by {operand} is not supported")
        return self.then(Arithmetic(operation, operand))

    def encoded(self, lookup: Lookup, kind: Any) -> "Column":
        return replace(self.then(lookup), kind=np.dtype(np.float64)).cast(kind)


def applied(steps: tuple[Step, ...], values: Array) -> Array:
    with np.errstate(all="ignore"):
        for step in steps:
            values = step(values)
    return values
