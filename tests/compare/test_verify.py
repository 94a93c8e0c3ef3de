"""`verify` and `implies` with their options, in Python and on the command line."""

import errno
import json
import os
import random
from pathlib import Path

import pytest
import sympy
from format_files import points, table
from pysat import card, formula

import satdnf
from satdnf import CNF, DNF, Feature, InputError, Threshold, parse
from satdnf.api.opening import as_function
from satdnf.compare.variables import Placement
from satdnf.functions import Circuit, Constraints
from satdnf.oracle.wiring import conjunction

a, b, c = sympy.symbols("a b c")


def write(**files):
    for name, text in files.items():
        Path(name.replace("_", ".")).write_text(text.replace("; ", "\n") + "\n")


def test_an_implication_holds_one_way():
    assert satdnf.implies(a & b, a) and satdnf.implies(False, a) and satdnf.implies(a, True)
    assert satdnf.implies(a, a & b).assignment == {"a": True, "b": False}
    assert satdnf.implies(CNF(2, [(1,), (2,)]), DNF(2, [(1,)]))
    assert not satdnf.implies(CNF(2, [(1,)]), DNF(2, [(1, 2)]))


def test_rules_with_no_name_in_common_are_compared_over_all():
    assert list(satdnf.verify(a, parse("b")).assignment) == ["a", "b"]
    assert satdnf.verify(a | ~a, parse("b or not b")) and satdnf.verify(a, b, by_position=True)
    with pytest.raises(InputError, match=r"one has 'p', 'q'; the other 'a'.*by_position=True"):
        satdnf.verify(DNF(2).labelled("pq"), a)


def test_numbers_and_x_names_stand_for_unnamed_variables():
    assert satdnf.verify(parse("7 and not 3"), DNF(7, [(7, -3)]))
    assert satdnf.verify(DNF(2, [(1, -2)]).labelled(["a", ""]), parse("not x2 and a"))


def test_namesakes_are_told_apart_as_a_printed_rule_does():
    assert satdnf.verify(DNF(3, [(1, -2)]).labelled("aab"), parse("not a_2 and a_1"))


def test_proofs_are_equal_whatever_found_them():
    assert satdnf.verify(a, a) == satdnf.Equivalent() == satdnf.Equivalent("bounds")


def test_every_variable_of_an_assignment_has_its_own_key():
    found = satdnf.verify(DNF(4, [(1, -2, 3, -4)]).labelled(["a", "a", "", "x3"]), DNF(4))
    assert list(found.assignment.values()) == [True, False, True, False]


def test_a_condition_is_matched_by_name():
    assert satdnf.verify(a & b, a, given=b) and not satdnf.verify(a & b, a, given=a)
    assert satdnf.verify(a & b, a, given=parse("c and (c -> b)"))
    assert satdnf.verify(parse("p and q"), parse("a or a and b"), by_position=True, given=b)
    with pytest.raises(InputError, match="true at no point"):
        satdnf.verify(a, ~a, given=parse("a and not a"))
    with pytest.raises(InputError, match=r"given= does not fit.*'c'"):
        satdnf.verify(a, b, given=c)


def test_sums_with_margins_and_conditions_against_truth_tables():
    draw = random.Random(0)

    def sums():
        features = [
            [Feature((v,), draw.randint(-3, 3)) for v in (1, 2, 3)]
            for _ in range(draw.randint(1, 2))
        ]
        return Constraints(3, [Threshold(3, part, draw.randint(-2, 1)) for part in features])

    def is_clause(part):
        """At most one setting of the variables that matter is false."""
        return table(part).count(False) <= 2 ** sum(not f.weight for f in part.features)

    def lead(function, bits):
        scored = [p for p in function.parts if len(function.parts) == 1 or not is_clause(p)]
        if not all(part.at(bits) for part in function.parts if part not in scored):
            return -99
        return min((part.total(bits) - part.threshold for part in scored), default=99)

    outcomes = set()
    for _ in range(150):
        left, right, given = sums(), sums(), CNF(3, [(draw.choice([1, -2]), draw.choice([-3, 2]))])
        margin, ask = draw.choice([0.5, 1, 2.5]), draw.choice([satdnf.verify, satdnf.implies])
        if all(len(f.parts) > 1 and all(map(is_clause, f.parts)) for f in (left, right)):
            continue
        counted = [
            x
            for x in range(8)
            if given.at(x) and min(abs(lead(f, x)) for f in (left, right)) > margin
        ]
        wrong = [
            x for x in counted if left.at(x) != right.at(x) and (left.at(x) or ask is satdnf.verify)
        ]
        outcomes.add((bool(counted), bool(wrong)))
        if not counted:
            with pytest.raises(InputError, match="no point is compared"):
                ask(left, right, given=given, margin=margin)
        else:
            verdict = ask(left, right, given=given, margin=margin)
            assert verdict.point.bits in wrong if wrong else verdict
    assert len(outcomes) == 3


def test_a_margin_leaves_the_clauses_beside_a_sum_alone():
    total = "10*c + 10*d >= 5"
    assert not satdnf.verify(parse(f"(a or b) and {total}"), parse(total), margin=1)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"margin": 1}, "no side has a score"),
        ({"margin": -1}, "zero or more"),
        ({"margin": float("nan")}, "zero or more"),
        ({"values": "int"}, "choose float64"),
        ({"cut": 1}, "for a regressor"),
    ],
)
def test_options_that_make_no_sense(settings, cause):
    with pytest.raises(InputError, match=cause):
        satdnf.verify(a, a, **settings)


def test_native_constraints_of_pysat():
    plus = formula.CNFPlus(from_string="p cnf+ 4 3\n1 4 0\n1 -2 3 <= 1\nw 2*1 3*4 >= 3\n")
    expected = [bool(s and p + (not q) + r <= 1) for p, q, r, s in points(4)]
    assert table(as_function(plus)) == expected


def test_outputs_still_share_their_gates():
    gates = [(2, 5), (6, 4)]
    first, second = (Circuit(2, gates, output).labelled("ba") for output in (6, 9))
    place = Placement([2, 1], 3, "abc")
    assert place(first).gates is place(second).gates
    assert satdnf.verify(place(first), b & ~a)


def test_functions_of_all_kinds_are_joined():
    counting = Threshold(
        3, [satdnf.CountingFeature((-1,), (2, 3), (1, -1, 2)), Feature((1,), 1)], 1
    )
    forms = [DNF(3, [(1, -2), (3,)]), CNF(3, [(1, 2)]), Circuit(3, [(2, 7)], 9), counting]
    for first in forms:
        for second in *forms, Constraints(3, [counting]):
            both = [x and y for x, y in zip(table(first), table(second))]
            assert table(conjunction([first, second])) == both


def test_no_point_is_no_proof(run):
    write(a_pla=".i 1; .o 1; .type fr; 0 1; .e", b_pla=".i 1; .o 1; .type fr; 1 0; .e")
    status, out, err = run("verify a.pla b.pla")
    assert (status, out) == (2, "") and "no point is compared" in err


def test_an_implication_on_the_command_line(run):
    write(a_rule="paid and member", b_rule="member", c_rule="paid")
    status, out, _ = run("verify a.rule b.rule --implies --json --proof proofs")
    assert (status, json.loads(out)["status"], json.loads(out)["method"]) == (0, "implied", "unsat")
    assert sorted(os.listdir("proofs")) == ["left-implies-right.cnf", "left-implies-right.drat"]
    status, out, _ = run("verify b.rule a.rule --implies --json")
    report = json.loads(out)
    assert (status, report["left"], report["right"]) == (1, True, False)
    assert report["assignment"] == {"member": True, "paid": False}
    assert run("verify b.rule a.rule --given c.rule")[0] == 0


def test_a_margin_has_a_proof_each_way(run):
    write(a_opb="+5 x1 +3 x2 +1 x3 >= 4;", b_opb="+5 x1 +3 x2 >= 4;")
    assert run("verify a.opb b.opb")[0] == 1
    assert run("verify a.opb b.opb --margin 0.5 --proof proofs")[0] == 0
    assert {name.partition(".")[0] for name in os.listdir("proofs")} == {
        "left-implies-right", "right-implies-left"
    }  # fmt: skip


def test_outputs_by_position_and_unmatched_ones(run):
    body = "10 10; 01 01; .e"
    write(
        a_pla=f".i 2; .o 2; .ilb a b; .ob f g; {body}",
        b_pla=f".i 2; .o 2; .ilb b c; .ob g h; {body}",
    )
    assert "only the left has 'f'; only the right has 'h'" in run("verify a.pla b.pla")[2]
    assert (
        "only the left has 'a'; only the right has 'c'" in run("verify a.pla b.pla --function g")[2]
    )
    assert run("verify a.pla b.pla --by-position") == (0, "equivalent (all 2 outputs)\n", "")


@pytest.mark.parametrize(("bound", "fault"), [(1, "forbids"), (2, None), (3, "allows")])
def test_an_encoding_wrongly_allows_or_forbids(run, bound, fault):
    clauses = card.CardEnc.atmost([1, 2, 3, 9], bound, top_id=9).clauses
    formula.CNF(from_clauses=clauses).to_file("e.cnf")
    write(six_opb="+1 x1 +1 x2 +1 x3 +1 x4 <= 2;", nine_rule="atmost(2, x1, x2, x3, x9)")
    for files in "e.cnf six.opb", "six.opb e.cnf", "e.cnf nine.rule":
        status, out, _ = run(f"verify {files} --inputs 1-3,9")
        assert f"the encoding e.cnf wrongly {fault} it" in out if fault else status == 0
    assert "--inputs needs a DIMACS CNF" in run("verify six.opb six.opb --inputs 1-3")[2]


def test_inputs_keep_the_numbers_of_their_file(run):
    write(
        a_cnf="p cnf 4 2; 3 0; 4 0",
        wrong_rule="x2 and x3",
        right_rule="x3 and x4",
        bare_rule="3 and 4",
    )
    verdicts = [
        run(f"verify a.cnf {name}.rule --inputs 2-4")[0] for name in ("wrong", "right", "bare")
    ]
    assert verdicts == [1, 0, 0]
    assert "x3 and x4" in run("learn a.cnf --inputs 2-4")[1]
    write(b_cnf="c ind 1 2 0; p cnf 3 2; 1 0; -2 0", c_cnf="c ind 2 1 0; p cnf 3 2; 2 0; -1 0")
    write(d_cnf="c ind 2 3 0; p cnf 3 2; 2 0; -3 0")
    for files, status in ("b.cnf c.cnf", 1), ("b.cnf d.cnf", 0), ("d.cnf b.cnf", 0):
        assert run(f"verify {files} --inputs declared")[0] == status


def test_a_full_disk_is_one_line(run, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    write(a_rule="a")
    monkeypatch.setattr(os, "replace", full)
    status, _, err = run("convert a.rule a.dnf")
    assert (status, err.count("\n")) == (3, 1) and "No space left" in err
    monkeypatch.setattr("satdnf.compare.asking.decide", full)
    assert run("verify a.rule a.rule") == (3, "", "satdnf: error: No space left on device\n")


def test_outside_rules_and_models_a_name_is_only_a_name():
    names = "age <= 30", "age <= 40"
    both, first = (DNF(2, [term]).labelled(names) for term in ((1, 2), (1,)))
    assert list(satdnf.verify(both, first).point) == [True, False]
    assert satdnf.verify(both, first, values="float64")
    assert satdnf.verify(both, parse("age <= 30"))


def test_inputs_are_advised_only_where_the_further_variables_have_no_names(run):
    write(old_cnf="c 1 Root; c 2 A; p cnf 2 1; 1 0")
    write(named_cnf="c 1 Root; c 2 B; c 3 A; p cnf 3 2; 1 0; 2 3 0")
    write(encoded_cnf="c 1 Root; c 2 A; p cnf 3 2; 1 0; 2 3 0")
    status, _, errors = run("verify old.cnf named.cnf")
    assert status == 1 and "--inputs" not in errors
    assert "--inputs 1-2" in run("verify old.cnf encoded.cnf")[2]
