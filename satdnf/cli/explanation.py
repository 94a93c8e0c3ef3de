"""What `satdnf explain` prints: the rule in the options' names, and how far to trust it."""

import textwrap
from collections.abc import Iterator, Sequence

from satdnf.blackbox.command import quote
from satdnf.blackbox.command_box import CommandBox
from satdnf.cli import report
from satdnf.cli.common import print_json, say
from satdnf.functions import DNF, Point, Term
from satdnf.learners.result import Result

_WIDTH = 100
_TESTED_KEYS = "samples", "error_bound", "confidence", "distribution"

Cited = tuple[Term, Point | None]
"""A term, and a run that showed it."""


def show(result: Result, box: CommandBox, as_json: bool) -> None:
    terms = None if result.dnf is None else _cited(result.dnf, box)
    if as_json:
        print_json(report.summary(result) | _details(result, terms, box))
        return
    for line in _rule(result, terms, box):
        print(line)
    print()
    print(report.headline(result))
    logged = f", and {box.logged_runs:,} from the log" if box.logged_runs else ""
    print(
        textwrap.fill(
            f"{report.counted(box.runs, 'run')}{logged}. {_evidence(result)}".strip(), _WIDTH
        )
    )
    if result.note is not None:
        say(result.note)


def _cited(rule: DNF, box: CommandBox) -> list[Cited]:
    """The shortest terms first, whatever the order in which they were found."""
    cited = zip(rule.terms, box.reproductions(rule))
    return sorted(cited, key=lambda pair: (len(pair[0]), sorted(map(abs, pair[0])), pair[0]))


def _details(result: Result, terms: Sequence[Cited] | None, box: CommandBox) -> dict[str, object]:
    command = box.command
    tested = None
    if result.tested is not None:
        tested = {key: getattr(result.tested, key) for key in _TESTED_KEYS}
    rule = [
        {
            "on": [command.options[x - 1] for x in term if x > 0],
            "off": [command.options[-x - 1] for x in term if x < 0],
            "command": None if point is None else command.arguments(point),
        }
        for term, point in terms or ()
    ]
    return {
        "rule": None if terms is None else rule,
        "tested": tested,
        "runs": box.runs,
        "logged_runs": box.logged_runs,
        "only_answer": box.only_answer,
    }


def _rule(result: Result, terms: Sequence[Cited] | None, box: CommandBox) -> Iterator[str]:
    command = box.command
    test = command.criterion
    if box.only_answer is False:
        yield f"No run was true: none of the combinations tried is one where the command {test}."
        if result.status == "tested":
            yield "A rare one may still exist. If you know one, pass it with --example."
    elif box.only_answer:
        yield f"Every run was true: the command {test} with each combination that was tried."
        yield "If that is a surprise, run it yourself and read its output:"
        yield f"  $ {command.line(box.simplest_run)}"
    elif terms is None:
        yield "There is no list of terms; -o FILE.json saves the rule as a threshold function."
    elif not terms:
        yield "No rule yet."
    else:
        unsure = "So far, and untested, the" if result.status == "incomplete" else "The"
        yield f"{unsure} command {test} when{' any of these holds' * (len(terms) > 1)}:"
        names = [quote(option) for option in command.options]
        for term, point in terms:
            yield ""
            yield f"  {report.show_term(term, names)}"
            yield "    (no run has shown this)" if point is None else f"    $ {command.line(point)}"


def _evidence(result: Result) -> str:
    if result.status == "proved":
        return f"All {report.counted(2**result.variables, 'combination')} were checked."
    if (test := result.tested) is None:
        return ""
    return (
        f"The rule is not certain, but it passed {test.samples:,} random combinations: with"
        f" {_percent(test.confidence)} confidence, it is wrong on at most"
        f" {_percent(test.error_bound)} of those drawn like this: {test.distribution}."
    )


def _percent(share: float) -> str:
    return f"{100 * share:.12g}%"
