"""Pipelines and named categories, against their exports and against rules."""

from itertools import product

import catboost
import numpy as np
import onnxruntime
import pandas as pd
import pytest
import skl2onnx
import xgboost
from exports import attribute, kinds
from onnxmltools.convert.xgboost.operator_converters.XGBoost import convert_xgboost
from skl2onnx.common.data_types import FloatTensorType, StringTensorType
from skl2onnx.common.shape_calculator import calculate_linear_classifier_output_shapes
from sklearn import ensemble
from sklearn.compose import ColumnTransformer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, OrdinalEncoder, StandardScaler
from trained import boosted, decision_tree, exported, forest, light

import satdnf
from satdnf import InputError

pytestmark = pytest.mark.filterwarnings("ignore:the models are equal up to rounding")


def table():
    random = np.random.default_rng(0)
    rows = pd.DataFrame({"income": random.integers(0, 400, 300).astype("f4")})
    rows["region"] = random.choice(["city", "coast", "hill"], 300)
    return rows, (rows.income + 150 * (rows.region == "hill") + random.normal(0, 60, 300) > 250) * 1


def shipped(pipeline):
    skl2onnx.update_registered_converter(
        xgboost.XGBClassifier,
        "XGBoostXGBClassifier",
        calculate_linear_classifier_output_shapes,
        convert_xgboost,
        options={"nocl": [True, False], "zipmap": [True, False, "columns"]},
    )
    columns = [("income", FloatTensorType([None, 1])), ("region", StringTensorType([None, 1]))]
    return skl2onnx.convert_sklearn(
        pipeline, initial_types=columns, target_opset={"": 17, "ai.onnx.ml": 3}
    )


def piped(number, text, last, **settings):
    steps = [("number", number, ["income"]), ("text", text, ["region"])]
    return make_pipeline(ColumnTransformer(steps, **settings), last).fit(*table())


def differs(pipeline, graph, verdict):
    """By the two libraries, on the raw row."""
    row = pd.DataFrame([verdict.assignment]).astype({"income": "f4"})
    session = onnxruntime.InferenceSession(graph.SerializeToString())
    feed = {name: row[[name]].to_numpy() for name in row}
    return pipeline.predict(row)[0] != session.run(None, feed)[0][0]


def test_a_swapped_category_is_named():
    pipeline = piped("passthrough", OrdinalEncoder(), forest(n_estimators=5))
    graph = shipped(pipeline)
    assert (
        "known categories for region" in satdnf.verify(pipeline, graph, up_to_rounding=True).covers
    )
    names = attribute(graph, "keys_strings").strings
    names[0], names[2] = names[2], names[0]
    found = satdnf.verify(pipeline, graph, up_to_rounding=True)
    assert set(kinds(found)) == {"test"} and differs(pipeline, graph, found)
    assert found.causes[0].feature == "region" and '"city"' in found.causes[0].text


def test_a_wrong_scale_is_named():
    pipeline = piped(StandardScaler(), OrdinalEncoder(), forest(n_estimators=5))
    graph = shipped(pipeline)
    attribute(graph, "scale").floats[0] *= 2
    found = satdnf.verify(pipeline, graph, up_to_rounding=True)
    assert set(kinds(found)) == {"test"} and differs(pipeline, graph, found)
    assert "is scaled as" in found.causes[0].text


def test_a_scaler_that_rounds_otherwise_is_a_difference():
    pipeline = piped(StandardScaler(), OrdinalEncoder(), forest(n_estimators=5, max_depth=None))
    graph = shipped(pipeline)
    found = satdnf.verify(pipeline, graph, up_to_rounding=True)
    assert found.confirmed and differs(pipeline, graph, found)
    assert "scalers round differently" in found.causes[0].text


def test_xgboost_takes_what_a_sparse_encoder_leaves_out_for_missing():
    pipeline = piped("passthrough", OneHotEncoder(), boosted(), sparse_threshold=1)
    graph = shipped(pipeline)
    found = satdnf.verify(pipeline, graph, up_to_rounding=True)
    assert found.confirmed and differs(pipeline, graph, found)
    dense = piped("passthrough", OneHotEncoder(), boosted(), sparse_threshold=0)
    assert satdnf.verify(dense, shipped(dense), up_to_rounding=True)


def test_catboost_learns_the_names_of_its_categories_from_the_other_side():
    rows, _ = table()
    model = catboost.CatBoostClassifier(
        5, 0.5, 2, one_hot_max_size=5, verbose=0, allow_writing_files=False, thread_count=1
    )
    model.fit(rows, rows.region == "hill", cat_features=["region"])
    known = satdnf.parse('region in ("city", "coast", "hill")')
    assert satdnf.verify(model, satdnf.parse('region == "hill"'), given=known)
    assert satdnf.verify(model, satdnf.parse('region == "city"'), given=known).confirmed


@pytest.mark.parametrize("sizes", [(5, 10, 20), (0.1, 0.7, 16777217)])
def test_categories_that_are_numbers_stand_for_themselves(sizes):
    rows = pd.DataFrame({"size": sizes * 10})
    pipeline = make_pipeline(OneHotEncoder(), forest()).fit(rows, rows["size"] == sizes[1])
    assert satdnf.verify(pipeline, satdnf.parse(f"size == {sizes[1]}"))
    found = satdnf.verify(pipeline, satdnf.parse(f"size >= {sizes[1]}"))
    assert found.confirmed and found.assignment == {"size": sizes[2]}
    assert [satdnf.load(pipeline)([size]) for size in sizes] == [False, True, False]


def test_catboost_spells_each_features_categories_as_the_other_side_does():
    rows = pd.DataFrame(list(product([0, 3, 5], ["3", "5", "x"])) * 9, columns=["kids", "zip"])
    model = catboost.CatBoostClassifier(
        10, 0.5, 2, one_hot_max_size=5, verbose=0, allow_writing_files=False, thread_count=1
    )
    target = (rows.kids == 5) & (rows.zip == "5")
    loaded = satdnf.load(model.fit(rows, target, cat_features=["kids", "zip"]))
    assert [loaded(row) for row in rows.to_numpy()] == list(target)
    rule = satdnf.parse('kids == 5 and zip == "5"')
    assert satdnf.verify(loaded, rule) and satdnf.verify(rule, loaded)
    assert satdnf.verify(loaded, satdnf.parse('kids == 5 and zip == "x"')).confirmed
    assert satdnf.verify(loaded, make_pipeline(OneHotEncoder(), decision_tree()).fit(rows, target))


def test_a_proof_says_that_one_side_goes_by_codes():
    rows = pd.DataFrame({"kids": pd.Categorical([0, 1, 2, 5] * 30)})
    model = light(min_data_per_group=5).fit(rows, (rows.kids == 5) * 1)
    with pytest.warns(UserWarning, match="in 'kids', 3 is 5"):
        verdict = satdnf.verify(model, exported(model), up_to_rounding=True)
    assert "the codes of the categories on one side for kids" in verdict.covers


def test_a_category_that_is_never_0_is_no_flag():
    rows = pd.DataFrame({"size": [5, 10] * 10})
    pipeline = make_pipeline(OneHotEncoder(), forest()).fit(rows, rows["size"] == 5)
    with pytest.raises(InputError, match="only its own categories"):
        satdnf.verify(pipeline, satdnf.parse("size"))


@pytest.mark.parametrize("make", [decision_tree, ensemble.HistGradientBoostingClassifier])
def test_scikit_learn_takes_the_numbers_of_a_frame_and_not_their_codes(make):
    rows = pd.DataFrame({"size": pd.Categorical([2, 0, 1] * 40, [2, 0, 1])})
    booster = boosted(enable_categorical=True).fit(rows, (rows["size"] == 2) * 1)
    assert satdnf.verify(booster, make().fit(rows, rows["size"] == 2))
    assert satdnf.verify(booster, make().fit(rows, rows["size"] == 0)).confirmed


def test_a_row_whose_category_is_missing_is_confirmed():
    rows = pd.DataFrame({"size": pd.Categorical([5, 10, 20, None] * 20)})
    model = boosted(enable_categorical=True).fit(rows, rows["size"].isna() * 1)
    found = satdnf.verify(model, False, missing=True)
    assert found.assignment == {"size": None} and found.confirmed
