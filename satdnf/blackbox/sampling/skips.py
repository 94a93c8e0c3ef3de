"""Reaching points that a box answers, when it skips most.

Where runs are skipped is itself a rule, mostly of short conflicts such as `-g and -n`. It is
learned roughly, and only steers draws. A draw that is skipped all the same is moved halfway to a
point with an answer, again and again. Both are fixed before a test, so its draws stay independent.

Steering saves about a quarter of the runs, and finds terms that many conflicts would hide.
"""

import contextlib
import random
from collections.abc import Sequence

from satdnf.blackbox.runs.answers import KnownAnswers
from satdnf.blackbox.sampling.term_points import TermPoints
from satdnf.blackbox.space.combinations import Combinations
from satdnf.functions import DNF, Function, Point
from satdnf.learners.normal_form import cover
from satdnf.learners.queries import Finished, OutOfQueries, Queries
from satdnf.verdicts import Counterexample, Unknown, Verdict

_ENOUGH = 3  # steered draws in a row with an answer, at which the survey ends
_SURVEY_QUERIES, _SURVEY_QUERIES_PER_VARIABLE = 200, 15  # after which it ends anyway
_TRUSTED = 0.9  # the share of draws that is steered around every conflict


def conflicts(space: Combinations, answers: KnownAnswers, seed: int) -> DNF:
    """Enough of the conflicts that a uniform point which avoids them often has an answer."""
    rng = random.Random(f"{seed} conflicts")
    teacher = _Skips(space, answers, rng)
    limit = _SURVEY_QUERIES + _SURVEY_QUERIES_PER_VARIABLE * space.variables
    with contextlib.suppress(Finished, OutOfQueries):
        cover(Queries(teacher, limit), rng)
    return teacher.latest


class _Skips:
    """A teacher of the function that is true where runs are skipped."""

    def __init__(self, space: Combinations, answers: KnownAnswers, rng: random.Random) -> None:
        self.variables = space.variables
        self.latest = DNF(space.variables)
        self._space, self._answers, self._rng = space, answers, rng

    def membership(self, point: Point, /) -> bool:
        return self.membership_batch([point])[0]

    def membership_batch(self, points: Sequence[Point], /) -> list[bool]:
        settled = [self._space.settled(point.bits) for point in points]
        self._answers.ask(list(filter(self._space.allows, settled)))
        return [self._space.allows(bits) and self._answers.value(bits) is None for bits in settled]

    def equivalence(self, hypothesis: Function, /) -> Verdict:
        assert isinstance(hypothesis, DNF)
        space, rng = self._space, self._rng
        for bits in filter(hypothesis.at, self._answers.seen):
            return Counterexample(Point(bits, self.variables))
        self.latest, around = hypothesis, TermPoints(hypothesis, space)
        for _ in range(_ENOUGH):
            drawn = around.outside(space.shuffled(rng.getrandbits(self.variables), rng), rng)
            point = Point(space.nearest(drawn, (), rng) or 0, self.variables)
            if not hypothesis.at(point.bits) and self.membership(point):
                return Counterexample(point)
        return Unknown("most draws have an answer")


class Answered:
    """Turns draws into points with an answer. Requires: the box has answered a point."""

    def __init__(
        self, space: Combinations, answers: KnownAnswers, known: DNF, rng: random.Random
    ) -> None:
        self._space, self._answers, self._rng = space, answers, rng
        self._conflicts = TermPoints(known, space)
        self._anchors = tuple(answers.seen)
        self._plainest = min(self._anchors, key=lambda bits: (bits ^ space.baseline).bit_count())

    def near(self, draws: Sequence[int]) -> list[int]:
        points = [self._steered(bits) for bits in draws]
        goals: dict[int, int] = {}
        while None in (values := self._answers.ask(points)):
            for place, value in enumerate(values):
                if value is None:
                    goal = goals.setdefault(place, self._anchor())
                    points[place] = self._halfway(points[place], goal)
        return points

    def _steered(self, bits: int) -> int:
        """Some draws keep one conflict, since it may have been learned too wide."""
        conflicts, rng = self._conflicts, self._rng
        if not conflicts.terms:
            return bits
        if rng.random() < _TRUSTED:
            steered = conflicts.outside(bits, rng)
        else:
            steered = conflicts.alone(rng.choice(conflicts.terms), bits, rng)
        return steered if self._space.allows(steered) else bits

    def _anchor(self) -> int:
        return self._plainest if self._rng.random() < 0.5 else self._rng.choice(self._anchors)

    def _halfway(self, bits: int, goal: int) -> int:
        space = self._space
        while True:
            taken = self._rng.getrandbits(space.variables) & space.flags
            taken |= sum(choice for choice in space.choices if self._rng.getrandbits(1))
            bits = bits & ~taken | goal & taken
            if space.allows(bits):
                return bits
