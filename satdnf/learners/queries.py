"""A learner's line to its teacher: packed points, a cache, counts and limits."""

import operator
from collections.abc import Callable, Sequence

from satdnf import clock
from satdnf.errors import BlackBoxError
from satdnf.functions import DNF, Point, Threshold
from satdnf.functions.point import key
from satdnf.teacher import Teacher
from satdnf.verdicts import Counterexample, Equivalent, Unknown

_CACHED = 1 << 21  # answers; a full cache is emptied


class OutOfQueries(Exception):
    """The next query would pass the limit."""


class Finished(Exception):
    """The teacher has no counterexample. This is how every learner's loop ends."""

    def __init__(self, verdict: Equivalent | Unknown) -> None:
        self.verdict = verdict


class Queries:
    """`limit` is for both kinds of query together. `tick` is called before the teacher is.

    `hypothesis` is the last one offered. A learner that has a better one between its equivalence
    queries sets `best_so_far`, for a run that is stopped.
    """

    def __init__(self, teacher: Teacher, limit: int | None = None) -> None:
        self.variables = operator.index(teacher.variables)
        self.membership_queries = 0
        self.equivalence_queries = 0
        self.hypothesis: Threshold | DNF | None = None
        self.best_so_far: Callable[[], Threshold | DNF | None] = lambda: self.hypothesis
        self._teacher = teacher
        self._batch = getattr(teacher, "membership_batch", None)
        self._limit = limit
        self.tick: Callable[[], None] = lambda: None
        self._cache: dict[int | bytes, bool] = {}

    def ask(self, bits: int) -> bool:
        """The target's value at a packed point."""
        name = key(bits)
        value = self._cache.get(name)
        if value is None:
            self._allow(1)
            self.membership_queries += 1
            value = _truth(self._teacher.membership(Point(bits, self.variables)))
            self._cache[name] = value
        return value

    def ask_all(self, points: Sequence[int]) -> list[bool]:
        """The values at several points, in one batch if the teacher takes batches."""
        if self._batch is not None:
            new = {name: bits for bits in points if (name := key(bits)) not in self._cache}
            if len(new) > 1:
                self._allow(len(new))
                self.membership_queries += len(new)
                values = list(self._batch([Point(bits, self.variables) for bits in new.values()]))
                if len(values) != len(new):
                    raise BlackBoxError(f"{len(values)} answers to a batch of {len(new)} points")
                self._cache.update(zip(new, map(_truth, values)))
        return [self.ask(bits) for bits in points]

    def counterexample(self, hypothesis: Threshold | DNF, predict: Callable[[int], bool]) -> int:
        """A packed point where the hypothesis is wrong. Raises Finished if none is given.

        `predict` evaluates the hypothesis; a learner has a faster way than a new object's own.
        """
        self.hypothesis = hypothesis
        self._allow(1)
        self.equivalence_queries += 1
        verdict = self._teacher.equivalence(hypothesis)
        if isinstance(verdict, Equivalent | Unknown):
            raise Finished(verdict)
        if not isinstance(verdict, Counterexample):
            raise BlackBoxError(
                f"equivalence returned {verdict!r}, not Equivalent, Counterexample or Unknown"
            )
        try:
            point = Point.of(verdict.point, self.variables)
        except (TypeError, ValueError) as error:
            raise BlackBoxError(f"the teacher's counterexample is unusable: {error}") from None
        if self.ask(point.bits) == predict(point.bits):
            raise BlackBoxError(
                f"the teacher contradicted itself: the hypothesis is right at {point!r},"
                " which it gave as a counterexample"
            )
        return point.bits

    def _allow(self, count: int) -> None:
        clock.check()
        self.tick()
        spent = self.membership_queries + self.equivalence_queries
        if self._limit is not None and spent + count > self._limit:
            raise OutOfQueries
        if len(self._cache) > _CACHED:
            self._cache.clear()


def _truth(answer: object) -> bool:
    if getattr(answer, "size", 1) != 1 or answer not in (True, False):
        raise BlackBoxError(f"a membership query was answered with {answer!r}, not True or False")
    return bool(answer)
