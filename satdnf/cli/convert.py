"""`satdnf convert`: the same function in another format."""

import time
from pathlib import Path
from typing import Annotated

import typer

from satdnf.cli import flags
from satdnf.cli.common import Exit, say


def convert(
    source: Annotated[str, typer.Argument(metavar="IN", help=flags.ANY_FILE)],
    target: Annotated[
        Path,
        typer.Argument(
            metavar="OUT",
            help="A .rule, .dnf, .cnf, .pla, .csv, .json or .opb file; add .gz, .bz2 or .xz.",
        ),
    ],
    function: flags.Pick = None,
    timeout: flags.Timeout = None,
    on_set: Annotated[
        bool, typer.Option("--on-set", help="Drop the don't-cares, which only tables hold.")
    ] = False,
    plain: flags.Plain = False,
    inputs: flags.Inputs = None,
    values: flags.Values = None,
    missing: flags.Missing = False,
    integers: flags.Integers = None,
    cut: flags.Cut = None,
    probability: flags.Probability = None,
) -> None:
    """Write a function in another format.

    OUT's extension names the format. Only the tables, .pla and .csv, hold several outputs; for the
    others, pick one. A trained model is written as a threshold function (.json) whose variables
    are its tests.

    \b
    Example:
      satdnf convert adder.aig carry.dnf --function carry
    """
    start = time.monotonic()
    from satdnf.api.convert import convert
    from satdnf.cli.limits import limited
    from satdnf.cli.progress import progress_line

    try:
        with progress_line("Ctrl-C stops"), limited(timeout, start):
            convert(
                source,
                target,
                function=function,
                on_set=on_set,
                plain=plain,
                inputs=inputs,
                values=values,
                missing=missing,
                integers=integers,
                cut=cut,
                probability=probability,
            )
    except TimeoutError as stop:
        say(str(stop))
        raise typer.Exit(Exit.UNDECIDED) from None
