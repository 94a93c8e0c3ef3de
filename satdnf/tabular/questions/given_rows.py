"""The user's rows, checked and put into the values of a ensemble's features."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from satdnf.errors import InputError, warn
from satdnf.formats.tables import Chunk, Labels, Table, open_table
from satdnf.formats.tables.file import FileTable
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.models.forest import Flags, Floats
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.questions.preparing import Asked
from satdnf.tabular.rows.domain import Domain

_MOST_ROWS = 2_048
_MOST_LEAVES = 500_000  # values that a batch's rows reach; scoring takes some 60 bytes for each

_KINDS = {"boolean": "is neither 0 nor 1", "whole": "is not a whole number"}


class RowBatch(NamedTuple):
    """Some rows, each with its line in the file, or its index in the array.

    `values` are those of the ensemble's domains. They differ from the `typed` ones where they are
    rounded to float32. `others` has the text of each category that the model does not know.
    """

    ensemble: Ensemble
    values: Floats
    typed: Floats
    lines: list[int]
    others: dict[tuple[int, int], str]
    file: str | None

    def place(self, row: int) -> str:
        return f"row {self.lines[row]}" if self.file is None else f"{self.file}:{self.lines[row]}"


def batches(asked: Asked, rows: object) -> Iterator[RowBatch]:
    """Some rows at a time. Their ensemble allows missing values if they have any."""
    size = _MOST_ROWS
    if isinstance(asked.function, Prediction):
        forest = asked.function.model.forest
        size = min(size, _MOST_LEAVES // (len(forest.roots) * forest.values.shape[1]) + 1)
    asked = _with_named_categories(asked, rows)
    with _table(asked, rows) as table:
        for chunk in table:
            pass_on_warnings(table)
            for start in range(0, len(chunk.lines), size):
                yield _batch(asked, table, _part(chunk, start, start + size))
        pass_on_warnings(table)


def pass_on_warnings(table: Table) -> None:
    while table.warnings:
        warn(table.warnings.pop(0))


def _table(asked: Asked, rows: object) -> Table:
    if isinstance(function := asked.function, Prediction):
        labels = {place: Labels(*own) for place, own in function.model.categories.items()}
        return open_table(rows, function.model.features, function.model.named, labels)
    ensemble = asked.ensemble()
    domains = enumerate(ensemble.space.domains)
    labels = {place: Labels(own.labels, True, False) for place, own in domains if own.labels}
    return open_table(rows, ensemble.names, any(function.names or ()), labels)


def _with_named_categories(asked: Asked, rows: object) -> Asked:
    """A model that holds only hashes of its categories is first shown those of the rows."""
    function = asked.function
    if not isinstance(function, Prediction) or function.model.naming is None:
        return asked
    lists = {place: own.labels for place, own in function.model.categories.items()}
    texts = {place: own for place, own in lists.items() if any(isinstance(x, str) for x in own)}
    if not texts:
        return asked
    if isinstance(rows, str) and rows == "-":
        raise InputError("the rows are read twice for this model, so they cannot be standard input")
    met = {label for own in texts.values() for label in own}
    with _table(asked, rows) as table:
        for chunk in table:
            others = (text for (_, place), text in chunk.others.items() if place in texts)
            met.update(*((text, text.removesuffix(".0")) for text in others))
    return replace(asked, function=Prediction(function.model.knowing(met), function.index))


def _part(chunk: Chunk, start: int, end: int) -> Chunk:
    others = {
        (row - start, f): text for (row, f), text in chunk.others.items() if start <= row < end
    }
    return Chunk(chunk.values[start:end], chunk.lines[start:end], others)


def _batch(asked: Asked, table: Table, chunk: Chunk) -> RowBatch:
    absent = np.isnan(chunk.values)

    def refuse(cells: Flags, places: Sequence[int], cause: str) -> None:
        for row, column in np.argwhere(cells)[:1].tolist():
            raise table.error(chunk.lines[row], places[column], cause)

    if isinstance(asked.function, Prediction):
        refused = sorted(asked.function.model.refuses_missing)
        refuse(absent[:, refused], refused, "the value is missing, which this model refuses")
    ensemble = asked.ensemble(missing=bool(absent.any()))
    domains, typed = ensemble.space.domains, _common_values(ensemble, table, chunk)
    values = typed.copy()
    for place, domain in enumerate(domains):
        if domain.kind == "float64" and domain.missing == ensemble.space.settings.missing:
            continue
        if domain.kind == "float32":
            with np.errstate(over="ignore"):
                values[:, place] = typed[:, place].astype(np.float32)
        column, gaps = values[:, [place]], absent[:, [place]]
        refuse(gaps & (not domain.missing), [place], "the value is missing, which it may not be")
        fits = (domain.floor(column) == column) & (domain.low <= column) & (column <= domain.high)
        refuse(~fits & ~gaps, [place], f"the value {_KINDS.get(domain.kind, 'is out of range')}")
    limits = [max(domain.high, -domain.low) for domain in domains]
    refuse(np.abs(values) > limits, range(len(domains)), "the value is beyond float32's range")
    file = table.name if isinstance(table, FileTable) else None
    return RowBatch(ensemble, values, typed, chunk.lines, chunk.others, file)


def _common_values(ensemble: Ensemble, table: Table, chunk: Chunk) -> Floats:
    """The table has a model's own codes of categories."""
    values, space = chunk.values.copy(), ensemble.space
    recodings = (
        space.model_side(0).recodings if isinstance(ensemble.functions[0], Prediction) else {}
    )
    for place, recoding in recodings.items():
        common = np.full(int(recoding.other) + 2, np.nan)
        common[list(map(int, recoding.codes.values()))] = list(recoding.codes)
        values[:, place] = common[np.nan_to_num(values[:, place], nan=-1).astype(np.intp)]
    for (row, place), text in chunk.others.items():
        domain = space.domains[place]
        if domain.kind == "text":
            values[row, place] = _place_of(domain, text)
        else:
            with suppress(ValueError):
                values[row, place] = float(text)
            if np.isnan(values[row, place]):
                raise table.error(chunk.lines[row], place, f"{text!r} is not a number")
    return values


def _place_of(domain: Domain, text: str) -> float:
    """A category may be one that only the condition names, or a whole number held as text."""
    if (code := domain.code(text)) < 0 and re.fullmatch(r"-?\d+\.0", text):
        code = domain.code(text.removesuffix(".0"))
    return code if code >= 0 else domain.high
