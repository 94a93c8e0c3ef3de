"""CatBoost's objects, JSON files and ONNX exports against their own predictions."""

import catboost
import numpy as np
import onnx
import pytest
from pipelines import (
    CAT,
    TEXTS,
    assert_predicts,
    assert_same_shape,
    cat_classifier,
    cat_regressor,
    frame_of,
    mixed_rows,
    run,
    table,
)

from satdnf import InputError
from satdnf.api.opening import read
from satdnf.tabular.models.loading import model_in, read_object

ROWS = 10_000
ONE_HOT = {"cat_features": [*TEXTS, "kids"], "one_hot_max_size": 9}

# name: (model, target, labels, whether it can be exported)
MODELS = {
    "binary": (cat_classifier(), "binary", None, True),
    "texts": (cat_classifier(nan_mode="Max"), "binary", ["no", "yes"], True),
    "flags": (cat_classifier(loss_function="CrossEntropy"), "binary", None, True),
    "booleans": (cat_classifier(), "binary", [False, True], False),
    "classes": (cat_classifier(), "ternary", [3, 5, 9], True),
    "one-against-all": (cat_classifier(loss_function="MultiClassOneVsAll"), "ternary", None, False),
    "regressor": (cat_regressor(), "real", None, True),
    "poisson": (cat_regressor(loss_function="Poisson"), "ternary", None, False),
    "depthwise": (cat_regressor(grow_policy="Depthwise", nan_mode="Max"), "real", None, False),
    "lossguide": (cat_classifier(grow_policy="Lossguide", **ONE_HOT), "ternary", None, False),
    "one-hot": (cat_classifier(**ONE_HOT), "binary", None, False),
    "plain": (catboost.CatBoost(CAT), "real", None, True),
}


@pytest.mark.parametrize("name", MODELS)
def test_an_object_its_file_and_its_export_agree_with_predict(name, tmp_path):
    fitted, target, labels, is_exported = MODELS[name]
    listed = fitted.get_param("cat_features")
    x, y = table(target, gaps=not listed)
    x = x if listed else x.drop(columns=TEXTS)
    fitted.fit(x, np.array(labels)[y] if labels else y)
    fitted.save_model(tmp_path / "m", "json", pool=catboost.Pool(x, cat_features=listed))
    saved = model_in(read(tmp_path / "m", confirm=True))
    for model in saved, read_object(fitted):
        assert model.unchecked is None and model.features == tuple(x)
        assert_same_shape(model, saved)
        rows = mixed_rows(model, ROWS)
        assert_predicts(model, rows, fitted.predict(frame_of(model, rows)))
    if is_exported:
        fitted.save_model(tmp_path / "m.onnx", "onnx")
        export = model_in(read(tmp_path / "m.onnx", confirm=True))
        assert export.unchecked is None and (export.labels, export.link) == (
            saved.labels,
            saved.link,
        )
        assert_same_shape(saved, export)
        assert_predicts(export, rows, run(onnx.load(tmp_path / "m.onnx"), frame_of(export, rows)))


def test_a_threshold_and_a_scale_that_were_set_later():
    x, y = table()
    fitted = cat_classifier().fit(x := x.drop(columns=TEXTS), y)
    fitted.set_probability_threshold(0.3)
    fitted.set_scale_and_bias(2, 0.25)
    model = read_object(fitted)
    rows = mixed_rows(model, 1000)
    assert_predicts(model, rows, fitted.predict(rows))


def test_an_object_learns_the_names_of_its_categories(tmp_path):
    x, y = table()
    fitted = cat_classifier(**ONE_HOT).fit(x, y)
    fitted.save_model(tmp_path / "m", "json", pool=catboost.Pool(x, cat_features=[*TEXTS, "kids"]))
    model, saved = read_object(fitted), model_in(read(tmp_path / "m"))
    assert "hill" in saved.categories[1].labels and "hill" not in model.categories[1].labels
    assert model.categories[3].labels == saved.categories[3].labels
    assert model.knowing([*x.region, *x.plan, "moon"]).categories == saved.categories
    assert "1" in saved.knowing(["1"]).categories[3].labels


def test_categories_that_are_large_numbers():
    x, y = table()
    x = x.assign(region=x.region.map({"hill": 94110, "coast": 3, "city": 2024, "isle": 10115}))
    model = read_object(cat_classifier(**ONE_HOT).fit(x, y)).knowing([94110])
    assert 94110 in model.categories[1].labels
    assert len(model.categories[1].labels) > 1 and set(model.categories[1].labels) <= set(x.region)


def test_what_is_refused(tmp_path):
    x, y = table()
    with pytest.raises(InputError, match=r"target statistics.*one_hot_max_size"):
        read_object(cat_classifier(**ONE_HOT | {"one_hot_max_size": 2}).fit(x, y))
    with pytest.raises(InputError, match="several numbers"):
        read_object(cat_regressor(loss_function="RMSEWithUncertainty").fit(x[["debt"]], y))
    with pytest.raises(InputError, match="not fitted"):
        read_object(cat_regressor())
    fitted = cat_classifier(**ONE_HOT).fit(x, y)
    for form, cause in ("json", "only hashes.*pool="), ("cbm", "binary format.*format='json'"):
        fitted.save_model(tmp_path / "m", form)
        with pytest.raises(InputError, match=cause):
            read(tmp_path / "m")
