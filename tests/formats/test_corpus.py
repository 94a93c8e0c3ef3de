"""Files as their authors published them, and the script that checks them against other readers."""

import shutil

import pytest
from format_files import QUIRKS, table

from satdnf import DNF, Counterexample, InputError, verify
from satdnf.formats import read

LATCHES = {"cnt1e.aag", "s2cfair.aig", "toggle.aag", "toggle-re.aag"}


def test_every_file_loads_but_those_with_latches(corpus):
    folders = "dnf", "cnf", "pla", "aiger", "opb"
    paths = [path for folder in folders for path in (corpus / folder).iterdir()]
    assert len(paths) == 257
    for path in paths:
        if path.name in LATCHES:
            with pytest.raises(InputError, match="latches"):
                read(path)
        else:
            document = read(path)
            assert all(output.variables == document.variables for output in document.outputs)


def test_known_readings(corpus):
    assert len(read(corpus / "cnf/dubois100.cnf").pick().clauses) == 800
    assert len(read(corpus / "cnf/pret60_25.cnf").pick().clauses) == 160
    assert isinstance(verify(read(corpus / "cnf/uf20-01.cnf").pick(), DNF(20)), Counterexample)
    assert all(table(read(corpus / "dnf/dnf_n3_full.dnf").pick()))
    assert read(corpus / "cnf/busybox_1_28_0.dimacs").names[0] == "CONFIG_KILL"
    assert read(corpus / "cnf/pc-richmond-Sprey2020.dimacs").names[2] == "Intel Pentium"
    assert not verify(read(corpus / "opb/stein9.0.s.opb").pick(), DNF(9))
    assert verify(read(corpus / "opb/stein9.0.u.opb").pick(), DNF(9))


@pytest.fixture
def checker():
    if not shutil.which("berkeley-abc"):
        pytest.skip("ABC is not installed")
    from tools.benchmarks import check_readers

    return check_readers


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("wrapped.pla", "--1", "--0"),
        ("type-fd.pla", "01 -", "00 -"),
        ("type-fr.pla", "00 0", "10 0"),
        ("any-order.aag", "40 5", "40 4"),
        ("newline-bytes.aig", "\x01", "\x02"),
        ("percent-trailer.cnf", "-2", "2"),
    ],
)
def test_the_peers_agree_and_would_notice_a_misreading(
    checker, tmp_path, monkeypatch, name, old, new
):
    assert checker.outcome(QUIRKS / name).startswith(checker.AGREES)
    (tmp_path / name).write_bytes((QUIRKS / name).read_bytes().replace(old.encode(), new.encode()))
    monkeypatch.setattr(checker, "read", lambda _: read(tmp_path / name))
    assert checker.outcome(QUIRKS / name) == checker.DIFFERS
