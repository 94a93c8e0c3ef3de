"""`satdnf range`: the least and the greatest score of a model."""

import time
from dataclasses import asdict
from typing import Annotated

import typer

from satdnf.answers import Extreme
from satdnf.cli import flags
from satdnf.cli.common import Exit, plain, print_json, seconds_since


def score_range(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A trained model's file.")],
    minus: Annotated[
        str | None, typer.Option(metavar="OTHER", help="Take this model's score away.")
    ] = None,
    function: flags.Pick = None,
    given: flags.Given = None,
    values: flags.Values = None,
    missing: flags.Missing = False,
    integers: flags.Integers = None,
    confirm: flags.Confirm = False,
    timeout: flags.Timeout = None,
    as_json: flags.Json = False,
) -> None:
    """Find a model's least and greatest score.

    At a time limit or Ctrl-C, it prints the bounds that it has proved so far.

    \b
    Examples:
      satdnf range model.json
      satdnf range retrained.json --minus model.json --timeout 10
    """
    start = time.monotonic()
    from satdnf.api import asking
    from satdnf.cli.limits import time_left
    from satdnf.cli.progress import progress_line
    from satdnf.cli.verdict_text import values_text
    from satdnf.errors import collected_warnings

    options = asking.QuestionOptions(
        function=function,
        given=given,
        values=values,
        missing=missing,
        integers=integers,
        confirm=confirm,
        timeout=time_left(timeout, start),
    )
    with collected_warnings() as warnings, progress_line("Ctrl-C gives these") as show:

        def so_far(least: Extreme, greatest: Extreme) -> None:
            if show:
                low = f"{least.bound:.4g} to {least.reached:.4g}"
                show(f"least {low}, greatest {greatest.reached:.4g} to {greatest.bound:.4g}")

        found = asking.score_extremes(model, minus, options, so_far if show else None)
    if as_json:
        report = {"status": "exact" if found.exact else "unknown"} | asdict(found)
        print_json(report | {"warnings": warnings, "seconds": seconds_since(start)})
    else:
        for name, end in ("least", found.least), ("greatest", found.greatest):
            of_class = "" if end.output is None else f" for class {end.output}"
            bound = f"no row passes {end.bound:.9g}, and one reaches " * (end.bound != end.reached)
            print(plain(f"{name}: {bound}{end.reached:.9g}{of_class} at"))
            print(plain(f"  {values_text(end.assignment)}"))
        print("exact" if found.exact else f"not exact: {found.stopped}")
        for fact in found.assumptions:
            print(plain(f"  {fact}"))
    raise typer.Exit(Exit.after(found.stopped))
