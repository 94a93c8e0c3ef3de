"""ONNX graphs that no converter here writes, against ONNX Runtime."""

import numpy as np
import pytest
from onnx import TensorProto, helper, numpy_helper
from sklearn import linear_model, pipeline, preprocessing
from trained import awkward_rows, data, exported, forest, light, predicted

import satdnf
from satdnf import InputError
from satdnf.models.objects import as_prediction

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
        (graph("TreeEnsembleRegressor", **regressor, aggregate_function="MAX"), "MAX"),
        (graph("TreeEnsembleRegressor", **regressor, post_transform="PROBIT"), "PROBIT"),
    ]:
        with pytest.raises(InputError, match=cause):
            as_prediction(model)
