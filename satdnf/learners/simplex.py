"""The lightest weights that separate examples, or a proof that none do: a dual simplex method.

Winnow2 needs about W^2 mistakes for weights of total size W, and cannot tell slow from never. This
settles both. It starts from its last answer when examples are added, and counts its work, which a
general solver of linear programs would not. Floats only propose: the caller checks in integers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from satdnf import clock

Floats = NDArray[np.float64]

_TINY = 1e-7  # what is smaller is taken for a rounding error
_PIVOTS_PER_COLUMN = 30  # beyond these, the method is taken to cycle
_CALL = 20_000  # what a pivot costs beyond its arithmetic, in cells


class Conflict(NamedTuple):
    """A mixture of examples on which each feature is as often true at true as at false ones."""

    shares: Floats


class Simplex:
    """Minimises the sum of `costs * abs(w)` under `rows @ w >= bounds`. `work` is in cells.

    Each weight is the difference of two variables that are at least 0. As many constraints as
    there are variables are tight, and column j of `_moves` loosens the jth of them alone.
    """

    def __init__(self, costs: Floats) -> None:
        size = 2 * len(costs)
        self.work = 0
        self._point = np.zeros(size)
        self._moves = np.eye(size)
        self._prices = np.tile(costs, 2) * (1 + 1e-4 * (np.arange(size) * 0.618 % 1))  # no ties
        self._tight = np.arange(size)  # a variable, or `size` plus a row

    def solve(self, rows: Floats, bounds: Floats) -> Floats | Conflict | None:
        """None if it does not end. Requires: the rows of earlier calls come first."""
        half = rows.shape[1]
        size = 2 * half
        for _ in range(_PIVOTS_PER_COLUMN * size):
            clock.check()
            self.work += _CALL + rows.size // 4 + self._moves.size
            weights = self._point[:half] - self._point[half:]
            slack = np.concatenate([self._point, rows @ weights - bounds]).round(9)
            worst = int(slack.argmin())
            if slack[worst] > -_TINY:
                return weights
            if worst < size:
                gains = self._moves[worst].copy()
            else:
                gains = rows[worst - size] @ (self._moves[:half] - self._moves[half:])
            useful = np.flatnonzero(gains > _TINY)
            if not len(useful):
                shares = np.zeros(len(slack))
                shares[self._tight] = -gains
                shares[worst] = 1
                return Conflict(shares[size:].round(6))
            self._pivot(
                useful[(self._prices[useful] / gains[useful]).argmin()], gains, slack, worst
            )
        return None

    def _pivot(self, leaving: int, gains: Floats, slack: Floats, entering: int) -> None:
        move = self._moves[:, leaving] / gains[leaving]
        price = self._prices[leaving] / gains[leaving]
        self._point -= slack[entering] * move
        self._moves -= np.outer(move, gains)
        self._prices -= price * gains
        self._moves[:, leaving], self._prices[leaving] = move, price
        self._tight[leaving] = entering
