"""DIMACS weights: how they are read, used, and never lost in silence."""

import warnings
from fractions import Fraction

import pytest

import satdnf
from satdnf.counting import ganak, shares
from satdnf.errors import InputError, InputWarning

EXAMPLE = "p dnf 12 3\nw 2 1/3\nw 5 4/5\n2 4 7 0\n2 -5 0\n2 -5 9 0\n"


@pytest.fixture
def file(tmp_path):
    def written(text, name="weighted.txt"):
        (tmp_path / name).write_text(text.replace("; ", "\n") + "\n")
        return tmp_path / name

    return written


def test_probabilities(file):
    count = satdnf.count(file(EXAMPLE), weighted=True)
    assert (count.points, count.share, count.weight) == (1_280, Fraction(2, 15), Fraction(2, 15))
    with pytest.warns(InputWarning, match="weights are ignored; weighted=True uses them"):
        assert satdnf.count(file(EXAMPLE)).share == Fraction(1_280, 4_096)


@pytest.mark.parametrize(
    ("lines", "weight", "share"),
    [
        ("w 1 0.25", "5/8", "5/8"),
        ("W -1 75e-2 0", "5/8", "5/8"),
        ("w 1 .25 .75", "5/8", "5/8"),
        ("w 1 1/4; w 2 -1", "5/4", "5/8"),
        ("c p weight 1 2 0; c p weight -1 3", "7", "7/10"),
        ("c weights 2 3 1 0", "2", "2/5"),
    ],
)
def test_spellings(file, lines, weight, share):
    for text in f"p cnf 2 1; {lines}; 1 -2 0", f"{lines}; p cnf 2 1; 1 -2 0":
        count = satdnf.count(file(text), weighted=True)
        assert (count.weight, count.share) == (Fraction(weight), Fraction(share))


def test_a_lone_weight_in_a_comment_is_completed_with_a_warning(file):
    with pytest.warns(InputWarning, match=r":2: a literal without a weight gets 1 less"):
        count = satdnf.count(file("p cnf 1 1; c p weight 1 0.3 0; -1 0"), weighted=True)
    assert count.weight == Fraction(7, 10)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("w 3 0.5", ":2: 3 is no literal"),
        ("w 1 1/0", ":2: '1/0' is not a weight"),
        ("w 1 1e999999999", ":2: '1e999999999' is not a weight"),
        ("w 1 0.5; w 1 0.6", ":3: the literal 1 has another weight"),
        ("w 1 -0.5", ":2: a weight cannot be negative"),
        ("w 1 2", ":2: this weight is above 1"),
        ("c p weight 1 0 0; c p weight -1 0 0", ":3: both literals"),
        ("c p weight 1 1+2i 0", ":2: '1+2i' is not a weight"),
        ("c p weight 1", ":2: expected a literal and its weight"),
    ],
)
def test_bad_weights_are_refused_only_where_they_are_used(file, lines, cause):
    path = file(f"p cnf 2 1; {lines}; 1 -2 0")
    with warnings.catch_warnings(action="error"):
        assert satdnf.load(path).clauses[0] == (1, -2)
    with pytest.raises(InputError) as refusal:
        satdnf.count(path, weighted=True)
    assert f"{path}{cause}" in str(refusal.value)


def test_weights_follow_their_variables(file):
    path = file("c 1 a; c 2 b; c 3 c; p cnf 3 2; w 3 1/10; w 2 1/5; 3 -1 0; 1 0")
    with pytest.warns(InputWarning, match="no inputs are lost"):
        assert satdnf.count(path, inputs=[3, 1], weighted=True).share == Fraction(1, 20)
    other = satdnf.parse("c and a and b")
    assert satdnf.count(other, differs_from=path, weighted=True).share == Fraction(1, 25)


@pytest.mark.parametrize("extension", ["dnf", "cnf", "rule", "json"])
def test_writing_warns_that_weights_are_lost(file, tmp_path, extension):
    with pytest.warns(InputWarning, match="weights are lost"):
        satdnf.convert(file(EXAMPLE), tmp_path / f"out.{extension}")
    with pytest.warns(InputWarning, match="weights are lost"):
        satdnf.save(satdnf.load(file(EXAMPLE)), tmp_path / f"out.{extension}")


@pytest.mark.skipif(not ganak.is_installed(), reason="the extra `count` is missing")
def test_ganaks_floats_are_not_called_exact_and_keep_a_small_share_precise(file, monkeypatch):
    weights = "; ".join(f"w {v} 1/{3 * 10**9}" for v in range(1, 5))
    path = file(f"p dnf 4 3; {weights}; 1 2 0; 2 3 0; 3 4 0")
    share = satdnf.count(path, weighted=True).share
    for pace in "TABLE_PACE", "DIAGRAM_PACE", "SEARCH_PACE", "_WHOLE_SEARCH_PACE":
        monkeypatch.setattr(shares, pace, shares.Pace(wait=10**9))
    count = satdnf.count(path, weighted=True)
    assert (count.exact, count.reason, count.confidence, count.points) == (False, None, None, 8)
    assert count.low <= share <= count.high < count.low * (1 + 1e-12)
