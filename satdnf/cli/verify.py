"""`satdnf verify`: prove two files equal, or show a point where they differ."""

import time
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from satdnf.cli import flags
from satdnf.cli.common import Exit, plain, print_json, say, seconds_since
from satdnf.errors import InputError


def verify(
    left: Annotated[str, typer.Argument(metavar="LEFT", help=flags.ANY_FILE)],
    right: Annotated[str, typer.Argument(metavar="RIGHT", help=flags.ANY_FILE)],
    function: flags.Pick = None,
    implies: Annotated[
        bool, typer.Option("--implies", help="Ask only whether RIGHT is true wherever LEFT is.")
    ] = False,
    given: flags.Given = None,
    by_position: flags.ByPosition = False,
    inputs: flags.Inputs = None,
    margin: Annotated[
        float | None,
        typer.Option(
            metavar="E", help="Leave out points where a score is within E of its threshold."
        ),
    ] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="E", help="Ask whether two models' numbers are within E of each other."
        ),
    ] = None,
    up_to_rounding: Annotated[
        bool, typer.Option("--up-to-rounding", help="Excuse what a model's export only rounds.")
    ] = False,
    values: flags.Values = None,
    missing: flags.Missing = False,
    integers: flags.Integers = None,
    cut: flags.Cut = None,
    probability: flags.Probability = None,
    rows: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Try these rows first, and list those that differ."),
    ] = None,
    confirm: flags.Confirm = False,
    timeout: flags.Timeout = None,
    proof: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write each UNSAT claim as a CNF with its DRAT proof."),
    ] = None,
    certificate: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write each claim as OPB, with a proof for VeriPB."),
    ] = None,
    as_json: flags.Json = False,
) -> None:
    """Prove two files equal, or show where they differ.

    Variables and outputs are matched by name where both files name them, else by position.

    \b
    Examples:
      satdnf verify learned.json circuit.aig --function carry --certificate proofs
      satdnf verify encoding.cnf constraint.opb --inputs 1-16
      satdnf verify model.txt exported.onnx --up-to-rounding
      satdnf verify policy.rule model.json --implies
    """
    start = time.monotonic()
    from satdnf import clock
    from satdnf.api import verify as api
    from satdnf.cli import verdict_text
    from satdnf.cli.limits import limited
    from satdnf.cli.progress import progress_line
    from satdnf.verdicts import Unknown

    if implies and tolerance is not None:
        raise InputError("--tolerance compares numbers, and does not go with --implies")
    ask = api.implies if implies else partial(api.verify, tolerance=tolerance)
    try:
        with progress_line("Ctrl-C stops the search"), limited(timeout, start):
            verdict = ask(
                left,
                right,
                function=function,
                given=given,
                by_position=by_position,
                inputs=inputs,
                margin=margin,
                up_to_rounding=up_to_rounding,
                values=values,
                missing=missing,
                integers=integers,
                cut=cut,
                probability=probability,
                rows=rows,
                confirm=confirm,
                proof=proof,
                certificate=certificate,
            )
    except clock.OutOfTime:
        verdict = Unknown(clock.TIMED_OUT)
    if as_json:
        print_json(verdict_text.keys(verdict, implies) | {"seconds": seconds_since(start)})
    else:
        for line in verdict_text.lines(verdict, implies, (left, right)):
            print(plain(line))
        if verdict.certified:
            print(plain(f"the certificate is in {certificate}"))
        for note in verdict.notes:
            if note not in verdict.warnings:
                say(note)
    if isinstance(verdict, Unknown):
        raise typer.Exit(Exit.after(verdict.reason))
    raise typer.Exit(Exit.DONE if verdict else Exit.DIFFERENT)
