"""Putting rows to a library's own model, in the form in which its users pass them."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from satdnf.errors import InputError
from satdnf.tabular.models.forest import Floats, Indices
from satdnf.tabular.models.model import Categories, Model
from satdnf.tabular.models.original import Answers

Ask = Callable[[Floats, str], Answers]


class _Library:
    def __init__(self, name: str, ask: Ask, ask_classes: Ask) -> None:
        self._name, self._ask, self._ask_classes = name, ask, ask_classes

    def predict(self, rows: Floats, values: str, numbers: bool = True) -> Answers:
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                return (self._ask if numbers else self._ask_classes)(rows, values)
        except ImportError as error:
            raise InputError(f"{error.name} is not installed") from None
        except Exception as error:  # each library has exceptions of its own
            cause = (str(error).strip().splitlines() or [type(error).__name__])[0]
            raise InputError(f"{self._name} refused the rows: {cause[:200]}") from None


def asking(model: Model, ask: Ask, ask_classes: Ask | None = None) -> Model:
    """The model with an `original` that answers by `ask`, or by a quicker way to the classes."""
    return replace(model, original=_Library(model.library, ask, ask_classes or ask))


def asking_estimator(model: Model, estimator: Any, by_name: bool = True) -> Model:
    """The model with an `original` that has scikit-learn's methods."""

    def ask(rows: Floats, values: str, numbers: bool = True) -> Answers:
        # A step may work in place, so each call gets a table of its own.
        predicted = np.asarray(estimator.predict(table(model, rows, values, by_name)))
        if model.border is None:
            return Answers(None, predicted.astype(np.float64).reshape(len(rows), -1))
        if predicted.size > len(rows):  # a regressor's wrapper gives each class's probability
            classes = predicted.argmax(axis=1)
        else:
            classes = places(predicted.ravel().tolist(), model)
        if not numbers or model.link is None or not hasattr(estimator, "predict_proba"):
            return Answers(classes, None)
        return Answers(
            classes, shares(estimator.predict_proba(table(model, rows, values, by_name)), model)
        )

    return asking(model, ask, partial(ask, numbers=False))


def booster_answers(model: Model, predicted: Any) -> Answers:
    """The answers of a booster, which predicts probabilities for a classifier."""
    numbers = np.asarray(predicted, np.float64).reshape(len(predicted), -1)
    if model.border is None:
        return Answers(None, numbers)
    classes = numbers.argmax(axis=1) if numbers.shape[1] > 1 else numbers[:, 0] > 0.5
    return Answers(classes.astype(np.intp), numbers if model.link else None)


def places(predicted: Sequence[object], model: Model) -> Indices:
    """Where each label is among the model's, or -1."""
    known = {label: place for place, label in enumerate(model.labels or ())}
    return np.array([known.get(label, -1) for label in predicted], np.intp)


def shares(probabilities: Any, model: Model) -> Floats:
    """A column for each class, cut down to the model's scores."""
    return np.asarray(probabilities, np.float64)[:, -len(model.base) :]


def unknown(labels: Sequence[Any]) -> Any:
    """A value of the same kind that is none of the labels."""
    if any(isinstance(label, str) for label in labels):
        return "other".ljust(1 + max(len(str(label)) for label in labels), "_")
    return max(labels, default=-1) + 1


def labelled(codes: Floats, known: Categories) -> list[Any]:
    """The value for each code, with a new one for "any other" and NaN for a missing one."""
    labels, last = [*known.labels, unknown(known.labels)], len(known.labels)
    return [
        np.nan if np.isnan(code) else labels[int(code) if 0 <= code < last else last]
        for code in codes.tolist()
    ]


def table(model: Model, rows: Floats, values: str, by_name: bool) -> Any:
    """The rows as an array, or as a data frame where categories or names call for one.

    Boosters need no names, and refuse a data frame that lacks categories which they have seen.
    """
    array, named = rows.astype(values), by_name and model.named
    if not model.categories and not named:
        return array
    pandas = import_module("pandas")
    frame = pandas.DataFrame(array, columns=model.features if named else None)
    for f, known in model.categories.items():
        # From missing values alone, pandas cannot tell the type of the categories.
        listed = known.labels if np.isnan(rows[:, f]).all() else None
        frame.isetitem(f, pandas.Categorical(labelled(rows[:, f], known), listed))
    return frame
