"""The user's rows as points of an ensemble, and what the model and its library say of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from satdnf.boxes.records import Int32s
from satdnf.errors import warn
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.models.forest import Indices
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.models.user_rows import RowCheck
from satdnf.tabular.questions.decisions import Decisions
from satdnf.tabular.questions.preparing import QuestionInputs
from satdnf.tabular.rows.batches import RowBatch, row_batches

_MOST_ROWS = 2_048
_MOST_LEAVES = 500_000  # values that a batch's rows reach; scoring takes some 60 bytes for each


@dataclass(frozen=True)
class EnsembleBatch(RowBatch):
    """The `ensemble` allows missing values if these rows have any."""

    ensemble: Ensemble

    @cached_property
    def homes(self) -> Int32s:
        """The rows' points."""
        return self.ensemble.points(self.ensemble.cells.first(self.values))

    @cached_property
    def check(self) -> RowCheck:
        """The reading beside the library. Raises InputError if that shows the reading to be wrong.

        Requires: the ensemble is of a model.
        """
        output = cast(Prediction, self.ensemble.functions[0])
        check = self.checked(0, output, scores=self.ensemble.scores(self.homes))
        for row in self.untold(check):
            warn(f"{self.place(row)}: {self._disagreement(check, row)}")
        return check

    @cached_property
    def decisions(self) -> Indices:
        """The exact decision at each row. Requires: a regressor has a cut."""
        if isinstance(function := self.ensemble.functions[0], Prediction):
            return cast(Indices, self.check.read)
        points = (self.space.point(self.space.rules[0], row) for row in self.values)
        return np.fromiter(map(function.at, points), np.intp)

    def library_decision(self, row: int) -> int:
        """The library's decision for the row as the user holds it, or else the reading's."""
        library = self.check.library
        return int((self.decisions if library is None or library[row] < 0 else library)[row])

    def notes(self, row: int) -> list[str]:
        """What an answer has to say if the library does not agree with the reading on this row."""
        is_model = isinstance(self.ensemble.functions[0], Prediction)
        is_odd = is_model and row in self.check.disagreements
        return [self._disagreement(self.check, row)] if is_odd else []

    def _disagreement(self, check: RowCheck, row: int) -> str:
        contrast = "another number than satdnf reads"
        if check.read is not None and check.library is not None:
            own, read = map(Decisions(self.ensemble).name, (check.library[row], check.read[row]))
            contrast = contrast if own == read else f"{own}, where satdnf reads {read}"
        return f"the model's own library gives this row {contrast}: {check.disagreements[row]}"


def batches(inputs: QuestionInputs, rows: object) -> Iterator[EnsembleBatch]:
    """Some rows at a time. Requires: the inputs are those `for_rows`."""
    size = _MOST_ROWS
    if isinstance(inputs.function, Prediction):
        forest = inputs.function.model.forest
        size = min(size, _MOST_LEAVES // (len(forest.roots) * forest.values.shape[1]) + 1)
    for batch in row_batches(inputs.space, inputs.function, rows, size):
        absent = np.isnan(batch.values)
        ensemble = inputs.ensemble(missing=bool(absent.any()))
        flags = [place for place, own in enumerate(ensemble.space.domains) if not own.missing]
        batch.refuse(absent[:, flags], flags, "the value is missing, which it may not be")
        yield EnsembleBatch(**vars(batch), ensemble=ensemble)
