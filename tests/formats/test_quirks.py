"""Each dialect's quirk, in a small file of our own, against its right value."""

import pytest
from format_files import DATA, QUIRKS, opened, points, table

from satdnf import load
from satdnf.formats import read, render


def terms(a, b, c):
    return [(a and not b) or c]


def clauses(a, b, c):
    return [(a or not b) and (b or c)]


def two_rules(a, b, c):
    return [a and not b, c]


# File: the outputs' values (None is a don't-care), and a part of each warning.
EXPECTED = {
    "placeholder-count.dnf": (terms, "declares 0 terms but the file has 2"),
    "empty-term.dnf": (lambda a, b, c: [True], "always true", "declares 0"),
    "no-terms.dnf": (lambda a, b, c: [False],),
    "unused-variables.dnf": (lambda a, b, c, d: [not b],),
    "placeholder-variable-count.dnf": (terms, ":3: variable 3 is outside"),
    "weight-lines.dnf": (terms,),
    "percent-trailer.cnf": (clauses,),
    "wrapped.cnf": (clauses,),
    "one-line.cnf": (clauses,),
    "stray-zero.cnf": (clauses, ":4: a stray 0"),
    "empty-clause.cnf": (lambda a, b, c: [False],),
    "nothing.cnf": (lambda: [True],),
    "missing-zeros.cnf": (clauses, ":2: no closing 0"),
    "missing-last-zero.cnf": (clauses, ":3: the last clause has no closing 0"),
    "low-count.cnf": (clauses, "declares 1 clauses but the file has 2"),
    "header-twice.cnf": (clauses,),
    "commented-header.cnf": (clauses,),
    "repeats.cnf": (clauses,),
    "padding.cnf": (clauses,),
    "projection.cnf": (clauses, "the projection is ignored"),
    "names-plain.cnf": (clauses,),
    "names-blanks.cnf": (clauses,),
    "names-typed.cnf": (clauses,),
    "names-equals.cnf": (clauses,),
    "names-prose.cnf": (clauses,),
    "type-f.pla": (lambda a, b: [a and b],),
    "type-fd.pla": (lambda a, b: [None if b and not a else a and b],),
    "type-fr.pla": (lambda a, b: [a if a == b else None],),
    "type-fdr.pla": (lambda a, b: [None if b and not a else a and b],),
    "on-and-free.pla": (lambda a, b: [None if a and b else a],),
    "synonyms.pla": (lambda a, b: [None if b and not a else a, b and not a],),
    "tilde.pla": (two_rules,),
    "wrapped.pla": (two_rules,),
    "blanks-and-bars.pla": (two_rules,),
    "comments.pla": (two_rules, ":4: `#.phase` is taken for a comment"),
    "title.pla": (two_rules,),
    "short-names.pla": (two_rules, ":4: .ob names only the first 1 of 2"),
    "high-count.pla": (two_rules, ":3: .p declares 5 rows"),
    "constants.aag": (lambda a, b: [False, True],),
    "no-outputs.aag": (lambda: [],),
    "wires.aag": (lambda a, b: [b, not a],),
    "any-order.aag": (terms,),
    "symbols.aag": (terms,),
    "newline-bytes.aig": (lambda a, b, c, d, e, f: [b and not a],),
    "any-order.blif": (lambda a, b, c: [*terms(a, b, c), False, True, a],),
    "dont-cares.blif": (lambda a, b: [None if b and not a else a and b, not b],),
    "bounds.cnfp": (
        lambda a, b, c, d: [0 < a + b + c <= 2 and 2 * a + 3 * (not b) - d >= 1 and (d or not c)],
    ),
    "relations.opb": (lambda a, b, c: [a != b and c],),
    "at-most.opb": (lambda a, b, c: [2 * a + b + c <= 2],),
    "large.opb": (lambda a, b, c: [a and not (b and c)],),
    "products.opb": (terms,),
    "objective.opb": (clauses, ":2: the objective is ignored"),
}
NAMES = {
    "any-order.blif": (("a", "b", "c"), ("f", "zero", "one", "a")),
    "dont-cares.blif": (("a", "b"), ("f", "g")),
    "bounds.cnfp": (("a", "", "", ""), ("",)),
    "names-plain.cnf": (("rain", "wind", "sun"), ("",)),
    "names-blanks.cnf": (("light rain", "Model S", "sun"), ("",)),
    "names-typed.cnf": (("RAIN", "WIND", "SUN"), ("",)),
    "names-equals.cnf": (("rain", "", "x@0"), ("",)),
    "short-names.pla": (("bus<0>", "bus<1>", "a#b"), ("first", "")),
    "symbols.aag": (("light rain", "wind", "sun"), ("!wet",)),
    "newline-bytes.aig": (("a", "", "", "", "", ""), ("f",)),
}


@pytest.mark.parametrize("name", sorted({*EXPECTED, *(path.name for path in QUIRKS.iterdir())}))
def test_quirk(name):
    rule, *warnings = EXPECTED[name]
    document = read(QUIRKS / name)
    columns = zip(*(rule(*x) for x in points(document.variables)))
    assert [table(output) for output in document.outputs] == list(map(list, columns))
    unnamed = None, ("",) * len(document.outputs)
    assert (document.names, document.output_names) == NAMES.get(name, unnamed)
    assert len(document.warnings) == len(warnings)
    assert all(part in warning for part, warning in zip(warnings, document.warnings))


def test_a_saved_version_1_threshold_file_opens():
    function = load(DATA / "threshold-v1.json")
    assert (function.name, function.names) == ("alarm", ("door", "window", "", "café light"))
    for a, b, c, d in points(4):
        total = 4 * (a and not c) + b * (2, -1, -3, 12)[a + (not c) + d]
        assert function((a, b, c, d)) == (total >= 2)


def test_version_1_is_still_what_is_written():
    path = DATA / "threshold-v1.json"
    assert render(load(path), ".json") == path.read_text()


def test_json_integers_may_be_numbers_of_any_size(tmp_path):
    huge = "1" + "0" * 5000
    text = (
        '{"format": "satdnf-threshold", "version": 1, "variables": 1, "note": 0,'
        f' "threshold": {huge}, "features": [{{"literals": [1], "weight": {huge}}}]}}'
    )
    document = opened(tmp_path, text)
    assert document.pick().threshold == 10**5000 and table(document.pick()) == [False, True]
    assert "'note' is ignored" in document.warnings[0]


@pytest.mark.parametrize(
    ("comments", "names"),
    [
        ("c 1 light rain\nc 3 hot sun", ("light rain", "", "hot sun")),
        ("c 3 variables\nc 1 a\nc 2 model\nc 3 c", ("a", "model", "c")),
        ("c 3 years of work\nc 1 a\nc 2 b\nc 3 c", ("a", "b", "c")),
        ("c 1 A bool\nc 2 B bool\nc 3 hot sun", ("A", "B", "hot sun")),
        ("c 1 a\nc 2 b\nc 2 c", ("a", "", "")),
        ("c 1 clause\nc 2 literals\nc 3 variables", None),
    ],
)
def test_names_among_prose(tmp_path, comments, names):
    assert opened(tmp_path, f"{comments}\np cnf 3 1\n1 2 0\n").names == names


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("* #variable= 0 #constraint= 1\n+1 x1 x2 >= 1;\n", ":2: variable 2 is outside"),
        ("* #variable= 2 #constraint= 1\n+1 x1 >= 1;\n+1 x2 > 0;\n", ":1: the header declares 1"),
        ("p dnf 0 1\n1 2 0\n", "read as 2 variables"),
        ("p cnf 2 5\n1 0\n2 0\n%\n0\n", "declares 5 clauses"),
        ("aag 1 2 0 1 1\n2\n4\n6\n6 2 4\n", "declares 1 nodes"),
        (".i 2\n.o 1\n.p 0\n11 1\n", ".p declares 0"),
        (".i 2\n.o 1\n1 11\n", ":3: every row has its gap after 1"),
    ],
)
def test_a_wrong_count_is_a_warning(tmp_path, text, warning):
    path = tmp_path / "f"
    path.write_text(text)
    with pytest.warns(UserWarning, match=warning):
        assert table(load(path)) == [False, False, False, True]


def test_a_last_aiger_number_that_may_be_cut_is_pointed_out(tmp_path):
    assert "cut off" in opened(tmp_path, "aag 12 2 0 1 1\n2\n22\n24\n24 2 2").warnings[0]
    assert not opened(tmp_path, "aag 12 2 0 1 1\n2\n22\n24\n24 2 22").warnings
