"""Small pipelines and CatBoost models on a table with names, categories and gaps."""

import warnings
from functools import cache

import catboost
import lightgbm
import numpy as np
import onnxruntime
import pandas as pd
import skl2onnx
import xgboost
from onnxmltools.convert.lightgbm.operator_converters.LightGbm import convert_lightgbm
from onnxmltools.convert.xgboost.operator_converters.XGBoost import convert_xgboost
from skl2onnx.common import shape_calculator

from satdnf.tabular.models.prediction import classes_of
from satdnf.tabular.models.probing import RowMaker

NUMBERS, TEXTS = ["income", "debt"], ["region", "plan"]
CAT = {"iterations": 6, "depth": 3, "verbose": 0, "thread_count": 1, "allow_writing_files": False}


@cache
def table(target="binary", gaps=False, rows=400):
    """`debt` is often zero, and `kids` holds whole numbers. One region is rare."""
    random = np.random.default_rng(0)
    x = pd.DataFrame(
        {
            "income": np.round(random.normal(50, 15, rows), 1),
            "region": random.choice(
                ["hill", "coast", "city", "isle"], rows, p=[0.3, 0.3, 0.37, 0.03]
            ),
            "debt": random.integers(0, 30, rows) * (random.random(rows) < 0.6) / 7,
            "kids": random.choice([0, 1, 2, 5], rows),
            "plan": random.choice(["free", "paid"], rows),
        }
    )
    real = (x.income - 50) / 15 - x.debt / 2 + 1.5 * x.region.isin(["hill", "isle"]) + x.kids % 2
    real += random.normal(size=rows) / 3 - (x.plan == "free")
    if gaps:
        for name in "income", "debt", "region":
            x.loc[random.random(rows) < 0.1, name] = np.nan
        real += 2 * x.income.isna() - x.region.isna()
    targets = {"binary": real > 0.3, "ternary": np.digitize(real, [-0.5, 1])}
    return x, np.array(targets[target], int) if target in targets else real.to_numpy()


def cat_classifier(**settings):
    return catboost.CatBoostClassifier(**CAT | settings)


def cat_regressor(**settings):
    return catboost.CatBoostRegressor(**CAT | settings)


def exported_pipeline(pipeline, x, kind=np.float32):
    """As skl2onnx writes it, with the converters of onnxmltools for the last step."""
    shapes = shape_calculator.calculate_linear_classifier_output_shapes
    options = {"nocl": [True, False], "zipmap": [True, False, "columns"]}
    for model, convert in (
        (xgboost.XGBClassifier, convert_xgboost),
        (lightgbm.LGBMClassifier, convert_lightgbm),
    ):
        skl2onnx.update_registered_converter(
            model, model.__name__, shapes, convert, options=options
        )
    if isinstance(x, pd.DataFrame):
        floats = x.select_dtypes(float).columns
        x = x.astype(dict.fromkeys(floats, kind) | dict.fromkeys(set(TEXTS) & set(x), object))
    else:
        x = x.astype(kind)
    with warnings.catch_warnings(action="ignore"):
        return skl2onnx.to_onnx(pipeline, x[:1], target_opset={"": 18, "ai.onnx.ml": 3})


def mixed_rows(model, count, values="float64"):
    """Half of them on thresholds, and half anywhere near."""
    rows, random = RowMaker(model, values, seed=1).to_leaves(count), np.random.default_rng(2)
    numeric = [f for f in range(rows.shape[1]) if f not in model.categorical | model.integer_inputs]
    if not model.is_linear:
        rows[count // 2 :, numeric] += random.normal(size=(count - count // 2, len(numeric)))
    return rows.astype(values).astype(float)


def frame_of(model, rows, values="float64"):
    """The rows as a user holds them: in a data frame, with each category's own value."""
    frame = pd.DataFrame(rows.astype(values), columns=model.features)
    for f, known in model.categories.items():
        new = "nowhere" if isinstance(known.labels[0], str) else 77
        frame[model.features[f]] = pd.Series(rows[:, f]).map(dict(enumerate([*known.labels, new])))
    return frame


def run(graph, frame):
    """ONNX Runtime's prediction."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = 1, 3
    session = onnxruntime.InferenceSession(graph.SerializeToString(), options)
    kinds = {"float": np.float32, "double": np.float64, "int64": np.int64, "string": object}
    inputs = session.get_inputs()
    feed = {
        own.name: (frame if len(inputs) == 1 else frame[[own.name]]).to_numpy(kinds[own.type[7:-1]])
        for own in inputs
    }
    return np.ravel(session.run([session.get_outputs()[0].name], feed)[0])


def assert_predicts(model, rows, predicted):
    """Only a row within the library's rounding error of the border may differ, and few are."""
    scores, predicted = model.scores(rows), np.ravel(predicted)
    if model.border is None:
        np.testing.assert_allclose(model.numbers(scores)[:, 0], predicted, rtol=1e-5, atol=1e-5)
        return
    classes, leads = classes_of(model, scores)
    clear = (leads > model.rounding_error) | (model.rounding_error == 0)
    labels = np.array(model.labels or range(max(2, len(model.base))))
    assert clear.mean() > 0.8
    assert (labels[classes] == predicted)[clear].all()
    assert len(set(predicted.tolist())) > 1


def assert_same_shape(first, second):
    """Node for node, as an export's trees should be."""
    for name in "roots", "groups", "yes", "no", "is_set":
        assert np.array_equal(getattr(first.forest, name), getattr(second.forest, name)), name
    assert np.array_equal(first.forest.feature, second.forest.feature)
    assert first.forest.sets == second.forest.sets
