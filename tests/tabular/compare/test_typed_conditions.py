"""Conditions as people type them, from their text to the verdict."""

import itertools
import random

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier

import satdnf
from satdnf import Counterexample, Equivalent, InputError, parse

pytestmark = pytest.mark.filterwarnings("ignore:only .* has the features")


def verdict(left, right, **keywords):
    return satdnf.verify(parse(left), parse(right), **keywords)


@pytest.mark.parametrize(
    "left, right, keywords",
    [
        ('status == "open" and status != "closed"', 'status == "open"', {}),
        (
            "dept IN (10, 20) AND age BETWEEN 18 AND 65",
            "(dept == 10 or dept == 20) and 18 <= age <= 65",
            {},
        ),
        ("dept not in (10, 20)", "dept <> 10 and dept <> 20", {}),
        ("dept IS NULL or dept > 3", "not dept <= 3", {"missing": True}),
        ("x is not None", "x < 0 or x >= 0", {"missing": True}),
        ("in and not is", "not (is or not in)", {}),
        ("n > 3", "n >= 4", {"integers": ["n"]}),
    ],
)
def test_equivalent(left, right, keywords):
    assert isinstance(verdict(left, right, **keywords), Equivalent)


def test_there_may_be_other_values():
    found = verdict('status in ("open", "other") or status == "closed"', "true")
    assert found.assignment["status"] not in ("open", "other", "closed", None)
    assert 3 < verdict("n > 3", "n >= 4").assignment["n"] < 4


@pytest.mark.parametrize("text", ["lo < mid", "n % 2 == 0"])
def test_arithmetic_is_refused(tmp_path, text):
    (tmp_path / "a.rule").write_text(text)
    with pytest.raises(InputError, match="arithmetic on numbers is a job for an SMT solver"):
        satdnf.verify(tmp_path / "a.rule", parse("true"))


def test_the_categories_of_a_model_go_by_name():
    regions = pd.Categorical(["town", "hill", "coast"] * 30, ["town", "hill", "coast"])
    rows = pd.DataFrame({"region": regions})
    model = HistGradientBoostingClassifier(max_iter=10).fit(rows, np.array(regions == "hill"))
    known = parse('region in ("town", "hill", "coast")')
    assert satdnf.verify(model, parse('region == "hill"'), given=known)
    found = satdnf.verify(model, parse('region != "town"'), given=known)
    assert found.assignment == {"region": "coast"}


def random_condition(rng, depth):
    """Its text, and a Python expression over a row that may hold None."""
    if depth:
        (a, p), (b, q) = (random_condition(rng, rng.randrange(depth)) for _ in range(2))
        join, negation = rng.choice(["and", "or"]), rng.choice(["", "not "])
        return f"{negation}({a} {join.upper()} {b})", f"{negation}({p} {join} {q})"
    low, high, text = rng.randint(0, 2), rng.randint(0, 2), rng.choice("ab")
    order = rng.choice(["<", "<=", ">", ">="])
    return rng.choice(
        [
            (f"n {order} {low}", f"(n is not None and n {order} {low})"),
            (f"n BETWEEN {low} AND {high}", f"(n is not None and {low} <= n <= {high})"),
            (f"n NOT IN ({low}, {high})", f"n not in ({low}, {high})"),
            (f"n <> {low}", f"n != {low}"),
            (f"s = '{text}'", f"s == '{text}'"),
            (f"s not in ['{text}', 'b']", f"s not in ['{text}', 'b']"),
            ("(n IS NULL)", "n is None"),
            ("(s is not None and s <> 'a')", "(s is not None and s != 'a')"),
        ]
    )


@pytest.mark.parametrize("whole", [False, True])
def test_random_conditions_agree_with_python(whole):
    rng, proofs = random.Random(0), 0
    numbers = [None, *np.arange(-1, 3.5, 1 if whole else 0.5).tolist()]
    rows = [{"n": n, "s": s} for n, s in itertools.product(numbers, [None, *"abc"])]
    given = parse("n > 0 or not n > 0 or s == 'a'")  # so that both features are always there
    for _ in range(120):
        (left, p), (right, q) = random_condition(rng, 3), random_condition(rng, 1)
        left, p = f"{left} or {right}", f"{p} or {q}"
        differ = compile(f"({p}) != ({q})", "condition", "eval")
        found = verdict(left, right, missing=True, given=given, integers=["n"] if whole else None)
        if isinstance(found, Counterexample):
            assert eval(differ, {"n": 0, "s": "a"} | found.assignment), (left, right)
        else:
            assert found and not any(eval(differ, row) for row in rows), (left, right)
            proofs += 1
    assert 20 < proofs < 100
