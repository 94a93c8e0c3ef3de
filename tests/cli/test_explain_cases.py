"""`satdnf explain` with values, skipped runs, rare failures and awkward surroundings."""

import json
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from black_boxes import complaints, finish, lines, reported_rule, start_explain, wait_for, write_box

import satdnf
from satdnf.blackbox.commands import process
from satdnf.functions import CNF, DNF

pytestmark = pytest.mark.skipif(os.name != "posix", reason="commands need POSIX")

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests" / "data" / "explain"
COUNT = 'echo "$*" >> calls'
VALUES = """require = ["not (lto and 'level=-O0')"]

[options]
lto = "-flto"
level = ["-O0", "-O1", "-O2", "-O3"]
style = ["", ["--style", "wide"]]
debug = "-g"
"""


def on_and_off(out, key="rule"):
    return [(term["on"], term["off"]) for term in json.loads(out)[key]]


@pytest.fixture
def with_values(explain, tmp_path):
    (tmp_path / "o.toml").write_text(VALUES)
    failing = '*-flto*-O[23]*|*-O1*"--style wide"*'
    (tmp_path / "box.sh").write_text(f'{COUNT}; case "$*" in {failing}) exit 1;; esac')
    return lambda *flags: explain("--options", "o.toml", *flags)


@pytest.mark.parametrize("flags", [[], ["--exhaustive", 0, "--jobs", 3]])
def test_the_rule_speaks_of_values(with_values, tmp_path, flags):
    status, out, _ = with_values("--log", "log", *flags)
    assert status == 0
    assert "  lto and (level is -O2 or -O3)\n    $ sh box.sh -flto -O2\n" in out
    assert "  level is -O1 and style\n    $ sh box.sh -O1 --style wide\n" in out
    calls = lines(tmp_path / "calls")
    assert all(call.count("-O") == 1 and "-flto -O0" not in call for call in calls)
    assert len(set(calls)) == 28

    _, out, _ = with_values("--json", "--log", "log", "-o", "rule.rule", *flags)
    assert on_and_off(out) == [
        (["level=-O1", "style=--style wide"], []),
        (["lto"], ["level=-O0", "level=-O1"]),
    ]
    assert json.loads(out)["rule"][1]["values"] == {"level": ["-O2", "-O3"]}
    assert json.loads(out)["runs"] == 0
    assert "level=-O1" in satdnf.load("rule.rule").names


def test_first_stops_at_a_minimal_command(with_values):
    status, out, _ = with_values("--first", "--example=-flto -O3 --style wide -g")
    assert status == 0 and "none can be dropped" in out and "$ sh box.sh -flto -O3\n" in out
    status, out, _ = with_values("--first", "--json", "--max-queries", 1)
    assert (status, json.loads(out)["reason"]) == (3, "query limit reached")
    assert json.loads(out)["rule"][0]["command"][2:] == ["-flto", "-O3", "--style", "wide", "-g"]


def test_first_gives_the_same_command_whatever_the_jobs(explain, tmp_path):
    write_box(tmp_path, DNF(120, [[7, 50, 99], [3, 4, 110]]))
    one, four = (json.loads(explain("--first", "--json", "--jobs", n)[1]) for n in (1, 4))
    assert one["rule"] == four["rule"] == one["causes"] and one["runs"] < 35
    assert one["rule"][0]["on"] == ["-f7", "-f50", "-f99"]
    status, out, _ = explain("--first", command=["false", "{}"])
    assert status == 0 and out.startswith("The command fails with no options at all:\n    $ false")


def test_a_cause_is_shown_at_once_and_kept_after_ctrl_c(tmp_path):
    stall = "[ $(wc -l < calls) -gt 150 ] && touch stalled && sleep 600"
    write_box(tmp_path, DNF(40, [[5, 30]]), f"{COUNT}; {stall}")
    running = start_explain(tmp_path)
    wait_for((tmp_path / "stalled").exists)
    assert running.stderr.readline() == "satdnf: found -f5 and -f30:  $ sh box.sh -f5 -f30\n"
    running.send_signal(signal.SIGINT)
    status, out, _ = finish(running)
    assert status == 130 and "-f5 and -f30\n    $ sh box.sh -f5 -f30" in out


def test_the_short_side_is_said_so(explain, tmp_path):
    passing = [[1, 2], [3, 4], [5, 6]]
    write_box(tmp_path, DNF(6, [[-a, -b, -c] for a in (1, 2) for b in (3, 4) for c in (5, 6)]))
    _, out, _ = explain("--log", "log")
    assert out.startswith("The command passes only if one of these holds:\n\n  -f1 and -f2\n")
    report = json.loads(explain("--log", "log", "--json")[1])
    assert (report["form"], report["terms"]) == ("cnf", 8)
    assert report["cnf"] == [[-x for x in term] for term in passing]
    assert report["passes_if"][0]["command"] == ["sh", "box.sh", "-f1", "-f2"]
    assert satdnf.verify(CNF(6, report["cnf"]), DNF(6, report["dnf"]))

    _, out, _ = explain(command=["sh", "-c", "[ $# -lt 2 ]", "sh", "{}"])
    assert out.startswith("The command fails if at least 2 of these hold:\n\n  -f1\n  -f2\n")
    _, out, _ = explain(command=["sh", "-c", "[ $# -ge 2 ]", "sh", "{}"])
    assert out.startswith("The command passes only if at least 2 of these hold:\n\n  -f1\n  -f2\n")


def test_sort_with_its_invalid_combinations(explain, tmp_path):
    shutil.copytree(CASES / "sort-invalid", tmp_path, dirs_exist_ok=True)
    (tmp_path / "options.txt").write_text("-f\n-g\n-n\n-R\n-u\n")
    flags, command = ("--skip-status", 125, "--log", "log"), ["sh", "t.sh", "{}"]
    _, out, _ = explain(*flags, command=command)
    assert re.findall(r"^  (-.*)", out, re.M) == ["-f and -u", "-g and -u", "-n and -u"]
    assert "Every valid combination" in out and re.search(r"16 \(\d\d%\) skipped", out)

    # The same log serves other statuses.
    _, out, _ = explain("--log", "log", "--exit-status", 125, "--json", command=command)
    assert json.loads(out)["runs"] == 0
    assert [on for on, _ in on_and_off(out)] == [["-g", "-n"], ["-g", "-R"], ["-n", "-R"]]


def test_a_race_is_found_with_tries_and_not_hidden_by_votes(explain, tmp_path):
    """With both options on, every fourth run fails."""
    fourth = "[ $# = 2 ] && echo >> both && [ $(($(wc -l < both) % 4)) = 1 ] && exit 1"
    write_box(tmp_path, DNF(2), fourth)
    status, out, err = explain("--votes", 3, "--log", "log")
    assert status == 0 and "No run was true" not in out
    assert re.search(r"\d runs were true .* --tries .*: sh box.sh -f1 -f2\n", err)
    report = json.loads(explain("--votes", 3, "--log", "log", "--json")[1])
    assert report["note"] in err and report["only_answer"] is None
    for flags in ["--log", "log"], []:
        status, out, _ = explain("--tries", 5, "--json", *flags)
        assert (status, reported_rule(out, 2)) == (0, DNF(2, [[1, 2]]))


def test_an_example_that_passes_and_a_doubtful_line_are_reported(explain, tmp_path):
    write_box(tmp_path, DNF(2, [[1]]))
    (tmp_path / "options.txt").write_text("-f1\n-f2  # rare\n")
    _, _, err = explain("--example=-f1", "--example=")
    warning, note = complaints(err)
    assert "options.txt:2: " in warning and note == "satdnf: an example did not fail: sh box.sh"


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_late_output_is_searched_and_a_daemon_is_mentioned(explain, tmp_path, monkeypatch):
    (tmp_path / "options.txt").write_text("-a\n")
    late = ["bash", str(CASES / "late-output.sh"), "{}"]
    _, out, _ = explain("--json", "--match", "boom", command=late)
    assert (on_and_off(out), json.loads(out)["note"]) == ([(["-a"], [])], None)
    monkeypatch.setattr(process, "LATE_SECONDS", 0.05)
    status, _, err = explain("--match", "boom", command=["sh", "-c", "sleep 600 &", "{}"])
    assert status == 0 and "held the output open" in err


def start_with(tmp_path, prepare, *flags, **environment):
    words = ["explain", "--options", "options.txt", *flags, "--", "sh", "box.sh", "{}"]
    kept = {name: x for name, x in os.environ.items() if not name.startswith(("LC_", "LANG"))}
    done = subprocess.run(
        [sys.executable, "-m", "satdnf", *words],
        cwd=tmp_path,
        preexec_fn=prepare,
        env=kept | environment,
        capture_output=True,
        text=True,
    )
    return done.returncode, done.stdout, done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="the starting locale is read from /proc")
def test_inherited_signals_and_pythons_locale_change_no_answer(tmp_path):
    def prepare():
        for number in signal.SIGCHLD, signal.SIGTERM:
            signal.signal(number, signal.SIG_IGN)
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])

    cases = "*-f1*) exit 1;; *-f2*) kill -TERM $$;; *-f3*) kill -USR1 $$;;"
    write_box(tmp_path, DNF(3), f'[ -n "$LC_CTYPE" ] && exit 1; case "$*" in {cases} esac')
    _, out, _ = start_with(tmp_path, prepare, "--json", "--jobs", "2")
    assert reported_rule(out, 3) == DNF(3, [[1], [2], [3]])


def test_a_full_disk_is_one_line_and_the_log_resumes(explain, tmp_path):
    def prepare():
        resource.setrlimit(resource.RLIMIT_FSIZE, (700, 700))

    write_box(tmp_path, DNF(4, [[1, 2]]))
    status, out, err = start_with(tmp_path, prepare, "--log", "log", PYTHONDONTWRITEBYTECODE="1")
    assert (status, out) == (3, "")
    assert complaints(err) == ["satdnf: error: log: cannot write the log: File too large"]
    _, out, err = explain("--log", "log", "--json")
    assert "resuming" in err and reported_rule(out, 4) == DNF(4, [[1, 2]])


def test_a_log_knows_its_folder(explain, tmp_path, monkeypatch):
    def in_folder(name, *flags):
        monkeypatch.chdir(tmp_path / name)
        return explain("--log", "../log", "--json", *flags)

    for name, term in ("a", [1]), ("b", [2]):
        (tmp_path / name).mkdir()
        write_box(tmp_path / name, DNF(2, [term]))
    in_folder("a")
    before = (tmp_path / "log").read_bytes()
    status, _, err = in_folder("b")
    assert status == 2 and "another folder" in err and "--moved" in err
    assert (tmp_path / "log").read_bytes() == before
    (tmp_path / "a").rename(tmp_path / "c")
    for flags in ["--moved"], []:
        assert json.loads(in_folder("c", *flags)[1])["runs"] == 0


def test_a_saved_log_of_version_2_opens(explain, tmp_path):
    """Its command does not exist, so every answer must come from the log."""
    shutil.copy(CASES.parent / "explain-v2.log", "log")
    (tmp_path / "o.toml").write_text('[options]\nlto = "-flto"\nlevel = ["-O0", "-O2"]\n')
    flags = "--options", "o.toml", "--log", "log", "--moved", "--json", "--skip-status", 125
    for more, rule in ([], ["lto"]), (["--slower-than", 5], ["level=-O2"]):
        status, out, _ = explain(*flags, *more, command=["./build.sh", "{}"])
        assert (status, on_and_off(out)) == (0, [(rule, [])])


def test_the_manuals_recipe_for_order_dependent_tests(tmp_path):
    manual = (ROOT / "docs" / "black-box.md").read_text(encoding="utf-8")
    (recipe,) = re.findall(r"^## Tests that depend.*?^```sh\n(.*?)^```", manual, re.M | re.S)
    (tmp_path / "tests").mkdir()
    (tmp_path / "tests" / "test_app.py").write_text(
        "cache = []\n"
        "def test_load(): pass\n"
        "def test_fill(): cache.append(1)\n"
        "def test_save(): pass\n"
        "def test_empty(): assert not cache\n"
    )
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    out = subprocess.check_output(["sh", "-e", "-c", recipe], cwd=tmp_path, env=environment)
    assert b" tests/test_app.py::test_fill tests/test_app.py::test_empty\n" in out
    assert b"test_load" not in out
