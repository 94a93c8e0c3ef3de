"""Rows of features from an array, a data frame, lists or dicts. pandas is never imported."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import repeat
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import InputError, listed, quoted
from satdnf.formats.tables.cells import BadCell, Chunk, Codes

_CHUNK_CELLS = 1_000_000  # 8 MB
_NUMERIC = "biuf"  # NumPy's letters for Booleans, integers and floats
_KINDS = "a path, an array, a data frame, or a list of lists or of dicts"


class MemoryTable:
    """Rows that a program holds. A flat array, a Series or a dict of values is one row."""

    name = "rows"

    def __init__(
        self, rows: object, features: Sequence[str], named: bool, codes: Mapping[int, Codes]
    ) -> None:
        self.warnings: list[str] = []
        self._features, self._codes = features, codes
        self._warned: set[int] = set()
        names, columns = _columns(rows)
        self._is_bare = names is None and all(c.dtype.kind in _NUMERIC for c in columns)
        if len(lengths := set(map(len, columns))) > 1:
            raise InputError("rows: the columns differ in length")
        self._count = max(lengths, default=0)
        self._columns = [columns[place] for place in self._places(names, len(columns), named)]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def error(self, line: int, feature: int, cause: str) -> InputError:
        """An error about one cell. `line` is the row's index."""
        return InputError(self._located(line, feature, cause))

    def _located(self, row: int, feature: int, cause: str) -> str:
        return f"row {row}, feature {quoted(self._features[feature])}: {cause}"

    def _places(self, names: list[str] | None, width: int, named: bool) -> Sequence[int]:
        """The column of each feature. A program spells names exactly, so nothing is guessed."""
        features = self._features
        if names is not None:
            uses = Counter(names)
            if not (absent := [feature for feature in features if feature not in uses]):
                if twice := [feature for feature in features if uses[feature] > 1]:
                    raise InputError(f"rows: several columns are named {listed(twice)}")
                place = {name: index for index, name in enumerate(names)}
                return [place[feature] for feature in features]
            is_numbered = names == list(map(str, range(width)))  # as in `DataFrame(array)`
            if (named and not is_numbered) or set(features).issuperset(names):
                raise InputError(f"rows: no column for {listed(absent)}; there are {listed(names)}")
        if width != len(features) and (width or self._count):
            raise InputError(f"rows: {width} columns for the {len(features)} features")
        return range(width)

    def __iter__(self) -> Iterator[Chunk]:
        step = max(1, _CHUNK_CELLS // max(1, len(self._features)))
        for start in range(0, self._count, step):
            lines = list(range(start, min(start + step, self._count)))
            chunk = Chunk(np.empty((len(lines), len(self._features))), lines, {})
            for feature, column in enumerate(self._columns):
                self._fill(chunk, feature, column[start : start + step])
            if np.isinf(chunk.values).any():
                row, feature = np.argwhere(np.isinf(chunk.values))[0].tolist()
                raise self.error(start + row, feature, "the value is not finite")
            yield chunk

    def _fill(self, chunk: Chunk, feature: int, cells: NDArray[Any]) -> None:
        codes = self._codes.get(feature)
        if codes is None and cells.dtype.kind in _NUMERIC:
            chunk.values[:, feature] = cells
            return
        if cells.dtype.kind in "mM":  # `tolist` would make plain integers of them
            raise self.error(chunk.lines[0], feature, "dates and durations are not numbers")
        texts = cells.tolist()
        rest: Iterable[int] = range(len(texts))
        if codes and not (self._is_bare and codes.by_code):
            # Nearly all cells are known labels. Only the others need a closer look.
            with suppress(TypeError):  # a cell that cannot be hashed
                known = np.fromiter(map(codes.exact.get, texts, repeat(-1)), np.float64, len(texts))
                chunk.values[:, feature], rest = known, np.flatnonzero(known < 0).tolist()
        for row in rest:
            cell = texts[row]
            try:
                value = self._code(cell, codes) if codes else _number(cell)
            except BadCell as bad:
                raise self.error(chunk.lines[row], feature, f"{quoted(str(cell))} {bad}") from None
            chunk.values[row, feature] = value
            if codes and value == codes.other:
                chunk.others[row, feature] = str(cell)
                if feature not in self._warned:
                    self._warned.add(feature)
                    cause = codes.unknown_warning(str(cell))
                    self.warnings.append(self._located(chunk.lines[row], feature, cause))

    def _code(self, cell: Any, codes: Codes) -> float:
        if is_absent(cell):
            return math.nan
        if self._is_bare and codes.by_code:
            if cell not in range(codes.other):
                raise BadCell(f"is no code of a category: they run from 0 to {codes.other - 1}")
            return float(cell)
        if isinstance(cell, str | Real | np.bool_) and cell in codes.exact:
            return codes.exact[cell]
        if not codes.takes_others:
            raise BadCell(codes.unknown(str(cell)))
        return codes.other


def is_absent(cell: object) -> bool:
    """Whether it is None, NaN or pandas' NA."""
    is_nan = isinstance(cell, Real | Decimal) and cell != cell
    return cell is None or is_nan or type(cell).__name__ == "NAType"


def _number(cell: Any) -> float:
    if is_absent(cell):
        return math.nan
    if not isinstance(cell, Real | Decimal | np.bool_):
        raise BadCell("is not a number")
    try:
        return float(cell)
    except OverflowError:
        return math.inf


def _columns(rows: Any) -> tuple[list[str] | None, list[NDArray[Any]]]:
    """The names of the columns, if they have any, and each column's cells."""
    if hasattr(rows, "toarray"):
        cause = "libraries differ on whether an absent entry is 0 or missing"
        raise InputError(f"rows: a sparse matrix is not read, since {cause}; pass a dense array")
    if hasattr(rows, "columns"):  # pandas, Polars or Arrow
        names = getattr(rows, "column_names", rows.columns)
        found = (c for _, c in rows.items()) if hasattr(rows, "items") else (rows[n] for n in names)
        return list(map(str, names)), list(map(np.asarray, found))
    if hasattr(rows, "items"):  # a dict or a Series
        pairs = list(rows.items())
        return [str(name) for name, _ in pairs], [_array(cells).ravel() for _, cells in pairs]
    if isinstance(rows, list | tuple) and rows and all(hasattr(row, "items") for row in rows):
        names = list(dict.fromkeys(name for row in rows for name in row.keys()))  # noqa: SIM118
        for index, row in enumerate(rows):
            if absent := [str(name) for name in names if name not in row]:
                raise InputError(f"row {index} lacks {listed(absent)}; a missing value is None")
        return list(map(str, names)), [_array([row[name] for row in rows]) for name in names]
    array = _array(rows)
    if array.dtype.names:
        return list(array.dtype.names), [array[name].ravel() for name in array.dtype.names]
    if array.ndim not in (1, 2):
        kind = f"an array of {array.ndim} dimensions" if array.ndim else type(rows).__name__
        raise InputError(f"rows: expected {_KINDS}; got {kind}")
    if array.ndim == 1 and array.dtype == object and any(map(np.ndim, array)):
        raise InputError("rows: the rows differ in length")
    return None, list(np.atleast_2d(array).T) if array.size or array.ndim == 2 else []


def _array(cells: Any) -> NDArray[Any]:
    """NumPy alone would turn the numbers into text where a list has both."""
    if isinstance(cells, np.ndarray):
        if np.ma.is_masked(cells):
            cells = np.where(np.ma.getmask(cells), math.nan, np.asarray(cells))
        return np.asarray(cells)
    try:
        array = np.asarray(cells)
    except ValueError:
        return np.fromiter(cells, object)
    return array if array.dtype.kind in _NUMERIC else np.array(cells, object)
