"""Making a counterexample worth reading: far from the border, with few and round values."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from satdnf import clock
from satdnf.tabular.compare.claims import Demand, RuleValue
from satdnf.tabular.models.forest import Flags, Floats
from satdnf.tabular.rows.domain import roundings
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.tabular.rows.sides import RuleSide

# These keep the polishing of a row to a fraction of a second on 500 trees.
_ROUNDS = 8
_BATCH = 1_500_000  # steps down a tree, for the rows that one round tries
_CHECKS = 20  # rows of one round that are checked exactly
_FREEING = 400  # features that are tried one by one


class Witness:
    """A row that is improved step by step, while all the claims and rules keep holding."""

    def __init__(self, space: FeatureSpace, row: Floats, demands: Sequence[Demand] = ()) -> None:
        self.row = row
        self.free: Flags = np.zeros(len(row), np.bool_)
        self._space = space
        self._rules = [demand for demand in demands if isinstance(demand, RuleValue)]
        self._claims = [demand for demand in demands if not isinstance(demand, RuleValue)]

    def clearances(self, rows: Floats) -> Floats:
        each = [claim.clearances(rows) for claim in self._claims]
        return np.asarray(np.min([np.full(len(rows), math.inf), *each], axis=0))

    @property
    def clearance(self) -> float:
        return float(self.clearances(self.row[None])[0])

    @property
    def is_doubtful(self) -> bool:
        return any(claim.is_doubtful(self.row) for claim in self._claims)

    def holds(self, row: Floats) -> bool:
        """Whether every side has its value there. This does not go through the encoding."""
        return self._rules_hold(row) and all(claim.holds(row) for claim in self._claims)

    def _rules_hold(self, row: Floats) -> bool:
        point = self._space.point
        return all(rule.at(point(side, row)) == value for side, rule, value in self._rules)

    def _adopt(self, rows: Floats, accept: Callable[[Floats], bool]) -> bool:
        for row in rows:
            clock.check()
            if accept(row):
                self.row = row.copy()
                return True
        return False

    def climb(self) -> None:
        """Change one feature at a time, for as long as that adds to the clearance.

        This may also start where only the rules hold, to look for a row where the claims do.
        """
        choices = self._space.representatives
        tested = np.flatnonzero([len(values) > 1 for values in choices])
        if not self._claims or not len(tested):
            return
        forests = [side.model.forest for side in self._space.models]
        steps = sum(len(forest.roots) * (forest.depth + 1) for forest in forests) + len(self.row)
        count, random = max(64, min(_BATCH // steps, 2000)), np.random.default_rng(0)
        for _ in range(_ROUNDS):
            rows = np.tile(self.row, (count, 1))
            for row, index in zip(rows, random.choice(tested, count).tolist()):
                row[index] = choices[index][random.integers(len(choices[index]))]
            gains = self.clearances(rows) - self.clearance
            better = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
            # The first of each gain, since many of the moves reach the same leaves.
            better = better[np.sort(np.unique(gains[better], return_index=True)[1])]
            accept = self.holds if self.holds(self.row) else self._rules_hold
            if not self._adopt(rows[better[:_CHECKS]], accept):
                return

    def simplify(self) -> None:
        """Round all values, and find the features that do not matter."""
        goal, fixed = min(self.clearance, self.clearance / 2), self._ruled()
        self._round(goal)
        free = ~fixed & ~self._tested()
        if not self.is_doubtful:
            for index in np.flatnonzero(~fixed & ~free)[:_FREEING].tolist():
                clock.check()
                free[index] = True
                least = min(claim.least_clearance(self.row, free) for claim in self._claims)
                free[index] = least > max(0, goal / 2)
        usual = [domain.nearest(0.0) for domain in self._space.domains]
        if self._adopt(np.where(free, usual, self.row)[None], self.holds):
            self.free = free

    def briefly(self) -> dict[int, float]:
        """0.1 for float32's 0.10000000149, if the models take the row alike when it is so typed."""
        brief = {
            index: float(str(np.float32(self.row[index])))
            for index in np.flatnonzero(~self._ruled() & ~np.isnan(self.row)).tolist()
            if self._space.domains[index].kind == "float32"
        }
        rows = np.tile(self.row, (2, 1))
        rows[1, list(brief)] = list(brief.values())
        scores = [side.model.scores(rows[:, list(side.places)]) for side in self._space.models]
        return brief if all((exact == typed).all() for exact, typed in scores) else {}

    def _ruled(self) -> Flags:
        """The features that a rule or a condition speaks of."""
        ruled = np.zeros(len(self.row), np.bool_)
        for side in self._space.sides:
            ruled[list(side.places)] |= isinstance(side, RuleSide) or side.is_condition
        return ruled

    def _round(self, goal: float) -> None:
        for index in np.flatnonzero(self.row != 0).tolist():
            domain, value = self._space.domains[index], float(self.row[index])
            near = [] if math.isnan(value) else [*roundings(value)]
            values = list(dict.fromkeys(map(domain.nearest, [0.0, 1.0, -1.0, *near])))
            rows = np.tile(self.row, (len(values), 1))
            rows[:, index] = values
            self._adopt(rows[self.clearances(rows) >= goal], self.holds)

    def _tested(self) -> Flags:
        """The features that a model looks at on its way to the row's leaves."""
        tested = np.zeros(len(self.row), np.bool_)
        for side in self._space.models:
            model, places = side.model, np.array(side.places)
            nodes = model.forest.reachable(model.read(self.row[places]), self.free[places])
            features = model.forest.feature[nodes]
            tested[places[features[features >= 0]]] = True
        return tested
