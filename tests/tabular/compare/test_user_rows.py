"""`verify` and `implies` on the user's rows, against the libraries' own `predict`."""

import json
from dataclasses import replace

import catboost
import lightgbm
import numpy as np
import onnx
import pandas as pd
import pytest
import xgboost
from exports import attribute
from random_models import every_row, model_of, mutated, random_trees
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from trained import LGB, XGB, boosted, data, exported, forest, light, predicted

import satdnf
from satdnf import InputError, clock, parse
from satdnf.tabular.models.prediction import Prediction


def places(flags):
    return tuple(np.flatnonzero(flags).tolist())


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr("satdnf.formats.tables.memory._CHUNK_CELLS", 750)


@pytest.mark.parametrize("target", ["binary", "ternary"])
def test_whose_class_changed(target, small_chunks):
    rows, classes = data(target, gaps=True)
    old, new = boosted().fit(rows, classes), light().fit(rows, classes)
    found = satdnf.verify(old, new, rows=rows)
    assert found.differing_rows == places(old.predict(rows) != new.predict(rows))
    shown = np.array(list(found.assignment.values()), float)
    assert any(np.array_equal(shown, rows[i], True) for i in found.differing_rows)
    assert found.confirmed and found.left != found.right


def test_an_implication_a_condition_and_a_margin_narrow_the_rows():
    rows, classes = data()
    old, new = boosted().fit(rows, classes), boosted(max_depth=1).fit(rows, classes)
    mine, theirs = (model.predict(rows, output_margin=True) for model in (old, new))
    differ = (mine > 0) != (theirs > 0)
    found = satdnf.verify(old, new, rows=rows)
    assert list(found.assignment.values()) == rows[(differ * abs(mine - theirs)).argmax()].tolist()
    assert satdnf.implies(old, new, rows=rows).differing_rows == places(differ & (mine > 0))
    found = satdnf.verify(old, new, rows=rows, given=parse("f0 > 0"))
    assert found.differing_rows == places(differ & (rows[:, 0] > 0))
    found = satdnf.verify(old, new, rows=rows, margin=0.2)
    assert found.differing_rows == places(differ & (np.minimum(abs(mine), abs(theirs)) > 0.2))
    found = satdnf.verify(old, new, rows=rows, probability=0.7)
    likely = [model.predict_proba(rows)[:, 1] >= 0.7 for model in (old, new)]
    assert found.differing_rows == places(likely[0] != likely[1])


def test_numbers_and_the_worst_row(small_chunks):
    rows, target = data("real")
    old, new = xgboost.XGBRegressor(**XGB), lightgbm.LGBMRegressor(**LGB)
    mine, theirs = (model.fit(rows, target).predict(rows) for model in (old, new))
    found, worst = satdnf.verify(old, new, tolerance=1, rows=rows), abs(mine - theirs).argmax()
    assert found.differing_rows == places(abs(mine - theirs) > 1)
    assert (found.left, found.right) == (mine[worst], theirs[worst])
    assert f"row {worst}," in found.note
    assert satdnf.verify(old, new, cut=1, rows=rows).differing_rows == places(
        (mine >= 1) != (theirs >= 1)
    )
    assert satdnf.verify(old, exported(old), up_to_rounding=True, rows=rows).method == "leaves"


@pytest.mark.parametrize(("link", "scores"), [("identity", 1), ("sigmoid", 1), ("softmax", 3)])
@pytest.mark.parametrize("up_to_rounding", [False, True])
def test_without_libraries_the_reading_answers(link, scores, up_to_rounding):
    random, rows, counts = np.random.default_rng(0), every_row(missing=True), set()
    for _ in range(8):
        trees = random_trees(random, scores)
        models = [model_of(own, link, adds_float32=True) for own in (trees, mutated(random, trees))]
        mine, theirs = (model.numbers(model.scores(rows)) for model in models)
        keywords = {"tolerance": 0.003, "missing": True, "up_to_rounding": up_to_rounding}
        verdict = satdnf.verify(*map(Prediction, models), rows=rows, **keywords)
        expected = places(abs(mine - theirs).max(axis=1) > 0.003)
        assert expected == (() if verdict else verdict.differing_rows)
        counts.add(bool(expected))
    assert counts == {False, True}


def test_the_libraries_come_before_the_excuse_of_a_tie():
    rows, classes = data()
    model = forest(n_estimators=2, max_depth=None).fit(rows, classes)
    graph = exported(model)
    weights = attribute(graph, "class_weights").floats
    weights[:] = [weight * (1 + 2**-22) for weight in weights]
    assert satdnf.verify(model, graph, up_to_rounding=True)
    differ = places(model.predict(rows) != predicted(graph, rows))
    assert satdnf.verify(model, graph, up_to_rounding=True, rows=rows).differing_rows == differ


def test_a_proof_goes_on_where_no_row_fails():
    rows, classes = data(gaps=True)
    model = boosted().fit(rows, classes)
    with pytest.warns(UserWarning, match="covers only with missing=True"):
        assert satdnf.verify(model, exported(model), up_to_rounding=True, rows=rows)
    found = satdnf.verify(parse("a > 1"), parse("a > 2"), rows={"a": [0, 5]})
    assert (found.differing_rows, found.assignment) == ((), {"a": 2})


def frame():
    random = np.random.default_rng(0)
    plan, term = random.choice(["basic", "gold", "plus"], 300), random.choice([12, 24, 36], 300)
    rows = pd.DataFrame({"net income": random.normal(size=300), "plan": plan, "term": term})
    target = (rows["net income"] + (plan == "gold") - (term == 24) > 0) * 1
    return rows.astype({"plan": "category", "term": "category"}), target


def test_categories_and_columns_in_any_order(tmp_path):
    rows, target = frame()
    turned = rows[["term", "plan", "net income"]]
    old = light(min_data_per_group=5).fit(rows, target)
    new = boosted(enable_categorical=True, max_depth=1).fit(turned, target)
    expected = places(old.predict(rows) != new.predict(turned))
    rows.assign(id=1).to_csv(tmp_path / "rows.csv", index=False)
    for given in turned.assign(id=1), tmp_path / "rows.csv":
        found = satdnf.verify(old, new, rows=given)
        assert found.differing_rows == expected and found.assignment["plan"] in set(rows.plan)
    found = satdnf.implies(parse('plan == "gold" and term == 24'), old, rows=rows)
    assert found.differing_rows == places(
        (rows.plan == "gold") & (rows.term == 24) & (old.predict(rows) == 0)
    )


def test_catboost_learns_its_categories_from_the_rows():
    rows, target = frame()
    rows = rows.astype({"plan": str, "term": int})
    same = {"verbose": 0, "allow_writing_files": False, "thread_count": 1, "one_hot_max_size": 9}
    old, new = (
        catboost.CatBoostClassifier(count, depth=2, cat_features=["plan"], **same).fit(rows, target)
        for count in (1, 9)
    )
    found = satdnf.verify(old, new, rows=rows)
    assert found.differing_rows == places(old.predict(rows) != new.predict(rows))
    assert found.assignment["plan"] in set(rows.plan)


def test_a_pipeline_gets_the_rows_in_their_own_type():
    random = np.random.default_rng(3)
    rows = random.integers(18, 70, (500, 3)).astype(np.float32)
    target = (rows[:, 0] + rows[:, 1] + random.normal(0, 8, 500) > 88) * 1
    model = make_pipeline(StandardScaler(), boosted(n_estimators=20)).fit(rows, target)
    answers = [model.predict(rows.astype(kind)) for kind in (np.float32, np.float64)]
    assert (answers[0] != answers[1]).any()
    for kind, own in zip((np.float32, np.float64), answers):
        found = satdnf.verify(model, False, rows=rows.astype(kind))
        assert found.differing_rows == places(own) and not found.warnings


def test_rows_that_show_the_reading_to_be_wrong_refuse_the_model():
    rows, classes = data()
    model = satdnf.load(boosted().fit(rows, classes)).model
    with pytest.raises(InputError):
        satdnf.verify(*[Prediction(replace(model, base=(1.0,)))] * 2, rows=rows)


def test_rows_that_do_not_fit():
    young, adult = parse("age <= 30"), parse("age <= 40")
    with pytest.raises(InputError, match="row 1, feature 'age': the value is not a whole number"):
        satdnf.verify(young, adult, rows={"age": [3, 3.5]}, integers="age")
    with pytest.raises(InputError, match="no column for 'age'"):
        satdnf.verify(young, adult, rows={"years": [3]})


def test_a_model_without_probabilities_is_refused_before_any_row():
    model = Prediction(model_of(random_trees(np.random.default_rng(0)), None, True))
    with pytest.raises(InputError, match="gives no probabilities"):
        satdnf.verify(model, model, tolerance=0.1, rows=every_row())


def test_rows_that_failed_before_the_time_limit_are_told(monkeypatch, small_chunks):
    from satdnf.tabular.compare.user_rows import _Trial

    def once(self, *arguments, honest=_Trial._try):
        if self.tried:
            raise clock.OutOfTime
        honest(self, *arguments)

    monkeypatch.setattr(_Trial, "_try", once)
    found = satdnf.verify(parse("a > 1"), parse("a > 2"), rows={"a": [2] * 1000})
    assert len(found.differing_rows) == 750 and "only the first 750 rows" in found.note


@pytest.mark.parametrize("confirm", ["", "--confirm"])
def test_the_command_lists_the_rows_of_a_file(run, confirm):
    rows, classes = data()
    model = boosted().fit(rows, classes)
    graph = exported(boosted(n_estimators=2).fit(rows, classes))
    model.save_model("m.json")
    onnx.save(graph, "m.onnx")
    np.savetxt("rows.csv", rows, delimiter=",")
    status, out, _ = run(f"verify m.json m.onnx --up-to-rounding --rows rows.csv --json {confirm}")
    report, expected = json.loads(out), places(model.predict(rows) != predicted(graph, rows))
    assert (status, tuple(report["differing_rows"])) == (1, expected)
    assert report["confirmed"] is (True if confirm else None) and "rows.csv:" in report["note"]
