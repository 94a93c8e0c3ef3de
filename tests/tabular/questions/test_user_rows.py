"""Answers about the user's rows, as those are held and typed, against the model's own library."""

import catboost
import lightgbm
import numpy as np
import pandas as pd
import pytest
import trained
import xgboost
from skl2onnx import to_onnx
from sklearn.compose import make_column_transformer
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.tree import DecisionTreeClassifier

import satdnf
from satdnf.errors import InputError, InputWarning


@pytest.mark.parametrize("row", [[[0.7]], np.float32([[0.7]])])
@pytest.mark.parametrize("values", [None, "float32"])
def test_a_box_includes_its_upper_end_as_typed(row, values):
    x = np.repeat(np.arange(11) / 10, 30)[:, None]
    fitted = xgboost.XGBClassifier(n_estimators=5, n_jobs=1).fit(x, x[:, 0] >= 0.8)
    assert satdnf.robust(fitted, row, 0.1, values=values)[0].confirmed
    assert satdnf.robust(fitted, row, 0.0999, values=values)[0]


def test_a_box_includes_its_lower_end_as_typed():
    x = np.repeat([0.1, 0.5], 30)[:, None]
    fitted = HistGradientBoostingClassifier(max_iter=5).fit(x, x[:, 0] > 0.3)
    (verdict,) = satdnf.robust(fitted, [[0.4]], 0.1)
    assert verdict.confirmed and verdict.assignment == {"f0": 0.3}


def test_a_category_with_a_radius_by_name_takes_any_value():
    x = pd.DataFrame({"plan": pd.Categorical(["basic", "gold"] * 20), "age": np.arange(40.0)})
    fitted = xgboost.XGBClassifier(n_estimators=3, enable_categorical=True, n_jobs=1)
    fitted.fit(x, x.plan == "gold")
    verdicts = satdnf.robust(fitted, x[:2], {"plan": 1})
    assert [verdict.assignment["plan"] for verdict in verdicts] == ["gold", "basic"]
    assert all(verdict.confirmed for verdict in verdicts) and all(satdnf.robust(fitted, x[:2], 1))


def test_the_score_is_that_of_the_true_class():
    x = np.arange(100.0)[:, None]
    settings = {"thread_count": 1, "verbose": 0, "allow_writing_files": False}
    fitted = catboost.CatBoostClassifier(3, depth=1, class_names=[1, 0], **settings)
    model = satdnf.load(fitted.fit(x, (x[:, 0] < 50) * 1))
    assert satdnf.monotone(model, ["f0"]).confirmed and satdnf.monotone(model, decreasing=["f0"])
    assert fitted.predict([satdnf.score_range(model).greatest.assignment["f0"]]) == 1
    assert satdnf.counterfactual(model, [70], 1, function="1").becomes == "1"


def test_the_range_of_an_export_that_divides_its_sum():
    from onnxmltools import convert_lightgbm
    from onnxmltools.convert.common.data_types import FloatTensorType

    x = np.random.default_rng(0).integers(0, 10, (300, 2)).astype("f4")
    settings = {"subsample": 0.8, "subsample_freq": 1, "verbose": -1, "n_jobs": 1}
    fitted = lightgbm.LGBMRegressor(boosting_type="rf", n_estimators=100, max_depth=3, **settings)
    fitted.fit(x, x.sum(axis=1) + 10)
    export = convert_lightgbm(fitted, initial_types=[("x", FloatTensorType([None, 2]))])
    assert satdnf.score_range(export).greatest.bound == pytest.approx(fitted.predict(x).max())
    gap = satdnf.score_range(export, minus=fitted, integers="f0,f1", values="float32")
    assert gap.exact and -1e-4 < gap.least.bound <= gap.greatest.bound < 1e-4


def test_no_answer_hides_that_the_library_breaks_a_tie_otherwise():
    from onnxruntime import InferenceSession

    random = np.random.default_rng(0)
    x = random.normal(size=(800, 3)).astype("f4")
    fitted = RandomForestClassifier(10, random_state=0)
    fitted.fit(x[:300], (x[:300, 0] + random.normal(size=300) > 0) * 1)
    export = to_onnx(fitted, x[:1], options={"zipmap": False})
    session, model = InferenceSession(export.SerializeToString()), satdnf.load(export)
    labels = session.run(None, {"X": x})[0]
    odd = np.flatnonzero(labels != [model(row) for row in x])
    row, label = x[odd[0]], str(labels[odd[0]])
    with pytest.warns(InputWarning, match=f"library gives this row {label}, where") as caught:
        assert "near the border" in repr(satdnf.why(model, row))
        assert "near the border" in satdnf.robust(model, [row], 0)[0].reason
        assert "near the border" in satdnf.ignores(model, "f0", rows=[row]).note
        found = satdnf.counterfactual(model, row, 1)
    changed = np.float32([list(found.assignment.values())])
    assert (
        found.prediction == label != found.becomes == str(session.run(None, {"X": changed})[0][0])
    )
    assert caught[0].filename == __file__


def test_a_pipeline_is_read_in_the_type_of_the_rows():
    random = np.random.default_rng(3)
    x = random.integers(18, 70, (1000, 3)).astype("f4")
    booster = xgboost.XGBClassifier(n_estimators=20, max_depth=3, n_jobs=1)
    fitted = make_pipeline(StandardScaler(), booster)
    model = satdnf.load(fitted.fit(x, x[:, 0] + x[:, 1] + random.normal(0, 8, 1000) > 88))
    odd = x[fitted.predict(x) != fitted.predict(x.astype("f8"))][:3]
    assert len(odd) and all(satdnf.robust(model, odd, 0))
    for row, label in zip(odd, fitted.predict(odd)):
        assert satdnf.why(model, row).prediction == str(int(label))


def test_none_in_a_text_column_is_not_passed_off_as_missing():
    steps = SimpleImputer(strategy="most_frequent"), OneHotEncoder(handle_unknown="ignore")
    fitted = make_pipeline(*steps, DecisionTreeClassifier())
    fitted.fit(pd.DataFrame({"c": list("aaabc")}, dtype=object), [1, 1, 1, 0, 0])
    with pytest.warns(InputWarning, match="is None"):
        reason = satdnf.why(fitted, pd.DataFrame({"c": [None]}, dtype=object))
    assert "library gives this row 0" in reason.notes[0]


@pytest.mark.parametrize("make", [trained.boosted, trained.light])
def test_a_column_of_bools_is_named_bare(make):
    x = pd.DataFrame(np.random.default_rng(0).random((200, 2)) < 0.5, columns=["a", "b"])
    fitted = make().fit(x, (x.a & ~x.b) * 1)
    assert satdnf.why(fitted, x[x.a & ~x.b][:1]).rule == "a and not b"
    assert satdnf.why(fitted, {"a": 1, "b": 0}).rule.startswith("a >= 1 and b <= 0")


@pytest.fixture(scope="module")
def loans():
    """A pipeline, and its rows. Some incomes are missing."""
    random = np.random.default_rng(0)
    rows = pd.DataFrame({"income": random.normal(50, 20, 500), "age": random.integers(18, 70, 500)})
    rows["region"] = random.choice(["hill", "coast", "city", "plain"], 500)
    y = rows.income + 25 * (rows.region == "hill") + random.normal(0, 5, 500) > 55
    rows.loc[::25, "income"] = np.nan
    columns = make_column_transformer(
        (StandardScaler(), ["income", "age"]), (OneHotEncoder(handle_unknown="ignore"), ["region"])
    )
    return make_pipeline(columns, trained.boosted(n_estimators=30)).fit(rows, y * 1), rows


def test_the_rows_for_which_a_category_matters(loans):
    fitted, rows = loans
    own = fitted.predict(rows)
    changed = [fitted.predict(rows.assign(region=r)) != own for r in [*set(rows.region), "moon"]]
    verdict = satdnf.ignores(fitted, "region", rows=rows)
    assert list(verdict.differing_rows) == np.flatnonzero(np.any(changed, axis=0)).tolist()
    assert verdict.confirmed and verdict.assignment["age"] in set(rows.age)


def test_a_counterfactual_of_a_pipeline_is_confirmed_and_not_beaten(loans):
    fitted, rows = loans
    model, incomes = satdnf.load(fitted), np.arange(0, 120, 0.05)
    for _, row in rows[1:6].iterrows():
        found = satdnf.counterfactual(model, row, {"income": 1, "region": 12})
        tried = pd.DataFrame({"income": incomes, "age": row.age}).merge(
            rows[["region"]].drop_duplicates(), how="cross"
        )
        costs = abs(tried.income - row.income) + 12 * (tried.region != row.region)
        least = costs[fitted.predict(tried) != int(found.prediction)].min()
        assert found.exact and found.confirmed and least - 0.051 < found.cost <= least
        assert fitted.predict(pd.DataFrame([{**row, **found.changes}])) == int(found.becomes)
        assert all(len(str(value)) <= 6 for value in found.changes.values())


def test_a_reason_with_a_background_covers_more_and_counts_rightly(loans):
    fitted, rows = loans
    model, own, gained = satdnf.load(fitted), fitted.predict(rows), 0

    def meeting(rule):
        query = rule.replace("missing(income)", "income.isna()")
        return rows.eval(query, engine="python").to_numpy()

    for index in range(5):
        reason = satdnf.why(model, rows[index : index + 1], background=rows)
        met = meeting(reason.rule)
        assert met[index] and reason.covers == met.sum() and set(own[met]) == {own[index]}
        present = satdnf.parse(f"({reason.rule}) and not missing(age) and not missing(region)")
        if reason.prediction == "1":
            assert satdnf.implies(present, model, missing=True)
        gained += reason.covers - meeting(satdnf.why(model, rows[index : index + 1]).rule).sum()
    assert gained > 50


def test_a_background_chooses_among_prime_implicants():
    rule, data = satdnf.parse("a or b"), np.array([[0, 1], [0, 1], [1, 0], [0, 0]])
    for background, text in (data, "b"), (data[:, ::-1], "a"):
        reason = satdnf.why(rule, [1, 1], background=background)
        assert (reason.rule, reason.covers) == (text, 2)


@pytest.mark.parametrize("objective", ["reg:squarederror", "count:poisson"])
def test_a_tolerance_is_on_the_scale_of_predict(objective):
    x, y = trained.data("positive")
    fitted = xgboost.XGBRegressor(objective=objective, **trained.XGB).fit(x, y)
    steps = np.linspace(-0.3, 0.3, 601)[:, None] * np.eye(x.shape[1])[0]
    moves = np.array(
        [abs(fitted.predict(row + steps) - fitted.predict([row])).max() for row in x[:30]]
    )
    tolerance = float(moves.max()) / 2.01
    verdicts = satdnf.robust(fitted, x[:30], {"f0": 0.3}, tolerance=tolerance)
    assert list(map(bool, verdicts)) == (moves <= tolerance).tolist() and any(verdicts)
    assert all(verdict.confirmed for verdict in verdicts if not verdict)


def test_a_change_from_zero_is_printed_as_a_round_number():
    x = np.repeat([0.0, 5.0], 30)[:, None]
    found = satdnf.counterfactual(trained.light().fit(x, x[:, 0] > 0), [0], 1)
    assert found.confirmed and found.cost < 1e-30 and [*found.changes.values()] == [0.001]


def test_a_column_with_other_punctuation_is_another_column():
    frame = pd.DataFrame({"age<30": [0.0, 1, 0, 1], "debt": [0.0, 0, 1, 1]})
    model = DecisionTreeClassifier().fit(frame, frame["age<30"] > 0)
    opposite = frame.rename(columns={"age<30": "age>30"})
    with pytest.raises(InputError, match="no column for 'age<30'"):
        satdnf.robust(model, opposite, 0.1)
    with pytest.raises(InputError, match="no column for 'age<30'"):
        satdnf.verify(model, model, rows=opposite)


def test_lightgbm_takes_its_own_frame_and_keeps_names_apart_that_differ_in_a_sign():
    def fitted(frame):
        return lightgbm.LGBMClassifier(n_estimators=2, verbose=-1).fit(frame, frame.iloc[:, 0] > 0)

    values = np.random.default_rng(0).integers(2, size=(100, 2)).astype(float)
    frame = pd.DataFrame(values, columns=["blood A+", "blood A-"])
    model = fitted(frame)
    assert satdnf.why(model, frame[:1]).features == ["blood_A+"]
    assert satdnf.verify(model, model, rows=frame)
    young, old = (fitted(pd.DataFrame(values, columns=[n, "debt"])) for n in ("age<30", "age>30"))
    with pytest.warns(UserWarning, match="only the (left|right) side has"):
        assert not satdnf.verify(young, old)


def test_a_category_that_is_no_float32_leaves_the_range_of_the_other_features():
    frame = pd.DataFrame({"dose": [0.1, 0.1, 0.5, 0.5], "age": [20.0, 40, 20, 40]})
    columns = make_column_transformer((OneHotEncoder(), ["dose"]), remainder="passthrough")
    model = make_pipeline(columns, DecisionTreeClassifier(random_state=0)).fit(frame, [0, 1, 0, 0])
    with pytest.raises(InputError, match="beyond float32's range"):
        satdnf.robust(model, {"dose": 0.1, "age": 1e39}, 1)


def test_a_condition_on_missing_values_gets_no_warning_where_the_rows_have_some():
    frame = pd.DataFrame({"a": [np.nan, np.nan, 1, 1], "b": [0.0, 1, 0, 1]})
    model = DecisionTreeClassifier(random_state=0).fit(frame, [0, 1, 0, 1])
    found = satdnf.ignores(model, "b", rows=frame, given=satdnf.parse("missing(a)"))
    assert (found.differing_rows, found.warnings) == ((0, 1), ())
