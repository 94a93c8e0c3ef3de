"""Growing a box around a row, so that it covers much of the user's data and keeps one prediction.

A box has a *margin*: how far its worst point is from another prediction. Each step widens one side
or adds one category, and the step that gains the most data for the least margin is taken first. As
in Minoux's lazy greedy algorithm (1978), a step is measured again only when it comes to the front.

A small box holds no other row, and no single step would gain one. So a step in one feature also
counts the rows that are outside in other features, at a discount for each. No discount is best for
all rows: while there is work left, the box is grown anew with another.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from satdnf import clock
from satdnf.boxes import Outcome
from satdnf.boxes.records import Int32s, Int64s
from satdnf.boxes.search import SLICE
from satdnf.functions.point import pack
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.ensemble.problem import Problem
from satdnf.tabular.models.forest import Flags, Floats

Region = list[Flags]
"""For each feature, whether a box has each of its positions."""

# These were chosen on Adult, wine and credit, with the shuffle 0 of the benchmark.
_DISCOUNTS = 0.3, 0.1, 0.6, 0.03  # a row's weight, for each other feature in which it is outside
_NEARLY = 0.1  # the same, for choosing among the boxes that those give
_FLOOR = 0.005  # of all weight, which a feature's range is taken to have at the least
_GAIN = 0.3  # that a short step aims at, as a share of the feature's count
_ROUGHLY = 0.01  # of the row's own margin; no margin is measured more exactly
_MEASURING = 400  # work, after which a margin is taken to be the least that was seen
_PROVING = 2_000  # work for the proof of a step that gains nothing
_PER_GAIN = 100_000  # more work for a step that gains more
_CALL = 60  # work, for what each call of the kernel costs in Python
_WORK = 300_000  # for one row


class _Widening(NamedTuple):
    """A step. `way` is -1 or 1 for a side, and 0 for the category at `position`.

    One that is `whole` goes as far as is not known to fail: with a `way` of 0, everywhere.
    """

    feature: int
    way: int
    whole: bool = False
    position: int = 0


class _SeenMargin(NamedTuple):
    """The least `margin` that was seen in a box, and a `point` with another prediction if one was.

    If it `is_proved`, there is no such point.
    """

    margin: int
    is_proved: bool = False
    point: Int32s | None = None


class _Margins:
    """Measures boxes. Each problem has the points with another prediction, in one way."""

    def __init__(self, problems: Sequence[Problem], home: Int32s) -> None:
        self._problems, self._home = problems, home
        self._needs = [problem.totals[0].need for problem in problems]
        self.work = 0
        self.at_home = max(0, min(self._margin(index, home) for index in range(len(problems))))

    def _margin(self, index: int, point: Int32s) -> int:
        problem = self._problems[index]
        sums = problem.trees.rounded_sums(problem.totals[0], point[None])
        return self._needs[index] - int(sums[0])

    def of(self, box: Int64s, margin: int, work: float) -> _SeenMargin:
        """Only less than this margin is looked for. With a margin of 0, this seeks a proof."""
        is_proved = True
        for index, problem in enumerate(self._problems):
            try:
                measure = self._searched(index, box, margin, work)
            finally:
                problem.search.require(0, self._needs[index])
            if measure.point is not None:
                return measure
            margin, is_proved = measure.margin, is_proved and measure.is_proved
        return _SeenMargin(margin, is_proved)

    def _searched(self, index: int, box: Int64s, margin: int, work: float) -> _SeenMargin:
        """Ask for ever less margin, but never for less than none. So an empty search is a proof."""
        problem, search = self._problems[index], self._problems[index].search
        search.begin(box[None], self._home[None])
        start, asked = search.work, None
        while (spent := search.work - start) < work:
            clock.check()
            if asked != (asked := max(0, margin - int(_ROUGHLY * self.at_home) - 1)):
                search.require(0, self._needs[index] - asked)
            outcome = search.run(min(work - spent, SLICE))
            self.work += _CALL + search.work - start - spent
            if outcome is Outcome.EMPTY:
                return _SeenMargin(margin, is_proved=True)
            if outcome is Outcome.FOUND:
                margin = self._margin(index, search.point)
            if (outcome is Outcome.FOUND and margin <= 0) or (
                outcome is Outcome.DOUBTFUL and problem.holds(search.point)
            ):
                return _SeenMargin(0, point=search.point)
            if outcome is Outcome.DOUBTFUL:
                margin = min(margin, asked)
        return _SeenMargin(margin)


def box_of(ensemble: Ensemble, region: Region) -> Int64s:
    box = ensemble.grid.whole.copy()
    for feature, positions in enumerate(region):
        ensemble.grid.put(box, feature, pack(positions))
    return box


def grown(
    ensemble: Ensemble,
    problems: Sequence[Problem],
    home: Int32s,
    region: Region,
    whole: Region,
    data: Int32s,
) -> Iterator[Region]:
    """Ever better regions around `home` within `whole`, in which no problem has a solution.

    `region` is the first. `data` has for each feature the positions of the rows worth covering.
    The last region that was given may go on growing, and is true whenever this stops.
    """
    margins, best = _Margins(problems, home), None
    for discount in _DISCOUNTS:
        growth = _Growth(ensemble, margins, region, whole, data, discount)
        if best is None:
            yield growth.region
        growth.grow()
        if best is None or growth.score > best:
            best = growth.score
            yield growth.region
        if margins.work >= _WORK or growth.covers_all:
            return


class _Growth:
    """A `region` that only grows, and always keeps the prediction."""

    def __init__(
        self,
        ensemble: Ensemble,
        margins: _Margins,
        region: Region,
        whole: Region,
        data: Int32s,
        discount: float,
    ) -> None:
        self._grid, self._margins, self._data = ensemble.grid, margins, data
        self._sets = {f for f in ensemble.categorical if ensemble.grid.axes["words"][f]}
        self.region, self._whole, self._discount = [own.copy() for own in region], whole, discount
        self._open = [own & ~inside for own, inside in zip(whole, region)]  # not known to fail
        self._box = box_of(ensemble, region)
        self._margin = margins.of(self._box, margins.at_home, 4 * _MEASURING).margin
        self._outside = np.sum([~own[column] for own, column in zip(region, data)], axis=0)
        self._weigh()

    def _weigh(self) -> None:
        """Weights are relative to the nearest row's, so that they cannot all underflow."""
        least = self._outside.min(initial=len(self.region))
        powers = self._discount ** np.arange(len(self.region) + 1.0)
        self._weights: Floats = powers[self._outside - least]
        self._gains: dict[int, Floats] = {}
        self._measures: dict[tuple[int, bytes], _SeenMargin] = {}

    @property
    def score(self) -> float:
        """The logarithm of the rows that are covered, with a little for those that nearly are."""
        return float(np.logaddexp.reduce(self._outside * math.log(_NEARLY), initial=-math.inf))

    @property
    def covers_all(self) -> bool:
        return not self._outside.any()

    def _gains_of(self, feature: int) -> Floats:
        """For each position outside, the share by which it would raise the feature's count."""
        if feature not in self._gains:
            weights = np.bincount(
                self._data[feature], self._weights, len(self.region[feature])
            ).astype(np.float64)
            weights[~self.region[feature]] /= self._discount  # This feature is judged in earnest.
            inside = weights[self.region[feature]].sum() + _FLOOR * weights.sum()
            self._gains[feature] = weights / (inside or 1)
        return self._gains[feature]

    def grow(self) -> None:
        """Take steps until none is left, or the work is spent."""
        margins = self._margins
        queue = sorted(
            (-math.inf, step) for f in range(len(self.region)) for step in self._steps(f)
        )
        while queue and margins.work < _WORK:
            _, step = heapq.heappop(queue)
            if not len(positions := self._positions(step)):
                continue
            slab = self._slab(step.feature, positions)
            if (key := (step.feature, positions.tobytes())) not in self._measures:
                self._measures[key] = margins.of(slab, self._margin, _MEASURING)
            measure = self._measures[key]
            gain = math.log1p(self._gains_of(step.feature)[positions].sum())
            loss = (self._margin - measure.margin) / (margins.at_home or 1)
            worth = gain / (loss + _ROUGHLY / 2)
            if measure.point is None and queue and worth < -queue[0][0]:
                heapq.heappush(queue, (-worth, step))
                continue
            proof = measure
            if measure.point is None and not measure.is_proved:
                proof = margins.of(slab, 0, _PROVING + _PER_GAIN * min(gain, 0.5))
            if proof.is_proved:
                self._take(step.feature, positions, measure.margin)
            else:
                self._close(step, positions, proof.point)
            if step.way and not step.whole:
                heapq.heappush(queue, (-worth if proof.is_proved else -math.inf, step))

    def _steps(self, feature: int) -> Iterator[_Widening]:
        open_, size = self._open[feature], int(self._grid.sizes[feature])
        yield _Widening(feature, 0, whole=True)
        first = 0 if feature in self._sets else size  # A missing value is added like a category.
        for position in (first + np.flatnonzero(open_[first:])).tolist():
            yield _Widening(feature, 0, position=position)
        if feature not in self._sets and self.region[feature][:size].any():
            yield from (_Widening(feature, w, whole) for w in (-1, 1) for whole in (False, True))

    def _positions(self, step: _Widening) -> Int64s:
        """Those that the step would add, the nearest first."""
        open_, region = self._open[step.feature], self.region[step.feature]
        if not step.way and not step.whole:
            return np.flatnonzero(open_[step.position : step.position + 1]) + step.position
        if not step.way:
            return np.flatnonzero(open_ & np.array_equal(open_ | region, self._whole[step.feature]))
        outside, own = np.flatnonzero(open_[: self._grid.sizes[step.feature]]), region.argmax()
        positions = outside[outside > own] if step.way > 0 else outside[outside < own][::-1]
        if step.whole:
            return positions
        enough = self._gains_of(step.feature)[positions].cumsum().searchsorted(_GAIN)
        return positions[: enough + 1]

    def _slab(self, feature: int, positions: Int64s) -> Int64s:
        """The box that a step would add."""
        box, added = self._box.copy(), np.zeros_like(self.region[feature])
        added[positions] = True
        if feature not in self._sets and len(run := np.flatnonzero(added[:-1])):
            added[run[0] : run[-1]] = True  # A range has no holes.
        self._grid.put(box, feature, pack(added))
        return box

    def _close(self, step: _Widening, positions: Int64s, point: Int32s | None) -> None:
        """Give up what the step has shown to fail. If it was too hard, a short step is halved."""
        feature, open_ = step.feature, self._open[step.feature]
        if point is None and step.whole:
            return
        position = positions[len(positions) // 2] if point is None else point[feature]
        size = self._grid.sizes[feature]
        if feature in self._sets or position == size or not self.region[feature][:size].any():
            open_[position] = False
        elif position > self.region[feature].argmax():
            open_[position:size] = False
        else:
            open_[: position + 1] = False

    def _take(self, feature: int, positions: Int64s, margin: int) -> None:
        region, before = self.region[feature], self.region[feature][self._data[feature]]
        region[positions], self._open[feature][positions] = True, False
        self._grid.put(self._box, feature, pack(region))
        self._outside -= region[self._data[feature]] & ~before
        self._margin = margin
        self._weigh()
