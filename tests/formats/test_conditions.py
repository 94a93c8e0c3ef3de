"""Conditions as SQL and Python spell them, and what a rule says of its sums."""

from itertools import product

import pytest
from format_files import opened

from satdnf.errors import InputError
from satdnf.formats import render
from satdnf.formats.rules import parse
from satdnf.functions import CNF, Constraints, Threshold
from satdnf.functions.predicates import Predicate

pytestmark = pytest.mark.filterwarnings("ignore:.*never equals")


def by_name(function):
    """The true points, each as the set of names that hold."""
    points = product((False, True), repeat=function.variables)
    return {frozenset(n for n, x in zip(function.names, p) if x) for p in points if function(p)}


@pytest.mark.parametrize(
    "typed, plain",
    [
        ("dept IN (10, -2.5, +3)", "dept == 10 or dept == -2.5 or dept == 3"),
        ("s in ['a', \"b\",] and t", "(s == 'a' or s == 'b') and t"),
        ("s Not In {'a', 1}", "not (s == 'a' or s == 1)"),
        ("not s in ('a') or t", "s != 'a' or t"),
        ("s in [] or t", "t"),
        ("'open' = s", 's == "open"'),
        ("s <> '' and n !== 3 and m === 4", "not s == '' and not n == 3 and m == 4"),
        ("age BETWEEN -1 AND 65 AND t", "age >= -1 and age <= 65 and t"),
        ("t or (age) not between 1 and 2", "t or not (age >= 1 and age <= 2)"),
        ("a + b + c between 1 and 2", "1 <= a + b + c <= 2"),
        ("(a + b + c) not in (0, 2)", "a xor b xor c"),
        ("x IS NULL or y is not None", "missing(x) or not missing(y)"),
        ("x is true and y is not TRUE and z is false", "x and not y and not z"),
        ("atleast(2, x in (1, 2), y is null, z)", "atleast(2, x = 1 or x = 2, missing(y), z)"),
        ("in and not in or is or between and null", "'is' or 'between' and 'null' or 'in' & false"),
        ("in in (1) and is is null", "'in' == 1 and missing('is')"),
        ("null == 'a' and none > 3", "'null' == 'a' and 'none' > 3"),
    ],
)
def test_a_condition_is_short_for_plain_tests(typed, plain):
    function = parse(typed)
    assert by_name(function) == by_name(parse(plain))
    again = parse(render(function, ".rule"))
    assert again.names == function.names and by_name(again) == by_name(function)


@pytest.mark.parametrize("text", ["open", "", "3", 'a" == "b', "\\n\n#", "gr\u00f6\u00dfe"])
def test_a_test_of_text_is_known_by_its_name(text):
    for feature in "status", "two words":
        test = Predicate(feature, "==", text)
        assert Predicate.of(test.name) == test and parse(test.name).names == (test.name,)
    assert Predicate("status", "==", "open").name == 'status == "open"'
    with pytest.raises(ValueError, match="only for equality"):
        Predicate("status", "<", text)


def test_long_lists_are_one_clause_each():
    members = ", ".join(f"'v{i}'" for i in range(5000))
    function = parse(f"a in ({members}) and b in [{members}]")
    assert isinstance(function, CNF) and list(map(len, function.clauses)) == [5000, 5000]


@pytest.mark.parametrize("name", ["f.rule", "f.txt"])
def test_a_list_may_begin_a_line_of_a_file(tmp_path, name):
    assert opened(tmp_path, 'c in\n{"a",\n "b"} and p in\n{\n"x"}', name).variables == 3


@pytest.mark.parametrize(
    "text, summed, far",
    [
        ("price + fee > 100", "price fee", True),
        ("price - fee >= -100", "price fee", True),
        ("0.2*price * count != 100", "price count", True),
        ("a + b between 1 and 50", "a b", True),
        ("# satdnf names: fee, price\nprice + fee > 100", "price fee", True),
        ("mid - lo > 0 && hi - mid > 0", "mid lo hi", False),
        ("a + b >= 3", "a b", False),
        ("a + b >= -1", "a b", False),
        ("100*a + 200*b >= 400", "a b", False),
        ("atleast(100, a, b)", "", False),
        ("d := a or b; d + (x > 1) > 100", "", False),
        ("a == true and (b or c) != d", "", False),
    ],
)
def test_a_rule_tells_which_names_it_takes_as_0_or_1(text, summed, far):
    function = parse(text)
    assert function.summed == tuple(summed.split())
    assert (function.out_of_reach is not None) == far


def test_a_far_bound_is_located_in_its_file(tmp_path):
    function = opened(tmp_path, "a and\n  price + fee > 100", "f.rule").pick()
    assert function.out_of_reach.startswith(f"{tmp_path / 'f.rule'}:2:3: this sum's bound is far")


def test_a_saved_equation_is_never_far():
    sides = [Threshold(2, [((1,), 2 * sign), ((2,), sign)], 100 * sign) for sign in (1, -1)]
    text = render(Constraints(2, sides).labelled(["a", "b"]), ".rule")
    assert "== 100" in text and parse(text).out_of_reach is None


@pytest.mark.parametrize(
    "text, advice",
    [
        ("lo < mid", "SMT solver"),
        ("n % 2 == 0", "SMT solver"),
        ("price * 1.2 > 100", "SMT solver"),
        ("abs(x) < 3", "'abs' is unknown.*SMT solver"),
        ("WHERE a = 1", "without `WHERE`"),
        ("if (a and b)", "without `if`"),
        ("name = 'O''Brien'", "backslash"),
        ("x > 1,000", "as in 1000.5"),
    ],
)
def test_a_refusal_gives_advice_that_fits(text, advice):
    with pytest.raises(InputError, match=advice):
        parse(text)


@pytest.mark.parametrize(
    "text, doubt",
    [
        ("x => 3", "`>=` compares"),
        ("x == 0 or 1", "several values"),
        ("s == 'a' or 'b'", "several values"),
        ("id in (1, 9007199254740993)", "is read as 9007199254740992"),
        ("id == 9007199254740994 or (1 => 2) or s == 'a' or 'light rain'", None),
    ],
)
def test_a_likely_slip_gets_one_warning(recwarn, text, doubt):
    parse(text)
    assert [doubt in str(found.message) for found in recwarn] == ([True] if doubt else [])
