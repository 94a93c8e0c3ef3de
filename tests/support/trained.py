"""Small trained models of every supported kind, their libraries' answers, and awkward rows."""

import warnings
from functools import cache

import lightgbm
import numpy as np
import onnxmltools
import onnxruntime
import skl2onnx
import xgboost
from onnxmltools.convert.common.data_types import FloatTensorType
from sklearn import ensemble, tree

FEATURES = 5
CATEGORY = 3  # a column of whole numbers
XGB = {"n_estimators": 6, "max_depth": 3, "n_jobs": 1, "random_state": 0}
LGB = {"n_estimators": 6, "num_leaves": 7, "n_jobs": 1, "verbose": -1, "random_state": 0}
SK = {"max_depth": 4, "random_state": 0}


@cache
def data(target="binary", gaps=False, rows=400):
    """Column 4 is often zero. The target is binary, ternary, real or positive."""
    random = np.random.default_rng(0)
    x = random.normal(size=(rows, FEATURES))
    x[:, CATEGORY] = random.choice([0, 1, 2, 3, 5, 8, 9], rows)
    x[:, 4] *= random.random(rows) < 0.6
    real = x[:, 0] - x[:, 1] * x[:, 2] + 1.5 * np.isin(x[:, CATEGORY], [1, 5, 8]) - (x[:, 4] == 0)
    real += random.normal(size=rows) / 3
    if gaps:
        x[random.random(x.shape) < 0.1] = np.nan
        real += np.isnan(x[:, 1])
    targets = {"binary": real > 0.4, "ternary": np.digitize(real, [-0.5, 1])}
    y = targets[target].astype(int) if target in targets else real
    return x, np.exp(y / 2) if target == "positive" else y


def forest(**settings):
    return ensemble.RandomForestClassifier(**{"n_estimators": 4} | SK | settings)


def decision_tree(**settings):
    return tree.DecisionTreeClassifier(**SK | settings)


def boosted(**settings):
    return xgboost.XGBClassifier(**XGB | settings)


def light(**settings):
    return lightgbm.LGBMClassifier(**LGB | settings)


def exported(model):
    """The model as its usual converter writes it for float32 rows."""
    columns = [("x", FloatTensorType([None, model.n_features_in_]))]
    with warnings.catch_warnings(action="ignore"):
        if isinstance(model, xgboost.XGBModel):
            return onnxmltools.convert_xgboost(model, initial_types=columns)
        if isinstance(model, lightgbm.LGBMModel):
            return onnxmltools.convert_lightgbm(model, initial_types=columns)
        return skl2onnx.to_onnx(model, np.zeros((1, model.n_features_in_), np.float32))


def predicted(model, rows):
    """What the model's own library predicts."""
    rows = np.array(rows, np.float64)
    if hasattr(model, "predict"):
        with warnings.catch_warnings(action="ignore"):
            return model.predict(rows)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = 1, 3
    session = onnxruntime.InferenceSession(model.SerializeToString(), options)
    kinds = {"tensor(float)": np.float32, "tensor(double)": np.float64, "tensor(int64)": np.int64}
    inputs = session.get_inputs()
    parts = np.hsplit(rows, len(inputs))
    feed = {i.name: part.astype(kinds[i.type]) for i, part in zip(inputs, parts)}
    return np.ravel(session.run(None, feed)[0])


def awkward_rows(model, count, missing):
    """Seeded rows for a satdnf `Model`, which hold every threshold and the floats next to it."""
    random, nodes = np.random.default_rng(1), model.forest
    rows = random.normal(size=(count, len(model.features)))
    for feature, column in enumerate(rows.T):
        cuts = nodes.threshold[(nodes.feature == feature) & ~nodes.is_set]
        cuts = np.append(cuts[np.abs(cuts) < 1e38], [0, 1e-35, -1e-35])
        members = [nodes.sets[n] for n in nodes.sets if nodes.feature[n] == feature]
        single = cuts.astype(np.float32)
        singles = [np.nextafter(single, np.float32(way)) for way in (-np.inf, np.inf)]
        middles = [(single.astype(float) + other) / 2 for other in singles]
        near = np.concatenate([cuts, single, *singles, *middles, *members])
        near = np.unique([near, np.nextafter(near, -np.inf), np.nextafter(near, np.inf)])
        if feature in model.categorical | model.integer_inputs:
            near = column[:] = random.integers(
                -2, max(map(max, [[9], *filter(None, members)])) + 3, count
            )
        places = random.permutation(count)[: max(count // 2, min(len(near), count))]
        column[places] = np.resize(near, len(places))
        if missing:
            column[
                np.setdiff1d(np.flatnonzero(random.random(count) < 0.2), places[: len(set(near))])
            ] = np.nan
    return rows
