"""Comparisons of small random models, against every row of their grid."""

from fractions import Fraction

import numpy as np
import pytest
from random_models import every_row, model_of, mutated, random_trees

import satdnf
from satdnf.tabular.compare.joint_encoding import JointRowEncoding
from satdnf.tabular.compare.leaf_bounds import LeafBounds
from satdnf.tabular.ensemble import alignment
from satdnf.tabular.ensemble.encoding import RowEncoding
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.rows.raw_margins import Allowance

pytestmark = pytest.mark.filterwarnings("ignore:the models are equal up to rounding")

LINKS = [
    ("identity", "identity", 1),
    ("sigmoid", "sigmoid", 1),
    ("exp", "exp", 1),
    ("softplus", "softplus", 1),
    ("square", "square", 1),
    ("sigmoid", "identity", 1),
    ("exp", "softplus", 1),
    ("softmax", "softmax", 3),
    ("sigmoid", "sigmoid", 3),
    ("softmax", "sigmoid", 3),
]


def numbers(model, rows):
    return model.numbers(model.scores(rows))


def row_of(verdict):
    return np.array([list(verdict.assignment.values())], float)


def tolerance_outcomes(left_link, right_link, scores, rounds, seed=0):
    """The tolerance is set just above or below the true greatest difference."""
    random, outcomes = np.random.default_rng(seed), []
    for _ in range(rounds):
        trees, missing = random_trees(random, scores, size=2.0), bool(random.integers(2))
        others = mutated(random, trees) if random.integers(3) else random_trees(random, scores)
        left = model_of(trees, left_link, steepness=random.choice([1, 1, 0.7]))
        right = model_of(others, right_link, base=(random.choice([0, 0, 0.3]),) * scores)
        rows = every_row(missing)
        gap = np.abs(numbers(left, rows) - numbers(right, rows)).max()
        tolerance = gap * random.choice([0.5, 0.999, 1.001, 2]) + 1e-12
        verdict = satdnf.verify(
            Prediction(left), Prediction(right), tolerance=tolerance, missing=missing
        )
        if not verdict:
            row = row_of(verdict)
            assert np.abs(numbers(left, row) - numbers(right, row)).max() > tolerance
            assert abs(verdict.left - verdict.right) > tolerance
        outcomes.append((bool(verdict), bool(gap <= tolerance)))
    return set(outcomes)


@pytest.mark.parametrize(("left", "right", "scores"), LINKS)
def test_a_tolerance_holds_just_where_every_row_keeps_it(left, right, scores):
    assert tolerance_outcomes(left, right, scores, 12) == {(True, True), (False, False)}


def class_outcomes(scores, rounds, seed=0):
    random, outcomes = np.random.default_rng(seed), set()
    for _ in range(rounds):
        trees, missing = random_trees(random, scores), bool(random.integers(2))
        models = [
            model_of(own, "sigmoid", True, inclusive=scores == 1 and not random.integers(5))
            for own in (trees, mutated(random, trees))
        ]
        rows = every_row(missing)
        mine, theirs = (classes(model, rows) for model in models)
        verdict = satdnf.verify(*map(Prediction, models), missing=missing)
        if not verdict:
            assert classes(models[0], row_of(verdict)) != classes(models[1], row_of(verdict))
        elif scores == 1:
            assert ("always" in verdict.covers) == (len(set(mine)) == 1)
        outcomes.add((bool(verdict), bool((mine == theirs).all())))
    return outcomes


def classes(model, rows):
    scores = model.scores(rows)
    if scores.shape[1] > 1:
        return scores.argmax(axis=1)
    return scores[:, 0] >= 0 if model.inclusive else scores[:, 0] > 0


@pytest.mark.parametrize("scores", [1, 3])
def test_a_mutated_model_differs_just_where_some_row_does(scores):
    assert class_outcomes(scores, 60) == {(True, True), (False, False)}


def test_a_walk_that_overlooks_a_changed_test_is_caught(monkeypatch):
    def blind(trees, first, second):
        nodes = trees.nodes._replace(tests=trees.nodes.tests.clip(max=0))
        return alignment._in_step(nodes, first, second), np.arange(len(first))

    monkeypatch.setattr("satdnf.tabular.compare.leaf_bounds.joint_trees", blind)
    assert (True, False) in class_outcomes(1, 60)


def test_a_slope_that_is_too_gentle_is_caught(monkeypatch):
    monkeypatch.setattr(
        "satdnf.tabular.rows.raw_margins.LinkedNumber.slope", lambda self, *_: self.scale / 8
    )
    assert (True, False) in tolerance_outcomes("sigmoid", "sigmoid", 1, 12)


def test_only_trees_that_correspond_are_paired(monkeypatch):
    random = np.random.default_rng(0)
    left, right = (Prediction(model_of(random_trees(random, count=20))) for _ in range(2))
    monkeypatch.setattr(LeafBounds, "greatest_difference", None)
    assert satdnf.verify(left, right, tolerance=0.1).causes == ()


def test_a_row_that_is_no_counterexample_is_never_shown(monkeypatch):
    """The encoding is made to lie: it has the right side's threshold a whole unit too high."""
    model = Prediction(model_of(random_trees(np.random.default_rng(1), count=3), "sigmoid", True))
    honest = RowEncoding.model
    monkeypatch.setattr(JointRowEncoding, "is_aligned", False)
    assert satdnf.verify(model, model)
    monkeypatch.setattr(
        "satdnf.tabular.ensemble.encoding.RowEncoding.model",
        lambda self, index, output, *_: honest(self, index, output, index, Allowance(Fraction(1))),
    )
    assert "failed its check against the models" in satdnf.verify(model, model).reason
