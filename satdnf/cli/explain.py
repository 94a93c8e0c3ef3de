"""`satdnf explain`: learn which combinations of options make a command fail."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from satdnf.cli.common import Exit, Json, MaxQueries, Outputs, Seed, Timeout, say
from satdnf.errors import InputError


def _flag(metavar: str, text: str, **settings: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, **settings)


def explain(
    command: Annotated[
        list[str],
        typer.Argument(metavar="COMMAND", help="After --: the program, with {} for its options."),
    ],
    options: Annotated[Path, _flag("FILE", "One option per line, or a .toml file with values.")],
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
    skip_status: Annotated[
        list[int] | None, _flag("N", "A run that exits with N says nothing. May be repeated.")
    ] = None,
    first: Annotated[
        bool, typer.Option("--first", help="Stop at one minimal failing command.")
    ] = False,
    example: Annotated[
        list[str] | None, _flag("OPTIONS", "Options known to fail together. May be repeated.")
    ] = None,
    log: Annotated[Path | None, _flag("FILE", "Keep each answer here, and resume from it.")] = None,
    moved: Annotated[
        bool, typer.Option("--moved", help="The log is of this program, from another folder.")
    ] = False,
    jobs: Annotated[int, _flag("N", "Runs at a time on this machine.", min=1, max=1024)] = 1,
    scheduler: Annotated[str | None, _flag("ADDRESS", "Run on a Dask cluster's workers.")] = None,
    tries: Annotated[int, _flag("N", "For a bug that shows sometimes: any of N runs counts.")] = 1,
    votes: Annotated[int, _flag("N", "For a noisy command, take the majority of N runs.")] = 1,
    error_bound: Annotated[float, _flag("SHARE", "The error that testing must rule out.")] = 0.01,
    confidence: Annotated[float, _flag("P", "The confidence in that bound.")] = 0.95,
    exhaustive: Annotated[int, _flag("N", "Run every combination, if at most 2^N.")] = 12,
    algorithm: Annotated[str, _flag("winnow|cover|paper", "The learner.")] = "winnow",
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
    from satdnf.blackbox.commands import workers
    from satdnf.blackbox.commands.command import Command
    from satdnf.blackbox.commands.criterion import Criterion
    from satdnf.blackbox.explaining.command_box import CommandBox
    from satdnf.blackbox.explaining.options_file import read_options
    from satdnf.cli import explain_search, explanation, report
    from satdnf.learning import check_settings

    if scheduler is not None and jobs != 1:
        raise InputError("--jobs cannot go with --scheduler: the workers' threads set the pace")
    check_settings(algorithm, max_queries)
    if moved and log is None:
        raise InputError("--moved needs the --log that has moved")
    skipped = tuple(skip_status or ())
    criterion = Criterion(tuple(exit_status or ()), match, slower_than, run_timeout, skipped)
    listed = read_options(options)
    for warning in listed.warnings:
        say(f"warning: {warning}")
    runner = Command(tuple(command), listed.words, criterion)
    examples = [listed.example(text) for text in example or ()]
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
        if box.logged_runs:
            unsure = "" if box.log_names_its_folder else ", which does not say in what folder"
            say(f"resuming from {report.counted(box.logged_runs, 'run')} in {log}{unsure}")
        if first:
            result = explain_search.first_cause(box, algorithm, max_queries)
        else:
            spare = pool.size if votes == tries == 1 else 1  # repeats keep the workers busy
            result = explain_search.whole_rule(box, algorithm, seed, max_queries, spare)
    try:
        report.save_outputs(result, outputs)
    finally:
        explanation.show(result, box, first, as_json)
    done = result.reason == explain_search.FIRST_FOUND
    raise typer.Exit(Exit.DONE if done else report.exit_status(result))
