"""The user's own rows, which are tried before any proof and have the last word.

Nothing that narrows a proof by default applies to them: they may be float64, have missing values,
or lie between a threshold and its rounded copy. Where a model's library can be asked, its answers
count, and otherwise those of the model as it was read.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from satdnf import clock
from satdnf.compare.joint_encoding import Finding
from satdnf.compare.outputs import Pair
from satdnf.compare.settings import Comparison, Operand, Settings
from satdnf.errors import option, warn
from satdnf.functions import Function
from satdnf.tabular.compare.features import CommonFeatures
from satdnf.tabular.compare.joint_encoding import JointRowEncoding
from satdnf.tabular.compare.row_answers import ModelAnswers, RuleAnswers, SideAnswers
from satdnf.tabular.compare.witness import Witness
from satdnf.tabular.models.forest import Flags, Floats
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.models.user_rows import knowing_rows
from satdnf.tabular.rows.batches import RowBatch, for_type_of, row_batches
from satdnf.tabular.rows.feature_space import FeatureSpace


class WorstRow(NamedTuple):
    """The counterexample at the worst row, which is of the pair with this index."""

    pair: int
    finding: Finding
    notes: list[str]


class _Failure(NamedTuple):
    """A row on which a pair differs. `results` are the sides' truth values, or their numbers."""

    severity: float
    pair: int
    batch: RowBatch
    row: int
    results: tuple[float, float]
    is_confirmed: bool


def knowing(comparison: Comparison) -> Comparison:
    """With models that have learned from the rows what they do not hold about their categories."""

    def shown(outputs: list[Function]) -> list[Function]:
        if not outputs or not isinstance(outputs[0], Prediction):
            return outputs
        model = knowing_rows(outputs[0].model, comparison.settings.rows)
        return [Prediction(model, own.index) for own in outputs if isinstance(own, Prediction)]

    left, right = (
        Operand(replace(document, outputs=shown(list(document.outputs))), is_encoding)
        for document, is_encoding in (comparison.left, comparison.right)
    )
    given = comparison.given and shown([comparison.given])[0]
    return comparison._replace(left=left, right=right, given=given)


def failing_rows(
    features: CommonFeatures, pairs: list[Pair], given: Function | None, settings: Settings
) -> WorstRow | None:
    """None if the sides agree on all the rows. Raises InputError, and OutOfTime if none fails."""
    trial, notes = _Trial(features, pairs, given, settings), []
    try:
        trial.run()
    except clock.STOPS:
        if trial.worst is None:
            raise
        notes.append(f"only the first {trial.tried:,} rows were tried before the run was stopped")
    if (worst := trial.worst) is None:
        if trial.has_missing and not settings.missing:
            cause = f"which the proof covers only with {option('missing')}"
            warn(f"some of the rows have missing values, {cause}")
        return None
    place = worst.batch.place(worst.row)
    notes.append(f"of the {trial.tried:,} rows, they differ most on {place}, which is shown")
    with clock.own_limit(float("inf")):
        return WorstRow(worst.pair, trial.finding(worst), notes)


@dataclass
class _Trial:
    """One pass over the rows, a batch at a time. What it has found outlives a time limit."""

    features: CommonFeatures
    pairs: list[Pair]
    given: Function | None
    settings: Settings
    tried: int = 0
    has_missing: bool = False
    differing: list[int] = field(default_factory=list)
    worst: _Failure | None = None

    def _space(self, missing: bool) -> FeatureSpace:
        """With no gaps."""
        settings = for_type_of(self.settings.rows, [*self.pairs[0], self.given], self.settings)
        settings = replace(settings, missing=missing, up_to_rounding=False)
        return FeatureSpace(self.features.names, self.features.sides, settings)

    def run(self) -> None:
        for batch in row_batches(self._space(missing=False), self.pairs[0][0], self.settings.rows):
            clock.check()
            self._try(batch)

    def _try(self, batch: RowBatch) -> None:
        values, sides = batch.values, list(self._answers(batch))
        counts = np.ones(len(values), np.bool_)
        if self.given is not None:
            counts = sides[2].truth(self.given)
            counts &= ~sides[2].left_out(self.given, counts, Settings())
        failing, worst = np.zeros(len(values), np.bool_), self.worst
        for index, pair in enumerate(self.pairs):
            fails, severity, (left, right) = self._compared(sides, pair, counts)
            failing |= fails
            row = int(np.where(fails, severity, -1).argmax())
            if fails[row] and (worst is None or severity[row] > worst.severity):
                results = left.item(row), right.item(row)
                asked = [own.has_library for own in sides[:2] if isinstance(own, ModelAnswers)]
                confirmed = bool(asked) and all(asked)
                worst = _Failure(severity[row], index, batch, row, results, confirmed)
        self.differing += (self.tried + np.flatnonzero(failing)).tolist()
        self.worst, self.tried = worst, self.tried + len(values)
        self.has_missing |= bool(np.isnan(values[counts]).any())

    def _answers(self, batch: RowBatch) -> Iterator[SideAnswers]:
        names = "the left side", "the right side", option("given")
        for index, output in enumerate([*self.pairs[0], *filter(None, [self.given])]):
            if not isinstance(output, Prediction):
                yield RuleAnswers(batch, index)
                continue
            numbers = self.settings.tolerance is not None and index < 2
            answers = ModelAnswers(batch, index, output, numbers)
            for row in batch.untold(answers.check):
                fact = f"the library of {names[index]} differs from its reading"
                warn(f"{batch.place(row)}: {fact}: {answers.check.disagreements[row]}")
            yield answers

    def _compared(
        self, sides: list[SideAnswers], pair: Pair, counts: Flags
    ) -> tuple[Flags, Floats, tuple[Any, Any]]:
        """For each row: whether the pair fails there, how badly, and the two sides' results."""
        settings, (left, right) = self.settings, sides[:2]
        if settings.tolerance is None:
            mine, theirs = left.truth(pair[0]), right.truth(pair[1])
            fails = counts & (mine & ~theirs if settings.one_way else mine != theirs)
            for side, output in zip(sides, pair):
                fails &= ~side.left_out(output, fails, settings)
            return fails, left.distance(pair[0]) + right.distance(pair[1]), (mine, theirs)
        assert isinstance(left, ModelAnswers) and isinstance(right, ModelAnswers)
        numbers = left.number(pair[0]), right.number(pair[1])
        with np.errstate(invalid="ignore"):
            apart = np.abs(numbers[0] - numbers[1])
        fails = counts & (apart > settings.tolerance)
        # With no tolerance, the libraries' rounding error is all the tolerance that there is.
        is_last_word = settings.tolerance > 0 or not settings.up_to_rounding
        if not (left.has_library and right.has_library and is_last_word):
            for at_least in True, False:  # the first pass is quick, and clears most rows
                rows, rounding = np.flatnonzero(fails), settings.up_to_rounding
                low, high = left.interval(pair[0], rows, rounding, at_least)
                other_low, other_high = right.interval(pair[1], rows, rounding, at_least)
                fails[rows] = np.maximum(low - other_high, other_low - high) > settings.tolerance
        return fails, apart, numbers

    def finding(self, worst: _Failure) -> Finding:
        row = worst.batch.values[worst.row]
        space = self._space(missing=bool(np.isnan(row).any()))
        joint = JointRowEncoding(space, self.features, self.given, self.settings)
        left, right = worst.results
        value = bool(left) if self.settings.tolerance is None else None
        found = joint.counterexample(self.pairs[worst.pair], Witness(space, row), value)
        assert found.row is not None
        (shown,) = worst.batch.variants([worst.row], row[None])
        return Finding(
            replace(
                found,
                row=found.row._replace(values=shown.values),
                left=left,
                right=right,
                predictions=found.predictions if value is not None else (left, right),
                confirmed=worst.is_confirmed or None,
                differing_rows=tuple(self.differing),
            )
        )
