"""Files as editors, shells and other systems save them."""

import bz2
import gc
import gzip
import io
import lzma

import pytest
from format_files import DATA, QUIRKS, meaning, opened

from satdnf.formats import read

TEXTS = sorted(path for path in QUIRKS.iterdir() if path.suffix != ".aig")
PACKED = {
    "as it is, without an extension": bytes,
    "gzip": gzip.compress,
    "gzip twice": lambda data: gzip.compress(gzip.compress(data)),
    "bzip2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
}
SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "UTF-16, big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "Ctrl-Z": lambda text: text + "\x1a",
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \n"),
    "indented": lambda text: "  " + text.replace("\n", " \t\n  "),
    "no final newline": lambda text: text.rstrip("\n"),
}
TYPED = {
    "tabs": lambda text: text.replace(" ", "\t"),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "upper case": str.upper,
    "title": lambda text: "Rules for the 2nd floor\n" + text,
    "title in a code page": lambda text: ("Übersicht März\n" + text).encode("cp1252"),
}


@pytest.mark.parametrize("change", PACKED)
def test_packed(tmp_path, change):
    for path in [*QUIRKS.iterdir(), DATA / "threshold-v1.json"]:
        assert meaning(opened(tmp_path, PACKED[change](path.read_bytes()))) == meaning(read(path))


@pytest.mark.parametrize("change", SAVED)
def test_saved(tmp_path, change):
    for path in [*TEXTS, DATA / "threshold-v1.json"]:
        if (change, path.name) != ("no final newline", "missing-last-zero.cnf"):  # looks cut off
            assert meaning(opened(tmp_path, SAVED[change](path.read_text()))) == meaning(read(path))


@pytest.mark.parametrize("change", TYPED)
def test_typed(tmp_path, change):
    for path in TEXTS:
        *_, tables = meaning(opened(tmp_path, TYPED[change](path.read_text())))
        assert tables == meaning(read(path))[-1], path.name


def test_a_title_of_several_lines_above_an_opb_header(tmp_path):
    path = QUIRKS / "products.opb"
    text = "Shifts x1 to x3\n==========\n2024 plan\n" + path.read_text()
    assert meaning(opened(tmp_path, text)) == meaning(read(path))


def test_constraints_above_an_opb_header_are_no_title(tmp_path):
    text = "+1 x1 >= 1;\n* #variable= 2 #constraint= 2\n+1 x2 >= 1;\n"
    assert meaning(opened(tmp_path, text))[-1] == [[False, False, False, True]]


@pytest.mark.parametrize(
    "text",
    [
        "c 1 Tür€\np dnf 1 1\n1 0\n",
        ".i 1\n.o 1\n.ilb Tür€\n1 1\n",
        "aag 1 1 0 1 0\n2\n2\ni0 Tür€\n",
        "aig 1 1 0 1 0\n2\ni0 Tür€\n",
        "* x1 = Tür€\n+1 x1 >= 1;\n",
    ],
)
def test_names_in_a_code_page_are_read_with_a_warning(tmp_path, text):
    clean, legacy = opened(tmp_path, text), opened(tmp_path, text.encode("cp1252"))
    assert clean.names == legacy.names == ("Tür€",)
    assert not clean.warnings and "Windows-1252" in legacy.warnings[0]


def test_line_separators_of_unicode_do_not_end_a_comment(tmp_path):
    text = "p dnf 2 1\nc off\u2028 2 0\x85 2 0\x0c 2 0\n1 0\n"
    assert opened(tmp_path, text).pick().terms == ((1,),)


def test_the_content_wins_over_the_extension(tmp_path):
    assert opened(tmp_path, ".i 1\n.o 1\n1 1\n", "f.opb").format == "pla"
    document = opened(tmp_path, "p cnf 1 0\n", "f.dnf")
    assert document.format == "cnf" and "despite its name" in document.warnings[0]


def test_standard_input(monkeypatch):
    path = QUIRKS / "newline-bytes.aig"
    packed = io.BytesIO(gzip.compress(path.read_bytes()))
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(packed))
    assert meaning(read("-")) == meaning(read(path))


def test_reading_leaves_the_garbage_collector_on(tmp_path):
    with pytest.raises(ValueError, match="cut off"):
        opened(tmp_path, "p cnf 1 1\n")
    assert gc.isenabled()
