"""`learn`: from a target of any kind to a result."""

import math
import operator
import random
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import Any, NoReturn, cast

from satdnf import clock
from satdnf.api.inputs import Inputs, condition, opened
from satdnf.api.opening import as_function, paths_among
from satdnf.api.oracle import ExactOracle
from satdnf.api.target import learning_target
from satdnf.blackbox.box import BlackBox
from satdnf.blackbox.teacher import BlackBoxTeacher
from satdnf.compare.joining import conjunction
from satdnf.conversion import has_dont_cares
from satdnf.errors import InputError, Overturned, collected_warnings, option, warn
from satdnf.functions import DNF, Function, Point, Threshold
from satdnf.functions.rewriting import as_sum
from satdnf.learners.cover import cover
from satdnf.learners.narrowing import LEAST_VARIABLES, NarrowedQueries
from satdnf.learners.paper.algorithm import paper
from satdnf.learners.queries import Finished, Hypothesis, OutOfQueries, Queries
from satdnf.learners.winnow import winnow
from satdnf.minimise.forms import Forms, short_forms
from satdnf.oracle.question import Memory, Policy, Question
from satdnf.oracle.schedule import decide
from satdnf.result import Result
from satdnf.teacher import Teacher
from satdnf.verdicts import Equivalent, Tested, Unknown

UNREAD = "the target was not read in time"


_ALGORITHMS = {"winnow": winnow, "paper": paper, "cover": cover}


@clock.isolated
def learn(
    target: object,
    *,
    function: str | int | None = None,
    inputs: Inputs = None,
    variables: int | None = None,
    given: object = None,
    dont_cares: bool = False,
    values: str | None = None,
    missing: bool = False,
    integers: str | Iterable[str] | None = None,
    cut: float | None = None,
    probability: float | None = None,
    confirm: bool = False,
    algorithm: str = "winnow",
    policy: Policy = "fastest",
    seed: int = 0,
    timeout: float | None = None,
    max_queries: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Learn a target from membership and equivalence queries alone.

    The target is a teacher; a path, satdnf function, PySAT CNF, sympy expression or trained model,
    for which an `ExactOracle` with this `policy` answers; or a callable on `variables` bools, for
    which a `BlackBox` does. `algorithm` is "winnow", "paper" or "cover". `function`, `inputs` and
    `confirm` are as for `load`.

    The rule need only be right where `given` is true, and with `dont_cares` only on the target's
    own care set. The other points serve to shorten it. `values`, `missing`, `integers`, `cut` and
    `probability` are as for `verify`.

    `timeout`, `max_queries` (both kinds together) and Ctrl-C give the best hypothesis so far,
    with the status "incomplete". `progress` is called with a line of text once the target is read,
    and from then on now and then.
    """
    check_settings(algorithm, max_queries)
    seed = operator.index(seed)
    start = time.monotonic()
    reading: dict[str, Any] = {"function": function, "inputs": inputs, "confirm": confirm}
    rows: dict[str, Any] = {"values": values, "missing": missing, "integers": integers}
    rows |= {"cut": cut, "probability": probability}
    with clock.time_limit(timeout), collected_warnings(), ExitStack() as stack:
        care = None
        if _is_teacher(target) or _is_opaque(target):
            _refuse(given=given, **reading, **rows)
        else:
            try:
                target, given = _read(target, given, **reading)
                if progress is not None:
                    progress("preparing the target")
            except clock.OutOfTime:
                return _unread(algorithm, time.monotonic() - start)
            target, care = _prepared(target, given, dont_cares, rows)
        teacher = stack.enter_context(_teacher(target, care, variables, policy, seed))
        n = operator.index(teacher.variables)
        if n < 0 or variables not in (None, n):
            raise InputError(f"the target has {n} variables, but variables={variables}")
        queries = Queries(teacher, max_queries)
        if n >= LEAST_VARIABLES and algorithm != "paper" and not (queries.partial or queries.axes):
            queries = NarrowedQueries(teacher, max_queries)
        if algorithm != "cover" and not getattr(teacher, "any_form", False):
            queries.worded = as_sum
        if progress is not None:
            queries.tick = clock.now_and_then(lambda: progress(_counts(queries)))
        verdict = _run(_ALGORITHMS[algorithm], queries, seed)
        stopped = not isinstance(verdict, Equivalent | Tested)
        if progress is not None:
            progress("shortening the rule")
        hypothesis, forms = _concluded(queries, teacher, care, algorithm, stopped)
        labels = _names(teacher, n), target.name if isinstance(target, Function) else None
    reason = verdict.reason if isinstance(verdict, Unknown) and stopped else None
    return Result(
        status="incomplete" if stopped else "proved" if verdict else "tested",
        algorithm=algorithm,
        variables=n,
        hypothesis=hypothesis.labelled(*labels),
        dnf=None if forms.dnf is None else forms.dnf.labelled(*labels),
        cnf=None if forms.cnf is None else forms.cnf.labelled(*labels),
        form=forms.form,
        membership_queries=queries.membership_queries,
        equivalence_queries=queries.equivalence_queries,
        seconds=time.monotonic() - start,
        reason=clock.INTERRUPTED if forms.interrupted else reason,
        note=forms.note,
        tested=verdict if isinstance(verdict, Tested) else None,
        missing=missing,
    )


def check_settings(algorithm: str, max_queries: int | None) -> None:
    if algorithm not in _ALGORITHMS:
        raise InputError(f"unknown algorithm {algorithm!r}: choose {', '.join(_ALGORITHMS)}")
    if max_queries is not None and max_queries < 0:
        raise InputError(f"the query limit must be zero or more, not {max_queries}")


def _is_opaque(target: object) -> bool:
    """Whether it is a callable that can only be asked."""
    return callable(target) and not isinstance(target, Function) and as_function(target) is None


def _refuse(**settings: object) -> None:
    for name, value in settings.items():
        if value is not None and value is not False:
            raise InputError(f"{name}= needs a formula or a model, not a teacher or a callable")


def _read(
    target: object, given: object, function: str | int | None, inputs: Inputs, confirm: bool
) -> tuple[Function, Function | None]:
    if paths_among([target, given]) == ["-", "-"]:
        raise InputError("standard input can be read only once")
    document = opened([target], ["the target"], inputs, confirm)[0].document
    return document.pick(function), condition(given, confirm)


def _unread(algorithm: str, seconds: float) -> Result:
    return Result(
        status="incomplete",
        algorithm=algorithm,
        variables=0,
        hypothesis=DNF(0),
        dnf=None,
        membership_queries=0,
        equivalence_queries=0,
        seconds=seconds,
        reason=clock.TIMED_OUT,
        note=UNREAD,
    )


def _prepared(
    target: Function, given: object, dont_cares: bool, rows: dict[str, Any]
) -> tuple[Function, Function | None]:
    """A formula or a model as a plain function, and what is true at the points that count."""
    try:
        if not dont_cares and has_dont_cares(target):
            advice = f"{option('dont_cares')} would use them"
            warn(f"the target has don't-cares; its on-set is learned ({advice})")
        function, counting = learning_target(target, given=given, **rows)
    except clock.OutOfTime:  # the first query ends the run, but it needs the variables
        with clock.own_limit(math.inf):
            function, counting = learning_target(target, given=(given := None), **rows)
    own = function.care if dont_cares else None
    cares = [care for care in (counting, own) if care is not None]
    care = conjunction(cares) if cares else None
    if care is not None and own is not None and given is not None:
        with closing(Memory()) as memory:
            if decide(Question(care, DNF(care.variables), memory, one_way=True)):
                raise InputError(f"no point counts: {option('given')} is true only at don't-cares")
    return function.labelled(function.names, target.name), care


def _run(
    learner: Callable[[Queries, random.Random], NoReturn], queries: Queries, seed: int
) -> Equivalent | Unknown:
    """Begins anew whenever a box that takes votes reverses an answer. It keeps its runs."""
    while True:
        try:
            learner(queries, random.Random(seed))
        except Overturned:
            queries.forget()
        except Finished as end:
            return end.verdict
        except OutOfQueries:
            return Unknown("query limit reached")
        except clock.OutOfTime:
            return Unknown(clock.TIMED_OUT)
        except KeyboardInterrupt:
            return Unknown(clock.INTERRUPTED)


def _concluded(
    queries: Queries, teacher: Teacher, care: Function | None, algorithm: str, stopped: bool
) -> tuple[Threshold | DNF, Forms]:
    """The hypothesis and its short forms. Of a stopped run's, the best one that has a DNF.

    A teacher's `tested_rule` gives the rule that it really tested, and a remark or None.
    """
    hypotheses: list[Hypothesis] = queries.best_so_far() if stopped else []
    hypotheses = hypotheses or [queries.hypothesis or DNF(queries.variables)]
    for hypothesis in map(queries.for_teacher, hypotheses):
        remark = None
        if callable(tested := getattr(teacher, "tested_rule", None)):
            hypothesis, remark = tested(hypothesis)
        forms = short_forms(hypothesis, care, hurry=stopped, others=algorithm == "winnow")
        if forms.dnf is not None:
            break
    forms.note = "; ".join(filter(None, [forms.note, remark])) or None
    if algorithm == "paper" and forms.dnf is not None:
        forms.cnf = forms.threshold = None
    if care is not None or forms.form == "threshold":
        hypothesis = forms.shortest
    if algorithm == "cover" and isinstance(hypothesis, DNF):
        return hypothesis, forms
    return as_sum(hypothesis), forms


def _is_teacher(target: object) -> bool:
    return all(hasattr(target, member) for member in ("variables", "membership", "equivalence"))


@contextmanager
def _teacher(
    target: object, care: Function | None, variables: int | None, policy: Policy, seed: int
) -> Iterator[Teacher]:
    """A teacher that is made here is closed here; the caller's own is left open."""
    if isinstance(target, BlackBox):
        yield BlackBoxTeacher(target)
    elif _is_teacher(target):
        yield cast(Teacher, target)
    elif isinstance(target, Function):
        with ExactOracle(target, policy=policy, seed=seed, where=care) as oracle:
            yield oracle
    elif variables is None:
        raise InputError("a callable target needs variables=, the number of its inputs")
    else:
        with BlackBox(cast(Callable[[Point], object], target), variables, seed=seed) as box:
            yield BlackBoxTeacher(box)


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
