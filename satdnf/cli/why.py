"""`satdnf why`: for each row, tests that force its prediction."""

import time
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
    plain,
    print_json,
)


def why(
    model: Annotated[
        str, typer.Argument(metavar="MODEL", help="A trained model, or any Boolean function.")
    ],
    rows: Annotated[str, typer.Option(metavar="FILE.csv", help="The rows to explain.")],
    function: Pick = None,
    given: Given = None,
    values: Values = None,
    missing: Missing = False,
    integers: Integers = None,
    cut: Cut = None,
    probability: Probability = None,
    confirm: Confirm = False,
    timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The time limit for each row.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Find the tests that force each row's prediction.

    They hold at the row, the other features do not matter, and no feature can be left out.

    \b
    Example:
      satdnf why model.json --rows applicants.csv
    """
    start = time.monotonic()
    from satdnf import clock
    from satdnf.api.questions import why_rows
    from satdnf.errors import collected_warnings

    options: dict[str, Any] = {"function": function, "given": given, "confirm": confirm}
    options |= {"values": values, "missing": missing, "integers": integers}
    found: list[dict[str, Any]] = []
    assumptions: dict[str, None] = {}
    status = Exit.DONE
    with collected_warnings() as warnings:
        reasons = why_rows(model, rows, timeout, cut=cut, probability=probability, **options)
        try:
            for line, reason in reasons:
                assumptions |= dict.fromkeys(reason.assumptions)
                if as_json:
                    keys = "prediction", "features", "rule", "minimal"
                    found.append({"line": line} | {key: getattr(reason, key) for key in keys})
                else:
                    remark = f" ({reason.stopped}: it may have more tests than it needs)"
                    text = f"line {line} gets {reason.prediction} because {reason.rule}"
                    print(plain(text + remark * (not reason.minimal)))
                if reason.stopped == clock.INTERRUPTED:
                    raise KeyboardInterrupt
                status = status if reason.minimal else Exit.UNDECIDED
        except KeyboardInterrupt:
            status = Exit.INTERRUPTED
    if as_json:
        report = {"status": "minimal" if status is Exit.DONE else "unknown", "rows": found}
        seconds = round(time.monotonic() - start, 3)
        print_json(
            report | {"assumptions": [*assumptions], "warnings": warnings, "seconds": seconds}
        )
    elif assumptions:
        print("each rule forces its prediction")
        for fact in assumptions:
            print(plain(f"  {fact}"))
    raise typer.Exit(status)
