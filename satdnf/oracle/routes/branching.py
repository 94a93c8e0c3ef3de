"""Branch and bound on blocks of regions.

A region is dropped when the best leaves that it may reach do not add up to an inequality's bound.
Otherwise it is split between the best and the worst leaf of the tree that matters most there.
"""

import math

import numpy as np
from numpy.typing import NDArray

from satdnf.functions.point import Words
from satdnf.oracle.question import Attempt, Difference, Question
from satdnf.oracle.sums.forest import LeafBits
from satdnf.oracle.sums.polynomial import Inequality
from satdnf.oracle.sums.systems import System, Systems, size, systems_of
from satdnf.oracle.sums.trees import Leaves, TooManyLeaves, trees
from satdnf.verdicts import Equivalent
from satdnf.work import Steps, in_turns

_BLOCK_WORDS = 1 << 15  # so that a step's temporaries stay in the cache
_MOST_WORDS = 1 << 25  # in all waiting regions
_STARTS_AT_ONCE = 64
_FIRST_TRY = 30_000


def attempt(question: Question) -> Attempt:
    if (systems := (yield from systems_of(question))) is None:
        return None
    found = yield from in_turns([_search(question, systems, system) for system in systems.open])
    return found or (None if systems.open else Equivalent("branch and bound"))


def _search(question: Question, systems: Systems, system: System) -> Steps[Difference | None]:
    """Find a counterexample, or take the system's starts away, or give up.

    Merged trees give tighter bounds, but take time to build. So they are for a second try.
    """
    system.split()
    setup = 300 + sum(i.polynomial.literals + 4 * len(i.polynomial) for i in system.inequalities)
    for merged, budget in (False, _FIRST_TRY + 3 * setup), (True, math.inf):
        yield setup * (1 + 2 * merged)
        if not system.starts or (forest := _forest(systems, system, merged)) is None:
            return None
        search = _Frontier(question, system, forest)
        while budget > 0 and (starts := system.starts[:_STARTS_AT_ONCE]):
            yield (20 + forest.words // 4) * len(starts)
            regions = [forest.region(t) for t in starts if systems.grid.excluded(t).isdisjoint(t)]
            search.waiting = [np.array(regions)] * bool(regions)
            while search.waiting and system.starts and budget > 0:
                found = search.step()
                if found is not None or search.hopeless:
                    return found
                budget -= search.work
                yield search.work * (1 if system.exact else 8)
            if not search.waiting:
                done = set(starts)
                system.starts = [start for start in system.starts if start not in done]
        if not system.starts:
            break
    return None


def _forest(systems: Systems, system: System, merged: bool) -> LeafBits | None:
    # Under a single start, the trees are cut down to what it leaves open.
    false = systems.grid.excluded(system.starts[0]) if len(system.starts) == 1 else set()

    def with_trees(inequality: Inequality) -> tuple[Inequality, list[Leaves]]:
        inequality = inequality.without(false)
        about = inequality.polynomial, merged
        return inequality, systems.recent.get(lambda: trees(*about), trees, *about)

    try:
        parts = [with_trees(inequality) for inequality in system.inequalities]
        if system.implied is not None and _telling(*(part := with_trees(system.implied))):
            parts.append(part)
        fixed = {abs(x) for start in system.starts for x in start}
        return LeafBits(parts, fixed, systems.grid) if parts else None
    except TooManyLeaves:
        return None


def _telling(inequality: Inequality, forest: list[Leaves]) -> bool:
    """A difference that is mere noise, as after rounding, costs more than it rules out."""
    ranges = [tree[0][0] - tree[-1][0] for tree in forest]
    most = sum(tree[0][0] if inequality.sign > 0 else -tree[-1][0] for tree in forest)
    return 4 * max(ranges) >= sum(ranges) or 4 * (inequality.constant + most) <= sum(ranges)


class _Frontier:
    """Depth first, a block at a time, so that memory grows with the depth alone."""

    def __init__(self, question: Question, system: System, forest: LeafBits) -> None:
        self._question, self._system, self._forest = question, system, forest
        self._block = max(1, _BLOCK_WORDS // forest.words)
        # Inequalities that only forbid terms: splitting on them pays where one literal is forced.
        bans = [i.constant == 0 and not i.helpers() for i in system.inequalities]
        self._bans = np.flatnonzero(np.array([*bans, False])[forest.owners])
        self.waiting: list[Words] = []
        self.hopeless = False
        self.work = 0

    def step(self) -> Difference | None:
        forest, regions = self._forest, self._next_block()
        self.work = 100 + regions.size // 30
        best = forest.best(regions)
        highest = forest.values.take(best)
        slack = np.add.reduceat(highest, forest.first_trees, axis=1) + forest.constants
        kept = np.flatnonzero((slack.min(axis=1) >= 0) & (best.max(axis=1) < forest.leaves))
        if not len(kept):
            return None
        regions, best, slack = regions[kept], best[kept], slack[kept]
        worst = forest.worst(regions)
        gaps = highest[kept] - forest.values.take(worst)
        doubtful = np.add.reduceat(gaps, forest.first_trees, axis=1) > slack
        urgency = (doubtful / (slack + 1.0) + 1e-30).take(forest.owners, axis=1) * (gaps + 0.5)
        if len(self._bans):
            urgency[:, self._bans] *= np.where(
                forest.counts(regions)[:, self._bans] == 2, 1e30, 1e-20
            )
        urgency *= best != worst
        chosen = urgency.argmax(axis=1)
        rows = np.arange(len(kept))
        best, worst = best[rows, chosen], worst[rows, chosen]
        # Where no tree has two leaves left, one point speaks for the whole region.
        final = best == worst
        for row in (*np.flatnonzero(~doubtful.any(axis=1))[:1], *np.flatnonzero(final)):
            if (found := self._checked(regions[row], final[row])) is not None:
                return found
        if not final.all():
            self._split(regions[~final], forest.parting(best[~final], worst[~final]))
        return None

    def _next_block(self) -> Words:
        taken, room = [], self._block
        while self.waiting and room:
            top = self.waiting.pop()
            if len(top) > room:
                self.waiting.append(top[:-room])
            taken.append(top[-room:])
            room -= len(taken[-1])
        return np.concatenate(taken) if len(taken) > 1 else taken[0]

    def _checked(self, region: Words, final: bool) -> Difference | None:
        question = self._question
        self.work += 30 + size(question.left) + size(question.right)
        if (bits := self._forest.point(region)) is None:
            return None
        if question.differs_at(bits):
            return Difference(bits)
        self.hopeless |= final and not self._system.exact
        return None

    def _split(self, regions: Words, codes: NDArray[np.intp]) -> None:
        halves, new = self._forest.halves(np.concatenate([codes ^ 1, codes]))
        self.work += new * (20 + self._forest.words // 4)
        halves[: len(regions)] &= regions
        halves[len(regions) :] &= regions
        self.waiting.append(halves)
        self.hopeless |= 2 * len(self.waiting) * _BLOCK_WORDS > _MOST_WORDS
