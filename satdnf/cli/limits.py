"""A command's time limit, which counts from its start and cuts any work short."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import copy_context

from satdnf import clock

_ENDING = 0.3  # seconds
_LONGEST_ALARM = 1e8  # seconds; the system refuses much more


def time_left(timeout: float | None, start: float) -> float:
    """Starting and ending take time out of a command's limit, but never most of a short one."""
    limit = clock.checked_limit(timeout)
    return max(limit - (time.monotonic() - start) - _ENDING, 0.8 * limit)


@contextmanager
def limited(timeout: float | None, start: float) -> Iterator[None]:
    """Raises OutOfTime at the limit. `start` is when the command began, by `time.monotonic`."""
    with clock.time_limit(time_left(timeout, start)), alarm():
        yield


@contextmanager
def alarm() -> Iterator[None]:
    """Raise OutOfTime at the deadline, even in code that never looks at the clock.

    A file that is small is still read under a limit of zero, which is why a moment is added.
    """
    seconds = max(0, clock.remaining()) + 0.2
    if seconds > _LONGEST_ALARM or not hasattr(signal, "setitimer"):
        yield
        return

    context = copy_context()  # which has this deadline, whatever one the work sets for itself

    def ring(*_: object) -> None:
        if (left := context.run(clock.remaining)) <= 0:
            raise clock.OutOfTime
        signal.setitimer(signal.ITIMER_REAL, left + 0.2)  # The clock was paused.

    before = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
