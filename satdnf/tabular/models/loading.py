"""Choosing the reader for a trained model's file or object, and checking what it reads.

Objects are told by the modules of their classes, so that no library has to be imported.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from satdnf.errors import InputError
from satdnf.formats import Document
from satdnf.formats.model_files import ModelFormat
from satdnf.formats.source import Source, collector_paused
from satdnf.tabular.models.checking import checked
from satdnf.tabular.models.feeding import Estimator
from satdnf.tabular.models.model import Model
from satdnf.tabular.models.prediction import Prediction, document_of
from satdnf.tabular.models.readers import catboost, lightgbm, onnx, pipelines, sklearn, xgboost
from satdnf.tabular.models.readers.subclasses import ancestry, refuse_overrides

_READERS: dict[ModelFormat, tuple[str, Callable[[Source, bool], Model]]] = {
    ModelFormat.CATBOOST: ("CatBoost", catboost.from_file),
    ModelFormat.LIGHTGBM: ("LightGBM", lightgbm.from_file),
    ModelFormat.ONNX: ("ONNX", onnx.from_file),
    ModelFormat.XGBOOST_JSON: ("XGBoost", xgboost.from_json),
    ModelFormat.XGBOOST_UBJSON: ("XGBoost", xgboost.from_ubjson),
}


def read_model(source: Source, form: ModelFormat, confirm: bool = False) -> Document:
    """The outputs are `Prediction`s. Raises InputError.

    With `confirm`, a model is checked against its own library, and keeps that as its `original`.
    """
    with collector_paused():
        model = _unchecked_file(source, form, confirm)
    try:
        model = checked(model)
    except InputError as error:
        raise source.error(None, str(error)) from None
    if source.guessed_encoding:
        model.warnings.append("not UTF-8; its names are read as Windows-1252")
    return document_of(Prediction(model), source.name)


def _unchecked_file(source: Source, form: ModelFormat, confirm: bool) -> Model:
    """Every error names the file. A part that is absent or of the wrong type means damage."""
    library, read = _READERS[form]
    try:
        return read(source, confirm)
    except InputError as error:
        if str(error).startswith(f"{source.name}:"):
            raise
        cause = str(error)
    except KeyError as error:
        cause = f"not a complete {library} model: it lacks {error}"
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
        cause = f"a damaged {library} model: {error}"
    except RecursionError:
        cause = f"it is nested too deeply to be a {library} model"
    raise source.error(None, cause)


def model_in(document: Document) -> Model | None:
    first = document.outputs[0] if document.is_model else None
    return first.model if isinstance(first, Prediction) else None


def as_prediction(value: object) -> Prediction | None:
    """The model that a value is, or None. Raises InputError for one that is not supported."""
    if isinstance(value, Prediction):
        return value
    model = read_object(value)
    return None if model is None else Prediction(model)


def read_object(value: object) -> Model | None:
    """The model that a value is, checked against its own `predict`, or None if it is no model.

    Raises InputError for a model that is not supported, or that predicts otherwise than it reads.
    """
    model = unchecked_model(value)
    return None if model is None else checked(model)


def unchecked_model(value: Any) -> Model | None:
    if type(value).__name__ == "ModelProto":
        return onnx.from_object(value)
    if ancestry(value, "onnxruntime"):
        raise InputError("an ONNX Runtime session hides its model; satdnf.load reads the file")
    classes = ancestry(value, "sklearn")
    if ancestry(value, "xgboost") & {"Booster", "XGBModel"}:
        read = xgboost.from_object
    elif ancestry(value, "lightgbm") & {"Booster", "LGBMModel"}:
        read = lightgbm.from_object
    elif "CatBoost" in ancestry(value, "catboost"):
        read = catboost.from_object
    elif "BaseEstimator" in classes:
        read = _estimator
    else:
        return None
    refuse_overrides(value)
    return read(value)


def _estimator(fitted: Any) -> Model:
    """One of scikit-learn's own, which may hold a model of any library."""
    classes = ancestry(fitted, "sklearn")
    if "Pipeline" in classes:
        *steps, estimator = pipelines.steps_of(fitted)
        model = pipelines.after_steps(steps, last := _inner(fitted, estimator))
        if model is last:
            return last
    elif "BaseSearchCV" in classes:
        model = _inner(fitted, getattr(fitted, "best_estimator_", None))
    elif "FrozenEstimator" in classes:
        model = _inner(fitted, fitted.estimator)
    elif "BaseThresholdClassifier" in classes:
        estimator = getattr(fitted, "estimator_", fitted.estimator)
        model = sklearn.with_threshold(fitted, estimator, _inner(fitted, estimator))
    else:
        model = sklearn.from_object(fitted)
    if model.guess is not None:  # read again, the inner model would lack what is around it
        model = replace(model, guess=model.guess._replace(settled=None))
    return Estimator(model, fitted, by_name=True).attached()


def _inner(wrapper: Any, estimator: Any) -> Model:
    kind = type(wrapper).__name__
    if estimator is None:
        raise InputError(f"the {kind} is not fitted, or was told not to refit")
    if (model := unchecked_model(estimator)) is None:
        raise InputError(f"a {kind} that ends in a {type(estimator).__name__} is not supported")
    return model
