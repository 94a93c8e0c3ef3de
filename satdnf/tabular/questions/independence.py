"""Does changing only some features ever change the prediction?"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from satdnf.boxes.grid import PRECISION
from satdnf.functions.predicates import word
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.ensemble.problem import Problem, Task, first_solved
from satdnf.tabular.models.forest import Floats
from satdnf.tabular.questions.decisions import Decisions
from satdnf.tabular.questions.failing_rows import Probe
from satdnf.tabular.questions.given_rows import EnsembleBatch
from satdnf.tabular.questions.pairs import RowPairs
from satdnf.tabular.questions.per_feature import places_of
from satdnf.tabular.questions.wording import BUG, failure, proof
from satdnf.verdicts import Unknown, Value, Verdict


class Independence:
    """With `missing`, a feature may also change to a missing value. Raises InputError."""

    def __init__(self, ensemble: Ensemble, names: Sequence[str], missing: bool) -> None:
        features = list(dict.fromkeys(places_of(ensemble, "ignores", names)))
        self._ensemble, self._features, self._missing = ensemble, features, missing
        self._decisions = Decisions(ensemble)
        self._is_tested = not ensemble.space.model_side(0).tested.isdisjoint(features)
        self._problems: dict[int, list[Problem]] = {}

    @cached_property
    def _pairs(self) -> RowPairs:
        return RowPairs(self._ensemble, self._features)

    def verdict(self) -> Verdict:
        ensemble = self._ensemble
        ensemble.some_point()
        if not self._is_tested:
            return proof(ensemble, "leaves", note="no tree tests these features")
        _, (point, method) = first_solved(self._tasks())
        if point is None:
            return proof(ensemble, method)
        rows = self._pairs.rows(point)
        return self._failure(rows, ensemble.space.shown(rows))

    def _tasks(self) -> Iterator[tuple[None, Task]]:
        """A class wins all its comparisons at the first row, and loses one of them at the second.

        The rows can be swapped, so of two classes the first row has the one with the lower number.
        """
        pairs, decisions = self._pairs, self._decisions
        for decision in range(decisions.model.outputs) if decisions.by_class else [1]:
            wins = decisions.wins(decision)
            for lost in wins[decision if decisions.by_class else 0 :]:
                claims = [pairs.falls(lost), pairs.at_second(lost.negated()), *wins]
                claims += pairs.conditions
                yield None, Task(pairs.trees, claims, pairs.trees.grid.whole, pairs.home)

    def probes(self, batch: EnsembleBatch) -> Iterator[Probe]:
        """A row fails if other values of the features give it another decision."""
        grid, features = self._ensemble.grid, self._features
        last = grid.sizes[features] - 1 + (grid.missing[features] & self._missing)
        for decision in np.unique(batch.decisions).tolist() if self._is_tested else ():
            rows = np.flatnonzero(batch.decisions == decision)
            highs = np.maximum(batch.homes[rows][:, features], last)
            boxes, homes = self._pairs.around(batch.homes[rows], 0, 0 * highs, highs)
            for problem in self._exits(decision):
                yield Probe(self._pairs, problem, 0, rows, boxes, homes, self._failure)

    def _exits(self, decision: int) -> list[Problem]:
        """The second row takes an exit. The first claim only measures how far its sum has risen."""
        if decision not in self._problems:
            pairs, problems = self._pairs, []
            for claims in self._decisions.exits(decision):
                rise = pairs.falls(claims[0].negated())
                if len(claims) > 1:  # It may be another of the sums that has to rise.
                    rise = rise._replace(bound=Fraction(-(2 << PRECISION)))
                claims = [rise, *map(pairs.at_second, claims), *pairs.conditions]
                problems.append(Problem(pairs.trees, claims, homing=True))
            self._problems[decision] = problems
        return self._problems[decision]

    def _failure(self, rows: Floats, shown: Sequence[Mapping[str, Value]]) -> Verdict:
        decisions, (values, other) = self._decisions, shown
        first, second = decisions.of(rows).tolist()
        if first == second:
            return Unknown(BUG)
        library = decisions.by_the_library(rows)
        confirmed = None if library is None else bool(library[0] != library[1])
        if library is not None and confirmed:
            first, second = library.tolist()
        changed = ", ".join(word(name) for name in values if values[name] != other[name])
        names = decisions.name(first), decisions.name(second)
        sentence = f"changing {changed} changes the prediction from {names[0]} to {names[1]}"
        return failure(self._ensemble, values, sentence, confirmed, other)
