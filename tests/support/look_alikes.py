"""Pairs that look alike, though their own libraries tell them apart.

Each case gives the two sides, the keywords for `verify`, and on how many rows the libraries differ.
"""

import copy

import lightgbm
import numpy as np
import onnxmltools
import onnxruntime
import xgboost
from onnx import TensorProto, helper, numpy_helper
from onnxmltools.convert.common.data_types import FloatTensorType
from skl2onnx import to_onnx
from sklearn.ensemble import GradientBoostingClassifier, RandomForestClassifier
from sklearn.tree import DecisionTreeClassifier

import satdnf

X = np.random.default_rng(0).integers(0, 9, (300, 3)).astype("f4")
NOISY = (X[:, 0] + X[:, 1] + np.random.default_rng(1).normal(0, 2, 300) > 8).astype(int)
EXPORT = {"values": "float32", "margin": 1e-4}


def run(graph, **inputs):
    return onnxruntime.InferenceSession(graph.SerializeToString()).run(None, inputs)[0].ravel()


def relabelled(graph, labels):
    for attribute in (a for node in graph.graph.node for a in node.attribute):
        if attribute.name == "classlabels_int64s":
            attribute.ints[:] = labels
    return graph


def column(name, kind=TensorProto.FLOAT, shape=(None, 1)):
    return helper.make_tensor_value_info(name, kind, shape)


def graph_of(node, outputs, opset):
    sets = [helper.make_opsetid("", 21), helper.make_opsetid("ai.onnx.ml", opset)]
    return helper.make_model(
        helper.make_graph([node], "g", [column("x")], outputs), opset_imports=sets, ir_version=10
    )


def permuted_labels():
    model = xgboost.XGBClassifier(n_estimators=4, max_depth=3).fit(
        X, np.digitize(X.sum(1), [10, 14])
    )
    graph = onnxmltools.convert_xgboost(model, initial_types=[("X", FloatTensorType([None, 3]))])
    return model, relabelled(graph, [1, 2, 0]), EXPORT, (run(graph, X=X) != model.predict(X)).sum()


def swapped_labels_of_another_type():
    model = RandomForestClassifier(5, max_depth=3, random_state=0).fit(X, NOISY.astype(float))
    graph = relabelled(to_onnx(model, X[:1], options={"zipmap": False}), [1, 0])
    return model, graph, EXPORT, (run(graph, X=X) != model.predict(X)).sum()


def shifted_labels():
    model = RandomForestClassifier(5, max_depth=3, random_state=0).fit(X, NOISY + 1)
    graph = relabelled(to_onnx(model, X[:1], options={"zipmap": False}), [0, 1])
    return model, graph, EXPORT, (run(graph, X=X) != model.predict(X)).sum()


def near_tie_in_a_leaf():
    x = np.array([0] * 3 + [1] * 8 + [2], float)[:, None]
    tree = DecisionTreeClassifier(class_weight="balanced").fit(x, [0] * 9 + [1] * 3)
    return (
        tree,
        satdnf.parse("f0 > 1.5"),
        {"values": "float32"},
        (tree.predict(x) != (x[:, 0] > 1.5)).sum(),
    )


def subclass():
    class Lenient(GradientBoostingClassifier):
        def decision_function(self, rows):
            return super().decision_function(rows) + 0.5

    a, b = (
        c(n_estimators=8, random_state=0).fit(X, NOISY)
        for c in (Lenient, GradientBoostingClassifier)
    )
    return a, b, {}, (a.predict(X) != b.predict(X)).sum()


def prediction_parameter():
    early = {"pred_early_stop": True, "pred_early_stop_margin": 1.0}
    a, b = (lightgbm.LGBMClassifier(verbose=-1, **more).fit(X, NOISY) for more in (early, {}))
    return a, b, {}, (a.predict(X) != b.predict(X)).sum()


def inputs_joined_in_another_order():
    plain = to_onnx(DecisionTreeClassifier().fit(X, X[:, 0] > 4), X[:1], options={"zipmap": False})

    def wired(*order):
        graph = copy.deepcopy(plain)
        del graph.graph.input[:]
        graph.graph.input.extend([column("age"), column("money", shape=(None, 2))])
        graph.graph.node.insert(0, helper.make_node("Concat", order, ["X"], axis=1))
        return graph

    a, b, feed = (
        wired("age", "money"),
        wired("money", "age"),
        {"age": X[:, :1].copy(), "money": X[:, 1:].copy()},
    )
    return a, b, {}, (run(a, **feed) != run(b, **feed)).sum()


def two_zero_base_values():
    node = helper.make_node(
        "TreeEnsembleClassifier",
        ["x"],
        ["label", "p"],
        domain="ai.onnx.ml",
        nodes_treeids=[0] * 3,
        nodes_nodeids=[0, 1, 2],
        nodes_featureids=[0] * 3,
        nodes_modes=["BRANCH_LEQ", "LEAF", "LEAF"],
        nodes_values=[1.0, 0, 0],
        nodes_truenodeids=[1, 0, 0],
        nodes_falsenodeids=[2, 0, 0],
        class_treeids=[0, 0],
        class_nodeids=[1, 2],
        class_ids=[1, 1],
        class_weights=[-1.0, 1.0],
        classlabels_int64s=[0, 1],
        base_values=[0.0, 0.0],
    )
    graph = graph_of(
        node, [column("label", TensorProto.INT64, [None]), column("p", shape=(None, 2))], 3
    )
    return (
        graph,
        satdnf.parse("f0 > 1"),
        {"values": "float32"},
        (run(graph, x=X[:, :1].copy()) != (X[:, 0] > 1)).sum(),
    )


def membership_of_a_fraction():
    def array(values, kind="f4"):
        return numpy_helper.from_array(np.array(values, kind))

    node = helper.make_node(
        "TreeEnsemble",
        ["x"],
        ["y"],
        domain="ai.onnx.ml",
        nodes_modes=array([6], "u1"),
        nodes_featureids=[0],
        nodes_splits=array([0]),
        nodes_truenodeids=[1],
        nodes_falsenodeids=[0],
        nodes_trueleafs=[1],
        nodes_falseleafs=[1],
        leaf_targetids=[0, 0],
        leaf_weights=array([0, 1]),
        tree_roots=[0],
        n_targets=1,
        membership_values=array([1, 3, 40, np.nan]),
    )
    graph, rule = graph_of(node, [column("y")], 5), satdnf.parse("f0 == 1 or f0 == 3 or f0 == 40")
    return (
        graph,
        rule,
        {"values": "float32", "cut": 0.5},
        int(run(graph, x=np.array([[1.5]], "f4"))[0]),
    )


def a_share_taken_for_a_flag():
    x = np.array([[flag, share / 10] for flag in (0, 1) for share in range(11)])
    tree = DecisionTreeClassifier().fit(x, (x[:, 0] == 1) & (abs(x[:, 1] - 0.5) > 0.15))
    return tree, satdnf.parse("f0"), {}, (tree.predict(x) != x[:, 0]).sum()
