"""`check`, `why` and `range`: exit statuses and the keys of `--json`."""

import json
from pathlib import Path

import pytest
from manual import ROOT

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
        ("--increasing incme", "--increasing: the model has no feature"),
        ("--increasing income --cut 3", "go with --rows"),
        ("--rows bad.csv --radius 1 --integers debt", "bad.csv:3: column 3 ('debt')"),
    ],
)
def test_bad_input_is_status_2(flags, message, run):
    Path("bad.csv").write_text("age,income,debt,defaults\n1,2,3,4\n1,2,3.5,4\n")
    status, _, err = run(f"check {LOANS} {flags}")
    assert status == 2 and message in err
