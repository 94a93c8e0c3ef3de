"""Tests of features as variables: exactly the possible points count, whatever the tests are."""

import math
import operator
import random
from itertools import product

import numpy as np
import pytest

import satdnf
from satdnf.compare.settings import RowSettings
from satdnf.functions.predicates import Predicate
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.ensemble.naming import NamedVariables
from satdnf.tabular.models.floats import before_rounding
from satdnf.tabular.rows.domain import shortest
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.tabular.rows.sides import RuleSide

OPERATORS = {
    "<=": operator.le,
    "<": operator.lt,
    ">=": operator.ge,
    ">": operator.gt,
    "==": operator.eq,
}
TENTH = float(np.float32(0.1))
NUMBERS = [-1, 0, 0.1, TENTH, 0.5, 1, math.nextafter(1, 2), 2, 3, 1e39, math.inf]
SETTINGS = {kind: {"values": kind} for kind in ("float64", "float32", "boolean")}
SETTINGS["whole"] = {"integers": ("a",)}


def neighbours(domain):
    """Every value of the domain that is near one of the numbers."""
    near = np.array([*NUMBERS[:-1], domain.low, domain.high])
    with np.errstate(over="ignore"):
        single = near.astype(np.float32)
        around = [
            np.nextafter(a, a.dtype.type(way)) for a in (near, single) for way in (-np.inf, np.inf)
        ]
    values = np.concatenate([near, single, *around, np.arange(-3, 6)]).tolist()
    return [value for value in values if domain.has(value)] + [math.nan] * domain.missing


@pytest.mark.parametrize("missing", [False, True])
@pytest.mark.parametrize("kind", ["float64", "float32", "whole", "boolean"])
def test_the_clauses_and_the_axes_allow_just_what_values_give(kind, missing):
    draw = random.Random(0)
    settings = RowSettings(missing=missing, **SETTINGS[kind])
    for _ in range(60):
        tests = [
            Predicate("a", draw.choice([*OPERATORS, "=="]), draw.choice(NUMBERS)) for _ in range(4)
        ]
        space = FeatureSpace(["a"], [RuleSide([0] * 4, tests)], settings)
        ensemble, values = Ensemble.of_models(space), neighbours(space.domains[0])
        table = NamedVariables(ensemble.grid, ensemble.cells, False, False)
        tickets = [table.predicate(0, test) for test in tests]
        if kind == "whole":
            table.among(0, draw.randrange(ensemble.grid.all_positions(0)))
        table.close()
        variables, cares = len(table.tests), table.possible()
        points = [table.bits(np.array([value])) for value in values]
        assert set(points) == {b for b in range(1 << variables) if all(c.at(b) for c in cares)}
        (axis,) = table.axes.values()
        assert set(points) == {
            sum((mask >> place & 1) << v - 1 for v, mask in axis.masks.items())
            for place in range(axis.size)
        }
        names = [Predicate.of(name) for name in table.names()]
        for value, bits in zip(values, points):
            assert table.bits(table.row(bits)) == bits
            for test, literal in zip(tests, (table.literals[ticket] for ticket in tickets)):
                holds = bits >> abs(literal) - 1 & 1 == (literal > 0)
                assert holds == OPERATORS[test.operator](value, test.value)
            for place, name in enumerate(names):
                if name and name.value is not None:
                    assert bits >> place & 1 == OPERATORS[name.operator](value, name.value)


def test_a_cut_before_rounding_parts_the_rows_as_rounding_does():
    thresholds = np.array([0, 1e-45, -1e-45, 0.1, TENTH, 1, 1 + 2**-23, -30.5, 2**24 + 1, 3e38])
    cuts = before_rounding(thresholds)
    assert (cuts.astype(np.float32) <= thresholds).all()
    assert (np.nextafter(cuts, np.inf).astype(np.float32) > thresholds).all()


def test_the_shortest_number_of_a_range():
    ranges = [
        (-3, 2),
        (0.123, 0.2001),
        (-47.3, -31),
        (30.5, 30.5000001),
        (1 / 3, 1 / 3),
        (86, 1e308),
    ]
    assert [shortest(*ends) for ends in ranges] == [0, 0.2, -40, 30.5, 1 / 3, 90]


def test_comparisons_have_their_meaning_between_rules(tmp_path):
    young, adult = satdnf.parse("age <= 30"), satdnf.parse("age <= 40")
    assert satdnf.implies(young, adult)
    assert satdnf.verify(young, adult).assignment == {"age": 40}
    assert repr(satdnf.verify(young, adult)) == "Counterexample(assignment={'age': 40.0})"
    assert satdnf.verify(young, adult, given=satdnf.parse("age < 18"))
    satdnf.save(young, tmp_path / "young.dnf")
    assert satdnf.verify(satdnf.load(tmp_path / "young.dnf"), satdnf.parse("not age > 30"))
    found = satdnf.verify(young, satdnf.parse("not age > 30"), missing=True)
    assert (found.assignment, found.names, list(found.point)) == (
        {"age": None}, ("age <= 30", "age > 30"), [False, False]
    )  # fmt: skip
    assert satdnf.verify(young, satdnf.parse("years <= 30"), by_position=True)
    assert not satdnf.verify(young, satdnf.parse("age > 30"), by_position=True)
    assert satdnf.verify(satdnf.parse("paid"), satdnf.parse("paid == 1"))
    assert satdnf.verify(satdnf.parse("a < 1 and a > 2"), False)
    with pytest.raises(satdnf.InputError, match="true at no point"):
        satdnf.verify(young, adult, given=satdnf.parse("age < 1 and age > 2"))


def test_many_values_of_one_feature():
    listed = satdnf.parse(" or ".join(f"zip == {2 * code}" for code in range(300)))
    assert satdnf.implies(listed, satdnf.parse("zip >= 0 and zip < 599 and not zip == 129"))
    assert satdnf.implies(listed, satdnf.parse("not zip == 128")).assignment == {"zip": 128}


def test_a_number_that_is_also_used_bare_gets_a_warning():
    with pytest.warns(UserWarning, match="'age' is compared with numbers, but"):
        satdnf.verify(satdnf.parse("age - debt >= 1"), satdnf.parse("age > 0 and debt <= 0"))


def test_random_rules_against_a_grid():
    draw = random.Random(1)
    grid = list(product([-1, 0, 0.5, 1, 1.5, 2, 3, math.nan], repeat=2))

    def rule():
        tests = [
            (draw.choice("ab"), draw.choice([*OPERATORS]), draw.randrange(3)) for _ in range(4)
        ]
        text = "{} and not {} or {} and {}".format(*("({} {} {})".format(*test) for test in tests))

        def value(row):
            p, q, r, s = (
                OPERATORS[op](row["ab".index(name)], number) for name, op, number in tests
            )
            return (p and not q) or (r and s)

        return satdnf.parse(text), value

    for _ in range(60):
        (left, first), (right, second) = rule(), rule()
        verdict = satdnf.implies(left, right, missing=True)
        assert bool(verdict) == all(second(row) for row in grid if first(row))
        if not verdict:
            row = np.array([verdict.assignment.get(name, 0) for name in "ab"], float)
            assert first(row) and not second(row)
