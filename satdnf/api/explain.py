"""`explain`: from a command and its options to the combinations that make it fail."""

import dataclasses
import functools
import os
import time
from collections.abc import Callable, Iterable, Sequence
from numbers import Integral

from satdnf import clock
from satdnf.api.learn import learn
from satdnf.api.learning import LearnerSettings
from satdnf.blackbox.box import IsolatedCause
from satdnf.blackbox.commands import workers
from satdnf.blackbox.commands.command import Command
from satdnf.blackbox.commands.criterion import Criterion
from satdnf.blackbox.explaining.command_box import CommandBox
from satdnf.blackbox.explaining.explanation import FIRST_FOUND, Explanation, explained
from satdnf.blackbox.explaining.lookahead import Lookahead
from satdnf.blackbox.explaining.options import Options
from satdnf.blackbox.explaining.options_file import read_options
from satdnf.errors import InputError, counted, option, warn
from satdnf.formats.source import PathLike
from satdnf.functions import DNF
from satdnf.functions.point import positions
from satdnf.learners.queries import OutOfQueries
from satdnf.result import Result
from satdnf.verdicts import Tested

_MOST_JOBS = 1024
_FEW_TERMS = 8  # with their commands, about a screen


@clock.isolated
def explain(
    command: Sequence[PathLike],
    options: Iterable[str] | PathLike,
    *,
    exit_status: int | Iterable[int] | None = None,
    match: str | None = None,
    slower_than: float | None = None,
    run_timeout: float | None = None,
    skip_status: int | Iterable[int] | None = None,
    first: bool = False,
    example: str | Iterable[str] | None = None,
    log: PathLike | None = None,
    moved: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    tries: int = 1,
    votes: int = 1,
    error_bound: float = 0.01,
    confidence: float = 0.95,
    exhaustive: int = 12,
    algorithm: str = "winnow",
    seed: int = 0,
    timeout: float | None = None,
    max_queries: int | None = None,
    progress: Callable[[str], None] | None = None,
    notify: Callable[[str], None] | None = None,
) -> Explanation:
    """Learn which combinations of options make a command fail, by running it.

    `command` is a list of arguments, of which "{}" stands for the options that are on. `options`
    is a list of arguments, or the path of an options file. The keywords are the flags of `satdnf
    explain`; one that may be repeated there takes a value or a list of them.

    `progress` is called now and then with a line of counts, and `notify` with a line for each cause
    as it is found, and when a log is resumed. The limits and Ctrl-C give the status "incomplete".
    A command that cannot start or contradicts itself raises BlackBoxError.
    """
    _check_flags(jobs, scheduler, log, moved)
    LearnerSettings(algorithm=algorithm, max_queries=max_queries)  # checked before any run
    statuses, skipped = _statuses(exit_status), _statuses(skip_status)
    criterion = Criterion(statuses, match, slower_than, run_timeout, skipped)
    listed = (
        read_options(options) if isinstance(options, str | os.PathLike) else Options.of(options)
    )
    for warning in listed.warnings:
        warn(warning)
    runner = Command(_arguments(command), listed.words, criterion)
    examples = list(map(listed.example, [example] if isinstance(example, str) else example or ()))
    with (
        clock.time_limit(timeout),
        workers.local(runner, jobs)
        if scheduler is None
        else workers.cluster(runner, scheduler, notify or warn) as pool,
        CommandBox(
            runner,
            listed,
            pool.size,
            examples=examples,
            executor=pool.executor,
            log=log,
            moved=moved,
            votes=votes,
            tries=tries,
            error_bound=error_bound,
            confidence=confidence,
            exhaustive=exhaustive,
            seed=seed,
        ) as box,
    ):
        if notify is not None and box.logged_runs:
            unsure = "" if box.log_names_its_folder else ", which does not say in what folder"
            notify(f"resuming from {counted(box.logged_runs, 'run')} in {log}{unsure}")
        if progress is not None:
            box.on_run = clock.now_and_then(lambda: progress(_counts(box)))
        if first:
            result = _first_cause(box, algorithm, max_queries)
        else:
            # Always set, so that the runs are the same whether or not anybody listens.
            box.on_cause = functools.partial(_announce, box, notify)
            spare = pool.size if votes == tries == 1 else 1  # repeats keep the workers busy
            result = _whole_rule(box, algorithm, seed, max_queries, spare)
    return explained(result, box, first)


def _check_flags(jobs: int, scheduler: str | None, log: PathLike | None, moved: bool) -> None:
    if not 1 <= jobs <= _MOST_JOBS:
        raise InputError(f"{option('jobs', jobs)}: give a number from 1 to {_MOST_JOBS:,}")
    if scheduler is not None and jobs != 1:
        clash = f"{option('jobs')} cannot go with {option('scheduler')}"
        raise InputError(f"{clash}: the workers' threads set the pace")
    if moved and log is None:
        raise InputError(f"{option('moved')} needs the {option('log')} that has moved")


def _statuses(given: int | Iterable[int] | None) -> tuple[int, ...]:
    listed = () if given is None else given if isinstance(given, Iterable) else (given,)
    statuses = tuple(listed)
    if not all(isinstance(status, Integral) for status in statuses):
        raise InputError(f"an exit status is a whole number, not {given!r}")
    return tuple(map(int, statuses))


def _arguments(command: Sequence[PathLike]) -> tuple[str, ...]:
    is_list = isinstance(command, Sequence) and not isinstance(command, str)
    if not is_list or not all(isinstance(word, str | os.PathLike) for word in command):
        raise InputError('the command must be a list of strings, such as ["gcc", "{}", "main.c"]')
    return tuple(os.fspath(word) for word in command)


def _counts(box: CommandBox) -> str:
    tried = f", {box.equivalence_queries:,} rules tried" if box.equivalence_queries else ""
    return f"{box.runs:,} runs{tried}"


def _announce(box: CommandBox, notify: Callable[[str], None] | None, cause: IsolatedCause) -> None:
    if notify is not None:
        notify(f"found {box.wording.term(cause.term)}:  $ {box.command.line(cause.point)}")


def _whole_rule(
    box: CommandBox, algorithm: str, seed: int, max_queries: int | None, workers: int
) -> Result:
    learner = functools.partial(learn, algorithm=algorithm, seed=seed)
    result = learner(Lookahead(box, learner, workers), max_queries=max_queries)
    return dataclasses.replace(result, form="dnf", cnf=None) if _says_less(result, box) else result


def _says_less(result: Result, box: CommandBox) -> bool:
    """Whether a CNF only says "passes if these stay off", where a short list of causes, each with
    a failing command, is to be had."""
    if result.form != "cnf" or result.cnf is None or result.dnf is None:
        return False
    literals = [x for clause in result.cnf.clauses for x in clause]
    off = sum(x > 0 or not box.space.flags >> -x - 1 & 1 for x in literals)
    return 2 * off > len(literals) and len(result.dnf.terms) <= max(_FEW_TERMS, len(literals))


def _first_cause(box: CommandBox, algorithm: str, max_queries: int | None) -> Result:
    """The rule is one term: what the smallest true run has on, beside the defaults."""
    start, search, reason = time.monotonic(), box.first_cause(), None
    try:
        search.run(max_queries)
    except OutOfQueries:
        reason = "query limit reached"
    except clock.STOPS as stop:
        reason = clock.reason(stop)
    terms = []
    if (point := search.point) is not None:
        terms.append(tuple(i + 1 for i in positions(point.bits & ~box.space.baseline)))
        if reason is None:
            reason = FIRST_FOUND
            box.note_cause(terms[0], point)
    rule = DNF(box.variables, terms).labelled(box.names)
    return Result(
        status="incomplete" if reason else "proved" if search.verdict else "tested",
        algorithm=algorithm,
        variables=box.variables,
        hypothesis=rule,
        dnf=rule,
        membership_queries=search.membership_queries,
        equivalence_queries=search.equivalence_queries,
        seconds=time.monotonic() - start,
        reason=reason,
        note=box.remarks(rule),
        tested=search.verdict if isinstance(search.verdict, Tested) else None,
    )
