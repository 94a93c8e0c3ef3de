"""The commands `learn` and `verify`."""

import json
import os
import pty
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import satdnf
from satdnf.cli import app

INSTANCES = Path(__file__).parents[2] / "instances"


@pytest.fixture(autouse=True)
def examples(tmp_path):
    shutil.copytree(INSTANCES, tmp_path, dirs_exist_ok=True)
    lines = [f"1 {' '.join(map(str, range(2, 42)))} 0"]
    (tmp_path / "all.dnf").write_text("\n".join(["p dnf 41 1", *lines, ""]))
    half = " ".join(f"+1 x{v}" for v in range(1, 61))
    (tmp_path / "huge.opb").write_text(f"* #variable= 60 #constraint= 1\n{half} >= 30 ;\n")
    (tmp_path / "parity.rule").write_text(" xor ".join(f"x{v}" for v in range(1, 61)))


@pytest.mark.parametrize("algorithm", ["winnow", "paper", "cover"])
def test_every_saved_form_of_a_learned_rule_is_accepted(run, algorithm):
    outputs = ["h.json", "h.opb", "h.dnf", "h.pla", "h.cnf", "h.rule"]
    status, out, err = run(f"learn alarm.dnf --algorithm {algorithm} -o {' -o '.join(outputs)}")
    assert (status, err) == (0, "")
    assert "(smoke and not test)" in out and "proved: 4 terms over 8 variables" in out
    for name in outputs:
        assert run(f"verify {name} alarm.dnf") == (0, "equivalent\n", "")


def test_json_has_the_keys_of_the_interface(run):
    status, out, _ = run("learn either.cnf --json")
    report, direct = json.loads(out), satdnf.learn(satdnf.load("either.cnf"))
    assert status == 0 and report.pop("seconds") >= 0
    assert report == {
        "status": "proved",
        "algorithm": "winnow",
        "variables": 41,
        "membership_queries": direct.membership_queries,
        "equivalence_queries": direct.equivalence_queries,
        "terms": 2,
        "dnf": [[1], list(range(2, 42))],
        "form": "dnf",
        "cnf": None,
        "names": None,
        "reason": None,
        "note": None,
        "certified": False,
        "error": None,
    }


def test_a_difference_comes_with_its_point_and_both_values(run):
    status, out, _ = run("verify all.dnf either.cnf --json")
    report = json.loads(out)
    assert (status, report["status"]) == (1, "different")
    assert list(map(abs, report["counterexample"])) == list(range(1, 42))
    point = [x > 0 for x in report["counterexample"]]
    assert (report["left"], report["right"]) == (False, True)
    assert satdnf.load("either.cnf")(point) and not satdnf.load("all.dnf")(point)


def test_outputs_are_listed_picked_and_matched_by_name(run):
    status, _, err = run("learn adder.aag")
    assert status == 2 and "0 (sum0), 1 (sum1), 2 (carry)" in err
    assert run("verify adder.aag carry.pla --function carry")[0] == 0
    assert run("learn adder.aag --function 2 -o c.dnf")[0] == run("verify c.dnf carry.pla")[0] == 0
    assert run("verify adder.aag adder.aag")[1] == "equivalent (all 3 outputs)\n"
    Path("broken.aag").write_text(Path("adder.aag").read_text().replace("28 20 10", "28 20 2"))
    status, out, _ = run("verify adder.aag broken.aag")
    assert status == 1 and "different in output carry" in out and "not b0" in out


def test_dont_cares_are_left_out_and_mentioned(run):
    Path("loose.pla").write_text(".i 2\n.o 1\n11 1\n10 -\n.e\n")
    Path("first.dnf").write_text("p dnf 2 1\n1 0\n")
    assert run("verify first.dnf loose.pla")[:2] == (0, "equivalent on the care set\n")
    _, out, err = run("learn loose.pla")
    assert "(x1 and x2)" in out and "on-set" in err


def test_proofs_of_several_outputs_keep_apart(run):
    assert run("verify adder.aag adder.aag --proof proofs")[0] == 0
    assert len(list(Path("proofs").glob("output-?-*-implies-*.drat"))) == 6


@pytest.mark.parametrize("limit", ["--timeout 0.5", "--max-queries 500"])
def test_a_limit_saves_what_there_is(run, limit):
    status, out, _ = run(f"learn parity.rule {limit} -o h.json -o h.dnf --json")
    assert (status, json.loads(out)["status"]) == (3, "incomplete")
    assert run("verify h.json h.dnf")[0] == 0


def test_no_time_is_no_proof(run):
    status, out, _ = run("verify alarm.dnf alarm.dnf --timeout 0 --json")
    assert (status, json.loads(out)["status"]) == (3, "unknown")


@pytest.mark.parametrize("name", ["h.dnf", "h.cnf"])
def test_without_that_form_the_threshold_function_is_saved_instead(run, name):
    status, out, err = run(f"learn huge.opb -o {name}")
    assert status == 0 and "atleast(30, x1, " in out and "a threshold function" in out
    assert "no DNF: it would have over" in err and f"{name}.json" in err
    assert not Path(name).exists() and run(f"verify {name}.json huge.opb")[0] == 0


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("learn missing.dnf", "missing.dnf"),
        ("learn bad.dnf", "bad.dnf:3"),
        ("verify alarm.dnf bad.dnf", "bad.dnf:3"),
        ("learn huge.opb -o nowhere/h.json", "folder does not exist"),
        ("learn huge.opb -o h.txt", "cannot tell what to write"),
        ("learn huge.opb -o ./huge.opb", "over the input"),
        ("learn alarm.dnf --algorithm best", "unknown algorithm"),
        ("learn alarm.dnf --timeout -1", "time limit"),
        ("verify alarm.dnf alarm.dnf --proof alarm.dnf", "proof folder"),
        ("verify - -", "standard input"),
    ],
)
def test_bad_input_gets_one_line(run, line, cause):
    Path("bad.dnf").write_text("p dnf 2 2\n1 0\n2 7 0\n")
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err


def test_a_terminal_shows_progress_and_ctrl_c_saves_the_hypothesis(tmp_path):
    terminal, side = pty.openpty()
    line = [sys.executable, "-m", "satdnf", "learn", "parity.rule", "-o", "h.json", "--json"]
    settings = {"cwd": tmp_path, "env": {**os.environ, "TERM": "xterm"}}
    with subprocess.Popen(
        [*line, "--timeout", "60"],
        stdout=subprocess.PIPE,
        stderr=side,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **settings,
    ) as child:
        os.close(side)
        shown = b""
        while b"equivalence queries" not in shown:
            shown += os.read(terminal, 1000)
        child.send_signal(signal.SIGINT)
        report = json.loads(child.stdout.read())
    os.close(terminal)
    assert (child.returncode, report["reason"]) == (130, "interrupted")
    assert satdnf.load(tmp_path / "h.json").variables == 60


@pytest.mark.parametrize("name", [c.name or c.callback.__name__ for c in app.registered_commands])
def test_each_help_has_an_example(run, name):
    assert f"satdnf {name} " in run(f"{name} --help")[1].partition("Example")[2]


@pytest.mark.parametrize(
    ("line", "status", "complaint"),
    [
        ("verify alarm.dnf alarm.dnf >&{closed}", 0, ""),
        ("verify all.dnf either.cnf >&{closed}", 1, ""),
        ("learn alarm.dnf -o h.dnf >/dev/full", 2, "standard output: cannot write"),
        ("learn alarm.dnf -o h.dnf >&- 2>&-", 0, ""),
    ],
)
def test_a_broken_stream_costs_neither_the_answer_nor_the_file(tmp_path, line, status, complaint):
    reader, closed = os.pipe()
    os.close(reader)
    script = f'exec "$0" -m satdnf {line.format(closed=closed)}'
    ended = subprocess.run(
        ["bash", "-c", script, sys.executable], cwd=tmp_path, pass_fds=[closed], capture_output=True
    )
    os.close(closed)
    assert (ended.returncode, ended.stderr.count(b"\n")) == (status, bool(complaint))
    assert complaint in ended.stderr.decode()
    assert (tmp_path / "h.dnf").exists() == ("-o" in line)


def test_ctrl_c_while_shortening_keeps_the_proof_and_is_reported(run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("satdnf.minimise.smallest.irredundant", interrupt)
    status, out, err = run("learn alarm.dnf -o h.dnf")
    assert status == 130 and "proved (interrupted)" in out and "not fully minimised" in err
    assert run("verify h.dnf alarm.dnf")[0] == 0


def test_old_proofs_do_not_stay_beside_a_difference(run):
    assert run("verify all.dnf all.dnf --proof proofs")[0] == 0
    Path("proofs/notes.cnf").touch()
    assert run("verify all.dnf either.cnf --proof proofs")[0] == 1
    assert os.listdir("proofs") == ["notes.cnf"]


def test_a_crash_does_not_read_as_different(run, monkeypatch):
    monkeypatch.setattr("satdnf.compare.pipeline.Asker", None)
    status, _, err = run("verify alarm.dnf alarm.dnf")
    assert status == 3 and "bug" in err


DATA = Path(__file__).parents[1] / "data"


def test_dont_cares_shorten_the_rule_and_the_warning_names_the_flag(run):
    assert "--dont-cares" in run(f"learn {DATA}/free-rows.pla")[2]
    _, out, err = run(f"learn {DATA}/free-rows.pla --dont-cares")
    assert out.startswith("   p\nor q\nor r\nproved") and not err
    table = f"{DATA}/sparse-table.pla --function 0"
    report = json.loads(run(f"learn {table} --dont-cares --json -o h.dnf")[1])
    assert sum(map(len, report["dnf"])) <= 1.1 * 34  # Espresso's count
    assert run(f"verify h.dnf {table}")[0] == 0


@pytest.mark.parametrize(
    ("rule", "form"),
    [
        ("(a and not b) or 'c d'", "dnf"),
        ("(a or b or c) and (d or not e or f) and (g or h)", "cnf"),
        ("atleast(4, a, b, not c, d, e, f, g)", "threshold"),
        ("5*a + 3*b + 3*c + 2*d + 2*e + f + g + h >= 9", "threshold"),
        ("(age <= 30 and not age <= 18) or (age > 60 and not paid)", "dnf"),
    ],
)
def test_the_printed_rule_and_every_saved_one_read_back(run, rule, form):
    Path("f.rule").write_text(rule)
    assert json.loads(run("learn f.rule --json")[1])["form"] == form
    saved = ["h.rule", "h.json", "h.opb", "h.cnf", "h.dnf"]
    out = run(f"learn f.rule -o {' -o '.join(saved)}")[1]
    Path("printed.rule").write_text(out.rpartition("proved")[0])
    for name in *saved, "printed.rule":
        assert run(f"verify {name} f.rule")[0] == 0


def test_a_term_has_no_test_that_another_implies(run):
    Path("f.rule").write_text("age <= 30 and age <= 40 and not age <= 18 or age <= 9 and age > 50")
    assert run("learn f.rule")[1].startswith("   18 < age <= 30\nproved")


@pytest.mark.parametrize(
    ("rule", "flags", "printed"),
    [
        ("n > 5 or n == 5", "", "n >= 5"),
        ("a and (d == 10 or d == 20)", "", "(a and d in (10, 20))"),
        ("s != 'open' and s != 'held'", "", 's not in ("held", "open")'),
        ("n > 3 and n < 5 and n != 4", "--integers n", "false"),
        ("not n > 5", "--missing", "not (n > 5)"),
    ],
)
def test_the_tests_of_a_feature_are_printed_as_one(run, rule, flags, printed):
    Path("f.rule").write_text(rule)
    assert run(f"learn f.rule {flags}")[1].startswith(f"   {printed}\nproved")


def test_python_takes_what_the_command_takes(run):
    Path("e.cnf").write_text("p cnf 3 2\n1 3 0\n2 -3 0\n")
    for line, target, settings in [
        ("adder.aag --function carry", Path("adder.aag"), {"function": "carry"}),
        ("e.cnf --inputs 1,2", "e.cnf", {"inputs": [1, 2]}),
        ("loans.json --probability 0.7", "loans.json", {"probability": 0.7}),
        ("carry.pla --given low-bits.rule", "carry.pla", {"given": "low-bits.rule"}),
    ]:
        assert run(f"learn {line}")[1].startswith(f"{satdnf.learn(target, **settings)}\nproved")
    with pytest.warns(UserWarning, match="dont_cares=True would use them"):
        satdnf.learn(DATA / "free-rows.pla")
    with pytest.raises(satdnf.InputError, match='values="boolean"'), pytest.warns(UserWarning):
        satdnf.learn(satdnf.parse("price + fee > 100"))


def test_a_file_that_is_not_read_in_time_saves_nothing(run, monkeypatch):
    monkeypatch.setattr("satdnf.api.target.opened", lambda *_: time.sleep(60))
    status, out, err = run("learn alarm.dnf --timeout 0 -o h.dnf --json")
    assert (status, json.loads(out)["variables"]) == (3, None) and "while reading" in err
    assert not Path("h.dnf").exists()


def test_what_is_learned_of_a_model_verifies_against_it(run):
    assert run("learn loans.json --values float32 -o h.rule")[0] == 0
    assert run("verify h.rule loans.json --values float32")[0] == 0


def test_a_condition_and_a_list_of_inputs(run):
    Path("f.rule").write_text("(a and b) or (c and not a)")
    Path("g.rule").write_text("a")
    assert run("learn f.rule --given g.rule")[1].startswith("   b\nproved: 1 term")
    assert run("learn f.rule --given g.rule -o g.rule")[0] == 2
    Path("e.cnf").write_text("p cnf 3 2\nc ind 1 2 0\n1 3 0\n2 -3 0\n")
    assert json.loads(run("learn e.cnf --inputs declared --json")[1])["dnf"] == [[1], [2]]


def test_an_unfinished_run_says_how_wrong_its_rule_is(run):
    target = satdnf.generate("random", 12, 8, 4)
    satdnf.save(target, "target.dnf")
    status, out, err = run("learn target.dnf --max-queries 60 --policy uniform -o rule.json")
    rule = satdnf.load("rule.json")
    wrong = sum(rule.at(bits) != target.at(bits) for bits in range(1 << 12))
    assert status == 3 and wrong and f"the rule's error: {wrong:,} points of 2^12" in err
    out = run("learn target.dnf --max-queries 60 --policy uniform --json")[1]
    assert json.loads(out)["error"]["points"] == wrong
