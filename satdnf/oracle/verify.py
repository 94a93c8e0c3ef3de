"""`verify` and `implies`, and a target as a learner needs it."""

import os
import warnings
from dataclasses import replace

from satdnf import clock
from satdnf.errors import InputError
from satdnf.functions import Function
from satdnf.models.objects import as_prediction
from satdnf.models.prediction import document_of
from satdnf.oracle.comparison import Comparison, proof_folder
from satdnf.oracle.exact import function_of
from satdnf.oracle.frame import Settings, Undecided
from satdnf.oracle.joining import conjunction
from satdnf.oracle.matching import paired
from satdnf.oracle.row_frame import RowFrame, frame_of
from satdnf.verdicts import Unknown, Verdict

__all__ = ["function_of", "implies", "learning_target", "verify"]


def verify(
    left: object,
    right: object,
    *,
    function: str | int | None = None,
    given: object = None,
    by_position: bool = False,
    margin: float | None = None,
    values: str | None = None,
    missing: bool = False,
    cut: float | None = None,
    timeout: float | None = None,
    proof: str | os.PathLike[str] | None = None,
) -> Verdict:
    """Prove two functions or trained models equal, or find a point where they differ.

    Variables are matched by name if both name them, else or with `by_position` in their order.
    Left out are the points that either marks as don't-care, those where `given` is false, and those
    where a score is within `margin` of its threshold; if that is all, InputError is raised.
    A model's features take `values` ("float64", "float32" or "boolean") and may be `missing`.
    A regressor is true where it predicts at least `cut`. Of three or more classes all are
    compared, unless `function` picks one.

    `proof` is a folder for the UNSAT claims and their DRAT proofs. The time limit and Ctrl-C give
    `Unknown`.
    """
    settings = Settings(False, None, by_position, margin, values, missing, cut)
    return _compared(left, right, function, given, settings, timeout, proof)


def implies(
    left: object,
    right: object,
    *,
    function: str | int | None = None,
    given: object = None,
    by_position: bool = False,
    margin: float | None = None,
    values: str | None = None,
    missing: bool = False,
    cut: float | None = None,
    timeout: float | None = None,
    proof: str | os.PathLike[str] | None = None,
) -> Verdict:
    """Prove that `right` is true wherever `left` is, or find a point where only `left` is true.

    The proof is an `Equivalent`, the one truthy verdict. The keywords are those of `verify`.
    """
    settings = Settings(True, None, by_position, margin, values, missing, cut)
    return _compared(left, right, function, given, settings, timeout, proof)


@clock.isolated
def _compared(
    left: object,
    right: object,
    function: str | int | None,
    given: object,
    settings: Settings,
    timeout: float | None,
    proof: str | os.PathLike[str] | None,
) -> Verdict:
    try:
        with clock.time_limit(timeout):
            first, second = document_of(_side(left), "left"), document_of(_side(right), "right")
            pairs = paired(first, second, function, settings.by_position)
            settings = replace(settings, given=None if given is None else _side(given))
            frame = frame_of(pairs[0], settings)
            if isinstance(frame, RowFrame):
                for message in frame.warnings:
                    warnings.warn(message, stacklevel=4)
            comparison = Comparison(pairs, frame, settings)
            return comparison.run(None if proof is None else proof_folder(proof))
    except clock.OutOfTime:
        return Unknown(clock.TIMED_OUT)
    except KeyboardInterrupt:
        return Unknown(clock.INTERRUPTED)


def _side(value: object) -> Function:
    return as_prediction(value) or function_of(value)


def learning_target(
    target: object,
    *,
    given: object = None,
    values: str | None = None,
    missing: bool = False,
    cut: float | None = None,
) -> tuple[Function, Function | None]:
    """The target as a plain function, and what is true at the points that count, or None for all.

    Those are the points where `given` holds, and whose tests of features can hold together. The
    target keeps its own care set, which is not part of them. Raises InputError and OutOfTime.
    """
    function, condition = _side(target), None if given is None else _side(given)
    settings = Settings(False, condition, False, None, values, missing, cut)
    frame = frame_of((function, function), settings, spelled_out=True)
    if frame.strangers:
        raise InputError(f"--given has variables that the target lacks: {frame.strangers}")
    try:
        frame.check_given()
    except Undecided as stop:
        clock.check()
        raise InputError(f"cannot tell whether --given is ever true: {stop}") from None
    cares = *frame.possible, *frame.given
    return frame.side(0, function), conjunction(cares).labelled(frame.names) if cares else None
