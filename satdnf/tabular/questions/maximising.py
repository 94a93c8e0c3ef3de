"""The greatest value of a sum of trees, with bounds that are true whenever the search stops.

Four searches take turns. One looks for any point above the best so far, and is complete. One looks
only near the best point. One lowers the upper bound step by step: it proves that no point reaches a
level, for ever lower levels. The last is the oracle.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from satdnf.boxes import Outcome, Search
from satdnf.boxes.records import Int32s
from satdnf.tabular.ensemble.problem import EVALUATION, HEAD_START, Problem
from satdnf.tabular.ensemble.trees import ExactTrees, Total
from satdnf.work import Pace, Steps, in_turns

_PACES = Pace(share=1), Pace(wait=1_000, share=1), Pace(wait=5_000, share=4), Pace(HEAD_START, 0.5)

_GROWTH = 2.5  # of the work from one level to the next, so that little of it is repeated
_GIVE_UP = 12  # times the last level's work; the level was then too low
_LEAST_WORK = 2_000  # for a level; less says nothing about how the work grows
_NEARBY_WORK = 1_000


class Maximiser:
    """The sum `total`, where the conditions hold. Its own bound has no part in it.

    It is `best` at `point`, and nowhere above `upper`. Both are on the scale of the leaves.
    """

    def __init__(
        self, trees: ExactTrees, total: Total, conditions: Sequence[Total], point: Int32s
    ) -> None:
        self._trees, self._total, self._conditions = trees, total, conditions
        self.point, self.best = point, trees.value(total, point)
        search = self._search()
        search.require(0, 1 << 62)  # which fails at once, and leaves the sum of the best leaves
        search.run(1 << 40)
        self.upper = max(Fraction(search.ceiling), self.best)

    @property
    def is_exact(self) -> bool:
        return self.upper <= self.best

    def steps(self) -> Steps[None]:
        """Go on until the bounds meet."""
        tasks = self._above(), self._nearby(), self._by_levels(), self._by_the_oracle()
        for work in in_turns(tasks, _PACES):
            yield work
            if self.is_exact:
                return

    def _search(self) -> Search:
        search = Problem(self._trees, [self._total, *self._conditions]).search
        search.begin(self._trees.grid.whole[None], self.point[None])
        return search

    def _offer(self, point: Int32s) -> None:
        value = self._trees.value(self._total, point)
        if value > self.best and all(self._trees.holds(own, point) for own in self._conditions):
            self.point, self.best = point, value

    def _exhaust(
        self, search: Search, level: int = -(1 << 62), most: float = math.inf
    ) -> Steps[bool]:
        """Offer each point of the search's boxes that is at least `level` and beats the best.

        False says that this took more than `most` work.
        """
        need, size, end = None, 50, search.work + most
        while search.work < end:
            if need != (need := max(level, math.floor(self.best) + 1)):
                search.require(0, need)
            before, size = search.work, min(2 * size, 2_000)
            if (outcome := search.run(size)) is Outcome.EMPTY:
                return True
            if outcome is not Outcome.PAUSED:
                self._offer(search.point)
            yield search.work - before + EVALUATION * (outcome is not Outcome.PAUSED)
        return False

    def _above(self) -> Steps[None]:
        yield from self._exhaust(self._search())
        self.upper = self.best
        yield 0

    def _by_levels(self) -> Steps[None]:
        search, last = self._search(), _LEAST_WORK
        step = float(self.upper - self.best) / 8
        while True:
            step = min(step, float(self.upper - self.best))
            search.begin(self._trees.grid.whole[None], self.point[None])
            before, level = search.work, math.floor(self.upper - Fraction(step))
            if (yield from self._exhaust(search, level, _GIVE_UP * last)):
                self.upper = max(self.best, min(self.upper, Fraction(search.ceiling)))
                work = max(search.work - before, _LEAST_WORK)
                step *= min(2, math.log(_GROWTH) / math.log(max(work / last, 1.1)))
                last = work
            else:
                step, last = step / 2, 2 * last
            yield EVALUATION

    def _nearby(self) -> Steps[None]:
        """Large neighbourhood search: free some axes of the best point, and search that box."""
        grid, random, search = self._trees.grid, np.random.default_rng(0), self._search()
        last, share = grid.sizes - 1 + grid.missing, 0.3
        while True:
            free = random.random(len(last)) < share
            reach = (last * share * random.random(len(last)) ** 2).astype(np.int64)
            lows = np.where(free, 0, np.maximum(self.point - reach, 0))
            highs = np.where(free, last, np.minimum(self.point + reach, last))
            search.begin(grid.between(lows[None], highs[None]), self.point[None])
            was_easy = yield from self._exhaust(search, most=_NEARBY_WORK)
            share = min(1.0, share * 1.1) if was_easy else share / 1.3
            yield EVALUATION

    def _by_the_oracle(self) -> Steps[None]:
        while True:
            claims = [self._total._replace(bound=self.best, strict=True), *self._conditions]
            problem = Problem(self._trees, claims)
            answer = yield from problem.by_the_oracle(self._trees.grid.whole, self.point)
            if answer is None:
                return
            if answer.point is None:
                self.upper = self.best
            else:
                self._offer(answer.point)
            yield EVALUATION
