"""`verify`: are two functions equal?"""

import os
import random
import re
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from satdnf import clock
from satdnf.errors import InputError
from satdnf.functions import DNF, Constraints, Function, Point, Threshold
from satdnf.oracle.exact import function_of
from satdnf.oracle.matching import aligned
from satdnf.oracle.schedule import Comparison
from satdnf.sat.external import SolverFailure
from satdnf.verdicts import Counterexample, Equivalent, Unknown, Verdict

_CLAIM = re.compile(r"(output-\d+-)?(left-implies-right|right-implies-left)\.(cnf|drat)")
_RANDOM_POINTS = 6
_WALKS = 16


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
    cares = [function.care for function in (left, right) if function.care is not None]
    try:
        bits = _cheap_difference(left, right, cares)
        if bits is None:
            if isinstance(right, DNF) and not isinstance(left, DNF) and proof is None:
                left, right = right, left  # a DNF hypothesis is checked term by term
            with closing(Comparison(right, cares)) as comparison:
                bits = comparison.difference(left, proof)
    except clock.OutOfTime:
        return Unknown(clock.TIMED_OUT)
    except KeyboardInterrupt:
        return Unknown(clock.INTERRUPTED)
    except SolverFailure as failure:
        return Unknown(str(failure))
    return Equivalent() if bits is None else Counterexample(Point(bits, left.variables))


def _cheap_difference(left: Function, right: Function, cares: list[Function]) -> int | None:
    """Try a few points. Two sums are hard for a solver, so between them walk to the border too."""
    draw, n = random.Random(0).getrandbits, left.variables
    latest: dict[bool, int] = {}

    def differ(bits: int) -> bool:
        clock.check()
        value = left.at(bits)
        latest[value] = bits
        return value != right.at(bits) and all(care.at(bits) for care in cares)

    for bits in 0, (1 << n) - 1, *(draw(n) for _ in range(_RANDOM_POINTS)):
        if differ(bits):
            return bits
    if len(latest) == 2 and all(isinstance(f, Threshold | Constraints) for f in (left, right)):
        ends = dict(latest)
        for _ in range(_WALKS):
            latest.update(ends)
            while (apart := latest[True] ^ latest[False]).bit_count() > 1:
                if differ(bits := latest[True] ^ apart & draw(n)):
                    return bits
    return None
