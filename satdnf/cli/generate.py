"""`satdnf generate`: a seeded random DNF."""

from pathlib import Path
from typing import Annotated

import typer

from satdnf.cli import flags


def generate(
    family: Annotated[str, typer.Argument(metavar="FAMILY", help="One of the seven above.")],
    n: Annotated[int, typer.Option("-n", metavar="N", help="The number of variables.")],
    k: Annotated[int, typer.Option("-k", metavar="K", help="The number of terms.")],
    w: Annotated[int, typer.Option("-w", metavar="W", help="The width of a term.")],
    seed: flags.Seed = 0,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="A .dnf, .pla, .json or .opb file. Without it, DIMACS goes to standard output.",
        ),
    ] = None,
) -> None:
    """Make a DNF of K terms over N variables, with random signs.

    \b
    Families:
      random   each term has W variables
      mixed    the terms' widths are log-uniform from 3 to W
      tribes   the terms have W variables each and share none
      core     each term has the same W-4 literals, plus 4 of 2K further variables
      overlap  each term has W of the same 2W literals
      list     term i negates selectors 1..i-1, asserts selector i, and adds W literals
      checks   each 12 terms share W-3 literals, and say that a parity check fails

    \b
    Example:
      satdnf generate random -n 1000 -k 32 -w 20 --seed 1 -o f.dnf
    """
    from satdnf import families
    from satdnf.formats import check_writable, render, save

    if output is not None:
        check_writable(output)
    formula = families.generate(family, n, k, w, seed)
    if output is None:
        print(render(formula, ".dnf"), end="")
    else:
        save(formula, output)
