"""Model files as people save them, damaged ones, and everything that is refused by name."""

import gzip
import json
import pickle
import random
import re
import sys

import joblib
import numpy as np
import pytest
import xgboost
from pipelines import NUMBERS, TEXTS, cat_classifier, exported_pipeline, table
from sklearn import ensemble, linear_model, pipeline, preprocessing, svm, tree
from sklearn.compose import make_column_transformer
from trained import XGB, boosted, data, decision_tree, exported, light

import satdnf
from satdnf import InputError


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    x, y = data(gaps=True)
    first = boosted(n_estimators=2, enable_categorical=True, feature_types=list("qqqcq")).fit(x, y)
    second = light(n_estimators=2, min_data_per_group=5).fit(x, y, categorical_feature=[3])
    third = tmp_path_factory.mktemp("catboost") / "model"
    cat_classifier(iterations=2).fit(x, y).save_model(third, "json")
    content = json.loads(third.read_text())
    content["model_info"] = {"params": {"loss_function": {"type": "Logloss"}}}
    steps = make_column_transformer(
        (preprocessing.StandardScaler(), NUMBERS), (preprocessing.OneHotEncoder(), TEXTS)
    )
    whole = pipeline.make_pipeline(steps, decision_tree(max_depth=2)).fit(*table())
    return {
        "catboost": json.dumps(content).encode(),
        "pipeline": exported_pipeline(whole, table()[0]).SerializeToString(),
        "json": bytes(first.get_booster().save_raw("json")),
        "ubj": bytes(first.get_booster().save_raw("ubj")),
        "txt": second.booster_.model_to_string().encode(),
        "onnx": exported(decision_tree().fit(*data())).SerializeToString(),
    }


@pytest.fixture
def load(tmp_path):
    def loaded(content, name="model"):
        (tmp_path / name).write_bytes(content)
        return satdnf.load(tmp_path / name)

    return loaded


def test_content_tells_the_format_whatever_the_encoding(saved, load):
    for kind, content in saved.items():
        forms = [gzip.compress(content)]
        if kind in ("json", "txt", "catboost"):
            text = content.decode()
            text = json.dumps(json.loads(text), indent=2) if kind == "json" else text
            forms += [
                f"\n{text}".replace("\n", " \r\n").encode(code) for code in ("utf-8-sig", "utf-16")
            ]
        for form in forms:
            assert satdnf.verify(load(form, "model.cnf"), load(content), missing=True)


@pytest.mark.parametrize("kind", ["json", "ubj", "txt", "onnx", "catboost", "pipeline"])
def test_damage_gives_an_error_and_never_a_crash(saved, load, kind):
    content, draw, refused = saved[kind], random.Random(0), 0
    end = content.index(b"end of trees") if kind == "txt" else len(content) - 30
    for size in range(40, end, end // 20):
        with pytest.raises(InputError, match="model"):
            load(content[:size])
    numbers = [match.span() for match in re.finditer(rb"-?\d+", content[:end])]
    for _ in range(150):
        if kind in ("json", "txt", "catboost"):
            (start, stop), new = (
                draw.choice(numbers),
                draw.choice([b"-7", b"0", b"3", b"99999", b""]),
            )
        else:
            stop = (start := draw.randrange(end)) + 1
            new = bytes([draw.choice([0, 1, 5, 127, 255])])
        try:
            load(content[:start] + new + content[stop:])
        except InputError:
            refused += 1
    assert refused > 20


def test_an_error_names_the_line(saved, load):
    text = saved["txt"].decode()
    line = text[: text.index("left_child=")].count("\n") + 1
    with pytest.raises(InputError, match=f"model:{line}: `left_child` has 7 values, not 6"):
        load(text.replace("left_child=", "left_child=1 ", 1).encode())


class Trap:
    def __reduce__(self):
        return sys.exit, ("a pickle was opened",)


def test_a_pickle_is_never_opened(load, tmp_path):
    contents = [pickle.dumps(Trap(), protocol) for protocol in (2, 5)]
    for compress in 0, 3, "gzip":
        joblib.dump(Trap(), tmp_path / "dumped", compress=compress)
        contents.append((tmp_path / "dumped").read_bytes())
    for content, name in *((content, "model") for content in contents), (b"(dp0\n.", "old.pkl"):
        with pytest.raises(InputError, match=r"never opened.*save_model"):
            load(content, name)


def test_files_that_lack_something_are_refused_by_name(load, tmp_path):
    booster = boosted().fit(*data()).get_booster()
    contents = {}
    for form in "json", "text":
        booster.dump_model(tmp_path / "dump", dump_format=form)
        contents[(tmp_path / "dump").read_bytes()] = "XGBoost dump, which lacks the base score"
    contents[booster.save_config().encode()] = "without the trees"
    contents[json.dumps(light().fit(*data()).booster_.dump_model()).encode()] = "JSON dump"
    contents[tree.export_text(decision_tree().fit(*data())).encode()] = "export_text.*fitted model"
    contents[b'<?xml version="1.0"?>\n<PMML version="4.4"></PMML>'] = "PMML.*export that to ONNX"
    for content, cause in contents.items():
        with pytest.raises(InputError, match=cause):
            load(content)


def squared(labels, scores):
    return scores - labels, np.ones(len(labels))


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (pipeline.make_pipeline(preprocessing.Normalizer(), decision_tree()), "step Normalizer"),
        (svm.SVC(), "SVC is not supported"),
        (ensemble.IsolationForest(n_estimators=2), "IsolationForest is not .* random forests"),
        (linear_model.LinearRegression(), "LinearRegression is not supported"),
        (ensemble.AdaBoostClassifier(n_estimators=2), "AdaBoostClassifier"),
        (ensemble.GradientBoostingClassifier(n_estimators=1, init=decision_tree()), "starts from"),
        (ensemble.GradientBoostingClassifier(n_estimators=1), "takes no missing values"),
        (light(linear_tree=True), "linear trees"),
        (light(objective=squared), "objective 'custom'"),
        (boosted(objective=squared), "custom objective"),
        (light(pred_early_stop=True), "pred_early_stop"),
        (xgboost.XGBClassifier(booster="gblinear", n_estimators=1), "gblinear"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_models_that_are_not_supported(model, cause):
    with pytest.raises(InputError, match=cause):
        satdnf.verify(model.fit(*data()), True, missing=True)


def test_models_that_are_unfitted_or_have_several_targets():
    for model in boosted(), light(), decision_tree():
        with pytest.raises(InputError, match="not fitted"):
            satdnf.verify(model, True)
    x, y = data()
    for model in decision_tree(), xgboost.XGBRegressor(**XGB), linear_model.RidgeClassifier():
        with pytest.raises(InputError, match="several"):
            satdnf.verify(model.fit(x, np.column_stack([y, 1 - y])), True)


def test_without_the_extra_the_error_says_what_to_install(saved, load, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnx", None)
    with pytest.raises(InputError, match=r"needs onnx: pip install 'satdnf\[models\]'"):
        load(saved["onnx"])


def test_a_name_that_xgboost_cannot_be_given_leaves_the_reading_unchecked(tmp_path):
    content = json.loads(boosted().fit(*data()).get_booster().save_raw("json"))
    content["learner"]["feature_names"] = ["\ud800", *"abcd"]
    (tmp_path / "model.json").write_text(json.dumps(content))
    with pytest.warns(match="was not checked"):
        assert satdnf.load(tmp_path / "model.json", confirm=True).model.unchecked
