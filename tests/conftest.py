import sys
from pathlib import Path

import pytest
from hypothesis import settings

from satdnf.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def corpus():
    """The folder of public benchmark files, which is not part of this repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "corpus"
    if not folder.is_dir():
        pytest.skip("the public corpus is not beside this checkout")
    return folder


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder, and give its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def command(line):
        monkeypatch.setattr(sys, "argv", ["satdnf", *line.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        return (ended.value.code, *capsys.readouterr())

    return command


@pytest.fixture
def explain(tmp_path, monkeypatch, capsys):
    """Run `satdnf explain` in an empty folder, and give its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*flags, command=("sh", "box.sh", "{}")):
        words = ["explain", "--options", "options.txt", *map(str, flags), "--", *command]
        monkeypatch.setattr(sys, "argv", ["satdnf", *words])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def interpreted(monkeypatch):
    """The kernels run in the interpreter, where faults can be planted."""
    monkeypatch.setattr("satdnf.compiling._compiled", {})
    monkeypatch.setattr("satdnf.compiling._ticks_left", float("inf"))
