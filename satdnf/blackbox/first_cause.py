"""The search for one true point with as few options on as will do."""

import contextlib
import math
from collections.abc import Callable, Iterable, Sequence

from satdnf.blackbox.runs.answers import KnownAnswers
from satdnf.blackbox.sampling.checks import Checks
from satdnf.blackbox.sampling.reduction import Reduction
from satdnf.blackbox.space.combinations import Combinations
from satdnf.errors import Overturned
from satdnf.functions import DNF, Point
from satdnf.learners.queries import OutOfQueries
from satdnf.verdicts import Counterexample, Verdict


class FirstCause:
    """After `run`, either `point` or `verdict` is set. `prefetch` runs points ahead of need.

    A search that is stopped leaves the smallest true point so far in `point`.
    """

    def __init__(
        self,
        space: Combinations,
        answers: KnownAnswers,
        checks: Checks,
        prefetch: Callable[[Iterable[Point]], None],
    ) -> None:
        self._space, self._answers, self._checks, self._prefetch = space, answers, checks, prefetch
        self._reduction: Reduction | None = None
        self._limit = math.inf
        self.membership_queries = self.equivalence_queries = 0
        self.verdict: Verdict | None = None
        """That no point is true, as far as the box can tell."""

    @property
    def point(self) -> Point | None:
        if self._reduction is None:
            return None
        return Point(self._space.settled(self._reduction.best), self._space.variables)

    def run(self, max_queries: int | None = None) -> None:
        self._limit = math.inf if max_queries is None else max_queries
        start = next(filter(self._answer, self._checks.likely_true()), None)
        while start is None:
            self._check_limit()
            self.equivalence_queries += 1
            with contextlib.suppress(Overturned):
                verdict = self._checks.verdict(DNF(self._space.variables))
                if not isinstance(verdict, Counterexample):
                    self.verdict = verdict
                    return
                start = Point.of(verdict.point, self._space.variables).bits
        self._reduction = Reduction(start & ~self._space.baseline, self._answer, self._ahead)
        self._reduction.run()

    def _answer(self, options: int) -> bool | None:
        bits = self._space.settled(options)
        if not self._space.allows(bits):
            return None
        self._check_limit()
        self.membership_queries += 1
        return self._answers.ask([bits])[0]

    def _ahead(self, sets: Sequence[int]) -> None:
        if (workers := self._answers.workers) > 1:
            self._prefetch(Point(bits, self._space.variables) for bits in sets[:workers])

    def _check_limit(self) -> None:
        if self.membership_queries + self.equivalence_queries >= self._limit:
            raise OutOfQueries
