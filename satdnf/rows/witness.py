"""Making a counterexample worth reading: far from the border, with few and round values."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from satdnf import clock
from satdnf.functions import Function
from satdnf.models.model import Flags, Floats
from satdnf.models.prediction import Prediction
from satdnf.rows.domain import roundings
from satdnf.rows.variables import Space

_ROUNDS = 8
_BATCH = 1_500_000  # steps down a tree, for the rows that one round tries
_CHECKS = 20  # rows of one round that are put to the rules
_FREEING = 400  # features that are tried one by one


class Vote(NamedTuple):
    """A model, the places of its features in a row, and the value that it must keep."""

    prediction: Prediction
    places: list[int]
    value: bool


class Witness:
    """A row that is improved step by step, and stays a counterexample throughout.

    Each model keeps its value by more than `margin`, and each of `rules`, which are functions of
    the space's tests, keeps the value beside it.
    """

    def __init__(
        self,
        space: Space,
        row: Floats,
        votes: Sequence[Vote],
        rules: Sequence[tuple[Function, bool]],
        margin: float,
    ) -> None:
        self.row = row
        self.free: Flags = np.zeros(len(row), np.bool_)
        self._space, self._votes, self._rules, self._margin = space, votes, rules, margin
        self.error = max((vote.prediction.model.rounding_error for vote in votes), default=0.0)

    def _room(self, prediction: Prediction) -> float:
        return max(self._margin, prediction.model.rounding_error)

    def clearances(self, rows: Floats) -> Floats:
        """How far each row is beyond the margin and the rounding error, for the closest model."""
        leads = [
            p.leads(rows[:, places]) * (1 if value else -1) - self._room(p)
            for p, places, value in self._votes
        ]
        return np.asarray(np.min([np.full(len(rows), math.inf), *leads], axis=0))

    @property
    def clearance(self) -> float:
        return float(self.clearances(self.row[None])[0])

    @property
    def is_doubtful(self) -> bool:
        """Whether a library's rounding may take the row across its border."""
        return any(
            abs(p.leads(self.row[None, places])[0]) < p.model.rounding_error
            for p, places, _ in self._votes
        )

    def holds(self, row: Floats) -> bool:
        """Whether every side has its value there, in exact arithmetic."""
        bits = self._space.bits(row) if self._rules else 0
        return all(rule.at(bits) == value for rule, value in self._rules) and all(
            p(row[places]) == value for p, places, value in self._votes
        )

    def _adopt(self, rows: Floats) -> bool:
        for row in rows:
            clock.check()
            if self.holds(row):
                self.row = row.copy()
                return True
        return False

    def climb(self) -> None:
        """Change one feature at a time, for as long as that leads away from the borders."""
        if not self._votes:
            return
        samples = [self._space.samples(index) for index in range(len(self.row))]
        tested = np.flatnonzero([len(values) > 1 for values in samples])
        forests = [vote.prediction.model.forest for vote in self._votes]
        steps = sum(len(forest.roots) * (forest.depth + 1) for forest in forests) + len(self.row)
        count, random = max(64, min(_BATCH // steps, 2000)), np.random.default_rng(0)
        for _ in range(_ROUNDS if len(tested) else 0):
            rows = np.tile(self.row, (count, 1))
            for row, index in zip(rows, random.choice(tested, count).tolist()):
                row[index] = samples[index][random.integers(len(samples[index]))]
            gains = self.clearances(rows) - self.clearance
            better = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
            # The first of each gain, since many of the moves reach the same leaves.
            better = better[np.sort(np.unique(gains[better], return_index=True)[1])]
            if not self._adopt(rows[better[:_CHECKS]]):
                return

    def simplify(self, fixed: Flags) -> None:
        """Find the features that do not matter, of those not `fixed`, and round all values."""
        goal = min(self.clearance, self.clearance / 2)
        self._round(goal)
        free = ~fixed & ~self._tested()
        if not self.is_doubtful:
            for index in np.flatnonzero(~fixed & ~free)[:_FREEING].tolist():
                clock.check()
                free[index] = True
                free[index] = self._least_clearance(free) > max(0, goal / 2)
        if self._adopt(np.where(free, 0.0, self.row)[None]):
            self.free = free

    def briefly(self, fixed: Flags) -> dict[int, float]:
        """0.1 for float32's 0.10000000149, if the models take the row alike when it is so typed."""
        brief = {
            index: float(str(np.float32(self.row[index])))
            for index in np.flatnonzero(~fixed & ~np.isnan(self.row)).tolist()
            if self._space.domains[index].kind == "float32"
        }
        rows = np.tile(self.row, (2, 1))
        rows[1, list(brief)] = list(brief.values())
        leads = [prediction.leads(rows[:, places]) for prediction, places, _ in self._votes]
        return brief if all(exact == typed for exact, typed in leads) else {}

    def _round(self, goal: float) -> None:
        for index in np.flatnonzero(self.row != 0).tolist():
            domain, value = self._space.domains[index], float(self.row[index])
            near = [0.0, 1.0] if math.isnan(value) else [*roundings(value)]
            values = list(dict.fromkeys(map(domain.nearest, [0.0, 1.0, -1.0, *near])))
            rows = np.tile(self.row, (len(values), 1))
            rows[:, index] = values
            self._adopt(rows[self.clearances(rows) >= goal])

    def _tested(self) -> Flags:
        """The features that a model looks at on its way to the row's leaves."""
        tested = np.zeros(len(self.row), np.bool_)
        for prediction, places, _ in self._votes:
            model = prediction.model
            nodes = model.forest.reachable(model.read(self.row[places]), self.free[places])
            features = model.forest.feature[nodes]
            tested[np.array(places)[features[features >= 0]]] = True
        return tested

    def _least_clearance(self, free: Flags) -> float:
        least = math.inf
        for prediction, places, value in self._votes:
            low, high = prediction.lead_range(self.row[places], free[places])
            least = min(least, (low if value else -high) - self._room(prediction))
        return least
