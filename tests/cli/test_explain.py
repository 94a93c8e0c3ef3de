"""`satdnf explain` as a user runs it."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from black_boxes import (
    complaints,
    finish,
    hidden_rule,
    is_gone,
    lines,
    reported_rule,
    same_function,
    start_explain,
    wait_for,
    without_costs,
    write_box,
)

import satdnf
from satdnf.functions import DNF

pytestmark = pytest.mark.skipif(os.name != "posix", reason="commands need POSIX")

TESTS = Path(__file__).resolve().parents[1]
SMALL = DNF(4, [[1, 2], [3, -4]])
LARGER = DNF(16, [[1, 2], [3, -4, 16]])
COUNT = 'echo "$*" >> calls'
HANG = "{ sleep 600 & echo $! >> pids; wait; }"


def cited(out):
    return [line.strip()[2:] for line in out.splitlines() if line.strip().startswith("$ ")]


@pytest.mark.parametrize("algorithm", ["cover", "winnow", "paper"])
def test_few_options_give_a_proved_rule_in_their_names(explain, tmp_path, algorithm):
    write_box(tmp_path, SMALL)
    status, out, _ = explain("--algorithm", algorithm, "-o", "rule.dnf")
    assert status == 0
    assert "-f1 and -f2" in out and "-f3 and not -f4" in out and "proved" in out
    assert cited(out) == ["sh box.sh -f1 -f2", "sh box.sh -f3"]
    saved = satdnf.load("rule.dnf")
    assert same_function(saved, SMALL) and saved.names == ("-f1", "-f2", "-f3", "-f4")


def test_many_options_give_a_tested_rule_with_its_bound(explain, tmp_path):
    write_box(tmp_path, LARGER)
    status, out, _ = explain("--error-bound", 0.05, "--confidence", 0.9)
    assert status == 0 and "proved" not in out
    assert all(word in out for word in ("tested", "5%", "90%", "uniform"))


def test_sixty_options_take_few_runs_whatever_the_jobs(explain, tmp_path):
    rule = hidden_rule("wide", 0)
    write_box(tmp_path, rule, COUNT)
    reports = [explain("--json", "--jobs", jobs)[1] for jobs in (1, 8)]
    assert same_function(reported_rule(reports[0], 60), rule)
    assert without_costs(reports[0]) == without_costs(reports[1])
    one, eight = map(json.loads, reports)
    assert one["status"] == "tested"
    assert len(lines(tmp_path / "calls")) == one["runs"] + eight["runs"]
    assert one["runs"] <= eight["runs"] <= 2000
    assert all(subprocess.run(term["command"]).returncode == 1 for term in one["rule"])


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
def test_the_gcc_example(explain, tmp_path):
    """Five of its flags, to keep the test short."""
    example = TESTS.parent / "instances" / "gcc"
    flags = ["-g", "-DWITH_TIMING", "-ffast-math", "-fshort-enums", "-fpack-struct"]
    assert set(flags) < set(lines(example / "options.txt"))
    (tmp_path / "options.txt").write_text("\n".join(flags))
    _, out, _ = explain(command=["gcc", "{}", "-S", str(example / "packet.c"), "-o", os.devnull])
    assert "-DWITH_TIMING and -ffast-math" in out and "-fshort-enums and -fpack-struct" in out


def test_a_constant_answer_is_said_plainly(explain, tmp_path):
    write_box(tmp_path, LARGER)
    status, out, _ = explain("--error-bound", 0.1, command=["true", "{}"])
    assert status == 0 and out.startswith("No run was true") and "--example" in out
    status, out, _ = explain("--error-bound", 0.1, command=["false", "{}"])
    assert status == 0 and out.startswith("Every run was true") and cited(out) == ["false"]


def test_an_example_shows_the_way_to_a_rare_failure(explain, tmp_path):
    rule = DNF(24, [[v if v % 2 else -v for v in range(1, 23)]])
    write_box(tmp_path, rule)
    example = " ".join(f"-f{v}" for v in range(1, 25, 2))
    _, out, _ = explain("--json", "--error-bound", 0.1, "--example", example)
    assert same_function(reported_rule(out, 24), rule)


def test_odd_options_arrive_as_plain_text(explain, tmp_path):
    options = ["two words", """it's "q\"""", "a; touch x", "$(touch x)"]
    (tmp_path / "options.txt").write_text("\n".join(options))
    (tmp_path / "box.sh").write_text('for o; do printf "%s\\n" "$o" >> got; done; [ $# -lt 4 ]')
    status, out, _ = explain()
    assert status == 0 and " and ".join(map(shlex.quote, options)) in out
    assert subprocess.run(["sh", "-c", *cited(out)]).returncode == 1
    assert set(lines(tmp_path / "got")) == set(options)
    assert not (tmp_path / "x").exists()


def test_other_tests_of_a_run(explain, tmp_path):
    write_box(tmp_path, SMALL, 'case "$*" in *-f4) echo "bad luck"; exit 7;; esac')
    for flags in ["--exit-status", 7], ["--match", "^bad l"]:
        assert reported_rule(explain("--json", *flags)[1], 4) == DNF(4, [[4]])


def test_a_hanging_box(explain, tmp_path):
    write_box(tmp_path, DNF(2, [[-1, -2]]), f'[ "$*" = "-f1 -f2" ] && {HANG}')
    for flag, terms in ("--slower-than", [[1, 2]]), ("--run-timeout", [[1, 2], [-1, -2]]):
        status, out, _ = explain("--json", flag, 1, "--jobs", 2)
        assert status == 0 and same_function(reported_rule(out, 2), DNF(2, terms))
        wait_for(lambda: is_gone(tmp_path / "pids"))


@pytest.mark.parametrize("jobs", [1, 2])
def test_budgets_end_a_run_as_incomplete(explain, tmp_path, jobs):
    write_box(tmp_path, LARGER)
    status, out, _ = explain("--max-queries", 3, "--jobs", jobs)
    assert status == 3 and "incomplete" in out
    write_box(tmp_path, LARGER, HANG)
    (tmp_path / "pids").touch()
    status, out, _ = explain("--timeout", 0.3, "--jobs", jobs, "--log", "log", "--json")
    assert (status, json.loads(out)["status"], lines(tmp_path / "log")) == (3, "incomplete", [])
    wait_for(lambda: is_gone(tmp_path / "pids"))


def test_ctrl_c_ends_the_runs_and_logs_no_answer_for_them(tmp_path):
    write_box(tmp_path, SMALL, HANG)
    process = start_explain(tmp_path, "--jobs", 2, "--log", "log")
    wait_for(lambda: len(lines(tmp_path / "pids")) == 2)
    process.send_signal(signal.SIGINT)
    assert finish(process)[0] == 130
    assert lines(tmp_path / "log") == []
    wait_for(lambda: is_gone(tmp_path / "pids"))


def test_a_flaky_box_is_named_and_votes_outweigh_it(explain, tmp_path):
    """Every seventh run passes, whatever its options."""
    write_box(tmp_path, SMALL, f"{COUNT}; [ $(($(wc -l < calls) % 7)) = 0 ] && exit 0")
    status, out, err = explain()
    assert (status, out, len(complaints(err))) == (4, "", 1)
    assert "contradicted itself" in err and "runs of: sh box.sh -f" in err
    assert "only sometimes, --tries" in err and "for noise, --votes" in err
    status, out, _ = explain("--votes", 3, "--json")
    assert status == 0 and same_function(reported_rule(out, 4), SMALL)


def test_learning_begins_anew_when_a_majority_was_wrong(explain, tmp_path):
    """Each point's first two runs lie if two options are on."""
    write_box(
        tmp_path,
        DNF(3, [[1, 2, 3]]),
        f'{COUNT}; [ $# = 2 ] && [ $(grep -cx -e "$*" calls) -le 2 ] && exit 1',
    )
    status, out, _ = explain("--votes", 3, "--json")
    assert status == 0 and same_function(reported_rule(out, 3), DNF(3, [[1, 2, 3]]))


@pytest.mark.parametrize("jobs", [1, 3])
def test_a_resume_after_kill_9_repeats_no_logged_run(explain, tmp_path, jobs):
    stall = f"[ -e stall ] && [ $(wc -l < calls) -gt 60 ] && {HANG}"
    write_box(tmp_path, LARGER, f"{COUNT}\n{stall}")
    (tmp_path / "stall").touch()
    flags = "--log", "log", "--jobs", jobs, "--error-bound", 0.03, "--json"
    process = start_explain(tmp_path, *flags)
    wait_for(lambda: lines(tmp_path / "pids") and len(lines(tmp_path / "log")) > 61 - jobs)
    time.sleep(0.2)  # a run is reported to the janitor just after it has started
    process.kill()
    assert finish(process)[0] == -signal.SIGKILL
    wait_for(lambda: is_gone(tmp_path / "pids"))
    points = [json.loads(line)["point"] for line in lines(tmp_path / "log")[1:]]
    logged = {" ".join(f"-f{v}" for v, on in enumerate(p, 1) if on == "1") for p in points}

    (tmp_path / "stall").unlink()
    (tmp_path / "calls").unlink()
    with (tmp_path / "log").open("a") as log:
        log.write('{"point": "01')
    status, out, err = explain(*flags)
    assert status == 0 and same_function(reported_rule(out, 16), LARGER)
    assert f"resuming from {len(points)} runs" in err
    assert logged.isdisjoint(lines(tmp_path / "calls"))
    assert json.loads(explain(*flags)[1])["runs"] == 0


def test_a_saved_log_of_version_1_opens(explain, tmp_path):
    """Its command does not exist, so every answer must come from the log."""
    shutil.copy(TESTS / "data" / "explain-v1.log", "log")
    (tmp_path / "options.txt").write_text("-O2\n-flto\n-DNAME=café au lait\n", encoding="utf-8")
    flags = "--exit-status", 1, "--match", "undefined", "--run-timeout", 60
    status, out, _ = explain("--log", "log", "--json", *flags, command=["./build.sh", "{}"])
    report = json.loads(out)
    assert (status, report["status"], report["runs"]) == (0, "proved", 0)
    assert [(t["on"], t["off"]) for t in report["rule"]] == [(["-O2"], ["-DNAME=café au lait"])]


def test_a_log_of_something_else_is_refused_and_untouched(explain, tmp_path):
    write_box(tmp_path, SMALL)
    explain("--log", "log")
    before = (tmp_path / "log").read_bytes()
    refusals = [
        explain("--log", "log", command=["sh", "./box.sh", "{}"]),
        explain("--log", "log", "--match", "error"),
    ]
    (tmp_path / "options.txt").write_text("-f2\n-f1\n-f3\n-f4\n")
    for status, _, err in *refusals, explain("--log", "log"):
        assert status == 2 and "log:1: this log is of " in err
    assert (tmp_path / "log").read_bytes() == before


@pytest.mark.parametrize("command", [["./absent", "{}"], ["sh", "-c", "./absent", "{}"]])
def test_a_command_that_cannot_start_is_an_error(explain, tmp_path, command):
    write_box(tmp_path, SMALL)
    status, out, err = explain("--log", "log", "--jobs", 2, command=command)
    assert (status, out, err.count("\n"), lines(tmp_path / "log")) == (4, "", 1, [])
    assert "absent" in err


@pytest.mark.parametrize(
    "flags",
    [
        "--options absent.txt",
        "--votes 2",
        "--tries 0",
        "--tries 2 --votes 3",
        "--skip-status 1 --exit-status 1",
        "--moved",
        "--match (",
        "--example=-f9",
        "--algorithm guess",
        "--timeout -1",
        "--jobs 2 --scheduler tcp://127.0.0.1:1",
        "--log options.txt",
        "--log same.json -o same.json",
        "-o rule.xyz",
        "-o absent/rule.dnf",
    ],
)
def test_bad_usage_is_one_line_before_any_run(explain, tmp_path, flags):
    write_box(tmp_path, SMALL, COUNT)
    status, out, err = explain(*flags.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert sorted(os.listdir()) == ["box.sh", "options.txt"]


def test_a_missing_extra_is_named(explain, tmp_path, monkeypatch):
    write_box(tmp_path, SMALL)
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = explain("--scheduler", "tcp://127.0.0.1:1")
    assert (status, err.count("\n")) == (2, 1) and "satdnf[cluster]: pip install distributed" in err
