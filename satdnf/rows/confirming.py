"""Putting a row to the models' own libraries."""

from satdnf.errors import InputError, warn
from satdnf.models.forest import Floats
from satdnf.models.original import Answers
from satdnf.models.prediction import Prediction
from satdnf.rows.layout import Layout


def library_value(layout: Layout, index: int, output: Prediction, row: Floats) -> bool | None:
    """Whether the library of side `index` finds the output true, or None if it cannot be asked."""
    prediction = layout.prediction(index, output)
    bar = prediction.cut if prediction.model.border is None else prediction.probability
    if (answers := _answers(layout, index, row, numbers=bar is not None)) is None:
        return None
    if bar is None:
        return None if answers.classes is None else bool(answers.classes[0] == prediction.chosen)
    return None if answers.numbers is None else bool(prediction.number(answers.numbers)[0] >= bar)


def library_number(layout: Layout, index: int, output: Prediction, row: Floats) -> float | None:
    """The library's prediction, or its probability of the output's class."""
    answers = _answers(layout, index, row, numbers=True)
    if answers is None or answers.numbers is None:
        return None
    return float(output.number(answers.numbers)[0])


def _answers(layout: Layout, index: int, row: Floats, numbers: bool) -> Answers | None:
    side = layout.model_side(index)
    if side.model.original is None:
        return None
    try:
        return side.model.original.predict(side.own_rows(row[None]), layout.row_type, numbers)
    except InputError as error:
        warn(f"{side.model.library} could not be asked about the row: {error}")
        return None
