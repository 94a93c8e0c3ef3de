"""Finding a point that two sets of cubes share, without trying the pairs one by one.

A PLA of type fr is checked with this when it is read. For the truth table of 18 inputs that takes
0.1 s, where trying all pairs in NumPy takes 7 s.
"""

import numpy as np
from numpy.typing import NDArray

from satdnf import clock

_BLOCK = 2048  # rows of each side that are sieved at a time, so that the work stays in the cache
_GROUP = 4  # columns that one table look-up covers
_WORTH_A_SPLIT = 0.3  # of the pairs; a truth table's column separates a half

_Cubes = NDArray[np.int8]


def overlapping(left: _Cubes, right: _Cubes) -> tuple[int, int] | None:
    """A row of each matrix such that the two cubes meet. Entries are 1, -1, or 0 for absent.

    Splits on a variable while one separates many pairs, as in a truth table or a decision tree.
    Rows with a `-` there would be copied to both halves, so otherwise the pairs are sieved.
    """
    pending = [(np.arange(len(left)), np.arange(len(right)))]
    while pending:
        clock.check()
        mine, theirs = pending.pop()
        pairs = len(mine) * len(theirs)
        if not pairs:
            continue
        a, b = left[mine], right[theirs]
        separated = (a > 0).sum(0) * (b < 0).sum(0) + (a < 0).sum(0) * (b > 0).sum(0)
        columns = np.argsort(-separated, kind="stable")[: np.count_nonzero(separated)]
        if not len(columns):
            return int(mine[0]), int(theirs[0])
        best = columns[0]
        if pairs > _BLOCK**2 and separated[best] >= _WORTH_A_SPLIT * pairs:
            for sign in (-1, 0, 1):
                pending.append((mine[a[:, best] == sign], theirs[b[:, best] * sign >= 0]))
        elif pair := _sieved(a[:, columns], b[:, columns]):
            return int(mine[pair[0]]), int(theirs[pair[1]])
    return None


def _sieved(left: _Cubes, right: _Cubes) -> tuple[int, int] | None:
    """Keep for each left row a bit set of the right rows that it may meet, until it is empty."""
    padding = (0, 0), (0, -left.shape[1] % _GROUP)
    left, right = np.pad(left, padding), np.pad(right, padding)
    digits = (left + 1).astype(np.uint8).reshape(len(left), -1, _GROUP)
    codes = np.ascontiguousarray((digits @ 3 ** np.arange(_GROUP, dtype=np.uint8)).T)
    for first in range(0, len(right), _BLOCK):
        block = right[first : first + _BLOCK]
        everyone = _bits(np.ones((1, len(block)), bool))
        tables: list[NDArray[np.uint64]] = []
        for start in range(0, len(left), _BLOCK):
            clock.check()
            rows = np.arange(start, min(start + _BLOCK, len(left)))
            alive = everyone.repeat(len(rows), 0)
            for group, code in enumerate(codes):
                if group == len(tables):
                    tables.append(_table(block[:, group * _GROUP :][:, :_GROUP], everyone))
                alive &= tables[group].take(code[rows], 0)
                if group % 4 == 3:  # now and then, drop the rows that meet none, if most do not
                    kept = np.bitwise_or.reduce(alive, 1) != 0
                    if 2 * np.count_nonzero(kept) < len(rows):
                        rows, alive = rows[kept], alive[kept]
                    if not len(rows):
                        break
            if alive.any():
                row = alive.any(1).argmax()
                partner = np.unpackbits(alive[row].view(np.uint8)).argmax()
                return int(rows[row]), first + int(partner)
    return None


def _table(columns: _Cubes, everyone: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """For each cube over these columns, by its code in base 3, the rows that do not oppose it."""
    table = everyone
    for low, high in zip(_bits(columns.T <= 0), _bits(columns.T >= 0)):
        table = np.concatenate([table & low, table, table & high])
    return table


def _bits(flags: NDArray[np.bool_]) -> NDArray[np.uint64]:
    packed = np.zeros((len(flags), -(-flags.shape[1] // 64) * 8), np.uint8)
    packed[:, : -(-flags.shape[1] // 8)] = np.packbits(flags, axis=1)
    return packed.view(np.uint64)
