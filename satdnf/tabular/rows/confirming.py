"""Putting a row to the models' own libraries."""

from satdnf.errors import InputError, warn
from satdnf.tabular.models.forest import Floats
from satdnf.tabular.models.original import Answers
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.rows.feature_space import FeatureSpace


def library_value(space: FeatureSpace, index: int, output: Prediction, row: Floats) -> bool | None:
    """Whether the library of side `index` finds the output true, or None if it cannot be asked."""
    prediction = space.prediction(index, output)
    bar = prediction.cut if prediction.model.border is None else prediction.probability
    if (answers := _answers(space, index, row, numbers=bar is not None)) is None:
        return None
    if bar is None:
        return None if answers.classes is None else bool(answers.classes[0] == prediction.chosen)
    return None if answers.numbers is None else bool(prediction.number(answers.numbers)[0] >= bar)


def library_number(
    space: FeatureSpace, index: int, output: Prediction, row: Floats
) -> float | None:
    """The library's prediction, or its probability of the output's class."""
    answers = _answers(space, index, row, numbers=True)
    if answers is None or answers.numbers is None:
        return None
    return float(output.number(answers.numbers)[0])


def _answers(space: FeatureSpace, index: int, row: Floats, numbers: bool) -> Answers | None:
    side = space.model_side(index)
    if side.model.original is None:
        return None
    try:
        return side.model.original.predict(side.own_rows(row[None]), space.row_type, numbers)
    except InputError as error:
        warn(f"{side.model.library} could not be asked about the row: {error}")
        return None
