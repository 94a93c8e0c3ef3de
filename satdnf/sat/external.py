"""CaDiCaL in a child process, for hard questions and for DRAT proofs."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from satdnf import clock
from satdnf.errors import InputError

_WORKER = Path(__file__).with_name("worker.py")


class SolverFailure(RuntimeError):
    """The solver gave no usable answer. Public entry points turn this into an undecided one."""


def solve(top: int, clauses: Sequence[list[int]], units: Sequence[int]) -> list[int] | None:
    """A model, or None if there is none."""
    with tempfile.TemporaryDirectory(prefix="satdnf-") as folder:
        formula = Path(folder, "question.cnf")
        _write(formula, top, clauses, units)
        return _run(formula)


def prove(top: int, clauses: Sequence[list[int]], units: Sequence[int], stem: Path) -> None:
    """Write an unsatisfiable formula to `stem`.cnf and its refutation to `stem`.drat."""
    try:
        with tempfile.TemporaryDirectory(prefix=".satdnf-", dir=stem.parent) as folder:
            formula, proof = Path(folder, f"{stem.name}.cnf"), Path(folder, f"{stem.name}.drat")
            _write(formula, top, clauses, units)
            if _run(formula, proof) is not None:
                raise SolverFailure("two SAT solvers disagree")
            for file in formula, proof:
                shutil.move(file, stem.with_name(file.name))
    except OSError as error:
        raise InputError(f"{stem.parent}: cannot write the proof: {error.strerror}") from None


def _write(path: Path, top: int, clauses: Sequence[list[int]], units: Sequence[int]) -> None:
    with path.open("w", encoding="ascii") as file:
        file.write(f"p cnf {top} {len(clauses) + len(units)}\n")
        for start in range(0, len(clauses), 4096):
            clock.check()
            batch = clauses[start : start + 4096]
            file.writelines(" ".join(map(str, [*clause, "0\n"])) for clause in batch)
        file.writelines(f"{unit} 0\n" for unit in units)


def _run(*files: Path) -> list[int] | None:
    # In a process group of its own, the child leaves Ctrl-C to us.
    with subprocess.Popen(
        [sys.executable, "-P", _WORKER, *files],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        process_group=0,
    ) as child:
        try:
            while True:
                try:
                    words = child.communicate(timeout=0.05)[0].split()
                    break
                except subprocess.TimeoutExpired:
                    clock.check()
        finally:
            child.kill()
            child.wait()  # after Ctrl-C, leaving the block would not
    if child.returncode == 0 and words == [b"UNSAT"]:
        return None
    if child.returncode == 0 and words[:1] == [b"SAT"]:
        return list(map(int, words[1:]))
    raise SolverFailure(f"the SAT solver's process ended with status {child.returncode}")
