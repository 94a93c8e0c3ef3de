"""A learner's line to its teacher: packed points, a cache, counts and limits."""

import operator
from collections.abc import Callable, Sequence

import numpy as np

from satdnf import clock
from satdnf.errors import BlackBoxError
from satdnf.functions import Point
from satdnf.functions.bit_grid import MOST_VARIABLES
from satdnf.functions.point import key, pack
from satdnf.teacher import (
    BatchTeacher,
    HintingTeacher,
    NeighbourTeacher,
    PartialTeacher,
    Teacher,
    axes_of,
    offers,
)
from satdnf.teacher import Hypothesis as Hypothesis
from satdnf.verdicts import Counterexample, Equivalent, Unknown

_CACHED = 1 << 21  # answers; a full cache is emptied
_NEIGHBOURS_AT_ONCE = 512  # in one batch, so that n wide points are never in memory together


class OutOfQueries(Exception):
    """The next query would pass the limit."""


class Finished(Exception):
    """The teacher has no counterexample. This is how every learner's loop ends."""

    def __init__(self, verdict: Equivalent | Unknown) -> None:
        self.verdict = verdict


class Queries:
    """`limit` is for both kinds of query together. `tick` is called before the teacher is.

    `hypothesis` is the last one offered. `worded` rewrites it for the teacher. A learner that has
    better ones between its equivalence queries sets `best_so_far`, which lists them best first.

    A search should flip only the first `movable` variables. That number may grow during a run.

    If the teacher has free points, `counted` keeps the others that were asked, by their value.
    """

    def __init__(self, teacher: Teacher, limit: int | None = None) -> None:
        self.variables = operator.index(teacher.variables)
        self.movable = self.variables
        self.membership_queries = 0
        self.equivalence_queries = 0
        self.hypothesis: Hypothesis | None = None
        self.best_so_far: Callable[[], list[Hypothesis]] = list
        self._teacher = teacher
        self._batch = teacher.membership_batch if offers(teacher, BatchTeacher) else None
        self._cares = teacher.cares if offers(teacher, PartialTeacher) else None
        self.partial = self._cares is not None
        self._neighbours = None
        if offers(teacher, NeighbourTeacher) and not self.partial:
            self._neighbours = teacher.membership_neighbours
        self.axes = axes_of(teacher) if self.variables <= MOST_VARIABLES else ()
        self.counted: dict[bool, list[int]] = {False: [], True: []}
        self.worded: Callable[[Hypothesis], Hypothesis] = lambda hypothesis: hypothesis
        self._limit = limit
        self.tick: Callable[[], None] = lambda: None
        self.on_counterexample: Callable[[Point, bool], None] = lambda point, label: None
        self._cache: dict[int | bytes, bool | None] = {}

    @property
    def spent(self) -> int:
        return self.membership_queries + self.equivalence_queries

    def expects_clauses(self) -> bool:
        return offers(self._teacher, HintingTeacher) and self._teacher.expects_clauses()

    def forget(self) -> None:
        """Drop the answers and hypotheses, and keep the counts."""
        self._cache.clear()
        self.counted = {False: [], True: []}
        self.hypothesis, self.best_so_far = None, list

    def value(self, bits: int) -> bool | None:
        """The target's value at a packed point, or None if the point is free."""
        name = key(bits)
        if name not in self._cache:
            self._cache[name] = self._answer(self._point(bits))
        return self._cache[name]

    def ask(self, bits: int) -> bool:
        """Whether the target is true at a packed point. A free point counts as false."""
        return self.value(bits) is True

    def ask_all(self, points: Sequence[int]) -> list[bool]:
        return [value is True for value in self.values(points)]

    def values(self, points: Sequence[int]) -> list[bool | None]:
        """The values at several points, in one batch if the teacher takes batches."""
        if self._batch is not None:
            new = {name: bits for bits in points if (name := key(bits)) not in self._cache}
            if len(new) > 1:
                self._allow(len(new))
                self.membership_queries += len(new)
                batch = list(map(self._point, new.values()))
                values = list(self._batch(batch))
                if len(values) != len(new):
                    raise BlackBoxError(f"{len(values)} answers to a batch of {len(new)} points")
                self._cache.update(zip(new, map(self._noted, batch, values)))
        return [self.value(bits) for bits in points]

    def true_neighbours(self, bits: int) -> int:
        """The mask of the variables that can each be flipped alone to give a true point.

        A teacher that answers for all n at once is charged n queries each time: nothing is cached.
        """
        n = self.variables
        if self._neighbours is None:
            mask = 0
            for start in range(0, n, _NEIGHBOURS_AT_ONCE):
                flips = [1 << i for i in range(start, min(start + _NEIGHBOURS_AT_ONCE, n))]
                values = self.ask_all([bits ^ flip for flip in flips])
                mask |= sum(flip for flip, value in zip(flips, values) if value)
            return mask
        self._allow(n)
        self.membership_queries += n
        answers = self._neighbours(Point(bits, n))
        if not (isinstance(answers, np.ndarray) and answers.dtype == bool and answers.ndim == 1):
            answers = np.array([_truth(answer) for answer in answers], bool)
        if len(answers) != n:
            raise BlackBoxError(f"{len(answers)} answers for the {n} neighbours of a point")
        return pack(answers)

    def counterexample(self, hypothesis: Hypothesis, predict: Callable[[int], bool]) -> int:
        """A packed point where the hypothesis is wrong. Raises Finished if none is given.

        `predict` evaluates the hypothesis; a learner has a faster way than a new object's own.
        """
        self.hypothesis = hypothesis
        self._allow(1)
        self.equivalence_queries += 1
        verdict = self._teacher.equivalence(self.worded(self.for_teacher(hypothesis)))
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
        bits = self._packed(point)
        label = self.value(bits)
        if label is None or label == predict(bits):
            raise BlackBoxError(
                f"the teacher contradicted itself: the hypothesis is right at {point!r},"
                " which it gave as a counterexample"
            )
        self.on_counterexample(point, label)
        return bits

    def for_teacher(self, hypothesis: Hypothesis) -> Hypothesis:
        """The hypothesis over the teacher's variables. Only `NarrowedQueries` has others."""
        return hypothesis

    def _point(self, bits: int) -> Point:
        return Point(bits, self.variables)

    def _packed(self, counterexample: Point) -> int:
        return counterexample.bits

    def _answer(self, point: Point) -> bool | None:
        self._allow(1)
        self.membership_queries += 1
        return self._noted(point, self._teacher.membership(point))

    def _noted(self, point: Point, answer: object) -> bool | None:
        if self._cares is None:
            return _truth(answer)
        if not self._cares(point):
            return None
        self.counted[_truth(answer)].append(point.bits)
        return _truth(answer)

    def _allow(self, count: int) -> None:
        clock.check()
        self.tick()
        if self._limit is not None and self.spent + count > self._limit:
            raise OutOfQueries
        if len(self._cache) > _CACHED:
            self._cache.clear()


class Side:
    """The points where the target has the value `wanted`, as a function of their own."""

    def __init__(self, queries: Queries, wanted: bool) -> None:
        self.queries, self.wanted, self.variables = queries, wanted, queries.variables

    def ask(self, bits: int) -> bool:
        return self.queries.value(bits) is self.wanted

    def ask_all(self, points: Sequence[int]) -> list[bool]:
        return [value is self.wanted for value in self.queries.values(points)]


def _truth(answer: object) -> bool:
    if answer is True or answer is False:
        return answer
    if getattr(answer, "size", 1) != 1 or answer not in (True, False):
        raise BlackBoxError(f"a membership query was answered with {answer!r}, not True or False")
    return bool(answer)
