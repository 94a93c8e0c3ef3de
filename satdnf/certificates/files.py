"""Writing certificates: all of them, whole, or none."""

import tempfile
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import TextIO

from satdnf import clock
from satdnf.certificates.formula import Formula, Implication
from satdnf.certificates.goal import ProofGoal
from satdnf.certificates.inequalities import ProvedInequality
from satdnf.certificates.lazy_clauses import LazyClauses
from satdnf.certificates.proof import Lemma, Proof
from satdnf.errors import InputError
from satdnf.sat.external import SolverFailure
from satdnf.work import OutOfWork, Pace, Steps, finished, in_turns

MOST_BYTES = 2_000_000_000
"""The limit of size for each file."""

_HEADER_WIDTH = 60

# The solver alone is done with most claims in a fraction of a second, and with a shorter proof.
_SEARCH_PACE = Pace(wait=200_000, share=8)


class _FileTooLarge(Exception):
    pass


class _LimitedFile:
    """A file that heeds the limits of size and time."""

    def __init__(self, file: TextIO) -> None:
        self._file, self._size = file, 0

    def write(self, text: str) -> None:
        clock.check()
        self._size += self._file.write(text)
        if self._size > MOST_BYTES:
            raise _FileTooLarge


def certify(claims: Iterable[tuple[str, Implication]], folder: Path) -> str | None:
    """Write NAME.opb and NAME.pbp for each named claim, or else say why there are no files.

    Requires: the claims are true.
    """
    placed: list[Path] = []
    try:
        with tempfile.TemporaryDirectory(prefix=".satdnf-", dir=folder) as scratch:
            files = [file for name, claim in claims for file in _write(claim, Path(scratch), name)]
            for file in files:
                placed.append(folder / file.name)
                file.replace(placed[-1])
        return None
    except clock.STOPS as stop:
        reason = clock.reason(stop)
    except (_FileTooLarge, OutOfWork):
        reason = f"the proof would pass the limit of {MOST_BYTES / 1e9:g} GB"
    except (SolverFailure, InputError) as failure:
        reason = str(failure)
    except OSError as error:
        reason = f"cannot write to {folder}: {error.strerror or error}"
    for file in placed:
        if file.is_file():
            file.unlink()
    return reason


def write_formula(claim: Implication, path: Path) -> Formula:
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write(" " * _HEADER_WIDTH + "\n")  # The counts are known only at the end.
        formula = Formula(claim, _LimitedFile(file).write)
        file.seek(0)
        file.write(f"* #variable= {max(formula.variables, 1)} #constraint= {formula.constraints}")
    return formula


def _write(claim: Implication, scratch: Path, name: str) -> tuple[Path, Path]:
    formula_path, proof_path = scratch / f"{name}.opb", scratch / f"{name}.pbp"
    formula = write_formula(claim, formula_path)
    with proof_path.open("w", encoding="ascii", newline="\n") as file:
        proof = Proof(formula, _LimitedFile(file).write)
        proof.end(_contradiction(ProofGoal(formula, proof), scratch))
    return formula_path, proof_path


def _contradiction(goal: ProofGoal, scratch: Path) -> int:
    """The solver takes turns with a search of each inequality by itself, and gets its lemmas."""
    with closing(LazyClauses(goal)) as solver:
        for inequality in [] if goal.formula.counts else reversed(goal.inequalities):
            with closing(solver.refining()) as refining:
                tasks = [refining, _searching(goal, inequality, solver)]
                lemmas = finished(in_turns(tasks, [Pace(), _SEARCH_PACE]))
            for lemma in lemmas or ():
                solver.add(*lemma)
        finished(solver.refining())
        return solver.contradiction(scratch)


def _searching(
    goal: ProofGoal, inequality: ProvedInequality, solver: LazyClauses
) -> Steps[list[Lemma]]:
    from satdnf.certificates.search_tree import searching  # It loads the compiled search.

    fixed = tuple(literal for literal in solver.fixed if abs(literal) <= goal.inputs)
    return (yield from searching(goal, inequality, fixed))
