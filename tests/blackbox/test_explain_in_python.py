"""`satdnf.explain` takes each flag as a keyword, and says what the command says."""

import inspect
import json
import os
import warnings
from pathlib import Path

import pytest
from black_boxes import same_function, write_box

import satdnf
from satdnf.cli import explain as explain_command

pytestmark = pytest.mark.skipif(os.name != "posix", reason="commands need POSIX")

COMMAND = ["sh", Path("box.sh"), "{}"]
RULE = satdnf.DNF(5, [[1, 2], [3, -4]])
OPTIONS = [f"-f{v}" for v in range(1, 6)]


@pytest.fixture(autouse=True)
def script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_box(tmp_path, RULE, 'case "$*" in "-f4 -f5") echo odd; exit 7;; esac')


def test_each_flag_is_a_keyword_with_the_same_default():
    keywords = inspect.signature(satdnf.explain).parameters
    for name, flag in inspect.signature(explain_command.explain).parameters.items():
        if name not in ("outputs", "as_json"):
            assert keywords[name].default == flag.default


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"first": True, "example": "-f3 -f5"},
        {"exit_status": 7, "match": "odd", "example": "-f1"},
        {"skip_status": 7, "algorithm": "cover", "jobs": 2, "run_timeout": 100},
        {"exhaustive": 2, "error_bound": 0.2, "confidence": 0.8, "seed": 3, "tries": 2},
        {"max_queries": 4, "votes": 3},
    ],
    ids=str,
)
def test_the_command_and_python_agree(explain, tmp_path, keywords):
    with (tmp_path / "options.txt").open("a") as file:
        file.write("-f6 # a comment\n" * ("first" in keywords))
    flags = [
        f"--{key.replace('_', '-')}" + ("" if value is True else f"={value}")
        for key, value in keywords.items()
    ]
    notices = []
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        result = satdnf.explain(COMMAND, "options.txt", notify=notices.append, **keywords)
    assert len(warned) == ("first" in keywords)
    _, out, err = explain(*flags)
    assert out.startswith(result.text + "\n\n") and result.evidence in " ".join(out.split())
    said = [*(f"warning: {w.message}" for w in warned), *notices, *filter(None, [result.note])]
    assert err.splitlines() == [f"satdnf: {line}" for line in said]
    report = json.loads(explain("--json", *flags)[1])
    for key in "status", "reason", "membership_queries", "runs", "skipped_runs", "only_answer":
        assert report[key] == getattr(result, key)
    for key in "rule", "causes":
        found = [(term.on, term.off, term.command) for term in getattr(result, key)]
        assert [(term["on"], term["off"], term["command"]) for term in report[key]] == found


def test_a_list_of_options_and_a_log(capsys):
    result = satdnf.explain(COMMAND, OPTIONS, exit_status=[1], log="runs.log")
    assert isinstance(result, satdnf.Result) and result.status == "proved"
    assert same_function(result.dnf, RULE) and result.dnf.names == tuple(OPTIONS)
    assert [term.text for term in result.rule] == ["-f1 and -f2", "-f3 and not -f4"]
    again = satdnf.explain(COMMAND, "options.txt", exit_status=1, log=Path("runs.log"))
    assert (again.runs, again.logged_runs, again.rule) == (0, result.runs, result.rule)
    assert capsys.readouterr() == ("", "")


def test_a_choice_of_nothing_or_some_words_reads_as_on_or_off(tmp_path):
    toml = '[options]\n"a=b" = ["", ["-f3", "-f5"]]\nfour = ["-f4", ""]\n'
    (tmp_path / "options.toml").write_text(toml)
    (term,) = satdnf.explain(COMMAND, "options.toml").rule
    assert term.text == "a=b and not four" and term.command[2:] == ["-f3", "-f5"]


@pytest.mark.parametrize(
    "command, options, keywords, message",
    [
        ("sh box.sh {}", OPTIONS, {}, "must be a list of strings"),
        (["sleep", 1, "{}"], OPTIONS, {}, "must be a list of strings"),
        (COMMAND, [], {}, "a path, or a list of strings"),
        (COMMAND, [["-I", "src"]], {}, "a path, or a list of strings"),
        (COMMAND, ["-g", "-g"], {}, "'-g' is among the options 2 times"),
        (COMMAND, ["a\0"], {}, "a zero byte"),
        (COMMAND, OPTIONS, {"exit_status": "1"}, "a whole number"),
        (COMMAND, OPTIONS, {"example": [["-f1"]]}, "an example is one string"),
        (COMMAND, OPTIONS, {"jobs": 0}, "jobs=0"),
        (COMMAND, OPTIONS, {"moved": True}, "moved=True needs the log="),
        (COMMAND, OPTIONS, {"match": "("}, 'match="("'),
    ],
)
def test_refusals_name_keywords(command, options, keywords, message):
    with pytest.raises(satdnf.InputError) as error:
        satdnf.explain(command, options, **keywords)
    assert message in str(error.value)


def test_an_error_from_a_worker_is_spelled_for_its_caller(explain):
    command = ["sh", "-c", "exit 127", "{}"]
    assert "pass --exit-status 127" in explain("--jobs", 2, command=command)[2]
    with pytest.raises(satdnf.BlackBoxError, match="pass exit_status=127"):
        satdnf.explain(command, OPTIONS, jobs=2)
