"""Saving: all at once or not at all, and never with a loss."""

import os

import pytest

from satdnf import load
from satdnf.errors import InputError
from satdnf.formats import check_writable, expanded, kind, render, save
from satdnf.functions import CNF, DNF, CountingFeature, Feature, Threshold

RULE = DNF(3, [(1, -2), (3,)])


def test_the_text_of_each_format():
    named = RULE.labelled(["a", "b", "c"], "f")
    assert render(RULE, ".dnf") == "p dnf 3 2\n1 -2 0\n3 0\n"
    assert render(named, ".pla") == ".i 3\n.o 1\n.ilb a b c\n.ob f\n.p 2\n10- 1\n--1 1\n.e\n"
    assert render(Threshold(5, [Feature((1, -3), 4), Feature((5,), -2)], 12), ".opb") == (
        "* #variable= 5 #constraint= 1 #equal= 0 intsize= 5 #product= 1 sizeproduct= 2\n"
        "+4 x1 ~x3 -2 x5 >= 12 ;\n"
    )


@pytest.mark.parametrize("name", ["f.dnf", "F.PLA", "f.dnf.gz", "f.dnf.bz2", "f.pla.xz"])
def test_saved_by_extension(tmp_path, name):
    save(RULE, tmp_path / name)
    assert kind(name) == "dnf" and load(tmp_path / name) == RULE
    assert os.listdir(tmp_path) == [name]


@pytest.mark.parametrize(
    ("function", "name", "cause"),
    [
        (RULE, "f.txt", "cannot tell what to write"),
        (CNF(1), "f.dnf", "cannot hold a CNF"),
        ([RULE, RULE], "f.dnf", "holds one output"),
        ([RULE, DNF(1)], "f.pla", "same variables"),
        (RULE.labelled(care=CNF(3, [(1,)])), "f.json", "don't-cares"),
        (None, "f.dnf", "expected a function"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, function, name, cause):
    (tmp_path / name).write_text("old")
    with pytest.raises(InputError, match=cause):
        save(function, tmp_path / name)
    assert (tmp_path / name).read_text() == "old" and os.listdir(tmp_path) == [name]


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "f.dnf").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        save(RULE, tmp_path / "f.dnf")
    assert (tmp_path / "f.dnf").read_text() == "old" and os.listdir(tmp_path) == ["f.dnf"]


def test_an_input_is_not_written_over_even_through_a_link(tmp_path):
    save(RULE, tmp_path / "in.dnf")
    (tmp_path / "link.dnf").symlink_to("in.dnf")
    with pytest.raises(InputError, match="will not write over"):
        check_writable(tmp_path / "link.dnf", [tmp_path / "in.dnf"])
    with pytest.raises(InputError, match="folder does not exist"):
        check_writable(tmp_path / "absent" / "f.dnf")


def test_an_expansion_that_would_explode_is_refused():
    parity = CountingFeature((), tuple(range(1, 61)), tuple(c % 2 for c in range(61)))
    with pytest.raises(InputError, match="limit of 1,000,000 monomials"):
        expanded(Threshold(60, [parity], 1))
