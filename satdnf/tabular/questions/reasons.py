"""Why does a row get its prediction? Tests that hold there and force it, with none to spare.

This is an abductive explanation, or sufficient reason. All features start fixed at the row's
values. Each is set free if the prediction stays forced, and the range of each that is left is then
widened, as far as a little work can prove. With a background, the box grows first (`covering.py`).
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from satdnf import clock
from satdnf.answers import Reason
from satdnf.boxes.records import Int32s, Int64s
from satdnf.errors import InputError, option, some
from satdnf.reasons import TWO_PASSES, Thinned, thin_out
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.ensemble.problem import Problem, any_solving
from satdnf.tabular.ensemble.trees import LEAF, Total
from satdnf.tabular.models.forest import Floats, Indices
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.questions.covering import Region, box_of, grown
from satdnf.tabular.questions.decisions import Decisions
from satdnf.tabular.questions.given_rows import EnsembleBatch, batches
from satdnf.tabular.questions.phrasing import FeaturePhrases
from satdnf.tabular.questions.preparing import QuestionInputs
from satdnf.work import OutOfWork, finished

_AFTER_GROWTH = 10_000  # work for setting a feature free in a box that has grown, in one pass
_WIDENING = 200  # work for one step of widening, beyond copying the trees
_CLOSE_ENOUGH = 3  # widening ends once a range could grow by no more than a third
_NODES_A_MICROSECOND = 50  # that a search copies, at the least
_STEERING = 5_000  # rows of the background that guide a box's growth; all of them are counted


class Background(NamedTuple):
    """The user's data, and the decision at each of its rows.

    With `missing`, any feature may be missing. Otherwise those may that are so in some row.
    """

    values: Floats
    decisions: Indices
    missing: bool


def reasons_of(
    inputs: QuestionInputs, rows: object, background: object, seconds: float
) -> Iterator[tuple[int, Reason]]:
    """The reason for each row, behind its line or index. Raises InputError."""
    inputs, data = inputs.for_rows(rows, background), None
    if inputs.function.is_model:
        Decisions(inputs.ensemble())  # refuses a regressor without a cut, even if there is no row
    if background is not None:
        if not (parts := [(own.values, own.decisions) for own in batches(inputs, background)]):
            raise InputError(f"{option('background')} has no rows")
        values, decisions = map(np.concatenate, zip(*parts))
        data = Background(values, decisions, inputs.settings.missing)
        if np.isnan(values).any():  # The rule has to force its prediction there too.
            inputs = replace(inputs, settings=replace(inputs.settings, missing=True))
    for batch in batches(inputs, rows):
        reasons = _RowReasons(batch, data)
        yield from ((line, reasons.of(row, seconds)) for row, line in enumerate(batch.lines))


class _RowReasons:
    """The reasons for a batch of rows, of a model or of a rule that tests features."""

    def __init__(self, batch: EnsembleBatch, background: Background | None) -> None:
        self._batch, self._background = batch, background
        self._ensemble = ensemble = batch.ensemble
        grid, count = ensemble.grid, len(ensemble.names)
        is_model = isinstance(ensemble.functions[0], Prediction)
        self._decisions = Decisions(ensemble) if is_model else None
        self._problems: dict[int, list[Problem]] = {}
        self._data: dict[int, Int32s] = {}
        tests = ensemble.trees.nodes.tests
        uses = np.bincount(grid.axis_of[tests[tests != LEAF]], minlength=len(grid.sizes))
        order = np.argsort(uses[:count], kind="stable")
        self._order: list[int] = order[uses[order] > 0].tolist()  # the least tested first
        self._may_be_missing = grid.missing[:count].copy()
        if background is not None and not background.missing:
            self._may_be_missing &= np.isnan(background.values).any(axis=0)

    @clock.isolated
    def of(self, row: int, seconds: float) -> Reason:
        """Raises InputError if the row does not meet the conditions."""
        batch, ensemble, home = self._batch, self._ensemble, self._batch.homes[row]
        may_be_missing = self._may_be_missing | np.isnan(batch.values[row])
        whole = [
            np.append(np.ones(size, np.bool_), gap)
            for size, gap in zip(ensemble.cells.sizes.tolist(), may_be_missing.tolist())
        ]
        region = [np.arange(len(own)) == position for own, position in zip(whole, home.tolist())]
        allowed = Problem(ensemble.trees, ensemble.conditions)
        if ensemble.conditions and not _has_solution([allowed], box_of(ensemble, region), home):
            cause = f"the row is a don't-care, or does not meet {option('given')}"
            raise InputError(f"{batch.place(row)}: {cause}")
        decision = int(batch.decisions[row])
        for feature in set(range(len(whole))) - set(self._order):
            region[feature] = whole[feature]
        box = _ForcingBox(ensemble, self._exits(decision), home, region, whole)
        with clock.time_limit(seconds):
            data = None if self._background is None else self._steering(decision, self._background)
            thinned = box.generalise(self._order, data)
        return self._reason(row, box, thinned)

    def _exits(self, decision: int) -> list[Problem]:
        """The problems whose solutions have another decision."""
        if decision not in self._problems:
            ensemble, decisions = self._ensemble, self._decisions
            exits: Sequence[list[Total]] = (
                decisions.exits(decision) if decisions else [[ensemble.rule_claims[1 - decision]]]
            )
            self._problems[decision] = [
                Problem(ensemble.trees, [*claims, *ensemble.conditions]) for claims in exits
            ]
        return self._problems[decision]

    def _steering(self, decision: int, background: Background) -> Int32s:
        """For each feature, the positions of rows with this decision: no others can be covered."""
        if decision not in self._data:
            rows = np.flatnonzero(background.decisions == decision)
            rows = np.random.default_rng(0).permutation(rows)[:_STEERING]
            self._data[decision] = self._ensemble.cells.first(background.values[rows]).T.copy()
        return self._data[decision]

    def _reason(self, row: int, box: "_ForcingBox", thinned: Thinned) -> Reason:
        batch, ensemble, background = self._batch, self._ensemble, self._background
        kept, phrases = sorted(box.narrowed(self._order)), []
        for feature in kept:
            data = None if background is None else background.values[:, feature]
            own = box.region[feature]
            missing = bool(own[-1]) if box.whole[feature][-1] else None
            phrases.append(FeaturePhrases(batch, row, feature, data).of(own[:-1], missing))
        covers = None
        if background is not None:
            every = np.ones(len(background.values), np.bool_)
            covers = int(np.all([every, *(phrase.holds for phrase in phrases)], axis=0).sum())
        decision = int(batch.decisions[row])
        present = [
            domain.name
            for domain, own in zip(ensemble.space.domains, box.whole)
            if domain.missing and not own[-1]
        ]
        facts = [f"with no missing value for {some(present)}, as in the data"] * bool(present)
        return Reason(
            [ensemble.names[feature] for feature in kept],
            " and ".join(phrase.text for phrase in phrases) or "true",
            self._decisions.name(decision) if self._decisions else str(bool(decision)).lower(),
            thinned.stopped,
            (*ensemble.assumptions, *facts),
            thinned.minimal,
            covers,
            tuple(batch.notes(row)),
        )


class _ForcingBox:
    """A `region` around `home` in which no problem has a solution. It stays in `whole`."""

    def __init__(
        self,
        ensemble: Ensemble,
        problems: list[Problem],
        home: Int32s,
        region: Region,
        whole: Region,
    ) -> None:
        self._ensemble, self._problems, self._home = ensemble, problems, home
        self.region, self.whole = region, whole

    def narrowed(self, features: Iterable[int]) -> list[int]:
        """Those of the features that the region does not leave free."""
        return [f for f in features if not np.array_equal(self.region[f], self.whole[f])]

    def generalise(self, order: list[int], data: Int32s | None) -> Thinned:
        """Widen the region, towards the data if there is any."""
        try:
            if data is not None:
                start = self._home, self.region, self.whole
                for region in grown(self._ensemble, self._problems, *start, data):
                    self.region = region
                return self._free(order, [_AFTER_GROWTH])
            if (thinned := self._free(order, TWO_PASSES)).minimal:
                with suppress(clock.OutOfTime):
                    for feature in self.narrowed(order)[::-1]:
                        self._widen(feature)
        except clock.STOPS as stop:
            return Thinned(False, clock.reason(stop))
        return thinned

    def _free(self, order: list[int], passes: Sequence[float]) -> Thinned:
        """Set features free, the first ones first."""
        ensemble, kept = self._ensemble, self.narrowed(order)
        narrow, wide = box_of(ensemble, self.region), box_of(ensemble, self.whole)
        axes = ensemble.grid.axes
        owners = np.repeat(np.arange(len(axes)), np.diff(axes["slot"], append=len(wide)))

        def suffice(features: list[int], work: float) -> bool:
            is_kept = np.zeros(len(axes), np.bool_)
            is_kept[features] = True
            box = np.where(is_kept[owners], narrow, wide)
            return not _has_solution(self._problems, box, self._home, work)

        thinned = thin_out(kept, suffice, passes)
        for feature in set(order) - set(kept):
            self.region[feature] = self.whole[feature]
        return thinned

    def _widen(self, feature: int) -> None:
        """Move both ends of the feature's range outwards: all the way, or else by bisection."""
        ensemble, problems, home = self._ensemble, self._problems, self._home
        size, own = int(ensemble.grid.sizes[feature]), int(home[feature])
        if own == size or feature in ensemble.categorical:
            return
        nodes = sum(ensemble.trees.extent(problem.totals) for problem in problems)
        work = _WIDENING * len(problems) + nodes // _NODES_A_MICROSECOND
        slab = box_of(ensemble, self.region)
        for way, room in (-1, own), (1, size - 1 - own):
            # These count positions from the row's own. Most ranges end near it.
            proved, failed, tried = 0, room + 1, room
            while failed - proved > 1 + proved // _CLOSE_ENOUGH:
                low, high = sorted((own + way * (proved + 1), own + way * tried))
                ensemble.grid.put(slab, feature, (2 << high) - (1 << low))
                try:
                    point = finished(any_solving(problems, slab, home), work).point
                except OutOfWork:
                    failed = tried
                else:
                    if point is None:
                        proved, self.region[feature][low : high + 1] = tried, True
                    else:
                        failed = abs(int(point[feature]) - own)
                tried = max(proved + 1, math.isqrt((proved + 1) * (failed - 1)))


def _has_solution(
    problems: Sequence[Problem], box: Int64s, home: Int32s, work: float = float("inf")
) -> bool:
    return finished(any_solving(problems, box, home), work).point is not None
