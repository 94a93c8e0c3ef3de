"""The routes, which take turns on a question, and the check that every counterexample passes.

How much of the work each route gets is in `tuning.py`.
"""

import math
from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import replace
from typing import cast

from satdnf import clock
from satdnf.functions import Function, Point
from satdnf.oracle.projection import Projection
from satdnf.oracle.question import Answer, Attempt, Difference, Memory, Question, Route
from satdnf.oracle.routes import (
    bounds,
    branching,
    cegar,
    diagrams,
    factors,
    local_search,
    meet_in_the_middle,
    random_points,
    regions,
    sat,
    shared_terms,
    stored_points,
    sweeping,
    terms,
    truth_tables,
)
from satdnf.oracle.tuning import paces
from satdnf.sat.external import SolverFailure
from satdnf.verdicts import Counterexample, Equivalent, Unknown, Verdict
from satdnf.work import OutOfWork, finished, in_turns

# Where two routes are due together, the earlier one goes first.
ROUTES: dict[str, Route] = {
    "regions": regions.attempt,
    "sweeping": sweeping.attempt,
    "shared_terms": shared_terms.attempt,
    "random_points": random_points.attempt,
    "stored_points": stored_points.attempt,
    "bounds": bounds.attempt,
    "meet_in_the_middle": meet_in_the_middle.attempt,
    "local_search": local_search.attempt,
    "factors": factors.attempt,
    "branching": branching.attempt,
    "diagrams": diagrams.attempt,
    "truth_tables": truth_tables.attempt,
    "terms": terms.attempt,
    "sat": sat.attempt,
}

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
    # Evaluating a hypothesis of many terms again would be most of a learner's query.
    known = answer.left_value if question.memory.learning else None
    if not question.differs_at(answer.bits, known):
        return Unknown("a route's counterexample failed its check, which is a bug")
    return Counterexample(Point(answer.bits, question.variables))


def decide_once(
    left: Function,
    right: Function,
    cares: tuple[Function, ...] = (),
    one_way: bool = False,
    work: float = math.inf,
) -> Verdict:
    """`decide`, for a question that shares no memory with others."""
    with closing(Memory()) as memory:
        return decide(Question(left, right, memory, cares, one_way), work)


def _answer(question: Question, work: float = math.inf) -> Answer:
    if any(isinstance(f, Projection) for f in (question.left, question.right, *question.cares)):
        only = [random_points.attempt(question), cegar.attempt(question)]
        answer = finished(in_turns(only), work)
        assert answer is not None
        return _unproved(question, answer, "the auxiliary variables could not be eliminated")
    names = [name for name in ROUTES if name not in question.skipped_routes]
    attempts = {name: ROUTES[name](question) for name in names}
    try:
        answer = finished(_in_turns(question, attempts), work)
        assert answer is not None, "the solver never passes"
        if not (wanted := _wanted_routes(question, answer)):
            return answer
        with suppress(clock.OutOfTime, OutOfWork):
            rest = {name: attempts[name] for name in names if name in wanted}
            return finished(_in_turns(question, rest), _PATIENCE) or answer
    finally:
        for attempt in attempts.values():
            attempt.close()
    question.memory.close()
    return _unproved(question, answer, "only the SAT solver writes them, and it did not finish")


def _in_turns(question: Question, attempts: Mapping[str, Attempt]) -> Attempt:
    """The first answer. The work is added to the memory's."""
    turns = in_turns(list(attempts.values()), paces(question, attempts))
    try:
        while True:
            question.memory.work += (work := next(turns))
            yield work
    except StopIteration as end:
        return cast(Answer | None, end.value)


def _wanted_routes(question: Question, known: Answer) -> tuple[str, ...]:
    """Those that go on after an answer, as they write proof files or follow the policy."""
    if isinstance(known, Equivalent):
        return () if question.proof is None else ("sat",)
    is_as_wanted = known.follows_policy or question.memory.policy == "fastest"
    return () if is_as_wanted else ("factors", "sat")


def _unproved(question: Question, answer: Answer, why: str) -> Answer:
    if isinstance(answer, Equivalent) and question.proof is not None:
        return replace(answer, note=f"no proof files: proved by {answer.method}; {why}")
    return answer
