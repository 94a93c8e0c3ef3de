"""Keeps idle workers busy while a learner asks one point at a time, as in a bisection.

A seeded learner asks the same questions whenever it gets the same answers. So a second copy, fed
the answers so far and then guesses, shows what the first will ask next in each case. These points
are run together. The learner is told only what it asks, so its result stays the same.

On the benchmark's rules over 60 options, this cuts the wait for runs by a factor of 1.3 with 4
workers, 1.7 with 8 and 2 with 32, for up to 30% more runs.
"""

import contextlib
import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from satdnf import clock
from satdnf.blackbox.box import BlackBox
from satdnf.blackbox.teacher import BlackBoxTeacher
from satdnf.errors import BlackBoxError, Overturned
from satdnf.functions import Function, Point
from satdnf.result import Result
from satdnf.teacher import Teacher
from satdnf.verdicts import Verdict

_DEEPEST = 3  # each further step doubles the runs that are spent for it

T = TypeVar("T")


class Lookahead(BlackBoxTeacher):
    """The teacher for one run of `learner`, with `workers` that can run at once."""

    def __init__(self, box: BlackBox, learner: Callable[[Teacher], Result], workers: int) -> None:
        super().__init__(box)
        self._learner = learner
        self._depth = min(_DEEPEST, (workers + 1).bit_length() - 1)
        self._told: dict[int, bool] = {}
        self._verdicts: list[Verdict] = []
        self._thinking = self._running = 0.0  # seconds, when each was last done

    def membership(self, point: Point, /) -> bool:
        if self._depth > 1 and self.box.is_new(point):
            # Guessing pays only while it takes less time than a run.
            points = self._foresee() if self._thinking < self._running else []
            start = time.monotonic()
            self.box.prefetch([point, *points])
            self._running = time.monotonic() - start
        return self.membership_batch([point])[0]

    def membership_batch(self, points: Sequence[Point], /) -> list[bool]:
        with self._forgetting():
            values = super().membership_batch(points)
        self._told.update(zip((point.bits for point in points), values))
        return values

    def equivalence(self, hypothesis: Function, /) -> Verdict:
        with self._forgetting():
            self._verdicts.append(super().equivalence(hypothesis))
        return self._verdicts[-1]

    @contextlib.contextmanager
    def _forgetting(self) -> Iterator[None]:
        """After a reversed answer the learner begins anew, and so must its copies."""
        try:
            yield
        except Overturned:
            self._told, self._verdicts = {}, []
            raise

    def _may_care(self, point: Point) -> bool:
        return self.box.is_new(point) or self.box.standing(point) is not None

    def _foresee(self) -> list[Point]:
        start = time.thread_time()
        points = []
        for guesses in itertools.product((False, True), repeat=self._depth - 1):
            rehearsal = _Rehearsal(self.variables, self._told, self._verdicts, guesses)
            rehearsal.expects_clauses = self.expects_clauses
            if hasattr(self, "cares"):
                rehearsal.cares = self._may_care
            with contextlib.suppress(_Unknowable, BlackBoxError):
                if self._learner(rehearsal).reason == clock.INTERRUPTED:
                    raise KeyboardInterrupt
            points += rehearsal.asked
        self._thinking = time.thread_time() - start
        return points


class _Unknowable(Exception):
    """A rehearsal has run out of answers."""


class _Rehearsal:
    """Repeats what a teacher said, and then gives `guesses` for new points."""

    any_form = True
    cares: Callable[[Point], bool]
    expects_clauses: Callable[[], bool]

    def __init__(
        self,
        variables: int,
        told: dict[int, bool],
        verdicts: Iterable[Verdict],
        guesses: Iterable[bool],
    ) -> None:
        self.variables = variables
        self.asked: list[Point] = []
        self._told = told
        self._verdicts, self._guesses = iter(verdicts), iter(guesses)

    def membership(self, point: Point, /) -> bool:
        if point.bits in self._told:
            return self._told[point.bits]
        self.asked.append(point)
        return _next(self._guesses)

    def membership_batch(self, points: Sequence[Point], /) -> list[bool]:
        if any(point.bits not in self._told for point in points):
            raise _Unknowable  # a batch keeps the workers busy by itself
        return [self._told[point.bits] for point in points]

    def equivalence(self, hypothesis: Function, /) -> Verdict:
        return _next(self._verdicts)


def _next(answers: Iterator[T]) -> T:
    for answer in answers:
        return answer
    raise _Unknowable
