"""Truth tables as spreadsheets and logic tools save them."""

import random

import pytest
import random_functions
from format_files import meaning, opened, points, refusal, table

from satdnf.formats import read, render

XOR = ["000", "011", "101", "110"]
MULTIPLEXER = "en,sel,d0,d1,,y,z\n1,0,1,X,,1,0\n1,1,X,1,,1,0\n0,X,X,X,,0,1\n"


def xor(header="a,b,out", row="{},{},{}", words=("0", "1")):
    rows = [row.format(*(words[int(d)] for d in digits), i=i) for i, digits in enumerate(XOR)]
    return "\n".join([header, *rows, ""])


SAVED = {
    "plain": xor(),
    "semicolons": xor("sep=;\na;b;out", "{};{};{}", ("FALSCH", "WAHR")),
    "tabs": xor("a\tb\tout", "{}\t{}\t{}", ("F", "T")),
    "blanks": xor("a  b   out", "{}  {}   {}"),
    "padded": xor("a , b , out", "{} , {} , {}", ("no", "Yes")),
    "floats": xor(words=("0.0", "1.0")),
    "exponents": xor(words=("0.000e+00", "1E+00")),
    "notes": xor("a,b,out,Notes", "{},{},{},").replace("1,1,0,", "1,1,0,both"),
    "pandas": xor(",a,b,out", "{i},{},{},{}", ("False", "True")),
    "row numbers": xor("minterm,a,b,out", "{i},{},{},{}"),
    "numpy": xor("# a b out", "{} {} {}"),
    "an empty column": xor("a,b,,out", "{},{},,{}"),
    "a bar": xor('"a","b","|","out"', '{},{},"|",{}'),
    "a bar and a wavy line": xor("# Truth table\na b | out\n~~~~~~~~", "{} {} | {}"),
    "markdown": xor("| a | b | out |\n|---|---|:-:|", "| {} | {} | {} |"),
    "in a sheet's middle": xor(",,,,\n,Gate 2,,,\n,Inputs,,Output,\n,a,b,out,", ",{},{},{},\n,,,,"),
    "joined": xor() + "# again\n" + xor(),
    "UTF-16": xor().replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("name", ["f.csv", "f.txt"])
@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_reads_alike(tmp_path, way, name):
    document = opened(tmp_path, SAVED[way], name)
    assert meaning(document) == (("a", "b"), ("out",), [[False, True, True, False]])
    assert (document.format, document.warnings, document.pick().care) == ("csv", [], None)


@pytest.mark.parametrize(
    "header, words, names",
    [
        ("X,Y,F", "01", ("X", "Y")),
        ("x,y,f", "FT", ("x", "y")),
        ("0,1,2", "01", ("0", "1")),
        ("0,1,out", "01", ("0", "1")),
        ("Adder\nx,d,t", "01", ("x", "d")),
        ("", "01", None),
        ("", "FT", None),
    ],
)
def test_a_header_is_told_from_a_row(tmp_path, header, words, names):
    document = opened(tmp_path, xor(header, words=words))
    assert (document.names, table(document.pick())) == (names, [False, True, True, False])


def test_outputs_follow_the_empty_column_and_other_points_are_free(tmp_path):
    def y(en, sel, d0, d1):
        return en and ((d1 if sel else d0) or None)

    document = opened(tmp_path, MULTIPLEXER)
    values = [y(*point) for point in points(4)]
    z = [None if value is None else not value for value in values]
    assert meaning(document) == (("en", "sel", "d0", "d1"), ("y", "z"), [values, z])
    assert not document.warnings


@pytest.mark.parametrize(
    "text, cause",
    [
        (MULTIPLEXER + "1,X,1,0,,1,1\n", ":5: this row contradicts line 2: they share a point"),
        ("a,b,out\n0,2,1\n1,1,1\n", ":2: column 2 ('b'): '2' is no truth value"),
        ("a,b,out\nT,Q,F\nT,T,T\n", ":2: column 2 ('b'): 'Q' is no truth value"),
        ("a,b,out\n0,0,1\n1,1,\n", ":3: column 3 ('out'): no value"),
        ("a,b,out\n0,0,1\n1,1", ":3: 2 cells, where 3 are due; cut off?"),
        ("a,b,out\n0,0,1\n1,1,0,1\n", ":3: column 4 has '1', but is empty on line 2"),
        ("a,b,out\n0,0,1,1\n", ":2: 4 cells, where the header has 3"),
        ("a,b,out\n0,0,1\nTotal,0,1\n", ":3: column 1 ('a'): 'Total' is no truth value"),
        ("a,,b,,out\n0,,0,,1\n", ":2: columns 2 and 4 are both empty"),
        ('a,b,out\n0,0,1\n"1,1,0\n', ":3: a quotation mark is not closed"),
        ("a,b,out\n", ":1: not a truth table"),
        ("age,pay,y\n31,5.5,1\n", ":1: not a truth table"),
    ],
)
def test_refused(tmp_path, text, cause):
    assert refusal(tmp_path, text, "f.csv").startswith(cause)


@pytest.mark.parametrize(
    "text, doubt",
    [
        ("a,b,sum,carry\n0,0,0,0\n0,1,1,0\n1,0,1,0\n1,1,0,1\n", "put an empty column"),
        ("a,b,out\n0,1,1\n1,0,1\n", "don't-cares, not false"),
        (xor().removesuffix("1,1,0\n"), ":4: the table ends after 3 of 4 rows"),
        ("a,b,out\n7,Q,1\n0,0,0\n0,1,1\n1,X,0\n", "title"),
    ],
)
def test_likely_slips_get_a_warning(tmp_path, text, doubt):
    assert [doubt in line for line in opened(tmp_path, text).warnings] == [True]


def test_random_rows_mean_what_they_say(tmp_path):
    rng, contradictions = random.Random(0), 0
    for _ in range(200):
        rows = [rng.choices("01X", k=4) for _ in range(rng.randint(1, 7))]
        said = [
            {r[3] for r in rows if all(c in ("X", "01"[v]) for c, v in zip(r, point))} - {"X"}
            for point in points(3)
        ]
        text = "\n".join(map(",".join, [[*"abc", "out"], *rows]))
        if any(len(values) > 1 for values in said):
            contradictions += 1
            assert "contradicts" in refusal(tmp_path, text)
        else:
            assert table(opened(tmp_path, text).pick()) == [s == {"1"} if s else None for s in said]
    assert 0 < contradictions < 200


@pytest.mark.parametrize("kind", random_functions.KINDS)
def test_what_is_written_reads_back(tmp_path, kind):
    rng, names = random.Random(1), ("a,1", 'the "b"', "x")
    outputs = [kind(rng, 3).labelled(names, name, random_functions.cnf(rng, 3)) for name in "fy"]
    document = opened(tmp_path, render(outputs, ".csv"))
    assert meaning(document) == (names, ("f", "y"), list(map(table, outputs)))


def test_a_table_passes_through_pla_and_back(run, tmp_path):
    document = opened(tmp_path, MULTIPLEXER, "f.csv")
    assert run("convert f.csv f.pla")[0] == run("convert f.pla g.csv")[0] == 0
    assert meaning(read("g.csv")) == meaning(document)
