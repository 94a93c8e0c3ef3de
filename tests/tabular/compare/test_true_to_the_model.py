"""A verdict is about the model that the user has, and says what it takes for granted."""

import json
from pathlib import Path

import look_alikes
import numpy as np
import onnx
import pytest
import xgboost
from trained import XGB, data, decision_tree, exported, forest, light, predicted

import satdnf
from satdnf import InputError, parse

pytestmark = pytest.mark.filterwarnings("ignore:the models are equal up to rounding")

DIFFERENT = [
    "permuted_labels",
    "swapped_labels_of_another_type",
    "shifted_labels",
    "near_tie_in_a_leaf",
    "inputs_joined_in_another_order",
    "two_zero_base_values",
    "a_share_taken_for_a_flag",
]


@pytest.mark.parametrize("case", DIFFERENT)
def test_look_alikes_differ_at_a_row_that_the_libraries_confirm(case):
    left, right, keywords, differing = getattr(look_alikes, case)()
    assert differing and satdnf.verify(left, right, **keywords).confirmed


@pytest.mark.parametrize(
    ("case", "name"),
    [("subclass", "decision_function"), ("prediction_parameter", "pred_early_stop")],
)
def test_what_changes_a_prediction_unseen_is_refused_by_name(case, name):
    left, right, keywords, differing = getattr(look_alikes, case)()
    with pytest.raises(InputError, match=name):
        satdnf.verify(left, right, **keywords)
    assert differing


def test_a_proof_about_sets_says_that_it_is_of_whole_numbers():
    left, right, keywords, _ = look_alikes.membership_of_a_fraction()
    verdict = satdnf.verify(left, right, **keywords)
    assert "whole numbers" in verdict.covers if verdict else verdict.confirmed


def labelled(labels):
    x, y = data()
    return forest().fit(x, np.array(labels)[y])


def test_labels_are_values():
    assert satdnf.verify(labelled([0, 1]), labelled([False, True]))
    assert satdnf.verify(labelled([0.0, 1.0]), labelled([0, 1]))
    assert satdnf.verify(labelled([0, 1]), labelled([1, 2])).confirmed
    with pytest.raises(InputError, match=r"share no class: one has 0, 1.*by_position=True"):
        satdnf.verify(labelled([0, 1]), labelled(["no", "yes"]))
    verdict = satdnf.verify(labelled([0, 1]), labelled(["no", "yes"]), by_position=True)
    assert "in their order: 0, 1 and 'no', 'yes'" in verdict.covers
    assert "true for the class 'yes'" in satdnf.implies(False, labelled(["no", "yes"])).covers


def test_a_file_without_labels_goes_by_their_sorted_order(tmp_path):
    model = light().fit(*data("ternary"))
    model.booster_.save_model(tmp_path / "m.txt")
    ranked = look_alikes.relabelled(exported(model), [10, 20, 30])
    verdict = satdnf.verify(tmp_path / "m.txt", ranked, up_to_rounding=True)
    assert "classes 0, 1, 2 taken for 10, 20, 30" in verdict.covers
    turned = look_alikes.relabelled(ranked, [20, 10, 30])
    assert not satdnf.verify(tmp_path / "m.txt", turned, up_to_rounding=True)


def test_a_bound_far_out_of_reach_is_refused(run):
    Path("a.rule").write_text("price + fee > 100")
    Path("b.rule").write_text("price + fee > 200")
    for line in "verify a.rule b.rule", "learn a.rule":
        status, _, err = run(line)
        assert status == 2 and "0 or 1" in err and "--values boolean" in err
    status, out, _ = run("verify a.rule b.rule --values boolean")
    assert status == 0 and "0 or 1 for price, fee" in out and "always false" in out
    assert satdnf.verify(parse("a + b >= 3"), False)


def test_names_in_sums_are_said_to_be_0_or_1():
    verdict = satdnf.verify(parse("mid - lo > 0 && hi - mid > 0"), False)
    assert verdict.covers == "with 0 or 1 for mid, lo, hi; both sides are always false there"
    assert satdnf.verify(parse("a and b"), parse("b and a")).covers is None
    assert "always true" in satdnf.verify(parse("a or not a"), parse("a -> a")).note
    assert "left side is always false" in satdnf.implies(parse("a < 1 and a > 2"), True).covers


def regressor(**settings):
    return xgboost.XGBRegressor(**XGB, **settings)


def test_a_cut_that_neither_side_reaches_is_named():
    model = regressor().fit(*data("real"))
    graph = exported(model)
    next(a for a in graph.graph.node[0].attribute if a.name == "base_values").floats[0] += 7
    verdict = satdnf.verify(model, graph, cut=1000)
    assert "a cut of 1000" in verdict.covers and "both sides are always false" in verdict.covers
    assert "always" not in satdnf.verify(model, model, cut=0.5).covers


def test_scores_of_different_kinds_are_shown_as_predict_gives_them(run):
    model = regressor(objective="reg:logistic").fit(*data())
    graph = exported(model)
    model.save_model("m.json")
    onnx.save(graph, "m.onnx")
    report = json.loads(run("verify m.json m.onnx --cut 0.5 --json")[1])
    row = [list(report["assignment"].values())]
    numbers = [predicted(side, row)[0] for side in (model, graph)]
    assert report["predictions"] == pytest.approx(numbers, abs=1e-5)
    assert report["scores"][0] == pytest.approx(model.predict(row, output_margin=True)[0], abs=1e-5)
    out = run("verify m.json m.onnx --cut 0.5")[1]
    assert all(f"{number:.9g}" in out for number in report["predictions"])


def test_python_warns_of_a_misspelt_name():
    with pytest.warns(UserWarning, match="only given= has 'baned'") as caught:
        rules = parse("member and not banned"), parse("member")
        verdict = satdnf.verify(*rules, given=parse("member and not baned"))
    assert verdict.warnings == (str(caught[0].message),) and caught[0].filename == __file__


def test_a_feature_that_a_model_cuts_twice_is_no_flag():
    rows = np.array([[flag, share / 10] for flag in (0, 1) for share in range(11)])
    tree = decision_tree().fit(rows, (rows[:, 0] == 1) & (abs(rows[:, 1] - 0.5) > 0.15))
    assert "0 or 1 for f0;" in satdnf.implies(tree, parse("f0")).covers


def test_a_row_that_the_library_does_not_confirm_says_so(monkeypatch):
    model = satdnf.load(decision_tree().fit(*data()))
    assert satdnf.verify(model, False).confirmed is True
    monkeypatch.setattr("satdnf.tabular.compare.row_report._by_the_library", lambda *_: 0.0)
    found = satdnf.verify(model, False)
    assert found.confirmed is False and "do not show a difference" in found.note


def test_files_are_put_to_their_libraries_only_if_asked():
    files = [
        Path(__file__).parents[3] / "instances" / n for n in ("loans.json", "loans-faulty.onnx")
    ]
    assert satdnf.verify(*files).confirmed is None
    assert satdnf.verify(*files, confirm=True).confirmed is True


def test_whole_numbers_may_be_huge():
    early, late = (parse(f"time > {digits}00000000000000000") for digits in (17, 18))
    assert 17e17 < satdnf.verify(early, late, integers="time").assignment["time"] <= 18e17
