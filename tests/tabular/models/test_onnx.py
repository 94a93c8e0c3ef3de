"""ONNX graphs that no converter here writes, against ONNX Runtime."""

import lightgbm
import numpy as np
import onnxmltools
import pytest
from onnx import TensorProto, helper, numpy_helper
from onnxmltools.convert.common.data_types import FloatTensorType
from pipelines import assert_same_shape
from sklearn import linear_model, pipeline, preprocessing
from trained import LGB, awkward_rows, data, exported, forest, light, predicted

import satdnf
from satdnf import InputError
from satdnf.tabular.models.objects import as_prediction

MODES = ["LEQ", "LT", "GTE", "GT", "EQ", "NEQ"]


def graph(operator, kind=TensorProto.FLOAT, **attributes):
    outputs = ["y", "p"][: 1 + operator.endswith("Classifier")]
    node = helper.make_node(operator, ["x"], outputs, domain="ai.onnx.ml", **attributes)
    source = helper.make_tensor_value_info("x", kind, [None, 2])
    body = helper.make_graph([node], "g", [source], [helper.make_empty_tensor_value_info("y")])
    version = helper.make_opsetid("ai.onnx.ml", 5 if operator == "TreeEnsemble" else 3)
    return helper.make_model(
        body, opset_imports=[version, helper.make_opsetid("", 17)], ir_version=9
    )


def two_stumps(votes, modes=("LEQ", "LT"), weights=(1, -2, 4, -3), ids=(0, 0, 0, 0), tracks=0):
    return {
        "nodes_treeids": [0, 0, 0, 7, 7, 7],
        "nodes_nodeids": [0, 1, 2] * 2,
        "nodes_featureids": [0, 0, 0, 1, 0, 0],
        "nodes_modes": [word for mode in modes for word in (f"BRANCH_{mode}", "LEAF", "LEAF")],
        "nodes_values": [0.1, 0, 0, 2, 0, 0],
        "nodes_truenodeids": [1, 0, 0, 2, 0, 0],
        "nodes_falsenodeids": [2, 0, 0, 1, 0, 0],
        "nodes_missing_value_tracks_true": [tracks, 0, 0] * 2,
        f"{votes}_treeids": [0, 0, 7, 7],
        f"{votes}_nodeids": [1, 2] * 2,
        f"{votes}_ids": list(ids),
        f"{votes}_weights": list(map(float, weights)),
    }


def classifier(**settings):
    stumps = two_stumps(
        "class", **{k: settings.pop(k) for k in ("weights", "ids") if k in settings}
    )
    return graph("TreeEnsembleClassifier", **{"classlabels_int64s": [0, 1]} | stumps | settings)


def check_regressor(original):
    prediction = as_prediction(original)
    rows = awkward_rows(prediction.model, 400, True)
    assert (prediction.model.scores(rows)[:, 0] == predicted(original, rows)).all()
    for constant in True, False:
        found = satdnf.verify(original, constant, cut=0.25, missing=True)
        assert (predicted(original, [list(found.assignment.values())]) >= 0.25) != constant


@pytest.mark.parametrize("kind", [TensorProto.FLOAT, TensorProto.DOUBLE])
@pytest.mark.parametrize("tracks", [0, 1])
@pytest.mark.parametrize("mode", MODES)
def test_every_comparison(mode, tracks, kind):
    stumps = two_stumps("target", (mode, mode), tracks=tracks)
    settings = {
        "n_targets": 1,
        "base_values": [0.5],
        "aggregate_function": ["SUM", "AVERAGE"][tracks],
    }
    check_regressor(graph("TreeEnsembleRegressor", kind, **stumps, **settings))


def test_equality_after_rounding_holds_on_a_range_of_float64():
    stumps = two_stumps("target", ("EQ", "EQ"), (0, 0, 0, 1))
    model, rule = graph("TreeEnsembleRegressor", n_targets=1, **stumps), satdnf.parse("f1 == 2")
    assert satdnf.verify(model, rule, cut=1, values="float32")
    value = satdnf.verify(model, rule, cut=1).assignment["f1"]
    assert value != 2 and np.float32(value) == 2


def test_the_newer_operator():
    def tensor(values, kind=np.float32):
        return numpy_helper.from_array(np.array(values, kind))

    nodes = {
        "nodes_modes": tensor([3, 6, 1], np.uint8),
        "nodes_splits": tensor([0.5, 0, -1]),
        "nodes_featureids": [0, 1, 1],
        "nodes_truenodeids": [1, 0, 3],
        "nodes_trueleafs": [0, 1, 1],
        "nodes_falsenodeids": [2, 1, 4],
        "nodes_falseleafs": [1, 1, 1],
        "nodes_missing_value_tracks_true": [1, 0, 1],
        "membership_values": tensor([1, 3.5, np.nan]),
    }
    leaves = {"leaf_targetids": [0] * 5, "leaf_weights": tensor([1, -2, 4, -8, 16])}
    check_regressor(graph("TreeEnsemble", n_targets=1, tree_roots=[0, 2], **nodes, **leaves))


@pytest.mark.parametrize("transform", ["NONE", "LOGISTIC"])
@pytest.mark.parametrize(
    "settings",
    [
        {"weights": (0.1, -0.2, 0.3, 0)},
        {"weights": (0.1, 0.25, 0.25, 0.5)},
        {"weights": (0.1, 0.25, 0.25, 0.5), "base_values": [-0.2]},
        {"weights": (0.1, -0.2, 0.3, 0), "base_values": [0.25, 0.25]},
        {"weights": (0.1, 0.25, 0.25, 0.5), "ids": (1, 1, 1, 1)},
        {"weights": (0.1, 0.25, 0.25, 0.5), "ids": (1, 1, 1, 1), "base_values": [0.4]},
        {"weights": (-1, 1, 0, 0), "ids": (1, 1, 1, 1), "base_values": [0.0, 0.0]},
        {"weights": (-1, 1, 2, -2), "ids": (0, 0, 1, 1)},
        {"weights": (-1, 1, 2, -2), "ids": (0, 0, 1, 1), "base_values": [0.5, 0.5]},
        {"weights": (1, 2, 2, 1), "ids": (0, 2, 1, 2), "classlabels_int64s": [0, 1, 2]},
    ],
    ids=str,
)
def test_labels_are_those_of_the_runtime(settings, transform):
    original = classifier(**settings, post_transform=transform)
    model, rows = as_prediction(original).model, np.array([[0, 0], [0, 3], [1, 0], [1, 3.0]])
    scores = model.scores(rows)
    labels = scores.argmax(axis=1) if model.outputs > 1 else scores[:, 0] > model.border
    assert labels.tolist() == predicted(original, rows).tolist()


def test_columns_that_are_inputs_of_their_own_have_names():
    original = graph("TreeEnsembleRegressor", n_targets=1, **two_stumps("target"))
    body, kinds = original.graph, {"age": TensorProto.INT64, "debt": TensorProto.DOUBLE}
    del body.input[:]
    body.node.insert(0, helper.make_node("Concat", ["age32", "debt32"], ["x"], axis=1))
    for name, kind in kinds.items():
        body.input.append(helper.make_tensor_value_info(name, kind, [None, 1]))
        body.node.insert(0, helper.make_node("Cast", [name], [f"{name}32"], to=TensorProto.FLOAT))
    rule = satdnf.parse("debt >= 2")
    assert satdnf.verify(original, rule, cut=0, values="float32")
    found = satdnf.verify(original, rule, cut=0).assignment
    assert found["debt"] < 2 and predicted(original, [list(found.values())]) >= 0


def followed(original, *steps):
    """The regressor with these operators after it. Each may have a constant."""
    body = original.graph
    for index, (operator, *number) in enumerate(steps):
        body.node[-1].output[0] = f"before{index}"
        body.initializer.extend(
            numpy_helper.from_array(np.float32([x]), f"c{index}") for x in number
        )
        body.node.append(
            helper.make_node(operator, [f"before{index}", *[f"c{index}"] * len(number)], ["y"])
        )
    return original


@pytest.mark.parametrize(
    "steps",
    [
        [("Identity",), ("Exp",)],
        [("Mul", 0.5), ("Add", 1), ("Sigmoid",), ("Mul", 3)],
        [("Sub", 7), ("Div", 4)],
    ],
    ids=str,
)
def test_operators_after_a_regressor(steps):
    original = followed(graph("TreeEnsembleRegressor", n_targets=1, **two_stumps("target")), *steps)
    model, rows = as_prediction(original).model, np.array([[0, 0], [0, 3], [1, 0], [1, 3.0]])
    assert np.allclose(model.numbers(model.scores(rows))[:, 0], predicted(original, rows))


def test_the_runtime_ignores_a_regressors_transform():
    stumps = two_stumps("target")
    original = graph("TreeEnsembleRegressor", n_targets=1, post_transform="LOGISTIC", **stumps)
    model = as_prediction(original).model
    assert model.link == "identity" and "ignores" in model.warnings[0]
    assert predicted(original, [[0, 0]]) == model.scores(np.zeros((1, 2)))[0] == -2


def test_a_regressor_that_is_split_into_parts():
    fitted = lightgbm.LGBMRegressor(**LGB).fit(*data("real"))
    columns = [("x", FloatTensorType([None, 5]))]
    parts = onnxmltools.convert_lightgbm(fitted, initial_types=columns, split=2)
    assert sum(node.op_type == "TreeEnsembleRegressor" for node in parts.graph.node) == 3
    assert_same_shape(as_prediction(parts).model, as_prediction(fitted).model)


def test_features_are_in_the_order_of_the_inputs_however_they_are_wired():
    original = graph("TreeEnsembleRegressor", n_targets=1, **two_stumps("target"))
    body = original.graph
    del body.input[:]
    for name, width in ("age", 1), ("money", 2):
        body.input.append(helper.make_tensor_value_info(name, TensorProto.FLOAT, [None, width]))
    body.node.insert(0, helper.make_node("Concat", ["money", "age"], ["x"], axis=1))
    model = as_prediction(original).model
    assert model.features == ("age", "money[0]", "money[1]") and model.unchecked is None
    assert model.forest.feature[model.forest.roots].tolist() == [1, 2]


@pytest.mark.parametrize("batch", [1, 7])
def test_a_graph_that_takes_a_fixed_number_of_rows(batch):
    x, y = data()
    fitted, columns = light().fit(x, y), [("x", FloatTensorType([batch, 5]))]
    model = as_prediction(onnxmltools.convert_lightgbm(fitted, initial_types=columns)).model
    assert (model.original.predict(x[:10], "float32").classes == fitted.predict(x[:10])).all()


def test_what_is_refused():
    scaled = pipeline.make_pipeline(preprocessing.Normalizer(), forest()).fit(*data())
    bagged = light(boosting_type="rf", subsample=0.5, subsample_freq=1).fit(*data())
    regressor = two_stumps("target") | {"n_targets": 1}
    for model, cause in [
        (exported(scaled), "operator Normalizer before the model"),
        (exported(linear_model.SGDClassifier().fit(*data())), "operators are MatMul"),
        (exported(bagged), "by other operators.*ArgMax"),
        (classifier(ids=(0, 1, 0, 1)), "disagree"),
        (classifier(ids=(0, 1, 2, 2), classlabels_int64s=[0, 1, 2]), "no vote"),
        (classifier(nodes_truenodeids=[0, 0, 0, 2, 0, 0]), "tree 0 has a cycle"),
        (classifier(nodes_truenodeids=[1, 0, 0, 9, 0, 0]), "tree 7 lacks node 9"),
        (followed(graph("TreeEnsembleRegressor", **regressor), ("Neg",)), "Neg after"),
        (followed(graph("TreeEnsembleRegressor", **regressor), ("Mul", -1)), "Mul after"),
        (followed(graph("TreeEnsembleRegressor", **regressor), ("Exp",), ("Add", 1)), "Add after"),
        (graph("TreeEnsembleRegressor", **regressor, aggregate_function="MAX"), "MAX"),
        (graph("TreeEnsembleRegressor", **regressor, post_transform="PROBIT"), "PROBIT"),
    ]:
        with pytest.raises(InputError, match=cause):
            as_prediction(model)
