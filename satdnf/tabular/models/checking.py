"""Checking a reading against the model's own library.

This is a test and no proof. It catches what a reader does not know of, such as a new release of a
library that changes its meaning.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from satdnf.errors import InputError
from satdnf.tabular.models.floats import FLOAT32_LIMIT
from satdnf.tabular.models.forest import Flags, Floats
from satdnf.tabular.models.model import Answers, Model, Original
from satdnf.tabular.models.prediction import classes_of
from satdnf.tabular.models.probing import probe_rows

_SLACK = 8  # times `rounding_error`, which is only an estimate
_SHOWN = 12  # probabilities, in a message


def checked(model: Model) -> Model:
    """The model, if its `original` agrees with it. Raises InputError with a row if not.

    If the library cannot be asked, the model loses its `original`, and `unchecked` says why.
    """
    if model.original is None:
        return model
    if cause := _check(model, "float64"):
        warning = f"the reading was not checked against the model's own predictions: {cause}"
        return replace(model, original=None, unchecked=cause, warnings=[*model.warnings, warning])
    if model.float32_form is None:
        return model
    return replace(model, float32_form=partial(_on_float32, model.float32_form, model.original))


def _on_float32(make: Callable[[], Model], original: Original) -> Model:
    form = replace(make(), original=original)
    if cause := _check(form, "float32"):
        raise InputError(f"the model cannot be checked on float32 rows: {cause}")
    return form


def _check(model: Model, values: str) -> str | None:
    assert model.original is not None
    rows, scores = probe_rows(model, values)
    try:
        answers = model.original.predict(rows, values)
    except InputError as error:
        return str(error)
    if (wrong := disagreements(model, scores, answers)).any():
        place = int(wrong.argmax())
        raise InputError(refusal(model, rows[place], scores[place], answers, place))
    return None


def disagreements(model: Model, scores: Floats, answers: Answers, at_worst: bool = False) -> Flags:
    """The rows on which the library says something that its rounding does not explain.

    That is its usual rounding, or `at_worst` the case that it errs the same way at every tree.
    """
    slack = _SLACK * model.rounding_error
    if at_worst and slack:
        slack = max(slack, model.worst_rounding_error)
    wrong = np.zeros(len(scores), np.bool_)
    if answers.classes is not None:
        classes, leads = classes_of(model, scores)
        wrong |= (classes != answers.classes) & ((leads > slack) | (slack == 0))
        wrong |= answers.classes < 0
    if answers.numbers is not None and model.link is not None:
        if answers.numbers.shape != scores.shape:
            return ~np.zeros_like(wrong)
        ours = model.numbers(scores)
        digits = 2.0**-19 if model.adds_float32 else 2.0**-40  # libraries' links are less exact
        with np.errstate(invalid="ignore"):
            spread = np.abs(model.numbers(scores + slack) - ours)
            if model.link == "softmax":
                spread += slack
            is_plain = model.border is None and model.link == "identity"
            allowed = spread + digits * np.maximum(np.abs(ours), 0 if is_plain else 1)
            close = (np.abs(ours - answers.numbers) <= allowed) | (np.abs(ours) > FLOAT32_LIMIT)
        wrong |= ~close.all(axis=1)
    return wrong


def refusal(model: Model, row: Floats, scores: Floats, answers: Answers, place: int) -> str:
    def label(index: int) -> str:
        if index < 0:
            return "none of its classes"
        return f"class {model.labels[index] if model.labels else index!r}"

    def shown(numbers: Floats) -> str:
        return ", ".join(f"{number:.9g}" for number in numbers[:_SHOWN].tolist())

    ours = int(classes_of(model, scores[None])[0][0])
    if answers.classes is not None and answers.classes[place] != ours:
        theirs, read = label(int(answers.classes[place])), label(ours)
    else:
        assert answers.numbers is not None
        theirs, read = shown(answers.numbers[place]), shown(model.numbers(scores[None])[0])
    cells = []
    for f, value in enumerate(row.tolist()):
        known = model.categories.get(f)
        text = "missing" if np.isnan(value) else repr(value)
        if known and not np.isnan(value):
            text = repr(known.labels[int(value)]) if value < len(known.labels) else "any other"
        cells.append(f"{model.features[f]} = {text}")
    return (
        f"this {model.library} model is not supported, since it predicts {theirs} where satdnf"
        f" reads it as predicting {read}, at {', '.join(cells)}"
    )
