"""Small models with random settings, against `predict` on the whole grid of their thresholds."""

import itertools
import random
import warnings

import lightgbm
import numpy as np
import pytest
import xgboost
from pipelines import cat_classifier, cat_regressor
from sklearn import ensemble, impute, pipeline, preprocessing, tree
from trained import exported, predicted

from satdnf import InputError
from satdnf.tabular.models.loading import read_object, unchecked_model
from satdnf.tabular.models.prediction import classes_of

VALUES = [[-999, -1.5, 0, 0.1, 7], [0, 1, 2, 3, 6], [-1e-3, 0, 1 / 3, 1e4]]


def picked(draw, **choices):
    """Each setting is left alone half of the time."""
    return {name: draw.choice(own) for name, own in choices.items() if draw.random() < 0.5}


def random_xgboost(draw, classes):
    objectives = {
        0: ["reg:squarederror", "reg:absoluteerror", "reg:tweedie", "reg:logistic", "reg:gamma"],
        2: ["binary:logistic", "binary:logitraw", "binary:hinge", "reg:squarederror"],
        3: ["multi:softprob", "multi:softmax"],
    }
    settings = picked(
        draw,
        objective=objectives[classes],
        missing=[-999, 0, 1, 0.1],
        base_score=[0.2, 0.5],
        booster=["dart"],
        num_parallel_tree=[2],
        tree_method=["approx", "hist"],
        max_delta_step=[0.5],
        grow_policy=["lossguide"],
        max_cat_to_onehot=[1],
        feature_types=[list("qcq")],
    )
    if settings.get("booster"):
        settings["rate_drop"] = 0.5
    kind = xgboost.XGBClassifier if classes else xgboost.XGBRegressor
    return kind(n_estimators=3, max_depth=3, n_jobs=1, enable_categorical=True, **settings)


def random_lightgbm(draw, classes):
    objectives = {
        0: ["regression_l1", "huber", "poisson", "quantile", "cross_entropy"],
        2: ["binary", "cross_entropy", "regression"],
        3: ["multiclass", "multiclassova"],
    }
    settings = picked(
        draw,
        objective=objectives[classes],
        zero_as_missing=[True],
        use_missing=[False],
        boosting_type=["dart", "rf"],
        sigmoid=[0.7],
        reg_sqrt=[not classes],
        extra_trees=[True],
        boost_from_average=[False],
        categorical_column=[[1]],
        pred_early_stop=[False, False, True],
    )
    kind = lightgbm.LGBMClassifier if classes else lightgbm.LGBMRegressor
    small = {"min_child_samples": 3, "min_data_per_group": 3, "subsample": 0.7, "subsample_freq": 1}
    return kind(n_estimators=3, num_leaves=6, n_jobs=1, verbose=-1, **small, **settings)


def random_catboost(draw, classes):
    losses = {0: ["MAE", "Poisson"], 2: ["Logloss", "MultiClass"], 3: ["MultiClassOneVsAll"]}
    policies = ["Depthwise", "Lossguide"]
    settings = picked(draw, loss_function=losses[classes], nan_mode=["Max"], grow_policy=policies)
    return (cat_classifier if classes else cat_regressor)(iterations=3, **settings)


def random_sklearn(draw, classes):
    names = ["DecisionTree", "ExtraTree", "RandomForest", "ExtraTrees", "GradientBoosting"]
    name = draw.choice([*names, "HistGradientBoosting"]) + ["Regressor", "Classifier"][classes > 0]
    model = (getattr(tree, name, None) or getattr(ensemble, name))(random_state=draw.randrange(99))
    settings = {"n_estimators": draw.choice([2, 3, 6]), "max_iter": 3} | picked(
        draw,
        max_depth=[2, 4],
        class_weight=["balanced"],
        min_samples_leaf=[1, 3],
        ccp_alpha=[0.01],
        init=["zero"],
        monotonic_cst=[[1, 0, -1] if classes < 3 else None],
        categorical_features=[[1] if "Hist" in name else None],
    )
    return model.set_params(**{key: settings[key] for key in settings.keys() & model.get_params()})


def random_steps(draw):
    steps = [
        impute.SimpleImputer(strategy="median", add_indicator=draw.random() < 0.5),
        impute.SimpleImputer(missing_values=draw.choice([0, -999])),
        preprocessing.StandardScaler(with_mean=draw.random() < 0.5),
        preprocessing.MinMaxScaler(clip=draw.random() < 0.5),
        preprocessing.RobustScaler(),
        preprocessing.MaxAbsScaler(),
    ]
    return draw.sample(steps, draw.choice([1, 2, 3]))


def fitted_at_random(seed):
    draw, numbers = random.Random(seed), np.random.default_rng(seed)
    classes = draw.choice([0, 2, 2, 3])
    model = [random_xgboost, random_lightgbm, random_catboost, random_sklearn][seed % 4](
        draw, classes
    )
    by_column = "categorical_column", "categorical_features", "feature_types", "monotonic_cst"
    counts_columns = any(map(model.get_params().get, by_column))
    steps = random_steps(draw) if draw.random() < 0.5 and not counts_columns else []
    x = np.column_stack([numbers.choice(own, 120) for own in VALUES])
    real = np.sin(3 * x).sum(axis=1) + numbers.normal(size=len(x)) / 2
    refuses_gaps = [step for step in steps if getattr(step, "missing_values", None) in (0, -999)]
    if (
        draw.random() < 0.5
        and not refuses_gaps
        and "GradientBoosting" not in type(model).__name__[:16]
    ):
        x[numbers.random(x.shape) < 0.1] = np.nan
    y = real.argsort().argsort() * classes // len(x) if classes else 1 / (1 + np.exp(-real))
    return (pipeline.make_pipeline(*steps, model) if steps else model).fit(x, y)


def grid(model, values):
    """Every combination of a value from each end of each stretch, and of missing values."""
    axes, nodes = [], model.forest
    for f, own in enumerate(VALUES):
        cuts = nodes.threshold[(nodes.feature == f) & ~nodes.is_set]
        cuts = cuts[np.abs(cuts) < 1e30].astype("float32" if model.rounds_rows else values)
        axis = np.unique([*own, *cuts, *np.nextafter(cuts, np.inf), *np.nextafter(cuts, -np.inf)])
        axis = np.arange(-1, 9) if f in model.categorical else axis
        axes.append([*axis, *[np.nan] * (f not in model.refuses_missing)])
    return np.array(list(itertools.product(*axes)), values)


def assert_agrees(model, rows, answers):
    scores, answers = model.scores(rows.astype(float)), np.ravel(answers)
    if model.border is None:
        np.testing.assert_allclose(model.numbers(scores)[:, 0], answers, rtol=1e-5, atol=1e-6)
    else:
        classes, leads = classes_of(model, scores)
        clear = (leads > model.rounding_error) | (model.rounding_error == 0)
        assert (np.array(model.labels)[classes] == answers)[clear].all()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(80))
def test_a_reading_is_right_or_refused_by_name(seed):
    fitted = fitted_at_random(seed)
    try:
        model = unchecked_model(fitted)
    except InputError as error:
        assert "pred_early_stop" in str(error)
        return
    assert read_object(fitted).unchecked is None
    for values in "float64", "float32":
        form = model.for_rows(values)
        assert_agrees(form, rows := grid(form, values), fitted.predict(rows))
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = exported(fitted)
    except Exception:  # the converters know only some of these settings
        return
    try:
        export = read_object(graph)
    except InputError as error:  # as where a classifier is trained as a regression
        assert "by other operators" in str(error) or "Cast after the model" in str(error)
        return
    assert export.unchecked is None
    assert_agrees(export, rows := grid(export, "float32"), predicted(graph, rows))
