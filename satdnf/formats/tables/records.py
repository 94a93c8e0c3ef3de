"""Lines of text cut into cells at one separator."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from satdnf.formats import limits

_SEPARATORS = ("\t", ";", "|", ",", " ")  # a comma may be part of a number, and a blank of anything
SAMPLE_ROWS = 10  # by which the separators are compared

_FENCE = re.compile(r"\s*+```\w*+\s*+")  # around a table that was copied from Markdown


class Record(NamedTuple):
    """A title, a header or a row. With line breaks in quotes, `line` is the first of its lines."""

    line: int
    cells: list[str]


class Dialect(NamedTuple):
    """If `padded`, blanks after a separator are skipped, so that a quote may follow them."""

    separator: str
    padded: bool


class Head(NamedTuple):
    """The first lines cut at one separator: what stands above the first row, and some rows."""

    dialect: Dialect
    above: list[Record]
    rows: list[Record]

    @classmethod
    def at(cls, dialect: Dialect, cut: list[Record], first_row: int) -> "Head":
        return cls(dialect, cut[:first_row], cut[first_row : first_row + SAMPLE_ROWS])


class BadRecord(Exception):
    """What is wrong with the record that begins on a line."""

    def __init__(self, line: int, cause: str) -> None:
        self.line, self.cause = line, cause


def records(lines: Iterable[str], dialect: Dialect, first_line: int = 1) -> Iterator[Record]:
    """All records but empty lines. Raises BadRecord."""
    start, size = first_line, 0

    def measured() -> Iterator[str]:
        nonlocal size
        for line in lines:
            size += len(line)
            if size > limits.ROW_CHARACTERS:
                limit = f"the limit of {limits.ROW_CHARACTERS:,} characters"
                raise BadRecord(start, f"this row is longer than {limit}")
            yield line.replace("\t", " ").strip() + "\n" if dialect.separator == " " else line

    # Without `strict`, a quotation mark that is never closed would swallow the rows after it.
    reader = csv.reader(
        measured(), delimiter=dialect.separator, skipinitialspace=dialect.padded, strict=True
    )
    try:
        for cells in reader:
            if len(cells) > 1 or (cells and cells[0].strip() and not _FENCE.fullmatch(cells[0])):
                yield Record(start, cells)
            start, size = first_line + reader.line_num, 0
    except csv.Error as error:
        cause = "a quotation mark is not closed, or something follows it in its cell"
        if "limit" in str(error):
            limit = f"the limit of {csv.field_size_limit():,} characters"
            cause = f"a cell is longer than {limit}, or a quotation mark is not closed"
        raise BadRecord(start, cause) from None


def cuts_of(head: list[str]) -> dict[Dialect, list[Record]]:
    """The records with content in the first lines, for each separator that they may have."""
    cuts = {}
    for separator in _SEPARATORS:
        padding = re.compile(rf'(?:^|{re.escape(separator)}) ++"')
        dialect = Dialect(separator, separator == " " or any(map(padding.search, head)))
        cuts[dialect] = _records_with_content(head, dialect)
    return cuts


def _records_with_content(head: list[str], dialect: Dialect) -> list[Record]:
    """A line that breaks the rules of quoting raises nothing."""
    cut: list[Record] = []
    start = 0
    while start < len(head):
        try:
            for record in records(head[start:], dialect, start + 1):
                if not is_ruler(record):
                    cut.append(record)
            break
        except BadRecord as bad:
            cut.append(Record(bad.line, head[bad.line - 1].rstrip("\n").split(dialect.separator)))
            start = bad.line
    return cut


def is_empty(record: Record) -> bool:
    """Whether it has nothing but separators."""
    return not any(map(str.strip, record.cells))


def is_ruler(record: Record) -> bool:
    """Whether it has nothing but dashes, as under the header of a Markdown table."""
    return not any(cell.strip(" -:+=") for cell in record.cells)
