"""Queries for the oracle's benchmark: trained models as threshold functions, and their rivals."""

import csv
import json
import random
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import satdnf
from satdnf.functions import DNF, CountingFeature, Feature, Term, Threshold
from satdnf.oracle.question import Memory, Question
from satdnf.oracle.schedule import decide

FRACTION_BITS = 40
RULE_WORK = 300_000  # about 0.3 s

Tree = list[Feature]


class Pair(NamedTuple):
    """`equal` is None where nobody has said."""

    label: str
    left: Threshold
    right: Threshold
    equal: bool | None


def _loaded(path: Path) -> Threshold:
    function = satdnf.load(path)
    assert isinstance(function, Threshold)
    return function


def corpus_files(folder: Path) -> Iterator[tuple[str, Path, Path, bool]]:
    """Each pair's label, its two files, and whether they are equal."""
    with (folder / "EXPECTED.tsv").open() as lines:
        for row in csv.DictReader(lines, delimiter="\t"):
            label, equal = row["right"].removesuffix(".json.gz"), row["verdict"] == "equivalent"
            yield label, folder / row["left"], folder / row["right"], equal


def corpus_pairs(folder: Path) -> list[Pair]:
    return [
        Pair(label, _loaded(a), _loaded(b), equal) for label, a, b, equal in corpus_files(folder)
    ]


def rounded(model: Threshold, bits: int) -> Threshold:
    def nearest(value: int) -> int:
        shift = FRACTION_BITS - bits
        return (value + (1 << shift - 1)) >> shift << shift

    features = [Feature(literals, nearest(weight)) for literals, weight in model.features]
    return Threshold(model.variables, features, nearest(model.threshold))


def with_short_rule(model: Threshold) -> Threshold:
    """The model or a rule. From a true point, each literal goes unless satdnf then finds a false
    point within `RULE_WORK`. So the rule may be too short for anybody to prove, or to hold."""
    n, support = model.variables, sorted(model.support())
    bits = random.Random(0).getrandbits(n)
    for v in support * 3:
        bits = max(bits, bits ^ 1 << v - 1, key=model.total)
    rule: Term = tuple(v if bits >> v - 1 & 1 else -v for v in support)
    rule = tuple(sorted(rule, key=lambda x: -model.total(bits ^ 1 << abs(x) - 1)))
    for literal in rule:
        shorter = tuple(x for x in rule if x != literal)
        with closing(Memory()) as memory:
            verdict = decide(Question(DNF(n, [shorter]), model, memory, one_way=True), RULE_WORK)
        if not isinstance(verdict, satdnf.Counterexample):
            rule = shorter
    heavy = abs(model.threshold) + sum(abs(weight) for _, weight in model.features)
    return Threshold(n, [*model.features, Feature(rule, heavy)], model.threshold)


def harder_pairs(pairs: list[Pair]) -> tuple[list[Pair], list[Pair]]:
    """The pairs' models against themselves rounded to 24 bits, and with a short rule added."""
    models = {pair.label.partition(".")[0]: pair.left for pair in pairs}.items()
    return (
        [Pair(f"{name}.24-bits", model, rounded(model, 24), None) for name, model in models],
        [Pair(f"{name}.short-rule", model, with_short_rule(model), None) for name, model in models],
    )


def _data(rows: int, n: int, seed: int) -> tuple[Any, Any]:
    """0/1 features of mixed frequency, and noisy labels from a sum with products."""
    rng = np.random.default_rng(seed)
    x = (rng.random((rows, n)) < rng.uniform(0.2, 0.8, n)).astype(np.float32)
    score = x @ (rng.normal(size=n) / np.sqrt(np.arange(1, n + 1)))
    for i, j in rng.integers(n, size=(n // 2, 2)):
        score += 0.4 * rng.normal() * x[:, i] * x[:, j]
    return x, score + 0.5 * score.std() * rng.normal(size=rows) > np.median(score)


def _fixed(value: float) -> int:
    return round(float(value) * 2**FRACTION_BITS)


def _leaves(root: Any, split: Any, value: Any) -> Tree:
    """`split(node)` is None for a leaf, or the feature and the children for 0 and for 1."""
    found, pending = [], [(root, ())]
    while pending:
        node, path = pending.pop()
        if (parts := split(node)) is None:
            found.append(Feature(path, _fixed(value(node))))
        else:
            v = int(parts[0]) + 1
            pending += (parts[2], (*path, v)), (parts[1], (*path, -v))
    return found


def xgboost_trees(count: int, depth: int, n: int, rows: int = 5_000) -> list[Tree]:
    import xgboost

    settings = {"max_depth": depth, "eta": 0.05, "objective": "binary:logistic", "nthread": 2}
    booster = xgboost.train(settings, xgboost.DMatrix(*_data(rows, n, 1)), count)
    return [
        _leaves(
            json.loads(text),
            lambda node: None if "leaf" in node else (node["split"][1:], *node["children"]),
            lambda node: node["leaf"],
        )
        for text in booster.get_dump(dump_format="json")
    ]


def lightgbm_trees(count: int, leaves: int, n: int) -> list[Tree]:
    import lightgbm

    settings = {"num_leaves": leaves, "objective": "binary", "verbose": -1, "num_threads": 1}
    booster = lightgbm.train(settings, lightgbm.Dataset(*_data(3_000, n, 2)), count)
    keys = "split_feature", "left_child", "right_child"
    return [
        _leaves(
            tree["tree_structure"],
            lambda node: None if "leaf_value" in node else [node[key] for key in keys],
            lambda node: node["leaf_value"],
        )
        for tree in booster.dump_model()["tree_info"]
    ]


def forest_trees(count: int, depth: int | None, n: int) -> list[Tree]:
    from sklearn.ensemble import ExtraTreesClassifier

    def leaves(tree: Any) -> Tree:
        parts = list(zip(tree.feature, tree.children_left, tree.children_right))
        return _leaves(
            0, lambda i: None if parts[i][1] < 0 else parts[i], lambda i: tree.value[i, 0, 1] - 0.5
        )

    forest = ExtraTreesClassifier(count, max_depth=depth, min_samples_leaf=3, random_state=0)
    return [leaves(member.tree_) for member in forest.fit(*_data(1_000, n, 3)).estimators_]


def linear_parts(n: int) -> list[Tree]:
    from sklearn.svm import LinearSVC

    model = LinearSVC(random_state=0).fit(*_data(3_000, n, 4))
    parts = [[Feature((v,), _fixed(w))] for v, w in enumerate(model.coef_[0], 1)]
    return [[Feature((), _fixed(model.intercept_[0]))], *parts]


def summed(trees: list[Tree], n: int) -> Threshold:
    return Threshold(n, [leaf for tree in trees for leaf in tree], 0)


def own_pairs() -> Iterator[Pair]:
    """Models from other libraries and data than the corpus has."""
    for name, n, trees in (
        ("lightgbm-20x8", 16, lightgbm_trees(20, 8, 16)),
        ("lightgbm-40x15", 26, lightgbm_trees(40, 15, 26)),
        ("lightgbm-100x31", 60, lightgbm_trees(100, 31, 60)),
        ("extra-trees-15x4", 20, forest_trees(15, 4, 20)),
        ("extra-trees-30-deep", 50, forest_trees(30, None, 50)),
        ("linear-svm-24", 24, linear_parts(24)),
        ("linear-svm-300", 300, linear_parts(300)),
    ):
        model = summed(trees, n)
        yield Pair(f"{name}.dropped", model, summed(trees[:-1], n), None)
        for bits in 8, 16:
            yield Pair(f"{name}.{bits}-bits", model, rounded(model, bits), None)
        tripled = [Feature(t, 3 * w) for tree in trees[::-1] for t, w in tree]
        yield Pair(f"{name}.tripled", model, Threshold(n, tripled, 0), True)


def _linear(weights: list[int], bound: int) -> Threshold:
    return Threshold(len(weights), [Feature((v,), w) for v, w in enumerate(weights, 1)], bound)


def hard_sums() -> Iterator[Pair]:
    rng = random.Random(0)
    count = CountingFeature((), tuple(range(1, 152)), tuple(int(c >= 76) for c in range(152)))
    label = "Majority of 151: a counting feature against weights"
    yield Pair(label, Threshold(151, [count], 1), _linear([1] * 151, 76), True)
    jittered = _linear([1000 + rng.randint(-8, 8) for _ in range(61)], 30_500)
    yield Pair("Majority of 61 against jittered weights", _linear([1] * 61, 31), jittered, True)
    weights = [rng.getrandbits(36) for _ in range(40)]
    halves = [np.zeros(1, np.int64), np.zeros(1, np.int64)]
    for i, weight in enumerate(weights):
        halves[i % 2] = np.concatenate([halves[i % 2], halves[i % 2] + weight])
    hit = missed = sum(rng.sample(weights, 20))
    while np.isin(missed - halves[0], halves[1]).any():
        missed += 1
    for what, gap in ("a subset hits", hit), ("no subset hits", missed):
        sides = _linear(weights, gap), _linear(weights, gap + 1)
        yield Pair(f"40 weights of 36 bits, bounds one apart: {what}", *sides, gap == missed)
