"""Computations that can be paused, so that several share a core.

Each is a generator that yields its work in rough microseconds: before a step where the cost can be
foreseen, else after it. Work is counted and never timed, so the turns are the same on any machine.
"""

import heapq
import math
from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple, TypeVar, cast

from satdnf import clock

T = TypeVar("T")

Steps = Generator[int, None, T]


class OutOfWork(Exception):
    """The budget is spent."""


class Pace(NamedTuple):
    """How a task takes turns. The next turn goes to the least `wait + work done / share`.

    So a task with a wait of 2,000 begins once a rival with a share of 1 has worked for about 2 ms.
    From then on their work is in the ratio of their shares. A negative wait is a head start.
    """

    wait: float = 0
    share: float = 1


def finished(steps: Steps[T], budget: float = math.inf) -> T:
    """The result of a computation. Raises OutOfWork if it takes more work than `budget`."""
    try:
        while budget >= 0:
            budget -= next(steps)
    except StopIteration as end:
        return cast(T, end.value)
    raise OutOfWork


def until(is_over: Callable[[], bool], steps: Steps[T]) -> Steps[T | None]:
    """The computation, or None if `is_over` says so before one of its steps."""
    try:
        while not is_over():
            yield next(steps)
    except StopIteration as end:
        return cast(T, end.value)
    return None


def in_turns(tasks: Sequence[Steps[T | None]], paces: Sequence[Pace] = ()) -> Steps[T | None]:
    """The first result other than None. The other tasks are left as they are.

    Without `paces`, all tasks begin at once and get equal shares.
    """
    paces = paces or [Pace()] * len(tasks)
    queue = sorted((pace.wait, index) for index, pace in enumerate(paces))
    while queue:
        clock.check()
        due, index = queue[0]
        try:
            work = next(tasks[index])
        except StopIteration as end:
            if end.value is not None:
                return cast(T, end.value)
            heapq.heappop(queue)
        else:
            heapq.heapreplace(queue, (due + work / paces[index].share, index))
            yield work
    return None
