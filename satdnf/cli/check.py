"""`satdnf check`: prove a property of one model, or show rows that break it."""

import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from satdnf.cli import flags
from satdnf.cli.common import (
    Exit,
)
from satdnf.errors import InputError

_EXITS = {"holds": Exit.DONE, "fails": Exit.DIFFERENT, "unknown": Exit.UNDECIDED}


def check(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A trained model's file.")],
    rows: Annotated[
        str | None,
        typer.Option(metavar="FILE.csv", help="Your rows, on which each claim is tried."),
    ] = None,
    radius: Annotated[
        str | None,
        typer.Option(metavar="R|NAME=R,...", help="How far all features, or these, may move."),
    ] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(metavar="E", help="With --radius: a regressor's prediction may move by E."),
    ] = None,
    increasing: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="Raising one of these never lowers the score."),
    ] = None,
    decreasing: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="Raising one of these never raises the score."),
    ] = None,
    ignores: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="Changing only these never changes the prediction."),
    ] = None,
    function: flags.Pick = None,
    given: flags.Given = None,
    values: flags.Values = None,
    missing: flags.Missing = False,
    integers: flags.Integers = None,
    cut: flags.Cut = None,
    probability: flags.Probability = None,
    confirm: flags.Confirm = False,
    timeout: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="The time limit; for --radius it is for each row."),
    ] = None,
    as_json: flags.Json = False,
) -> None:
    """Prove a model robust, monotone, or blind to a feature.

    The exit status is 0 if all holds, 1 if anything fails, and otherwise 3.

    \b
    Examples:
      satdnf check model.json --rows applicants.csv --radius income=5,debt=1
      satdnf check model.json --increasing income --decreasing debt,defaults
      satdnf check model.json --ignores sex --rows applicants.csv
    """
    start = time.monotonic()
    from satdnf import clock
    from satdnf.api import asking
    from satdnf.api.inputs import condition, load
    from satdnf.api.opening import check_standard_input
    from satdnf.cli.check_report import CheckReport
    from satdnf.cli.limits import limited, time_left
    from satdnf.cli.progress import progress_line
    from satdnf.errors import collected_warnings
    from satdnf.verdicts import Unknown

    rising, falling, unseen = (",".join(names or ()) for names in (increasing, decreasing, ignores))
    claims = (radius is not None) + bool(increasing or decreasing) + bool(ignores)
    if (rows is None and radius is not None) or (rows is not None and not claims):
        example = "as in --rows data.csv --radius income=5"
        raise InputError(f"--rows and --radius go together, to say how far rows move, {example}")
    if not claims:
        raise InputError("say what to check: --rows, --increasing, --decreasing or --ignores")
    if (cut, probability) != (None, None) and radius is None and not ignores:
        raise InputError("--cut and --probability go with --rows and --radius, or with --ignores")
    if tolerance is not None and radius is None:
        raise InputError("--tolerance goes with --rows and --radius")
    check_standard_input([model, given, rows])
    report = CheckReport(as_json)
    with (
        collected_warnings() as warnings,
        progress_line("Ctrl-C gives the answers so far") as show,
        _readable_again(rows, claims > 1) as table,
    ):
        try:
            with limited(timeout if radius is None else None, start):
                loaded = load(model, function, confirm=confirm)
                shared = asking.QuestionOptions(
                    given=condition(given, confirm),
                    values=values,
                    missing=missing,
                    integers=integers,
                )
            with_border = replace(shared, cut=cut, probability=probability)
            if increasing or decreasing:
                options = replace(shared, timeout=time_left(timeout, start))
                verdict = asking.monotone_verdict(loaded, rising, falling, table, options)
                report.add("monotone", verdict)
            if ignores and not report.interrupted:
                options = replace(with_border, timeout=time_left(timeout, start))
                report.add("ignores", asking.ignores_verdict(loaded, unseen, table, options))
            if radius is not None and not report.interrupted:
                options = replace(with_border, timeout=timeout)
                done = partial(_show_rows, show)
                report.add_rows(
                    asking.robust_batches(loaded, table, radius, tolerance, options, done)
                )
        except clock.STOPS as stop:
            report.add("check", Unknown(clock.reason(stop)))
    report.finish(warnings, start)
    raise typer.Exit(Exit.INTERRUPTED if report.interrupted else _EXITS[report.status])


def _show_rows(show: Callable[[str], None] | None, done: int) -> None:
    if show:
        show(f"{done:,} rows checked")


@contextmanager
def _readable_again(rows: str | None, is_needed: bool) -> Iterator[str | None]:
    """Each claim reads the rows, and a pipe gives them only once: it is then copied to a file."""
    is_pipe = rows == "-" or (rows is not None and Path(rows).is_fifo())
    if rows is None or not (is_needed and is_pipe):
        yield rows
        return
    with tempfile.TemporaryDirectory(prefix="satdnf-") as folder:
        path = Path(folder, "piped-rows")
        with (
            open(0 if rows == "-" else rows, "rb", closefd=rows != "-") as pipe,
            path.open("wb") as copy,
        ):
            shutil.copyfileobj(pipe, copy)
        yield str(path)
