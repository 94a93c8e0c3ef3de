"""`satdnf counterfactual`: for each row, the cheapest change that gives another class."""

import math
import time
from itertools import starmap
from typing import Annotated

import typer

from satdnf.answers import Counterfactual
from satdnf.cli import flags
from satdnf.cli.row_answers import RowAnswer, print_answers


def counterfactual(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A trained model's file.")],
    rows: Annotated[str, typer.Option(metavar="FILE.csv", help="The rows to change.")],
    costs: Annotated[
        str,
        typer.Option(
            metavar="NAME=PRICE,...",
            help="The features that may change. A price is for one unit, or for another category.",
        ),
    ],
    only_up: Annotated[
        list[str] | None, typer.Option(metavar="NAMES", help="These features may not fall.")
    ] = None,
    only_down: Annotated[
        list[str] | None, typer.Option(metavar="NAMES", help="These features may not rise.")
    ] = None,
    function: Annotated[
        str | None, typer.Option(metavar="CLASS", help="The class to reach, if not any other.")
    ] = None,
    given: flags.Given = None,
    values: flags.Values = None,
    missing: flags.Missing = False,
    integers: flags.Integers = None,
    cut: flags.Cut = None,
    probability: flags.Probability = None,
    confirm: flags.Confirm = False,
    timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The time limit for each row.")
    ] = None,
    as_json: flags.Json = False,
) -> None:
    """Find the cheapest change that alters each row's class.

    The change is proved to be the cheapest, or it is proved that there is none.

    \b
    Example:
      satdnf counterfactual model.json --rows declined.csv --costs income=1,debt=2 --only-up income
    """
    start = time.monotonic()
    from satdnf.api import asking

    options = asking.QuestionOptions(
        function=function,
        given=given,
        values=values,
        missing=missing,
        integers=integers,
        cut=cut,
        probability=probability,
        confirm=confirm,
        timeout=timeout,
    )
    up, down = ",".join(only_up or ()), ",".join(only_down or ())
    answers = starmap(_answer, asking.counterfactuals(model, rows, costs, up, down, options))
    raise typer.Exit(
        print_answers(answers, "exact", "each bound on the cost is proved", as_json, start)
    )


def _answer(line: int, found: Counterfactual) -> RowAnswer:
    from satdnf.cli.verdict_text import values_text

    if found.assignment is None:
        outcome = "no allowed change will do" if found.exact else "no change was found"
        text = f"gets {found.prediction}, and {outcome}"
    elif found.changes:
        text = f"gets {found.prediction}, but {found.becomes} at {values_text(found.changes)}"
        text += f", for a cost of {found.cost:.6g}"
    else:
        text = f"gets {found.becomes} as it is"
    if not found.exact:
        text += f" ({found.stopped}; none costs less than {found.bound:.6g})"
    names = "prediction", "becomes", "assignment", "changes", "exact", "confirmed", "notes"
    keys = {name: getattr(found, name) for name in names}
    costs = {"cost": found.cost, "bound": found.bound}
    keys |= {name: None if cost == math.inf else cost for name, cost in costs.items()}
    return RowAnswer(line, "; ".join([text, *found.notes]), keys, found.stopped, found.assumptions)
