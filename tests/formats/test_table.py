"""A table as people save it gives the rows of the clean one, and a doubtful one is refused."""

import bz2
import csv
import gzip
import io
import lzma
import random
import sys
import tracemalloc

import numpy as np
import pytest

from satdnf.errors import InputError
from satdnf.formats import limits
from satdnf.formats.tables import Categories, open_table
from satdnf.formats.tables import file as table_module

NAN = float("nan")
FEATURES = ["net_income", "age", "region"]
LABELS = {2: Categories(["hill", "NA", "s\u00fcd, west"])}
CLEAN = 'net_income,age,region\n1234.5,30,NA\n-0.25,,"s\u00fcd, west"\n2000,41,hill\n'
ROWS = [[1234.5, 30, 1], [-0.25, NAN, 2], [2000, 41, 0]]
BODY = CLEAN.split("\n", 1)[1]


@pytest.fixture
def read(tmp_path):
    """The values, lines and warnings of a table with this content."""

    def read(content, features=FEATURES, named=True, labels=None):
        path = tmp_path / "t.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with open_table(path, features, named, LABELS if features is FEATURES else labels) as table:
            chunks = list(table)
        lines = [line for chunk in chunks for line in chunk.lines]
        notes = [warning.removeprefix(str(path)) for warning in table.warnings]
        return np.vstack([chunk.values for chunk in chunks]), lines, notes

    return read


SAVED = {
    "clean": CLEAN,
    "no header": BODY,
    "title and no header": "Applicants\n\n" + BODY,
    "titles": '"Q3" report, final\nExported,2024,\n,,\n\n' + CLEAN,
    "line ends": CLEAN.replace("\n", "\r\n", 2).replace('t"\n', 't"\r').rstrip(),
    "empty lines": "\n" + CLEAN.replace("\n", "\n  \n\n") + ",,\n,,\n\x1a",
    "fence": f"```csv\n{CLEAN}```\n",
    "joined": CLEAN.replace("2000", "\ufeffnet_income,age,region\n2000"),
    "names as words": "Net Income ,AGE,Region\n" + BODY,
    "savetxt": "# " + CLEAN,
    "separator at the end": "net_income,age,region\n" + BODY.replace("\n", ",\n"),
    "other columns": (
        ',region,note,age,net_income\n0,NA,"a;\nb",30,1234.5\n'
        '1,"s\u00fcd, west",,n/a,-.25\n2,hill,5" nail,41.0,2e3\n'
    ),
    "padded": 'net_income, age, region\n1234.5, 30, NA \n-.25, ?, "s\u00fcd, west"\n2000, 41, hill',
    "excel in German": (
        "sep=;\nnet_income;age;region\n1.234,5;30;NA\n"
        "\u22120,25;#N/A;su\u0308d, west\n2.000;41;hill"
    ),
    "semicolons alone": "1 234,5;30;NA\n-0,25;NULL;s\u00fcd, west\n2\u202f000;41;hill",
    "thousands": CLEAN.replace("1234.5", '"1,234.5"').replace("2000", '"2,000"'),
    "tabs": "net_income\tage\tregion\n1234,5\t30\tNA\n-0,25\t\ts\u00fcd, west\n2000\t41\thill",
    "blanks": '# net_income age region\n 1234.5  30 NA\n-0.25 nan "s\u00fcd, west" \n2000\t41 hill',
    "markdown": (
        "| net_income | age | region |\n|---|--:|---|\n| 1234.5 | 30 | NA |\n"
        "| -0.25 | - | s\u00fcd, west |\n| 2000 | 41 | hill |\n"
    ),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    **{m.__name__: m.compress(CLEAN.encode()) for m in (gzip, bz2, lzma)},
}


@pytest.mark.parametrize("way", SAVED)
def test_it_reads_like_the_clean_file(read, way):
    values, _, warnings = read(SAVED[way])
    np.testing.assert_array_equal(values, ROWS)
    assert warnings == []


def test_rows_know_their_lines(read):
    assert read(SAVED["titles"])[1] == [6, 7, 8]
    assert read(SAVED["other columns"])[1] == [2, 4, 5]


@pytest.mark.parametrize(
    "text, message",
    [
        ("", ": the file is empty"),
        ("a,b\n", ":1: the table has no rows"),
        ("a,c\n1,2", ":1: no column for 'b'; the header has 'a', 'c'"),
        ("x,y\n1,2", ":1: no column for 'a', 'b'"),
        ("a,b,a\n1,2,3", ":1: columns 1 and 3 may both be 'a'"),
        ("b,a\n1,2\n\n3,x\ny,4", ":4: column 2 ('a'): 'x' is not a number"),
        ("1,oops\n3,4", ":1: column 2 ('b'): 'oops' is not a number"),
        ("a,b\n1,#DIV/0!", ":2: column 2 ('b'): '#DIV/0!' is not a number"),
        ("a,b\n1,1_0", "'1_0' is not a number"),
        ("a,b\n1,10\u00b2", "is not a number"),
        ("a,b\n1,-inf", "'-inf' is not finite"),
        ("a,b\n1,1e999", "is not finite"),
        ("a;b\n1.250;3", ":2: column 1 ('a'): '1.250' may be 1.25 or 1250"),
        ('a,b\n"1,250",3', "'1,250' may be 1.25 or 1250"),
        ("a;b\n1,5;3\n2;0.5", ":3: column 2 ('b'): '0.5' does not go with the decimal comma"),
        ("a,b\n1,5,3", ":2: 3 cells, where line 1 has 2; a cell that holds ',' needs quotes"),
        ("a,b,c\n1,2,3\n1,5,2,", ":3: 4 cells"),
        ("a,b,c\n1,2,3\n4,5", ":3: 2 cells"),
        ("1\n2", ":1: 1 columns for 2 features"),
        ('a,b,c\n1,2,"x\n3,4,y\n', ":2: a quotation mark is not closed"),
        ("a,b\n1,2\0", ":2: a zero byte"),
        ("a,b\n1," + "2" * 200_000, ":2: a cell is longer than the limit"),
        ("title\n" * 200 + "a,b\n1,2", ":1: no header with the features' names"),
        (gzip.compress(b"a,b\n1,2\n", mtime=0)[:-5], "cut-off gzip"),
        ("a,b\n1,2".encode("utf-16")[:-1], "cut-off utf-16"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_refusals_say_where_and_why(read, text, message):
    with pytest.raises(InputError) as error:
        read(text, ["a", "b"])
    assert message in str(error.value)


@pytest.mark.parametrize(
    "text, rows, warning",
    [
        ("p,q\n1,2", [[1, 2]], None),
        ("f1,f0,y\n1,2,3", [[2, 1]], None),
        ("f1,f2\n1,2", [[1, 2]], None),
        (",p,q\n0,1,2", [[1, 2]], None),
        (",0,1\n0,5,6", [[5, 6]], None),
        ("0,1\n0.5,1.0", [[0.5, 1]], None),
        ("0,1\nTRUE,false\n1,1", [[0, 1], [1, 0], [1, 1]], None),
        ("NA,NA\n1.250,2", [[NAN, NAN], [1.25, 2]], None),
        ("p,q,label\n1,2,yes", [[1, 2]], ":1: the model has no names, so its features are taken"),
        ("1,2,0\n3,4,1", [[1, 2], [3, 4]], "from columns 1 to 2 of 3"),
        ("1.250\t2", [[1.25, 2]], ":1: the point in '1.250' is read as decimal"),
        ("1,2\n,\n3,4", [[1, 2], [3, 4]], ":2: this line and any like it have no values"),
        ("1,2\nf0,f1\n3,4", [[3, 4]], ":1: this stands above the header"),
        ("id,f0,f1\nx,1,2\nTotal,1,2", [[1, 2], [1, 2]], ":3: this begins with 'Total'"),
    ],
)
def test_a_model_without_names(read, text, rows, warning):
    values, _, warnings = read(text, ["f0", "f1"], named=False)
    np.testing.assert_array_equal(values, rows)
    assert [warning in found for found in warnings] == ([True] if warning else [])


def test_what_may_be_a_row_or_not_is_refused(read):
    with pytest.raises(InputError, match="a row, or the columns' numbers"):
        read("0,1,2\n4,5,6", ["f0", "f1", "f2"], named=False)
    with pytest.raises(InputError, match="one number or two"):
        read("1,5\n2,5", ["a"])
    assert read("a\n1,5\n2", ["a"])[0].tolist() == [[1.5], [2]]


def test_an_exact_name_wins_and_a_doubtful_one_is_refused(read):
    assert read("AGE,age,Age\n1,2,3", ["Age", "age"])[0].tolist() == [[3, 2]]
    assert read("1,0\n0,1\n1,0.5", ["0", "1"])[0].tolist() == [[1, 0], [0.5, 1]]
    with pytest.raises(InputError, match="or another feature"):
        read("AGE,x\n1,2", ["Age", "age"])
    with pytest.raises(InputError, match="no column for 'x10'"):
        read("x1_0,y\n1,2", ["x10", "y"])


def test_labels(read, tmp_path):
    labels = {0: Categories(["None", " a", "b", "b "]), 1: Categories([10, 2.5, True])}
    values = read("s;n\nNone;10\na;2,5\nb ;TRUE\nNA;10,0", ["s", "n"], labels=labels)[0]
    np.testing.assert_array_equal(values, [[0, 0], [1, 1], [3, 2], [NAN, 0]])
    for cell, cause in (
        ("B", "letter case"),
        ("c", "none of the labels 'None', "),
        (" b", "several"),
    ):
        with pytest.raises(InputError, match=f":2: column 1 .*{cause}"):
            read(f"s;n\n{cell};10", ["s", "n"], labels=labels)
    (tmp_path / "o.csv").write_text("s\na\nnew\nnewer\n")
    with open_table(
        tmp_path / "o.csv", ["s"], labels={0: Categories(["a"], takes_others=True)}
    ) as table:
        (chunk,) = table
    assert chunk.values.tolist() == [[0], [1], [1]]
    assert chunk.others == {(1, 0): "new", (2, 0): "newer"}
    assert len(table.warnings) == 1 and ":3: column 1 ('s'): 'new' is none" in table.warnings[0]


def test_random_tables_read_back(read, monkeypatch):
    monkeypatch.setattr(table_module, "_CHUNK_CELLS", 20)
    rng = random.Random(0)
    for _ in range(300):
        names = [f"c{i}" for i in range(rng.randint(2, 5))]
        separator, mark = rng.choice(",;\t| "), rng.choice(".,")
        pool = [0.5, 1.234, -1234.567, 12.0, 1e-7, 1e22, NAN]
        rows = [[0.5] * len(names)] + [rng.choices(pool, k=len(names)) for _ in range(12)]
        text = io.StringIO()
        writer = csv.writer(text, delimiter=separator, quoting=rng.choice([0, csv.QUOTE_ALL]))
        writer.writerows([names] * rng.randrange(2))
        writer.writerows([repr(x).replace(".", mark) for x in row] for row in rows)
        np.testing.assert_array_equal(read(text.getvalue(), names)[0], rows, text.getvalue())


def test_noise_is_read_or_refused(read):
    rng = random.Random(1)
    pieces = [*'ab01,,;\t "\n\n\n-.#|', "1,250", "NA", "a,b\n", "# "]
    for _ in range(1500):
        text = "".join(rng.choices(pieces, k=rng.randrange(12)))
        try:
            values, lines, _ = read(text, ["a", "b"][: rng.randint(1, 2)], rng.random() < 0.5)
        except InputError as error:
            assert "t.csv:" in str(error)
        else:
            assert len(values) == len(lines) > 0 and not np.isinf(values).any()


def test_standard_input_in_flat_memory(monkeypatch):
    monkeypatch.setattr(table_module, "_CHUNK_CELLS", 300)
    data = b"a,b,note\n" + (b"1.5,2," + b"x" * 2000 + b"\n") * 15_000
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    tracemalloc.start()
    try:
        with open_table("-", ["a", "b"]) as table:
            total = sum(chunk.values.sum() for chunk in table)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert total == 3.5 * 15_000 and peak < len(data) / 3


def test_limits_and_other_kinds_of_file(read, monkeypatch):
    with pytest.raises(InputError, match="save them as CSV"):
        open_table("rows.XLSX", ["a"])
    monkeypatch.setattr(limits, "ROW_CHARACTERS", 20)
    for row in "1," + "2" * 30, '1,"' + "2\n" * 30:
        with pytest.raises(InputError, match=r":2: .*limit of 20 characters"):
            read("a,b\n" + row, ["a", "b"])


@pytest.mark.parametrize("name", ["phoneme", "wine"])
def test_real_tables_agree_with_numpy(corpus, name):
    path = corpus / "tables" / f"{name}.csv"
    expected = np.genfromtxt(path, delimiter=",", names=True)
    features = expected.dtype.names[-2::-1]
    with open_table(path, features) as table:
        values = np.vstack([chunk.values for chunk in table])
    np.testing.assert_array_equal(values, np.transpose([expected[f] for f in features]))
