"""The user's own rows, put to the model's library as the user holds them.

They have the last word. Where the library and the reading disagree on one, either the cause is
known and is told, or the reading is wrong and the model is refused.
"""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from satdnf.errors import InputError, option, quoted, warn
from satdnf.formats.tables import Table, open_table
from satdnf.tabular.models.checking import checked, disagreements, refusal
from satdnf.tabular.models.forest import Floats, Indices
from satdnf.tabular.models.model import Answers, Model
from satdnf.tabular.models.prediction import Prediction


class RowCheck(NamedTuple):
    """What the reading and the library say of some rows.

    `read` and `library` are as `Prediction.decisions` gives them. `library` and `answers` are None
    if the library cannot be asked. `disagreements` has the cause for each row, by its place among
    these, on which the two decide otherwise or give numbers that are more than rounding apart.
    """

    scores: Floats
    read: Indices | None
    library: Indices | None
    answers: Answers | None
    disagreements: dict[int, str]


def model_table(model: Model, rows: object) -> Table:
    """The rows as the model's features, with its own codes for categories. See `open_table`."""
    return open_table(rows, _column_names(model, rows), model.named, model.categories)


def _column_names(model: Model, rows: Any) -> list[str]:
    """The features as a data frame spells them."""
    return respelled(model.features, list(map(str, rows.keys())) if _is_pandas(rows) else [])


def respelled(names: Sequence[str], known: Sequence[str]) -> list[str]:
    """LightGBM and skl2onnx save `mean age` as `mean_age`. This gives it its known spelling.

    One name must be the saved form of the other, and neither may match a third. So `age<30` is
    never taken for `age>30`, though skl2onnx would save both alike.
    """
    exact, own = set(known), set(names)
    lacking, spare = own - exact, exact - own
    pairs = {(name, form) for name in lacking for form in _saved_forms(name) & spare}
    pairs |= {(form, name) for name in spare for form in _saved_forms(name) & lacking}
    uses = Counter(name for pair in pairs for name in pair)
    spellings = {name: other for name, other in pairs if uses[name] == uses[other] == 1}
    return [spellings.get(name, name) for name in names]


def _saved_forms(name: str) -> set[str]:
    """That of LightGBM, and that of skl2onnx."""
    return {name.replace(" ", "_"), re.sub(r"\W", "_", name)}


def in_order(held: Any, columns: list[str]) -> Any:
    """A data frame's columns go by name if it has them all, as they do in a table."""
    places = {str(name): place for place, name in enumerate(getattr(held, "columns", ()))}
    return held.iloc[:, [places[n] for n in columns]] if places.keys() >= set(columns) else held


def knowing_rows(model: Model, rows: object) -> Model:
    """The model, once it has learned from the rows what it does not hold about its categories."""
    if model.guess and model.guess.settled and _is_pandas(rows):
        kinds = in_order(held_rows(rows, 0, 1), _column_names(model, rows)).dtypes
        columns = [feature for feature, kind in enumerate(kinds) if kind.name == "category"]
        return checked(model.guess.settled(columns)) if columns else model
    if model.naming is None:
        return model
    lists = {feature: own.labels for feature, own in model.categories.items()}
    texts = {f: own for f, own in lists.items() if any(isinstance(x, str) for x in own)}
    if not texts:
        return model
    if isinstance(rows, str) and rows == "-":
        raise InputError("the rows are read twice for this model, so they cannot be standard input")
    met = {label for own in texts.values() for label in own}
    with model_table(model, rows) as table:
        for chunk in table:
            others = (text for (_, feature), text in chunk.others.items() if feature in texts)
            met.update(*((text, text.removesuffix(".0")) for text in others))
    return model.knowing(met)


def _is_pandas(rows: object) -> bool:
    return hasattr(rows, "iloc")


def held_rows(rows: Any, start: int, stop: int) -> Any:
    """These positions of an array or a data frame. None for rows that have no types of their own.

    A flat array or a Series is one row.
    """
    if _is_pandas(rows):
        return (rows.to_frame().T.infer_objects() if rows.ndim == 1 else rows).iloc[start:stop]
    if isinstance(rows, np.ndarray) and not rows.dtype.names and not np.ma.isMaskedArray(rows):
        return np.atleast_2d(np.asarray(rows))[start:stop]
    return None


def held_type(rows: object) -> str:
    """The type of floats in which scikit-learn computes on these rows."""
    if (held := held_rows(rows, 0, 1)) is None:
        return "float64"
    kinds = held.dtypes if _is_pandas(held) else [held.dtype]
    numeric = [kind for kind in kinds if isinstance(kind, np.dtype) and kind.kind in "biuf"]
    return "float32" if numeric and np.result_type(*numeric) == np.float32 else "float64"


def check_rows(
    prediction: Prediction,
    values: Floats,
    held: Any = None,
    *,
    scores: Floats | None = None,
    numbers: bool = False,
    row_type: str = "float64",
) -> RowCheck:
    """Put some rows to the reading and to the library. Raises InputError if the reading is wrong.

    `values` are as `model_table` gives them, and `held` are the same rows from `held_rows`. The
    model is that for rows of `row_type`. Give its `scores` if they are at hand. With `numbers`, the
    library is also asked for a classifier's probabilities.
    """
    model = prediction.model
    for feature in model.guess.numbers if model.guess else ():
        model.refuse_doubtful(feature, values[:, feature], are_codes=True)
    scores = model.scores(values) if scores is None else scores
    numbers = numbers or prediction.probability is not None
    held = in_order(held, _column_names(model, held))
    answers = _asked(model, values, held, row_type, numbers)
    read = prediction.decisions(values, scores)
    if answers is None:
        return RowCheck(scores, read, None, None, {})
    library = prediction.decisions_of(answers)
    causes = {}
    if read is not None and library is not None:
        tie = f"the score is so near the border that the rounding of {_runner(model)} decides"
        causes = dict.fromkeys(np.flatnonzero(read != library).tolist(), tie)
    if len(odd := np.flatnonzero(disagreements(model, scores, answers))):
        own = None if held is None else held.take(odd, axis=0)
        causes |= zip(odd.tolist(), _causes(model, values[odd], scores[odd], own, row_type))
    return RowCheck(scores, read, library, answers, dict(sorted(causes.items())))


def _runner(model: Model) -> str:
    return "ONNX Runtime" if model.library == "ONNX" else model.library


def _asked(model: Model, values: Floats, held: Any, row_type: str, numbers: bool) -> Answers | None:
    """Rows that the library refuses as they are held are put to it in a form that it takes."""
    if model.original is None or not len(values):
        return None
    if held is not None:
        with suppress(InputError):
            return model.original.predict_held(held, numbers)
    try:
        return model.original.predict(values, row_type, numbers)
    except InputError as error:
        warn(f"the reading was not checked on the rows: {error}")
        return None


def _causes(model: Model, values: Floats, scores: Floats, held: Any, row_type: str) -> list[str]:
    """Why each of these rows is answered otherwise than it is read, by more than usual rounding.

    If the library agrees with the reading once the same values come in satdnf's own form, the cause
    is in the types that hold them.
    """
    assert model.original is not None
    plain, causes = model.original.predict(values, row_type), []
    unusual, impossible = (disagreements(model, scores, plain, worst) for worst in (False, True))
    for row in range(len(values)):
        if not unusual[row]:
            causes.append(_cause_in_types(model, held, row, row_type))
        elif not impossible[row]:
            causes.append(f"the rounding errors of {_runner(model)} add up over the trees")
        elif cause := _cause_in_values(model, values[row]):
            causes.append(cause)
        else:
            raise InputError(refusal(model, values[row], scores[row], plain, row))
    return causes


def _cause_in_values(model: Model, row: Floats) -> str | None:
    """A value for which the reading does not claim to hold."""
    for feature in sorted(model.categorical | model.integer_inputs):
        if row[feature] % 1 > 0:
            name = quoted(model.features[feature])
            return f"{name} takes whole numbers, and {_runner(model)} cuts off the fraction"
    return None


def _cause_in_types(model: Model, held: Any, row: int, row_type: str) -> str:
    if held is None:
        return f"{_runner(model)} does not always give this row the same answer"
    cells = held.iloc[row].tolist() if _is_pandas(held) else held[row].tolist()
    for name, cell in zip(model.features, cells):
        if cell is None or type(cell).__name__ == "NAType":
            return (
                f"{quoted(name)} is {cell}, which satdnf reads as a missing value, but the"
                " library as a category of its own; to the library only NaN is missing"
            )
    if (kind := held_type(held)) != row_type:
        advice = f"give {option('values', kind)}"
        return f"the row is held as {kind}, and the library computes in that type; {advice}"
    kinds = ", ".join(dict.fromkeys(map(str, held.dtypes if _is_pandas(held) else [held.dtype])))
    return f"the library answers otherwise for the row's own types ({kinds}) than for {row_type}"
