"""Finding a point that two sets of cubes share, without trying every pair."""

import numpy as np
from numpy.typing import NDArray

from satdnf import clock

_DIRECT_PAIRS = 2**14


def overlapping(left: NDArray[np.int8], right: NDArray[np.int8]) -> tuple[int, int] | None:
    """A row of each matrix such that the two cubes meet. Entries are 1, -1, or 0 for absent.

    Splits on the variable that separates the most pairs, so a truth table takes near-linear time.
    """
    pending = [(np.arange(len(left)), np.arange(len(right)))]
    while pending:
        clock.check()
        mine, theirs = pending.pop()
        if not len(mine) or not len(theirs):
            continue
        a, b = left[mine], right[theirs]
        if len(mine) * len(theirs) <= _DIRECT_PAIRS:
            meets = np.ones((len(a), len(b)), bool)
            for ours, others in zip(_words(a, 1), _words(b, -1)):
                meets &= ours[:, None] & others == 0
            if meets.any():
                i, j = np.argwhere(meets)[0]
                return int(mine[i]), int(theirs[j])
            continue
        separated = (a > 0).sum(0) * (b < 0).sum(0) + (a < 0).sum(0) * (b > 0).sum(0)
        if not separated.any():
            return int(mine[0]), int(theirs[0])
        column = separated.argmax()
        for sign in (-1, 0, 1):
            pending.append((mine[a[:, column] == sign], theirs[b[:, column] * sign >= 0]))
    return None


def _words(cubes: NDArray[np.int8], sign: int) -> NDArray[np.uint64]:
    """Bit masks of the literals of this sign, then of the other: one row for each 64 bits."""
    padding = np.zeros((len(cubes), -2 * cubes.shape[1] % 64), bool)
    flags = np.hstack([cubes == sign, cubes == -sign, padding])
    return np.ascontiguousarray(np.packbits(flags, axis=1)).view(np.uint64).T
