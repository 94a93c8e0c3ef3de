"""`satdnf convert`: the same function in another format."""

from pathlib import Path
from typing import Annotated

import typer

from satdnf.cli.common import Pick, say
from satdnf.errors import InputError


def convert(
    source: Annotated[
        str, typer.Argument(metavar="IN", help="Any supported file, or - for standard input.")
    ],
    target: Annotated[
        Path,
        typer.Argument(
            metavar="OUT", help="A .dnf, .cnf, .pla, .json or .opb file; add .gz, .bz2 or .xz."
        ),
    ],
    function: Pick = None,
    on_set: Annotated[
        bool, typer.Option("--on-set", help="Drop the don't-cares, which only .pla can hold.")
    ] = False,
    plain: Annotated[
        bool,
        typer.Option("--plain", help="In .opb, expand counted literals over unnegated variables."),
    ] = False,
) -> None:
    """Write a function in the format of OUT's extension, over the same variables.

    Only .pla holds several outputs; for the others, pick one.

    \b
    Example:
      satdnf convert adder.aig carry.dnf --function carry
    """
    from satdnf.conversion import fitted, has_dont_cares
    from satdnf.formats import check_writable, extension_of, read, save

    check_writable(target, [source])
    extension = extension_of(target)
    document = read(source)
    for warning in document.warnings:
        say(f"warning: {warning}")
    every = extension == ".pla" and function is None and document.outputs
    results = []
    for index in range(len(document.outputs)) if every else [document.index(function)]:
        output = document.outputs[index]
        place = document.source
        if len(document.outputs) > 1:
            place += f": output {output.name or index}"
        care = None if on_set else output.care
        if care is not None and extension != ".pla":
            if has_dont_cares(output):
                cause = f"{extension} cannot hold its don't-cares; write .pla, or give --on-set"
                raise InputError(f"{place}: {cause}")
            care = None
        try:
            results.append(fitted(output.labelled(output.names, output.name, care), extension))
        except InputError as error:
            raise InputError(f"{place}: cannot convert to {extension}: {error}") from None
    save(results, target, plain)
