"""What a row is to keep on the box around it: its decision, or nearly its number.

Both classes serve one batch of rows. `exits` are the ways in which a point can break a row's
property, each a list of claims. Rows of one of the `kinds` have the same exits, but for the `needs`
of their first claims.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from satdnf.boxes.records import Int32s
from satdnf.compare.settings import as_typed
from satdnf.tabular.ensemble.trees import Total
from satdnf.tabular.models.floats import FLOAT64_LIMIT
from satdnf.tabular.models.forest import Flags, Floats, Indices
from satdnf.tabular.questions.decisions import Decisions
from satdnf.tabular.questions.given_rows import EnsembleBatch

_NEAR = 1e-9  # of the largest score: far more than adding in float64 can lose


class Breach(NamedTuple):
    """What goes wrong at a witness, and whether the library shows that too."""

    sentence: str
    confirmed: bool | None


class SameDecision:
    facts: tuple[str, ...] = ()

    def __init__(self, batch: EnsembleBatch) -> None:
        self._ensemble, self._decisions = batch.ensemble, Decisions(batch.ensemble)
        self.kinds: Indices = batch.decisions

    def exits(self, row: int) -> list[list[Total]]:
        return self._decisions.exits(int(self.kinds[row]))

    def needs(self, rows: Indices, index: int) -> Iterator[tuple[Indices, int]]:
        yield rows, self.exits(rows[0])[index][0].need

    def is_close(self, rows: list[int], points: Int32s) -> Flags:
        """For each point, whether the library's rounding might hide that it breaks the property."""
        return self._decisions.is_close(self._ensemble.scores(points))

    def breaches(self, rows: list[int], witnesses: Floats) -> list[Breach | None]:
        """None where a witness breaks nothing. This owes nothing to the grid.

        The decision at a witness is the library's, or if that shows no change the model's.
        """
        decisions, before = self._decisions, self.kinds[rows]
        after, confirmed = before.copy(), list[bool | None]([None] * len(rows))
        if (library := decisions.by_the_library(witnesses)) is not None:
            after, confirmed = np.where(library >= 0, library, before), (library != before).tolist()
        if (unchanged := after == before).any():
            after[unchanged] = decisions.of(witnesses[unchanged])
        name = cache(decisions.name)
        return [
            Breach(f"the prediction changes from {name(old)} to {name(new)}", is_shown)
            if old != new
            else None
            for old, new, is_shown in zip(before.tolist(), after.tolist(), confirmed)
        ]


class WithinTolerance:
    """A regressor's prediction moves by at most the tolerance."""

    def __init__(self, batch: EnsembleBatch, tolerance: float) -> None:
        self._batch, self._ensemble, self._tolerance = batch, batch.ensemble, tolerance
        self._prediction = batch.ensemble.prediction()
        self._model = self._prediction.model
        self._total = batch.ensemble.totals_of_scores()[None]
        self._limits = cache(self._limits_of)
        self.kinds: Indices = np.zeros(len(batch.lines), np.intp)
        self.facts = (f"with a tolerance of {tolerance:.15g} for the prediction",)

    def _number(self, score: Fraction) -> Fraction:
        """The prediction. It is exact, unless the model has a link such as exp."""
        model = self._model
        if model.link == "identity":
            return score * Fraction(model.steepness) * Fraction(model.scale)
        return Fraction(min(model.numbers(np.array([[float(score)]])).item(), FLOAT64_LIMIT))

    def _limits_of(self, row: int) -> tuple[Fraction, Fraction]:
        """The least and the greatest score that are within the tolerance of the row's."""
        ensemble, total, tolerance = self._ensemble, self._total, as_typed(self._tolerance)
        own = (ensemble.trees.value(total, self._batch.homes[row]) - total.bound) / ensemble.unit
        if not tolerance:
            return own, own
        number = self._number(own)
        ends = [self._prediction.score_of(number + way * tolerance) for way in (-1, 1)]
        return min(own, *ends), max(own, *ends)

    def exits(self, row: int) -> list[list[Total]]:
        total, unit = self._total, self._ensemble.unit
        low, high = (total.bound + score * unit for score in self._limits(row))
        return [[total._replace(bound=high, strict=True)], [total._replace(bound=low).negated()]]

    def needs(self, rows: Indices, index: int) -> Iterator[tuple[Indices, int]]:
        for row in rows.tolist():
            yield np.array([row]), self.exits(row)[index][0].need

    def is_close(self, rows: list[int], points: Int32s) -> Flags:
        limits = np.array([self._limits(row) for row in rows], np.float64)
        gaps = np.abs(self._ensemble.scores(points) - limits)
        return np.asarray(gaps.min(axis=1) < self._model.rounding_error)

    def breaches(self, rows: list[int], witnesses: Floats) -> list[Breach | None]:
        model, check = self._model, self._batch.check
        before, scores = model.numbers(check.scores[rows]), model.scores(witnesses)
        confirmed: list[bool | None] = [None] * len(rows)
        answers = self._batch.space.library_answers(0, witnesses)
        if (
            check.answers
            and answers
            and not (check.answers.numbers is None or answers.numbers is None)
        ):
            moves = np.abs(answers.numbers - check.answers.numbers[rows])[:, 0]
            confirmed = (moves > self._tolerance).tolist()
        found: list[Breach | None] = []
        for index, (old, new) in enumerate(np.hstack([before, model.numbers(scores)]).tolist()):
            low, high = self._limits(rows[index])
            score = Fraction(scores[index, 0])
            if any(math.isclose(score, end, abs_tol=_NEAR * model.reach) for end in (low, high)):
                (score,) = model.exact_scores(witnesses[index])
            breach = Breach(f"the prediction moves from {old:.9g} to {new:.9g}", confirmed[index])
            found.append(None if low <= score <= high else breach)
        return found
