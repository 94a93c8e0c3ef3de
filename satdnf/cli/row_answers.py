"""Printing an answer for each row as it comes, for `why` and `counterfactual`."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from satdnf import clock
from satdnf.cli.common import Exit, plain, print_json, seconds_since
from satdnf.cli.progress import progress_line
from satdnf.cli.streams import reader_has_left
from satdnf.errors import collected_warnings


class RowAnswer(NamedTuple):
    """The answer as `text` and as `keys` for `--json`. `stopped` says why it is not final."""

    line: int
    text: str
    keys: dict[str, Any]
    stopped: str | None
    assumptions: tuple[str, ...]


def print_answers(
    answers: Iterable[RowAnswer], final: str, claim: str, as_json: bool, start: float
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
