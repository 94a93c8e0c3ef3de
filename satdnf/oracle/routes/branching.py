"""Branch and bound: each system of inequalities goes to the compiled search in `satdnf.boxes`.

That search drops a box of points when the best leaves that the trees can reach in it do not add up
to an inequality's bound. Otherwise it splits the box. It rounds outwards, so it drops no solution.
"""

from collections.abc import Sequence

import numpy as np

from satdnf import boxes, compiling
from satdnf.boxes import Outcome
from satdnf.functions import Term
from satdnf.oracle.question import Attempt, Difference, Question
from satdnf.oracle.sums.grid import CareGrid, Coordinates
from satdnf.oracle.sums.polynomial import Inequality
from satdnf.oracle.sums.systems import System, search_each
from satdnf.oracle.sums.trees import FlatTrees
from satdnf.work import Steps

_STARTS_AT_ONCE = 64  # each is a box in memory
_FIRST_TURN, _LONGEST_TURN = 200, 2_000  # of work; turns double, so that an early answer is seen
_INEXACT_PRICE = 8  # times its work is charged to a system that lacks a condition: it seldom wins

_CALL_WORK = 10  # microseconds that Python spends on a call of the compiled search


class BoxSearch:
    """The search over boxes, for a point of the care grid at which all the inequalities hold.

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


def attempt(question: Question) -> Attempt:
    return search_each(question, _solve, "branch and bound")


def _solve(question: Question, system: System) -> Steps[Difference | None]:
    system.split()
    yield 300 + sum(i.polynomial.literals + 4 * len(i.polynomial) for i in system.inequalities)
    if (search := _search_for(system)) is None:
        return None
    price, turn = 1 if system.exact else _INEXACT_PRICE, _FIRST_TURN
    while starts := system.starts[:_STARTS_AT_ONCE]:
        search.begin(starts)
        while True:
            outcome, work = search.run(turn)
            if outcome is Outcome.EMPTY:
                break
            if outcome is not Outcome.PAUSED:
                if question.differs_at(bits := search.point):
                    return Difference(bits)
                # Going on leaves out a box around the point. That is right if rounding made the
                # point look like a solution, but not if a condition that the system lacks did.
                if outcome is Outcome.FOUND or not system.exact:
                    return None
                work += 30 + question.features
            yield price * work
            if compiling.has_failed():  # Interpreted, it would take the other routes' time.
                return None
            turn = min(2 * turn, _LONGEST_TURN)
        system.rule_out(starts)
        if system.starts:
            yield price * work
    return None


def _search_for(system: System) -> BoxSearch | None:
    if not system.inequalities:
        return None
    # Under a single start, the sums are cut down to what it leaves open.
    false = system.grid.excluded(system.starts[0]) if len(system.starts) == 1 else set()

    def with_trees(inequality: Inequality) -> tuple[Inequality, FlatTrees]:
        rest = inequality.without(false)
        trees = system.recent.get(lambda: FlatTrees.of(rest.polynomial), FlatTrees, rest.polynomial)
        return rest, trees

    parts = list(map(with_trees, system.inequalities))
    pseudocosts = True
    if system.implied is not None:
        if _worth_bounding(*(difference := with_trees(system.implied))):
            parts.append(difference)
        else:  # Along the whole border of a rounded model, plain splits are 1.5 times as fast.
            pseudocosts = False
    try:
        return BoxSearch(parts, system.start_variables(), system.grid, pseudocosts)
    except boxes.SearchTooLarge:
        return None


def _worth_bounding(difference: Inequality, trees: FlatTrees) -> bool:
    """Whether one tree leads the difference of the two sums, or its bound is nearly out of reach.

    Otherwise it is mere noise, as after rounding, and costs more than it rules out.
    """
    return 4 * max(trees.spreads) >= (total := sum(trees.spreads)) or 4 * difference.most() <= total
