"""`satdnf explain`: learn which combinations of options make a command fail."""

import os
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from satdnf.cli import flags
from satdnf.cli.common import Exit, print_json, say
from satdnf.errors import InputError

if TYPE_CHECKING:
    from satdnf.blackbox.explaining.explanation import CitedTerm, Explanation

_WIDTH = 100
_TESTED_KEYS = "samples", "error_bound", "confidence", "distribution"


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
    outputs: flags.Outputs = None,
    seed: flags.Seed = 0,
    timeout: flags.Timeout = None,
    max_queries: flags.MaxQueries = None,
    as_json: flags.Json = False,
) -> None:
    """Learn which combinations of options make a command fail.

    {} stands for the options that are on, as separate arguments; no shell is involved. By default
    a run is true when the command exits non-zero.

    \b
    Example:
      satdnf explain --options flags.txt --log runs.log -- gcc {} -c main.c -o /dev/null
    """
    from satdnf.api.explain import explain
    from satdnf.blackbox.explaining.explanation import FIRST_FOUND
    from satdnf.cli import report
    from satdnf.cli.progress import progress_line

    report.check_outputs(outputs, [options, *command, log])
    if log is not None and os.path.realpath(log) in map(os.path.realpath, outputs or ()):
        raise InputError(f"{log}: the log and the output need a file each")
    with progress_line() as progress:
        result = explain(
            command,
            options,
            exit_status=exit_status,
            match=match,
            slower_than=slower_than,
            run_timeout=run_timeout,
            skip_status=skip_status,
            first=first,
            example=example,
            log=log,
            moved=moved,
            jobs=jobs,
            scheduler=scheduler,
            tries=tries,
            votes=votes,
            error_bound=error_bound,
            confidence=confidence,
            exhaustive=exhaustive,
            algorithm=algorithm,
            seed=seed,
            timeout=timeout,
            max_queries=max_queries,
            progress=progress,
            notify=say,
        )
    try:
        report.save_outputs(result, outputs)
    finally:
        if as_json:
            print_json(report.summary(result) | _details(result))
        else:
            _show(result, None if first and result.rule else report.headline(result))
    raise typer.Exit(Exit.DONE if result.reason == FIRST_FOUND else Exit.after(result.reason))


def _show(result: "Explanation", headline: str | None) -> None:
    print(result.text, end="\n\n")
    if headline is not None:
        print(headline)
    print(textwrap.fill(result.evidence, _WIDTH))
    if result.note is not None:
        say(result.note)


def _details(result: "Explanation") -> dict[str, object]:
    """The keys that `--json` has beyond those of `satdnf learn`."""
    tested = None
    if result.tested is not None:
        tested = {key: getattr(result.tested, key) for key in _TESTED_KEYS}
        tested |= {"pairs": result.pairs, "coverage": result.coverage}
    return {
        "rule": _entries(result.rule),
        "passes_if": _entries(result.passes_if),
        "causes": _entries(result.causes),
        "tested": tested,
        "runs": result.runs,
        "logged_runs": result.logged_runs,
        "skipped_runs": result.skipped_runs,
        "skipped_share": round(result.skipped_share, 4),
        "only_answer": result.only_answer,
    }


def _entries(terms: "list[CitedTerm] | None") -> list[dict[str, object]] | None:
    if terms is None:
        return None
    return [
        {"on": found.on, "off": found.off, "command": found.command}
        | ({} if found.values is None else {"values": found.values})
        for found in terms
    ]
