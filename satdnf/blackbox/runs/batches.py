"""Calls a black box at many points, here or on an executor, and hands over answers as they come."""

import itertools
import numbers
import queue
import reprlib
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import CancelledError, Executor, Future
from typing import NamedTuple

import numpy as np

from satdnf import clock
from satdnf.errors import BlackBoxError
from satdnf.functions import Point

_IN_FLIGHT = 1024
_POLL_SECONDS = 0.05
_serials = itertools.count()


class Run(NamedTuple):
    value: bool | None
    """None for a run that was skipped, and so says nothing."""
    details: Mapping[str, object]
    """What else the log keeps."""


Box = Callable[[Point], Run]
Recorder = Callable[[int, Run], None]


def run_all(
    box: Box, variables: int, points: Sequence[int], executor: Executor | None, record: Recorder
) -> None:
    """Call `box` once at each packed point, and `record(bits, run)` in this thread, in any order.

    Ensures: when this raises, the answers that had arrived are recorded and other calls cancelled.
    """
    if executor is None:
        for bits in points:
            clock.check()
            record(bits, _call(box, bits, variables, 0))
        return
    pending: dict[Future[Run], int] = {}
    arrived: queue.SimpleQueue[Future[Run]] = queue.SimpleQueue()

    def collect() -> None:
        clock.check()
        try:
            future = arrived.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return
        run = _answer(future)
        record(pending.pop(future), run)

    try:
        for bits in points:
            while len(pending) >= _IN_FLIGHT or not arrived.empty():
                collect()
            future = _submit(executor, box, bits, variables)
            pending[future] = bits
            future.add_done_callback(arrived.put)
        while pending:
            collect()
    finally:
        started = [future for future in pending if not future.cancel()]
        for future in started:
            if future.done() and future.exception() is None:
                record(pending[future], future.result())


def _submit(executor: Executor, box: Box, bits: int, variables: int) -> Future[Run]:
    try:
        return executor.submit(_call, box, bits, variables, next(_serials))
    except Exception as error:
        raise BlackBoxError(f"the executor refused a run: {_summary(error)}") from error


def _answer(future: Future[Run]) -> Run:
    try:
        return future.result()
    except (BlackBoxError, clock.OutOfTime):
        raise
    except CancelledError:
        raise BlackBoxError("a run was cancelled: the executor or its scheduler is gone") from None
    except Exception as error:
        raise BlackBoxError(f"the executor lost a run: {_summary(error)}") from error


def _call(box: Box, bits: int, variables: int, serial: int) -> Run:
    """`serial` keeps an executor that caches equal calls, as Dask's does, from faking a re-run."""
    return box(Point(bits, variables))


def call_function(function: Callable[[Point], object], skips: bool, point: Point) -> Run:
    start = time.monotonic()
    try:
        value = function(point)
    except (BlackBoxError, clock.OutOfTime):
        raise
    except (Exception, SystemExit) as error:
        raise BlackBoxError(f"the function raised {_summary(error)}, at {point!r}") from error
    details = {"seconds": round(time.monotonic() - start, 4)}
    if value is None and skips:
        return Run(None, details)
    # A forgotten `return` or `await` would otherwise be learned, and proved, as a constant.
    if not isinstance(value, numbers.Integral | np.bool_) or value not in (0, 1):
        hint = "; with skips=True, None skips a point" if value is None else ""
        raise BlackBoxError(
            f"the function returned {reprlib.repr(value)} at {point!r}, not True or False{hint}"
        )
    return Run(bool(value), details)


def _summary(error: BaseException) -> str:
    text = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {text}" if text else type(error).__name__
