"""The manual's examples run, and print what it shows."""

import inspect
import re
import shutil
from collections import Counter

import pytest
from manual import PAGES, ROOT, blocks, commands

import satdnf
from satdnf.cli import app


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.stem)
def test_python_examples_run_and_print_what_their_comments_say(page, capsys):
    code = "\n".join(blocks(page, "python"))
    exec(code, {"__name__": "example"})
    printed = capsys.readouterr().out.splitlines()
    promised = re.findall(r"^print\(.*\)  # (.*)", code, re.M)
    assert not Counter(promised) - Counter(printed)


def steady(output):
    """Without what depends on the solver's version: counts of queries, seconds, the point."""
    return re.sub(r"from [\d,]+ membership.*|(?<= at\n).*|\(score [^)]*\)", "", output)


@pytest.mark.parametrize("page", list(filter(commands, PAGES)), ids=lambda page: page.stem)
def test_commands_print_what_is_shown(page, run):
    """Lines that begin with `satdnf: ` are those of standard error."""
    for line, shown in commands(page):
        status, out, err = run(line)
        said = "".join(re.findall(r"^satdnf: .*\n", shown, re.M))
        printed = re.sub(r"(?m)^satdnf: .*\n", "", shown)
        failed = bool(re.search(r"^(different|fails)|\b[1-9]\d* fail", printed, re.M))
        assert (status, steady(out), err) == (failed, steady(printed), said)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readmes_row_is_a_counterexample():
    import onnx
    import xgboost
    from trained import predicted

    (shown,) = (out for line, out in commands(ROOT / "README.md") if "faulty" in line)
    values = {name: float(value) for name, value in re.findall(r"(\w+) = ([\d.]+)", shown)}
    model = xgboost.XGBClassifier()
    model.load_model("instances/loans.json")
    rows = [[values.get(name, age) for name in model.feature_names_in_] for age in (0, 20, 90)]
    assert predicted(model, rows).all()
    assert not predicted(onnx.load("instances/loans-faulty.onnx"), rows).any()
    score = float(re.search(r"score ([\d.]+)", shown)[1])
    assert model.predict(rows, output_margin=True)[0] == pytest.approx(score)


def test_every_public_name_is_listed_with_its_signature():
    page = ROOT / "docs/python.md"
    listed = " ".join(" ".join(blocks(page, "text")).replace('"', "'").split())
    for name in satdnf.__all__:
        value = getattr(satdnf, name)
        if inspect.isfunction(value):
            own = inspect.signature(value).parameters.values()
            bare = inspect.Signature([part.replace(annotation=part.empty) for part in own])
            assert f"{name}{bare}" in listed
        else:
            assert f"{name}(" in listed or f"`{name}`" in page.read_text("utf-8")


def test_help_shows_whole_sentences(run):
    summaries = run("--help")[1].partition("Commands:\n")[2].splitlines()
    assert len(summaries) == len(app.registered_commands)
    assert all(re.search(r"\w\.$", line) for line in summaries)
