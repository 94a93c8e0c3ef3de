"""Branch and bound: each system of inequalities goes to the compiled search in `satdnf.boxes`.

That search drops a box of points when the best leaves that the trees can reach in it do not add up
to an inequality's bound. Otherwise it splits the box. It rounds outwards, so it drops no solution.
"""

from satdnf import boxes, compiling
from satdnf.boxes import Outcome
from satdnf.oracle.question import Attempt, Difference, Question
from satdnf.oracle.sums.box_search import BoxSearch
from satdnf.oracle.sums.polynomial import Inequality
from satdnf.oracle.sums.systems import System, Systems, size, systems_of
from satdnf.oracle.sums.trees import FlatTrees
from satdnf.verdicts import Equivalent
from satdnf.work import Steps, in_turns

_STARTS_AT_ONCE = 64  # each is a box in memory
_FIRST_TURN, _LONGEST_TURN = 200, 2_000  # of work; turns double, so that an early answer is seen
_INEXACT_PRICE = 8  # times its work is charged to a system that lacks a condition: it seldom wins


def attempt(question: Question) -> Attempt:
    if (systems := (yield from systems_of(question))) is None:
        return None
    found = yield from in_turns([_solve(question, systems, system) for system in systems.open])
    return found or (None if systems.open else Equivalent("branch and bound"))


def _solve(question: Question, systems: Systems, system: System) -> Steps[Difference | None]:
    """Find a counterexample, or take the system's starts away, or give up."""
    system.split()
    yield 300 + sum(i.polynomial.literals + 4 * len(i.polynomial) for i in system.inequalities)
    if not system.starts or (search := _search_for(systems, system)) is None:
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
                work += 30 + size(question.left) + size(question.right)
            yield price * work
            if not system.starts or compiling.has_failed():  # Another route has done, or must.
                return None
            turn = min(2 * turn, _LONGEST_TURN)
        system.rule_out(starts)
        if system.starts:
            yield price * work
    return None


def _search_for(systems: Systems, system: System) -> BoxSearch | None:
    # Under a single start, the sums are cut down to what it leaves open.
    false = systems.grid.excluded(system.starts[0]) if len(system.starts) == 1 else set()

    def with_trees(inequality: Inequality) -> tuple[Inequality, FlatTrees]:
        rest = inequality.without(false)
        trees = systems.recent.get(
            lambda: FlatTrees.of(rest.polynomial), FlatTrees, rest.polynomial
        )
        return rest, trees

    parts = list(map(with_trees, system.inequalities))
    pseudocosts = True
    if system.implied is not None:
        if _worth_bounding(*(difference := with_trees(system.implied))):
            parts.append(difference)
        else:  # Along the whole border of a rounded model, plain splits are 1.5 times as fast.
            pseudocosts = False
    fixed = {abs(literal) for start in system.starts for literal in start}
    try:
        return BoxSearch(parts, fixed, systems.grid, pseudocosts) if parts else None
    except boxes.SearchTooLarge:
        return None


def _worth_bounding(difference: Inequality, trees: FlatTrees) -> bool:
    """Whether one tree leads the difference of the two sums, or its bound is nearly out of reach.

    Otherwise it is mere noise, as after rounding, and costs more than it rules out.
    """
    return 4 * max(trees.spreads) >= (total := sum(trees.spreads)) or 4 * difference.most() <= total
