"""`up_to_rounding` excuses only rounding, and says how much that can be."""

import math
import re
from fractions import Fraction

import lightgbm
import numpy as np
import pytest
import skl2onnx
from exports import kinds
from onnx import TensorProto
from random_models import model_of, random_trees
from sklearn.ensemble import GradientBoostingClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeRegressor
from trained import LGB, exported, light, predicted

import satdnf
from satdnf.tabular.compare.leaf_bounds import _product_rounded_up
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.rows.rounding import StatedTests
from tools.benchmarks import fuzz_exports


def outcomes(cases):
    return {fuzz_exports.outcome(0, case) for case in cases}


@pytest.mark.filterwarnings("ignore")
def test_no_planted_fault_is_excused_beyond_what_the_verdict_states():
    found = outcomes(range(90))
    assert {kind for _, kind in found} <= {"passed", "found", "refused"}
    assert {fault for fault, kind in found if kind == "found"} == set(fuzz_exports.FAULTS)
    assert {("leaf", "passed"), ("threshold", "passed")} <= found


@pytest.mark.filterwarnings("ignore")
def test_gaps_of_any_width_are_caught_by_those_faults(monkeypatch):
    monkeypatch.setattr(StatedTests, "is_as_stated", property(lambda self: self.limit < math.inf))
    assert ("cast", "wrong") in outcomes(range(0, 90, len(fuzz_exports.FAULTS)))


def test_an_export_that_truncates_its_input_is_different():
    rows = np.random.default_rng(0).uniform(0, 5, (300, 2)).astype(np.float32)
    model = GradientBoostingClassifier(n_estimators=5).fit(rows, (rows.sum(axis=1) > 5) * 1)
    graph = exported(model)
    for kind in TensorProto.INT64, TensorProto.FLOAT:
        fuzz_exports._before_the_trees(graph, "Cast", to=kind)
    found = satdnf.verify(model, graph, up_to_rounding=True)
    assert set(kinds(found)) == {"test"} and "cast to whole numbers" in found.causes[0].text


def test_one_huge_leaf_excuses_nothing_on_other_rows():
    rows, target = np.arange(100.0)[:, None], np.r_[np.arange(99) / 7, 999_999_999]
    model = DecisionTreeRegressor().fit(rows, target)
    assert satdnf.verify(model, exported(model), up_to_rounding=True).method == "leaves"
    other = exported(DecisionTreeRegressor().fit(rows, np.where(target < 99, 0, target)))
    found = satdnf.verify(model, other, up_to_rounding=True)
    assert found.confirmed and found.left > 0 == found.right and not found.notes


def test_nor_does_it_excuse_another_class():
    trees = random_trees(np.random.default_rng(1), count=3)
    trees[0].values[3] = 1e9 + 0.3
    left, right = (
        Prediction(model_of(trees, "sigmoid", True, base=(base,), adds_float32=True))
        for base in (0.1, 0.6)
    )
    assert not satdnf.verify(left, right, up_to_rounding=True).notes
    assert not satdnf.verify(left, right, up_to_rounding=True)


def test_the_verdict_says_how_far_apart_the_rows_that_it_leaves_out_can_be():
    rows = np.repeat([[40.07], [40.09], [50.01], [50.03]], 25, axis=0)
    model = lightgbm.LGBMRegressor(**LGB).fit(rows, np.repeat([0, 100, 110, 130], 25))
    graph, between = exported(model), np.linspace(40.07999, 40.08001, 201)[:, None]
    covers = satdnf.verify(model, graph, up_to_rounding=True).covers
    stated = float(re.search(r"the predictions can be up to (\S+) farther apart", covers)[1])
    apart = np.abs(predicted(model, between) - predicted(graph, between))
    assert 10 < apart.max() <= stated < 2 * apart.max()
    found = satdnf.verify(model, graph, up_to_rounding=True, rows=between)
    assert found.differing_rows == tuple(np.flatnonzero(apart > 1))


def test_float32_is_too_coarse_for_timestamps():
    seconds = 1.7e9 + np.random.default_rng(0).integers(0, 3600, (500, 1))
    model = light().fit(seconds, (seconds[:, 0] // 300 % 2).astype(int))
    graph = exported(model)
    with pytest.warns(UserWarning, match="float32 is too coarse for 'Column_0'"):
        assert satdnf.verify(model, graph, up_to_rounding=True)
    found = satdnf.verify(model, graph, up_to_rounding=True, rows=seconds)
    differ = predicted(model, seconds) != predicted(graph, seconds)
    assert found.differing_rows == tuple(np.flatnonzero(differ))


def test_the_remedy_for_a_scaler_is_named_once_and_works():
    random = np.random.default_rng(0)
    rows = random.integers(18, 90, (400, 3)).astype(np.float32)
    model = make_pipeline(StandardScaler(), GradientBoostingClassifier(n_estimators=20))
    model.fit(rows, (rows.sum(axis=1) + random.normal(0, 20, 400) > 160) * 1)
    keywords = {"up_to_rounding": True, "tolerance": 1e-4}
    found = satdnf.verify(model, exported(model), **keywords)
    assert sum('{"div": "div"}' in cause.text for cause in found.causes) == 1
    graph = skl2onnx.to_onnx(model, rows[:1], options={StandardScaler: {"div": "div"}})
    assert satdnf.verify(model, graph, **keywords)


def test_products_of_leaves_are_rounded_up_and_by_little():
    random = np.random.default_rng(0)
    values = random.uniform(-1, 1, 200) * 2.0 ** random.integers(-3, 61, 200)
    for ratio in map(Fraction, [1, -1, "1/3", "-99/100", 1e-12, *random.uniform(-1, 1, 20)]):
        bounds = _product_rounded_up(values, ratio).tolist()
        assert all(0 <= b - Fraction(v) * ratio <= 7 for v, b in zip(values.tolist(), bounds))
