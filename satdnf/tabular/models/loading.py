"""Reading a trained model's file."""

from collections.abc import Callable

from satdnf.errors import InputError
from satdnf.formats import Document
from satdnf.formats.model_files import ModelFormat
from satdnf.formats.source import Source, collector_paused
from satdnf.tabular.models.checking import checked
from satdnf.tabular.models.model import Model
from satdnf.tabular.models.prediction import Prediction, document_of
from satdnf.tabular.models.readers import catboost, lightgbm, onnx, xgboost

_READERS: dict[ModelFormat, Callable[[Source, bool], Model]] = {
    ModelFormat.CATBOOST: catboost.from_file,
    ModelFormat.LIGHTGBM: lightgbm.from_file,
    ModelFormat.ONNX: onnx.from_file,
    ModelFormat.XGBOOST_JSON: xgboost.from_json,
    ModelFormat.XGBOOST_UBJSON: xgboost.from_ubjson,
}


def read_model(source: Source, form: ModelFormat, confirm: bool = False) -> Document:
    """The outputs are `Prediction`s. Raises InputError.

    With `confirm`, a model is checked against its own library, and keeps that as its `original`.
    """
    with collector_paused():
        model = _READERS[form](source, confirm)
    try:
        model = checked(model)
    except InputError as error:
        raise source.error(None, str(error)) from None
    if source.guessed_encoding:
        model.warnings.append("not UTF-8; its names are read as Windows-1252")
    return document_of(Prediction(model), source.name)


def model_in(document: Document) -> Model | None:
    first = document.outputs[0] if document.is_model else None
    return first.model if isinstance(first, Prediction) else None
