"""A target as a learner needs it."""

from satdnf import clock
from satdnf.compare.frame import Settings, Undecided
from satdnf.compare.joining import conjunction
from satdnf.compare.row_frame import frame_of
from satdnf.errors import InputError
from satdnf.functions import Function
from satdnf.models.objects import as_prediction
from satdnf.oracle.exact import function_of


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
