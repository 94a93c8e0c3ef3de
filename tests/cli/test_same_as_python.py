"""On every example of the manual, a command and its function in Python give the same answer."""

import json
import re
import shutil
import warnings
from pathlib import Path

import pytest
import typer
from manual import PAGES, ROOT, commands

import satdnf
from satdnf.cli import app


def parsed(line):
    """A command's name, and the flags that were given, by their names in Python."""
    name, *words = line.split()
    command = typer.main.get_command(app).commands[name]
    values = command.make_context(name, words).params.items()
    given = {key: value for key, value in values if value not in (None, ()) and value is not False}
    return name, {key: value for key, value in given.items() if key not in ("as_json", "outputs")}


def verdict_facts(verdict):
    kinds = {satdnf.Equivalent: "assumptions", satdnf.Counterexample: "assignment confirmed"}
    return {key: getattr(verdict, key) for key in kinds[type(verdict)].split()}


def verify(implies=False, **keywords):
    verdict = (satdnf.implies if implies else satdnf.verify)(**keywords)
    causes = {"causes": [cause._asdict() for cause in verdict.causes]} if not verdict else {}
    return verdict_facts(verdict) | causes | {"note": verdict.note, "outputs": verdict.outputs}


def learn(**keywords):
    result = satdnf.learn(**keywords)
    facts = {key: getattr(result, key) for key in ("status", "form", "membership_queries")}
    return facts | {"dnf": result.dnf and result.dnf.terms}


def check(model, rows=None, radius=None, ignores=(), increasing=(), decreasing=(), **keywords):
    verdicts = satdnf.robust(model, rows, radius, **keywords) if radius else []
    if ignores:
        verdicts.append(satdnf.ignores(model, ",".join(ignores), rows=rows, **keywords))
    if increasing or decreasing:
        names = ",".join(increasing), ",".join(decreasing)
        verdicts.append(satdnf.monotone(model, *names, rows=rows, **keywords))
    facts = {"status": "holds" if all(verdicts) else "fails"}
    return facts if radius or len(verdicts) > 1 else facts | verdict_facts(verdicts[0])


def why(model, rows, **keywords):
    header, first, *_ = Path(rows).read_text().splitlines()
    Path("first.csv").write_text(f"{header}\n{first}\n")
    return {"rule": satdnf.why(model, "first.csv", **keywords).rule}


def score_range(**keywords):
    found = satdnf.score_range(**keywords)
    return {"exact": found.exact, "bounds": [found.least.bound, found.greatest.bound]}


def ptf(formula, plain=False, **keywords):
    result = satdnf.ptf(formula, **keywords)
    return {"degree": result.degree, "margin": str(result.margin)}


IN_PYTHON = {
    f.__name__.removeprefix("score_"): f for f in (verify, learn, check, why, score_range, ptf)
}


def in_json(name, out):
    report = json.loads(out)
    if name == "range":
        return report | {"bounds": [report[end]["bound"] for end in ("least", "greatest")]}
    return report["rows"][0] if name == "why" else report


def as_flags(message):
    return re.sub(r"\b(\w+)=(True)?", lambda found: "--" + found[1].replace("_", "-"), message)


@pytest.mark.parametrize("page", list(filter(commands, PAGES)), ids=lambda page: page.stem)
def test_the_command_and_python_agree(page, run):
    shutil.copytree(ROOT / "instances", "instances")
    for line, _ in commands(page):
        name, keywords = parsed(line)
        if name not in IN_PYTHON:
            assert run(line)[0] == 0
            if name == "convert":
                written = Path(keywords.pop("target"))
                satdnf.convert(target=f"again{written.suffix}", **keywords)
                assert written.read_bytes() == Path(f"again{written.suffix}").read_bytes()
            continue
        _, out, err = run(f"{line} --json")
        with warnings.catch_warnings(record=True, action="always") as caught:
            expected = json.loads(json.dumps(IN_PYTHON[name](**keywords)))
        report = in_json(name, out)
        assert {key: report[key] for key in expected} == expected, line
        said = re.findall(r"^satdnf: warning: (.*)", err, re.M)
        assert said == [as_flags(str(warning.message)) for warning in caught], line
