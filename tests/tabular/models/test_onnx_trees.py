"""The tests and votes of ONNX's tree ensembles, against ONNX Runtime."""

import itertools
import random

import numpy as np
import pytest
from onnx import TensorProto, numpy_helper
from onnx_graphs import classifier, graph, two_stumps
from trained import awkward_rows, predicted

import satdnf
from satdnf import InputError
from satdnf.tabular.models.loading import as_prediction
from satdnf.tabular.models.prediction import classes_of

MODES = ["LEQ", "LT", "GTE", "GT", "EQ", "NEQ"]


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


def test_the_runtime_ignores_a_regressors_transform():
    stumps = two_stumps("target")
    original = graph("TreeEnsembleRegressor", n_targets=1, post_transform="LOGISTIC", **stumps)
    model = as_prediction(original).model
    assert model.link == "identity" and "ignores" in model.warnings[0]
    assert predicted(original, [[0, 0]]) == model.scores(np.zeros((1, 2)))[0] == -2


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
