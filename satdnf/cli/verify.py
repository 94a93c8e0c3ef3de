"""`satdnf verify`: prove two files equal, or show a point where they differ."""

import os
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from satdnf.cli.common import Exit, Json, Pick, Timeout, plain, print_json
from satdnf.errors import InputError

if TYPE_CHECKING:
    from satdnf.functions import Function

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
    from satdnf import clock
    from satdnf.cli.reading import alarm

    if left == right == "-":
        raise InputError("standard input can be only one of the two files")
    start = time.monotonic()
    report: dict[str, Any] = {"status": "unknown", "outputs": 0, "dont_cares": False}
    try:
        with clock.time_limit(timeout), alarm():
            _compare_files(left, right, function, proof, report)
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


def _compare_files(
    left: str, right: str, function: str | None, proof: Path | None, report: dict[str, Any]
) -> None:
    """Fill in the report. It says "equivalent" only once every pair of outputs is proved."""
    from satdnf.alignment import aligned, paired
    from satdnf.cli.common import say
    from satdnf.cli.reading import warn
    from satdnf.conversion import has_dont_cares
    from satdnf.formats import read
    from satdnf.functions import Point
    from satdnf.verdicts import Counterexample, Unknown
    from satdnf.verification import compare, proof_folder

    documents = read(left), read(right)
    warn(*documents)
    pairs = paired(*documents, function)
    folder = None if proof is None else proof_folder(proof, [left, right])
    for index, pair in enumerate(pairs):
        try:
            first, second = aligned(*pair)
        except InputError as error:
            raise InputError(f"{left} and {right}: {error}") from None
        if index == 0 and (change := _widening(pair, first)):
            say(f"warning: {change}")
        report["dont_cares"] |= has_dont_cares(first) or has_dont_cares(second)
        prefix = f"{folder}{os.sep}" + f"output-{index}-" * (len(pairs) > 1)
        verdict = compare(first, second, None if folder is None else prefix)
        if not verdict:
            report["output"] = first.name or second.name or (str(index) if pairs[1:] else None)
        if isinstance(verdict, Unknown):
            report["reason"] = verdict.reason
            return
        if isinstance(verdict, Counterexample):
            point = Point.of(verdict.point, first.variables)
            values = {"left": first(point), "right": second(point), "names": first.names}
            report |= {"status": "different", "counterexample": point.literals(), **values}
            return
        report["outputs"] += 1
    report["status"] = "equivalent"


def _widening(pair: tuple["Function", "Function"], common: "Function") -> str | None:
    if pair[0].variables == pair[1].variables == common.variables:
        return None
    return (
        f"the files have {pair[0].variables:,} and {pair[1].variables:,} variables; they are"
        f" compared over {common.variables:,}, and each ignores those that it lacks"
    )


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
