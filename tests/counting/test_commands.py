"""`satdnf count` and `satdnf sample`."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest
from manual import ROOT

import satdnf


def test_json_has_the_count(run):
    Path("f.dnf").write_text("p dnf 12 3\nw 2 1/3\nw 5 4/5\n2 4 7 0\n2 -5 0\n2 -5 9 0\n")
    status, out, err = run("count f.dnf --weighted --json")
    report = json.loads(out)
    assert (status, err, report["points"], report["fraction"]) == (0, "", 1_280, "2/15")
    assert report["exact"] and report["low"] == report["share"] == report["high"] == 2 / 15
    assert "--weighted uses them" in run("count f.dnf")[2]


def test_a_count_too_long_for_a_json_number_is_text(run):
    Path("f.dnf").write_text("p dnf 20000 2\n1 0\n2 0\n")
    digits = json.loads(run("count f.dnf --json")[1])["points"]
    assert len(digits) == 6_021 and int(digits[-50:]) == 3 * 2**19_998 % 10**50
    assert run("count f.dnf")[1] == "3 * 2^19998 points of 2^20000, a share of 3/4 (0.75)\n"


def test_a_limit_gives_bounds_and_status_3(run):
    satdnf.save(satdnf.generate("random", 300, 200, 10), "f.dnf")
    status, out, _ = run("count f.dnf --timeout 0.3 --json")
    report = json.loads(out)
    assert (status, report["exact"], report["fraction"]) == (3, False, None)
    status, out, _ = run("count f.dnf --epsilon 0.1 --json")
    assert status == 0 and report["low"] < json.loads(out)["share"] < report["high"]


def test_samples_are_csv_and_the_same_as_in_python(run):
    Path("f.rule").write_text('"a, b" or c and d\n')
    status, out, _ = run("sample f.rule -n 30 --seed 4")
    header, *rows = csv.reader(out.splitlines())
    assert (status, header) == (0, ["a, b", "c", "d"])
    assert [tuple(map(int, row)) for row in rows] == satdnf.sample("f.rule", 30, seed=4)


def test_with_the_output_the_csv_is_a_truth_table(run):
    Path("f.rule").write_text("a or b and c\n")
    Path("g.rule").write_text("b or a and c\n")
    Path("wrong.csv").write_text(run("sample f.rule --differs-from g.rule --all --with-output")[1])
    assert satdnf.verify("wrong.csv", "f.rule")
    assert satdnf.count("wrong.csv", differs_from="g.rule").points == 2


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("sample {}/alarm.dnf", "either -n"),
        ("sample {}/alarm.dnf -n 2 --all", "either -n"),
        ("count {}/loans.json", "Boolean variables"),
        ("count {}/adder.aag", "--function"),
        ("count - --differs-from -", "standard input"),
    ],
)
def test_bad_input(run, line, cause):
    Path("instances").symlink_to(ROOT / "instances")
    status, out, err = run(line.format("instances"))
    assert (status, out) == (2, "") and cause in err


def test_a_list_ends_when_its_reader_leaves(tmp_path):
    (tmp_path / "f.dnf").write_text("p dnf 100 1\n1 0\n")
    line = [sys.executable, "-m", "satdnf", "sample", tmp_path / "f.dnf", "--all"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, cwd=ROOT) as child:
        try:
            assert child.stdout.readline().startswith(b"x1,x2,")
            child.stdout.close()
            assert child.wait(60) == 0
        finally:
            child.kill()
