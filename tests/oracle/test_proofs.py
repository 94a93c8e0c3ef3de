"""DRAT proofs, checked independently; and the ways in which a query ends undecided."""

import random
from itertools import combinations

import pytest
import random_functions as some

from satdnf import CNF, DNF, ExactOracle, InputError, Unknown, clock, generate, ptf, verify
from satdnf.formats import expanded
from satdnf.sat import external, solver

CLAIMS = ["left-implies-right", "right-implies-left"]


def pigeonhole(holes):
    """False everywhere, but any resolution proof of that is exponentially long."""
    pigeons = [range(1 + p * holes, 1 + (p + 1) * holes) for p in range(holes + 1)]
    apart = [(-a, -b) for hole in zip(*pigeons) for a, b in combinations(hole, 2)]
    return CNF(holes * (holes + 1), [*pigeons, *apart])


def equal_pairs():
    formula = generate("random", 30, 4, 5)
    yield "dnf", formula, DNF(30, formula.terms[::-1])
    yield "compact", ptf(formula).function, formula
    yield "expanded", expanded(ptf(formula).function, plain=True), formula
    yield "pigeonhole", pigeonhole(5), DNF(30)
    yield "constants", DNF(0), CNF(0, [()])
    for kind in some.threshold, some.counting:
        function = kind(random.Random(5), 7)
        yield kind.__name__, function, some.from_table(7, some.table(function))


@pytest.mark.parametrize(
    ("left", "right"), [pytest.param(*pair, id=name) for name, *pair in equal_pairs()]
)
def test_proofs_pass_an_independent_checker(left, right, tmp_path):
    dratify = pytest.importorskip("dratify")
    assert verify(left, right, proof=tmp_path / "proof")
    files = {path.name: path.read_text() for path in (tmp_path / "proof").iterdir()}
    assert len(files) == 4
    for claim in CLAIMS:
        formula = dratify.parse_dimacs(files[f"{claim}.cnf"])
        assert dratify.check_proof(formula, files[f"{claim}.drat"]).ok


def test_the_checker_rejects_a_cut_proof(tmp_path):
    dratify = pytest.importorskip("dratify")
    assert verify(pigeonhole(5), DNF(30), proof=tmp_path)
    formula = dratify.parse_dimacs((tmp_path / "left-implies-right.cnf").read_text())
    steps = (tmp_path / "left-implies-right.drat").read_text().splitlines()
    assert not dratify.check_proof(formula, "\n".join([*steps[:3], "0\n"])).ok


def test_different_functions_leave_no_proof(tmp_path):
    formula = generate("random", 100, 3, 30)
    assert not verify(formula, DNF(100, formula.terms[1:]), proof=tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_bad_proof_folder_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="proof folder"):
        verify(DNF(1), DNF(1), proof=tmp_path / "file")


@pytest.mark.parametrize(("slices", "timeout"), [(40, 0), (10**9, 0.2), (0, 0.4)])
def test_a_time_limit_gives_unknown(slices, timeout, monkeypatch, solver_alone):
    """Before the solver, inside it, and inside the child process."""
    monkeypatch.setattr(solver, "_SLICES", slices)
    assert verify(pigeonhole(20), DNF(420), timeout=timeout) == Unknown(clock.TIMED_OUT)


@pytest.mark.parametrize("kind", [some.dnf, some.threshold, some.counting, some.nested])
def test_an_oracle_stopped_at_any_step_stays_right(kind, monkeypatch):
    rng = random.Random(6)
    hypothesis = kind(rng, 6)
    steps_left = -1

    def check():
        nonlocal steps_left
        steps_left -= 1
        if not steps_left:
            raise clock.OutOfTime

    monkeypatch.setattr(clock, "check", check)
    for target in some.neighbours(rng, hypothesis):
        for steps in 1, 2, 3, 5, 8, 13, 40, 100, 200:
            with ExactOracle(target) as oracle:
                steps_left = steps
                verdict = oracle.equivalence(hypothesis)
                assert isinstance(verdict, Unknown) == (steps_left == 0)
                steps_left = -1
                some.check(oracle.equivalence(hypothesis), hypothesis, target)


def test_ctrl_c_gives_unknown(monkeypatch, solver_alone):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(solver.Minisat22, "solve_limited", interrupted)
    assert verify(pigeonhole(3), DNF(12)) == Unknown(clock.INTERRUPTED)


@pytest.mark.parametrize("script", ["", "print('UNSAT'); raise SystemExit(9)"])
def test_a_failed_child_process_is_no_proof(script, monkeypatch, tmp_path, solver_alone):
    (tmp_path / "worker.py").write_text(script)
    monkeypatch.setattr(external, "_WORKER", tmp_path / "worker.py")
    monkeypatch.setattr(solver, "_SLICES", 0)
    assert isinstance(verify(pigeonhole(3), DNF(12)), Unknown)
