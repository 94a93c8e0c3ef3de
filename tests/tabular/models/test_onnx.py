"""ONNX graphs that no converter here writes, against ONNX Runtime."""

import itertools
import random

import lightgbm
import numpy as np
import onnxmltools
import pytest
from onnx import TensorProto, helper, numpy_helper
from onnxmltools.convert.common.data_types import FloatTensorType
from pipelines import assert_same_shape, exported_pipeline
from sklearn import linear_model, pipeline, preprocessing
from trained import LGB, awkward_rows, data, decision_tree, exported, forest, light, predicted

import satdnf
from satdnf import InputError
from satdnf.tabular.models.loading import as_prediction
from satdnf.tabular.models.prediction import classes_of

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


@pytest.mark.parametrize("steps", [[("Div", 100)], [("Mul", 0.3), ("Add", 2)], [("Div", 2.5)]])
def test_the_range_is_that_of_the_graphs_output(steps):
    plain = graph("TreeEnsembleRegressor", n_targets=1, **two_stumps("target"))
    original = followed(graph("TreeEnsembleRegressor", n_targets=1, **two_stumps("target")), *steps)
    rows = [[0, 0], [0, 3], [1, 0], [1, 3]]
    for minus, numbers in (None, 0), (plain, predicted(plain, rows)):
        found, numbers = satdnf.score_range(original, minus), predicted(original, rows) - numbers
        assert (found.least.bound, found.greatest.bound) == pytest.approx(
            (numbers.min(), numbers.max())
        )


def equalities(first, second, tracks=(0, 0)):
    """f0 == 1 leads to the `first` votes, or else f0 == 2 to the `second`."""
    return graph(
        "TreeEnsembleClassifier",
        classlabels_int64s=[0, 1, 2],
        nodes_treeids=[0] * 5,
        nodes_nodeids=range(5),
        nodes_featureids=[0] * 5,
        nodes_values=[1.0, 0, 2, 0, 0],
        nodes_modes=["BRANCH_EQ", "LEAF", "BRANCH_EQ", "LEAF", "LEAF"],
        nodes_truenodeids=[1, 0, 3, 0, 0],
        nodes_falsenodeids=[2, 0, 4, 0, 0],
        nodes_missing_value_tracks_true=[tracks[0], 0, tracks[1], 0, 0],
        class_treeids=[0] * 9,
        class_nodeids=np.repeat([1, 3, 4], 3).tolist(),
        class_ids=[0, 1, 2] * 3,
        class_weights=list(map(float, [*first, *second, 9, 0, 0])),
    )


def test_equalities_that_the_runtime_joins_to_another_effect_are_refused(tmp_path):
    def loaded(original):
        (tmp_path / "model.onnx").write_bytes(original.SerializeToString())
        return satdnf.load(tmp_path / "model.onnx").model

    rows = np.array([[1, 0], [2, 0], [3, 0], [np.nan, 0]])
    for original in equalities((0, 1, 0), (0, 1, 0), (0, 1)), equalities((0, 1, 0), (0, 0, 1)):
        with pytest.raises(InputError, match="chain of BRANCH_EQ"):
            loaded(original)
    for original in (
        equalities((0, 1, 0), (0, 1, 0), (1, 0)),
        equalities((0, 2, 0), (1, 0, 2), (0, 1)),
    ):
        classes = loaded(original).scores(rows).argmax(axis=1)
        assert classes.tolist() == predicted(original, rows).tolist()


def test_categories_that_are_matched_after_rounding():
    x = np.float32([[0.1], [0.2], [0.3]] * 5)
    encoder = preprocessing.OrdinalEncoder(handle_unknown="use_encoded_value", unknown_value=-1)
    fitted = pipeline.make_pipeline(encoder, decision_tree()).fit(x, [0, 1, 1] * 5)
    original = exported_pipeline(fitted, x)
    rows = [[0.1], [0.2], [0.25], [float(np.float32(0.3))]]
    assert list(map(satdnf.load(original), rows)) == [False, True, False, True]
    assert predicted(original, rows).tolist() == [0, 1, 0, 1]
    assert satdnf.verify(fitted, original, values="float32")


@pytest.mark.parametrize("objective", ["multiclass", "ova"])
def test_probabilities_that_are_multiplied_by_one(objective):
    fitted = light(objective=objective).fit(*data("ternary"))
    columns = [("x", FloatTensorType([None, 5]))]
    original = onnxmltools.convert_lightgbm(fitted, initial_types=columns, zipmap=False)
    verdict = satdnf.verify(fitted, original, up_to_rounding=True, tolerance=1e-4)
    assert verdict if objective == "multiclass" else verdict.causes[0].kind == "link"


def test_inputs_that_are_passed_through_as_outputs():
    """As ML.NET writes them, before the prediction and with the column of the labels."""
    original = graph("TreeEnsembleRegressor", n_targets=1, **two_stumps("target"))
    body = original.graph
    body.input.append(helper.make_tensor_value_info("Target", TensorProto.FLOAT, [None, 1]))
    for name in "x", "Target":
        body.node.append(helper.make_node("Identity", [name], [f"{name}.output"]))
        body.output.insert(0, helper.make_empty_tensor_value_info(f"{name}.output"))
    model = as_prediction(original).model
    assert model.unchecked is None and model.scores(np.array([[0, 3, 7.0]])) == 5


def random_graph(seed):
    """Few thresholds and votes, so that many subtrees look alike to the runtime."""
    draw, nodes, votes = random.Random(seed), [], []
    modes = draw.choice([["EQ"], ["EQ", "EQ", "LEQ"], ["EQ", "NEQ", "GT"], MODES])
    classes, tracks = draw.choice([0, 0, 2, 3]), draw.choice([0, 0.1, 0.5])

    def grow(tree, depth):
        nodes.append(None)
        place, number = len(nodes) - 1, sum(not n or n[0] == tree for n in nodes) - 1
        if not depth or draw.random() < 0.2:
            nodes[place] = tree, number, 0, "LEAF", 0.0, 0, 0, 0
            ids = range(3) if classes == 3 else [0]
            votes.extend((tree, number, k, draw.choice([1.0, -2.0])) for k in ids)
        else:
            yes, no = grow(tree, max(depth - draw.choice([1, 3]), 0)), grow(tree, depth - 1)
            test = f"BRANCH_{draw.choice(modes)}", draw.choice([0.0, 1, 1.5, 2, 3, 32, 33])
            missing = int(draw.random() < tracks)
            nodes[place] = tree, number, int(draw.random() < 0.2), *test, yes, no, missing
        return number

    for tree in range(2):
        grow(tree, 3)
    keys = "treeids nodeids featureids modes values truenodeids falsenodeids"
    names = [f"nodes_{key}" for key in (*keys.split(), "missing_value_tracks_true")]
    kind = "class" if classes else "target"
    names += [f"{kind}_{key}" for key in ("treeids", "nodeids", "ids", "weights")]
    settings = dict(zip(names, map(list, [*zip(*nodes), *zip(*votes)])))
    settings["nodes_values"] = list(map(float, settings["nodes_values"]))
    if classes:
        return graph("TreeEnsembleClassifier", classlabels_int64s=range(classes), **settings)
    return graph("TreeEnsembleRegressor", n_targets=1, **settings)


def test_random_graphs_are_read_as_the_runtime_runs_them_or_refused(tmp_path):
    values = [-1, 0, 0.5, 1, 1.5, 2, 2.5, 3, 32, 33, 65, np.nan]
    rows, refused = np.array(list(itertools.product(values, repeat=2))), 0
    for seed in range(150):
        original = random_graph(seed)
        (tmp_path / "model.onnx").write_bytes(original.SerializeToString())
        try:
            model = satdnf.load(tmp_path / "model.onnx").model  # which no runtime checks
        except InputError as error:
            assert "chain of BRANCH_EQ" in str(error)
            refused += 1
            continue
        scores = model.scores(rows)
        read = scores[:, 0] if model.border is None else classes_of(model, scores)[0]
        assert read.tolist() == predicted(original, rows).tolist(), seed
    assert 0 < refused < 50
