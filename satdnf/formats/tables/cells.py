"""What the text of a cell stands for: a number, a category or a missing value."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import listed, quoted

Label = str | int | float

# As pandas, R, Excel, SQL dumps, SAS and the UCI data sets write them, in lower case.
_MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "nil", "missing", "<na>", "#n/a",
     "#na", "\\n", "?", ".", "-", "--", "\u2013", "\u2014"]
)  # fmt: skip
_TRUTHS = {"true": 1.0, "false": 0.0}
_GAPS = " \u00a0\u2009\u202f'\u2019"  # between thousands, with either decimal mark
_OTHER_MARK = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}
_NUMBERS = {
    mark: re.compile(
        rf"[-+\u2212]?(?:(?:(?!0)\d{{1,3}}([{other}{_GAPS}])\d{{3}}(?:\1\d{{3}})*+|\d++)"
        rf"(?:[{mark}]\d*+)?|[{mark}]\d++)(?:[eE][-+]?\d++)?"
    )
    for mark, other in _OTHER_MARK.items()
}
_PLAIN = {
    mark: str.maketrans({mark: ".", "\u2212": "-"} | dict.fromkeys(other + _GAPS, ""))
    for mark, other in _OTHER_MARK.items()
}


class BadCell(Exception):
    """Why a cell has no value. The message goes on from the cell's text."""


class Categories(NamedTuple):
    """The known values of a column. In rows and sets, each has its place in `labels` as its code.

    The code `len(labels)` stands for any other value; without `takes_others` those are refused.
    With `by_code`, an array of numbers holds the codes, and not the labels.
    """

    labels: tuple[Label, ...]
    takes_others: bool = False
    by_code: bool = False


class Chunk(NamedTuple):
    """Some rows in their order, each with its line in the file, or its index in the array.

    `values` has a column for each feature. A missing value is NaN. A category is its label's place,
    or the number of labels for any other, whose text is in `others` by row and feature.
    """

    values: NDArray[np.float64]
    lines: list[int]
    others: dict[tuple[int, int], str]


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def is_number(cell: str) -> bool:
    """Whether the cell is a number with one decimal mark or the other."""
    return cell.strip().lower() in _TRUTHS or bool(_marks(cell))


def _marks(cell: str) -> list[str]:
    return [mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(cell.strip())]


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark of the first cell that can be read in only one way: `0,25`, but not `1,250`."""
    for cell in cells:
        if ("." in cell or "," in cell) and len(marks := _marks(cell)) == 1:
            return marks[0]
    return None


def number(cell: str, mark: str | None) -> float:
    """The cell's finite value, or NaN if it is missing. `mark` is None while nothing tells."""
    text = cell.strip()
    if is_missing(text):
        return math.nan
    if text.lower() in _TRUTHS:
        return _TRUTHS[text.lower()]
    values = {way: float(text.translate(_PLAIN[way])) for way in _marks(text)}
    if text.lower().lstrip("+-") in ("inf", "infinity") or math.inf in map(abs, values.values()):
        raise BadCell("is not finite")
    if not values:
        raise BadCell("is not a number")
    if mark is None and len(set(values.values())) > 1:
        small, large = sorted(values.values(), key=abs)
        ways = f"may be {small:g} or {large:.0f}, and no other cell tells"
        raise BadCell(f"{ways}; write {small:.4f} or {large:.0f}")
    if mark is not None and mark not in values:
        raise BadCell(f"does not go with the decimal {_MARK_NAMES[mark]} of other cells")
    return values[mark] if mark else values.popitem()[1]


class Codes:
    """Each label's place among the labels of one feature."""

    def __init__(self, categories: Categories) -> None:
        self.labels, self.takes_others, self.by_code = categories
        self.other = len(self.labels)
        self.exact: dict[object, int] = {label: code for code, label in enumerate(self.labels)}
        self._tidied: dict[str, list[int]] = {}
        for code, label in enumerate(self.labels):
            if isinstance(label, str):
                self._tidied.setdefault(_tidy(label), []).append(code)
        self.has_numbers = not all(isinstance(label, str) for label in self.labels)

    def spells(self, cell: str) -> bool:
        """Whether the cell is the text of a label."""
        return _tidy(cell) in self._tidied

    def code(self, cell: str, mark: str | None) -> float:
        """A label wins over a spelling of a missing value. Raises BadCell."""
        if cell in self.exact:
            return self.exact[cell]
        if codes := self._tidied.get(_tidy(cell)):
            if len(codes) > 1:
                raise BadCell("may be one of several labels that differ only in blanks or accents")
            return codes[0]
        if is_missing(cell):
            return math.nan
        if self.has_numbers and is_number(cell) and (value := number(cell, mark)) in self.exact:
            return self.exact[value]
        if not self.takes_others:
            raise BadCell(self.unknown(cell))
        return self.other

    def unknown_warning(self, cell: str) -> str:
        return f"{quoted(cell)} {self.unknown(cell)}; such cells count as another category"

    def unknown(self, cell: str) -> str:
        """That the cell is no label, with what may have been meant."""
        for label in self._tidied:
            if label.casefold() == _tidy(cell).casefold():
                return f"is not the label {quoted(label)}, since letter case counts"
        return f"is none of the labels {listed(map(str, self.labels))}"


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFC", text.strip())
