"""Models trained on random data frames, against their own `predict` on the training rows.

The frames have ordered and unordered categories, constant columns, float32, None and codes with
gaps. The reading is evaluated without its library, so it cannot borrow the right answer.
"""

import random
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import catboost
import lightgbm
import numpy as np
import pandas as pd
import xgboost
from sklearn import compose, ensemble, impute, pipeline, preprocessing, tree

import satdnf
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.models.user_rows import (
    check_rows,
    held_rows,
    held_type,
    knowing_rows,
    model_table,
)

ROWS = 150
NUMBERS = "float64", "float32", "count", "constant", "flag", "gaps", "codes"
CATEGORIES = "words", "ordered words", "numbers", "ordered numbers", "one category"
TEXTS = "text", "text with NaN", "text with None"


def _column(kind, draw):
    count = int(draw.integers(2, 5))
    codes, gaps = draw.integers(0, count, ROWS), draw.random(ROWS) < 0.15
    words = np.array(["gold", "basic", "trial", "plus"], object)[:count]
    if kind in CATEGORIES:
        labels = words if "words" in kind else np.arange(1, count + 1) * draw.choice([1, 12])
        codes = np.where(gaps & (draw.random() < 0.3), -1, codes * (kind != "one category"))
        return pd.Categorical.from_codes(codes, draw.permutation(labels), "ordered" in kind)
    if kind in TEXTS:
        absent = None if "None" in kind else np.nan
        return pd.Series(np.where(gaps & (kind != "text"), absent, words[codes]), dtype=object)
    tenths = np.round(draw.normal(40, 3, ROWS), 1)
    return {
        "float64": tenths,
        "float32": tenths.astype(np.float32),
        "count": codes,
        "constant": np.full(ROWS, 2024),
        "flag": codes == 0,
        "gaps": np.where(gaps, np.nan, tenths),
        "codes": np.where(gaps, np.nan, codes),
    }[kind]


def _frame(rng, kinds):
    """A frame, the kind of each column, and a number that depends on all of them."""
    draw = np.random.default_rng(rng.randrange(2**32))
    named = {f"c{rng.choice('_ ')}{k}": rng.choice(kinds) for k in range(rng.randint(2, 5))}
    frame = pd.DataFrame({name: _column(kind, draw) for name, kind in named.items()})
    if rng.random() < 0.25:
        frame = frame.astype(dict.fromkeys(frame.select_dtypes("number"), np.float32))
    effects = (draw.normal(size=ROWS + 1)[pd.factorize(frame[name])[0]] for name in frame)
    return frame, named, sum(effects) + draw.normal(size=ROWS) / 4


def _lightgbm(is_classifier):
    kind = lightgbm.LGBMClassifier if is_classifier else lightgbm.LGBMRegressor
    small = {"min_child_samples": 3, "min_data_per_group": 3, "cat_smooth": 1}
    return kind(n_estimators=5, num_leaves=8, n_jobs=1, verbose=-1, **small)


def _xgboost(is_classifier, **settings):
    kind = xgboost.XGBClassifier if is_classifier else xgboost.XGBRegressor
    return kind(n_estimators=4, max_depth=3, n_jobs=1, enable_categorical=True, **settings)


def _sklearn(name, is_classifier, **settings):
    name += "Classifier" if is_classifier else "Regressor"
    return (getattr(tree, name, None) or getattr(ensemble, name))(random_state=0, **settings)


def _of_kinds(named, *kinds):
    return [name for name, kind in named.items() if kind in kinds]


def lightgbm_frame(rng, is_classifier):
    frame, named, target = _frame(rng, NUMBERS + CATEGORIES)
    declared = [name for name in _of_kinds(named, "count", *CATEGORIES) if rng.random() < 0.5]
    options = {"categorical_feature": declared} if rng.random() < 0.4 else {}
    return _lightgbm(is_classifier), frame, target, options


def xgboost_frame(rng, is_classifier):
    frame, _, target = _frame(rng, NUMBERS + CATEGORIES)
    return _xgboost(is_classifier, max_cat_to_onehot=rng.choice([1, 4])), frame, target, {}


def histogram_frame(rng, is_classifier):
    frame, _, target = _frame(rng, NUMBERS + CATEGORIES)
    return _sklearn("HistGradientBoosting", is_classifier, max_iter=4), frame, target, {}


def catboost_frame(rng, is_classifier):
    frame, named, target = _frame(rng, (*NUMBERS, "text"))
    kind = catboost.CatBoostClassifier if is_classifier else catboost.CatBoostRegressor
    model = kind(4, depth=3, one_hot_max_size=9, thread_count=1, allow_writing_files=False)
    listed = [name for name in _of_kinds(named, "text", "count") if frame[name].dtype.kind != "f"]
    return model, frame, target, {"cat_features": listed, "verbose": 0}


def encoding_pipeline(rng, is_classifier):
    frame, named, target = _frame(rng, NUMBERS + TEXTS + ("words", "ordered numbers"))
    encoder = rng.choice(
        [
            preprocessing.OneHotEncoder(handle_unknown="ignore", sparse_output=rng.random() < 0.5),
            preprocessing.OrdinalEncoder(handle_unknown="use_encoded_value", unknown_value=-1),
        ]
    )
    scaler = rng.choice([preprocessing.StandardScaler(), preprocessing.MinMaxScaler(), None])
    steps = compose.make_column_transformer(
        (pipeline.make_pipeline(impute.SimpleImputer(), scaler), _of_kinds(named, *NUMBERS)),
        (
            pipeline.make_pipeline(impute.SimpleImputer(strategy="most_frequent"), encoder),
            _of_kinds(named, *TEXTS, *CATEGORIES),
        ),
    )
    forest = _sklearn("RandomForest", is_classifier, n_estimators=4, max_depth=5)
    last = rng.choice([forest, _lightgbm(is_classifier), _xgboost(is_classifier)])
    return pipeline.make_pipeline(steps, last), frame, target, {}


def imputed_codes(rng, is_classifier):
    frame, named, target = _frame(rng, ("codes", "codes", "gaps", "float32"))
    coded = [kind == "codes" for kind in named.values()]
    imputer = impute.SimpleImputer(strategy="median")  # XGBoost trains on few fractional codes
    if rng.random() < 0.7:
        last, imputer = _lightgbm(is_classifier), impute.SimpleImputer()
        options = {"last__categorical_feature": np.flatnonzero(coded).tolist()}
    else:
        last, options = _xgboost(is_classifier, feature_types=["qc"[own] for own in coded]), {}
    return pipeline.Pipeline([("imputer", imputer), ("last", last)]), frame, target, options


MAKERS = (
    lightgbm_frame,
    encoding_pipeline,
    xgboost_frame,
    imputed_codes,
    lightgbm_frame,
    encoding_pipeline,
    histogram_frame,
    catboost_frame,
)


def _loaded(fitted, rng):
    """From the object or, now and then, from its file, which no library then checks."""
    if not hasattr(fitted, "n_estimators") or rng.random() < 0.6:
        return satdnf.load(fitted)
    with tempfile.TemporaryDirectory() as folder:
        getattr(fitted, "booster_", fitted).save_model(path := Path(folder, "model.json"))
        return satdnf.load(path)


def check(seed):
    """How a seed ends: "equal", "told: ..." or "refused: ...". A silent difference is an error."""
    rng, maker = random.Random(seed), MAKERS[seed % len(MAKERS)]
    classes = rng.choice([0, 2, 2, 3])
    fitted, frame, target, options = maker(rng, classes > 0)
    if classes:
        target = np.argsort(np.argsort(target)) * classes // ROWS
    with warnings.catch_warnings(action="ignore"):
        try:
            expected = np.ravel(fitted.fit(frame, target, **options).predict(frame))
        except (ValueError, TypeError, catboost.CatBoostError):
            return "not trained"
        try:
            loaded, row = _loaded(fitted, rng), rng.randrange(ROWS)
            outcome = _compared(loaded.model, frame, expected)
            if classes:
                reason = satdnf.why(loaded, frame.iloc[[row]])
                assert reason.prediction == str(expected[row]) or reason.notes
            return outcome
        except satdnf.InputError as error:
            assert "where satdnf reads it as" not in str(error), f"misread: {error}"
            return f"refused: {error}"


def _compared(model, frame, expected):
    kind = held_type(frame)
    model = knowing_rows(model, frame).for_rows(kind)
    assert model.unchecked is None, model.unchecked
    with model_table(model, frame) as table:
        (chunk,) = table
    alone = check_rows(Prediction(replace(model, original=None)), chunk.values)
    if model.border is None:
        differs = ~np.isclose(model.numbers(alone.scores)[:, 0], expected, rtol=1e-5, atol=1e-5)
    else:
        differs = alone.read != expected
    asked = check_rows(Prediction(model), chunk.values, held_rows(frame, 0, ROWS), row_type=kind)
    assert asked.disagreements.keys() == set(np.flatnonzero(differs).tolist())
    return f"told: {asked.disagreements[differs.argmax()]}" if differs.any() else "equal"
