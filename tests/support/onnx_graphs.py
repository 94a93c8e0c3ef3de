"""Small ONNX graphs, written node by node."""

from onnx import TensorProto, helper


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
