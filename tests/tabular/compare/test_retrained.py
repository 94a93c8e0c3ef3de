"""Two models that were trained on different data, with other categories or missing values."""

import lightgbm
import numpy as np
import pandas as pd
import pytest
import xgboost

import satdnf

pytestmark = pytest.mark.filterwarnings("ignore::satdnf.errors.InputWarning")


def on_first_category(model, categories, ordered):
    grade = pd.Categorical(np.resize(categories, 600), categories, ordered=ordered)
    rows = pd.DataFrame({"kids": np.arange(600) // 200, "grade": grade})
    return model.fit(rows, (rows.grade == categories[0]) * 1)


@pytest.mark.parametrize(
    ("make", "ordered"),
    [
        (lambda: lightgbm.LGBMClassifier(n_estimators=20, verbose=-1, n_jobs=1), True),
        (lambda: xgboost.XGBClassifier(n_estimators=5, enable_categorical=True, n_jobs=1), False),
    ],
)
def test_codes_of_different_lists_are_not_taken_for_the_same_categories(make, ordered):
    old, same, new = (
        on_first_category(make(), [*cities, "Zürich"], ordered)
        for cities in (["Bern", "Genf"], ["Bern", "Genf"], ["Basel", "Bern"])
    )
    assert satdnf.verify(old, same)
    for ask in satdnf.verify, satdnf.score_range:
        with pytest.raises(satdnf.InputError, match="different lists of categories"):
            ask(old, new)


def test_a_split_of_the_missing_values_from_all_others_is_worded():
    rows = np.c_[np.r_[np.arange(200.0) % 5, [np.nan] * 100], np.arange(300) // 7 % 2]
    absent, flag = np.isnan(rows[:, 0]), rows[:, 1] > 0
    both, either = (
        lightgbm.LGBMClassifier(n_estimators=1, learning_rate=1, verbose=-1).fit(rows, labels)
        for labels in (absent & flag, absent | flag)
    )
    assert satdnf.verify(both, either, missing=True).confirmed


def test_a_scaler_does_not_hide_that_float32_is_too_coarse():
    from skl2onnx import to_onnx
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.tree import DecisionTreeClassifier

    times = 1.7e9 + np.arange(3000.0)[:, None]
    model = make_pipeline(StandardScaler(), DecisionTreeClassifier())
    model.fit(times, (times[:, 0] // 50 % 2).astype(int))
    options = {StandardScaler: {"div": "div"}, DecisionTreeClassifier: {"zipmap": False}}
    export = to_onnx(model, times[:1].astype("f4"), options=options)
    assert "too coarse" in " ".join(satdnf.verify(model, export, up_to_rounding=True).warnings)
