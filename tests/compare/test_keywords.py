"""What the keywords about numbers mean at their edges, and the types that they take."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from sklearn.ensemble import RandomForestRegressor
from trained import data, forest

import satdnf
from satdnf import InputError, parse


@pytest.mark.parametrize("keyword", ["probability", "cut"])
def test_one_vote_of_ten_reaches_a_tenth(keyword):
    rows = np.arange(40.0)[:, None]
    target = (rows[:, 0] + np.random.default_rng(0).normal(0, 8, 40) > 20) * 1
    if keyword == "cut":
        model = RandomForestRegressor(10, random_state=0).fit(rows, target)
        shares = model.predict(rows)
    else:
        model = forest(n_estimators=10, max_depth=None).fit(rows, target)
        shares = model.predict_proba(rows)[:, 1]
    assert {0.1, 0.2, 0.4, 0.8, 0.9} & set(shares)  # floats that are above their tenths
    model, known = satdnf.load(model), parse("f0 between 0 and 39")
    for bar in set(shares) - {0}:
        for nudged in bar, np.nextafter(bar, 1):
            reached = " or ".join(f"f0 == {row}" for row in np.flatnonzero(shares >= nudged))
            keywords = {keyword: nudged, "given": known, "integers": "f0"}
            assert satdnf.verify(model, parse(reached or "false"), **keywords)


@pytest.mark.parametrize("number", [np.float32(0.3), Fraction(3, 10), Decimal("0.3")])
def test_numbers_of_other_types_count_as_they_print(number):
    model = satdnf.load(RandomForestRegressor(2, max_depth=2, random_state=0).fit(*data("real")))
    assert "a cut of 0.3:" in satdnf.verify(model, model, cut=number).covers
    assert "within 0.3 of" in satdnf.verify(model, model, cut=0, margin=number).covers
    assert "at most 0.3 apart" in satdnf.verify(model, model, tolerance=number).covers


@pytest.mark.parametrize(
    "keywords", [{"margin": True}, {"tolerance": "1"}, {"integers": 3}, {"inputs": 3}]
)
def test_a_value_of_the_wrong_type_is_refused(keywords):
    with pytest.raises(InputError, match=f", not {next(iter(keywords.values()))!r}"):
        satdnf.verify(True, True, **keywords)


def test_whole_numbers_keep_to_float32_where_the_rows_do():
    rules = parse("n > 16777216"), parse("n > 16777217")
    assert satdnf.verify(*rules, integers="n").assignment == {"n": 16777217}
    assert satdnf.verify(*rules, integers="n", values="float32")


def test_a_proof_names_the_class_that_counts_as_true():
    rows, target = data()
    model = satdnf.load(forest().fit(rows, np.array(["no", "yes"])[target]))
    assert "with true for the class 'yes'" in satdnf.implies(model, model).assumptions


def test_a_proof_names_the_class_that_an_index_picks():
    rows, target = data("ternary")
    model = satdnf.load(forest().fit(rows, target + 1))
    assert "for the class 2" in satdnf.verify(model, model, function=1).assumptions
    assert "for the class 1" in satdnf.verify(model, model, function="1").assumptions
