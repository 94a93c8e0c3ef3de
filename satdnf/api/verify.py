"""`verify` and `implies`, and a target as a learner needs it."""

import os
import warnings
from dataclasses import replace

from satdnf import clock
from satdnf.compare.asking import Comparison, proof_folder
from satdnf.compare.frame import Settings
from satdnf.compare.names import paired
from satdnf.compare.row_frame import RowFrame, frame_of
from satdnf.functions import Function
from satdnf.models.objects import as_prediction
from satdnf.models.prediction import document_of
from satdnf.oracle.exact import function_of
from satdnf.verdicts import Unknown, Verdict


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
