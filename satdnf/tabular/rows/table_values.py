"""The user's rows, from a file or an object, as the values of a feature space."""

import re
from collections.abc import Sequence

import numpy as np

from satdnf.errors import warn
from satdnf.formats.tables import Chunk, Labels, Table, open_table
from satdnf.tabular.models.forest import Flags, Floats
from satdnf.tabular.rows.domain import Domain
from satdnf.tabular.rows.feature_space import FeatureSpace

_KINDS = {"boolean": "is neither 0 nor 1", "whole": "is not a whole number"}


def feature_table(space: FeatureSpace, rows: object, columns: Sequence[str], named: bool) -> Table:
    """`columns` are the features as the rows spell them. See `open_table`."""
    labels = {
        place: Labels(list(own.values), own.takes_others, bool(own.first and own.first.by_code))
        for place, own in space.categories.items()
    }
    return open_table(rows, columns, named, labels)


def pass_on_warnings(table: Table) -> None:
    while table.warnings:
        warn(table.warnings.pop(0))


def typed_values(space: FeatureSpace, table: Table, chunk: Chunk) -> Floats:
    """The rows with each category as its common value, and each number as it was typed.

    The table is a `feature_table`, or that of the first model, whose categories come first.
    """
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
    """A category may be one that only another side names, or a whole number held as text."""
    if (code := domain.code(text)) < 0 and re.fullmatch(r"-?\d+\.0", text):
        code = domain.code(text.removesuffix(".0"))
    return code if code >= 0 else domain.high


def in_domains(space: FeatureSpace, table: Table, chunk: Chunk, typed: Floats) -> Floats:
    """The typed values, rounded where the features are float32. Raises InputError for a misfit.

    A value may be missing unless a model refuses that.
    """

    def refuse(cells: Flags, places: Sequence[int], cause: str) -> None:
        for row, column in np.argwhere(cells)[:1].tolist():
            raise table.error(chunk.lines[row], places[column], cause)

    values, absent, domains = typed.copy(), np.isnan(typed), space.domains
    refused = sorted({side.places[f] for side in space.models for f in side.model.refuses_missing})
    refuse(absent[:, refused], refused, "the value is missing, which this model refuses")
    for place, domain in enumerate(domains):
        if domain.kind == "float32":
            with np.errstate(over="ignore"):
                values[:, place] = typed[:, place].astype(np.float32)
        if domain.kind != "float64":
            column = values[:, [place]]
            fits = (domain.floor(column) == column) & (domain.low <= column)
            cause = f"the value {_KINDS.get(domain.kind, 'is out of range')}"
            refuse(~(fits & (column <= domain.high) | absent[:, [place]]), [place], cause)
    limits = [max(domain.high, -domain.low) for domain in domains]
    refuse(np.abs(values) > limits, range(len(domains)), "the value is beyond float32's range")
    return values
