"""Tabu search with noise, by up to 64 walkers at once, for a point where some inequalities hold.

A walker is a point. Its cost is the weighted total by which the sums fall short, so 0 is a
solution. A move changes its position on one axis. Say that 5a + 3b + 2c >= 7 and that only c is
true, so the cost is 5. Setting a would bring it to 0, setting b to 2, and clearing c to 7.

In each step a walker takes the move of least cost, after random noise is added. The axis that it
moved is then tabu for a few steps, so that it does not go straight back. There are two additions
to this usual scheme, each with a method below: many moves at once, and pairs of moves.

All of it is in floating point, so a solution is only a proposal.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from satdnf.functions import Term
from satdnf.oracle.sums.landscape import Floats, Indices, Landscape
from satdnf.oracle.sums.systems import System

# These were tuned by trial on the pairs of tools/benchmarks/thresholds.py.
_MOST_CELLS = 30_000  # walkers times the landscape's width; above it there are fewer walkers
_TABU_STEPS = 2, 7  # the least, and one more than the most
_TEMPERATURE_OCTAVES = 3  # each walker's noise is from 1/8 to 8 times a typical term's weight
_STEPS_BEFORE_PAIRS = 2  # most searches are over by then
_FAR_MOVES = 4  # a walker is far from a solution if it needs more than this many best moves
_DIFFERENCE_WEIGHT = 4  # of the two sides' difference, against 1 for each side
_PENALTY_GROWTH, _MOST_PENALTY = 1.5, 1e6
_PROPOSALS = 2  # in one step; each costs an exact evaluation

_LAST_RESORT = 1e30  # added to the cost of a tabu move


class _PairedMoves(NamedTuple):
    """Walker `walkers[i]` is to go to both the places `first[i]` and `second[i]`."""

    walkers: Indices
    first: Indices
    second: Indices


class Walkers:
    """The landscape's sums are those of the system's `goals`, in order.

    The last index of an array is the walker. A move is named by the place that it goes to.
    """

    def __init__(self, landscape: Landscape, system: System, rng: Generator) -> None:
        self._landscape, self._rng = landscape, rng
        goals, units = system.goals, landscape.units
        self._signs = np.array([[float(goal.sign)] for goal in goals])
        self._constants = np.array([[_ratio(g.constant, unit)] for g, unit in zip(goals, units)])
        self._weights = _goal_weights(system, units)[:, None]
        # A condition beside the two sides, such as a care set, gets a penalty that grows while a
        # walker breaks it, and fades while it holds. This is clause weighting, as in SAT solvers.
        sides = (*system.rivals, system.implied) if system.rivals else ()
        self._growth = np.array([[1.0 if goal in sides else _PENALTY_GROWTH] for goal in goals])
        self.count = next((n for n in (64, 32, 16) if n * landscape.width <= _MOST_CELLS), 8)
        self._everyone = np.arange(self.count)

    @property
    def work(self) -> int:
        """Of one step."""
        return 400 + self._landscape.work + self._landscape.width * self.count // 20

    def restart(self, starts: Sequence[Term]) -> None:
        """Put each walker at a random point of its term, which it will not leave."""
        landscape, rng = self._landscape, self._rng
        allowed = {start: landscape.allowed(start) for start in set(starts)}
        self._barred = ~np.array([allowed[start] for start in starts]).T
        # On each axis, the allowed place with the highest lot wins. Its number is in the low bits.
        lots = np.where(self._barred, -1, rng.integers(1 << 20, size=self._barred.shape))
        lots = lots << 32 | np.arange(len(lots))[:, None]
        self._places: Indices = np.maximum.reduceat(lots, landscape.first_place) & (1 << 32) - 1
        self._tabu_until = np.zeros(self._places.shape, np.intp)  # by axis
        octaves = rng.uniform(-_TEMPERATURE_OCTAVES, _TEMPERATURE_OCTAVES, self.count)
        self._temperatures = 2.0**octaves
        self._penalties = np.ones((len(self._growth), self.count))
        self._steps = 0

    def step(self) -> list[int]:
        """Move every walker. Returns a few packed points that seem to be solutions."""
        self._steps += 1
        sums, changes = self._landscape.around(self._places)
        slacks = self._signs * sums + self._constants  # by goal; at least 0 where it holds
        changes *= self._signs[:, None]  # by goal and move
        effective = np.logical_or.reduce(changes)  # by move: whether it changes any sum
        tabu = (self._tabu_until > self._steps)[self._landscape.axis_of]
        pairs = None
        if self._steps > _STEPS_BEFORE_PAIRS:
            pairs = self._solving_pairs(slacks, changes, effective & ~self._barred & ~tabu)
        self._penalties *= np.where(slacks < 0, self._growth, self._growth**-0.25)
        weights = self._weights * np.clip(self._penalties, 1, _MOST_PENALTY, out=self._penalties)
        cost = -(weights * np.minimum(slacks, 0)).sum(axis=0)
        changes += slacks[:, None]
        cost_after = np.einsum("gw,gmw->mw", -weights, np.minimum(changes, 0, out=changes))
        cost_after[self._barred] = np.inf
        best = cost_after.argmin(axis=0)
        least = cost_after[best, self._everyone]
        solvers = np.flatnonzero(least == 0)[:_PROPOSALS]
        proposals = [self._point_after(walker, best[walker]) for walker in solvers]

        before = self._places.copy()
        far = np.flatnonzero((least < cost) & (_FAR_MOVES * (cost - least) < cost))
        if len(far):
            self._take_many_moves(far, cost[far], cost_after[:, far])
        cost_after += ~effective * (cost + 1)  # so that a move that changes nothing comes late
        cost_after[tabu] += _LAST_RESORT
        self._take_best_moves(cost_after)
        if pairs is not None:
            self._places[:, pairs.walkers] = before[:, pairs.walkers]
            for moves in pairs.first, pairs.second:
                self._move(pairs.walkers, moves, _TABU_STEPS[0])
        return proposals

    def _point_after(self, walker: int, move: int) -> int:
        places = self._places[:, walker].copy()
        places[self._landscape.axis_of[move]] = move
        return self._landscape.point(places)

    def _move(self, walkers: Indices, moves: Indices, tabu_steps: Indices | int) -> None:
        axes = self._landscape.axis_of[moves]
        self._places[axes, walkers] = moves
        self._tabu_until[axes, walkers] = self._steps + tabu_steps

    def _take_best_moves(self, costs: Floats) -> None:
        costs += self._rng.random(costs.shape, np.float32) * self._temperatures
        costs[self._places, self._everyone] = np.inf  # Staying is no move.
        moves = costs.argmin(axis=0)
        able = np.flatnonzero(costs[moves, self._everyone] < np.inf)
        self._move(able, moves[able], self._rng.integers(*_TABU_STEPS, size=len(able)))

    def _take_many_moves(self, walkers: Indices, cost: Floats, cost_after: Floats) -> None:
        """Take a random share of the moves that gain: about enough to gain 70% of the cost.

        One move at a time, a sum of thousands of variables would not reach its bound in a run.
        """
        gains = np.maximum(cost - cost_after, 0)
        share = np.minimum(0.5, 0.7 * cost / gains.sum(axis=0))
        moves, takers = np.nonzero((self._rng.random(gains.shape) < share) & (gains > 0))
        self._places[self._landscape.axis_of[moves], walkers[takers]] = moves

    def _solving_pairs(
        self, slacks: Floats, changes: Floats, usable: NDArray[np.bool_]
    ) -> _PairedMoves:
        """Where there is one, a pair of moves that would solve if their effects just added up.

        A model and its rounded copy differ only where the first sum is barely at its bound. Pairs
        hit that narrow window far more often than single moves do. Each move is tried with one
        partner, found by binary search: the move that lifts the first sum to its bound by least.
        """
        walkers, moves = np.nonzero(usable.T)
        effects = changes[:, moves, walkers]  # by goal, and usable move of any walker
        # One sorted list serves all walkers, as each has a stretch of the number line to itself.
        stretch = 2 * (abs(effects[0]).max(initial=0) + abs(slacks[0]).max()) + 1
        keys = stretch * walkers + effects[0]
        order = keys.argsort()
        keys, walkers, moves, effects = keys[order], walkers[order], moves[order], effects[:, order]
        halfway = slacks[:, walkers] + effects
        partners = np.minimum(keys.searchsorted(stretch * walkers - halfway[0]), len(keys) - 1)
        firsts = np.flatnonzero((halfway + effects[:, partners] >= 0).all(axis=0))
        seconds, axis_of = partners[firsts], self._landscape.axis_of
        valid = walkers[firsts] == walkers[seconds]
        valid &= axis_of[moves[firsts]] != axis_of[moves[seconds]]
        # Of a walker's pairs in random order, the last one stays.
        shuffled = self._rng.permutation(firsts[valid])
        chosen = np.full(self.count, -1)
        chosen[walkers[shuffled]] = shuffled
        chosen = chosen[chosen >= 0]
        return _PairedMoves(walkers[chosen], moves[chosen], moves[partners[chosen]])


def _goal_weights(system: System, units: Sequence[int]) -> Floats:
    """The two sides' sums, which come first, and their difference, the last, share one scale."""
    weights = np.ones(len(units))
    if (gap := system.gap) is not None:
        weights[1] = _ratio(gap.q * units[1], gap.p * units[0])
        weights[-1] = _ratio(_DIFFERENCE_WEIGHT * units[-1], gap.p * units[0])
    return np.maximum(weights, 1e-30)


def _ratio(above: int, below: int) -> float:
    """The quotient of integers of any size, cut off at 2 ** 100."""
    return max(-below << 100, min(above, below << 100)) / below
