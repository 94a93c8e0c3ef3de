"""The user's rows as values of an ensemble's features, and what the library says of them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from satdnf.boxes.records import Int32s
from satdnf.errors import warn
from satdnf.formats.tables import Chunk, Table
from satdnf.formats.tables.file import FileTable
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.models.forest import Flags, Floats, Indices
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.models.user_rows import (
    RowCheck,
    check_rows,
    held_rows,
    held_type,
    knowing_rows,
    model_table,
)
from satdnf.tabular.questions.decisions import Decisions
from satdnf.tabular.questions.preparing import Asked
from satdnf.tabular.rows.table_values import (
    feature_table,
    in_domains,
    pass_on_warnings,
    typed_values,
)

_MOST_ROWS = 2_048
_MOST_LEAVES = 500_000  # values that a batch's rows reach; scoring takes some 60 bytes for each


@dataclass(frozen=True)
class RowBatch:
    """Some rows from position `start` on, each with its line in the file or its index in the array.

    `values` are those of the ensemble's domains. They differ from the `typed` ones where they are
    rounded to float32. `others` has the text of each category that the model does not know. `held`
    is the rows in the user's own array or data frame. `told` has the causes of disagreement that
    this batch or an earlier one has warned of.
    """

    ensemble: Ensemble
    start: int
    lines: list[int]
    values: Floats
    typed: Floats
    others: dict[tuple[int, int], str]
    held: Any
    file: str | None
    told: set[str]

    def place(self, row: int) -> str:
        return f"row {self.lines[row]}" if self.file is None else f"{self.file}:{self.lines[row]}"

    @cached_property
    def homes(self) -> Int32s:
        """The rows' points."""
        return self.ensemble.points(self.ensemble.cells.first(self.values))

    def held_as(self, kind: str) -> Flags:
        """For each feature, whether the user holds it in this type of NumPy's."""
        held, names = self.held, self.ensemble.names
        if held is None or isinstance(held, np.ndarray):
            return np.full(len(names), held is not None and held.dtype == kind)
        matches = {str(name): own == kind for name, own in held.dtypes.items()}
        if not matches.keys() >= set(names) and len(matches) == len(names):
            return np.array(list(matches.values()))
        return np.array([matches.get(name, False) for name in names])

    @cached_property
    def check(self) -> RowCheck:
        """The reading beside the library. Raises InputError if that shows the reading to be wrong.

        Requires: the ensemble is of a model.
        """
        ensemble, space = self.ensemble, self.ensemble.space
        model = cast(Prediction, ensemble.functions[0]).model.for_rows(space.row_type)
        asked = ensemble.prediction()
        check = check_rows(
            Prediction(model, asked.index, asked.cut, asked.probability),
            space.model_side(0).own_rows(self.values),
            self.held,
            scores=ensemble.scores(self.homes),
            row_type=space.row_type,
        )
        for row, cause in check.disagreements.items():
            if cause not in self.told:
                self.told.add(cause)
                warn(f"{self.place(row)}: {self._disagreement(check, row)}")
        return check

    @cached_property
    def decisions(self) -> Indices:
        """The exact decision at each row. Requires: a regressor has a cut."""
        ensemble = self.ensemble
        if isinstance(function := ensemble.functions[0], Prediction):
            return cast(Indices, self.check.read)
        points = (ensemble.space.point(ensemble.space.rules[0], row) for row in self.values)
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


def suited(asked: Asked, rows: object, background: object = None) -> Asked:
    """The question about a model that knows these rows' categories, and computes in their type."""
    if not isinstance(function := asked.function, Prediction):
        return asked
    model, settings = function.model, asked.settings
    if background is not None:
        model = knowing_rows(model, background)
    model = knowing_rows(model, rows)
    if settings.values is None and model.float32_form is not None and held_type(rows) == "float32":
        settings = replace(settings, values="float32")
    return replace(asked, function=Prediction(model, function.index), settings=settings)


def batches(asked: Asked, rows: object) -> Iterator[RowBatch]:
    """Some rows at a time. Their ensemble allows missing values if they have any.

    Requires: the question is `suited` to the rows.
    """
    size, done, told = _MOST_ROWS, 0, set[str]()
    if isinstance(asked.function, Prediction):
        forest = asked.function.model.forest
        size = min(size, _MOST_LEAVES // (len(forest.roots) * forest.values.shape[1]) + 1)
    with _table(asked, rows) as table:
        file = table.name if isinstance(table, FileTable) else None
        for whole in table:
            pass_on_warnings(table)
            for start in range(0, len(whole.lines), size):
                chunk = _part(whole, start, start + size)
                ensemble, values, typed = _read(asked, table, chunk)
                held = held_rows(rows, done, done + len(values))
                yield RowBatch(
                    ensemble, done, chunk.lines, values, typed, chunk.others, held, file, told
                )
                done += len(values)
        pass_on_warnings(table)


def _table(asked: Asked, rows: object) -> Table:
    if isinstance(function := asked.function, Prediction):
        return model_table(function.model, rows)
    ensemble = asked.ensemble()
    return feature_table(ensemble.space, rows, ensemble.names, any(function.names or ()))


def _part(chunk: Chunk, start: int, end: int) -> Chunk:
    others = {
        (row - start, f): text for (row, f), text in chunk.others.items() if start <= row < end
    }
    return Chunk(chunk.values[start:end], chunk.lines[start:end], others)


def _read(asked: Asked, table: Table, chunk: Chunk) -> tuple[Ensemble, Floats, Floats]:
    """The ensemble for these rows, their values in its domains, and their values as typed."""
    absent = np.isnan(chunk.values)

    def refuse(places: list[int], cause: str) -> None:
        for row, column in np.argwhere(absent[:, places])[:1].tolist():
            raise table.error(chunk.lines[row], places[column], f"the value is missing, {cause}")

    if (has_gaps := bool(absent.any())) and isinstance(asked.function, Prediction):
        refuse(sorted(asked.function.model.refuses_missing), "which this model refuses")
    space = (ensemble := asked.ensemble(missing=has_gaps)).space
    if has_gaps:
        refuse([p for p, own in enumerate(space.domains) if not own.missing], "which it may not be")
    typed = typed_values(space, table, chunk)
    return ensemble, in_domains(space, table, chunk, typed), typed
