"""Exports as they are shipped: numbers, rounding, and why a faulty one differs."""

import copy
import json
from itertools import product

import catboost
import lightgbm
import numpy as np
import onnx
import pytest
import xgboost
from exports import attribute, kinds
from sklearn import ensemble
from sklearn.model_selection import FixedThresholdClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from trained import LGB, SK, XGB, boosted, data, decision_tree, exported, forest, light, predicted

import satdnf
from satdnf import InputError

pytestmark = pytest.mark.filterwarnings("ignore:the models are equal up to rounding")

REGRESSORS = {
    "xgb": xgboost.XGBRegressor(**XGB),
    "lgb": lightgbm.LGBMRegressor(**LGB),
    "lgb-poisson": lightgbm.LGBMRegressor(**LGB, objective="poisson"),
    "forest": ensemble.RandomForestRegressor(4, **SK),
    "gradient": ensemble.GradientBoostingRegressor(n_estimators=5, **SK),
}


@pytest.mark.parametrize("name", REGRESSORS)
def test_a_regressor_predicts_the_same_number_until_a_leaf_is_changed(name):
    model = REGRESSORS[name].fit(*data("positive"))
    graph = exported(model)
    assert satdnf.verify(model, graph, up_to_rounding=True).method == "leaves"
    assert (
        "at most 0.001 apart"
        in satdnf.verify(model, graph, tolerance=1e-3, up_to_rounding=True).covers
    )
    attribute(graph, "target_weights").floats[-1] += 0.05
    found = satdnf.verify(model, graph, tolerance=1e-3, up_to_rounding=True)
    row = [list(found.assignment.values())]
    assert [found.left, found.right] == pytest.approx(
        [predicted(m, row)[0] for m in (model, graph)], rel=1e-5
    )
    assert (
        kinds(found) == ["leaf"]
        and found.causes[0].tree == attribute(graph, "target_treeids").ints[-1]
    )
    assert satdnf.verify(model, graph, tolerance=1, up_to_rounding=True)


@pytest.mark.parametrize("target", ["binary", "ternary"])
@pytest.mark.parametrize("make", [boosted, forest, light])
def test_a_classifier_and_its_probabilities_are_equal_up_to_rounding(make, target):
    model = make().fit(*data(target))
    graph = exported(model)
    for keywords in {}, {"tolerance": 1e-6}:
        assert satdnf.verify(model, graph, up_to_rounding=True, **keywords).method == "leaves"
    attribute(graph, "class_weights").floats[0] += 0.01
    assert kinds(satdnf.verify(model, graph, up_to_rounding=True, tolerance=1e-4)) == ["leaf"]


def test_options_that_do_not_go_with_numbers():
    model = REGRESSORS["xgb"].fit(*data("real"))
    with pytest.raises(InputError, match=r"tolerance=0\.001, or ask with cut=50"):
        satdnf.verify(model, model)
    with pytest.raises(InputError, match="two trained models"):
        satdnf.verify(model, True, tolerance=1)
    with pytest.warns(UserWarning, match="margin= has no effect"):
        assert satdnf.verify(model, model, tolerance=0, margin=1)


def test_a_dropped_link_is_named():
    model = xgboost.XGBRegressor(**XGB, objective="binary:logistic").fit(*data())
    found = satdnf.verify(model, exported(model), up_to_rounding=True)
    assert kinds(found)[0] == "link" and found.causes[0][4:] == ("sigmoid", "identity")


def test_a_rounded_threshold_is_named_and_excused(run):
    model = light().fit(*data())
    model.booster_.save_model("m.txt")
    onnx.save(exported(model), "m.onnx")
    status, out, err = run("verify m.txt m.onnx --confirm --json")
    report = json.loads(out)
    assert status == 1 and report["confirmed"]
    assert {cause["kind"] for cause in report["causes"]} == {"rounded threshold"}
    assert all(
        "equal up to rounding" in t and "--up-to-rounding" in t for t in (err, report["note"])
    )
    status, out, err = run("verify m.txt m.onnx --up-to-rounding")
    assert (status, err) == (0, "") and "between a threshold and its rounded copy" in out


def test_rounding_is_announced_before_the_search(monkeypatch):
    model = forest(n_estimators=10).fit(*data())
    monkeypatch.setattr("satdnf.compare.asking.decide", lambda *_: satdnf.Unknown("too long"))
    with pytest.warns(UserWarning, match="equal up to rounding"):
        verdict = satdnf.verify(model, exported(model))
    assert verdict.reason == "too long" and "up_to_rounding=True" in verdict.note


@pytest.mark.parametrize(
    ("make", "fault"), [(boosted, "tie"), *product([boosted, light], ["moved", "missing", "base"])]
)
def test_what_rounding_does_not_explain_is_a_difference(make, fault):
    model = make(n_estimators=2).fit(*data(gaps=True))
    graph = exported(model)
    if fault == "tie":
        attribute(graph, "nodes_modes").strings[0] = b"BRANCH_LEQ"
    elif fault == "moved":
        values = attribute(graph, "nodes_values").floats
        values[0] += 2 * abs(float(np.spacing(np.float32(values[0]))))
    elif fault == "missing":
        attribute(graph, "nodes_missing_value_tracks_true").ints[0] ^= 1
    else:
        fields = graph.graph.node[0].attribute
        if not any(field.name == "base_values" for field in fields):
            fields.append(onnx.helper.make_attribute("base_values", [0.0]))
        attribute(graph, "base_values").floats[0] += 0.01
    found = satdnf.verify(model, graph, up_to_rounding=True, tolerance=1e-4, missing=True)
    expected = {"missing": "missing", "base": "base score"}.get(fault, "test")
    assert kinds(found) == [expected]


def test_a_classifier_cut_at_a_probability():
    model = forest().fit(*data())
    tuned = FixedThresholdClassifier(copy.deepcopy(model), threshold=0.3).fit(*data())
    assert satdnf.verify(tuned, model).confirmed
    assert "probability of at least 0.3" in satdnf.verify(tuned, model, probability=0.3).covers
    row = list(satdnf.verify(model, False, probability=0.9).assignment.values())
    assert model.predict_proba([row])[0, 1] >= 0.9


def test_catboost_is_equal_to_its_export(tmp_path):
    model = catboost.CatBoostClassifier(
        5, depth=3, verbose=0, allow_writing_files=False, thread_count=1
    )
    model.fit(*data()).save_model(str(tmp_path / "m.onnx"), format="onnx")
    assert satdnf.verify(model, tmp_path / "m.onnx", up_to_rounding=True)


@pytest.mark.parametrize("objective", ["count:poisson", "reg:gamma"])
def test_a_factor_behind_exp_is_a_base_score(objective):
    model = xgboost.XGBRegressor(**XGB, objective=objective).fit(*data("positive"))
    graph = exported(model)
    assert satdnf.verify(model, graph, up_to_rounding=True).method == "leaves"
    attribute(graph, "target_weights").floats[-1] += 0.05
    assert kinds(satdnf.verify(model, graph, up_to_rounding=True)) == ["leaf"]
    graph = exported(model)
    (factor,) = graph.graph.initializer
    factor.CopyFrom(onnx.numpy_helper.from_array(np.float32([3]), factor.name))
    assert kinds(satdnf.verify(model, graph, up_to_rounding=True)) == ["base score"]


def test_an_average_over_the_wrong_count_is_no_fault_of_the_leaves():
    """The converter divides by 100, however many trees there are."""
    bagged = LGB | {"boosting_type": "rf", "subsample": 0.5, "subsample_freq": 1}
    model = lightgbm.LGBMRegressor(**bagged).fit(*data("real"))
    assert kinds(satdnf.verify(model, exported(model), up_to_rounding=True)) == ["link"]


def test_a_zero_that_only_one_side_takes_for_missing_is_named():
    model = lightgbm.LGBMRegressor(**LGB, zero_as_missing=True).fit(*data("real"))
    found = satdnf.verify(model, exported(model), up_to_rounding=True)
    assert set(kinds(found)) == {"missing"} and "= 0 for missing" in found.causes[0].text


def test_a_value_that_only_one_side_rounds_is_named():
    rows = np.array([[0.0], [1.0]] * 30)
    model = light().fit(rows, rows[:, 0] > 0).booster_
    twin = light().fit(rows, rows[:, 0].astype(int))
    found = satdnf.verify(model, exported(twin))
    assert set(kinds(found)) == {"rounded threshold"}
    assert "on both sides, but one rounds the value" in found.causes[0].text


def test_labels_are_no_cause_where_classes_go_by_position():
    rows, target = data()
    model = forest().fit(rows, np.array(["no", "yes"])[target])
    graph = exported(forest().fit(rows, target))
    attribute(graph, "nodes_values").floats[0] += 1
    assert set(kinds(satdnf.verify(model, graph, by_position=True, up_to_rounding=True))) == {
        "test"
    }


@pytest.mark.parametrize("values", [None, "float64"])
def test_whole_numbers_that_float32_cannot_hold_are_rounded_too(values):
    seconds = np.random.default_rng(0).integers(1_600_000_000, 1_700_000_000, (300, 1))
    model = light().fit(seconds, (seconds[:, 0] % 30_000_000 > 15_000_000) * 1)
    graph, keywords = exported(model), {"integers": "f0", "values": values}
    assert satdnf.verify(model, graph, up_to_rounding=True, **keywords).method == "leaves"
    assert set(kinds(satdnf.verify(model, graph, **keywords))) == {"rounded threshold"}
    attribute(graph, "nodes_values").floats[0] += 1e6
    assert kinds(satdnf.verify(model, graph, up_to_rounding=True, tolerance=1e-4, **keywords))


def test_a_pruned_tree_is_no_changed_leaf():
    models = (decision_tree(max_depth=depth).fit(*data()) for depth in (2, 3))
    found = satdnf.verify(*models, tolerance=0.01)
    assert kinds(found) == ["test"] and found.causes[0].text.endswith("and ends on the left")


def test_the_rounding_error_of_a_regressor_is_as_small_as_its_numbers():
    rows, target = data("real")
    model, negated = (
        ensemble.RandomForestRegressor(4, **SK).fit(rows, target * factor)
        for factor in (1e-8, -1e-8)
    )
    assert satdnf.verify(model, exported(model), up_to_rounding=True)
    assert satdnf.verify(model, exported(negated), up_to_rounding=True).confirmed


def test_sparse_zeros_that_xgboost_takes_for_missing_are_the_first_cause():
    rows = np.random.default_rng(0).integers(0, 6, (200, 2)).astype(float)
    encoder = OneHotEncoder(handle_unknown="ignore")
    sparse = make_pipeline(encoder, boosted()).fit(rows, (rows.sum(axis=1) > 5) * 1)
    dense = copy.deepcopy(sparse).set_params(onehotencoder__sparse_output=False)
    for side, models in ("left", (sparse, dense)), ("right", (dense, sparse)):
        found = satdnf.verify(*models)
        assert kinds(found)[0] == "missing" and len(found.causes) > 1
        assert f"the {side} side's pipeline gives XGBoost a sparse" in found.causes[0].text
