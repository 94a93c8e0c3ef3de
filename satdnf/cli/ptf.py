"""`satdnf ptf`: a DNF as a Chebyshev polynomial threshold function."""

import math
from typing import Annotated

import typer

from satdnf.cli import flags
from satdnf.cli.common import print_json
from satdnf.errors import InputError


def ptf(
    formula: Annotated[
        str,
        typer.Argument(metavar="FORMULA", help="A DIMACS DNF or a PLA, or - for standard input."),
    ],
    outputs: flags.Outputs = None,
    function: flags.Pick = None,
    stems: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A DNF whose terms are valid stems, one for each term."),
    ] = None,
    plain: flags.Plain = False,
    as_json: flags.Json = False,
) -> None:
    """Build a DNF's Chebyshev threshold function.

    All its weights are exact integers. .json keeps the compact form. .opb
    expands it into monomials, or refuses if they are too many.

    \b
    Example:
      satdnf ptf f.dnf -o p.json -o p.opb
    """
    from satdnf.api.ptf import ptf
    from satdnf.formats import check_writable, extension_of, kind, save
    from satdnf.formats.integers import format_integer

    # Only .opb can refuse later on. It goes first, so that a refusal leaves no file behind.
    paths = sorted(outputs or (), key=lambda path: extension_of(path) != ".opb")
    for path in paths:
        check_writable(path, [formula] if stems is None else [formula, stems])
        if kind(path) == "cnf":
            raise InputError(f"{path}: ptf does not write .cnf; use .json or .opb")
    result = ptf(formula, function=function, stems=stems)
    source = result.formula
    for path in paths:
        on_set = source.labelled(source.names, source.name)
        save(result.function if kind(path) == "threshold" else on_set, path, plain)

    sizes = {
        "variables": source.variables,
        "terms": len(result.function.features),
        "degree": result.degree,
        "expanded_degree": result.expanded_degree,
    }
    integers = {
        "denominator": result.denominator,
        "threshold": result.function.threshold,
        "total_weight": result.total_weight,
        "margin": result.margin,
    }
    if as_json:
        print_json(sizes | {name: format_integer(value) for name, value in integers.items()})
        return
    for name, value in (sizes | integers).items():
        shown = value if value < 10**30 else f"about 2^{math.log2(value):.1f}"
        print(f"{name.replace('_', ' ')}: {shown}")
