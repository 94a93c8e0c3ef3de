"""Inequalities over Boolean variables, translated for the search over boxes in `satdnf.boxes`."""

from collections.abc import Sequence

import numpy as np

from satdnf import boxes
from satdnf.functions import Term
from satdnf.oracle.sums.grid import CareGrid, Coordinates
from satdnf.oracle.sums.polynomial import Inequality
from satdnf.oracle.sums.trees import FlatTrees

_CALL_WORK = 10  # microseconds that Python spends on a call of the compiled search


class BoxSearch:
    """A search for a point of the care grid at which all the inequalities hold.

    Each comes with the trees of its polynomial. `more` are variables that a start may fix, beside
    those of the trees. `pseudocosts` is that of `boxes.Search`. Raises `boxes.SearchTooLarge`.
    """

    def __init__(
        self,
        parts: Sequence[tuple[Inequality, FlatTrees]],
        more: set[int],
        cares: CareGrid,
        pseudocosts: bool,
    ) -> None:
        flats = [flat for _, flat in parts]
        variables = np.concatenate([flat.variables for flat in flats])
        used = sorted(more.union(variables.tolist()) - {0})
        self._coordinates = coordinates = Coordinates(cares, used)
        # Each variable is a test. The search is fastest on tests that hold at an axis's first
        # position, so of a variable's two literals it gets the one that does.
        literals = [v if coordinates.test(v).mask & 1 else -v for v in used]
        self._numbers = {x: number for number, x in enumerate(literals, 1)}
        self._numbers |= {-x: -number for x, number in self._numbers.items()}
        self._grid = boxes.Grid.of_masks(coordinates.sizes, list(map(coordinates.test, literals)))
        tests = np.searchsorted(used, variables) - (variables == 0)
        holds_if_true = (np.array([*literals, 0]) > 0)[tests]
        firsts = np.cumsum([0, *(len(flat.variables) for flat in flats)]).tolist()
        children = np.concatenate([flat.first_child + first for flat, first in zip(flats, firsts)])
        trees = boxes.Trees(
            self._grid,
            tests,
            children + holds_if_true,
            children + ~holds_if_true,
            np.concatenate([flat.low for flat in flats]),
            np.concatenate([flat.high for flat in flats]),
        )
        goals = [_goal(*part, first) for part, first in zip(parts, firsts)]
        self._search = boxes.Search(trees, goals, pseudocosts=pseudocosts)

    def begin(self, starts: Sequence[Term]) -> None:
        """Search where one of these terms holds."""
        if list(starts) == [()]:
            self._search.begin(self._grid.whole[None])
        else:
            numbered = [[self._numbers[x] for x in start] for start in starts]
            self._search.begin(self._grid.boxes(numbered)[0])

    def run(self, work: int) -> tuple[boxes.Outcome, int]:
        """Go on for about this much work, or to the next end. Also gives the work that it took."""
        before = self._search.work
        return self._search.run(work), _CALL_WORK + self._search.work - before

    @property
    def point(self) -> int:
        """The packed point at which the search has just stopped."""
        return self._coordinates.point(self._search.point.tolist())


def _goal(inequality: Inequality, flat: FlatTrees, first_node: int) -> boxes.TreeSum:
    plus, minus = (0, -1) if inequality.sign > 0 else (-1, 0)  # column -1 is all zeros
    return boxes.TreeSum(
        roots=np.arange(first_node, first_node + len(flat.spreads)),
        need=-(inequality.constant >> flat.shift),
        plus=plus,
        minus=minus,
        lazy=inequality.only_forbids(),
    )
