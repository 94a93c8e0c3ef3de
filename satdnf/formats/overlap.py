"""Finding a point that two sets of cubes share, without trying the pairs one by one.

A PLA of type fr is checked with this when it is read. For the truth table of 18 inputs that takes
0.3 s, where trying all pairs in NumPy takes 7 s.
"""

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.functions.point import pack

_SIEVED_PAIRS = 2048**2  # up to which a sieve is quicker than a split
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
        if pairs > _SIEVED_PAIRS and separated[best] >= _WORTH_A_SPLIT * pairs:
            for sign in (-1, 0, 1):
                pending.append((mine[a[:, best] == sign], theirs[b[:, best] * sign >= 0]))
        elif pair := _sieved(a[:, columns], b[:, columns]):
            return int(mine[pair[0]]), int(theirs[pair[1]])
    return None


def _sieved(left: _Cubes, right: _Cubes) -> tuple[int, int] | None:
    """Keep for each left row a bit set of the right rows that it may meet, until it is empty."""
    # For each column and sign, the right rows that do not have the opposite sign there.
    allowed = [{1: pack(column >= 0), -1: pack(column <= 0)} for column in right.T]
    every_row = (1 << len(right)) - 1
    for index, row in enumerate(left):
        clock.check()
        partners = every_row
        for sign, rows_for in zip(row.tolist(), allowed):
            if sign:
                partners &= rows_for[sign]
                if not partners:
                    break
        if partners:
            return index, (partners & -partners).bit_length() - 1
    return None
