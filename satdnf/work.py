"""Computations that can be paused, so that several share a core.

Each is a generator that yields its work in rough microseconds: before a step where the cost can be
foreseen, else after it. Work is counted and never timed, so the turns are the same on any machine.
"""

import heapq
import math
from collections.abc import Generator, Sequence
from typing import TypeVar, cast

from satdnf import clock

T = TypeVar("T")

Steps = Generator[int, None, T]


class OutOfWork(Exception):
    """The budget is spent."""


def finished(steps: Steps[T], budget: float = math.inf) -> T:
    try:
        while budget >= 0:
            budget -= next(steps)
    except StopIteration as end:
        return cast(T, end.value)
    raise OutOfWork


def in_turns(
    tasks: Sequence[Steps[T | None]], terms: Sequence[tuple[float, float]] = ()
) -> Steps[T | None]:
    """The first result other than None. The other tasks are left as they are.

    `terms` has, for each task, a wait and a share. The next turn goes to the task whose wait, plus
    its work divided by its share, is least.
    """
    terms = terms or [(0, 1)] * len(tasks)
    queue = sorted((wait, index) for index, (wait, _) in enumerate(terms))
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
            heapq.heapreplace(queue, (due + work / terms[index][1], index))
            yield work
    return None
