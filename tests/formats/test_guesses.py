"""Where a reader has to guess, it reads rightly, warns or refuses."""

import random

import numpy as np
import pytest
from format_files import DATA, opened, refusal, table

from satdnf import InputError, Threshold, load, parse, verify
from satdnf.formats import overlap, read, render
from satdnf.formats.document import Aliases, agreed

CASES = DATA / "guesses"


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "left, right, status",
    [
        ("names-a.cnf", "names-b.cnf", 1),
        ("phase-a.pla", "phase-b.pla", 0),
        ("aliases.aag", "aliases.pla", 0),
        ("aliases.pla", "aliases.aag", 0),
        ("no-semicolons.opb", "no-semicolons.cnf", 0),
        ("numbered-a.txt", "numbered-b.txt", 0),
    ],
)
def test_verdicts(run, left, right, status):
    assert run(f"verify {CASES / left} {CASES / right}")[0] == status


@pytest.mark.parametrize(
    "comments, names, warning",
    [
        ("1 engine|2 Model.Sedan|3 Model.Coupe", "engine|Model.Sedan|Model.Coupe|", None),
        ("2 Model S|3 Model X", "|Model S|Model X|", None),
        ("1 Model A|2 Model B", "Model A|Model B||", "as a name"),
        ("1 a|2 terms|3 var|4 solution", "a|terms|var|solution", "as a name"),
        ("2 a|3 b|1 clause|4 variables of 9", "clause|a|b|variables of 9", "as a name"),
        ("2 a|1 clause|4 variables", "|a||", None),
        ("3 solutions", None, "as a remark"),
        ("3 light rain", None, "as a remark"),
        ("1 is bool a|2 is bool b", "is bool a|is bool b||", None),
        ("0 a|1 b|2 c", "b|c||", "numbered 1 to 4"),
        ("1 = a|5 = e", "a|||", "numbered 1 to 4"),
    ],
)
def test_comments_as_names(tmp_path, comments, names, warning):
    text = "".join(f"c {comment}\n" for comment in comments.split("|"))
    document = opened(tmp_path, text + "p cnf 4 1\n1 2 0\n")
    assert document.names == (names and tuple(names.split("|")))
    assert [warning in line for line in document.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    "text, cause",
    [
        ((CASES / "first-line.opb").read_text(), ":1: expected a term"),
        ("door - alarm = 0\n+1 x1 >= 0 ;\n", ":1: expected a term"),
        ("door + alarm\n+1 x1 >= 1 ;\n", ":1: expected a term"),
        ("door <= 0 ;\n* #variable= 1 #constraint= 1\n+1 x1 >= 0 ;\n", ":1: expected a term"),
        ((CASES / "two-cases.opb").read_text(), ":1: ambiguous: 'x1' and 'X1'"),
        ("+1 x1 >= 0 ;\n+1 ~x01 >= 1 ;\n", ":2: ambiguous"),
        ("+1 x1\n* x2\n+1 x3 >= 1 ;\n", ":2: this `*` may begin a comment"),
        ("min: +1 x1\n+1 x2\n+1 x3 >= 1\n", ":3: expected a term or the `;`"),
        ("+1 x1 >= 1\n+1 x2\n", ":2: the file ends"),
        ("2024 plan\n+1 x1 >= 1 ;\n", ":1: this line may be a title or a term"),
        ("+1 a-b >= 1 ;\n", ":1: expected a term"),
        ("+1 a >= 1 ;\n+1e3 b >= 1 ;\n", ":2: expected a term"),
        ("* #variable= 1\n+1 a >= 1 ;\n+1 b >= 1 ;\n", ":3: with 'b' there are more than"),
        ("x1 2 0\np cnf 2 1\n1 0\n", ":1: literals before"),
        ("1 2 0 c first\np cnf 2 1\n1 0\n", ":1: literals before"),
        (".i 1\n.o 2\n#.phase 0\n.p 1\n1 11\n", ":3: `#.phase` has 1 digits for 2"),
        ("#.phase 0\n.i 1\n.o 1\n#.phase 0\n.p 1\n1 1\n", ":4: a second `#.phase`"),
    ],
)
def test_refused(tmp_path, text, cause):
    assert refusal(tmp_path, text).startswith(cause)


@pytest.mark.parametrize(
    "text, values, warning",
    [
        ((CASES / "output-3.pla").read_text(), "0001", ":5: the output 3 is read as 0"),
        (".i 2\n.o 1\n#.phase 0\n.p 2\n11 1\n00 -\n", "-110", "give the complement"),
        (".type fr\n.i 2\n.o 1\n#.phase 0\n.p 2\n11 1\n0- 0\n", "11-0", "give the complement"),
        (".i 2\n.o 1\n#.phase 0\n.type f\n11 1\n", "0001", "taken for a comment"),
        (".i 2\n.o 1\n.type fdr\n11 1\n00 0\n", "0001", "points in no row"),
        (".i 3\n.o 1\n1 1\n0 1\n", "00000010", "too few inputs"),
        ("min: +1 x1\n+1 x1 +1 x2 >= 2\n", "0001", "no closing `;`"),
        ("+1 x1 >= 1\n\n+1 x1\n-1 x2 = 0", "0001", "no closing `;`"),
    ],
)
def test_read_with_a_warning(tmp_path, text, values, warning):
    document = opened(tmp_path, text)
    assert table(document.pick()) == [None if v == "-" else v == "1" for v in values]
    assert warning in document.warnings[0]


@pytest.mark.parametrize("name", ["f.opb", "f.txt", "f"])
@pytest.mark.parametrize(
    "text, names, meaning",
    [
        ("+1 ge3 +2 ~eq3 >= 1 ;", "ge3 eq3", "ge3 or not eq3"),
        ("1 xa 1 x1y >= 2;\n@c2 1 max1 = 0;", "xa x1y max1", "xa and x1y and not max1"),
        ("+1 aux x1 -1 x3 >= 1 ;", "x1 aux x3", "aux and x1 and not x3"),
        ("+1 a-2 b >= 0 ;", "a b", "not b"),
        ("+1 i[a][-1] +1 p_-2 +1 x1(2,3) >= 3 ;", "i[a][-1] p_-2 x1(2,3)", None),
        ("* #variable= 3 #constraint= 1\n* x1 = door\n+1 x1 +1 b = 2 ;", "door b x3", "door & b"),
    ],
)
def test_named_opb_variables(tmp_path, name, text, names, meaning):
    document = opened(tmp_path, text, name)
    assert (document.format, document.names, document.warnings) == ("opb", (*names.split(),), [])
    assert verify(document.pick(), parse(meaning or " and ".join(map(repr, names.split()))))


@pytest.mark.parametrize("name", ["f.rule", "f.txt", "f.csv"])
@pytest.mark.parametrize(
    "text, kind",
    [
        ("[[age=<25.5^plan=gold] V [debt=>9]]", "RIPPER's text"),
        ("[[plan=gold] V\n[debt=1.5-9.0]]", "RIPPER's text"),
        ("[[plan=gold]]", "RIPPER's text"),
        ("(age <= 25) and (plan = gold) => class=yes (12.0/1.0)", "RIPPER's text"),
        ("targets, factors\np, p | q\n", "a Boolean network"),
        ("# cell cycle\np, !q & r\nq, p\n", "a Boolean network"),
        ("p = True\np* = p or q\n", "a Boolean network"),
    ],
)
def test_rule_lists_and_networks_are_refused_with_a_rule_that_works(tmp_path, name, text, kind):
    message = refusal(tmp_path, text, name)
    assert f"this is {kind}," in message
    example = max(message.split("`")[1::2], key=lambda piece: ("," not in piece, len(piece)))
    assert parse(example).variables > 1


def test_only_a_list_after_hashes_gives_names(tmp_path):
    assert opened(tmp_path, "# 2 b\np cnf 2 0\n# 1 a\n").names == ("a", "b")
    assert opened(tmp_path, "# 2 colours\np cnf 2 0\n").names is None


def test_a_complemented_output_can_be_converted(run):
    assert run(f"convert {CASES / 'phase-b.pla'} out.pla")[0] == 0
    assert run(f"verify {CASES / 'phase-a.pla'} out.pla")[0] == 0


def test_a_disabled_phase_in_a_public_file_stays_disabled(corpus):
    assert not read(corpus / "pla/ha.pla").pick("s2")((0, 0, 0, 0))


def test_aliases(tmp_path):
    with pytest.warns(UserWarning, match="'go go_w' is matched with 'go_w'"):
        assert agreed([Aliases("go go_w"), "b"], ["b", "go_w"]) == (["go_w", "b"], ["b", "go_w"])
    for mine, theirs in [
        ([Aliases("light rain"), Aliases("heavy rain")], ["rain"]),
        ([Aliases("light rain")], ["light rain", "rain"]),
        (["light rain"], ["rain"]),
    ]:
        assert agreed(mine, theirs) == (mine, theirs)
    both = opened(tmp_path, ".i 2\n.o 1\n.ilb go go_w\n11 1\n").pick()
    with pytest.raises(InputError, match="several signals"):
        verify(load(CASES / "aliases.aag"), both)


def test_written_opb_states_the_size_of_its_integers():
    for bound, bits in (0, 3), (-1, 4):
        header = render(Threshold(2, [((1,), 3), ((2,), -4)], bound), ".opb").split("\n")[0]
        assert header == f"* #variable= 2 #constraint= 1 #equal= 0 intsize= {bits}"


@pytest.mark.parametrize("block", [3, 70, 2048])
def test_overlaps_agree_with_trying_every_pair(monkeypatch, block):
    monkeypatch.setattr(overlap, "_SIEVED_PAIRS", block**2)
    rng, draw, seen = random.Random(block), np.random.default_rng(block), set()
    for _ in range(60):
        width, marks = rng.randrange(70), rng.choice([[1, -1], [1, -1, 0], [1, -1, 1, -1, 0]])
        sizes = (rng.randrange(min(150, 8 * block)) for _ in "ab")
        left, right = (draw.choice(np.int8(marks), (size, width)) for size in sizes)
        meets = (left[:, None] * right >= 0).all(2)
        pair = overlap.overlapping(left, right)
        assert meets[pair] if pair else not meets.any()
        seen.add(bool(pair))
    assert seen == {False, True}
