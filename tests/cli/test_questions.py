"""`check`, `why`, `counterfactual` and `range`: exit statuses and the keys of `--json`."""

import json
import os
import sys
import threading
from pathlib import Path

import pytest
from manual import ROOT

from satdnf.tabular.questions import given_rows, reasons, robustness

LOANS, ROWS = ROOT / "instances/loans.json", ROOT / "instances/applicants.csv"


def test_rows_have_a_status_and_an_assignment_each(run):
    status, out, _ = run(f"check {LOANS} --rows {ROWS} --radius income=5,debt=1 --confirm --json")
    report = json.loads(out)
    assert (status, report["status"]) == (1, "fails")
    assert [row["status"] for row in report["rows"]] == ["fails", "holds", "holds", "holds"]
    first, second, *_ = report["rows"]
    assert 43 <= first["assignment"]["income"] < 48 and first["confirmed"] and first["line"] == 2
    assert second["assignment"] is None
    assert run(f"check {LOANS} --rows {ROWS} --radius 0")[0] == 0


def test_the_worst_of_several_checks_counts(run):
    status, out, _ = run(f"check {LOANS} --ignores age --increasing income --json")
    report = json.loads(out)
    assert (status, report["status"], report["confirmed"]) == (1, "fails", None)
    assert report["assignment"]["income"] < report["other"]["income"]
    assert report["checks"]["ignores"]["status"] == "holds"


@pytest.mark.parametrize("line", ["check {} --ignores debt", "range {}", f"why {{}} --rows {ROWS}"])
def test_a_time_limit_is_status_3(line, run):
    status, out, _ = run(line.format(LOANS) + " --timeout 0 --json")
    assert (status, json.loads(out)["status"]) == (3, "unknown")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "say what to check"),
        ("--radius 1", "go together"),
        ("--rows bad.csv", "go together"),
        ("--ignores age --tolerance 1", "--tolerance goes with"),
        ("--rows bad.csv --radius 1 --tolerance 1", "is for a regressor"),
        ("--increasing incme", "--increasing: the model has no feature"),
        ("--increasing income --cut 3", "go with --rows"),
        ("--rows bad.csv --radius 1 --integers debt", "bad.csv:3: column 3 ('debt')"),
    ],
)
def test_bad_input_is_status_2(flags, message, run):
    Path("bad.csv").write_text("age,income,debt,defaults\n1,2,3,4\n1,2,3.5,4\n")
    status, _, err = run(f"check {LOANS} {flags}")
    assert status == 2 and message in err


def test_rows_need_no_radius_and_a_pipe_serves_several_claims(run):
    os.mkfifo("pipe")
    writer = threading.Thread(target=Path("pipe").write_text, args=[ROWS.read_text()], daemon=True)
    writer.start()
    status, out, _ = run(f"check {LOANS} --rows pipe --ignores income --increasing debt --json")
    from_file = run(f"check {LOANS} --rows {ROWS} --ignores income --increasing debt --json")[1]
    for name, check in json.loads(out)["checks"].items():
        assert check["differing_rows"] == json.loads(from_file)["checks"][name]["differing_rows"]
        assert status == 1 and 0 in check["differing_rows"]


def test_counterfactuals_in_json(run):
    status, out, _ = run(f"counterfactual {LOANS} --rows {ROWS} --costs income=2 --confirm --json")
    first, *_ = json.loads(out)["rows"]
    assert status == 0 and first["exact"] and first["confirmed"] and first["cost"] == first["bound"]
    assert first["cost"] == pytest.approx(2 * (48 - first["assignment"]["income"]))
    out = run(f"counterfactual {LOANS} --rows {ROWS} --costs age=1 --json")[1]
    rows = json.loads(out)["rows"]
    assert {(row["assignment"], row["cost"], row["exact"]) for row in rows} == {(None, None, True)}


def test_ctrl_c_leaves_the_remaining_rows_unread(run, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(given_rows, "_MOST_ROWS", 2)
    monkeypatch.setattr(robustness.Neighbourhoods, "search", interrupted)
    status, out, err = run(f"check {LOANS} --rows {ROWS} --radius 1")
    assert status == 130 and "2 unknown" in out and "no row after line 3" in err


def test_why_ends_when_its_reader_has_left(run, monkeypatch):
    answered, answer = [], reasons._RowReasons.of
    monkeypatch.setattr(reasons._RowReasons, "of", lambda *a: answered.append(a) or answer(*a))
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as closed, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", closed)
        assert run(f"why {LOANS} --rows {ROWS}")[0] == 0
    assert len(answered) == 1
