"""`verify`: are two functions equal?"""

import os
import re
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from satdnf import clock
from satdnf.errors import InputError
from satdnf.functions import DNF, Function
from satdnf.oracle.exact import function_of
from satdnf.oracle.matching import aligned
from satdnf.oracle.question import Memory, Question
from satdnf.oracle.schedule import decide
from satdnf.verdicts import Unknown, Verdict

_CLAIM = re.compile(r"(output-\d+-)?(left-implies-right|right-implies-left)\.(cnf|drat)")


@clock.isolated
def verify(
    left: object,
    right: object,
    *,
    timeout: float | None = None,
    proof: str | os.PathLike[str] | None = None,
) -> Verdict:
    """Prove two functions equal, or find a point where they differ.

    Variables are matched by name if both name them, else by position. Points that either marks as
    don't-care are left out. `proof` is a folder for the UNSAT claims and their DRAT proofs.
    The time limit and Ctrl-C give `Unknown`.
    """
    pair = aligned(function_of(left), function_of(right))
    with clock.time_limit(timeout):
        return compare(*pair, None if proof is None else f"{proof_folder(proof)}{os.sep}")


def proof_folder(path: str | os.PathLike[str], inputs: Iterable[str] = ()) -> Path:
    """Make the folder, and clear it of old claims, which would pass for proofs of this run."""
    folder = Path(path)
    for source in map(Path, map(os.path.realpath, inputs)):
        if str(source.parent) == os.path.realpath(folder) and _CLAIM.fullmatch(source.name):
            raise InputError(f"{folder}: a proof there might replace the input {source.name}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for old in folder.iterdir():
            if _CLAIM.fullmatch(old.name):
                old.unlink()
    except OSError as error:
        raise InputError(f"{folder}: cannot prepare the proof folder: {error.strerror}") from None
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{folder}: the proof folder is not writable")
    return folder


def compare(left: Function, right: Function, proof: str | None = None) -> Verdict:
    """Requires: the functions are aligned. `proof` is how the proof files' paths begin."""
    cares = tuple(function.care for function in (left, right) if function.care is not None)
    if isinstance(right, DNF) and not isinstance(left, DNF) and proof is None:
        left, right = right, left  # a DNF on the left is checked term by term
    try:
        with closing(Memory()) as memory:
            return decide(Question(left, right, memory, cares, proof=proof))
    except KeyboardInterrupt:
        return Unknown(clock.INTERRUPTED)
