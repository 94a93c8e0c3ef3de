"""The routes, their shares of the work, and the check that every counterexample passes."""

import math
from contextlib import suppress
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
    sweeping,
    terms,
    truth_tables,
    walking,
    witnesses,
)
from satdnf.oracle.sums.cases import is_polynomial, is_weighted
from satdnf.sat.external import SolverFailure
from satdnf.verdicts import Counterexample, Equivalent, Unknown, Verdict
from satdnf.work import OutOfWork, finished, in_turns


class Entry(NamedTuple):
    """A route's wait and its share, as `work.in_turns` takes them, in four kinds of question."""

    route: Route
    two_sums: tuple[int, float]
    learned_sum: tuple[int, float]  # the right side is a sum, and will come again
    mixed: tuple[int, float]  # a sum against a rule, an encoding or a polynomial
    other: tuple[int, float]  # the solver leads: no sum, or one polynomial, compact or expanded


FIRST = 0, 1e9

ROUTES = [
    Entry(sweeping.attempt, FIRST, FIRST, FIRST, (-2_000_000, 96)),
    Entry(shared_terms.attempt, FIRST, FIRST, FIRST, FIRST),
    Entry(random_points.attempt, FIRST, FIRST, (-42_000, 1), FIRST),
    Entry(stored_points.attempt, FIRST, (1_000, 1), (-41_000, 1), FIRST),
    Entry(bounds.attempt, (0, 100), (1_000, 4), (0, 4), (20_000, 1)),
    Entry(halves.attempt, (100, 4), (200_000, 1), (0, 4), (20_000, 1)),
    Entry(walking.attempt, (100, 1), (1_000, 1), (0, 1), (20_000, 1)),
    Entry(branching.attempt, (2_500, 1), (1_500, 1), (500, 1), (20_000, 1)),
    Entry(diagrams.attempt, (30_000, 0.15), (0, 2), (2_000, 1), (1_000, 4)),
    Entry(truth_tables.attempt, FIRST, FIRST, (0, 8), (1_000, 64)),
    Entry(terms.attempt, FIRST, (2_000, 0.2), (-40_000, 0.5), (0, 32)),
    Entry(sat.attempt, (30_000, 0.08), (10_000, 0.2), (-40_000, 0.5), (0, 32)),
]

_PATIENCE = 10_000_000  # more work for the solver, where its answer is wanted and another is known


def decide(question: Question, work: float = math.inf) -> Verdict:
    """The limits of time and work, and a failed solver, give Unknown. Ctrl-C is the caller's."""
    try:
        answer = _answer(question, work)
    except BaseException as stop:
        question.memory.close()  # a half-made encoding must never answer a later question
        if isinstance(stop, clock.OutOfTime):
            return Unknown(clock.TIMED_OUT)
        if isinstance(stop, OutOfWork):
            return Unknown("work limit reached")
        if isinstance(stop, SolverFailure):
            return Unknown(str(stop))
        raise
    if not isinstance(answer, Difference):
        return answer
    if not question.differs_at(*answer):
        return Unknown("the solver's counterexample failed its check, which is a bug")
    return Counterexample(Point(answer.bits, question.variables))


def _answer(question: Question, work: float = math.inf) -> Answer:
    if any(isinstance(f, Projection) for f in (question.left, question.right, *question.cares)):
        only = [random_points.attempt(question), witnesses.attempt(question)]
        answer = finished(in_turns(only), work)
        assert answer is not None
        return _unproved(question, answer, "the auxiliary variables could not be eliminated")
    attempts = {entry.route: entry.route(question) for entry in ROUTES}
    try:
        answer = finished(in_turns(list(attempts.values()), _turns(question)), work)
        assert answer is not None, "the solver never passes"
        # Only the solver writes proofs, and only it follows a policy.
        proved = isinstance(answer, Equivalent)
        if question.proof is not None if proved else question.memory.policy != "fastest":
            return _by_the_solver(question, attempts[sat.attempt], answer)
        return answer
    finally:
        for attempt in attempts.values():
            attempt.close()


def _turns(question: Question) -> list[tuple[int, float]]:
    weighted = list(filter(is_weighted, (question.left, question.right)))
    polynomials = any(map(is_polynomial, weighted))
    if question.memory.learning and is_weighted(question.right) and len(weighted) > polynomials:
        return [entry.learned_sum for entry in ROUTES]
    if len(weighted) == 2 and not polynomials:
        return [entry.two_sums for entry in ROUTES]
    if len(weighted) > polynomials:
        return [entry.mixed for entry in ROUTES]
    return [entry.other for entry in ROUTES]


def _by_the_solver(question: Question, attempt: Attempt, known: Answer) -> Answer:
    with suppress(clock.OutOfTime, OutOfWork):
        return finished(attempt, _PATIENCE) or known
    attempt.close()
    question.memory.close()
    return _unproved(question, known, "only the SAT solver writes them, and it did not finish")


def _unproved(question: Question, answer: Answer, why: str) -> Answer:
    if isinstance(answer, Equivalent) and question.proof is not None:
        return replace(answer, note=f"no proof files: proved by {answer.method}; {why}")
    return answer
