"""The check of a reading against the model's own library: what it catches, and what it says."""

import re
import sys
from dataclasses import replace
from pathlib import Path

import lightgbm
import look_alikes
import numpy as np
import pandas as pd
import pytest
import xgboost
from pipelines import (
    NUMBERS,
    assert_predicts,
    assert_same_shape,
    cat_classifier,
    frame_of,
    mixed_rows,
    table,
)
from sklearn import ensemble, impute, model_selection, pipeline, preprocessing
from trained import boosted, data, decision_tree, exported, forest, light

from satdnf import InputError
from satdnf.api.opening import read
from satdnf.tabular.models import loading
from satdnf.tabular.models.checking import checked
from satdnf.tabular.models.floats import below
from satdnf.tabular.models.forest import Forest, NodeTable
from satdnf.tabular.models.loading import model_in, read_object, unchecked_model
from satdnf.tabular.models.readers import sklearn

DISAGREES = "predicts .* where satdnf reads it as predicting .*, at "


def histogram(**settings):
    return ensemble.HistGradientBoostingClassifier(max_iter=5, **settings)


READERS = {
    "xgboost": lambda: boosted().fit(*data(gaps=True)),
    "booster": lambda: boosted().fit(*data(gaps=True)).get_booster(),
    "lightgbm": lambda: light().fit(*data(gaps=True)),
    "catboost": lambda: cat_classifier().fit(*data(gaps=True)),
    "forest": lambda: forest().fit(*data(gaps=True)),
    "histogram": lambda: histogram().fit(*data(gaps=True)),
    "onnx": lambda: exported(light().fit(*data(gaps=True))),
    "pipeline": lambda: pipeline.make_pipeline(preprocessing.RobustScaler(), light()).fit(
        *data(gaps=True)
    ),
    "500 trees": lambda: light(n_estimators=500, num_leaves=4).fit(*data(gaps=True)),
}


def faults(model):
    """The reading with one mistake each."""

    def changed(**arrays):
        return replace(model, forest=Forest(replace(NodeTable.of(model.forest), **arrays)))

    nodes, kind = model.forest, np.float32 if model.rounds_rows else np.float64
    yield changed(missing_yes=~nodes.missing_yes)
    with np.errstate(over="ignore"):
        for way in -np.inf, np.inf:  # `<` for `<=`, and the reverse
            cuts = np.where(nodes.strict, nodes.written, nodes.threshold)
            moved = np.nextafter(cuts.astype(kind), way).astype(float)
            yield changed(threshold=np.where(nodes.strict, below(moved), moved))
    yield changed(values=nodes.values * 1.01)
    yield replace(model, base=(model.base[0] + 0.01,))
    yield replace(model, rounds_rows=not model.rounds_rows)


@pytest.mark.parametrize("name", READERS)
def test_planted_faults_are_caught(name):
    model = unchecked_model(READERS[name]())
    assert checked(model).unchecked is None
    for faulty in faults(model):
        with pytest.raises(InputError, match=DISAGREES):
            checked(faulty)


def test_a_wrong_tie_is_caught():
    x, y = data()
    votes = forest(max_depth=None).fit(x, y)
    undecided = [boosted(base_score=0.5, learning_rate=0), light(min_child_samples=400)]
    for fitted in votes, exported(votes), *(m.fit(x, np.arange(len(x)) % 2) for m in undecided):
        model = read_object(fitted)
        with pytest.raises(InputError, match=r"predicts class 0 where .* class 1, at "):
            checked(replace(model, inclusive=not model.inclusive))


def test_the_row_of_a_refusal_shows_the_fault():
    fitted = decision_tree().fit(*data())
    model = unchecked_model(fitted)
    with pytest.raises(InputError) as refusal:
        checked(replace(model, border=0.9))
    cells = re.findall(r"f\d = ([^,]+)", str(refusal.value).replace("missing", "nan"))
    assert 0.5 < fitted.predict_proba([list(map(float, cells))])[0, 1] <= 0.9


class Lenient(ensemble.GradientBoostingClassifier):
    def decision_function(self, rows):
        return super().decision_function(rows) + 0.5


class Logged(ensemble.GradientBoostingClassifier):
    def fit(self, x, y):
        self.rows_seen_ = len(x)
        return super().fit(x, y)


def test_an_overridden_method_is_refused_by_name():
    patched = boosted().fit(*data())
    patched.predict = lambda rows: np.zeros(len(rows))
    inner = forest().fit(*data())
    inner.estimators_[1].predict_proba = lambda rows, check_input: np.ones((len(rows), 2))
    for fitted, name in (
        (Lenient(n_estimators=2).fit(*data()), "decision_function"),
        (patched, "predict"),
        (inner, "predict_proba"),
    ):
        with pytest.raises(InputError, match=f"overrides `{name}`"):
            read_object(fitted)
    assert read_object(Logged(n_estimators=2).fit(*data())).unchecked is None


def balanced_tree():
    x = np.array([0] * 3 + [1] * 8 + [2], float)[:, None]
    return decision_tree(class_weight="balanced").fit(x, [0] * 9 + [1] * 3)


def test_a_near_tie_in_a_leaf():
    model, rows = read_object(balanced_tree()), np.array([[0], [1], [2.0]])
    assert [model.exact_scores(row)[0] > 0.5 for row in rows] == [False, True, True]
    assert balanced_tree().predict(rows).tolist() == [0, 1, 1]


def test_the_check_alone_catches_what_readers_know_by_name(monkeypatch):
    monkeypatch.setattr(loading, "refuse_overrides", lambda _: None)
    monkeypatch.setattr(sklearn, "_second_share", lambda first, second, _: second)
    early = light(n_estimators=40, pred_early_stop=True, pred_early_stop_margin=1.0).fit(*data())
    plain = light(n_estimators=40).fit(*data())
    gaps = boosted(missing=0).fit(*data())
    for fitted in Lenient(n_estimators=2).fit(*data()), balanced_tree():
        with pytest.raises(InputError, match=DISAGREES):
            read_object(fitted)
    for reading, fitted in (plain, early), (gaps.get_booster(), gaps):
        model = unchecked_model(reading)
        with pytest.raises(InputError, match=DISAGREES):
            checked(loading.Estimator(model, fitted).attached())


def test_the_check_alone_catches_misread_graphs():
    wired = unchecked_model(look_alikes.inputs_joined_in_another_order()[1])
    in_joined_order = NodeTable.of(wired.forest)
    in_joined_order.feature[wired.forest.roots] = 0
    based = unchecked_model(look_alikes.two_zero_base_values()[0])
    as_the_standard = NodeTable.of(based.forest)
    as_the_standard.values[1:, 0] = -1, 1
    members = unchecked_model(look_alikes.membership_of_a_fraction()[0])
    for misread in (
        replace(wired, forest=Forest(in_joined_order)),
        replace(based, forest=Forest(as_the_standard)),
        replace(members, categorical=frozenset()),
    ):
        with pytest.raises(InputError, match=DISAGREES):
            checked(misread)


def test_without_the_runtime_a_model_says_that_it_was_not_checked(monkeypatch):
    graph = exported(decision_tree().fit(*data()))
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    model = read_object(graph)
    assert model.original is None and model.unchecked == "onnxruntime is not installed"
    assert "not checked" in model.warnings[0]


@pytest.mark.parametrize("form", ["json", "ubj", "txt"])
@pytest.mark.parametrize("target", ["binary", "ternary"])
def test_a_file_is_put_to_its_library_only_on_request(form, target, tmp_path):
    x, y = data(target)
    fitted, path = (light() if form == "txt" else boosted()).fit(x, y), tmp_path / f"m.{form}"
    getattr(fitted, "booster_", fitted).save_model(path)
    if form == "txt":
        path.write_bytes(path.read_bytes().replace(b"\n", b" \r\n"))
    assert model_in(read(path)).original is None
    answers = model_in(read(path, confirm=True)).original.predict(x, "float64")
    assert answers.classes.tolist() == fitted.predict(x).tolist()
    assert np.allclose(answers.numbers[:, -1], fitted.predict_proba(x)[:, -1])


def categorical(x, **lists):
    return x.assign(**{name: pd.Categorical(x[name], own) for name, own in lists.items()})


@pytest.mark.parametrize("library", ["xgboost", "lightgbm", "ordered", "histogram"])
def test_pandas_categories_go_by_name(library):
    x, y = table(gaps=True)
    lists = {"region": ["isle", "city", "hill", "coast"], "kids": [5, 0, 2, 1]}
    x = categorical(x.drop(columns="plan"), **lists)
    if library == "ordered":
        x["region"] = x.region.cat.as_ordered()
    models = {"xgboost": boosted(enable_categorical=True), "histogram": histogram()}
    fitted = models.get(library, light(min_data_per_group=5)).fit(x, y)
    model = read_object(fitted)
    assert model.unchecked is None
    assert set(model.categories[1].labels) == set(lists["region"])
    assert model.forest.is_set[model.forest.feature == 1].all() and model.forest.sets
    rows = mixed_rows(model, 2000)
    frame = frame_of(model, rows).astype(dict.fromkeys(lists, "category"))
    if library == "xgboost":  # it wants whole numbers as such, which NaN has made floats
        frame["kids"] = frame.kids.cat.rename_categories(int)
    assert_predicts(model, rows, fitted.predict(frame))


def test_lists_of_categories_whose_columns_are_not_known():
    x, y = table()
    x = x[[*NUMBERS, "kids"]].assign(
        debt=y * 2, plan=pd.Categorical(x.plan, ["a", "free", "paid"], True)
    )
    model = read_object(light().fit(x, y))
    assert not model.categories and "taken as its code" in model.warnings[0]
    assert model.unchecked is None


def test_categories_that_xgboost_garbles():
    x, y = table()
    x = x[["income", "region"]].assign(region=("ö" + x.region).astype("category"))
    model = read_object(boosted(enable_categorical=True).fit(x, y))
    assert not model.categories and "taken as its code" in model.warnings[0]
    assert model.unchecked is None


def test_chains_of_equalities_are_the_sets_that_they_were():
    x, y = data(gaps=True)
    typed = {"enable_categorical": True, "feature_types": list("qqqcq"), "max_cat_to_onehot": 1}
    for fitted in (
        boosted(**typed).fit(x, y),
        light(min_data_per_group=5, cat_smooth=1).fit(x, y, categorical_feature=[3]),
    ):
        model = read_object(fitted)
        assert max(map(len, model.forest.sets.values())) > 1
        assert_same_shape(model, read_object(exported(fitted)))


def test_an_export_has_the_same_trees():
    gradient = ensemble.GradientBoostingClassifier(n_estimators=2)
    for fitted in boosted(), light(), forest(), histogram(), gradient:
        fitted.fit(*data("ternary"))
        assert_same_shape(read_object(fitted), read_object(exported(fitted)))


def test_boosters_and_rankers():
    x, y = data("ternary")
    for fitted in (
        xgboost.XGBRanker(n_estimators=2).fit(x, y, group=[200, 200]),
        lightgbm.LGBMRanker(n_estimators=2, verbose=-1).fit(x, y, group=[200, 200]),
        boosted(objective="multi:softmax").fit(x, y).get_booster(),
        boosted(objective="binary:logitraw").fit(x, y > 0).get_booster(),
        xgboost.XGBRegressor(n_estimators=2, objective="multi:softprob", num_class=3).fit(x, y),
        boosted(objective="multi:softprob", num_class=2).fit(x, y > 0),
        lightgbm.LGBMRegressor(n_estimators=2, objective="multiclass", num_class=3).fit(x, y),
        light().fit(x, y).booster_,
    ):
        assert read_object(fitted).unchecked is None


def test_one_feature_of_many_that_is_wrongly_missing_is_caught():
    draw = np.random.default_rng(0)
    x = draw.normal(size=(400, 40))
    model = unchecked_model(light(n_estimators=200, num_leaves=3).fit(x, x[:, :4].sum(axis=1) > 0))
    tests = np.bincount(model.forest.feature[~model.forest.is_leaf])
    for feature in np.flatnonzero((tests > 0) & (tests < 3))[:5]:
        nodes = NodeTable.of(model.forest)
        nodes.missing_yes ^= nodes.feature == feature
        with pytest.raises(InputError, match=DISAGREES):
            checked(replace(model, forest=Forest(nodes)))


def test_any_one_category_that_goes_astray_is_caught():
    codes = np.arange(1200.0)[:, None] % 400
    fitted = boosted(enable_categorical=True, feature_types=["c"], max_cat_threshold=400)
    model = unchecked_model(fitted.fit(codes, codes[:, 0] % 2))
    for code in sorted(set().union(*model.forest.sets.values()))[::40]:
        nodes = NodeTable.of(model.forest)
        # The reading takes this category for its neighbour, as if its list were out of step.
        nodes.sets = {n: tuple(c + (c == code) for c in own) for n, own in nodes.sets.items()}
        with pytest.raises(InputError, match=DISAGREES):
            checked(replace(model, forest=Forest(nodes)))


def test_a_border_that_is_slightly_off_is_caught():
    model = unchecked_model(READERS["500 trees"]())
    for border in -0.02, 0.02:
        with pytest.raises(InputError, match=DISAGREES):
            checked(replace(model, border=border))


@pytest.mark.parametrize(
    "settings", [{"boosting_type": "rf", "subsample": 0.8, "subsample_freq": 1}, {"sigmoid": 1.4}]
)
def test_a_threshold_on_lightgbms_raw_sum(settings):
    x, y = data()
    fitted = model_selection.FixedThresholdClassifier(
        light(n_estimators=20, **settings), threshold=0.5, response_method="decision_function"
    ).fit(x, y)
    assert_predicts(unchecked_model(fitted), x, fitted.predict(x))


def test_an_imputed_fraction_is_a_category():
    x = np.arange(800.0)[:, None] % 4
    fitted = pipeline.make_pipeline(impute.SimpleImputer(), light(n_estimators=20))
    fitted.fit(x, (x[:, 0] == 1) * 1, lgbmclassifier__categorical_feature=[0])
    assert fitted.predict([[np.nan]]) == 1 and unchecked_model(fitted).scores(x[:1] * np.nan) > 0


@pytest.mark.parametrize("base", [1e-8, 1 - 1e-7])
def test_xgboost_keeps_its_base_score_from_0_and_1(base):
    x, y = data()
    fitted = boosted(base_score=base).fit(x, y)
    model = unchecked_model(fitted)
    assert np.allclose(model.scores(x)[:, 0], fitted.predict(x, output_margin=True))
    assert "older versions" in model.warnings[0]


def test_versions_of_xgboost_disagree_on_an_old_raw_model():
    path = Path(__file__).parents[2] / "data" / "xgboost-1.2.1-logitraw.json"
    model = model_in(read(path, confirm=True))
    assert "disagree on this file: 1.2.1" in model.warnings[0] and model.unchecked is None
    assert model.scores(np.array([[0.13, -0.13, 0.64]])) == pytest.approx(1.374584 + 0.5)
    assert not read_object(boosted(objective="binary:logitraw").fit(*data())).warnings
