"""A batch of walkers that descend towards a point where all of a system's inequalities hold.

This route only refutes. Floating point proposes each point, and integers check it.
"""

from functools import partial
from itertools import count

import numpy as np
from numpy.random import Generator, default_rng
from numpy.typing import NDArray

from satdnf.functions import Term
from satdnf.oracle.question import Attempt, Difference, Question
from satdnf.oracle.sums.landscape import Floats, Landscape, Places
from satdnf.oracle.sums.polynomial import Inequality
from satdnf.oracle.sums.systems import System, Systems, size, systems_of
from satdnf.work import Steps, in_turns

_CELLS = 30_000  # walkers times positions and tests, which decides the number of walkers
_FEW_AXES = 24
_FIRST_STEPS = 12  # before the walkers start anew; each round has more
_MOST_STEPS = 200
_TABU = 5
_GROWTH = 1.5
_BEFORE_PAIRS = 2
_HEAT = 3  # the walkers' noise is up to this many powers of two from a typical weight
_CHECKS = 2
_HINTS = 16
_DIFFERENCE_WEIGHT = 4


def attempt(question: Question) -> Attempt:
    if (systems := (yield from systems_of(question))) is None:
        return None
    walks = [_walk(question, systems, system) for system in systems.open]
    return (yield from in_turns(walks))


def _walk(question: Question, systems: Systems, system: System) -> Steps[Difference | None]:
    system.split()
    inequalities = [*system.inequalities, *filter(None, [system.implied])]
    yield 200 + sum(inequality.polynomial.literals for inequality in system.inequalities) // 6
    if not system.starts:
        return None
    more = {abs(x) for start in system.starts for x in start}
    polynomials = [inequality.polynomial for inequality in inequalities]
    build = partial(Landscape, polynomials, more, systems.grid)
    landscape = systems.recent.get(build, systems.grid, *polynomials)  # both directions share it
    if not more <= landscape.variables:
        landscape = build()
    if not inequalities or not len(landscape.sizes):
        return None
    rng = default_rng(question.memory.random.getrandbits(64))
    walkers = _Walkers(landscape, inequalities, system, rng)
    # With few axes, branching is sure to end soon. And an inexact system leads astray.
    price = 3 if len(landscape.sizes) <= _FEW_AXES else 1 if system.exact else 8
    hints = _hints(system)
    for round_ in count(1):
        starts = hints if system.starts == [()] else system.starts
        if not starts:
            return None
        drawn = [starts[i] for i in rng.integers(len(starts), size=walkers.count).tolist()]
        possible = {t: systems.grid.excluded(t).isdisjoint(t) for t in set(drawn)}
        walkers.restart([term if possible[term] else () for term in drawn])
        for step in range(min(_MOST_STEPS, _FIRST_STEPS * round_)):
            work = 400 + landscape.work + landscape.width * walkers.count // 20
            yield work if round_ == 1 and step < _BEFORE_PAIRS else price * work
            if not system.starts:
                return None
            for places in walkers.step()[:_CHECKS]:
                bits = landscape.point(places)
                if question.differs_at(bits):
                    return Difference(bits)
                yield 20 + size(question.left) + size(question.right)
    raise AssertionError


def _importance(landscape: Landscape, system: System) -> Floats:
    """What a unit of each sum counts for. Rivals and their difference share one scale."""
    scales = landscape.scales
    importance = np.ones(len(scales))
    if system.gap is not None:
        _, p, q = system.gap
        importance[1] = _quotient(q << scales[1], p << scales[0])
        importance[-1] = _quotient(_DIFFERENCE_WEIGHT << scales[-1], p << scales[0])
    return np.maximum(importance, 1e-30)


def _quotient(above: int, below: int) -> float:
    return max(-below << 100, min(above, below << 100)) / below


def _hints(system: System) -> list[Term]:
    """Half the walkers are free. The others stay where the difference has its heaviest terms."""
    if system.implied is None:
        return [()]
    weights = system.implied.polynomial.weights
    heaviest = sorted(system.implied.helpers(), key=lambda term: -abs(weights[term]))[:_HINTS]
    return heaviest + [()] * max(1, len(heaviest))


class _Walkers:
    def __init__(
        self, landscape: Landscape, goals: list[Inequality], system: System, rng: Generator
    ) -> None:
        self._landscape, self._rng = landscape, rng
        self._importance = _importance(landscape, system)
        rivals = (*system.rivals, system.implied) if system.rivals else ()
        self._signs = np.array([[float(goal.sign)] for goal in goals])
        constants = zip((goal.constant for goal in goals), landscape.scales)
        self._constants = np.array([[_quotient(c, 1 << scale)] for c, scale in constants])
        # A condition beside the rivals counts for more and more while a walker breaks it.
        self._growth = np.array([[1.0 if goal in rivals else _GROWTH] for goal in goals])
        self.count = next((n for n in (64, 32, 16) if n * landscape.width <= _CELLS), 8)
        self._each = np.arange(self.count)

    def restart(self, starts: list[Term]) -> None:
        """Put each walker at a random point of its term, which it will not leave."""
        landscape, rng = self._landscape, self._rng
        allowed = {term: landscape.allowed(term) for term in set(starts)}
        self._barred = ~np.array([allowed[term] for term in starts]).T
        keys = rng.integers(1 << 20, size=self._barred.shape) * ~self._barred - self._barred
        keys = keys << 32 | np.arange(len(keys))[:, None]
        self._places: Places = np.maximum.reduceat(keys, landscape.first) & (1 << 32) - 1
        self._free_from = np.zeros(self._places.shape, np.intp)
        self._heat = 2.0 ** rng.uniform(-_HEAT, _HEAT, self.count)
        self._urge = np.ones((len(self._growth), self.count))
        self._time = 0

    def step(self) -> list[NDArray[np.intp]]:
        """Move every walker, and return the positions of those that seem to have arrived."""
        landscape, places, each, rng = self._landscape, self._places, self._each, self._rng
        sums, changes = landscape.around(places)
        sums = self._signs * sums + self._constants
        changes *= self._signs[:, None]
        moves_something = np.logical_or.reduce(changes)
        self._time += 1
        pairs = self._pairs(sums, changes, moves_something) if self._time > _BEFORE_PAIRS else None
        changes += sums[:, None]
        np.minimum(changes, 0, out=changes)
        self._urge *= np.where(sums < 0, self._growth, self._growth**-0.25)
        importance = self._importance[:, None] * np.clip(self._urge, 1, 1e6, out=self._urge)
        here = -(importance * np.minimum(sums, 0)).sum(axis=0)
        there = np.einsum("sw,spw->pw", -importance, changes)
        there[self._barred] = np.inf
        best = there.argmin(axis=0)
        least = there[best, each]
        arrived = []
        for walker in np.flatnonzero(least == 0)[:_CHECKS]:
            arrived.append(places[:, walker].copy())
            arrived[-1][landscape.axis[best[walker]]] = best[walker]
        before = places.copy()
        far = np.flatnonzero(here > 4 * (here - least))
        far = far[least[far] < here[far]]
        self._leap(far, here[far], there[:, far])
        # Noise keeps walkers out of cycles, and a move that changes no sum comes last.
        there += rng.random(there.shape, np.float32) * self._heat
        there += ~moves_something * (here + 1)
        there[(self._free_from > self._time)[landscape.axis]] += 1e30
        there[places, each] = np.inf
        moves = there.argmin(axis=0)
        able = there[moves, each] < np.inf
        axes, walkers = landscape.axis[moves[able]], each[able]
        places[axes, walkers] = moves[able]
        self._free_from[axes, walkers] = self._time + 2 + rng.integers(_TABU, size=len(axes))
        if pairs is not None:
            walkers, *both = pairs
            places[:, walkers] = before[:, walkers]
            for moves in both:
                places[landscape.axis[moves], walkers] = moves
                self._free_from[landscape.axis[moves], walkers] = self._time + 2
        return arrived

    def _pairs(
        self, sums: Floats, changes: Floats, useful: NDArray[np.bool_]
    ) -> tuple[Places, Places, Places]:
        """Walkers, and two moves of each that would arrive if their effects just added up.

        Sorting the moves by their effect on the first sum tries all pairs in near-linear time,
        which is what hits the narrow window between a model and its rounded copy.
        """
        axis = self._landscape.axis
        usable = useful & ~self._barred & (self._free_from <= self._time)[axis]
        walkers, moves = np.nonzero(usable.T)
        effects = changes[:, moves, walkers]
        span = 2 * (abs(effects[0]).max(initial=0) + abs(sums[0]).max()) + 1
        keys = effects[0] + span * walkers
        order = keys.argsort()
        walkers, moves, effects = walkers[order], moves[order], effects[:, order]
        after = sums[:, walkers] + effects
        partners = np.minimum(keys[order].searchsorted(span * walkers - after[0]), len(order) - 1)
        good = np.flatnonzero((after + effects[:, partners] >= 0).all(axis=0))
        partners = partners[good]
        apart = (walkers[partners] == walkers[good]) & (axis[moves[partners]] != axis[moves[good]])
        shuffled = self._rng.permutation(np.flatnonzero(apart))
        picks = np.full(self.count, -1)
        picks[walkers[good[shuffled]]] = shuffled
        picks = picks[picks >= 0]
        return walkers[good[picks]], moves[good[picks]], moves[partners[picks]]

    def _leap(self, walkers: NDArray[np.intp], here: Floats, there: Floats) -> None:
        """Far from the goal, make many of the moves that gain at once."""
        if len(walkers):
            gains = np.maximum(here - there, 0)
            chance = np.minimum(0.5, 0.7 * here / gains.sum(axis=0))
            moves, which = np.nonzero((self._rng.random(gains.shape) < chance) & (gains > 0))
            self._places[self._landscape.axis[moves], walkers[which]] = moves
