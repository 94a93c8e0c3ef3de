"""`satdnf learn`: learn the function in a file from queries alone."""

import time
from typing import TYPE_CHECKING, Annotated, Any

import typer

from satdnf.cli.common import Exit, Json, MaxQueries, Outputs, Pick, Seed, Timeout, print_json, say

if TYPE_CHECKING:
    from satdnf.learners.result import Result

_SHOWN_TERMS = 100


def learn(
    target: Annotated[
        str, typer.Argument(metavar="TARGET", help="Any supported file, or - for standard input.")
    ],
    outputs: Outputs = None,
    algorithm: Annotated[
        str,
        typer.Option(
            metavar="winnow|paper|cover",
            help="LearnDNF with cheap steps first, LearnDNF as printed, or the stem search alone.",
        ),
    ] = "winnow",
    function: Pick = None,
    seed: Seed = 0,
    timeout: Timeout = None,
    max_queries: MaxQueries = None,
    policy: Annotated[
        str,
        typer.Option(
            metavar="fastest|random|adversarial", help="How the oracle picks a counterexample."
        ),
    ] = "fastest",
    as_json: Json = False,
) -> None:
    """Learn a file's function from queries alone, and prove the result.

    The rule is printed as a short DNF. A limit or Ctrl-C gives the best hypothesis so far.

    \b
    Example:
      satdnf learn f.dnf -o rule.dnf -o threshold.json
    """
    start = time.monotonic()
    from satdnf import clock, learning
    from satdnf.cli import report
    from satdnf.cli.reading import read_in_time, time_left

    report.check_outputs(outputs, [target])
    settings: dict[str, Any] = {"algorithm": algorithm, "policy": policy, "seed": seed}
    with clock.time_limit(time_left(timeout, start)):
        try:
            chosen = read_in_time(target).pick(function)
        except clock.OutOfTime:
            say(f"{clock.TIMED_OUT} while reading {target}")
            if as_json:
                print_json(_unread(algorithm, timeout))
            raise typer.Exit(Exit.UNDECIDED) from None
        if chosen.care is not None:
            say("the target has don't-cares; its on-set is learned")
        with report.progress_line() as progress:
            result = learning.learn(chosen, max_queries=max_queries, progress=progress, **settings)
    try:
        report.save_outputs(result, outputs)
    finally:  # a file that cannot be written must not cost the user the result
        if as_json:
            print_json(report.summary(result))
        else:
            _print(result, whole=not outputs)
    raise typer.Exit(report.exit_status(result))


def _unread(algorithm: str, seconds: float | None) -> dict[str, object]:
    from satdnf import clock

    unknown = dict.fromkeys(["variables", "terms", "dnf", "names", "note"])
    counts = {"membership_queries": 0, "equivalence_queries": 0, "seconds": seconds}
    facts = {"status": "incomplete", "algorithm": algorithm, "reason": clock.TIMED_OUT}
    return {**facts, **counts, **unknown}


def _print(result: "Result", whole: bool) -> None:
    """A long rule is cut short if it is also saved, or is not even finished."""
    from satdnf.cli import report

    if result.dnf is not None:
        terms = result.dnf.terms
        shown = terms if whole and result.status != "incomplete" else terms[:_SHOWN_TERMS]
        for index, term in enumerate(shown):
            text = report.show_term(term, result.dnf.names)
            print("or" if index else "  ", f"({text})" if len(term) > 1 else text)
        if len(shown) < len(terms):
            print(f"or {report.counted(len(terms) - len(shown), 'more term')}")
        if not terms:
            print("   false")
    print(report.headline(result))
    if result.note is not None:
        say(result.note)
