"""`satdnf convert`: the same function in another format."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from satdnf.cli.common import Cut, Exit, Inputs, Missing, Pick, Plain, Timeout, Values, say
from satdnf.errors import InputError

if TYPE_CHECKING:
    from satdnf.formats import Document
    from satdnf.functions import Function


def convert(
    source: Annotated[
        str, typer.Argument(metavar="IN", help="Any supported file, or - for standard input.")
    ],
    target: Annotated[
        Path,
        typer.Argument(
            metavar="OUT",
            help="A .rule, .dnf, .cnf, .pla, .json or .opb file; add .gz, .bz2 or .xz.",
        ),
    ],
    function: Pick = None,
    timeout: Timeout = None,
    on_set: Annotated[
        bool, typer.Option("--on-set", help="Drop the don't-cares, which only .pla can hold.")
    ] = False,
    plain: Plain = False,
    inputs: Inputs = None,
    values: Values = None,
    missing: Missing = False,
    cut: Cut = None,
) -> None:
    """Write a function in the format of OUT's extension, over the same variables.

    Only .pla holds several outputs; for the others, pick one. A trained model is written as a
    threshold function (.json) whose variables are its tests.

    \b
    Example:
      satdnf convert adder.aig carry.dnf --function carry
    """
    from satdnf import clock
    from satdnf.cli.reading import read_in_time
    from satdnf.compare.target import learning_target
    from satdnf.formats import Document, check_writable, extension_of, save
    from satdnf.models.loading import model_in

    check_writable(target, [source])
    extension = extension_of(target)
    try:
        with clock.time_limit(timeout):
            document = read_in_time(source, inputs)
            if model_in(document):
                chosen = document.pick(function)
                tests, _ = learning_target(chosen, values=values, missing=missing, cut=cut)
                document, function = Document.of(tests, document.source, document.format, []), None
            every = extension == ".pla" and function is None and document.outputs
            indices = range(len(document.outputs)) if every else [document.index(function)]
            save([_converted(document, i, extension, on_set) for i in indices], target, plain)
    except clock.OutOfTime:
        say(f"{clock.TIMED_OUT}; {target} was not written")
        raise typer.Exit(Exit.UNDECIDED) from None


def _converted(document: "Document", index: int, extension: str, on_set: bool) -> "Function":
    from satdnf.conversion import fitted, has_dont_cares

    output = document.outputs[index]
    place = document.source
    if len(document.outputs) > 1:
        place += f": output {output.name or index}"
    if not on_set and extension != ".pla" and has_dont_cares(output):
        cause = f"{extension} cannot hold its don't-cares; write .pla, or give --on-set"
        raise InputError(f"{place}: {cause}")
    if on_set or extension != ".pla":
        output = output.labelled(output.names, output.name)
    try:
        return fitted(output, extension)
    except InputError as error:
        raise InputError(f"{place}: cannot convert to {extension}: {error}") from None
