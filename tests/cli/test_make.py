"""The commands that make functions: `generate` and `ptf`."""

import json

import pytest
from random_functions import table

import satdnf
from satdnf.families import FAMILIES


@pytest.mark.parametrize("family", FAMILIES)
def test_generate_writes_what_the_library_makes(run, family, tmp_path):
    line = f"generate {family} -n 40 -k 4 -w 5 --seed 3"
    assert run(f"{line} -o f.dnf") == (0, "", "")
    assert satdnf.load("f.dnf") == satdnf.generate(family, 40, 4, 5, seed=3)
    assert run(line) == (0, (tmp_path / "f.dnf").read_text(), "")
    assert family in run("generate --help")[1]


@pytest.mark.parametrize("name", ["p.json", "p.opb", "p.opb --plain", "p.pla"])
def test_ptf_writes_the_same_function(run, name):
    run("generate random -n 8 -k 3 -w 4 -o f.dnf")
    assert run(f"ptf f.dnf -o {name}")[0] == 0
    assert table(satdnf.load(name.split()[0])) == table(satdnf.load("f.dnf"))


def test_plain_monomials_have_no_negation(run, tmp_path):
    run("generate random -n 8 -k 3 -w 4 -o f.dnf")
    run("ptf f.dnf -o signed.opb")
    run("ptf f.dnf -o plain.opb --plain")
    assert "~" in (tmp_path / "signed.opb").read_text()
    assert "~" not in (tmp_path / "plain.opb").read_text()


def test_ptf_reports_exact_integers_in_json_and_sizes_in_text(run):
    run("generate random -n 100 -k 40 -w 9 -o f.dnf")
    expected = satdnf.ptf(satdnf.load("f.dnf"))
    report = json.loads(run("ptf f.dnf --json")[1])
    assert (report["terms"], report["degree"]) == (40, expected.degree)
    for name in "denominator", "total_weight", "margin":
        assert report[name] == str(getattr(expected, name))
    assert "total weight: about 2^" in run("ptf f.dnf")[1]


def test_ptf_picks_an_output_and_warns_of_dont_cares(run, tmp_path):
    (tmp_path / "f.pla").write_text(".i 2\n.o 2\n.ob f g\n11 01\n00 1-\n.e\n")
    status, _, errors = run("ptf f.pla --function g -o p.json")
    assert status == 0 and "don't-cares" in errors
    assert table(satdnf.load("p.json")) == [False, False, False, True]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("generate square -n 9 -k 2 -w 2", "unknown family"),
        ("generate tribes -n 9 -k 5 -w 2 -o g.dnf", "n >= k * w"),
        ("generate random -n 9 -k -1 -w 2", "k must be"),
        ("generate random -n 9 -k 2 -w 2 -o missing/g.dnf", "folder does not exist"),
        ("ptf missing.dnf", "missing.dnf"),
        ("ptf f.cnf", "f.cnf: ptf needs a DNF"),
        ("ptf f.dnf -o f.dnf", "will not write over"),
        ("ptf f.dnf -o p.cnf", "does not write .cnf"),
        ("ptf f.dnf -o p.json -o p.opb", "past the limit"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(run, tmp_path, line, cause):
    run("generate random -n 100 -k 16 -w 40 -o f.dnf")
    (tmp_path / "f.cnf").write_text("p cnf 1 1\n1 0\n")
    status, output, errors = run(line)
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert cause in errors
    assert sorted(path.name for path in tmp_path.iterdir()) == ["f.cnf", "f.dnf"]


@pytest.mark.parametrize("name", ["generate", "ptf"])
def test_help_has_an_example(run, name):
    assert f"Example:\n    satdnf {name} " in run(f"{name} --help")[1]
