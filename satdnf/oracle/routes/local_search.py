"""Local search for a point at which all the inequalities of a system hold.

`sums/walkers.py` has the search. This route restarts it, and checks the points that it proposes in
exact integers. It only refutes, and never ends by itself.
"""

from functools import partial
from itertools import count

from numpy.random import default_rng

from satdnf.functions import Term
from satdnf.oracle.question import Attempt, Difference, Question
from satdnf.oracle.sums.landscape import Landscape
from satdnf.oracle.sums.systems import System, search_each
from satdnf.oracle.sums.walkers import Walkers
from satdnf.work import Steps

# The first run from random points has 12 steps, the second 24, and so on. Most differences between
# trained models show in the first few steps, and a narrow one needs many runs more than long ones.
_FIRST_RUN, _LONGEST_RUN = 12, 200

# After a few steps, the work counts for more where other routes are the better bet: with few axes
# `branching` is sure to end soon, and a system that lacks a condition leads walkers astray.
_STEPS_AT_COST = 2
_FEW_AXES, _FEW_AXES_PRICE = 24, 3
_INEXACT_PRICE = 8

_HINTS = 16  # terms of the difference, in which walkers may start


def attempt(question: Question) -> Attempt:
    return search_each(question, _walk, method=None)


def _walk(question: Question, system: System) -> Steps[Difference | None]:
    system.split()
    goals = system.goals
    yield 200 + sum(inequality.polynomial.literals for inequality in system.inequalities) // 6
    if not goals:
        return None
    fixed = system.start_variables()
    polynomials = [goal.polynomial for goal in goals]
    build = partial(Landscape, polynomials, fixed, system.grid)
    landscape = system.recent.get(build, system.grid, *polynomials)  # both directions share it
    if not fixed <= landscape.variables:
        landscape = build()
    if not (axes := len(landscape.first_place)):
        return None
    rng = default_rng(question.memory.random.getrandbits(64))
    walkers = Walkers(landscape, system, rng)
    price = _FEW_AXES_PRICE if axes <= _FEW_AXES else 1 if system.exact else _INEXACT_PRICE
    hints = _hints(system)
    for run in count(1):
        starts = hints if system.starts == ((),) else system.starts
        drawn = [starts[i] for i in rng.integers(len(starts), size=walkers.count).tolist()]
        possible = {start: system.grid.excluded(start).isdisjoint(start) for start in set(drawn)}
        walkers.restart([start if possible[start] else () for start in drawn])
        for step in range(min(_LONGEST_RUN, _FIRST_RUN * run)):
            yield walkers.work * (1 if run == 1 and step < _STEPS_AT_COST else price)
            for bits in walkers.step():
                if question.differs_at(bits):
                    return Difference(bits)
                yield 20 + question.features
    return None


def _hints(system: System) -> list[Term]:
    """Starts for a system that has none: half are empty, half the difference's heaviest terms."""
    if system.implied is None:
        return [()]
    weights = system.implied.polynomial.weights
    heaviest = sorted(system.implied.helpers(), key=lambda term: -abs(weights[term]))[:_HINTS]
    return heaviest + [()] * max(1, len(heaviest))
