"""One-off questions about a list of clauses: its refutation, and what propagation fixes."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from pysat.solvers import Glucose4, Minisat22

from satdnf.sat import external
from satdnf.work import finished

# What is done within these takes less than starting CaDiCaL's process.
_QUICK_CLAUSES, _QUICK_CONFLICTS = 50_000, 1_000


def refutation(top: int, clauses: Sequence[list[int]], scratch: Path, work: int) -> Iterator[str]:
    """The lines of a DRAT proof. Neither solver adds variables or blocked clauses, so each clause
    follows by unit propagation.

    Raises SolverFailure if the clauses have a model, and OutOfWork.
    """
    if (steps := _quick_steps(clauses)) is not None:
        yield from steps
        return
    stem = scratch / "clauses"
    finished(external.prove(top, clauses, (), stem), work)
    with stem.with_suffix(".drat").open(encoding="ascii") as lines:
        yield from lines


def _quick_steps(clauses: Sequence[list[int]]) -> list[str] | None:
    if len(clauses) > _QUICK_CLAUSES:
        return None
    with Glucose4(with_proof=True) as solver:
        solver.append_formula(clauses)
        solver.conf_budget(_QUICK_CONFLICTS)
        if solver.solve_limited(expect_interrupt=True) is not False:
            return None
        # Glucose deletes clauses whose propagated literals it keeps, and a checker need not.
        return [step for step in solver.get_proof() if not step.startswith("d")]


def propagated(clauses: Sequence[list[int]]) -> set[int]:
    """The literals that unit propagation makes true. Requires: the clauses have a model."""
    units = {clause[0] for clause in clauses if len(clause) == 1}
    with Minisat22(bootstrap_with=[clause for clause in clauses if len(clause) > 1]) as solver:
        return units.union(solver.propagate(list(units))[1])
