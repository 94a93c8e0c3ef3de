"""Rows of features from a CSV file, as people and their programs save them."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import PurePath
from typing import Self

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import InputError, quoted
from satdnf.formats import limits
from satdnf.formats.source import PathLike, Stream
from satdnf.formats.tables.cells import BadCell, Chunk, Codes, decimal_mark, number
from satdnf.formats.tables.layout import NO_ROWS, Sniffer, filled_width
from satdnf.formats.tables.records import BadRecord, Record, is_empty, is_ruler, records

_CHUNK_CELLS = 100_000  # about 10 MB while they are text
_CHUNK_CHARACTERS = 10_000_000
_HEAD_ROWS = 20  # that the layout is found from, beyond the lines that may be titles
_NOT_TEXT = (".xlsx", ".xls", ".ods", ".parquet", ".feather", ".npy", ".npz", ".pkl", ".json")
_SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average")


class FileTable:
    """A file, or standard input for "-", that gives its chunks once. See `open_table`."""

    def __init__(
        self, path: PathLike, features: Sequence[str], named: bool, codes: Mapping[int, Codes]
    ) -> None:
        self._stream = stream = Stream(path)
        self.name, self.warnings = stream.name, stream.warnings
        if (suffix := PurePath(self.name).suffix.lower()) in _NOT_TEXT:
            raise stream.error(None, f"rows are not read from {suffix} files; save them as CSV")
        self._features, self._codes = features, codes
        self._mark: str | None = None  # the decimal mark, once a cell has shown it
        self._warned: set[object] = set()
        self._lines = stream.lines(limits.ROW_CHARACTERS)
        try:
            self._head = _head(self._lines)
            self._layout = Sniffer(stream, features, named, self._codes).layout(self._head)
        except BaseException:
            self._lines.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._lines.close()

    def error(self, line: int, feature: int, cause: str) -> InputError:
        """An error about one cell, for callers too that cannot use its value."""
        return self._stream.error(line, f"{self._column(feature)}: {cause}")

    def _column(self, feature: int) -> str:
        column = self._layout.columns[feature]
        name = self._layout.first.cells[column] if self._layout.has_header else ""
        return f"column {column + 1} ({quoted(name.strip() or self._features[feature])})"

    def __iter__(self) -> Iterator[Chunk]:
        rows: list[Record] = []
        most, characters = max(1, _CHUNK_CELLS // len(self._layout.first.cells)), 0
        for row in self._rows():
            rows.append(row)
            characters += sum(map(len, row.cells))
            if len(rows) == most or characters > _CHUNK_CHARACTERS:
                yield self._chunk(rows)
                rows, characters = [], 0
        if rows:
            yield self._chunk(rows)

    def _rows(self) -> Iterator[Record]:
        """The records that are rows, each with a cell for every column."""
        dialect, first, has_header, columns = self._layout
        lines = chain(self._head[first.line - 1 :], self._lines)
        found = records(lines, dialect, first.line)
        needed = max(filled_width(first.cells), max(columns, default=0) + 1)
        widths = {len(first.cells), needed}
        last = gap = None
        try:
            header = next(found).cells if has_header else None
            for row in found:
                if is_ruler(row):
                    gap = gap or (row if last or "-" in row.cells or is_empty(row) else None)
                    continue
                if row.cells == header and not all(map(str.isdigit, header[1:])):
                    continue  # two files were joined
                if gap:
                    cause = "this line and any like it have no values, so they are left out"
                    self._warn_once("gap", gap.line, cause)
                if last is None and len(row.cells) > needed:
                    widths.add(len(row.cells))  # a separator may end every row but the header
                if len(row.cells) != len(first.cells):
                    self._check_width(row, widths, needed)
                yield (last := row)
        except BadRecord as bad:
            raise self._stream.error(bad.line, bad.cause) from None
        if last is None:
            raise self._stream.error(first.line, NO_ROWS)
        if (word := last.cells[0].strip()).lower().rstrip(":") in _SUMMARIES:
            self._stream.warn(last.line, f"this begins with {quoted(word)}, but is read as a row")

    def _check_width(self, row: Record, widths: set[int], needed: int) -> None:
        """A cell too many or too few may have moved the others, so it is no matter of taste."""
        if len(row.cells) in widths and filled_width(row.cells) <= needed:
            return
        first = self._layout.first
        cause = f"{len(row.cells)} cells, where line {first.line} has {len(first.cells)}"
        if len(row.cells) > len(first.cells):
            cause += f"; a cell that holds {self._layout.dialect.separator!r} needs quotes"
        raise self._stream.error(row.line, cause)

    def _chunk(self, rows: list[Record]) -> Chunk:
        by_column = list(zip(*(row.cells for row in rows)))
        texts = [by_column[column] for column in self._layout.columns]
        chunk = Chunk(np.empty((len(rows), len(texts))), [row.line for row in rows], {})
        self._settle_mark(texts, chunk.lines[0])
        failures = []
        for feature, cells in enumerate(texts):
            if feature not in self._codes and (plain := self._plain(cells)) is not None:
                chunk.values[:, feature] = plain
            elif failure := self._fill(chunk, feature, cells):
                failures.append(failure)
        if failures:
            line, _, feature, cause = min(failures)
            raise self.error(line, feature, cause)
        return chunk

    def _settle_mark(self, texts: list[tuple[str, ...]], line: int) -> None:
        """The whole file has one decimal mark, so `0,25` anywhere tells what `1,250` is."""
        if self._mark:
            return
        numeric = [
            cells
            for feature, cells in enumerate(texts)
            if feature not in self._codes or self._codes[feature].has_numbers
        ]
        self._mark = decimal_mark(chain.from_iterable(zip(*numeric)))
        # Only spreadsheets write 1.250 for 1250, and they part cells by semicolons or tabs.
        separator = self._layout.dialect.separator
        if self._mark or separator == ";":
            return
        marked = [c for cells in numeric for c in cells if ("." in c or "," in c) and len(c) > 4]
        if marked and not any("," in cell for cell in marked):
            self._mark = "."
            if separator == "\t":
                self._stream.warn(line, f"the point in {quoted(marked[0])} is read as decimal")

    def _plain(self, cells: tuple[str, ...]) -> NDArray[np.float64] | None:
        """The quick way, for a column that `float` reads as `number` would."""
        text = "".join(cells)
        if "_" in text or ("." in text and self._mark != "."):
            return None
        try:
            values = np.fromiter(map(float, cells), np.float64, len(cells))
        except ValueError:
            return None
        return values if np.isfinite(values).all() else None

    def _fill(
        self, chunk: Chunk, feature: int, cells: tuple[str, ...]
    ) -> tuple[int, int, int, str] | None:
        """Read one feature. At a bad cell, give its line, its column, the feature and the cause."""
        codes = self._codes.get(feature)
        read = codes.code if codes else number
        values = dict.fromkeys(cells, 0.0)
        for cell in values:
            try:
                values[cell] = read(cell, self._mark)
            except BadCell as bad:
                line, column = chunk.lines[cells.index(cell)], self._layout.columns[feature]
                return line, column, feature, f"{quoted(cell.strip())} {bad}"
        chunk.values[:, feature] = list(map(values.__getitem__, cells))
        if codes and (unknown := np.flatnonzero(chunk.values[:, feature] == codes.other).tolist()):
            chunk.others.update({(row, feature): cells[row].strip() for row in unknown})
            cause = codes.unknown_warning(cells[unknown[0]].strip())
            self._warn_once(feature, chunk.lines[unknown[0]], f"{self._column(feature)}: {cause}")
        return None

    def _warn_once(self, topic: object, line: int, cause: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            self._stream.warn(line, cause)


def _head(lines: Iterator[str]) -> list[str]:
    """The first lines: enough for any titles, the header and some rows."""
    head, filled, characters = [], 0, 0
    for line in islice(lines, limits.ROW_CHARACTERS):
        head.append(line)
        filled += not line.isspace()
        characters += len(line)
        if filled > limits.TITLE_LINES + _HEAD_ROWS or (filled > 2 and characters > 2**20):
            break
    return head
