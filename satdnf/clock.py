"""One deadline for everything that runs inside a `time_limit` block.

The deadline lives in a context variable, so it reaches an oracle even through a user's own wrapper
that knows nothing of time limits. Long loops call `check`.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from satdnf.errors import InputError

TIMED_OUT = "time limit reached"
INTERRUPTED = "interrupted"

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OutOfTime(Exception):
    """The deadline has passed. Public entry points turn this into an undecided answer."""


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Bring the deadline forward to `seconds` from now. An earlier outer deadline stays."""
    if seconds is not None and not seconds >= 0:
        raise InputError(f"the time limit must be zero or more seconds, not {seconds}")
    with own_limit(min(math.inf if seconds is None else seconds, remaining())):
        yield


@contextmanager
def own_limit(seconds: float) -> Iterator[None]:
    """Set the deadline whatever the outer one is: for tidying up after it has passed."""
    token = _deadline.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def remaining() -> float:
    """Seconds until the deadline: infinite without one, negative once it has passed."""
    return _deadline.get() - time.monotonic()


def check() -> None:
    if time.monotonic() >= _deadline.get():
        raise OutOfTime
