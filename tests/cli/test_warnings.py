"""A file's warning is given once, however many stages look at what was read."""

import json
import warnings
from pathlib import Path

import pytest
from manual import ROOT

import satdnf

EARLY = "training stopped early"


@pytest.fixture
def model(tmp_path):
    content = json.loads((ROOT / "instances/loans.json").read_text())
    content["learner"]["attributes"]["best_iteration"] = "1"
    (tmp_path / "early.json").write_text(json.dumps(content))
    return tmp_path / "early.json"


@pytest.mark.parametrize(
    "line",
    [
        "learn early.json",
        "convert early.json out.json",
        "simplify early.json --values boolean",
        "verify early.json early.json",
        "check early.json --increasing income --ignores age",
    ],
)
def test_a_command_warns_of_a_model_once(run, model, line):
    assert run(line)[2].count(EARLY) == 1


def test_a_file_that_is_named_twice_warns_once(run):
    Path("long.dnf").write_text("p dnf 2 1\n1 0\n2 0\n")
    assert run("count long.dnf --differs-from long.dnf")[2].count("warning") == 1


def test_the_json_of_a_range_lists_the_warning(run, model):
    [warning] = json.loads(run("range early.json --json")[1])["warnings"]
    assert EARLY in warning


def test_a_loaded_model_does_not_warn_again(model):
    with pytest.warns(UserWarning, match=EARLY):
        loaded = satdnf.load(model)
    with warnings.catch_warnings(action="error"):
        assert EARLY in satdnf.verify(loaded, loaded).warnings[0]
        assert satdnf.learn(loaded).status == "proved"
