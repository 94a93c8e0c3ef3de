"""CaDiCaL in a child process, for hard questions and for DRAT proofs."""

import os
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from satdnf import clock
from satdnf.work import Steps

_WORKER = Path(__file__).with_name("worker.py")
_SLICE_WORK = 200_000  # that is charged for each of the child's slices


class SolverFailure(RuntimeError):
    """The solver gave no usable answer. Public entry points turn this into an undecided one."""


def solve(top: int, clauses: Sequence[list[int]], units: Sequence[int]) -> Steps[list[int] | None]:
    """A model, or None if there is none."""
    with _scratch(None, "the temporary folder") as folder:
        formula = folder / "question.cnf"
        _write(formula, top, clauses, units)
        return (yield from _run(formula))


def prove(top: int, clauses: Sequence[list[int]], units: Sequence[int], stem: Path) -> Steps[None]:
    """Write an unsatisfiable formula to `stem`.cnf and its refutation to `stem`.drat."""
    with _scratch(stem.parent, str(stem.parent)) as folder:
        formula, proof = folder / f"{stem.name}.cnf", folder / f"{stem.name}.drat"
        _write(formula, top, clauses, units)
        if (yield from _run(formula, proof)) is not None:
            raise SolverFailure("two SAT solvers disagree")
        for file in formula, proof:
            shutil.move(file, stem.with_name(file.name))


@contextmanager
def _scratch(parent: Path | None, what: str) -> Iterator[Path]:
    try:
        with tempfile.TemporaryDirectory(prefix=".satdnf-", dir=parent) as folder:
            yield Path(folder)
    except OSError as error:
        raise SolverFailure(f"cannot write to {what}: {error.strerror or error}") from None


def _write(path: Path, top: int, clauses: Sequence[list[int]], units: Sequence[int]) -> None:
    with path.open("w", encoding="ascii") as file:
        file.write(f"p cnf {top} {len(clauses) + len(units)}\n")
        for start in range(0, len(clauses), 4096):
            clock.check()
            batch = clauses[start : start + 4096]
            file.writelines(" ".join(map(str, [*clause, "0\n"])) for clause in batch)
        file.writelines(f"{unit} 0\n" for unit in units)


def _run(*files: Path) -> Steps[list[int] | None]:
    """The child runs ahead on another core. Its answer is taken only after one step for each slice
    that it needed, so the result does not depend on which process was quicker."""
    # In a process group of its own, the child leaves Ctrl-C to us.
    with subprocess.Popen(
        [sys.executable, "-P", _WORKER, *files],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        process_group=0,
    ) as child:
        lines: queue.SimpleQueue[list[bytes]] = queue.SimpleQueue()
        reader = threading.Thread(target=_pass_on, args=(child.stdout, lines), daemon=True)
        try:
            reader.start()
            words = [b"BUSY"]
            while words == [b"BUSY"]:
                yield _SLICE_WORK
                words = _next_line(lines)
            if words and not _next_line(lines):
                child.wait()
        finally:
            child.kill()
            child.wait()  # after Ctrl-C, leaving the block would not
            if reader.is_alive():
                reader.join()
    if child.returncode == 0 and words == [b"UNSAT"]:
        return None
    if child.returncode == 0 and words[:1] == [b"SAT"] and words[-1] == b"0":
        return list(map(int, words[1:-1]))
    if words[:1] == [b"OSERROR"]:
        raise OSError(int(words[1]), os.strerror(int(words[1])))
    raise SolverFailure(f"the SAT solver's process ended with status {child.returncode}")


def _pass_on(output: Iterable[bytes], lines: "queue.SimpleQueue[list[bytes]]") -> None:
    for line in output:
        lines.put(line.split())
    lines.put([])


def _next_line(lines: "queue.SimpleQueue[list[bytes]]") -> list[bytes]:
    """Its words, or none at the end."""
    while True:
        clock.check()
        with suppress(queue.Empty):
            return lines.get(timeout=0.05)
