"""From the first lines of a table: its separator, its header, and the column of each feature.

The lines are cut at each separator in turn. The one that brings out the features' names wins, or
without such a header the one that brings out the most values.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from satdnf.errors import listed, quoted
from satdnf.formats import limits
from satdnf.formats.source import Stream
from satdnf.formats.tables.cells import Codes, is_missing, is_number
from satdnf.formats.tables.records import Dialect, Head, Record, cuts_of

NO_ROWS = "the table has no rows"

_INDEX = re.compile(r"|Unnamed: 0")  # how pandas and R head a column of row numbers
# What may differ between two spellings of one name. `x1_0` is not `x10`, nor `a-1` `a1`.
_JOINTS = re.compile(r"(?<!\d)[\s_]++|[\s_]++(?!\d)|(?<=[^\W\d])[-.](?=[^\W\d])")


class ColumnLayout(NamedTuple):
    """`first` is the header, or the first row if there is none. `columns` has each feature's."""

    dialect: Dialect
    first: Record
    has_header: bool
    columns: list[int]


class Sniffer:
    """Finds the layout of a table for these features. `codes` has those with labels."""

    def __init__(
        self, stream: Stream, features: Sequence[str], named: bool, codes: Mapping[int, Codes]
    ) -> None:
        self._stream, self._features, self._named, self._codes = stream, features, named, codes
        self._keys = list(map(_key, features))

    def layout(self, head: list[str]) -> ColumnLayout:
        """Raises InputError."""
        cuts = cuts_of(head)
        if not any(cuts.values()):
            raise self._stream.error(None, "the file is empty")
        return self._by_name(cuts) or self._by_position(cuts)

    def _by_name(self, cuts: Mapping[Dialect, list[Record]]) -> ColumnLayout | None:
        """The header is the line that names the most features.

        A tie goes to one that has as many cells as the line below it, and then to one with several.
        """
        wanted = set(self._keys)
        best, found = (0, False, False), None
        for dialect, cut in cuts.items():
            for place, record in enumerate(cut[: limits.TITLE_LINES + 1]):
                names = _names(record, dialect)
                matched = wanted.intersection(map(_key, names))
                # A row may hold a feature's name by chance, above all if that is a number. So a
                # line that could be a row must name most features, and by words.
                if (len(matched) < len(wanted) or place) and self._is_row(record):
                    matched = set(filter(str.isidentifier, matched)) if len(wanted) > 1 else set()
                    matched = matched if 2 * len(matched) > len(wanted) else set()
                fits = all(len(row.cells) == len(names) for row in cut[place + 1 : place + 2])
                if matched and (score := (len(matched), fits, len(names) > 1)) > best:
                    best, found = score, (dialect, Record(record.line, names), cut[:place])
        most_names, _, _ = best
        if found is None or (most_names < len(wanted) and not self._named):
            return None
        dialect, header, titles = found
        columns = self._matched(header)
        for title in titles:
            if len(title.cells) == len(header.cells) and self._holds_values(title, columns):
                self._stream.warn(title.line, "this stands above the header, so it is left out")
                break
        return ColumnLayout(dialect, header, True, columns)

    def _matched(self, header: Record) -> list[int]:
        """A feature's column has its very name, or else is the only one that is spelled alike."""
        exact: dict[str, list[int]] = {}
        alike: dict[str, list[int]] = {}
        features = {feature.strip() for feature in self._features}
        for column, name in enumerate(header.cells):
            exact.setdefault(name.strip(), []).append(column)
            if name.strip() not in features:
                alike.setdefault(_key(name), []).append(column)
        choices = [
            exact.get(feature.strip()) or alike.get(key, [])
            for feature, key in zip(self._features, self._keys)
        ]
        if absent := [feature for feature, found in zip(self._features, choices) if not found]:
            cause = f"no column for {listed(absent)}; the header has {listed(header.cells)}"
            raise self._stream.error(header.line, cause)
        uses = Counter(found[0] for found in choices)
        for feature, found in zip(self._features, choices):
            if len(found) > 1:
                cause = f"columns {found[0] + 1} and {found[1] + 1} may both be {quoted(feature)}"
                raise self._stream.error(header.line, f"{cause}; rename one")
            if uses[found[0]] > 1:
                cause = f"column {found[0] + 1} may be {quoted(feature)} or another feature"
                raise self._stream.error(header.line, f"{cause}; give each its exact name")
        return [found[0] for found in choices]

    def _by_position(self, cuts: Mapping[Dialect, list[Record]]) -> ColumnLayout:
        heads = [self._head(dialect, cut) for dialect, cut in cuts.items()]
        dialect, above, rows = max(heads, key=self._merit)
        if not rows:
            where = f"no header with the features' names, and no row of values in {len(above):,}"
            cause = NO_ROWS if len(above) == 1 else f"{where} lines"
            raise self._stream.error(above[0].line if above else None, cause)
        self._check_lone_commas(dialect, rows)
        if self._is_numbered_header(rows):
            above, rows = [*above, rows[0]], rows[1:]
        count, header = len(self._features), _header(above, rows[0], dialect)
        if header and self._named:
            self._matched(header)  # says which names are absent
        for title in above[: -1 if header else None]:
            if any(map(is_number, title.cells)):
                self._stream.warn(title.line, "this is taken for a title, so it is left out")
                break
        first = header or rows[0]
        skipped = int(bool(header and _INDEX.fullmatch(header.cells[0].strip())))
        width = max(filled_width(record.cells) for record in (first, *rows)) - skipped
        if len(first.cells) - skipped < count:
            cause = f"{len(first.cells) - skipped} columns for {count} features"
            raise self._stream.error(first.line, cause)
        if width > count:
            why = "the model has no names" if header else "there is no header"
            used = f"columns {skipped + 1} to {skipped + count} of {skipped + width}"
            self._stream.warn(first.line, f"{why}, so its features are taken from {used}")
        return ColumnLayout(
            dialect, first, header is not None, list(range(skipped, skipped + count))
        )

    def _head(self, dialect: Dialect, cut: list[Record]) -> Head:
        starts = (i for i, own in enumerate(cut[: limits.TITLE_LINES + 2]) if self._is_row(own))
        return Head.at(dialect, cut, next(starts, len(cut)))

    def _merit(self, head: Head) -> tuple[int, bool]:
        """How many cells can be read, and whether the separator occurs at all."""
        readable = sum(
            is_missing(cell) or self._is_value(feature, cell)
            for row in head.rows
            for feature, cell in enumerate(row.cells[: len(self._features)])
        )
        return readable, any(len(row.cells) > 1 for row in head.rows)

    def _is_value(self, feature: int, cell: str) -> bool:
        return is_number(cell) or (feature in self._codes and self._codes[feature].spells(cell))

    def _holds_values(self, record: Record, columns: list[int]) -> bool:
        values = sum(self._is_value(f, record.cells[column]) for f, column in enumerate(columns))
        return 2 * values > len(columns)

    def _is_row(self, record: Record) -> bool:
        """Whether it is a row by position, though perhaps with a bad cell, and so no title."""
        cells = record.cells[: len(self._features)]
        values = [self._is_value(feature, cell) for feature, cell in enumerate(cells)]
        words = sum(not value and not is_missing(cell) for value, cell in zip(values, cells))
        full = len(cells) == len(self._features) and all(map(str.strip, cells))
        return sum(values) > words or (full and (any(values) or not words))

    def _check_lone_commas(self, dialect: Dialect, rows: list[Record]) -> None:
        """With one feature, `1,5` may be its value, or its value and a label."""
        lone = len(self._features) == 1 and dialect.separator == ","
        if lone and all(is_number(",".join(row.cells)) for row in rows):
            cause = f"{quoted(','.join(rows[0].cells))} may be one number or two; add a header"
            raise self._stream.error(rows[0].line, f"{cause} that names the feature")

    def _is_numbered_header(self, rows: list[Record]) -> bool:
        """Whether the first row is the `0,1,2` that pandas writes above an array."""
        count, first = len(self._features), rows[0]
        numbers = list(map(str, range(count)))
        if len(rows) > 1 and first.cells[: count + 1] == ["", *numbers]:
            return True
        if len(rows) == 1 or first.cells[:count] != numbers:
            return False
        if not any(cell.strip().isdigit() for row in rows[1:] for cell in row.cells[:count]):
            return count > 1  # as a row among these, it would have been written `0.0,1.0`
        if count > 2:
            cause = (
                "this may be a row, or the columns' numbers; put a header of names above the rows"
            )
            raise self._stream.error(first.line, cause)
        return False


def filled_width(cells: Sequence[str]) -> int:
    """The number of cells, without the empty ones at the end."""
    return next((width for width in range(len(cells), 0, -1) if cells[width - 1].strip()), 0)


def _header(above: list[Record], row: Record, dialect: Dialect) -> Record | None:
    """The line above the first row, if it heads about all of its columns. A title is shorter."""
    names = _names(above[-1], dialect) if above else []
    if not names or filled_width(names) < filled_width(row.cells) - 1:
        return None
    is_title = len(row.cells) > 1 and filled_width(names) == 1
    return None if is_title else Record(above[-1].line, names)


def _names(record: Record, dialect: Dialect) -> list[str]:
    """The cells, without the `# ` that `numpy.savetxt` puts before a header."""
    first, *rest = record.cells
    return rest if (first, dialect.separator) == ("#", " ") else [first.removeprefix("# "), *rest]


def _key(name: str) -> str:
    """What is the same in `fixed_acidity`, `Fixed Acidity` and `fixedAcidity`."""
    return _JOINTS.sub("", unicodedata.normalize("NFC", name.removeprefix("# ")).casefold())
