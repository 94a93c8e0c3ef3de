"""Rules as text mean what Python's own operators say, and mistakes are pointed at."""

import random
from contextlib import suppress
from itertools import product

import pytest
from format_files import QUIRKS, opened, refusal

import satdnf
from satdnf.errors import InputError
from satdnf.formats import limits
from satdnf.formats.rules import lines, parse
from satdnf.functions import CNF, DNF, Circuit, Constraints, Threshold

MEANINGS = [
    ("a or b and not c", DNF, lambda a, b, c: a or (b and not c)),
    ("a || b && !c", DNF, lambda a, b, c: a or (b and not c)),
    ("a | b & ~c  # a comment (", DNF, lambda a, b, c: a or (b and not c)),
    ("a \u2228 b \u2227 \u00acc", DNF, lambda a, b, c: a or (b and not c)),
    ("(a Or b) AND\n\n NOT not c", CNF, lambda a, b, c: (a or b) and c),
    ("not (a or b) and c", DNF, lambda a, b, c: not (a or b) and c),
    ("a xor b and c", Circuit, lambda a, b, c: a != (b and c)),
    ("a or b ^ c", Circuit, lambda a, b, c: a or (b != c)),
    ("a -> b -> c", DNF, lambda a, b, c: not a or not b or c),
    ("a or b -> c", DNF, lambda a, b, c: not (a or b) or c),
    ("a -> b <-> c", Circuit, lambda a, b, c: (not a or b) == c),
    ("a <-> b <-> c", Circuit, lambda a, b, c: (a == b) == c),
    ("a and TRUE or b and False or c", object, lambda a, b, c: a or c),
    ("AtLeast(2, a, b, not c)", Threshold, lambda a, b, c: a + b + (not c) >= 2),
    ("atmost(1, a and b, b or c, c,)", Threshold, lambda a, b, c: (a and b) + (b or c) + c <= 1),
    ("exactly(1, a, b, c)", Constraints, lambda a, b, c: a + b + c == 1),
    ("not exactly(1, a, b, c)", Circuit, lambda a, b, c: a + b + c != 1),
    ("a and b or atmost(1, a, b, c)", Threshold, lambda a, b, c: (a and b) or a + b + c <= 1),
    ("3*a + 2*b - c >= 4", Threshold, lambda a, b, c: 3 * a + 2 * b - c >= 4),
    ("-3*a*b + -2*~c < -2", Threshold, lambda a, b, c: -3 * a * b - 2 * (not c) < -2),
    ("0.1*a + 0.2*b + 3e-1*c = .3", Constraints, lambda a, b, c: a + 2 * b + 3 * c == 3),
    ("2*(a + b) > 3*c + a", Threshold, lambda a, b, c: 2 * (a + b) > 3 * c + a),
    ("1 <= a + b + c < 3", Constraints, lambda a, b, c: 1 <= a + b + c < 3),
    ("!a + b + c >= 2", Threshold, lambda a, b, c: (not a) + b + c >= 2),
    ("not 2*a + b + c >= 2", Threshold, lambda a, b, c: 2 * a + b + c < 2),
    ("not (a + b + c) >= (2)", Threshold, lambda a, b, c: a + b + c < 2),
    ("(a and b) == c", Constraints, lambda a, b, c: (a and b) == c),
    ("5*(a xor b) + 2*c + a > 5", Circuit, lambda a, b, c: 5 * (a != b) + 2 * c + a > 5),
    ("d := a xor b; e := d and c;\ne or not d", Circuit, lambda a, b, c: a == b or c),
]


@pytest.mark.parametrize("text, kind, meaning", MEANINGS, ids=[row[0] for row in MEANINGS])
def test_meaning_and_form(text, kind, meaning):
    function = parse(text)
    assert function.names == ("a", "b", "c") and isinstance(function, kind) and function.from_rule
    for point in product((False, True), repeat=3):
        assert function(point) == bool(meaning(*point)), point


def expression(rng, depth):
    """A random rule, and the same in Python."""
    if not depth or rng.random() < 0.15:
        name = rng.choice([*"abcde"] * 3 + ["true", "false"])
        return name, name.title() if len(name) > 1 else name
    parts = [expression(rng, depth - 1) for _ in range(rng.randint(2, 3))]
    rules, codes = zip(*parts)
    way = rng.choice(["and", "or"] * 3 + ["not", "xor", "->", "<->", "count", "sum"])
    if way in ("and", "or"):
        return f"({f' {way} '.join(rules)})", f"({f' {way} '.join(codes)})"
    if way == "not":
        return f"(not {rules[0]})", f"(not {codes[0]})"
    if way == "count":
        name, sign = rng.choice([("atleast", ">="), ("atmost", "<="), ("exactly", "==")])
        count = rng.randrange(4)
        return f"{name}({count}, {', '.join(rules)})", f"({' + '.join(codes)} {sign} {count})"
    if way == "sum":
        weights = [rng.randint(-9, 9) for _ in parts]
        bound = f"{rng.choice(['<', '<=', '==', '!=', '>=', '>'])} {rng.randint(-6, 9)}"
        sums = (" + ".join(f"{w}*{x}" for w, x in zip(weights, side)) for side in (rules, codes))
        return tuple(f"({text} {bound})" for text in sums)
    sign = {"xor": "!=", "->": "<=", "<->": "=="}[way]
    return f"({rules[0]} {way} {rules[1]})", f"({codes[0]} {sign} {codes[1]})"


@pytest.mark.filterwarnings("ignore:.*never equals")
def test_random_rules_agree_with_python():
    rng, kinds = random.Random(0), set()
    for _ in range(600):
        rule, code = expression(rng, rng.randint(1, 3))
        function = parse("# satdnf names: a, b, c, d, e\n" + rule)
        meaning = eval(f"lambda a, b, c, d, e: {code}")
        kinds.add(type(function))
        assert all(function(x) == meaning(*x) for x in product((False, True), repeat=5)), rule
    assert kinds == {DNF, CNF, Threshold, Constraints, Circuit}


@pytest.mark.parametrize(
    "text, names",
    [
        ("paid and (late or not banned)", "paid|late|banned"),
        ("x3 or x1", "x1|x2|x3"),
        ("x2 or x0", "x0|x1|x2"),
        ("v10 and v2", "v2|v10"),
        ("a[10] and a[9]", "a[9]|a[10]"),
        ("7 and 1 and (2 or 30)", "1|2|7|30"),
        ("3*7 + 2*1 >= 4", "1|7"),
        ("'light rain' or \"and\" or \u201cso\u201d or 'it\\'s #1'", "light rain|and|so|it's #1"),
        (
            "gr\u00f6\u00dfe and Model.Sedan or atleast or 2nd",
            "gr\u00f6\u00dfe|Model.Sedan|atleast|2nd",
        ),
        ("age <= 30.50 or 'age' <= 3.05e1 or (age) > (-0.0)", "age <= 30.5|age > 0"),
        ("18 <= age < 65.0 and colour != 3", "age >= 18|age < 65|colour == 3"),
        (
            "'mean size' >= -1e-7 or MISSING('mean size')",
            '"mean size" >= -1e-07|missing("mean size")',
        ),
        ("# satdnf names: b, a, unused\na or c", "b|a|unused|c"),
    ],
)
def test_names_and_their_order(text, names):
    assert parse(text).names == tuple(names.split("|"))


def test_not_and_unequal_negate_a_test():
    assert parse("not age <= 30 and colour != 3").terms == ((-1, -2),)


@pytest.mark.parametrize(
    "text, place, cause",
    [
        ("a and", "1, column 6", "the rule ends where a name"),
        ("a and\n  or b", "2, column 3", "found 'or'"),
        ("a or\r\n(b and c", "2, column 1", "never closed"),
        ("a or b)", "1, column 7", "closes nothing"),
        ("a or ()", "1, column 7", "found ')'"),
        ("light rain", "1, column 7", "needs quotes"),
        ("a implies b", "1, column 3", "write `->`"),
        ("a or 'b", "1, column 6", "not closed"),
        ("lo < mid", "1, column 1", "arithmetic on numbers is a job for an SMT solver"),
        ("n % 2 == 0", "1, column 3", "arithmetic on numbers is a job for an SMT solver"),
        ("status == open", "1, column 1", "text needs quotes"),
        ("day > '2020-01-01'", "1, column 1", "text has no order"),
        ("x != None", "1, column 6", "`is null`"),
        ("x in (1, NULL)", "1, column 10", "`is null`"),
        ("x in (open)", "1, column 7", "text needs quotes"),
        ("x in [1, 2)", "1, column 11", "`,` or `]`"),
        ("x in (1,", "1, column 9", "the rule ends"),
        ("'admin' in roles", "1, column 12", "a list"),
        ("x between 1 or 2", "1, column 13", "the `and` of `between`"),
        ("x between lo and hi", "1, column 11", "SMT solver"),
        ("x is 3", "1, column 6", "after `is`"),
        ("7 in ('a')", "1, column 1", "the name of a feature"),
        ("a + b is null", "1, column 1", "the name of a feature"),
        ("a + b in ('c')", "1, column 1", "only a feature"),
        ("1 < x in (2)", "1, column 7", "found 'in'"),
        ("x like 'a%'", "1, column 3", "only with `==`"),
        ("a or [b]", "1, column 6", "unexpected '['"),
        ("'' == 3", "1, column 1", "empty"),
        ("a or ''", "1, column 6", "empty"),
        ("a @ b", "1, column 3", "unexpected '@'"),
        ("dry-run and b", "1, column 1", "quote the name"),
        ("a + b", "1, column 1", "no bound"),
        ("(a + b) and c", "1, column 1", "no bound"),
        ("3 a + b >= 1", "1, column 3", "needs a `*`"),
        ("3a + 2b >= 4", "1, column 1", "`3*a`"),
        ("a + b - 1 >= 0", "1, column 9", "constants in the bound"),
        ("not a + b >= 1", "1, column 1", "the first term or the whole sum"),
        ("age > income", "1, column 1", "compared with a number"),
        ("3 > 2", "1, column 1", "two numbers"),
        ("age >", "1, column 6", "the rule ends"),
        ("a * (b + c) > 0", "1, column 5", "only be multiplied by a weight"),
        ("1e9999*a > 1", "1, column 1", "exponent"),
        ("atleast(a, b)", "1, column 9", "a count"),
        ("atleast(1, a true)", "1, column 14", "`,` or `)`"),
        ("missing()", "1, column 9", "a feature"),
        ("majority(a, b, c)", "1, column 1", "the functions are"),
        ("a; b", "1, column 2", "Join rules with `and`"),
        ("d := d or a; d", "1, column 1", "already in use"),
        ("d := a", "1, column 7", "the `;`"),
        ("# nothing\n", "1, column 1", "no rule"),
        ("# satdnf names: a, a\na", "1, column 20", "twice"),
        ("# satdnf variables: 99999999\nx1", "1, column 20", "limit"),
        ("__import__('os').system('true')", "1, column 1", "is unknown"),
    ],
)
def test_mistakes_have_a_line_and_a_column(text, place, cause):
    with pytest.raises(InputError) as error:
        parse(text)
    assert str(error.value).startswith(f"line {place}: ") and cause in str(error.value)


@pytest.mark.filterwarnings("ignore")
def test_token_soup_is_read_or_refused():
    rng = random.Random(1)
    words = "a b 1 2.5 inf ( ) ( ) , ; := + - * <= == not ! and xor -> true atleast missing 'q'"
    words += " in is between null [ ] '' <>"
    for _ in range(8000):
        text = " ".join(rng.choices(words.split(), k=rng.randint(1, 7)))
        try:
            assert parse(text).at(0) in (False, True)
        except InputError as error:
            assert str(error).startswith("line 1, column ")


@pytest.mark.parametrize(
    "text, doubt",
    [
        ("1", "1 is read as a name"),
        ("1 and not 0", "0 is read as a name"),
        ("x == 1 or 0", "'0' is read as a constant; for one of several values"),
        ("paid or not Paid", "letter case"),
        ("age + income > 100", "counts as 0 or 1"),
        ("age > 3 and age + b >= 1", "counts as 0 or 1"),
    ],
)
def test_likely_slips_get_a_warning(text, doubt):
    with pytest.warns(UserWarning, match=doubt):
        parse(text)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text, meaning",
    [
        ("(1 & q) | (0 & r)", "q or (false and r)"),
        ("q ^ 1", "not q"),
        ("!0 -> (q <-> (0))", "not q"),
        ("atleast(2, q, 1, r, 0)", "q or r"),
        ("on := 1; on & q", "q"),
        ("n == 1 and 1", "n == 1"),
        ("# satdnf names: q\n1", "q or not q"),
        ("1 and (2 or 3)", "'1' and ('2' or '3')"),
        ("q and (1 or 2)", "q and ('1' or '2')"),
        ("'1' and q", "'1' and q"),
        ("1 := q or r; not 1", "not q and not r"),
        # As earlier releases saved a function with these names.
        ('# satdnf names: "0", "1", q\n(\n   (0 and q)\nor not 1\n)', "('0' and q) or not '1'"),
    ],
)
def test_0_and_1_are_constants_beside_names_with_letters(text, meaning):
    function, expected = parse(text), parse(meaning)
    assert sorted(function.names) == sorted(expected.names)
    assert satdnf.verify(function, expected)


def test_a_printed_rule_keeps_0_and_1_as_names():
    function = satdnf.DNF(3, [(1, 3), (-2,)]).labelled(["0", "1", "q"])
    assert satdnf.verify(parse("\n".join(lines(function))), function)


def test_depth_costs_no_recursion(monkeypatch):
    depth = 5000
    assert parse("(" * depth + "a" + ")" * depth).terms == ((1,),)
    assert parse("not " * (depth + 1) + "a").terms == ((-1,),)
    assert len(parse("(a or " * depth + "b" + ")" * depth).terms) == depth + 1
    assert parse("a and (b or (" * depth + "atleast(1, c)" + "))" * depth)((1, 0, 1))
    assert parse("exactly(1, " * depth + "a" + ")" * depth)((1,))
    with pytest.raises(InputError, match="limit of 100"):
        parse("(a + " * 101 + "b" + ")" * 101 + " > 1")
    for limit in "NESTING", "GATES", "RULE_CHARACTERS":
        with monkeypatch.context() as patch, pytest.raises(InputError, match="limit of 2"):
            patch.setattr(limits, limit, 2)
            parse("(((a xor b)))")


@pytest.mark.parametrize("name", ["f.rule", "f.txt", "F.TXT", "f"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_are_known_by_content(tmp_path, name, encoding):
    for text in "# doors\r\n\r\nc and\r\n\tp or aag\r\n", "3*x1 + 2*x2 - x3 >= 4", "c -> p or aag":
        document = opened(tmp_path, text.encode(encoding), name)
        assert (document.format, document.variables, document.warnings) == ("rule", 3, [])
    assert refusal(tmp_path, "a and\n b or or c", name).startswith(":2:7: ")
    assert refusal(tmp_path, "3*x1 + 2*x2 >=", name).startswith(":1:15: ")


@pytest.mark.parametrize(
    "text", ["c", "p\n", "aag", "12", "1 -2 <= 1", "c 1 -2 >= 0", "+1*x1 -2*x2 >= 1"]
)
def test_a_remnant_of_another_format_is_no_rule(tmp_path, text):
    assert refusal(tmp_path, text, "f.txt")


@pytest.mark.parametrize("name", ["f.cnf", "f.dnf", "f.pla", "f.opb", "f.aag", "f.json"])
def test_another_formats_extension_rules_out_a_rule(tmp_path, name):
    assert refusal(tmp_path, "a and b", name)


def test_no_start_or_end_of_another_file_is_a_rule(tmp_path):
    for path in QUIRKS.iterdir():
        data = path.read_bytes()
        rows = data.splitlines(keepends=True)
        starts = [data[:end] for end in range(2, min(len(data), 24))]
        for piece in starts + [b"".join(rows[first:]) for first in range(len(rows))]:
            if path.name != "title.pla" and piece not in (b"mi", b"min"):  # a lone word is a rule
                with suppress(InputError):
                    assert opened(tmp_path, piece, "f.txt").format != "rule", piece
