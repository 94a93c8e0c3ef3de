"""What a pipeline makes of one raw column: a list of steps, each computed as its library does.

Every step keeps the order of the values, or replaces single ones. That is what lets `folding`
find the exact counterpart of a threshold on the raw column. A column that is encoded gets a list
of categories, and each of them a value.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import InputError
from satdnf.formats.tables import Categories
from satdnf.tabular.models.forest import Floats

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


def _first_lookup(column: Column) -> tuple[tuple[Step, ...], Lookup | None]:
    """The steps before a column's first encoder, and that encoder."""
    for place, step in enumerate(column.steps):
        if isinstance(step, Lookup):
            return column.steps[:place], step
    return column.steps, None


def refuses(steps: tuple[Step, ...], value: object) -> bool:
    """Whether the library refuses this raw value."""
    values = np.array([value], object if any(isinstance(s, Lookup) for s in steps) else float)
    for step in steps:
        absent = is_nan(values[0])
        if isinstance(step, Lookup):
            if absent and step.missing is None:
                return True
            if not absent and step.other is None and values[0] not in step.known:
                return True
        elif absent and isinstance(step, Complete):
            return True
        if values.dtype != object or not isinstance(step, Cast):
            values = applied((step,), values)
    return False


def categories_of(columns: Sequence[Column], features: Sequence[str]) -> dict[int, Categories]:
    """For each raw column that is encoded, every value that some step treats in its own way."""
    labels: dict[int, dict[Any, None]] = defaultdict(dict)
    as_numbers, encoders = set(), {}
    for column in columns:
        before, lookup = _first_lookup(column)
        if lookup is None:
            as_numbers.add(column.source)
        else:
            # The outputs of one encoder share their list, so one of them speaks for all.
            encoders[column.source, id(lookup.known)] = before, lookup
    for (source, _), (before, lookup) in encoders.items():
        if any(isinstance(step, Arithmetic) for step in before):
            raise InputError(f"{features[source]!r} is scaled and then encoded: not supported")
        replaced = [s.old for s in before if isinstance(s, Replace) and not is_nan(s.old)]
        labels[source] |= dict.fromkeys([*lookup.known, *replaced])
    found = {}
    for source, known in labels.items():
        ways = [(*before, lookup) for (s, _), (before, lookup) in encoders.items() if s == source]
        closed = [way for way in ways if refuses(way, OTHER)]
        if not closed and source in as_numbers:
            cause = "is used both as a number and as categories, of which some may be unknown"
            raise InputError(f"{features[source]!r} {cause}: that is not supported")
        taken = tuple(x for x in known if not any(refuses(way, x) for way in closed))
        found[source] = Categories(taken, not closed, False)
    return found


class EncodedFeature:
    """One raw column with its categories."""

    def __init__(self, name: str, known: Categories) -> None:
        self._name, self.known = name, known
        self._codes = {label: code for code, label in enumerate(known.labels)}
        self._strangers: dict[int, set[Any]] = {}  # for an encoder's list, the labels that it lacks

    def values(self, column: Column) -> Floats:
        """The column's value for each label, then for any other value, and last for NaN."""
        try:
            return self._values(column)
        except (TypeError, ValueError):
            raise InputError(f"{self._name!r} is used both as text and as a number") from None

    def _values(self, column: Column) -> Floats:
        labels, (before, lookup) = self.known.labels, _first_lookup(column)
        if lookup is None:
            numbers = np.array([*labels, labels[-1], np.nan], np.float64)
            return applied(column.steps, numbers).astype(np.float64)
        # A one-hot column treats all labels alike but one, so only a few need to be tried.
        if id(lookup.known) not in self._strangers:
            self._strangers[id(lookup.known)] = self._codes.keys() - set(lookup.known)
        special = self._strangers[id(lookup.known)] | lookup.table.keys()
        special |= {step.old for step in before if isinstance(step, Replace)}
        tried = [label for label in special if label in self._codes]
        usual = next((label for label in labels if label not in special), OTHER)
        # A cast leaves a category as it is.
        steps = *(s for s in before if not isinstance(s, Cast)), *column.steps[len(before) :]
        found = applied(steps, np.array([usual, *tried, OTHER, np.nan], object))
        values = np.full(len(labels) + 2, found[0], np.float64)
        values[[*map(self._codes.__getitem__, tried), -2, -1]] = found[1:]
        return values
