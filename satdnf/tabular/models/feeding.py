"""Putting rows to a library's own model, in the form in which its users pass them."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np

from satdnf.errors import InputError
from satdnf.formats.tables import Categories
from satdnf.tabular.models.forest import Floats, Indices
from satdnf.tabular.models.model import Answers, Model

# A pipeline's step may work in place, so each call of a library gets a table of its own.
TableMaker = Callable[[], Any]


class Library(ABC):
    """The `Original` of a model. It can be pickled: what it has `loaded` is loaded again."""

    def __init__(self, model: Model, source: Any, by_name: bool = False) -> None:
        """`source` is the library's object, or the text or bytes of a file from which to load one.

        With `by_name`, the library is given the names of the features.
        """
        self.model, self._source, self._by_name = replace(model, original=None), source, by_name
        self._is_file = isinstance(source, str | bytes)

    @cached_property
    def loaded(self) -> Any:
        return self._load(self._source) if self._is_file else self._source

    def _load(self, content: Any) -> Any:
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "loaded"}

    def attached(self) -> Model:
        return replace(self.model, original=self)

    def predict(self, rows: Floats, values: str, numbers: bool = True) -> Answers:
        return self._guarded(lambda: self._table(rows, values), numbers)

    def predict_held(self, rows: Any, numbers: bool = True) -> Answers:
        return self._guarded(rows.copy, numbers)

    def _guarded(self, table: TableMaker, numbers: bool) -> Answers:
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                return self._answers(table, numbers)
        except ImportError as error:
            raise InputError(f"{error.name} is not installed") from None
        except Exception as error:  # each library has exceptions of its own
            cause = (str(error).strip().splitlines() or [type(error).__name__])[0]
            raise InputError(f"{self.model.library} refused the rows: {cause[:200]}") from None

    @abstractmethod
    def _answers(self, table: TableMaker, numbers: bool) -> Answers: ...

    def _table(self, rows: Floats, values: str) -> Any:
        """The rows as an array, or as a data frame where categories or names call for one.

        Boosters need no names, and refuse a data frame that lacks categories which they have seen.
        """
        model = self.model
        array, named = rows.astype(values), self._by_name and model.named
        if not model.categories and not named:
            return array
        pandas = import_module("pandas")
        frame = pandas.DataFrame(array, columns=model.features if named else None)
        for f, known in model.categories.items():
            cells = labelled(rows[:, f], known)
            if model.encodes_categories:
                is_text = any(isinstance(label, str) for label in known.labels)
                frame.isetitem(f, pandas.Series(cells, dtype=object if is_text else None))
            else:  # From missing values alone, pandas cannot tell the type of the categories.
                listed = known.labels if np.isnan(rows[:, f]).all() else None
                frame.isetitem(f, pandas.Categorical(cells, listed))
        return frame


class Estimator(Library):
    """An object with scikit-learn's methods."""

    def _answers(self, table: TableMaker, numbers: bool) -> Answers:
        model, estimator = self.model, self.loaded
        predicted = np.asarray(estimator.predict(table()))
        columns = predicted.reshape(len(predicted), -1)
        if model.border is None:
            return Answers(None, columns.astype(np.float64))
        if columns.shape[1] > 1:  # a regressor's wrapper gives each class's probability
            classes = columns.argmax(axis=1)
        else:
            classes = places(predicted.ravel().tolist(), model)
        if not numbers or model.link is None or not hasattr(estimator, "predict_proba"):
            return Answers(classes, None)
        return Answers(classes, shares(estimator.predict_proba(table()), model))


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
