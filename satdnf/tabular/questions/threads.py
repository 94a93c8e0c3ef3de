"""Work for all cores. The compiled kernel releases the interpreter's lock, so threads will do."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from satdnf.work import Steps, finished

S = TypeVar("S")
T = TypeVar("T")

_AHEAD = 4  # jobs for each thread that may be done before their results are asked for


class _Stopped(Exception):
    """Nobody waits for the job's result any longer."""


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def on_all_cores(
    job: Callable[[S], Steps[T]], items: Sequence[S], is_much: bool = True
) -> Generator[T, None, None]:
    """The job's result for each item, in order. Close it to stop the jobs at their next step.

    Unless the work `is_much`, starting threads would cost more than it saves.
    """
    if not is_much or (count := min(cores(), len(items))) < 2:
        yield from (finished(job(item)) for item in items)
        return
    stop = threading.Event()

    def run(item: S) -> T:
        steps = job(item)
        try:
            while not stop.is_set():
                next(steps)
        except StopIteration as end:
            return end.value  # type: ignore[no-any-return]
        steps.close()
        raise _Stopped

    waiting: deque[Future[T]] = deque()
    with ThreadPoolExecutor(count) as pool:
        try:
            for item in items:
                waiting.append(pool.submit(copy_context().run, run, item))
                if len(waiting) > _AHEAD * count:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            stop.set()
