"""`satdnf explain`: learn which combinations of options make a command fail."""

import dataclasses
import functools
import os
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from satdnf.cli.common import Json, MaxQueries, Outputs, Seed, Timeout, say
from satdnf.errors import BlackBoxError, InputError

if TYPE_CHECKING:
    from satdnf.blackbox.command_box import CommandBox
    from satdnf.learners.result import Result

_MOST_ATTEMPTS = 20


def _flag(metavar: str, text: str, **settings: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, **settings)


def explain(
    command: Annotated[
        list[str],
        typer.Argument(metavar="COMMAND", help="After --: the program, with {} for its options."),
    ],
    options: Annotated[Path, _flag("FILE", "One option per line.")],
    exit_status: Annotated[
        list[int] | None, _flag("N", "A run is true if it exits with N. May be repeated.")
    ] = None,
    match: Annotated[
        str | None, _flag("REGEX", "A run is true if a line of its output matches.")
    ] = None,
    slower_than: Annotated[
        float | None, _flag("SECONDS", "A run is true if it lasts this long. It is then killed.")
    ] = None,
    run_timeout: Annotated[
        float | None, _flag("SECONDS", "Kill a run after this long, and give it exit status 124.")
    ] = None,
    example: Annotated[
        list[str] | None, _flag("OPTIONS", "Options known to fail together. May be repeated.")
    ] = None,
    log: Annotated[Path | None, _flag("FILE", "Keep each answer here, and resume from it.")] = None,
    jobs: Annotated[int, _flag("N", "Runs at a time on this machine.", min=1, max=1024)] = 1,
    scheduler: Annotated[str | None, _flag("ADDRESS", "Run on a Dask cluster's workers.")] = None,
    votes: Annotated[int, _flag("N", "For a flaky command, take the majority of N runs.")] = 1,
    error_bound: Annotated[float, _flag("SHARE", "The error that testing must rule out.")] = 0.01,
    confidence: Annotated[float, _flag("P", "The confidence in that bound.")] = 0.95,
    exhaustive: Annotated[int, _flag("N", "With up to N options, run every combination.")] = 12,
    algorithm: Annotated[str, _flag("cover|winnow|paper", "The learner.")] = "cover",
    outputs: Outputs = None,
    seed: Seed = 0,
    timeout: Timeout = None,
    max_queries: MaxQueries = None,
    as_json: Json = False,
) -> None:
    """Learn which combinations of options make a command fail.

    {} stands for the options that are on, as separate arguments; no shell is involved. By default
    a run is true when the command exits non-zero.

    \b
    Example:
      satdnf explain --options flags.txt --log runs.log -- gcc {} -c main.c -o /dev/null
    """
    from satdnf import clock
    from satdnf.blackbox import workers
    from satdnf.blackbox.command import Command, Criterion
    from satdnf.blackbox.command_box import CommandBox
    from satdnf.blackbox.options_file import parse_example, read_options
    from satdnf.cli import explanation, report
    from satdnf.learning import check_settings

    if scheduler is not None and jobs != 1:
        raise InputError("--jobs cannot go with --scheduler: the workers' threads set the pace")
    check_settings(algorithm, max_queries)
    criterion = Criterion(tuple(exit_status or ()), match, slower_than, run_timeout)
    runner = Command(tuple(command), read_options(options), criterion)
    examples = [parse_example(text, runner.options) for text in example or ()]
    report.check_outputs(outputs, [options, *command, *([log] if log else [])])
    if log is not None and os.path.realpath(log) in map(os.path.realpath, outputs or ()):
        raise InputError(f"{log}: the log and the output need a file each")
    with (
        clock.time_limit(timeout),
        workers.local(runner, jobs)
        if scheduler is None
        else workers.cluster(runner, scheduler, say) as pool,
        CommandBox(
            runner,
            examples=examples,
            executor=pool.executor,
            log=log,
            votes=votes,
            error_bound=error_bound,
            confidence=confidence,
            exhaustive=exhaustive,
            seed=seed,
        ) as box,
    ):
        if box.logged_runs:
            say(f"resuming from {box.logged_runs:,} runs in {log}")
        spare = pool.size if votes == 1 else 1  # a vote is already several runs at once
        result = _learn(box, algorithm, seed, max_queries, spare)
    try:
        report.save_outputs(result, outputs)
    finally:
        explanation.show(result, box, as_json)
    raise typer.Exit(report.exit_status(result))


def _learn(
    box: "CommandBox", algorithm: str, seed: int, max_queries: int | None, workers: int
) -> "Result":
    """Learn, and begin anew whenever more votes reverse an answer. The box keeps its runs."""
    from satdnf.blackbox.answers import Overturned
    from satdnf.blackbox.lookahead import Lookahead
    from satdnf.cli import report
    from satdnf.clock import now_and_then
    from satdnf.learning import learn

    learner = functools.partial(learn, algorithm=algorithm, seed=seed)
    start = time.perf_counter()
    with report.progress_line() as line:
        if line is not None:
            box.on_run = now_and_then(
                lambda: line(f"{box.runs:,} runs, {box.equivalence_queries:,} rules tried")
            )
        for _ in range(_MOST_ATTEMPTS):
            spent = box.membership_queries, box.equivalence_queries
            budget = None if max_queries is None else max(0, max_queries - sum(spent))
            try:
                teacher = Lookahead(box, learner, workers)
                result = learner(teacher, max_queries=budget)
            except Overturned as error:
                split = error.split
                continue
            return dataclasses.replace(
                result,
                membership_queries=spent[0] + result.membership_queries,
                equivalence_queries=spent[1] + result.equivalence_queries,
                seconds=time.perf_counter() - start,
            )
    raise BlackBoxError(f"the majority keeps changing, so raise --votes: {split}")
