"""Rows of features from a CSV file, an array or a data frame, a chunk at a time.

In a file, lines become `records`, the first records get a `layout`, and `cells` get values.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

from satdnf.errors import warn
from satdnf.formats.tables.cells import Categories, Chunk, Codes, Label
from satdnf.formats.tables.file import FileTable
from satdnf.formats.tables.memory import MemoryTable

__all__ = ["Categories", "Chunk", "Label", "Table", "open_table", "warned_chunks"]

Table = FileTable | MemoryTable


def open_table(
    rows: object,
    features: Sequence[str],
    named: bool = True,
    labels: Mapping[int, Categories] | None = None,
) -> Table:
    """A table to iterate once, in a `with` block. `rows` is a path, or an object that holds rows.

    Unless the features are `named`, their names are made up, and the columns need not have them.
    `labels` has the features that hold categories, by index. Opening and iterating raise
    InputError, and both add to the table's `warnings`.
    """
    codes = {feature: Codes(known) for feature, known in (labels or {}).items()}
    if isinstance(rows, str | os.PathLike):
        return FileTable(rows, features, named, codes)
    return MemoryTable(rows, features, named, codes)


def warned_chunks(table: Table) -> Iterator[Chunk]:
    """The table's chunks, with its warnings given before each and at the end."""
    for chunk in chain(table, [None]):
        while table.warnings:
            warn(table.warnings.pop(0))
        if chunk is not None:
            yield chunk
