"""The routes, their shares of the work, and the check that every counterexample passes."""

from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from typing import NamedTuple

from satdnf import clock
from satdnf.functions import Point
from satdnf.oracle.projection import Projection
from satdnf.oracle.question import Answer, Attempt, Difference, Question, Route
from satdnf.oracle.routes import (
    bounds,
    branching,
    diagrams,
    halves,
    random_points,
    sat,
    shared_terms,
    stored_points,
    terms,
    walking,
    witnesses,
)
from satdnf.oracle.sums.cases import is_sum
from satdnf.sat.external import SolverFailure
from satdnf.verdicts import Counterexample, Equivalent, Unknown, Verdict
from satdnf.work import finished, in_turns


class Entry(NamedTuple):
    """A route's wait and share, for two sums and for any other pair. See `work.in_turns`."""

    route: Route
    sums: tuple[int, float]
    other: tuple[int, float]


NEVER = 10**18

ROUTES = [
    Entry(shared_terms.attempt, (0, 1), (0, 1e9)),
    Entry(random_points.attempt, (NEVER, 1), (0, 1e9)),
    Entry(stored_points.attempt, (0, 1), (0, 1e9)),
    Entry(bounds.attempt, (0, 100), (1_000, 4)),
    Entry(halves.attempt, (100, 1), (0, 1)),
    Entry(walking.attempt, (100, 1), (1_500, 1)),
    Entry(branching.attempt, (1_000, 1), (1_500, 1)),
    Entry(diagrams.attempt, (5_000, 0.3), (2_000, 1)),
    Entry(terms.attempt, (0, 1), (0, 8)),
    Entry(sat.attempt, (20_000, 0.2), (0, 8)),
]

_PATIENCE = 10_000_000  # more work for the solver, where its answer is wanted and another is known


def decide(question: Question) -> Verdict:
    """The time limit and a failed solver give Unknown. Ctrl-C is left to the caller."""
    try:
        answer = _answer(question)
    except BaseException as stop:
        question.memory.close()  # a half-made encoding must never answer a later question
        if isinstance(stop, clock.OutOfTime):
            return Unknown(clock.TIMED_OUT)
        if isinstance(stop, SolverFailure):
            return Unknown(str(stop))
        raise
    if not isinstance(answer, Difference):
        return answer
    if not question.differs_at(*answer):
        return Unknown("the solver's counterexample failed its check, which is a bug")
    return Counterexample(Point(answer.bits, question.variables))


def _answer(question: Question) -> Answer:
    if any(isinstance(f, Projection) for f in (question.left, question.right, *question.cares)):
        answer = finished(in_turns([random_points.attempt(question), witnesses.attempt(question)]))
        assert answer is not None
        return _unproved(question, answer, "the auxiliary variables could not be eliminated")
    sums = is_sum(question.right) and is_sum(question.left)
    with ExitStack() as stack:
        attempts = {e.route: stack.enter_context(closing(e.route(question))) for e in ROUTES}
        turns = [entry.sums if sums else entry.other for entry in ROUTES]
        answer = finished(in_turns(list(attempts.values()), turns))
        assert answer is not None, "the solver never passes"
        # Only the solver writes proofs, and only it follows a policy.
        proved = isinstance(answer, Equivalent)
        if question.proof is not None if proved else question.memory.policy != "fastest":
            return _by_the_solver(question, attempts[sat.attempt], answer)
        return answer


def _by_the_solver(question: Question, attempt: Attempt, known: Answer) -> Answer:
    work = 0
    try:
        with suppress(clock.OutOfTime):
            while work < _PATIENCE:
                work += next(attempt)
    except StopIteration as end:
        answer: Answer = end.value or known
        return answer
    attempt.close()
    question.memory.close()
    return _unproved(question, known, "only the SAT solver writes them, and it did not finish")


def _unproved(question: Question, answer: Answer, why: str) -> Answer:
    if isinstance(answer, Equivalent) and question.proof is not None:
        return replace(answer, note=f"no proof files: proved by {answer.method}; {why}")
    return answer
