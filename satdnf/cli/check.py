"""`satdnf check`: prove a property of one model, or show rows that break it."""

import time
from functools import partial
from typing import Annotated, Any

import typer

from satdnf.cli.common import (
    Confirm,
    Cut,
    Exit,
    Given,
    Integers,
    Json,
    Missing,
    Pick,
    Probability,
    Values,
)
from satdnf.errors import InputError

_EXITS = {"holds": Exit.DONE, "fails": Exit.DIFFERENT, "unknown": Exit.UNDECIDED}


def check(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A trained model's file.")],
    rows: Annotated[
        str | None,
        typer.Option(metavar="FILE.csv", help="Rows that are to keep their predictions."),
    ] = None,
    radius: Annotated[
        str | None,
        typer.Option(metavar="R|NAME=R,...", help="How far all features, or these, may move."),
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
    function: Pick = None,
    given: Given = None,
    values: Values = None,
    missing: Missing = False,
    integers: Integers = None,
    cut: Cut = None,
    probability: Probability = None,
    confirm: Confirm = False,
    timeout: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="The time limit; with --rows it is for each row."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Prove a model robust, monotone, or blind to a feature.

    The exit status is 0 if all holds, 1 if anything fails, and otherwise 3.

    \b
    Examples:
      satdnf check model.json --rows applicants.csv --radius income=5,debt=1
      satdnf check model.json --increasing income --decreasing debt,defaults
      satdnf check model.json --ignores sex
    """
    start = time.monotonic()
    from satdnf import clock
    from satdnf.api import questions as api
    from satdnf.api.inputs import condition, load
    from satdnf.cli.check_report import CheckReport
    from satdnf.cli.limits import limited, time_left
    from satdnf.errors import collected_warnings
    from satdnf.verdicts import Unknown

    if (rows is None) != (radius is None):
        example = "as in --rows data.csv --radius income=5"
        raise InputError(f"--rows and --radius go together, to say how far rows move, {example}")
    if not (rows or increasing or decreasing or ignores):
        raise InputError("say what to check: --rows, --increasing, --decreasing or --ignores")
    if (cut, probability) != (None, None) and not (rows or ignores):
        raise InputError("--cut and --probability go with --rows or --ignores")
    if [model, given, rows].count("-") > 1:
        raise InputError("standard input can be only one of the files")
    report = CheckReport(as_json)
    rising, falling, unseen = (",".join(names or ()) for names in (increasing, decreasing, ignores))
    shared: dict[str, Any] = {"values": values, "missing": missing, "integers": integers}
    border: dict[str, Any] = {"cut": cut, "probability": probability}
    with collected_warnings() as warnings:
        try:
            with limited(None if rows else timeout, start):
                loaded = load(model, function, confirm=confirm)
                shared["given"] = condition(given, confirm)
            if increasing or decreasing:
                shared["timeout"] = time_left(timeout, start)
                report.add("monotone", api.monotone(loaded, rising, falling, **shared))
            if ignores and not report.interrupted:
                shared["timeout"] = time_left(timeout, start)
                report.add("ignores", api.ignores(loaded, unseen, **shared, **border))
            if rows and not report.interrupted:
                shared["timeout"] = timeout
                report.add_rows(partial(api.robust_rows, loaded, rows, radius, **shared, **border))
        except clock.OutOfTime:
            report.add("check", Unknown(clock.TIMED_OUT))
        except KeyboardInterrupt:
            report.add("check", Unknown(clock.INTERRUPTED))
    report.finish(warnings, time.monotonic() - start)
    raise typer.Exit(Exit.INTERRUPTED if report.interrupted else _EXITS[report.status])
