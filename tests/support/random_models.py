"""Small random models whose thresholds are halves, so that a few rows stand for all."""

from dataclasses import replace
from itertools import product

import numpy as np
from made_up_trees import Tree, forest_of

from satdnf.tabular.models.model import Model

FEATURES = ("a", "b", "c")


def every_row(missing=False):
    values = [0.0, 1.0, 2.0, 3.0, *[np.nan] * missing]
    return np.array(list(product(values, repeat=len(FEATURES))))


def random_trees(random, scores=1, count=None, size=1.0):
    """Full trees of depth 2. Leaves are multiples of a quarter of `size`, so that ties occur."""
    inner = np.arange(7) < 3
    return [
        Tree(
            np.where(inner, random.integers(len(FEATURES), size=7), -1),
            random.integers(3, size=7) + 0.5,
            np.where(inner, 2 * np.arange(7) + 1, 0),
            np.where(inner, 2 * np.arange(7) + 2, 0),
            random.random(7) < 0.5,
            random.integers(-4, 5, size=(7, 1)) * size / 4,
            {},
            index % scores,
        )
        for index in range((count or random.integers(1, 4)) * scores)
    ]


def mutated(random, trees):
    """The trees with one threshold, feature, way for missing values or leaf changed, or none."""
    index, node = random.integers(len(trees)), random.integers(3)
    tree = trees[index]._replace(
        **{name: getattr(trees[index], name).copy() for name in Tree._fields[:6]}
    )
    match random.integers(6):
        case 0:
            tree.threshold[node] = random.integers(3) + 0.5
        case 1:
            tree.feature[node] = random.integers(len(FEATURES))
        case 2:
            tree.missing_yes[node] ^= True
        case 3 | 4:
            tree.values[3 + random.integers(4)] += random.choice([-1, -0.25, 0.01, 0.25])
    return [*trees[:index], tree, *trees[index + 1 :]]


def model_of(trees, link="identity", is_classifier=False, **fields):
    scores = max(tree.group for tree in trees) + 1
    border = 0.0 if is_classifier or scores > 1 else None
    model = Model("test", forest_of(trees), FEATURES, (0.0,) * scores, border, link=link)
    return replace(model, **fields)
