"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ANY_FILE = "Any supported file, or - for standard input."

File = Annotated[str, typer.Argument(metavar="FILE", help=ANY_FILE)]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "-o",
        "--output",
        metavar="FILE",
        help="Write the rule (.rule, .dnf, .cnf, .pla) or the threshold function (.json, .opb)."
        " May be repeated.",
    ),
]
Pick = Annotated[
    str | None,
    typer.Option(
        "--function", metavar="NAME_OR_INDEX", help="The output to use; indices count from 0."
    ),
]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same result.")]
Timeout = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop after this long, with exit status 3.")
]
MaxQueries = Annotated[
    int | None,
    typer.Option(metavar="N", min=0, help="Stop after this many queries of both kinds together."),
]
Plain = Annotated[
    bool, typer.Option("--plain", help="In .opb, expand counted literals over unnegated variables.")
]
Given = Annotated[
    str | None, typer.Option(metavar="FILE", help="Only the points where this file is true count.")
]
ByPosition = Annotated[
    bool, typer.Option("--by-position", help="Match variables and outputs in order, not by name.")
]
Inputs = Annotated[
    str | None,
    typer.Option(
        metavar="LIST|declared",
        help="A CNF's inputs, such as 1-5,9, or those of its `c ind` lines; the rest is auxiliary.",
    ),
]
Values = Annotated[
    str | None,
    typer.Option(
        metavar="float64|float32|boolean",
        help="The values that a model's features take: float64, or boolean against a Boolean file.",
    ),
]
Missing = Annotated[bool, typer.Option("--missing", help="A model's features may also be missing.")]
Cut = Annotated[
    float | None,
    typer.Option(metavar="C", help="A regressor is true where it predicts at least C."),
]
Probability = Annotated[
    float | None,
    typer.Option(
        metavar="P", help="A classifier is true where its second class has at least probability P."
    ),
]
Integers = Annotated[
    str | None,
    typer.Option(metavar="NAMES", help="These features, with commas between, are whole numbers."),
]
Confirm = Annotated[
    bool,
    typer.Option("--confirm", help="Put model files to their own libraries, where installed."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
