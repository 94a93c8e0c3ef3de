"""Pipelines and their exports against their own `predict`, on raw rows."""

import warnings

import numpy as np
import pytest
import xgboost
from pipelines import (
    NUMBERS,
    TEXTS,
    assert_predicts,
    assert_same_shape,
    cat_classifier,
    exported_pipeline,
    frame_of,
    mixed_rows,
    run,
    table,
)
from sklearn import decomposition, ensemble, frozen, linear_model, model_selection, tree
from sklearn.compose import make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline as chain
from sklearn.preprocessing import (
    FunctionTransformer,
    MaxAbsScaler,
    MinMaxScaler,
    OneHotEncoder,
    OrdinalEncoder,
    RobustScaler,
    StandardScaler,
)
from trained import SK, XGB, boosted, decision_tree, forest, light

from satdnf import InputError
from satdnf.tabular.models.loading import read_object

ROWS = 10_000


def split(*parts, rest="passthrough", **settings):
    return make_column_transformer(*parts, remainder=rest, **settings)


def one_hot(**settings):
    return OneHotEncoder(**{"handle_unknown": "ignore"} | settings)


def ordinal(unknown=-1, **settings):
    return OrdinalEncoder(handle_unknown="use_encoded_value", unknown_value=unknown, **settings)


def histogram(**settings):
    return ensemble.HistGradientBoostingClassifier(max_iter=5, **SK, **settings)


def usual():
    return split((StandardScaler(), NUMBERS), (one_hot(), [*TEXTS, "kids"]))


def filled():
    texts = chain(SimpleImputer(strategy="constant", fill_value="none"), one_hot())
    return split((chain(SimpleImputer(strategy="median"), RobustScaler()), NUMBERS), (texts, TEXTS))


def cut(estimator, **settings):
    return model_selection.FixedThresholdClassifier(estimator, **settings)


# name: (pipeline, what is special: an array, numbers only, gaps, a target, or no export)
PIPELINES = {
    "standard": (chain(StandardScaler(), forest()), "array"),
    "min-max": (chain(MinMaxScaler((-2, 3), clip=True), boosted()), "array"),
    "robust": (chain(RobustScaler(), light()), "array"),
    "max-abs": (chain(MaxAbsScaler(), tree.DecisionTreeRegressor(**SK)), "array real"),
    "two-scalers": (chain(StandardScaler(with_mean=False), MinMaxScaler(), histogram()), "array"),
    "imputer": (chain(SimpleImputer(), StandardScaler(), decision_tree()), "array gaps"),
    "late-imputer": (chain(StandardScaler(), SimpleImputer(), forest()), "array gaps ternary"),
    "zero-imputer": (chain(SimpleImputer(missing_values=0), MinMaxScaler(), forest()),
                     "array unexported"),
    "indicator": (chain(SimpleImputer(add_indicator=True), forest()), "numbers gaps unexported"),
    "by-place": (chain(split((RobustScaler(), [2]), ("drop", [1])), forest()), "array"),
    "one-hot": (chain(usual(), forest()), ""),
    "one-hot-boosted": (chain(usual(), boosted()), "ternary"),
    "one-hot-light": (chain(usual(), light()), ""),
    "dropped": (chain(split((OneHotEncoder(drop="first"), TEXTS)), decision_tree()), ""),
    "ordinal": (chain(split((ordinal(), TEXTS), (MinMaxScaler(), NUMBERS)), forest()), ""),
    "ordinal-scaled": (chain(split((ordinal(), TEXTS)), StandardScaler(), light()), ""),
    "text-imputer": (
        chain(split((chain(SimpleImputer(missing_values="isle", strategy="most_frequent"),
                           one_hot()), TEXTS)), forest()), "",
    ),
    "filled": (chain(filled(), ensemble.GradientBoostingRegressor(n_estimators=5)),
               "gaps real unexported"),
    "missing-category": (chain(usual(), boosted()), "gaps unexported"),
    "infrequent": (
        chain(split((one_hot(min_frequency=30, handle_unknown="infrequent_if_exist"), TEXTS)),
              forest()), "unexported",
    ),
    "sparse": (chain(usual().set_params(sparse_threshold=1), boosted()), "differs"),
    "sparse-scaled": (
        chain(split((one_hot(), TEXTS), sparse_threshold=1), MaxAbsScaler(), boosted()), "differs",
    ),
    "sparse-light": (chain(usual().set_params(sparse_threshold=1), light()), ""),
    "native-categories": (
        chain(split((ordinal(np.nan), TEXTS)), histogram(categorical_features=[0, 1])),
        "gaps unexported",
    ),
    "frames": (
        chain(split((ordinal(), TEXTS), verbose_feature_names_out=False),
              split((StandardScaler(), ["debt", "region"])),
              boosted(missing=0)).set_output(transform="pandas"), "unexported",
    ),
    "nested": (chain(SimpleImputer(), chain(RobustScaler(), forest())), "array gaps"),
    "weighted": (chain(usual().set_params(transformer_weights={"standardscaler": 0.3}), forest()),
                 "unexported"),
    "linear": (chain(split((one_hot(), [*TEXTS, "kids"]), rest="drop"),
                     linear_model.LogisticRegression()), "differs"),
    "catboost": (chain(usual(), cat_classifier()), "unexported"),
    "poisson": (chain(StandardScaler(), xgboost.XGBRegressor(**XGB, objective="count:poisson")),
                "array ternary unexported"),
    "search": (model_selection.GridSearchCV(
        chain(usual(), decision_tree()), {"decisiontreeclassifier__max_depth": [2, 4]}, cv=2), ""),
    "tuned": (model_selection.TunedThresholdClassifierCV(chain(usual(), light()), cv=2,
                                                         thresholds=9), "unexported"),
    "cut-first": (cut(chain(usual(), boosted()), threshold=0.3, pos_label=0), "unexported"),
    "cut-score": (chain(usual(), cut(histogram(), threshold=0.2,
                                     response_method="decision_function")), "unexported"),
}  # fmt: skip


def check(fitted, model, values, named=True):
    form = model.for_rows(values)
    rows = mixed_rows(form, ROWS, values)
    frame = frame_of(form, rows, values)
    with warnings.catch_warnings(action="ignore"):
        assert_predicts(form, rows, fitted.predict(frame if named else frame.to_numpy()))


@pytest.mark.parametrize("name", PIPELINES)
def test_a_pipeline_and_its_export_agree_with_predict(name):
    pipeline, notes = PIPELINES[name]
    target = next((word for word in ("real", "ternary") if word in notes), "binary")
    x, y = table(target, "gaps" in notes)
    x = x.drop(columns=TEXTS) if "array" in notes or "numbers" in notes else x
    x = x.to_numpy() if "array" in notes else x
    model = read_object(pipeline.fit(x, y))
    assert model.unchecked is None
    assert model.features == (("f0", "f1", "f2") if "array" in notes else tuple(x))
    for values in "float64", "float32":
        check(pipeline, model, values, "array" not in notes)
    if "unexported" not in notes:
        graph = exported_pipeline(pipeline, x)
        export = read_object(graph)
        assert export.unchecked is None
        assert export.features == model.features and export.rounds_rows != (name == "linear")
        rows = mixed_rows(export, ROWS)
        assert_predicts(export, rows, run(graph, frame_of(export, rows)))
        if "differs" not in notes:
            assert export.categories == model.categories
            assert_same_shape(model, export)


def test_an_export_for_float64_rows():
    x, y = table()
    x = x[NUMBERS].to_numpy()
    pipeline = chain(StandardScaler(), forest()).fit(x, y)
    export = read_object(graph := exported_pipeline(pipeline, x, np.float64))
    assert not export.rounds_rows
    rows = mixed_rows(export, ROWS)
    assert_predicts(export, rows, run(graph, frame_of(export, rows)))


def test_a_folded_test_still_says_what_the_tree_states():
    x, y = table()
    pipeline = chain(StandardScaler(), decision_tree(max_depth=1)).fit(x[["income"]], y)
    nodes, scaler = read_object(pipeline).forest, pipeline[0]
    assert nodes.written[0] == pipeline[1].tree_.threshold[0]
    assert nodes.gain[0] == pytest.approx(1 / scaler.scale_[0])
    assert nodes.threshold[0] * nodes.gain[0] + nodes.offset[0] == pytest.approx(nodes.written[0])


def test_what_a_pipeline_refuses_is_known():
    x, y = table()
    steps = split((OneHotEncoder(), ["region"]), (one_hot(), ["plan"]), (SimpleImputer(), ["debt"]))
    model = read_object(chain(steps, ensemble.GradientBoostingClassifier(n_estimators=2)).fit(x, y))
    assert {model.features[f] for f in model.refuses_missing} == {"income", "region", "kids"}
    assert model.categories == {
        1: (("city", "coast", "hill", "isle"), False, False),
        4: (("free", "paid"), True, False),
    }


@pytest.mark.parametrize("positive", [0, 1])
@pytest.mark.parametrize("threshold", [0.1, 0.3, 0.1 + 0.2, 0.7])
def test_votes_that_tie_with_a_threshold(threshold, positive):
    x, y = table()
    votes = frozen.FrozenEstimator(forest(n_estimators=10, max_depth=None).fit(x[NUMBERS], y))
    fitted = cut(votes, threshold=threshold, pos_label=positive).fit(x[NUMBERS], y)
    model = read_object(fitted)
    rows = mixed_rows(model, 500)
    shares = votes.predict_proba(frame_of(model, rows))[:, positive]
    assert np.isclose(shares, threshold).any()
    tied = np.isclose(shares, threshold) & (shares * 10 == np.round(shares * 10))
    above = [model.exact_scores(row)[0] > model.border for row in rows[tied]]
    assert above == fitted.predict(frame_of(model, rows))[tied].tolist()


class Doubling(StandardScaler):
    def transform(self, x):
        return 2 * super().transform(x)


@pytest.mark.parametrize(
    ("pipeline", "cause"),
    [
        (chain(decomposition.PCA(), forest()), "step PCA is not.*says nothing about the steps"),
        (chain(split((FunctionTransformer(np.abs), [0])), forest()), "step FunctionTransformer"),
        (chain(Doubling(), forest()), "Doubling overrides `transform`"),
        (chain(StandardScaler(), linear_model.LogisticRegression()), "0 or 1.*'income'"),
        (chain(MinMaxScaler(), one_hot(), forest()), "'income' is scaled and then encoded"),
        (chain(split((one_hot(), [1]), ("passthrough", [1])), forest()), "both as a number"),
        (chain(StandardScaler(), MinMaxScaler()), "MinMaxScaler is not supported"),
        (model_selection.GridSearchCV(forest(), {"max_depth": [1]}, cv=2, refit=False), "refit"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_pipelines_that_are_refused(pipeline, cause):
    x, y = table()
    with pytest.raises(InputError, match=cause):
        read_object(pipeline.fit(x[NUMBERS], y))
