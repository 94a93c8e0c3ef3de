"""`certificate` on `verify` and `implies`: which files appear, and the note where none do."""

import json
import shutil
from pathlib import Path

import pytest
import veripb
from manual import ROOT

import satdnf
from satdnf import CNF, DNF, InputError, clock, parse
from satdnf.certificates import files

INSTANCES = ROOT / "instances"
SUM, RULE = "5*a + 3*b + 2*c >= 6", "a and (b or c)"


def names(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def test_the_command_writes_both_claims(run):
    Path("sum.rule").write_text(SUM)
    Path("and.rule").write_text(RULE)
    status, out, _ = run("verify sum.rule and.rule --certificate out --json")
    assert status == 0 and json.loads(out)["certified"] is True
    claims = "left-implies-right", "right-implies-left"
    assert names("out") == [f"{claim}.{kind}" for claim in claims for kind in ("opb", "pbp")]
    assert json.loads(run("verify sum.rule and.rule --json")[1])["certified"] is False
    assert run("verify sum.rule and.rule --certificate out --implies")[0] == 0
    assert names("out") == ["left-implies-right.opb", "left-implies-right.pbp"]


def test_each_file_holds_its_own_direction_and_the_assumptions(tmp_path):
    left, right, given = parse(SUM), parse("a and (b or not b or c)"), parse("b or c or not a")
    assert satdnf.verify(left, right, given=given, certificate=tmp_path).certified
    forth, back = (veripb.Formula(path) for path in sorted(tmp_path.glob("*.opb")))
    for bits in range(8):
        a, b, c = (bool(bits >> index & 1) for index in range(3))
        assert forth.at(bits, 3) == (b or c or not a, a and (b or c), not a)
        assert back.at(bits, 3) == (b or c or not a, a, not (a and (b or c)))


@veripb.needed
@pytest.mark.parametrize(
    ("left", "right", "options", "claims"),
    [
        (INSTANCES / "adder.aag", INSTANCES / "adder.blif", {"by_position": True}, 6),
        (INSTANCES / "adder.aag", INSTANCES / "carry.pla", {"function": "carry"}, 2),
        (INSTANCES / "loans.json", INSTANCES / "loans.json", {}, 2),
        (INSTANCES / "loans.json", INSTANCES / "loans.onnx", {"margin": 0.01}, 2),
        (parse("5*a + 3*b + c >= 4"), parse("5*a + 3*b >= 4"), {"margin": 0.5}, 2),
        (parse("x > 5 and x > 3"), parse("x > 5"), {}, 2),
        (DNF(2, [(1,)]).labelled(care=CNF(2, [(2,)])), DNF(2, [(1, 2)]), {}, 2),
    ],
)
def test_veripb_accepts_what_verify_writes(left, right, options, claims, tmp_path):
    assert satdnf.verify(left, right, certificate=tmp_path, **options).certified
    assert veripb.accepts_all(tmp_path, claims)


@veripb.needed
def test_a_rule_implies_a_model_under_the_order_of_its_tests(tmp_path):
    sides = INSTANCES / "policy.rule", INSTANCES / "loans.json"
    assert satdnf.implies(*sides, certificate=tmp_path).certified
    assert veripb.accepts_all(tmp_path, 1)
    assert veripb.Formula(tmp_path / "left-implies-right.opb").assumptions
    assert '* x1 is "' in (tmp_path / "left-implies-right.opb").read_text()


@pytest.mark.parametrize(
    ("left", "right", "options", "cause"),
    [
        ("loans.json", "loans.onnx", {"up_to_rounding": True}, "up_to_rounding"),
        ("loans.json", "loans.json", {"tolerance": 0.1}, "tolerance"),
        ("counter.cnf", "at-most-two.rule", {"inputs": "1-4"}, "auxiliary"),
    ],
)
def test_a_note_says_why_there_can_be_none(left, right, options, cause, tmp_path):
    verdict = satdnf.verify(INSTANCES / left, INSTANCES / right, certificate=tmp_path, **options)
    assert verdict and not verdict.certified and not names(tmp_path)
    assert verdict.notes[-1].startswith("no certificate") and cause in verdict.note


@pytest.mark.parametrize(
    ("stop", "cause"),
    [(clock.OutOfTime, "time limit"), (KeyboardInterrupt, "interrupted"), (OSError, "write")],
)
def test_a_stop_in_the_second_claim_leaves_the_verdict_and_no_file(
    stop, cause, tmp_path, monkeypatch
):
    write = files.write_formula

    def stopping(claim, path):
        if path.name.startswith("right"):
            raise stop
        return write(claim, path)

    monkeypatch.setattr(files, "write_formula", stopping)
    verdict = satdnf.verify(parse(SUM), parse(RULE), certificate=tmp_path)
    assert verdict and not verdict.certified and cause in verdict.note and not names(tmp_path)


def test_the_limit_of_size_ends_with_a_note(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 500)
    verdict = satdnf.verify(parse(SUM), parse(RULE), certificate=tmp_path)
    assert verdict and "limit" in verdict.note and not names(tmp_path)


def test_a_difference_removes_an_earlier_certificate_and_nothing_else(tmp_path):
    (tmp_path / "mine.opb").touch()
    assert satdnf.verify(parse(SUM), parse(RULE), certificate=tmp_path, proof=tmp_path)
    assert len(names(tmp_path)) == 9
    assert not satdnf.verify(parse(SUM), parse("a and b and c"), certificate=tmp_path).certified
    assert {Path(name).suffix for name in names(tmp_path)[:2]} == {".cnf", ".drat"}
    assert len(names(tmp_path)) == 5


def test_a_bad_folder_is_refused(tmp_path):
    source = shutil.copy(INSTANCES / "vote.opb", tmp_path / "left-implies-right.opb")
    with pytest.raises(InputError, match="might replace the input"):
        satdnf.verify(source, source, certificate=tmp_path)
    with pytest.raises(InputError, match="cannot prepare the certificate folder"):
        satdnf.verify(source, source, certificate=source)
    with pytest.raises(InputError, match="path of a folder"):
        satdnf.verify(source, source, certificate=True)


def test_drat_proofs_say_when_they_leave_arithmetic_out(tmp_path):
    assert "arithmetic" in satdnf.verify(parse(SUM), parse(RULE), proof=tmp_path).note
    assert satdnf.verify(parse(RULE), parse(RULE), proof=tmp_path).note is None
