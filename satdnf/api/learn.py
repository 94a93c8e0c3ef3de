"""`learn`: from a target of any kind to a result."""

import math
import operator
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import cast

from satdnf import clock
from satdnf.api.inputs import Inputs, condition
from satdnf.api.learning import LearnerSettings, Learning, Listener
from satdnf.api.opening import as_function, paths_among
from satdnf.api.oracle import ExactOracle, Policy
from satdnf.api.target import Target, plain_target, target_document
from satdnf.api.trace import TracePath, check_trace, tracing
from satdnf.compare.proofs import prepared
from satdnf.compare.settings import Settings, has_features, name_list
from satdnf.conversion import has_dont_cares
from satdnf.errors import InputError, collected_warnings, option, warn
from satdnf.formats.weights import warn_of_lost
from satdnf.functions import DNF, Function, Point
from satdnf.learners.paper.parameters import Parameters
from satdnf.learners.queries import Queries
from satdnf.oracle.schedule import decide_once
from satdnf.result import Form, Result
from satdnf.teacher import Teacher, names_of
from satdnf.verdicts import Equivalent, Tested, Unknown

UNREAD = "the target was not read in time"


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
    form: Form | None = None,
    parameters: Parameters | str | None = None,
    policy: Policy = "fastest",
    seed: int = 0,
    timeout: float | None = None,
    max_queries: int | None = None,
    progress: Callable[[str], None] | None = None,
    on_event: Listener | None = None,
    trace: TracePath | None = None,
    certificate: str | os.PathLike[str] | None = None,
) -> Result:
    """Learn a target from membership and equivalence queries alone.

    The target is a teacher; a path, satdnf function, PySAT CNF, sympy expression or trained model,
    for which an `ExactOracle` with this `policy` answers; or a callable on `variables` bools, for
    which a `BlackBox` does. `algorithm` is "winnow", "paper" or "cover". `form` tells "winnow" what
    to look for, and `parameters` sets the constants of "paper". `function`, `inputs` and `confirm`
    are as for `load`.

    The rule need only be right where `given` is true, and with `dont_cares` only on the target's
    own care set. The other points serve to shorten it. `values`, `missing`, `integers`, `cut` and
    `probability` are as for `verify`.

    `timeout`, `max_queries` (both kinds together) and Ctrl-C give the best hypothesis so far,
    with the status "incomplete". `progress` is called with a line of text once the target is read,
    and from then on now and then. `on_event` is called with each `satdnf.paper.Event`, and `trace`
    names a file that gets the events as JSON lines. `certificate` names a folder that gets the
    final equivalence, with a proof for VeriPB.
    """
    start = time.monotonic()
    settings = LearnerSettings(
        algorithm=algorithm,
        form=form,
        parameters=None if parameters is None else Parameters.of(parameters),
        seed=operator.index(seed),
        max_queries=max_queries,
    )
    if on_event is not None and not callable(on_event):
        raise InputError(f"on_event must be callable, not {on_event!r}")
    paths = paths_among([target, given])
    if trace is not None:
        check_trace(trace, paths)
    with clock.time_limit(timeout), collected_warnings(), ExitStack() as stack:
        care, is_boolean = None, False
        if _is_teacher(target) or _is_opaque(target):
            _refuse(given=given, function=function, inputs=inputs, confirm=confirm, values=values)
            _refuse(missing=missing, integers=integers, cut=cut, probability=probability)
        else:
            rows = Settings(
                values=values,
                missing=missing,
                integers=name_list(integers),
                cut=cut,
                probability=probability,
            )
            try:
                output = target_document(target, "the target", given, inputs, confirm).pick(
                    function
                )
                warn_of_lost(output.weights)
                where = condition(given, confirm)
                if progress is not None:
                    progress("preparing the target")
            except clock.OutOfTime:
                return _unread(algorithm, time.monotonic() - start)
            is_boolean = not has_features([output, *filter(None, [where])], rows)
            target, care = _target(output, where, rows, dont_cares)
        teacher = stack.enter_context(_teacher(target, care, variables, policy, settings.seed))
        n = operator.index(teacher.variables)
        if n < 0 or variables not in (None, n):
            raise InputError(f"the target has {n} variables, but variables={variables}")
        folder = prepared("certificate", certificate, paths)
        listeners: list[Listener] = [] if trace is None else [stack.enter_context(tracing(trace))]
        listeners += [] if on_event is None else [on_event]
        learning = Learning(teacher, settings, listeners)
        queries = learning.queries
        if progress is not None:
            queries.tick = clock.now_and_then(lambda: progress(_counts(queries)))
        verdict = learning.run()
        stopped = not isinstance(verdict, Equivalent | Tested)
        if progress is not None:
            progress("shortening the rule")
        hypothesis, forms = learning.concluded(care, stopped)
        labels = names_of(teacher), target.name if isinstance(target, Function) else None
        refusal, certified, error = None, False, None
        if stopped and is_boolean and isinstance(target, Function):
            from satdnf.counting.totals import error_of

            error = error_of(forms.shortest, target, care)
        if folder is not None and not stopped:
            from satdnf.compare.certifying import certify_hypothesis

            refusal = certify_hypothesis(hypothesis, target, care, inputs is not None, folder)
            certified = refusal is None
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
        note="; ".join(filter(None, [forms.note, refusal])) or None,
        tested=verdict if isinstance(verdict, Tested) else None,
        missing=missing,
        pairs=learning.pairs,
        certified=certified,
        error=error,
    )


def _is_opaque(target: object) -> bool:
    """Whether it is a callable that can only be asked."""
    return callable(target) and not isinstance(target, Function) and as_function(target) is None


def _refuse(**settings: object) -> None:
    for name, value in settings.items():
        if value is not None and value is not False:
            raise InputError(f"{name}= needs a formula or a model, not a teacher or a callable")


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


def _target(output: Function, given: Function | None, rows: Settings, dont_cares: bool) -> Target:
    """As `plain_target`, but also past the time limit. Refuses a target where no point counts."""
    try:
        if not dont_cares and has_dont_cares(output):
            advice = f"{option('dont_cares')} would use them"
            warn(f"the target has don't-cares; its on-set is learned ({advice})")
        function, care = plain_target(output, given, rows, dont_cares)
    except clock.OutOfTime:  # the first query ends the run, but it needs the variables
        with clock.own_limit(math.inf):
            return plain_target(output, None, rows, dont_cares)
    has_both = given is not None and dont_cares and output.care is not None
    if care is not None and has_both and decide_once(care, DNF(care.variables), one_way=True):
        raise InputError(f"no point counts: {option('given')} is true only at don't-cares")
    return Target(function, care)


def _is_teacher(target: object) -> bool:
    return all(hasattr(target, member) for member in ("variables", "membership", "equivalence"))


@contextmanager
def _teacher(
    target: object, care: Function | None, variables: int | None, policy: Policy, seed: int
) -> Iterator[Teacher]:
    """A teacher that is made here is closed here; the caller's own is left open."""
    if isinstance(target, Function) and not _is_teacher(target):
        with ExactOracle(target, policy=policy, seed=seed, where=care) as oracle:
            yield oracle
        return
    from satdnf.blackbox.box import BlackBox
    from satdnf.blackbox.teacher import BlackBoxTeacher

    if isinstance(target, BlackBox):
        yield BlackBoxTeacher(target)
    elif _is_teacher(target):
        yield cast(Teacher, target)
    elif variables is None:
        raise InputError("a callable target needs variables=, the number of its inputs")
    else:
        with BlackBox(cast(Callable[[Point], object], target), variables, seed=seed) as box:
            yield BlackBoxTeacher(box)


def _counts(queries: Queries) -> str:
    return (
        f"{queries.membership_queries:,} membership and"
        f" {queries.equivalence_queries:,} equivalence queries"
    )
