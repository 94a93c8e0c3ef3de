"""Seeded targets beyond `satdnf.generate`: sums, CNFs, parity checks and trained models."""

import itertools
import random
from pathlib import Path
from typing import Any

import satdnf
from satdnf.functions import CNF, DNF, Feature, Threshold


def _literals(rng: random.Random, n: int, count: int) -> list[int]:
    return [rng.choice((v, -v)) for v in rng.sample(range(1, n + 1), count)]


def at_least(bound: int, count: int, n: int, seed: int) -> Threshold:
    return Threshold(n, [Feature((x,), 1) for x in _literals(random.Random(seed), n, count)], bound)


def weighted(count: int, n: int, seed: int) -> Threshold:
    """Weights from 1 to 8, of which half the total must be reached."""
    rng = random.Random(seed)
    features = [Feature((x,), rng.randint(1, 8)) for x in _literals(rng, n, count)]
    return Threshold(n, features, sum(weight for _, weight in features) // 2)


def terms_or_count(n: int, seed: int) -> Threshold:
    """One of 6 terms of width 7, or else 6 of 22 literals. They may share variables."""
    rng = random.Random(seed)
    counted = [Feature((x,), 1) for x in _literals(rng, n, 22)]
    return Threshold(n, counted + [Feature(tuple(_literals(rng, n, 7)), 6) for _ in range(6)], 6)


def clauses(count: int, n: int, seed: int) -> CNF:
    """Clauses of width 5."""
    rng = random.Random(seed)
    return CNF(n, [_literals(rng, n, 5) for _ in range(count)])


def feature_model(n: int, seed: int) -> CNF:
    """A tree of options, in which each needs its parent and some parents need a child.

    Beside the tree, n / 5 pairs of options exclude each other.
    """
    rng = random.Random(seed)
    options = _literals(rng, n, n)
    clauses = []
    for place, option in enumerate(options[1:], 1):
        parent = options[rng.randrange(place // 2 + 1)]
        clauses.append((-option, parent))
        if rng.random() < 0.2:
            clauses.append((-parent, option))
    pairs = (rng.sample(options[n // 2 :], 2) for _ in range(n // 5))
    return CNF(n, [*clauses, *((-one, -other) for one, other in pairs)])


def xor_chain(gates: int, seed: int) -> DNF:
    """Some gate of a chain of XORs is wrong. Each takes the last one's output and a new input."""
    count = 2 * gates + 1
    wires = _literals(random.Random(seed), count, count)
    return _some_check_fails(count, [wires[2 * i : 2 * i + 3] for i in range(gates)])


def parity_checks(count: int, width: int, n: int, seed: int) -> DNF:
    """Some of `count` random parity checks fails, each on `width` variables."""
    rng = random.Random(seed)
    return _some_check_fails(n, [_literals(rng, n, width) for _ in range(count)])


def _some_check_fails(n: int, checks: list[list[int]]) -> DNF:
    """An odd number of some check's literals is false. One of w literals has 2^(w - 1) terms."""
    terms = [
        [sign * literal for sign, literal in zip(signs, check)]
        for check in checks
        for signs in itertools.product((1, -1), repeat=len(check))
        if signs.count(-1) % 2
    ]
    return DNF(n, terms)


def loaded(path: Path) -> object:
    """Unlike `satdnf.load` itself, this can be sent to a checkout that keeps it elsewhere."""
    return satdnf.load(path)


def boosted(table: Path, trees: int, depth: int) -> Any:
    import xgboost

    model = xgboost.XGBClassifier(
        n_estimators=trees, max_depth=depth, n_jobs=1, enable_categorical=True
    )
    return model.fit(*_columns(table))


def tree(table: Path, depth: int) -> Any:
    from sklearn.tree import DecisionTreeClassifier

    return DecisionTreeClassifier(max_depth=depth, random_state=0).fit(*_columns(table))


def _columns(table: Path) -> tuple[Any, Any]:
    """The features of a CSV file, with text as categories, and the label in its last column."""
    import pandas

    rows = pandas.read_csv(table)
    labels = rows.pop(rows.columns[-1])
    text = rows.select_dtypes(exclude="number").columns
    return rows.astype(dict.fromkeys(text, "category")), labels > labels.min()
