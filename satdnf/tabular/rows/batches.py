"""The user's rows, from a file or an object, some at a time as the values of a feature space."""

import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from satdnf.compare.settings import RowSettings
from satdnf.formats.tables import Chunk, Table, open_table, warned_chunks
from satdnf.formats.tables.file import FileTable
from satdnf.functions import Function
from satdnf.tabular.models.forest import Flags, Floats
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.models.user_rows import (
    RowCheck,
    check_rows,
    held_rows,
    held_type,
    in_order,
    respelled,
)
from satdnf.tabular.rows.domain import Domain
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.verdicts import Value

S = TypeVar("S", bound=RowSettings)

_KINDS = {"boolean": "is neither 0 nor 1", "whole": "is not a whole number"}


class Variant(NamedTuple):
    """A row as users see it, and the features in which it differs from one of theirs."""

    values: dict[str, Value]
    changed: tuple[str, ...]


@dataclass(frozen=True)
class RowBatch:
    """Some rows from position `start` on, each with its line in the file or its index in the array.

    `values` are those of the space's domains. They differ from the `typed` ones where they are
    rounded to float32. `others` has the text of each category that no side knows. `held` is the
    rows in the user's own array or data frame, in the features' order, or None. `told` has the
    causes of disagreement that this batch or an earlier one has warned of.
    """

    space: FeatureSpace
    table: Table
    start: int
    lines: list[int]
    values: Floats
    typed: Floats
    others: dict[tuple[int, int], str]
    held: Any
    told: set[str]

    def place(self, row: int) -> str:
        line = self.lines[row]
        return f"{self.table.name}:{line}" if isinstance(self.table, FileTable) else f"row {line}"

    def refuse(self, cells: Flags, places: Sequence[int], cause: str) -> None:
        """Raise InputError at the first of these cells, which have a column for each place."""
        for row, column in np.argwhere(cells)[:1].tolist():
            raise self.table.error(self.lines[row], places[column], cause)

    def held_as(self, kind: str) -> Flags:
        """For each feature, whether the user holds it in this type of NumPy's."""
        if self.held is None or isinstance(self.held, np.ndarray):
            return np.full(len(self.space.domains), getattr(self.held, "dtype", "") == kind)
        return np.array([own == kind for own in self.held.dtypes])

    def checked(
        self, index: int, output: Prediction, numbers: bool = False, scores: Floats | None = None
    ) -> RowCheck:
        """A side's reading beside its library, as in `check_rows`. Raises InputError."""
        space, side = self.space, self.space.model_side(index)
        model, asked = output.model.for_rows(space.row_type), space.prediction(index, output)
        # A model that takes another's codes cannot be given the categories themselves.
        takes_held = self.held is not None and side.recodings.keys() <= model.categories.keys()
        return check_rows(
            Prediction(model, asked.index, asked.cut, asked.probability),
            side.own_rows(self.values),
            self.held.take(list(side.places), axis=1) if takes_held else None,
            scores=scores,
            numbers=numbers,
            row_type=space.row_type,
        )

    def untold(self, check: RowCheck) -> Iterator[int]:
        """The first row for each cause of disagreement that has not been warned of."""
        for row, cause in check.disagreements.items():
            if cause not in self.told:
                self.told.add(cause)
                yield row

    def variants(self, origins: Sequence[int], rows: Floats) -> list[Variant]:
        """Rows that were made from these of the batch. An unknown category keeps its own text."""
        space, before = self.space, self.values[list(origins)]
        changed = (rows != before) & ~(np.isnan(rows) & np.isnan(before))
        names, shown = np.array(space.names, object), space.shown(rows)
        texts = {f for _, f in self.others if space.domains[f].kind == "text"}
        for index, origin in enumerate(origins if texts else ()):
            for feature in texts:
                if (origin, feature) in self.others and not changed[index, feature]:
                    shown[index][names[feature]] = self.others[origin, feature]
        return [Variant(values, tuple(names[own])) for values, own in zip(shown, changed)]


def for_type_of(rows: object, functions: Iterable[Function | None], settings: S) -> S:
    """The settings for these rows. A pipeline computes in the type in which it gets them."""
    by_type = any(isinstance(f, Prediction) and f.model.float32_form for f in functions)
    if settings.values is None and by_type and held_type(rows) == "float32":
        return replace(settings, values="float32")
    return settings


def row_batches(
    space: FeatureSpace, first: Function, rows: Any, size: int = sys.maxsize
) -> Iterator[RowBatch]:
    """At most `size` rows at a time. `first` is the first side's function. Raises InputError.

    A value may be missing, whatever the space says, unless a model refuses that.
    """
    models = [side.model for side in space.models]
    named = any(model.named for model in models) if models else any(first.names or ())
    header = rows.keys() if hasattr(rows, "keys") else getattr(rows, "columns", ())
    columns = respelled(space.names, list(map(str, header)))
    labels = {place: common.for_reading for place, common in space.categories.items()}
    done, told = 0, set[str]()
    with open_table(rows, columns, named, labels) as table:
        for whole in warned_chunks(table):
            for start in range(0, len(whole.lines), size):
                _, lines, others = chunk = _part(whole, start, start + size)
                typed = _typed_values(space, table, chunk)
                held = in_order(held_rows(rows, done, done + len(lines)), columns)
                values = _rounded(space, typed)
                batch = RowBatch(space, table, done, lines, values, typed, others, held, told)
                _refuse_misfits(batch)
                yield batch
                done += len(lines)


def _part(chunk: Chunk, start: int, end: int) -> Chunk:
    others = {
        (row - start, f): text for (row, f), text in chunk.others.items() if start <= row < end
    }
    return Chunk(chunk.values[start:end], chunk.lines[start:end], others)


def _typed_values(space: FeatureSpace, table: Table, chunk: Chunk) -> Floats:
    """The rows with each category as its common value, and each number as it was typed."""
    values = chunk.values.copy()
    for place, common in space.categories.items():
        by_code = np.array([*common.values.values(), np.nan])
        values[:, place] = by_code[np.nan_to_num(values[:, place], nan=-1).astype(np.intp)]
    for (row, place), text in chunk.others.items():
        if (domain := space.domains[place]).kind == "text":
            values[row, place] = _place_of(domain, text)
            continue
        try:
            values[row, place] = float(text)
        except ValueError:
            raise table.error(chunk.lines[row], place, f"{text!r} is not a number") from None
    return values


def _place_of(domain: Domain, text: str) -> float:
    """A category may be a whole number that is held as text."""
    if (code := domain.code(text)) < 0 and re.fullmatch(r"-?\d+\.0", text):
        code = domain.code(text.removesuffix(".0"))
    return code if code >= 0 else domain.high


def _rounded(space: FeatureSpace, typed: Floats) -> Floats:
    is_float32 = [domain.kind == "float32" for domain in space.domains]
    with np.errstate(over="ignore"):
        return np.where(is_float32, typed.astype(np.float32), typed)


def _refuse_misfits(batch: RowBatch) -> None:
    values, absent, domains = batch.values, np.isnan(batch.values), batch.space.domains
    refused = batch.space.refusing_missing
    batch.refuse(absent[:, refused], refused, "the value is missing, which this model refuses")
    for place, domain in enumerate(domains):
        if domain.kind != "float64":
            column = values[:, [place]]
            fits = (domain.floor(column) == column) & (domain.low <= column)
            cause = f"the value {_KINDS.get(domain.kind, 'is out of range')}"
            batch.refuse(~(fits & (column <= domain.high) | absent[:, [place]]), [place], cause)
    too_large = np.abs(values) > [max(domain.high, -domain.low) for domain in domains]
    batch.refuse(too_large, range(len(domains)), "the value is beyond float32's range")
