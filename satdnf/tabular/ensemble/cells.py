"""From rows of values to points of the grid, and back."""

from functools import cache

import numpy as np

from satdnf.boxes.records import Int32s
from satdnf.functions.point import pack
from satdnf.tabular.models.forest import Floats
from satdnf.tabular.rows.domain import shortest
from satdnf.tabular.rows.feature_space import FeatureSpace

_DIGITS = 2, 5  # decimals to try for a moved value, counted from the first digit of its radius


class Cells:
    """The cell of values at each position of each feature, from `lows` to `highs`.

    Both have NaN for the missing position. Feature f has their entries from `starts[f]` on.
    """

    def __init__(self, space: FeatureSpace) -> None:
        self.domains = domains = space.domains
        ends = [
            values[: len(values) - 1 - d.missing]
            for values, d in zip(space.representatives, domains)
        ]
        self._lows = [np.append(d.low, d.after(own)) + 0.0 for d, own in zip(domains, ends)]
        self._highs = [np.append(own, d.high) for d, own in zip(domains, ends)]
        self.sizes = np.array([len(own) for own in self._highs], np.int32)
        self.starts = np.cumsum(self.sizes + 1) - self.sizes - 1
        self.lows, self.highs = (
            np.concatenate([np.append(own, np.nan) for own in side] or [np.zeros(0)])
            for side in (self._lows, self._highs)
        )
        self._cut = np.flatnonzero(self.sizes > 1).tolist()
        self._is_float32 = np.array([domain.kind == "float32" for domain in domains])
        self._is_float = np.array([domain.is_float for domain in domains])
        self.plain_value, self.singles = cache(self._plain_value), cache(self._singles)

    def ends(self, place: int, position: int) -> tuple[float, float]:
        """The least and the greatest value of a cell."""
        entry = self.starts.item(place) + position
        return self.lows.item(entry), self.highs.item(entry)

    def cut(self, place: int, value: float) -> int:
        """The last position with no value above this one, or -1."""
        return int(self._highs[place].searchsorted(value, "right")) - 1

    def _singles(self, place: int) -> int:
        """The mask of the cells that hold just one value."""
        return pack(self._lows[place] == self._highs[place])

    def first(self, rows: Floats) -> Int32s:
        """The first position with a value that is not below the row's: for a value, its own."""
        return self._searched(rows, self._highs, slice(None, -1), "left")

    def last(self, rows: Floats) -> Int32s:
        """The last position with a value that is not above the row's."""
        return self._searched(rows, self._lows, slice(1, None), "right")

    def _searched(self, rows: Floats, ends: list[Floats], inner: slice, side: str) -> Int32s:
        columns, found = np.ascontiguousarray(rows.T), np.zeros(rows.shape[::-1], np.int32)
        for place in self._cut:
            found[place] = ends[place][inner].searchsorted(columns[place], side)  # type: ignore[call-overload]
        return np.where(np.isnan(rows), self.sizes, found.T)

    def _plain_value(self, place: int, position: int) -> float:
        """The value with the fewest digits at a position."""
        if position == self.sizes[place]:
            return np.nan
        return self.domains[place].nearest(shortest(*self.ends(place, position)))

    def plain_row(self, point: Int32s) -> Floats:
        positions = point[: len(self.sizes)].tolist()
        return np.array([self.plain_value(*pair) for pair in enumerate(positions)])

    def near(self, rows: Floats, radii: Floats, points: Int32s) -> Floats:
        """Each row, moved into its point's cell by little more than it has to.

        Requires: the cell has a value within the radius of the row's.
        """
        entries = self.starts + points[:, : len(self.sizes)]
        nearest = np.clip(rows, self.lows[entries], self.highs[entries])
        moved = np.nonzero((nearest != rows) & ~np.isnan(rows) & self._is_float)
        origin, edge, radius = rows[moved], nearest[moved], radii[moved[1]]
        low = np.maximum(self.lows[entries[moved]], origin - radius)
        high = np.minimum(self.highs[entries[moved]], origin + radius)
        with np.errstate(all="ignore"):
            for digits in _DIGITS[::-1]:
                scale = 10.0 ** np.maximum(0, digits - np.floor(np.log10(radius)))
                short = np.where(edge > origin, np.ceil(edge * scale), np.floor(edge * scale))
                short = short / scale + 0.0
                short = np.where(self._is_float32[moved[1]], short.astype(np.float32), short)
                nearest[moved] = np.where((low <= short) & (short <= high), short, nearest[moved])
        return np.asarray(nearest)
