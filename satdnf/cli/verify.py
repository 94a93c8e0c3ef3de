"""`satdnf verify`: prove two files equal, or show a point where they differ."""

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from satdnf.cli.common import (
    Cut,
    Exit,
    Given,
    Inputs,
    Json,
    Missing,
    Pick,
    Timeout,
    Values,
    plain,
    print_json,
    say,
)
from satdnf.errors import InputError

_SHOWN_VARIABLES = 200
_FILE = "Any supported file, or - for standard input."


def verify(
    left: Annotated[str, typer.Argument(metavar="LEFT", help=_FILE)],
    right: Annotated[str, typer.Argument(metavar="RIGHT", help=_FILE)],
    function: Pick = None,
    implies: Annotated[
        bool, typer.Option("--implies", help="Ask only whether RIGHT is true wherever LEFT is.")
    ] = False,
    given: Given = None,
    by_position: Annotated[
        bool,
        typer.Option("--by-position", help="Match variables and outputs in order, not by name."),
    ] = False,
    inputs: Inputs = None,
    margin: Annotated[
        float | None,
        typer.Option(
            metavar="E", help="Leave out points where a score is within E of its threshold."
        ),
    ] = None,
    values: Values = None,
    missing: Missing = False,
    cut: Cut = None,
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
    Examples:
      satdnf verify learned.json circuit.aig --function carry --proof proofs
      satdnf verify encoding.cnf constraint.opb --inputs 1-16
      satdnf verify model.txt exported.onnx --values float32 --margin 1e-4
      satdnf verify policy.rule model.json --implies
    """
    start = time.monotonic()
    from satdnf import clock
    from satdnf.cli.comparing import compare_files
    from satdnf.cli.reading import alarm, time_left
    from satdnf.compare.frame import Settings

    if [left, right, given].count("-") > 1:
        raise InputError("standard input can be only one of the files")
    settings = Settings(implies, None, by_position, margin, values, missing, cut)
    report: dict[str, Any] = {"status": "unknown", "outputs": 0, "dont_cares": False}
    try:
        with clock.time_limit(time_left(timeout, start)), alarm():
            compare_files((left, right), function, inputs, given, settings, proof, report)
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
    statuses = {"different": Exit.DIFFERENT, "unknown": Exit.UNDECIDED}
    raise typer.Exit(statuses.get(report["status"], Exit.DONE))


def _print(report: dict[str, Any], left: str, right: str) -> None:
    where = f" in output {plain(report['output'])}" if report.get("output") else ""
    cares = " on the care set" * report["dont_cares"]
    if report["status"] == "unknown":
        print(f"unknown{where}: {report['reason']}")
    elif report["status"] == "different":
        scores = report.get("scores", (None, None))
        sides = (
            f"{plain(name)} is {str(report[key]).lower()}" + _score(score)
            for name, key, score in zip((left, right), ("left", "right"), scores)
        )
        print(f"different{where}{cares}: {' and '.join(sides)} at")
        print(f"  {plain(report.get('row') or _point(report))}")
        if "encoding" in report:
            encoding = left if report["encoding"] == "left" else right
            print(f"the encoding {plain(encoding)} wrongly {report['fault']} it")
    else:
        count = report["outputs"]
        print(f"{report['status']}{cares}" + f" (all {count} outputs)" * (count > 1))
        for fact in report["covers"].split("; ") if report["covers"] else ():
            print(f"  {plain(fact)}")
    if report.get("note"):
        say(report["note"])


def _score(score: float | None) -> str:
    return "" if score is None else f" (score {score:.9g})"


def _point(report: dict[str, Any]) -> str:
    from satdnf.cli.report import show_term

    literals, rest = report["counterexample"], ""
    if len(literals) > _SHOWN_VARIABLES:
        literals, rest = [x for x in literals if x > 0], ", with every other variable false"
    if not literals:
        return "the point with every variable false"
    return show_term(literals, report["names"]) + rest
