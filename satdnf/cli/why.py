"""`satdnf why`: for each row, tests that force its prediction."""

import time
from typing import Annotated

import typer

from satdnf.answers import Reason
from satdnf.cli import flags
from satdnf.cli.row_answers import RowAnswer, print_answers
from satdnf.errors import counted


def why(
    model: Annotated[
        str, typer.Argument(metavar="MODEL", help="A trained model, or any Boolean function.")
    ],
    rows: Annotated[str, typer.Option(metavar="FILE.csv", help="The rows to explain.")],
    background: Annotated[
        str | None,
        typer.Option(metavar="DATA.csv", help="Find rules that cover many of these rows."),
    ] = None,
    function: flags.Pick = None,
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
    """Find the tests that force each row's prediction.

    They hold at the row, the other features do not matter, and no feature can be left out.

    \b
    Examples:
      satdnf why model.json --rows applicants.csv
      satdnf why model.json --rows declined.csv --background applicants.csv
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
    final = "minimal" if background is None else "proved"
    answers = (_answer(*found) for found in asking.reasons(model, rows, background, options))
    raise typer.Exit(
        print_answers(answers, final, "each rule forces its prediction", as_json, start)
    )


def _answer(line: int, reason: Reason) -> RowAnswer:
    text = f"gets {reason.prediction} because {reason.rule}"
    if reason.covers is not None:
        text += f" (covers {counted(reason.covers, 'row')})"
    if reason.stopped:
        text += f" ({reason.stopped}: it may have more tests than it needs)"
    names = "prediction", "features", "rule", "minimal", "covers", "notes"
    keys = {name: getattr(reason, name) for name in names}
    return RowAnswer(
        line, "; ".join([text, *reason.notes]), keys, reason.stopped, reason.assumptions
    )
