"""Every kind of function is written as a rule that reads back as the same function."""

import random

import pytest
import random_functions
from format_files import DATA, opened, refusal
from hypothesis import given
from hypothesis import strategies as st
from random_functions import table

from satdnf import load
from satdnf.formats import render
from satdnf.formats.rules import lines, parse
from satdnf.formats.rules.phrases import Phrases
from satdnf.functions import CNF, DNF, Circuit, Constraints, Feature, Threshold
from satdnf.functions.builder import Builder

pytestmark = pytest.mark.filterwarnings("ignore:.*never equals")

NAMES = ["a", "b", "", "", "x1", "x2", "and", "TRUE", "7", "1.5", "3a", "inf", "g1", "a_1", "-O2"]
NAMES += ["light rain", "age <= 3", "age == 2", "missing(age)", "age<=3", "atleast", '"\\n\n#']


@pytest.mark.parametrize("kind", random_functions.KINDS)
def test_round_trip(kind):
    rng = random.Random(kind.__name__)
    for _ in range(150):
        n = rng.randrange(7)
        names = rng.choices(NAMES, k=n) if rng.random() < 0.7 else None
        function = kind(rng, n).labelled(
            names if any(names or ()) else None, rng.choice(NAMES) or None
        )
        text = render(function, ".rule")
        again = parse(text)
        assert (again.names, again.name) == (function.names, function.name), text
        assert table(again) == table(function), text
        if isinstance(function, Threshold) and ">= " in text and "\nor " not in text:
            assert not isinstance(again, Circuit), text


def test_small_weights_round_trip():
    rng = random.Random(2)
    for _ in range(500):
        weights = rng.choice([[1], [-1], [1, -1], [1, 1, 1, 9], [2, 2, -9, 20], [1, 2, 4, -8, 16]])
        terms = [random_functions.term(rng, 5, 1) for _ in range(rng.randrange(8))]
        function = random_functions.beside_a_sum(rng, 5, [(t, rng.choice(weights)) for t in terms])
        negated = [Feature(t, -weight) for t, weight in function.features]
        equation = Constraints(5, [function, Threshold(5, negated, -function.threshold)])
        for written in function, equation:
            again = parse(render(written, ".rule"))
            assert table(again) == table(written) and again.out_of_reach is None


@pytest.mark.parametrize("kind", random_functions.KINDS)
def test_tests_of_text_and_the_words_of_conditions_read_back(kind):
    names = ['s == "open"', '"a b" == ""', 'in == "#"', "in", "is", "between", "null"]
    rng = random.Random(4)
    for _ in range(30):
        function = kind(rng, 5).labelled(rng.sample(names, 5))
        again = parse(render(function, ".rule"))
        assert again.names == function.names and table(again) == table(function)


@given(st.text(st.characters(), min_size=1))
def test_any_name_reads_back(name):
    assert parse(Phrases([name, "other"]).literal(-1)).names[-1] == name
    assert (
        parse(render(DNF(1, [[-1]]).labelled([name], name), ".rule").encode().decode()).name == name
    )


@pytest.mark.parametrize(
    "text",
    [
        "(a and not b) or c",
        "(a or b) and not c",
        "false",
        "true",
        "atleast(2, a, b, not c)",
        "atmost(1, a, (b and c), d)",
        "exactly(2, a, b, c)",
        "3*a + 2*b + c + d - 2*(e and not f) >= 3",
        "2*a + b + c + d <= 2",
        "(a and b) or not c or atleast(2, d, e, f)",
        "a and (not b or not c) and atleast(2, d, e, f)",
        '(age <= 30.5 and not (size < 1e-07)) or missing(age) or "light rain"',
        "a xor (b and c)",
    ],
)
def test_rules_come_out_as_people_write_them(text):
    assert " ".join(" ".join(lines(parse(text))).split()) == text


def test_weights_are_in_lowest_terms_and_long_counts_are_wrapped():
    rule = list(lines(Threshold(41, [((v,), 6) for v in range(1, 42)], 61)))
    assert rule[0].startswith("   atleast(11, x1, x2, ") and max(map(len, rule)) <= 100


def test_a_printed_rule_keeps_the_numbers_of_unnamed_variables():
    assert parse("\n".join(lines(CNF(9, [[5, -3], [2, 3]])))).clauses == ((5, -3), (2, 3))


def test_shared_gates_are_written_once():
    rng, builder = random.Random(3), Builder(8)
    signals = list(range(2, 18, 2))
    for _ in range(3000):
        a, b, c = (signal ^ rng.randrange(2) for signal in signals[-8:][::3])
        signals.append(builder.differ(signals[-8], builder.both(b, c) if a & 1 else c))
    circuit = builder.circuit(builder.odd(signals[-8:]))
    text = render(circuit, ".rule")
    assert len(text) < 20 * len(circuit.cone) and table(parse(text)) == table(circuit)


def test_a_saved_sample_opens_and_a_cut_one_does_not(tmp_path):
    function = load(DATA / "saved-v1.rule")
    assert (function.names, function.name) == (
        ("door", "", "light rain", "door", "unused"),
        "alarm",
    )
    assert function.terms == ((1, -2), (3, 4))
    text = (DATA / "saved-v1.rule").read_text()
    assert render(function, ".rule") == text and opened(tmp_path, text).format == "rule"
    for end in range(len(text.rstrip())):
        assert refusal(tmp_path, text[:end], "f.rule")
