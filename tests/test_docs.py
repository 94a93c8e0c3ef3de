"""The manual's examples run, and print what it shows."""

import re
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "instances/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "code",
    [pytest.param(code, id=page.stem) for page in PAGES for code in blocks(page, "python")],
)
def test_python_examples_run_and_print_what_their_comments_say(code, capsys):
    exec(code, {"__name__": "example"})
    printed = capsys.readouterr().out.splitlines()
    assert set(re.findall(r"^print\(.*\)  # (.*)", code, re.M)) <= set(printed)


def steady(output):
    """Without what depends on the solver's version: counts of queries, seconds, the point."""
    return re.sub(r"from [\d,]+ membership.*|(?<= at\n).*", "", output)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "$ satdnf" in [block[:8] for block in blocks(page, "console")]],
    ids=lambda page: page.stem,
)
def test_commands_print_what_is_shown(page, run):
    text = "".join(block for block in blocks(page, "console") if block.startswith("$ satdnf"))
    steps = re.findall(r"^\$ satdnf (.*)\n([^$]*)", text, re.M)
    assert steps
    for line, shown in steps:
        status, out, err = run(line)
        assert (status, steady(out), err) == (shown.startswith("different"), steady(shown), "")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
