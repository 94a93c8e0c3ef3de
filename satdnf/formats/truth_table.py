"""Truth tables as CSV, as spreadsheets and logic tools save them.

The outputs follow an empty column, or else the last column is the one output. As in a PLA of type
fr, a point that no row gives a value is a don't-care.
"""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.errors import InputError, quoted
from satdnf.formats import limits
from satdnf.formats.document import Document, LazyOutputs
from satdnf.formats.literals import LiteralRows
from satdnf.formats.overlap import overlapping
from satdnf.formats.source import Source
from satdnf.formats.tables.records import (
    SAMPLE_ROWS,
    BadRecord,
    Dialect,
    Head,
    Record,
    cuts_of,
    is_ruler,
    records,
)
from satdnf.functions import DNF, Function

EXTENSIONS = (".csv", ".tsv")

_PAIRS = [
    pair.split("/")
    for pair in [
        *("0/1", "false/true", "f/t", "no/yes", "n/y", "off/on", "low/high", "l/h"),
        *("falsch/wahr", "faux/vrai", "falso/verdadero"),  # as spreadsheets translate them
    ]
]
_EITHER = ("x", "-", "*", "?", "d", "dc", "\u2013", "\u2014")
_SIGNS = {word: sign for pair in _PAIRS for word, sign in zip(pair, (-1, 1))}
_SIGNS |= dict.fromkeys(_EITHER, 0)
_BLANKS = ("", "|", "||", "=>", "->", "\u2192")  # what may stand between inputs and outputs
_DIGIT = re.compile(r"[01](?:[.,]0*+)?(?:e[-+]?0++)?")
_NOTES = re.compile(r"(?:remark|note|comment|description|meaning)s?")  # heads a column of text
_INDEX_NAMES = ("", "unnamed: 0")  # of the row numbers that pandas and R write
_HEAD_CHARACTERS = 2**20
_FILLED_INPUTS = 24  # up to which a table is searched for points in no row, at a byte for each


def looks_like_one(source: Source) -> bool:
    """Whether a file with any name has the shape. Numbers between blanks need a header for that."""
    dialect, above, rows = _head(source)
    if not rows or len({len(row.cells) for row in rows}) > 1:
        return False
    names = [cell for cell in above[-1].cells if cell != "#"] if above else []
    if dialect.separator == " " and len(names) != len(rows[0].cells):
        return False
    return all(_word(cell) in _SIGNS for cell in _filled(rows[0]))


def parse(source: Source) -> Document:
    table = _TruthTable(source)
    outputs = LazyOutputs(len(table.output_names), table.output)
    variables = table.inputs.shape[1]
    return Document(
        source.name, "csv", variables, table.names, outputs, table.output_names, source.warnings
    )


@lru_cache(256)
def _word(cell: str) -> str:
    """The cell as `_SIGNS` spells it."""
    word = cell.strip().lower()
    return word[0] if _DIGIT.fullmatch(word) else word


def _filled(record: Record) -> list[str]:
    return [cell for cell in record.cells if _word(cell) not in _BLANKS]


def _head(source: Source) -> Head:
    """The separator wins that brings out the most truth values."""
    text = io.StringIO(source.text[: _HEAD_CHARACTERS + limits.ROW_CHARACTERS])
    lines = text.readlines(_HEAD_CHARACTERS)
    filled = [place for place, line in enumerate(lines) if not line.isspace()]
    lines = lines[: filled[: limits.TITLE_LINES + SAMPLE_ROWS][-1] + 1] if filled else []
    heads = []
    for dialect, cut in cuts_of(lines).items():
        cut = [record for record in cut if not _is_remark(record)]
        first = next((i for i, record in enumerate(cut) if _is_mostly_values(record)), len(cut))
        heads.append(Head.at(dialect, cut, first + _is_header(Head.at(dialect, cut, first))))
    return max(heads, key=lambda head: sum(_word(c) in _SIGNS for r in head.rows for c in r.cells))


def _is_remark(record: Record) -> bool:
    """A comment, or the wavy line under a header that Logisim draws."""
    return len(_filled(record)) == 1 and record.cells[0].lstrip().startswith(("#", "~~"))


def _is_mostly_values(record: Record) -> bool:
    cells = _filled(record)
    return len(cells) > 1 and 2 * sum(_word(cell) in _SIGNS for cell in cells) > len(cells)


def _is_header(head: Head) -> bool:
    """Whether its first row is a header of names that look like values, as `x,y,f` is."""
    _, above, rows = head
    words = [_word(cell) for cell in _filled(rows[0])] if rows else []
    if len(rows) < 2 or len(set(words)) < len(words):
        return False
    if above and len(_filled(above[-1])) >= len(words) and rows[0].cells[0] in ("0", "1"):
        return False
    if all(map(str.isdigit, words)):  # pandas numbers the columns of an array
        return len(words) > 2 and words == list(map(str, range(len(words))))
    below = {_word(cell) for row in rows[1:] for cell in row.cells}
    spellings = {word for pair in _PAIRS if below.intersection(pair) for word in pair}
    strangers = set(words).difference(spellings, _EITHER)
    is_named = bool(above) and len(_filled(above[-1])) == len(words)
    return bool(strangers) and not (is_named and spellings.intersection(words))


class _TruthTable:
    """`inputs` and `_marks` have a row for each of the file's: 1 is true, -1 false and 0 either."""

    def __init__(self, source: Source) -> None:
        self._source = source
        dialect, above, sample = _head(source)
        if not sample:
            cause = "not a truth table: there is no row of two or more values such as 0 and 1"
            raise source.error(above[0].line if above else None, cause)
        first = sample[0]
        self._header = self._header_of(above, first)
        self._lines: list[int] = []
        columns = self._columns(first)
        try:
            rows = [row.cells for row in self._rows(dialect, first, columns)]
        except BadRecord as bad:
            raise source.error(bad.line, bad.cause) from None
        if self._is_index(columns[0], [row[columns[0]].strip() for row in rows]):
            columns = columns[1:]
        if _NOTES.fullmatch(_word(self._name(columns[-1]))) and not any(
            _SIGNS.get(_word(row[columns[-1]])) for row in rows
        ):
            columns = columns[:-1]
        split = self._split(columns, first.line)
        signs = np.stack([self._signs(c, [row[c] for row in rows]) for c in columns], axis=1)
        self.inputs, self._marks = signs[:, :split], signs[:, split:].T
        names = tuple(map(self._name, columns))
        self.names = names[:split] if any(names[:split]) else None
        self.output_names = names[split:]
        for index in range(len(self._marks)):
            self._check_agreement(index, columns[split + index])
        self._is_complete = all(_has_every_point(self.inputs[m != 0]) for m in self._marks)
        if not self._is_complete:
            self._warn_of_gaps(is_divided=columns[split] - columns[split - 1] > 1)

    def _header_of(self, above: list[Record], first: Record) -> list[str]:
        """The line above the first row, if it heads about all of its columns."""
        header: list[str] = []
        if above and len(_filled(above[-1])) >= max(2, len(_filled(first)) - 1):
            *above, (_, header) = above
        for title in above:
            is_as_wide_as_a_row = len(_filled(title)) == len(_filled(first))
            may_be_the_header = title is above[-1] and not header and len(_filled(title)) > 1
            if (is_as_wide_as_a_row and title.cells[0] != "#") or may_be_the_header:
                self._source.warn(title.line, "this is taken for a title, so it is left out")
        # `numpy.savetxt` puts a `#` before a header.
        if header and header[0] == "#" and len(header) > len(first.cells):
            return header[1:]
        return [header[0].removeprefix("# "), *header[1:]] if header else []

    def _name(self, column: int) -> str:
        name = self._header[column].strip() if column < len(self._header) else ""
        return "" if name in _BLANKS else name

    def _column(self, column: int) -> str:
        name = self._name(column)
        return f"column {column + 1} ({quoted(name)})" if name else f"column {column + 1}"

    def _columns(self, first: Record) -> list[int]:
        """Those that have a name or a value."""
        valued = {c for c, cell in enumerate(first.cells) if _word(cell) not in _BLANKS}
        if self._header and max(valued) >= len(self._header):
            cause = f"{max(valued) + 1} cells, where the header has {len(self._header)}"
            raise self._source.error(first.line, cause)
        return sorted(valued.union(filter(self._name, range(len(self._header)))))

    def _rows(self, dialect: Dialect, first: Record, columns: list[int]) -> Iterator[Record]:
        """The rows, each with a cell in all of these columns and in no other."""
        lines = io.StringIO(self._source.text).readlines()[first.line - 1 :]
        width = columns[-1] + 1
        gaps = sorted(set(range(width)).difference(columns))
        for row in records(lines, dialect, first.line):
            cells = row.cells
            if cells == self._header or is_ruler(row) or (cells[0] < "0" and _is_remark(row)):
                continue
            if len(cells) < width:
                cause = f"{len(cells)} cells, where {width} are due; cut off?"
                raise self._source.error(row.line, cause)
            for column in *gaps, *range(width, len(cells)):
                if _word(cells[column]) not in _BLANKS:
                    cause = f"has {quoted(cells[column])}, but is empty on line {first.line}"
                    raise self._source.error(row.line, f"{self._column(column)} {cause}")
            self._lines.append(row.line)
            if not len(self._lines) & 0xFFF:
                clock.check()
            yield row

    def _is_index(self, column: int, cells: list[str]) -> bool:
        """Whether the column numbers the rows. It must not be one of truth values too."""
        if not all(map(str.isdigit, cells)) or len(set(cells)) < len(cells):
            return False
        is_unnamed = bool(self._header) and _word(self._name(column)) in _INDEX_NAMES
        counts = cells in (list(map(str, range(s, s + len(cells)))) for s in (0, 1))
        return is_unnamed or (counts and cells[-1] not in ("0", "1"))

    def _split(self, columns: list[int], line: int) -> int:
        """How many of the columns are inputs."""
        gaps = [i for i, (a, b) in enumerate(pairwise(columns), 1) if b - a > 1]
        if len(gaps) > 1:
            places = " and ".join(str(columns[gap]) for gap in gaps[:2])
            cause = f"columns {places} are both empty; keep only the one before the outputs"
            raise self._source.error(line, cause)
        if len(columns) < 2:
            raise self._source.error(line, "a truth table needs an input and an output")
        return gaps[0] if gaps else len(columns) - 1

    def _signs(self, column: int, cells: list[str]) -> NDArray[np.int8]:
        signs = {cell: _SIGNS.get(_word(cell)) for cell in dict.fromkeys(cells)}
        for cell, sign in signs.items():
            if sign is None:
                what = f"{quoted(cell.strip())} is no truth value" if cell.strip() else "no value"
                cause = f"{self._column(column)}: {what}; write 0, 1, or X for either"
                raise self._source.error(self._lines[cells.index(cell)], cause)
        return np.fromiter(map(signs.__getitem__, cells), np.int8, len(cells))

    def _check_agreement(self, index: int, column: int) -> None:
        on, off = (np.flatnonzero(self._marks[index] == sign) for sign in (1, -1))
        if pair := overlapping(self.inputs[on], self.inputs[off]):
            first, second = sorted((self._lines[on[pair[0]]], self._lines[off[pair[1]]]))
            cause = f"this row contradicts line {first}: they share a point, but differ in"
            raise self._source.error(second, f"{cause} {self._column(column)}")

    def _warn_of_gaps(self, is_divided: bool) -> None:
        """Three kinds of table whose author hardly meant the missing rows as don't-cares."""
        inputs, source = self.inputs, self._source
        rows, width = inputs.shape
        needed = (rows - 1).bit_length()
        if not inputs.all():
            return
        if not is_divided and 1 < needed < width and _has_every_point(inputs[:, :needed]):
            cause = f"the first {needed} columns have every point, but only the last is an output"
            source.warn(self._lines[0], f"{cause}; to make more, put an empty column before them")
        elif (self._marks == 1).all():
            cause = "no row has the output 0, and the points in no row are don't-cares, not false"
            source.warn(self._lines[0], cause)
        elif 2 < rows < 1 << width and width < 63:
            numbers = (inputs > 0) @ (1 << np.arange(width)[::-1])
            if (numbers == np.arange(rows)).all():
                cause = f"the table ends after {rows:,} of {1 << width:,} rows; cut off?"
                source.warn(self._lines[-1], f"{cause} The other points are don't-cares")

    def output(self, index: int) -> Function:
        marks = self._marks[index]
        on, off = (tuple(LiteralRows.of_signs(self.inputs[marks == sign])) for sign in (1, -1))
        variables = self.inputs.shape[1]
        care = None if self._is_complete else DNF.unchecked(variables, on + off)
        name = self.output_names[index] or None
        return DNF.unchecked(variables, on).labelled(self.names, name, care)


def _has_every_point(cubes: NDArray[np.int8]) -> bool:
    """False if in doubt, as for many inputs. The care set then says the same at more length."""
    width = cubes.shape[1]
    if width > _FILLED_INPUTS or (0.5 ** np.count_nonzero(cubes, axis=1)).sum() < 1:
        return False
    seen = np.zeros((2,) * width, bool)
    is_point = cubes.all(axis=1)
    seen[tuple((cubes[is_point].T > 0).astype(np.uint8))] = True
    for cube in cubes[~is_point].tolist():
        clock.check()
        seen[tuple(int(sign > 0) if sign else slice(None) for sign in cube)] = True
    return bool(seen.all())


def lines(outputs: Sequence[Function]) -> Iterator[str]:
    """A row for each point, with X where an output is a don't-care. The first input is slowest."""
    variables = outputs[0].variables
    if not 0 < variables <= limits.TABLE_INPUTS:
        cause = f"a truth table is written for 1 to {limits.TABLE_INPUTS} inputs, not {variables:,}"
        raise InputError(f"{cause}; .pla and .rule have no such limit")
    given = outputs[0].names or [""] * variables
    names = [name or f"x{variable}" for variable, name in enumerate(given, 1)]
    several = len(outputs) > 1
    results = [f.name or (f"out{i}" if several else "out") for i, f in enumerate(outputs)]
    header = io.StringIO()
    csv.writer(header).writerow([*names, "", *results])
    yield header.getvalue().removesuffix("\r\n")
    for digits in product("01", repeat=variables):
        clock.check()
        bits = int("".join(reversed(digits)), 2)
        values = ("01"[f.at(bits)] if f.care is None or f.care.at(bits) else "X" for f in outputs)
        yield ",".join([*digits, "", *values])
