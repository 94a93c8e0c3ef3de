"""Time limits, Ctrl-C, threads and input that cannot be used."""

import math
from functools import cache

import numpy as np
import pytest
import trained
from manual import ROOT

import satdnf
from satdnf import clock
from satdnf.api import asking
from satdnf.boxes import Search
from satdnf.tabular.questions import counterfactuals, given_rows, robustness, threads
from satdnf.work import Pace

LOANS = ROOT / "instances/loans.json"  # age, income, debt, defaults
ROW = [30, 48, 38, 0]


@cache
def large():
    random = np.random.default_rng(0)
    x = random.normal(size=(600, 25))
    fitted = trained.boosted(n_estimators=120, max_depth=5).fit(x, random.random(600) < 0.5)
    return satdnf.load(fitted), fitted, x


def test_a_range_that_is_cut_short_is_still_true():
    model, fitted, x = large()
    scores = fitted.predict(x, output_margin=True)
    for timeout in 0, 0.1:
        found = satdnf.score_range(model, timeout=timeout)
        row = np.array([list(found.greatest.assignment.values())])
        assert not found.exact and found.stopped == clock.TIMED_OUT
        assert found.least.bound < scores.min() and scores.max() < found.greatest.bound
        reached = fitted.predict(row, output_margin=True)[0]
        assert reached == pytest.approx(found.greatest.reached, abs=1e-4)


def test_a_range_reports_true_bounds_on_its_way():
    seen = []
    found = asking.score_extremes(LOANS, None, asking.QuestionOptions(), lambda *e: seen.append(e))
    least, greatest = seen[0]
    assert least.bound <= found.least.bound <= least.reached
    assert greatest.reached <= found.greatest.bound <= greatest.bound


def test_no_time_gives_unknown_and_a_reason_that_may_be_too_long():
    model, _, x = large()
    assert satdnf.ignores(model, ["f0"], timeout=0) == satdnf.Unknown(clock.TIMED_OUT)
    assert satdnf.robust(model, x[:2], 1.0, timeout=0) == [satdnf.Unknown(clock.TIMED_OUT)] * 2
    reason = satdnf.why(model, x[0], timeout=0)
    assert not reason.minimal and len(reason.features) == 25


@pytest.mark.parametrize("patience", [0, robustness._PATIENCE])
def test_threads_and_batches_change_no_verdict(patience, monkeypatch):
    model, _, x = large()
    monkeypatch.setattr(robustness, "_PATIENCE", patience)
    monkeypatch.setattr(robustness, "_IN_A_THREAD", 60)
    monkeypatch.setattr(threads, "cores", lambda: 1)
    alone = satdnf.robust(model, x[:60], 0.12)
    monkeypatch.setattr(threads, "cores", lambda: 3)
    monkeypatch.setattr(robustness, "_BLOCK", 4)
    monkeypatch.setattr(given_rows, "_MOST_ROWS", 25)
    assert satdnf.robust(model, x[:60], 0.12) == alone
    assert {type(verdict) for verdict in alone} == {satdnf.Equivalent, satdnf.Counterexample}


def test_ctrl_c_leaves_true_answers(monkeypatch):
    model, _, x = large()
    advance = Search._advanced

    def interrupted(search, ticks, patience):
        if not patience and ticks < 1 << 40:
            raise KeyboardInterrupt
        return advance(search, ticks, patience)

    monkeypatch.setattr(Search, "_advanced", interrupted)
    monkeypatch.setattr(robustness, "_PATIENCE", 0)
    verdicts = satdnf.robust(model, x[:5], 0.5)
    assert len(verdicts) == 5 and satdnf.Unknown(clock.INTERRUPTED) in verdicts
    assert satdnf.score_range(model).stopped == satdnf.why(model, x[0]).stopped == clock.INTERRUPTED


def test_a_counterfactual_that_is_cut_short_has_a_true_row_and_a_true_bound(monkeypatch):
    model, fitted, x = large()
    prices = {f"f{feature}": 1 for feature in range(5)}
    best, advance = satdnf.counterfactual(model, x[0], prices), Search._advanced
    assert best.exact and best.confirmed
    monkeypatch.setattr(counterfactuals, "_FROM_BELOW", Pace(wait=-math.inf))
    seen = []
    for calls in 0, 4, 8, 16:
        left = iter(range(calls))

        def limited(search, ticks, patience, left=left):
            if next(left, None) is None:
                raise clock.OutOfTime
            return advance(search, ticks, patience)

        monkeypatch.setattr(Search, "_advanced", limited)
        seen.append(found := satdnf.counterfactual(model, x[0], prices))
        assert found.bound <= best.cost <= found.cost
        assert found.exact or found.stopped == clock.TIMED_OUT
        if found.assignment is not None:
            assert fitted.predict([list(found.assignment.values())]) != fitted.predict(x[:1])
    assert seen[0].assignment is None and not seen[0].exact
    assert any(0 < found.bound < found.cost < math.inf for found in seen)


def test_a_box_is_closed():
    assert not satdnf.robust(LOANS, [[30, 47, 38, 0]], {"income": 1})[0]
    assert satdnf.robust(LOANS, [[30, 47, 38, 0]], {"income": 0.999})[0]
    assert not satdnf.robust(LOANS, [ROW], math.inf)[0]
    assert satdnf.robust(LOANS, np.zeros((0, 4)), 1) == []


def test_a_box_outside_the_condition_says_so():
    (verdict,) = satdnf.robust(LOANS, [ROW], 5, given=satdnf.parse("income > 60"))
    assert verdict and "no row within the radius" in verdict.note


def given(text):
    return {"given": satdnf.parse(text)}


@pytest.mark.parametrize(
    ("question", "arguments", "keywords", "message"),
    [
        (satdnf.robust, ([ROW], -1), {}, "zero or more, not -1"),
        (satdnf.robust, ([ROW], math.nan), {}, "zero or more"),
        (satdnf.robust, ([ROW], None), {}, "zero or more"),
        (satdnf.robust, ([ROW], [1, 2]), {}, "2 numbers for 4 features"),
        (satdnf.robust, ([ROW], "wide"), {}, "expected a number"),
        (satdnf.robust, ([ROW], "debt=1,debt=2"), {}, "each feature once"),
        (satdnf.robust, ([ROW], {"incme": 1}), {}, "no feature.*incme"),
        (satdnf.robust, ([[1e39, 0, 0, 0]], 1), {}, "row 0.*age.*float32's range"),
        (satdnf.robust, ([[0.5, 0, 0, 0]], 1), {"integers": "age"}, "not a whole number"),
        (satdnf.robust, ([ROW], 1), {"values": "boolean"}, "neither 0 nor 1"),
        (satdnf.robust, ([ROW], 1), {"timeout": -1}, "time limit"),
        (satdnf.monotone, (), {}, "name some features"),
        (satdnf.monotone, ("debt", "debt"), {}, "both increasing and decreasing"),
        (satdnf.monotone, ("debt",), given("debt > 2 and debt < 1"), "no row meets"),
        (satdnf.ignores, ([],), {}, "name the features"),
        (satdnf.ignores, ("age",), given("incme > 2"), "incme"),
        (satdnf.why, ([ROW, ROW],), {}, "one row, not several"),
        (satdnf.why, (ROW,), given("income > 60"), "row 0.*does not meet"),
        (satdnf.why, (ROW,), {"background": np.zeros((0, 4))}, "has no rows"),
        (satdnf.counterfactual, (ROW, {}), {}, "name the features that may change"),
        (satdnf.counterfactual, (ROW, {"debt": -1}), {}, "zero or more"),
        (satdnf.counterfactual, (ROW, {"debt": math.inf}), {}, "finite"),
        (satdnf.counterfactual, (ROW, 1), {"only_up": "debt", "only_down": "debt"}, "in both"),
        (satdnf.counterfactual, (ROW, 1), {"function": "yes"}, "no class 'yes'"),
        (satdnf.counterfactual, ([ROW, ROW], 1), {}, "one row, not several"),
        (satdnf.score_range, (satdnf.parse("a"),), {}, "trained model"),
    ],
)
def test_bad_input_is_explained(question, arguments, keywords, message):
    with pytest.raises(satdnf.InputError, match=message):
        question(LOANS, *arguments, **keywords)
