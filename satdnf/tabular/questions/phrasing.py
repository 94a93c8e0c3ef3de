"""Some cells of one feature, as a part of a rule that holds at the user's row."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from satdnf.functions.predicates import MISSING, Predicate, in_quotes, word
from satdnf.tabular.models.forest import Flags, Floats
from satdnf.tabular.questions.given_rows import EnsembleBatch
from satdnf.tabular.rows.domain import Domain, shortest
from satdnf.tabular.rows.feature_space import OPERATORS
from satdnf.verdicts import Value

_SHORT = 9  # characters; a longer end gives up a little of the range for fewer digits
_OF_THE_RANGE = 0.01
_OF_THE_END = 1e-6  # some steps of float32, to which libraries round
BESIDE_ZERO = 1e-30  # LightGBM parts the 0 of a flag from its 1 at 1e-35


class Phrase(NamedTuple):
    """A part of a rule, and whether it holds at each row of the background."""

    text: str
    holds: Flags


class FeaturePhrases:
    """Phrases about one feature of a row. `background` has its values in the user's data."""

    def __init__(
        self, batch: EnsembleBatch, row: int, place: int, background: Floats | None
    ) -> None:
        ensemble, cells = batch.ensemble, batch.ensemble.cells
        self._domain, self._value = cells.domains[place], float(batch.values[row, place])
        self._data = np.zeros(0) if background is None else background
        own = slice(cells.starts[place], cells.starts[place] + cells.sizes[place])
        self._lows, self._highs = cells.lows[own], cells.highs[own]
        self._is_category, self._is_widened = place in ensemble.categorical, background is not None
        self._is_flag = self._domain.kind == "boolean" or bool(batch.held_as("bool")[place])
        numbers = np.append(self._data, self._value)
        self._is_whole = (
            self._is_widened and not (numbers % 1 > 0).any() and not math.isnan(self._value)
        )
        self._known = ensemble.space.categories.get(place)
        self._label = batch.others.get((row, place)) if self._domain.kind == "text" else None
        self._missing = Phrase(Predicate(self._domain.name, MISSING).name, np.isnan(self._data))

    def of(self, cells: Flags, missing: bool | None) -> Phrase:
        """What holds at the row, and only in these cells.

        `missing` says whether it is to hold at a missing value, and is None if there can be none.
        """
        absent = self._missing
        if not cells.any():
            return absent
        if cells.all():
            return Phrase(f"not {absent.text}", ~absent.holds)
        own, is_negated = self._set(cells) if self._is_category else self._range(cells, missing)
        if is_negated and missing is False:  # A negated test holds at a missing value.
            return Phrase(f"{own.text} and not {absent.text}", own.holds & ~absent.holds)
        if missing and not is_negated:
            return Phrase(f"({own.text} or {absent.text})", own.holds | absent.holds)
        return own

    def _range(self, cells: Flags, missing: bool | None) -> tuple[Phrase, bool]:
        """Requires: the cells follow each other."""
        domain, value = self._domain, self._value
        least, greatest = float(self._lows[cells][0]), float(self._highs[cells][-1])
        if math.isnan(value):
            value = domain.nearest(shortest(least, greatest))
        if self._is_whole:  # `hours <= 40` says as much of such data as `hours <= 40.99`.
            least, greatest = float(math.ceil(least)), float(math.floor(greatest))
            domain = replace(domain, kind="whole")
        is_parted = not least <= 1 - value <= greatest
        if self._is_flag and missing is None and is_parted and np.isin(self._data, (0, 1)).all():
            return Phrase("not " * (not value) + word(domain.name), self._data == value), False
        tests = [] if cells[0] else [_end(domain, value, least, ">")]
        tests += [] if cells[-1] else [_end(domain, value, greatest, "<")]
        if least == greatest or [test.value for test in tests] == [value, value]:
            tests = [Predicate(domain.name, "==", value)]
        truths = [OPERATORS[test.operator](self._data, np.array(test.value)) for test in tests]
        return Phrase(" and ".join(test.name for test in tests), np.all(truths, axis=0)), False

    def _set(self, cells: Flags) -> tuple[Phrase, bool]:
        """The categories that are in, or else those that are out, which is a negated test."""
        domain, data = self._domain, self._data
        if not self._is_widened:
            label = domain.shown(self._value) if self._label is None else self._label
            return Phrase(self._membership([label], "==", "in"), data == self._value), False
        values, has_unnamed = self._named()
        inside = cells[np.searchsorted(self._highs, values)]
        is_better = (has_unnamed & cells).any() or 2 * inside.sum() > len(values)
        if is_better and not (has_unnamed & ~cells).any():
            outside = values[~inside]
            text = self._membership([*map(domain.shown, outside.tolist())], "!=", "not in")
            return Phrase(text, ~np.isin(data, outside)), True
        if not inside.any():  # There is no name for them, and the row's own value is missing.
            return Phrase("false", np.zeros(len(data), np.bool_)), False
        text = self._membership([*map(domain.shown, values[inside].tolist())], "==", "in")
        return Phrase(text, np.isin(data, values[inside])), False

    def _named(self) -> tuple[Floats, Flags]:
        """The categories that a rule can list, and for each cell whether it has others too."""
        domain, known, lows, highs = self._domain, self._known, self._lows, self._highs
        if known is not None and (known.labels or not known.takes_others):
            # Where text may be any other, the last value stands for all of that.
            has_unnamed = (highs == domain.high) & known.takes_others
            return np.array(sorted(known.values.values())), has_unnamed
        met = np.array([*(known.values.values() if known else ()), *self._data, self._value])
        return np.union1d(met[~np.isnan(met)], lows[lows == highs]), lows < highs

    def _membership(self, labels: Sequence[Value], with_one: str, with_several: str) -> str:
        texts = [
            in_quotes(label) if isinstance(label, str) else repr(label).removesuffix(".0")
            for label in labels
        ]
        test = (
            f"{with_one} {texts[0]}" if len(texts) == 1 else f"{with_several} ({', '.join(texts)})"
        )
        return f"{word(self._domain.name)} {test}"


def _end(domain: Domain, value: float, end: float, operator: str) -> Predicate:
    """A test that holds at the value, and not beyond `end`."""
    if not domain.is_float:
        return Predicate(domain.name, f"{operator}=", end)
    if abs(end) < BESIDE_ZERO and value in (0, 1):
        return Predicate(domain.name, f"{operator}=", value)
    outside = float(domain.after(end) if operator == "<" else domain.before(end))
    slack = max(_OF_THE_RANGE * abs(value - end), _OF_THE_END * abs(end))
    for margin in 0.0, slack:
        inner = max(value, end - margin) if operator == "<" else min(value, end + margin)
        closed = shortest(*sorted((inner, math.nextafter(outside, end))))
        opened = shortest(*sorted((math.nextafter(inner, outside), outside)))
        number = min(closed, opened, key=lambda number: len(repr(number)))
        if len(repr(number)) <= _SHORT:
            break
    return Predicate(domain.name, operator + "=" * (number == closed), number)
