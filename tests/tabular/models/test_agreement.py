"""Each kind of model against its own library's `predict`, on rows that sit on the thresholds."""

import lightgbm
import numpy as np
import pandas as pd
import pytest
import xgboost
from sklearn import discriminant_analysis, ensemble, linear_model, svm, tree
from trained import (
    CATEGORY,
    LGB,
    SK,
    XGB,
    awkward_rows,
    boosted,
    data,
    decision_tree,
    exported,
    forest,
    light,
    predicted,
)  # fmt: skip

import satdnf
from satdnf.api.opening import as_function
from satdnf.compare.settings import RowSettings
from satdnf.tabular.ensemble.encoding import RowEncoding
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.models.loading import as_prediction
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.tabular.rows.sides import ModelSide

ROWS = 10_000
TYPED = {"enable_categorical": True, "feature_types": list("qqqcq"), "max_cat_to_onehot": 1}
BAGGED = {"boosting_type": "rf", "subsample": 0.6, "subsample_freq": 1}
GROUPED = {"min_data_per_group": 5, "cat_smooth": 1}


def xgb_regressor(objective):
    return xgboost.XGBRegressor(**XGB, objective=objective)


def lgb_regressor(**settings):
    return lightgbm.LGBMRegressor(**LGB, **settings)


def histogram(kind=ensemble.HistGradientBoostingClassifier, **settings):
    return kind(max_iter=5, **SK, **settings)


def gradient(kind=ensemble.GradientBoostingClassifier, **settings):
    return kind(n_estimators=5, **SK, **settings)


# name: (model, target, whether to export it too)
KINDS = {
    "xgb": (boosted(), "binary", True),
    "xgb-base": (boosted(base_score=0.2), "binary", True),
    "xgb-classes": (boosted(), "ternary", True),
    "xgb-softmax": (boosted(objective="multi:softmax"), "ternary", False),
    "xgb-dart": (boosted(booster="dart", rate_drop=0.5), "binary", False),
    "xgb-forest": (xgboost.XGBRFClassifier(**XGB), "ternary", False),
    "xgb-categories": (boosted(**TYPED), "binary", False),
    "xgb-hinge": (boosted(objective="binary:hinge"), "binary", False),
    "xgb-raw": (boosted(objective="binary:logitraw"), "binary", False),
    "xgb-pruned": (boosted(tree_method="exact", gamma=5), "binary", False),
    "xgb-regressor": (xgb_regressor("reg:squarederror"), "real", True),
    "xgb-poisson": (xgb_regressor("count:poisson"), "positive", True),
    "xgb-gamma": (xgb_regressor("reg:gamma"), "positive", False),
    "xgb-logistic": (xgb_regressor("reg:logistic"), "binary", False),
    "lgb": (light(), "binary", True),
    "lgb-classes": (light(), "ternary", True),
    "lgb-ova": (light(objective="multiclassova"), "ternary", False),
    "lgb-dart": (light(boosting_type="dart", drop_rate=0.5, skip_drop=0), "binary", False),
    "lgb-forest": (light(**BAGGED), "binary", False),
    "lgb-categories": (light(**GROUPED), "binary", True),
    "lgb-zero": (light(zero_as_missing=True), "binary", False),
    "lgb-no-missing": (light(use_missing=False), "binary", False),
    "lgb-entropy": (light(objective="cross_entropy"), "binary", False),
    "lgb-stump": (light(min_child_samples=400), "binary", False),
    "lgb-regressor": (lgb_regressor(), "real", True),
    "lgb-averaged": (lgb_regressor(**BAGGED), "real", False),
    "lgb-sqrt": (lgb_regressor(reg_sqrt=True), "real", False),
    "lgb-tweedie": (lgb_regressor(objective="tweedie"), "positive", False),
    "lgb-poisson": (lgb_regressor(objective="poisson"), "positive", True),
    "lgb-lambda": (lgb_regressor(objective="cross_entropy_lambda"), "binary", False),
    "lgb-sigmoid": (lgb_regressor(objective="binary", sigmoid=2.5), "binary", False),
    "tree": (decision_tree(), "binary", True),
    "tree-classes": (decision_tree(), "ternary", True),
    "tree-regressor": (tree.DecisionTreeRegressor(**SK), "real", True),
    "forest": (forest(), "binary", True),
    "forest-ties": (forest(max_depth=None), "binary", True),
    "forest-classes": (forest(max_depth=None), "ternary", True),
    "forest-regressor": (ensemble.RandomForestRegressor(4, **SK), "real", True),
    "extra-trees": (ensemble.ExtraTreesClassifier(4, **SK), "binary", True),
    "gradient": (gradient(), "binary", True),
    "gradient-classes": (gradient(), "ternary", True),
    "gradient-exponential": (gradient(loss="exponential", init="zero"), "binary", False),
    "gradient-regressor": (gradient(ensemble.GradientBoostingRegressor), "real", True),
    "histogram": (histogram(), "binary", True),
    "histogram-classes": (histogram(), "ternary", False),
    "histogram-categories": (histogram(categorical_features=[CATEGORY]), "binary", False),
    "histogram-poisson": (
        histogram(ensemble.HistGradientBoostingRegressor, loss="poisson"), "positive", False
    ),
}  # fmt: skip


def check(whole, original, rows, values="float64"):
    """The trees on all rows, and the threshold functions on some, say what the library does.

    Only a row within the library's rounding error of the border may differ, and few are there.
    """
    model, answers = whole.model, predicted(original, rows)
    missing = bool(np.isnan(rows).any())
    cut = None
    if model.border is None:
        cut = float(np.quantile(answers, 0.4)) + 1e-3
        outputs = [(Prediction(model, None, cut), answers >= cut)]
    elif model.outputs == 1:
        outputs = [(whole, answers > 0.5)]
    else:
        classes = answers if answers.ndim == 1 else answers.argmax(axis=1)
        outputs = [(Prediction(model, k), classes == k) for k in range(model.outputs)]
    settings = RowSettings(values=values, missing=missing, cut=cut)
    side = ModelSide(range(rows.shape[1]), model)
    encoding = RowEncoding(Ensemble.of_models(FeatureSpace(model.features, [side], settings)))
    points = [encoding.table.bits(row) for row in rows[:150]]
    assert all(care.at(bits) for care in encoding.possible for bits in points)
    for prediction, expected in outputs:
        leads = prediction.leads(rows)
        clear = np.abs(leads) > model.rounding_error
        assert ((leads > 0) == expected)[clear].all()
        # Votes that tie exactly are settled as the library settles them.
        ties = np.flatnonzero(~clear)[:100]
        assert [prediction(row) for row in rows[ties]] == expected[ties].tolist()
        function = encoding.model(0, prediction)
        assert list(map(function.at, points)) == expected[: len(points)].tolist()


@pytest.mark.parametrize("name", KINDS)
def test_objects_files_and_exports_agree_with_predict(name, tmp_path):
    model, target, export = KINDS[name]
    gaps = not name.startswith("gradient")
    extra = {"categorical_feature": [CATEGORY]} if name == "lgb-categories" else {}
    model.fit(*data(target, gaps), **extra)
    forms = [(as_prediction(model), model)]
    for file in {"xgb": ["a.json", "a.ubj"], "lgb": ["a.txt"]}.get(name[:3], []):
        getattr(model, "booster_", model).save_model(tmp_path / file)
        if name != "lgb-sigmoid":  # only the wrapper makes a regressor of it
            forms.append((satdnf.load(tmp_path / file), model))
    if export:
        graph = exported(model)
        (tmp_path / "a.onnx").write_bytes(graph.SerializeToString())
        forms.append((satdnf.load(tmp_path / "a.onnx"), graph))
    assert forms[0][0].model.categorical == ({CATEGORY} if "categories" in name else set())
    for prediction, original in forms:
        check(prediction, original, awkward_rows(prediction.model, ROWS, gaps))


@pytest.mark.parametrize("name", ["lgb", "xgb", "forest"])
def test_a_model_that_saw_no_missing_value_is_given_some(name):
    model = KINDS[name][0].fit(*data())
    prediction = as_prediction(model)
    rows = awkward_rows(prediction.model, ROWS, True)
    check(prediction, model, rows)
    check(prediction, model, rows.astype(np.float32).astype(float), "float32")


def test_pandas_categories_are_their_codes():
    def table(rows):
        codes = np.where(np.isin(rows[:, CATEGORY], range(10)), rows[:, CATEGORY], -1).astype(int)
        column = pd.Categorical.from_codes(codes, list("qrstuvwxyz"))
        return pd.DataFrame(rows, columns=list("abcde")).assign(d=column)

    x, y = data()
    for model in boosted(enable_categorical=True), light(**GROUPED):
        prediction = as_prediction(model.fit(table(x), y))
        rows = awkward_rows(prediction.model, 2000, True)
        rows[:, CATEGORY] %= 10
        assert prediction.model.forest.sets
        assert ((prediction.leads(rows) > 0) == model.predict(table(rows))).all()


def test_a_set_of_categories_as_one_variable(monkeypatch):
    monkeypatch.setattr("satdnf.tabular.ensemble.encoding._SPELLED_OUT", 0)
    model = boosted(**TYPED).fit(*data(gaps=True))
    prediction = as_prediction(model)
    check(prediction, model, awkward_rows(prediction.model, 500, True))
    assert satdnf.verify(model, as_function(model))


@pytest.mark.parametrize("target", ["binary", "ternary"])
@pytest.mark.parametrize(
    "model",
    [
        linear_model.LogisticRegression(),
        linear_model.RidgeClassifier(),
        linear_model.SGDClassifier(random_state=0),
        svm.LinearSVC(fit_intercept=False),
        discriminant_analysis.LinearDiscriminantAnalysis(),
    ],
    ids=lambda model: type(model).__name__,
)
def test_linear_classifiers(model, target):
    random = np.random.default_rng(0)
    rows = random.integers(0, 2, (ROWS, 16)).astype(float)
    scores = rows[:300] @ random.normal(size=16) + random.normal(size=300)
    model.fit(
        rows[:300],
        np.digitize(scores, np.quantile(scores, [0.4, 0.7][: 1 + (target == "ternary")])),
    )
    check(as_prediction(model), model, rows, "boolean")
    if not isinstance(model, linear_model.SGDClassifier):
        check(as_prediction(graph := exported(model)), graph, rows, "boolean")


def test_early_stopping_follows_whoever_saved_the_model(tmp_path):
    x, y = data()
    model = boosted(n_estimators=40, early_stopping_rounds=8, learning_rate=1)
    model.fit(x[:200], y[:200], eval_set=[(x[200:], y[200:])], verbose=False)
    booster = model.get_booster()
    model.save_model(tmp_path / "wrapper.json")
    booster.save_model(tmp_path / "booster.json")
    with pytest.warns(UserWarning, match="stopped early"):
        saved = [satdnf.load(tmp_path / name) for name in ("wrapper.json", "booster.json")]
    rows = awkward_rows(saved[1].model, ROWS, True)
    for prediction in saved[0], as_prediction(model):
        check(prediction, model, rows)
    whole = booster.predict(xgboost.DMatrix(rows)) > 0.5
    assert (whole != model.predict(rows)).any()
    for prediction in saved[1], as_prediction(booster):
        assert ((prediction.leads(rows) > 0) == whole).all()
    model = light(n_estimators=60, learning_rate=1)
    stop = [lightgbm.early_stopping(8, verbose=False)]
    model.fit(x[:200], y[:200], eval_X=(x[200:],), eval_y=(y[200:],), callbacks=stop)
    check(as_prediction(model), model, rows)


def test_the_public_models(corpus):
    refused = {".json": "LightGBM's JSON dump", "xgagaricus.model": "old binary format"}
    for path in (corpus / "models").iterdir():
        if cause := refused.get(path.suffix) or refused.get(path.name):
            with pytest.raises(satdnf.InputError, match=cause):
                satdnf.load(path)
        else:
            prediction = satdnf.load(path)
            rows = awkward_rows(prediction.model, ROWS, True)
            check(prediction, lightgbm.Booster(model_file=path), rows)
