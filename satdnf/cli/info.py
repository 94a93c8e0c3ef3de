"""`satdnf info`: what a file holds."""

from typing import TYPE_CHECKING, Annotated

import typer

from satdnf.cli.common import Json, plain, print_json, say

if TYPE_CHECKING:
    from satdnf.functions import Function

_NAMES_SHOWN = 20


def info(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="Any supported file, or - for standard input.")
    ],
    as_json: Json = False,
) -> None:
    """Show a file's format, variables and outputs.

    \b
    Example:
      satdnf info adder.pla
    """
    from satdnf.formats import read

    document = read(file)
    for warning in document.warnings:
        say(f"warning: {warning}")
    sizes = [_sizes(output) for output in document.outputs]
    if as_json:
        outputs = [
            {"index": i, "name": output.name, **size, "dont_cares": output.care is not None}
            for i, (output, size) in enumerate(zip(document.outputs, sizes))
        ]
        print_json(
            {
                "format": document.format,
                "variables": document.variables,
                "names": document.names,
                "outputs": outputs,
                "warnings": document.warnings,
            }
        )
        return
    print(f"format: {document.format}")
    print(f"variables: {document.variables}")
    if names := [name for name in document.names or () if name]:
        more = len(names) - _NAMES_SHOWN
        rest = f" and {more} more, which --json lists" if more > 0 else ""
        print(plain(f"names: {', '.join(names[:_NAMES_SHOWN])}{rest}"))
    print(f"outputs: {len(sizes)}")
    for index, (output, size) in enumerate(zip(document.outputs, sizes)):
        facts = [f"{what} {count}" for what, count in size.items()]
        if output.care is not None:
            facts.append("with don't-cares")
        label = f"{index} ({output.name})" if output.name else index
        print(plain(f"  {label}: {', '.join(facts)}"))


def _sizes(function: "Function") -> dict[str, int]:
    from satdnf.functions import CNF, DNF, Circuit, Constraints, Threshold

    if isinstance(function, DNF):
        return {"terms": len(function.terms), "literals": sum(map(len, function.terms))}
    if isinstance(function, CNF):
        return {"clauses": len(function.clauses), "literals": sum(map(len, function.clauses))}
    if isinstance(function, Circuit):
        return {"gates": len(function.cone)}
    if isinstance(function, Threshold):
        return {"features": len(function.features)}
    assert isinstance(function, Constraints)
    features = sum(len(part.features) for part in function.parts)
    return {"inequalities": len(function.parts), "features": features}
