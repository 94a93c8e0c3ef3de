"""One deadline for everything that runs inside a `time_limit` block.

The deadline lives in a context variable, so it reaches an oracle even through a user's own wrapper
that knows nothing of time limits. Long loops call `check`.
"""

import functools
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import ParamSpec, TypeVar

from satdnf.errors import InputError

TIMED_OUT = "time limit reached"
INTERRUPTED = "interrupted"

_REPORT_SECONDS = 0.2

P = ParamSpec("P")
T = TypeVar("T")

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
_pauses, _paused_at = 0.0, math.inf  # the length of past pauses, and when the present one began


class OutOfTime(Exception):
    """The deadline has passed. Public entry points turn this into an undecided answer."""


STOPS = OutOfTime, KeyboardInterrupt
"""What ends a task early, and leaves it to report how far it got."""


def reason(stop: BaseException) -> str:
    """The words for one of the `STOPS`."""
    return TIMED_OUT if isinstance(stop, OutOfTime) else INTERRUPTED


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Bring the deadline forward to `seconds` from now. An earlier outer deadline stays."""
    with own_limit(min(checked_limit(seconds), remaining())):
        yield


def checked_limit(seconds: float | None) -> float:
    if seconds is not None and not seconds >= 0:
        raise InputError(f"the time limit must be zero or more seconds, not {seconds}")
    return math.inf if seconds is None else seconds


@contextmanager
def own_limit(seconds: float) -> Iterator[None]:
    """Set the deadline whatever the outer one is: for tidying up after it has passed."""
    token = _deadline.set(_now() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


@contextmanager
def paused() -> Iterator[None]:
    """Stop the clock of all deadlines, for time that goes into compiling and not into the task.

    Requires: no two pauses overlap.
    """
    global _paused_at, _pauses
    _paused_at = _now()
    try:
        yield
    finally:
        _pauses, _paused_at = time.monotonic() - _paused_at, math.inf


def _now() -> float:
    return min(time.monotonic() - _pauses, _paused_at)


def isolated(function: Callable[P, T]) -> Callable[P, T]:
    """For public functions: no deadline set inside outlives the call, wherever Ctrl-C lands."""

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        return copy_context().run(function, *args, **kwargs)

    return call


def now_and_then(report: Callable[[], None]) -> Callable[[], None]:
    """A function that may be called often, and calls `report` a few times a second at most."""
    due = 0.0

    def tick() -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _REPORT_SECONDS
            report()

    return tick


def remaining() -> float:
    """Seconds until the deadline: infinite without one, negative once it has passed."""
    return _deadline.get() - _now()


def check() -> None:
    deadline = _deadline.get()
    if time.monotonic() >= deadline and _now() >= deadline:  # The first test is the quicker.
        raise OutOfTime
