"""`satdnf why` and `satdnf counterfactual`, which print an answer for each row as it comes."""

import math
import time
from collections.abc import Iterable
from itertools import starmap
from typing import Annotated, Any, NamedTuple

import typer

from satdnf import clock
from satdnf.answers import Counterfactual, Reason
from satdnf.cli import flags
from satdnf.cli.common import Exit, plain, print_json, seconds_since
from satdnf.cli.progress import progress_line
from satdnf.cli.streams import reader_has_left
from satdnf.errors import collected_warnings, counted


class _RowAnswer(NamedTuple):
    """The answer as `text` and as `keys` for `--json`. `stopped` says why it is not final."""

    line: int
    text: str
    keys: dict[str, Any]
    stopped: str | None
    assumptions: tuple[str, ...]


def _print_answers(
    answers: Iterable[_RowAnswer], final: str, claim: str, as_json: bool, start: float
) -> Exit:
    """`final` is the JSON status if no answer stopped early. `claim` heads the assumptions."""
    status, rows, assumptions = Exit.DONE, [], dict[str, None]()
    with collected_warnings() as warnings, progress_line("Ctrl-C gives the answers so far") as show:
        try:
            for count, answer in enumerate(answers, 1):
                assumptions |= dict.fromkeys(answer.assumptions)
                if as_json:
                    rows.append({"line": answer.line} | answer.keys)
                else:
                    print(plain(f"line {answer.line} {answer.text}"))
                if answer.stopped == clock.INTERRUPTED:
                    raise KeyboardInterrupt
                status = Exit.UNDECIDED if answer.stopped else status
                if reader_has_left():
                    break
                if show:
                    show(f"{count:,} rows answered")
        except KeyboardInterrupt:
            status = Exit.INTERRUPTED
    if as_json:
        report: dict[str, object] = {
            "status": final if status is Exit.DONE else "unknown",
            "rows": rows,
        }
        report |= {"assumptions": [*assumptions], "warnings": warnings}
        print_json(report | {"seconds": seconds_since(start)})
    elif assumptions:
        print(claim)
        for fact in assumptions:
            print(plain(f"  {fact}"))
    return status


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
    answers = starmap(_of_reason, asking.reasons(model, rows, background, options))
    raise typer.Exit(
        _print_answers(answers, final, "each rule forces its prediction", as_json, start)
    )


def _of_reason(line: int, reason: Reason) -> _RowAnswer:
    text = f"gets {reason.prediction} because {reason.rule}"
    if reason.covers is not None:
        text += f" (covers {counted(reason.covers, 'row')})"
    if reason.stopped:
        text += f" ({reason.stopped}: it may have more tests than it needs)"
    names = "prediction", "features", "rule", "minimal", "covers", "notes"
    keys = {name: getattr(reason, name) for name in names}
    return _RowAnswer(
        line, "; ".join([text, *reason.notes]), keys, reason.stopped, reason.assumptions
    )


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
    answers = starmap(
        _of_counterfactual, asking.counterfactuals(model, rows, costs, up, down, options)
    )
    raise typer.Exit(
        _print_answers(answers, "exact", "each bound on the cost is proved", as_json, start)
    )


def _of_counterfactual(line: int, found: Counterfactual) -> _RowAnswer:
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
    return _RowAnswer(line, "; ".join([text, *found.notes]), keys, found.stopped, found.assumptions)
