"""Branch and bound: each system of inequalities goes to the compiled search in `satdnf.boxes`.

That search drops a box of points when the best leaves that the trees can reach in it do not add up
to an inequality's bound. Otherwise it splits the box. It rounds outwards, so it drops no solution.
"""

from satdnf import boxes, compiling
from satdnf.boxes import Outcome
from satdnf.oracle.question import Attempt, Difference, Question
from satdnf.oracle.sums.box_search import BoxSearch
from satdnf.oracle.sums.polynomial import Inequality
from satdnf.oracle.sums.systems import System, search_each
from satdnf.oracle.sums.trees import FlatTrees
from satdnf.work import Steps

_STARTS_AT_ONCE = 64  # each is a box in memory
_FIRST_TURN, _LONGEST_TURN = 200, 2_000  # of work; turns double, so that an early answer is seen
_INEXACT_PRICE = 8  # times its work is charged to a system that lacks a condition: it seldom wins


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
