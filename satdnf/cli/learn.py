"""`satdnf learn`: learn the function in a file from queries alone."""

import time
from typing import TYPE_CHECKING, Annotated, Any

import typer

from satdnf.cli.common import (
    Cut,
    Exit,
    Given,
    Inputs,
    Json,
    MaxQueries,
    Missing,
    Outputs,
    Pick,
    Seed,
    Timeout,
    Values,
    plain,
    print_json,
    say,
)
from satdnf.errors import InputError

if TYPE_CHECKING:
    from satdnf.result import Result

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
            help="Whichever of DNF, CNF and threshold is short; LearnDNF as printed; or a DNF.",
        ),
    ] = "winnow",
    function: Pick = None,
    given: Given = None,
    dont_cares: Annotated[
        bool, typer.Option("--dont-cares", help="Use the file's free points to shorten the rule.")
    ] = False,
    inputs: Inputs = None,
    values: Values = None,
    missing: Missing = False,
    cut: Cut = None,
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

    The rule is printed as a DNF, a CNF or a threshold, whichever is shortest. A limit or Ctrl-C
    gives the best hypothesis so far.

    \b
    Example:
      satdnf learn f.dnf -o f.rule -o threshold.json
    """
    start = time.monotonic()
    from satdnf import clock
    from satdnf.api import learn as api
    from satdnf.api.inputs import condition, opened
    from satdnf.cli import report
    from satdnf.cli.limits import alarm, time_left
    from satdnf.conversion import has_dont_cares

    if target == given == "-":
        raise InputError("standard input can be read only once")
    report.check_outputs(outputs, [target, *([] if given is None else [given])])
    settings: dict[str, Any] = {"algorithm": algorithm, "policy": policy, "seed": seed}
    settings |= {"dont_cares": dont_cares, "values": values, "missing": missing, "cut": cut}
    with clock.time_limit(time_left(timeout, start)):
        try:
            with alarm():
                chosen = opened([target], ["the target"], inputs)[0].document.pick(function)
                settings["given"] = condition(given)
            ignored = not dont_cares and has_dont_cares(chosen)
        except clock.OutOfTime:
            say(f"{clock.TIMED_OUT} while reading {target}")
            if as_json:
                print_json(_unread(algorithm, timeout))
            raise typer.Exit(Exit.UNDECIDED) from None
        if ignored:
            say("the target has don't-cares; its on-set is learned (--dont-cares would use them)")
        with report.progress_line() as progress:
            result = api.learn(chosen, max_queries=max_queries, progress=progress, **settings)
        try:
            report.save_outputs(result, outputs)
        finally:  # a file that cannot be written must not cost the user the result
            if as_json:
                print_json(report.summary(result))
            else:
                _print(result, whole=not outputs, missing=missing)
    raise typer.Exit(report.exit_status(result))


def _unread(algorithm: str, seconds: float | None) -> dict[str, object]:
    from satdnf import clock

    unknown = dict.fromkeys(["variables", "terms", "dnf", "form", "cnf", "names", "note"])
    counts = {"membership_queries": 0, "equivalence_queries": 0, "seconds": seconds}
    facts = {"status": "incomplete", "algorithm": algorithm, "reason": clock.TIMED_OUT}
    return {**facts, **counts, **unknown}


def _print(result: "Result", whole: bool, missing: bool) -> None:
    """A long rule is cut short if it is also saved, or is not even finished."""
    from satdnf.cli import report
    from satdnf.cli.rule_text import rule_lines

    most = None if whole and result.status != "incomplete" else _SHOWN_TERMS
    for line in rule_lines(result.shortest, most, missing):
        print(plain(line))
    print(report.headline(result))
    if result.note is not None:
        say(result.note)
