"""The routes in their order, and the check that every counterexample passes."""

from satdnf import clock
from satdnf.functions import Point
from satdnf.oracle.question import Answer, Difference, Question, Route
from satdnf.oracle.routes import random_points, sat, stored_points, terms
from satdnf.sat.external import SolverFailure
from satdnf.verdicts import Counterexample, Unknown, Verdict

ROUTES: list[Route] = [
    random_points.attempt,
    terms.attempt,
    stored_points.attempt,
    sat.attempt,
]


def decide(question: Question) -> Verdict:
    """The time limit and a failed solver give Unknown. Ctrl-C is left to the caller."""
    try:
        answer = _first_answer(question)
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


def _first_answer(question: Question) -> Answer:
    for route in ROUTES:
        attempt = route(question)
        try:
            while True:
                next(attempt)
        except StopIteration as end:
            answer: Answer | None = end.value
        if answer is not None:
            return answer
    raise AssertionError("the last route never passes")
