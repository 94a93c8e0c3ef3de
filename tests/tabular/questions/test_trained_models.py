"""Answers about fitted models, checked by their own `predict` and by `satdnf.implies`."""

import catboost
import numpy as np
import pandas as pd
import pytest
import trained
import xgboost
from skl2onnx import to_onnx
from sklearn.compose import make_column_transformer
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.tree import DecisionTreeClassifier

import satdnf
from satdnf.compare.settings import RowSettings
from satdnf.tabular.ensemble.alignment import difference
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.questions.maximising import Maximiser
from satdnf.tabular.questions.preparing import QuestionInputs

MODELS = {
    "xgboost": lambda: trained.boosted(),
    "forest": lambda: trained.forest(),
    "lightgbm": lambda: trained.light(),
    "zero is missing": lambda: trained.light(
        zero_as_missing=True, num_leaves=60, min_child_samples=2
    ),
    "histogram": lambda: HistGradientBoostingClassifier(max_iter=5),
}


def as_rows(*assignments):
    return np.array([list(assignment.values()) for assignment in assignments], float)


@pytest.mark.parametrize("target", ["binary", "ternary"])
@pytest.mark.parametrize("name", MODELS)
def test_robustness_agrees_with_predict(name, target):
    x, y = trained.data(target, gaps=True)
    fitted, rows, random = MODELS[name]().fit(x, y), x[:40], np.random.default_rng(0)
    verdicts, own = satdnf.robust(fitted, rows, 0.3), trained.predicted(fitted, rows)
    holds = np.array(list(map(bool, verdicts)))
    assert 0 < holds.sum() < len(rows)
    found = as_rows(*(verdict.assignment for verdict in verdicts if not verdict))
    assert all(verdict.confirmed for verdict in verdicts if not verdict)
    assert (trained.predicted(fitted, found) != own[~holds]).all()
    assert np.array_equal(np.isnan(found), np.isnan(rows[~holds]))
    assert not ((found < rows[~holds] - 0.3) | (found > rows[~holds] + 0.3)).any()
    near = rows[holds].repeat(50, axis=0)
    near += random.choice([-0.3, -0.1, 0, 0.2, 0.3], near.shape)
    assert (trained.predicted(fitted, near) == own[holds].repeat(50)).all()


@pytest.mark.parametrize("values", ["float64", "float32"])
@pytest.mark.parametrize("name", ["xgboost", "forest", "lightgbm"])
def test_a_reason_implies_the_prediction(name, values):
    x, y = trained.data("ternary")
    fitted = MODELS[name]().fit(x, y)
    model = satdnf.load(fitted)
    for row, label in zip(x[:3], trained.predicted(fitted, x[:3].astype(values))):
        reason = satdnf.why(model, row, values=values)
        assert reason.prediction == str(label)
        rule, chosen = satdnf.parse(reason.rule), Prediction(model.model, int(label))
        assert satdnf.implies(rule, chosen, values=values)


@pytest.mark.parametrize(
    "fitted",
    [
        trained.boosted(monotone_constraints=(1, -1, 0, 0, 0)),
        trained.forest(monotonic_cst=[1, -1, 0, 0, 0]),
        trained.light(
            n_estimators=40,
            monotone_constraints=[1, -1, 0, 0, 0],
            monotone_constraints_method="advanced",
        ),
    ],
    ids=["xgboost", "forest", "lightgbm"],
)
def test_constrained_models_are_monotone_and_no_more(fitted):
    model = satdnf.load(fitted.fit(*trained.data()))
    assert satdnf.monotone(model, increasing=[0], decreasing=[1], missing=False)
    pair = satdnf.monotone(model, decreasing=[0])
    low, high = fitted.predict_proba(as_rows(pair.assignment, pair.other))[:, 1]
    assert pair.confirmed and low < high


def test_ranges_are_reached_and_hold_on_the_data():
    x, y = trained.data("real")
    first, second = (xgboost.XGBRegressor(**trained.XGB).fit(x[k::2], y[k::2]) for k in (0, 1))
    found = satdnf.score_range(first, minus=second)
    rows = np.vstack([as_rows(found.least.assignment, found.greatest.assignment), x])
    least, greatest, *others = first.predict(rows) - second.predict(rows)
    assert [least, greatest] == pytest.approx([found.least.bound, found.greatest.bound], abs=1e-5)
    assert found.exact and least < min(others) and max(others) < greatest


def test_the_trees_of_an_export_cancel_out():
    fitted = trained.forest().fit(*trained.data())
    subject = QuestionInputs(
        satdnf.load(fitted), RowSettings(), minus=satdnf.load(trained.exported(fitted))
    ).ensemble()
    trees, total = difference(subject.trees, *(subject.totals_of_scores(k)[None] for k in (0, 1)))
    assert 0 < Maximiser(trees, total, [], subject.home).upper / subject.unit < 1e-6


def test_a_forests_score_is_its_probability_and_it_cancels_against_itself():
    fitted = trained.forest(n_estimators=30).fit(*trained.data())
    top = satdnf.score_range(fitted).greatest
    assert fitted.predict_proba(as_rows(top.assignment))[0, 1] == pytest.approx(top.reached)
    same = satdnf.score_range(fitted, minus=fitted)
    assert same.exact and same.least.bound == same.greatest.bound == 0


@pytest.fixture(scope="module")
def frame():
    random = np.random.default_rng(0)
    rows = pd.DataFrame({"income": random.normal(50, 20, 300), "age": random.normal(40, 9, 300)})
    rows["region"] = random.choice(["hill", "coast", "city"], 300)
    return rows, (rows.income + 25 * (rows.region == "hill") > 55).astype(int)


def piped():
    columns = make_column_transformer(
        (StandardScaler(), ["income", "age"]), (OneHotEncoder(handle_unknown="ignore"), ["region"])
    )
    return make_pipeline(columns, trained.forest())


def with_hashes():
    settings = {"verbose": False, "allow_writing_files": False, "thread_count": 1}
    return catboost.CatBoostClassifier(
        10, depth=3, cat_features=["region"], one_hot_max_size=9, **settings
    )


@pytest.mark.parametrize("make", [piped, with_hashes])
def test_raw_columns_and_categories_go_by_name(frame, make):
    rows, fitted = frame[0][:20].copy(), make().fit(*frame)
    model = satdnf.load(fitted)
    pair = satdnf.ignores(model, "region")
    assert len(set(fitted.predict(pd.DataFrame([pair.assignment, pair.other])))) == 2
    rows.loc[0, "region"] = "moon"
    with pytest.warns(UserWarning, match="moon") as caught:
        verdicts = satdnf.robust(model, rows[rows.columns[::-1]], {"income": 100})
    found = pd.DataFrame([verdict.assignment for verdict in verdicts])
    assert len(caught) == 1 and found[["age", "region"]].equals(rows[["age", "region"]])
    assert (fitted.predict(found) != fitted.predict(rows)).all()
    reason = satdnf.why(model, {"income": 45, "age": 40, "region": "hill"})
    assert 'region == "hill"' in reason.rule and reason.prediction == "1"


def test_a_probability_moves_the_border():
    x, y = trained.data()
    fitted = trained.boosted().fit(x, y)
    pair = satdnf.ignores(fitted, ["f0"], probability=0.8)
    first, second = fitted.predict_proba(as_rows(pair.assignment, pair.other))[:, 1] >= 0.8
    assert pair.confirmed and first != second
    assert any("probability of at least 0.8" in fact for fact in pair.assumptions)


def test_a_linear_model_on_flags():
    x, y = trained.data()
    fitted = LogisticRegression().fit(x > 0, y)
    reason = satdnf.why(fitted, [1, 0, 0, 1, 1], values="boolean")
    assert satdnf.implies(satdnf.parse(reason.rule), fitted, values="boolean")
    assert satdnf.monotone(fitted, increasing="f0", values="boolean")


def test_a_model_serves_as_the_condition():
    x, y = trained.data()
    fitted = trained.forest().fit(x, y)
    assert not satdnf.ignores(fitted, ["f0"]) and satdnf.ignores(fitted, ["f0"], given=fitted)
    assert satdnf.score_range(fitted, given=fitted).least.bound > 0.5
    wider = trained.forest().fit(np.c_[x, np.zeros(len(x))], y)
    with pytest.raises(satdnf.InputError):
        satdnf.robust(fitted, x[:1], 1, given=wider)


def test_a_range_says_when_the_score_is_not_the_prediction():
    fitted = xgboost.XGBRegressor(objective="count:poisson", **trained.XGB)
    found = satdnf.score_range(fitted.fit(*trained.data("positive")))
    top = fitted.predict(as_rows(found.greatest.assignment))[0]
    assert np.exp(found.greatest.bound) == pytest.approx(top, rel=1e-5)
    assert "applies exp" in found.assumptions[-1]


def test_an_integer_input_of_onnx_moves_within_the_radius():
    x = np.array([[50], [57]], np.int64)
    export = to_onnx(DecisionTreeClassifier().fit(x, [0, 1]), x[:1])
    far, near = satdnf.robust(export, [[50], [53]], 2)
    assert far and near.confirmed and near.assignment == {"f0": 54}
    assert satdnf.why(export, [50]).rule == "f0 <= 53"
