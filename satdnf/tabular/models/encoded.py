"""The raw columns that a pipeline encodes: their categories, and what becomes of each."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from satdnf.errors import InputError
from satdnf.formats.tables import Categories
from satdnf.tabular.models.columns import (
    OTHER,
    Arithmetic,
    Cast,
    Column,
    Complete,
    Lookup,
    Replace,
    Step,
    applied,
    is_nan,
)
from satdnf.tabular.models.forest import Floats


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
            if (
                step.missing is None
                if absent
                else step.other is None and values[0] not in step.known
            ):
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
