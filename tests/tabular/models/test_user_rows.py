"""The user's own rows are put to the library, and each disagreement is told with its cause."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pipelines import TEXTS, cat_classifier, table
from sklearn import ensemble, impute, model_selection, pipeline, preprocessing
from trained import boosted, data, decision_tree, exported, light, predicted

import satdnf
from satdnf import InputError
from satdnf.tabular.models import forest
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.models.user_rows import check_rows, held_rows, held_type, model_table


def checked(prediction, rows, **options):
    with model_table(prediction.model, rows) as chunks:
        (chunk,) = chunks
    return check_rows(prediction, chunk.values, held_rows(rows, 0, len(chunk.lines)), **options)


def test_ties_that_the_runtime_rounds_are_told():
    draw = np.random.default_rng(0)
    x = draw.normal(size=(800, 3)).astype(np.float32)
    y = (x[:, 0] + draw.normal(size=800) > 0) * 1
    votes = ensemble.RandomForestClassifier(10, random_state=0).fit(x[:300], y[:300])
    graph = exported(votes)
    found = checked(satdnf.load(graph), x)
    assert found.library.tolist() == predicted(graph, x).tolist()
    assert list(found.disagreements) == np.flatnonzero(found.read != found.library).tolist()
    (cause,) = set(found.disagreements.values())
    assert "rounding of ONNX Runtime" in cause
    assert (votes.predict_proba(x[list(found.disagreements)]) == 0.5).all()
    assert not checked(satdnf.load(votes), x).disagreements


def test_a_pipeline_computes_in_the_type_of_the_rows():
    draw = np.random.default_rng(3)
    x = draw.integers(18, 70, (1000, 3)).astype(np.float32)
    y = (x[:, 0] + x[:, 1] + draw.normal(0, 8, 1000) > 88) * 1
    fitted = pipeline.make_pipeline(preprocessing.StandardScaler(), boosted(n_estimators=20))
    loaded = satdnf.load(fitted.fit(x, y))
    found = checked(loaded, x)
    assert found.library.tolist() == fitted.predict(x).tolist() != found.read.tolist()
    assert all('give values="float32"' in cause for cause in found.disagreements.values())
    assert held_type(x) == held_type(pd.DataFrame(x)) == "float32" != held_type(x.tolist())
    found = checked(Prediction(loaded.model.for_rows("float32")), x, row_type="float32")
    assert found.read.tolist() == fitted.predict(x).tolist() and not found.disagreements


def test_none_is_no_missing_value_to_an_imputer():
    fitted = pipeline.make_pipeline(
        impute.SimpleImputer(strategy="most_frequent"),
        preprocessing.OneHotEncoder(handle_unknown="ignore"),
        decision_tree(),
    ).fit(pd.DataFrame({"c": list("aaabc")}, dtype=object), [1, 1, 1, 0, 0])
    found = checked(satdnf.load(fitted), pd.DataFrame({"c": [np.nan, None, "a"]}, dtype=object))
    assert found.library.tolist() == [1, 0, 1] and found.read.tolist() == [1, 1, 1]
    assert list(found.disagreements) == [1] and "'c' is None" in found.disagreements[1]


def test_columns_go_by_name_and_the_rows_stay_as_they_are():
    x, y = table()
    x = x.drop(columns=TEXTS).rename(columns={"income": "net income"}).astype(float)
    in_place = pipeline.make_pipeline(preprocessing.StandardScaler(copy=False), light())
    for fitted in light().fit(x, y), in_place.fit(x.copy(), y):
        rows = x[x.columns[::-1]].copy()
        found = checked(satdnf.load(fitted), rows, numbers=True)
        assert found.library.tolist() == fitted.predict(x.copy()).tolist()
        assert not found.disagreements and rows[x.columns].equals(x)
        assert checked(satdnf.load(fitted), x.iloc[7]).library == found.library[7]


def test_a_misreading_that_the_rows_show_is_refused():
    x, y = data()
    model = satdnf.load(light().fit(x, y)).model
    with pytest.raises(InputError, match=r"predicts class 0 where satdnf reads .* class 1, at "):
        checked(Prediction(replace(model, base=(0.5,))), x)


def test_the_score_rises_with_the_true_class():
    x = np.arange(100.0)[:, None]
    fitted = cat_classifier(class_names=[1, 0]).fit(x, (x[:, 0] < 50) * 1)
    loaded = satdnf.load(fitted)
    odds = fitted.predict_proba(x[:1])[0]
    assert loaded.score(x[0]) == pytest.approx(np.log(odds[0] / odds[1]))
    assert loaded.score(x[0]) > 0 > loaded.score(x[99]) and loaded.model.score_scale == "log-odds"


def test_the_kernel_adds_as_numpy_does(monkeypatch):
    x, y = data("ternary", gaps=True)
    listed = light(min_data_per_group=5, cat_smooth=1).fit(x, y, categorical_feature=[3])
    for fitted in listed, ensemble.RandomForestClassifier(3).fit(x, y):
        model, scores = satdnf.load(fitted).model, []
        for left in 10**12, 0:
            monkeypatch.setattr(forest, "_walks_left", left)
            scores.append(model.scores(x))
        assert np.array_equal(*scores)
        assert np.allclose(model.numbers(scores[1]), fitted.predict_proba(x))


def test_a_loaded_model_survives_pickling(tmp_path):
    x, y = data()
    scaled = pipeline.make_pipeline(preprocessing.StandardScaler(), light())
    models = [
        boosted().fit(x, y),
        boosted().fit(x, y).get_booster(),
        light().fit(x, y).booster_,
        exported(light().fit(x, y)),
        model_selection.FixedThresholdClassifier(scaled, threshold=0.3).fit(x, y),
    ]
    cases = [(satdnf.load(model), x) for model in models]
    models[0].save_model(tmp_path / "model.json")
    cases.append((satdnf.load(tmp_path / "model.json", confirm=True), x))
    cases.append(
        (satdnf.load(cat_classifier(cat_features=TEXTS, one_hot_max_size=9).fit(*table())), None)
    )
    for loaded, rows in cases:
        copy = pickle.loads(pickle.dumps(loaded))
        assert satdnf.verify(copy, loaded, values="float32")
        assert satdnf.verify(copy, False).confirmed
        if rows is not None:
            assert checked(copy, rows).library.tolist() == checked(loaded, rows).read.tolist()


def test_the_compiled_walk_lets_no_value_into_an_empty_set(monkeypatch):
    nodes = forest.NodeTable.of(forest.Forest.linear(np.array([[1.0]])))
    nodes.sets[0] = ()
    trees, rows = forest.Forest(nodes), np.linspace(-2, 2, 5000)[:, None]
    monkeypatch.setattr(forest, "_walks_left", -1)
    assert len(np.unique(trees.sums(rows, 1))) == 1


def test_a_prediction_takes_every_spelling_of_a_missing_value():
    x, y = data()
    prediction = satdnf.load(light().fit(np.where(y[:, None], np.nan, x), y))
    assert all(prediction([absent] * 5) for absent in (None, np.nan, pd.NA))
