"""Trained models in memory. They are told by the modules of their classes, with no import."""

from collections import defaultdict

from satdnf.errors import InputError
from satdnf.models.prediction import Prediction
from satdnf.models.readers import lightgbm, onnx, sklearn, xgboost


def as_prediction(value: object) -> Prediction | None:
    """The model that a value is, or None. Raises InputError for one that is not supported."""
    if isinstance(value, Prediction):
        return value
    classes = defaultdict(set)
    for base in type(value).__mro__:
        classes[base.__module__.partition(".")[0]].add(base.__name__)
    if classes["xgboost"] & {"Booster", "XGBModel"}:
        return Prediction(xgboost.from_object(value, classes["xgboost"]))
    if classes["lightgbm"] & {"Booster", "LGBMModel"}:
        return Prediction(lightgbm.from_object(value, classes["lightgbm"]))
    if "BaseEstimator" in classes["sklearn"]:
        return Prediction(sklearn.from_object(value, classes["sklearn"]))
    if type(value).__name__ == "ModelProto":
        return Prediction(onnx.from_object(value))
    if classes["onnxruntime"]:
        raise InputError("an ONNX Runtime session hides its model; satdnf.load reads the file")
    return None
