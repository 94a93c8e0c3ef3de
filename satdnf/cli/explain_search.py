"""The two searches of `satdnf explain`, with what they print on the way."""

import dataclasses
import functools
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr

from satdnf import clock
from satdnf.blackbox.box import Cause
from satdnf.blackbox.explaining.command_box import CommandBox
from satdnf.blackbox.explaining.lookahead import Lookahead
from satdnf.blackbox.tutor import Tutor
from satdnf.blackbox.explaining.wording import Wording
from satdnf.cli import report
from satdnf.cli.common import say
from satdnf.functions import DNF
from satdnf.functions.point import positions
from satdnf.learners.queries import OutOfQueries
from satdnf.learners.result import Result
from satdnf.learning import learn
from satdnf.verdicts import Tested

FIRST_FOUND = "stopped at the first cause"
_FEW_TERMS = 8
_ERASE_LINE = "\r\x1b[2K"


def whole_rule(
    box: CommandBox, algorithm: str, seed: int, max_queries: int | None, workers: int
) -> Result:
    wording, errors = Wording(box.options, box.space), sys.stderr

    def announce(cause: Cause) -> None:
        # Past the progress line's own stream, which would break a long command into lines.
        with redirect_stderr(errors):
            errors.write(_ERASE_LINE * errors.isatty())
            say(f"found {wording.term(cause.term)}:  $ {box.command.line(cause.point)}")

    box.on_cause = announce
    learner = functools.partial(learn, algorithm=algorithm, seed=seed)
    with _progress(box):
        result = learner(Lookahead(Tutor(box), learner, workers), max_queries=max_queries)
    return dataclasses.replace(result, form="dnf", cnf=None) if _says_less(result, box) else result


def _says_less(result: Result, box: CommandBox) -> bool:
    """Whether a CNF only says "passes if these stay off", where a short list of causes, each with
    a failing command, is to be had."""
    if result.form != "cnf" or result.cnf is None or result.dnf is None:
        return False
    literals = [x for clause in result.cnf.clauses for x in clause]
    off = sum(x > 0 or not box.space.flags >> -x - 1 & 1 for x in literals)
    return 2 * off > len(literals) and len(result.dnf.terms) <= max(_FEW_TERMS, len(literals))


def first_cause(box: CommandBox, algorithm: str, max_queries: int | None) -> Result:
    """The rule is one term: what the smallest true run has on, beside the defaults."""
    start, search, reason = time.monotonic(), box.first_cause(), None
    try:
        with _progress(box):
            search.run(max_queries)
    except OutOfQueries:
        reason = "query limit reached"
    except clock.OutOfTime:
        reason = clock.TIMED_OUT
    except KeyboardInterrupt:
        reason = clock.INTERRUPTED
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


@contextmanager
def _progress(box: CommandBox) -> Iterator[None]:
    with report.progress_line() as line:
        if line is not None:
            box.on_run = clock.now_and_then(
                lambda: line(f"{box.runs:,} runs, {box.equivalence_queries:,} rules tried")
            )
        yield
