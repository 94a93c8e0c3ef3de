"""`learn`: from a target of any kind to a result."""

import operator
import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn, cast

from satdnf import clock
from satdnf.blackbox.box import BlackBox
from satdnf.errors import InputError
from satdnf.functions import DNF, Function, Threshold
from satdnf.interop import as_function
from satdnf.learners.cover import cover
from satdnf.learners.halving_steps import HalvingSteps
from satdnf.learners.paper.learn_dnf import learn_dnf
from satdnf.learners.paper.steps import PrintedSteps
from satdnf.learners.queries import Finished, OutOfQueries, Queries
from satdnf.learners.result import Result
from satdnf.learners.training import Training
from satdnf.minimise import readable
from satdnf.oracle.exact import ExactOracle
from satdnf.oracle.question import Policy
from satdnf.teacher import Teacher
from satdnf.verdicts import Equivalent, Tested, Unknown


def _winnow(queries: Queries, rng: random.Random) -> NoReturn:
    training = Training(queries.variables)
    learn_dnf(queries, training, HalvingSteps(queries, training, rng))


def _paper(queries: Queries, rng: random.Random) -> NoReturn:
    training = Training(queries.variables)
    learn_dnf(queries, training, PrintedSteps(queries, training, rng))


_ALGORITHMS = {"winnow": _winnow, "paper": _paper, "cover": cover}


@clock.isolated
def learn(
    target: object,
    *,
    algorithm: str = "winnow",
    seed: int = 0,
    timeout: float | None = None,
    max_queries: int | None = None,
    variables: int | None = None,
    policy: Policy = "fastest",
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Learn a target from membership and equivalence queries alone.

    The target is a teacher; a satdnf function, PySAT CNF or sympy expression, for which an
    `ExactOracle` with this `policy` answers; or a callable on `variables` bools, for which a
    `BlackBox` does. `algorithm` is "winnow", "paper" or "cover".

    `timeout`, `max_queries` (both kinds together) and Ctrl-C give the best hypothesis so far,
    with the status "incomplete". `progress` is called now and then with a line of text.
    """
    check_settings(algorithm, max_queries)
    seed = operator.index(seed)
    start = time.monotonic()
    with clock.time_limit(timeout), _teacher(target, variables, policy, seed) as teacher:
        n = operator.index(teacher.variables)
        if n < 0 or variables not in (None, n):
            raise InputError(f"the target has {n} variables, but variables={variables}")
        queries = Queries(teacher, max_queries)
        if progress is not None:
            queries.tick = clock.now_and_then(lambda: progress(_counts(queries)))
        verdict = _run(_ALGORITHMS[algorithm], queries, random.Random(seed))
        nothing = DNF(n) if algorithm == "cover" else Threshold(n, (), 1)
        stopped = not isinstance(verdict, Equivalent | Tested)
        hypothesis = (queries.best_so_far() if stopped else queries.hypothesis) or nothing
        if progress is not None:
            progress("shortening the rule")
        dnf, note, interrupted = readable(hypothesis, hurry=stopped)
        labels = _names(teacher, n), target.name if isinstance(target, Function) else None
    reason = verdict.reason if isinstance(verdict, Unknown) and stopped else None
    return Result(
        status="incomplete" if stopped else "proved" if verdict else "tested",
        algorithm=algorithm,
        variables=n,
        hypothesis=hypothesis.labelled(*labels),
        dnf=None if dnf is None else dnf.labelled(*labels),
        membership_queries=queries.membership_queries,
        equivalence_queries=queries.equivalence_queries,
        seconds=time.monotonic() - start,
        reason=clock.INTERRUPTED if interrupted else reason,
        note=note,
        tested=verdict if isinstance(verdict, Tested) else None,
    )


def check_settings(algorithm: str, max_queries: int | None) -> None:
    if algorithm not in _ALGORITHMS:
        raise InputError(f"unknown algorithm {algorithm!r}: choose {', '.join(_ALGORITHMS)}")
    if max_queries is not None and max_queries < 0:
        raise InputError(f"the query limit must be zero or more, not {max_queries}")


def _run(
    learner: Callable[[Queries, random.Random], NoReturn], queries: Queries, rng: random.Random
) -> Equivalent | Unknown:
    try:
        learner(queries, rng)
    except Finished as end:
        return end.verdict
    except OutOfQueries:
        return Unknown("query limit reached")
    except clock.OutOfTime:
        return Unknown(clock.TIMED_OUT)
    except KeyboardInterrupt:
        return Unknown(clock.INTERRUPTED)


@contextmanager
def _teacher(target: object, variables: int | None, policy: Policy, seed: int) -> Iterator[Teacher]:
    """A teacher that is made here is closed here; the caller's own is left open."""
    if all(hasattr(target, member) for member in ("variables", "membership", "equivalence")):
        yield cast(Teacher, target)
    elif (function := as_function(target)) is not None:
        with ExactOracle(function, policy=policy, seed=seed) as oracle:
            yield oracle
    elif not callable(target):
        raise InputError(
            "expected a teacher, a satdnf function, a PySAT CNF, a sympy expression or a callable,"
            f" not {type(target).__name__} (satdnf.load reads files)"
        )
    elif variables is None:
        raise InputError("a callable target needs variables=, the number of its inputs")
    else:
        with BlackBox(target, variables, seed=seed) as box:
            yield box


def _names(teacher: Teacher, variables: int) -> Sequence[str] | None:
    """A teacher's `names`, unless that member is something else than one name per variable."""
    names = getattr(teacher, "names", None)
    fits = isinstance(names, list | tuple) and len(names) == variables
    return names if fits and all(isinstance(name, str) for name in names or ()) else None


def _counts(queries: Queries) -> str:
    return (
        f"{queries.membership_queries:,} membership and"
        f" {queries.equivalence_queries:,} equivalence queries"
    )
