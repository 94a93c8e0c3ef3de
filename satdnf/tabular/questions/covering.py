"""Growing a box around a row, so that it covers much of the user's data and keeps one prediction.

A box has a *margin*: how far its worst point is from another prediction. Each step widens one side
or adds one category, and the step that gains the most data for the least margin is taken first. As
in Minoux's lazy greedy algorithm (1978), a step is measured again only when it comes to the front.

A small box holds no other row, and no single step would gain one. So a row outside counts too, for
less with each feature in which it is outside.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from satdnf import clock
from satdnf.boxes import Outcome
from satdnf.boxes.records import Int32s, Int64s
from satdnf.functions.point import pack
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.ensemble.problem import Problem
from satdnf.tabular.models.forest import Flags, Floats
from satdnf.tabular.questions.climbing import rounded_sums
from satdnf.work import OutOfWork

Region = list[Flags]
"""For each feature, whether a box has each of its positions."""

# These were chosen on the phoneme data and on the first half of Adult's rows.
_OUTSIDE = 0.2  # what a row counts for with each feature in which it is outside
_GAIN = 0.15  # that a short step aims at, as a share of the rows that are covered
_ROUGHLY = 0.03  # of the row's own margin; no margin is measured more exactly
_MEASURING = 1_500  # work, after which a margin is taken to be the least that was seen
_PROVING = 10_000  # work for one step, after which it counts as failed
_CALL = 60  # work, for what each call of the kernel costs in Python
_WORK = 500_000  # for one row


class _Widening(NamedTuple):
    """`way` is -1 or 1 for a side, and 0 for the category at `position`.

    A step that is `whole` goes as far as is not known to fail.
    """

    feature: int
    way: int
    whole: bool = False
    position: int = 0


class _Slab(NamedTuple):
    """What is known of some points: their `margin`, or that they may fail, perhaps at `point`."""

    margin: float | None
    point: Int32s | None = None


class Margins:
    """Measures boxes. Each problem has the points with another prediction, in one way."""

    def __init__(self, problems: Sequence[Problem], home: Int32s) -> None:
        self._problems, self._home = problems, home
        self._needs = [problem.totals[0].inequality(False).need for problem in problems]
        self.work = 0
        self.at_home = max(0, min(self._margin(index, home) for index in range(len(problems))))

    def _margin(self, index: int, point: Int32s) -> int:
        problem = self._problems[index]
        return (
            self._needs[index] - rounded_sums(problem.trees, problem.totals[0], point[None]).item()
        )

    def of(self, box: Int64s, margin: float) -> _Slab:
        """The box's margin, roughly, if it is less than this one. Any margin comes with a proof."""
        slab = _Slab(margin)
        for index, problem in enumerate(self._problems):
            if slab.margin is not None:
                try:
                    slab = self._searched(index, box, slab.margin)
                finally:
                    problem.search.require(0, self._needs[index])
        return slab

    def _searched(self, index: int, box: Int64s, margin: float) -> _Slab:
        """Ask for ever less margin, and at last for none. So an empty search is always a proof."""
        problem, search = self._problems[index], self._problems[index].search
        search.begin(box[None], self._home[None])
        start, asked, is_measuring = search.work, None, True
        while (spent := search.work - start) < _PROVING:
            clock.check()
            is_measuring &= spent < _MEASURING
            less = max(0, int(margin - _ROUGHLY * self.at_home) - 1) if is_measuring else 0
            if asked != (asked := less):
                search.require(0, self._needs[index] - less)
            outcome = search.run((_MEASURING if is_measuring else _PROVING) - spent)
            self.work += _CALL + search.work - start - spent
            if outcome is Outcome.EMPTY:
                return _Slab(margin)
            if outcome is Outcome.FOUND and (margin := self._margin(index, search.point)) <= 0:
                return _Slab(None, search.point)
            if outcome is Outcome.DOUBTFUL:
                if problem.holds(search.point):
                    return _Slab(None, search.point)
                is_measuring = False
        return _Slab(None)


def box_of(ensemble: Ensemble, region: Region) -> Int64s:
    box = ensemble.grid.whole.copy()
    for feature, positions in enumerate(region):
        ensemble.grid.put(box, feature, pack(positions))
    return box


class Growth:
    """A `region` within `whole` that only grows, and always keeps the prediction.

    `data` has for each feature the positions of the rows that are worth covering.
    """

    def __init__(
        self, ensemble: Ensemble, margins: Margins, region: Region, whole: Region, data: Int32s
    ) -> None:
        self._ensemble, self._margins, self._data = ensemble, margins, data
        self.region, self._whole = [own.copy() for own in region], whole
        self._open = [own & ~inside for own, inside in zip(whole, region)]  # not known to fail
        self._box = box_of(ensemble, region)
        self._margin: float = margins.at_home
        self._outside = np.sum([~own[column] for own, column in zip(region, data)], axis=0)
        self._weigh()

    def _weigh(self) -> None:
        least = self._outside.min(initial=len(self.region))
        weights = _OUTSIDE ** np.arange(len(self.region) + 1.0)
        self._weights: Floats = weights[self._outside - least]
        self._total = self._weights.sum() or 1.0
        self._gains: dict[int, Floats] = {}
        self._slabs: dict[tuple[int, bytes], _Slab] = {}

    @property
    def covered(self) -> int:
        return int(np.count_nonzero(self._outside == 0))

    def _gains_of(self, feature: int) -> Floats:
        """For each position outside, the share by which it would raise the weighted count."""
        if feature not in self._gains:
            weights = np.bincount(self._data[feature], self._weights, len(self.region[feature]))
            self._gains[feature] = weights * (1 / _OUTSIDE - 1) / self._total
        return self._gains[feature]

    def grow(self) -> None:
        """Take steps until none is left. Raises OutOfWork, and the region then stays true."""
        queue = [(-math.inf, step) for step in self._steps()]
        heapq.heapify(queue)
        while queue:
            if self._margins.work > _WORK:
                raise OutOfWork
            _, step = heapq.heappop(queue)
            if not len(positions := self._positions(step)):
                continue
            if (key := (step.feature, positions.tobytes())) not in self._slabs:
                self._slabs[key] = self._measured(step.feature, positions)
            if (slab := self._slabs[key]).margin is None:
                self._close(step, positions, slab.point)
                if step.way and not step.whole:
                    heapq.heappush(queue, (-math.inf, step))
                continue
            gain = math.log1p(self._gains_of(step.feature)[positions].sum())
            loss = (self._margin - slab.margin) / (self._margins.at_home or 1)
            worth = gain / (loss + _ROUGHLY / 2)
            if not queue or worth >= -queue[0][0]:
                self._take(step.feature, positions, slab.margin)
            heapq.heappush(queue, (-worth, step))

    def _steps(self) -> Iterator[_Widening]:
        grid = self._ensemble.grid
        for feature, open_ in enumerate(self._open):
            if not open_.any():
                continue
            yield _Widening(feature, 0, whole=True)
            size = int(grid.sizes[feature])
            is_set = feature in self._ensemble.categorical and grid.axes["words"][feature]
            first = 0 if is_set else size  # A missing value is added like a category.
            for position in first + np.flatnonzero(open_[first:]):
                yield _Widening(feature, 0, position=int(position))
            if not is_set and self.region[feature][:size].any():
                yield from (
                    _Widening(feature, way, whole) for way in (-1, 1) for whole in (False, True)
                )

    def _positions(self, step: _Widening) -> Int64s:
        """Those that the step would add, the nearest first."""
        open_, region = self._open[step.feature], self.region[step.feature]
        if not step.way:
            if not step.whole:
                return np.flatnonzero(open_[step.position : step.position + 1]) + step.position
            is_possible = (open_ | region == self._whole[step.feature]).all()
            return np.flatnonzero(open_ & is_possible)
        size = self._ensemble.grid.sizes[step.feature]
        outside, own = np.flatnonzero(open_[:size]), region.argmax()
        positions = outside[outside > own] if step.way > 0 else outside[outside < own][::-1]
        if step.whole:
            return positions
        enough = self._gains_of(step.feature)[positions].cumsum().searchsorted(_GAIN)
        return positions[: enough + 1]

    def _measured(self, feature: int, positions: Int64s) -> _Slab:
        grid, box = self._ensemble.grid, self._box.copy()
        slab = np.zeros_like(self.region[feature])
        slab[positions] = True
        if not grid.axes["words"][feature] and len(
            run := np.flatnonzero(slab[: grid.sizes[feature]])
        ):
            slab[run[0] : run[-1]] = True  # A box has no holes on an ordered axis.
        grid.put(box, feature, pack(slab))
        return self._margins.of(box, self._margin)

    def _close(self, step: _Widening, positions: Int64s, point: Int32s | None) -> None:
        """Give up what the step has shown to fail. If it was too hard, a short step is halved."""
        feature, open_ = step.feature, self._open[step.feature]
        if point is None and step.whole:
            return
        position = positions[len(positions) // 2] if point is None else point[feature]
        size = self._ensemble.grid.sizes[feature]
        is_set = (
            feature in self._ensemble.categorical and self._ensemble.grid.axes["words"][feature]
        )
        if is_set or position == size or not self.region[feature][:size].any():
            open_[position] = False
        elif position > self.region[feature].argmax():
            open_[position:size] = False
        else:
            open_[: position + 1] = False

    def _take(self, feature: int, positions: Int64s, margin: float) -> None:
        region, before = self.region[feature], self.region[feature][self._data[feature]]
        region[positions], self._open[feature][positions] = True, False
        self._ensemble.grid.put(self._box, feature, pack(region))
        self._outside -= region[self._data[feature]] & ~before
        self._margin = margin
        self._weigh()
