"""Files on the command line: `convert`, `info`, and every format under `learn` and `verify`."""

import gzip
import json
import subprocess
import sys

import pytest
from format_files import DATA, QUIRKS, meaning, table, written

from satdnf.cli import main
from satdnf.formats import read

ADDER = ".i 2\n.o 2\n.ilb a b\n.ob sum carry\n10 10\n01 10\n11 01\n.e\n"
SAMPLES = [
    *(QUIRKS / name for name in ("weight-lines.dnf", "names-blanks.cnf", "type-f.pla")),
    *(QUIRKS / name for name in ("symbols.aag", "newline-bytes.aig", "relations.opb")),
    DATA / "threshold-v1.json",
]


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """The exit status, standard output and standard error of a command run in `tmp_path`."""
    monkeypatch.chdir(tmp_path)
    written(tmp_path, ADDER, "adder.pla")

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["satdnf", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code or 0, *capsys.readouterr()

    return command


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_every_format_converts_to_every_other(run, path):
    for extension in ".dnf", ".cnf", ".pla", ".json", ".opb":
        lost = f"satdnf: warning: {path}: the weights are lost; only the function is kept\n"
        warning = lost if path.name == "weight-lines.dnf" else ""
        assert run("convert", path, f"out{extension}") == (0, "", warning)
        assert meaning(read(f"out{extension}")) == meaning(read(path))


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_every_format_is_learned_and_verified(run, path):
    assert run("learn", path, "-o", "out.dnf")[0] == 0
    assert table(read("out.dnf").pick()) == table(read(path).pick())
    assert read("out.dnf").names == read(path).names
    assert run("verify", path, "out.dnf")[0] == run("verify", "out.dnf", path)[0] == 0


def test_several_outputs(run, tmp_path):
    for arguments in ["learn", "adder.pla"], ["convert", "adder.pla", "out.dnf"]:
        status, _, error = run(*arguments)
        assert status == 2 and "0 (sum), 1 (carry)" in error
    for choice in "carry", 1:
        assert run("convert", "adder.pla", "out.dnf", "--function", choice)[0] == 0
        assert read("out.dnf").pick("carry").terms == ((1, 2),)
    assert run("convert", "adder.pla", "copy.pla")[0] == 0
    assert meaning(read("copy.pla")) == meaning(read("adder.pla"))
    written(tmp_path, ADDER.replace("11 01", "1- 01"), "wrong.pla")
    status, output, _ = run("verify", "adder.pla", "wrong.pla", "--json")
    assert (status, json.loads(output)["output"]) == (1, "carry")
    assert run("verify", "adder.pla", "wrong.pla", "--function", "sum")[0] == 0


def test_variables_are_compared_by_name(run, tmp_path):
    written(tmp_path, "c 1 rain\nc 2 wind\np dnf 2 1\n1 -2 0\n", "left.dnf")
    written(tmp_path, ".i 2\n.o 1\n.ilb wind rain\n01 1\n", "same.pla")
    written(tmp_path, ".i 2\n.o 1\n.ilb wind rain\n10 1\n", "other.pla")
    assert run("verify", "left.dnf", "same.pla")[0] == 0
    status, output, _ = run("verify", "left.dnf", "other.pla")
    assert status == 1 and "rain" in output and "wind" in output


def test_dont_cares(run, tmp_path):
    source = QUIRKS / "type-fd.pla"
    written(tmp_path, "p dnf 2 1\n2 0\n", "wide.dnf")
    status, output, _ = run("verify", source, "wide.dnf")
    assert status == 0 and "care set" in output
    assert run("learn", source, "-o", "learned.dnf")[0] == 0
    assert read("learned.dnf").pick().terms == ((1, 2),)
    status, _, error = run("convert", source, "out.dnf")
    assert status == 2 and "--on-set" in error
    assert run("convert", source, "out.dnf", "--on-set")[0] == 0
    assert read("out.dnf").pick().terms == ((1, 2),)
    assert run("convert", source, "out.pla")[0] == 0
    assert meaning(read("out.pla")) == meaning(read(source))


@pytest.mark.parametrize("rows", ["00 0\n01 0\n10 0\n11 1\n", "0- 0\n-0 0\n11 1\n"])
def test_a_complete_fr_table_has_no_dont_cares(run, tmp_path, rows):
    written(tmp_path, f".i 2\n.o 1\n.type fr\n{rows}", "full.pla")
    assert run("convert", "full.pla", "out.dnf")[0] == 0
    assert "don't-cares" not in run("info", "full.pla")[1]
    assert "don't-cares" in run("info", QUIRKS / "type-fr.pla")[1]


def test_a_conversion_that_would_explode_is_refused(run, tmp_path, monkeypatch):
    monkeypatch.setattr("satdnf.minimise.extraction.MOST_TERMS", 50)
    clauses = "".join(f"{v} {v + 1} 0\n" for v in range(1, 80, 2))
    written(tmp_path, f"p cnf 80 40\n{clauses}", "pairs.cnf")
    status, _, error = run("convert", "pairs.cnf", "out.dnf")
    assert status == 2 and "cannot convert to .dnf" in error and error.count("\n") == 1
    assert run("convert", "pairs.cnf", "out.dnf", "--timeout", 0)[0] == 3
    assert not (tmp_path / "out.dnf").exists()


def test_convert_keeps_its_input(run, tmp_path):
    assert run("convert", "adder.pla", "./adder.pla", "--function", 0)[0] == 2
    assert (tmp_path / "adder.pla").read_text() == ADDER


def test_info(run):
    assert run("info", "adder.pla")[1].splitlines() == [
        "format: pla",
        "variables: 2",
        "names: a, b",
        "outputs: 2",
        "  0 (sum): terms 2, literals 4",
        "  1 (carry): terms 1, literals 2",
    ]
    assert json.loads(run("info", QUIRKS / "symbols.aag", "--json")[1]) == {
        "format": "aiger",
        "variables": 3,
        "gates": 2,
        "names": ["light rain", "wind", "sun"],
        "outputs": [{"index": 0, "name": "!wet", "dont_cares": False}],
        "warnings": [],
    }
    for path in QUIRKS.iterdir():
        status, output, error = run("info", path, "--json")
        assert status == 0 and len(json.loads(output)["warnings"]) == error.count("warning:")


def test_names_are_printed_as_text(run, tmp_path):
    written(tmp_path, ".i 1\n.o 2\n.ilb [red]a\x1b[2J\n.ob [/b]\x07 g\n1 10\n", "odd.pla")
    written(tmp_path, "p dnf 1 0\n", "false.dnf")
    for arguments in ["info"], ["learn", "--function", 0], ["verify", "false.dnf", "--function", 0]:
        _, output, error = run(*arguments, "odd.pla")
        assert "[red]a" in output and not {"\x1b", "\x07"} & set(output + error)


def test_bad_input_is_one_line(run, tmp_path):
    written(tmp_path, "p cnf 2 2\n1 0\n2", "cut.cnf")
    message = "satdnf: error: cut.cnf:3: the last clause has no closing 0; cut off?\n"
    assert run("info", "cut.cnf") == run("convert", "cut.cnf", "out.dnf") == (2, "", message)


def test_a_compressed_pipe(tmp_path):
    line = [sys.executable, "-m", "satdnf", "convert", "-", str(tmp_path / "out.pla")]
    subprocess.run(line, input=gzip.compress(ADDER.encode("utf-16")), check=True)
    assert (tmp_path / "out.pla").read_text().endswith(".p 3\n10 10\n01 10\n11 01\n.e\n")
