"""Models compared with each other and with rules. The libraries confirm every row."""

import copy
import json
import shutil
from pathlib import Path

import numpy as np
import onnx
import pandas as pd
import pytest
import xgboost
from format_files import points
from sklearn import ensemble, linear_model
from trained import (
    CATEGORY,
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
from satdnf import InputError, parse
from satdnf.functions.predicates import Predicate
from tools.benchmarks.models_trained import less_two_trees, planted

pytestmark = pytest.mark.filterwarnings("ignore:the models are equal up to rounding")

EXPORT = {"values": "float32", "margin": 1e-4}
NAMES = ["mean age", "b", "c", "colour", "e"]


def confirmed(left, right, verdict):
    row = [list(verdict.assignment.values())]
    return predicted(left, row)[0] != predicted(right, row)[0]


def named(model, names=NAMES):
    x, y = data()
    return model.fit(pd.DataFrame(x, columns=names), y)


@pytest.fixture
def loans(run):
    shutil.copytree(Path(__file__).parents[3] / "instances", ".", dirs_exist_ok=True)


@pytest.mark.parametrize("target", ["binary", "ternary"])
@pytest.mark.parametrize("make", [boosted, forest])
def test_a_faithful_export_is_proved(make, target):
    model = make().fit(*data(target))
    verdict = satdnf.verify(model, exported(model), **EXPORT)
    assert verdict and all(fact in verdict.covers for fact in ("float32", "0.0001", "exact sums"))


@pytest.mark.parametrize("make", [boosted, forest, light])
def test_a_row_is_confirmed_whatever_its_free_features_are(make):
    model = make(n_estimators=7).fit(*data())
    shorter = less_two_trees(model)
    verdict = satdnf.verify(model, shorter)
    row = np.array(list(verdict.assignment.values()))
    rows = np.random.default_rng(0).normal(size=(200, 5)) * 3
    rows = np.where([name in verdict.row.free for name in verdict.assignment], rows, row)
    assert (predicted(model, rows) != (predicted(shorter, rows) > 0.5)).all()
    assert all(len(repr(value)) <= 6 for value in row.tolist())
    chance = model.predict_proba([row])[0, 1]
    score = chance if make is forest else np.log(chance / (1 - chance))
    assert verdict.row.scores[0] == pytest.approx(score, abs=1e-5)


def test_planted_faults_are_found():
    model, random = boosted(n_estimators=30).fit(*data(gaps=True)), np.random.default_rng(0)
    faults = list(planted(exported(model), random.normal(size=(500, 5)), random))
    assert len(faults) == 4
    for _, faulty, missing in faults:
        assert confirmed(model, faulty, satdnf.verify(model, faulty, **EXPORT, missing=missing))
        assert not missing or satdnf.verify(model, faulty, **EXPORT)


def test_rounded_thresholds_of_an_export_show_on_float64_rows():
    model = light().fit(*data())
    graph = exported(model)
    assert confirmed(model, graph, satdnf.verify(model, graph))


def test_categories_are_whole_numbers():
    x, y = data()
    model = light(min_data_per_group=5).fit(x.round(), y, categorical_feature=[CATEGORY])
    graph = exported(model)
    found = satdnf.verify(
        model, graph, **EXPORT
    )  # LightGBM reads -1e-35 as zero, and ONNX does not
    assert confirmed(model, graph, found) and np.float32(-1e-35) in found.assignment.values()
    given = parse(" and ".join(f"(f{f} < -0.1 or f{f} >= 0)" for f in range(5)))
    assert "whole numbers for Column_3" in satdnf.verify(model, graph, given=given, **EXPORT).covers


@pytest.mark.parametrize(
    "model",
    [
        light(min_data_per_group=5),
        boosted(enable_categorical=True),
        ensemble.HistGradientBoostingClassifier(max_iter=3),
    ],
    ids=["lgb", "xgb", "histogram"],
)
def test_categories_go_by_name(model):
    def trained(labels):
        codes = np.arange(300) % 3
        table = pd.DataFrame({"plan": pd.Categorical.from_codes(codes, labels), "b": 0.0})
        return copy.deepcopy(model).fit(table, codes == 0)

    first, second = trained(["basic", "gold", "plus"]), trained(["plus", "basic", "gold"])
    assert satdnf.implies(parse('plan == "basic"'), first)
    assert satdnf.implies(parse('plan == "plus"'), second)
    assert satdnf.verify(first, second).assignment["plan"] in ("basic", "plus")
    with pytest.warns(UserWarning, match="0 is 'basic'"):
        assert satdnf.implies(parse("plan == 0"), first)


def test_a_feature_that_a_boolean_rule_lacks_keeps_its_range():
    table = pd.DataFrame({"smoker": [0, 1, 1, 0], "age": [20, 20, 80, 80]})
    model = decision_tree().fit(table, ["no", "yes", "no", "no"])
    assert satdnf.implies(parse("smoker"), model).assignment["age"] > 50
    other = decision_tree().fit(table, ["maybe", "no", "maybe", "maybe"])
    assert not satdnf.verify(model, other)


def test_two_classes_are_matched_by_their_labels():
    model = decision_tree().fit(*data())
    graph = exported(model)
    fields = {attribute.name: attribute for attribute in graph.graph.node[0].attribute}
    fields["classlabels_int64s"].ints.reverse()
    assert confirmed(model, graph, satdnf.verify(model, graph))
    fields["class_weights"].floats[:] = [1 - share for share in fields["class_weights"].floats]
    assert satdnf.verify(model, graph, margin=1e-4) and satdnf.verify(graph, model, margin=1e-4)


def test_a_difference_within_rounding_error_says_so():
    model = forest(n_estimators=10, max_depth=None).fit(*data())
    graph = exported(model)  # five of its float32 tenths are more than a half
    assert "up_to_rounding=True" in satdnf.verify(model, graph).note
    assert satdnf.verify(model, graph, margin=1e-4)
    for node in graph.graph.node[0].attribute:
        if node.name == "nodes_values":
            node.floats[0] += 1
    assert confirmed(model, graph, satdnf.verify(model, graph))


def test_classes_are_compared_one_by_one():
    x, y = data("ternary")
    labels = np.array(["high", "low", "middle"])[y]
    model, other = forest().fit(x, labels), forest(random_state=1).fit(x, labels)
    verdict = satdnf.verify(model, other, function="low")
    row = [list(verdict.assignment.values())]
    assert verdict.output == "low"
    assert (model.predict(row) == "low") != (other.predict(row) == "low")
    with pytest.raises(InputError, match=r"pick one with function=: 0 \(high\)"):
        satdnf.verify(model, True)


@pytest.mark.parametrize("make", [boosted, forest])
@pytest.mark.parametrize("field", ["class_weights", "base_values"])
def test_classes_whose_leaves_are_alike_but_for_one_number(make, field):
    model = make().fit(*data("ternary"))
    graph = exported(model)
    assert satdnf.verify(model, graph, **EXPORT).method == "leaves"
    node = graph.graph.node[0]
    if field not in [attribute.name for attribute in node.attribute]:
        node.attribute.append(onnx.helper.make_attribute(field, [0.0] * 3))
    next(attribute for attribute in node.attribute if attribute.name == field).floats[1] -= 3
    assert confirmed(model, graph, satdnf.verify(model, graph, **EXPORT))


def test_a_regressor_needs_a_cut():
    model = xgboost.XGBRegressor(**XGB, objective="count:poisson").fit(*data("positive"))
    with pytest.raises(InputError, match="cut=50"):
        satdnf.verify(model, True)
    assert satdnf.verify(model, True, cut=0) and satdnf.verify(model, False, cut=1e9)
    assert model.predict([list(satdnf.verify(model, False, cut=2).assignment.values())]) >= 2
    with pytest.raises(InputError, match="cut= is for a regressor"):
        satdnf.verify(boosted().fit(*data()), True, cut=0.7)


def test_a_margin_that_leaves_no_row_is_an_error():
    model = forest().fit(*data())
    with pytest.raises(InputError, match="within the margin"):
        satdnf.verify(model, forest(random_state=1).fit(*data()), margin=0.5)


def test_features_are_matched_by_name():
    model = named(light())
    turned = copy.deepcopy(model).fit(
        pd.DataFrame(data()[0], columns=NAMES).iloc[:, ::-1], data()[1]
    )
    assert satdnf.verify(model, turned, margin=1e-9)
    assert not satdnf.verify(model, turned, by_position=True)
    found = satdnf.implies(parse("'mean age' > 5 and e == 0"), model.booster_)
    assert list(found.assignment) == ["mean_age", *NAMES[1:]] and found.assignment["mean_age"] > 5
    with pytest.warns(UserWarning, match="only the left side has the features 'colur'"):
        satdnf.verify(parse("b > 1 and colur == 2"), model)
    with pytest.raises(InputError, match="share no variable name"):
        satdnf.verify(named(decision_tree(), list("vwxyz")), model)
    with pytest.raises(InputError, match="rules call them f0 to f4, not 'age'"):
        satdnf.verify(parse("age"), decision_tree().fit(*data()))


def test_a_boolean_file_makes_the_features_boolean():
    rows = np.array(points(4), float)
    labels = rows[:, 0] * (1 - rows[:, 2]) + rows[:, 3] > 0
    dnf, model = satdnf.DNF(4, [(1, -3), (4,)]), decision_tree().fit(rows, labels)
    linear = linear_model.LogisticRegression(C=100).fit(rows, labels)
    for same in model, linear, exported(linear):
        assert "0/1" in satdnf.verify(dnf, same).covers
    assert satdnf.verify(model, parse("f3 or f0 and not f2"))
    found = satdnf.verify(model, satdnf.DNF(4, [(4,)]))
    assert model.predict([found.point])[0] and list(found.assignment.values()) == found.point
    with pytest.raises(InputError, match='values="boolean"'):
        satdnf.verify(linear, model)
    assert satdnf.verify(linear, model, values="boolean")
    assert "float64" in satdnf.verify(model, model, given=parse("f0")).covers
    model.fit(pd.DataFrame(rows, columns=["age <= 30", "b", "age <= 20", "d"]), labels)
    assert satdnf.verify(model, parse("age <= 30 and not age <= 20 or d"))


@pytest.mark.parametrize("settings", [{}, {"values": "float32"}, {"missing": True}], ids=str)
def test_what_is_learned_is_the_model(settings, tmp_path):
    model = light(n_estimators=2, num_leaves=5, learning_rate=1, min_data_per_group=5)
    model.fit(*data(gaps=True), categorical_feature=[CATEGORY])
    result = satdnf.learn(model, **settings)
    satdnf.save(result.dnf, tmp_path / "learned.rule")
    assert satdnf.verify(satdnf.load(tmp_path / "learned.rule"), model, **settings)
    for term in result.dnf.terms:
        tests = [(Predicate.of(result.dnf.names[abs(x) - 1]), x > 0) for x in term]
        words = [("" if holds else "not ") + test.name for test, holds in tests]
        whole = parse(" and ".join(words))
        assert not satdnf.verify(whole, False, **settings)
        for word in words:
            shorter = parse(" and ".join(["true", *(other for other in words if other != word)]))
            assert not satdnf.implies(shorter, model, **settings)


def test_a_loaded_model_takes_rows(loans):
    model, original = satdnf.load("loans.json"), xgboost.XGBClassifier()
    original.load_model("loans.json")
    rows = awkward_rows(model.model, 200, True)
    assert [model(row) for row in rows] == original.predict(rows).tolist()


def test_the_commands(loans, run):
    status, out, _ = run("verify loans.json loans-faulty.onnx --json")
    report = json.loads(out)
    assert status == 1 and list(report["assignment"]) == ["age", "income", "debt", "defaults"]
    row = list(report["assignment"].values())
    assert satdnf.load("loans.json")(row) == report["left"] == (report["scores"][0] > 0)
    assert json.loads(run("info loans.json --json")[1])["trees"] == 4
    assert run("convert loans.json sum.json --missing")[0] == 0
    assert run("verify sum.json loans.json --missing")[0] == 0
    Path("gap.rule").write_text("missing(debt)")
    assert "debt = missing" in run("verify gap.rule loans.json --implies --missing")[1]
    assert "unless --missing" in run("verify gap.rule loans.json --implies")[2]
    assert run("verify loans.json loans.onnx --given policy.rule --proof proofs")[0] == 0
