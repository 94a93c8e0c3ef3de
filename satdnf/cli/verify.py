"""`satdnf verify`: prove two files equal, or show a point where they differ."""

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from satdnf.cli.common import Exit, Json, Pick, Timeout, plain, print_json
from satdnf.errors import InputError

_SHOWN_VARIABLES = 200
_FILE = "Any supported file, or - for standard input."


def verify(
    left: Annotated[str, typer.Argument(metavar="LEFT", help=_FILE)],
    right: Annotated[str, typer.Argument(metavar="RIGHT", help=_FILE)],
    function: Pick = None,
    timeout: Timeout = None,
    proof: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write each UNSAT claim as a CNF with its DRAT proof."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Prove that two files hold the same function, or find a point where they differ.

    Variables and outputs are matched by name where both files name them, else by position.

    \b
    Example:
      satdnf verify learned.json circuit.aig --function carry --proof proofs
    """
    start = time.monotonic()
    from satdnf import clock
    from satdnf.cli.comparing import compare_files
    from satdnf.cli.reading import alarm, time_left

    if left == right == "-":
        raise InputError("standard input can be only one of the two files")
    report: dict[str, Any] = {"status": "unknown", "outputs": 0, "dont_cares": False}
    try:
        with clock.time_limit(time_left(timeout, start)), alarm():
            compare_files(left, right, function, proof, report)
    except clock.OutOfTime:
        report |= {"status": "unknown", "reason": clock.TIMED_OUT}
    except KeyboardInterrupt:
        report |= {"status": "unknown", "reason": clock.INTERRUPTED}
    if as_json:
        print_json(report | {"seconds": round(time.monotonic() - start, 3)})
    else:
        _print(report, left, right)
    if report.get("reason") == clock.INTERRUPTED:
        raise typer.Exit(Exit.INTERRUPTED)
    statuses = {"equivalent": Exit.DONE, "different": Exit.DIFFERENT, "unknown": Exit.UNDECIDED}
    raise typer.Exit(statuses[report["status"]])


def _print(report: dict[str, Any], left: str, right: str) -> None:
    from satdnf.cli.report import show_term

    where = f" in output {plain(report['output'])}" if report.get("output") else ""
    cares = " on the care set" * report["dont_cares"]
    if report["status"] == "equivalent":
        print(
            f"equivalent{cares}" + f" (all {report['outputs']} outputs)" * (report["outputs"] > 1)
        )
    elif report["status"] == "unknown":
        print(f"unknown{where}: {report['reason']}")
    else:
        sides = (
            f"{plain(n)} is {str(report[k]).lower()}" for n, k in ((left, "left"), (right, "right"))
        )
        print(f"different{where}{cares}: {' and '.join(sides)} at")
        literals, rest = report["counterexample"], ""
        if len(literals) > _SHOWN_VARIABLES:
            literals, rest = [x for x in literals if x > 0], ", with every other variable false"
        shown = show_term(literals, report["names"]) if literals else None
        print(f"  {shown}{rest}" if shown else "  the point with every variable false")
