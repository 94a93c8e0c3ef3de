"""The inputs and operators around the model in an ONNX graph, against ONNX Runtime."""

import lightgbm
import numpy as np
import onnxmltools
import pytest
from onnx import TensorProto, helper, numpy_helper
from onnx_graphs import classifier, graph, two_stumps
from onnxmltools.convert.common.data_types import FloatTensorType
from pipelines import assert_same_shape, exported_pipeline
from sklearn import linear_model, pipeline, preprocessing
from trained import LGB, data, decision_tree, exported, forest, light, predicted

import satdnf
from satdnf import InputError
from satdnf.tabular.models.loading import as_prediction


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
