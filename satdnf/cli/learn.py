"""`satdnf learn`: learn the function in a file from queries alone."""

import time
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from satdnf.cli import flags
from satdnf.cli.common import Exit, plain, print_json, say

if TYPE_CHECKING:
    from satdnf.api.oracle import Policy
    from satdnf.result import Form, Result

_SHOWN_TERMS = 100


def learn(
    target: Annotated[str, typer.Argument(metavar="TARGET", help=flags.ANY_FILE)],
    outputs: flags.Outputs = None,
    algorithm: Annotated[
        str,
        typer.Option(
            metavar="winnow|paper|cover",
            help="Whichever of DNF, CNF and threshold is short; LearnDNF as printed; or a DNF.",
        ),
    ] = "winnow",
    form: Annotated[
        str | None,
        typer.Option(metavar="dnf|cnf|threshold", help="Let winnow look for only this form."),
    ] = None,
    parameters: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Set constants of paper, such as degree=2,replay=false."),
    ] = None,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the run's events as JSON lines.")
    ] = None,
    certificate: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the final equivalence, with a proof for VeriPB."),
    ] = None,
    function: flags.Pick = None,
    given: flags.Given = None,
    dont_cares: Annotated[
        bool, typer.Option("--dont-cares", help="Use the file's free points to shorten the rule.")
    ] = False,
    inputs: flags.Inputs = None,
    values: flags.Values = None,
    missing: flags.Missing = False,
    integers: flags.Integers = None,
    cut: flags.Cut = None,
    probability: flags.Probability = None,
    confirm: flags.Confirm = False,
    seed: flags.Seed = 0,
    timeout: flags.Timeout = None,
    max_queries: flags.MaxQueries = None,
    policy: Annotated[
        str,
        typer.Option(
            metavar="fastest|random|adversarial|uniform",
            help="How the oracle picks a counterexample.",
        ),
    ] = "fastest",
    as_json: flags.Json = False,
) -> None:
    """Learn a file's function from queries, and prove it.

    The rule is printed as a DNF, a CNF or a threshold, whichever is shortest. A limit or Ctrl-C
    gives the best hypothesis so far.

    \b
    Example:
      satdnf learn f.dnf -o f.rule -o threshold.json
    """
    start = time.monotonic()
    from satdnf import clock
    from satdnf.api import learn as api
    from satdnf.api.trace import check_trace
    from satdnf.cli import report
    from satdnf.cli.count import count_keys
    from satdnf.cli.limits import alarm, time_left
    from satdnf.cli.progress import progress_line

    report.check_outputs(outputs, [target, given])
    if trace is not None:
        check_trace(trace, outputs or ())
    with clock.time_limit(time_left(timeout, start)):
        with progress_line() as show, ExitStack() as reading:

            def progress(text: str) -> None:
                reading.close()  # the files are read, and the rest looks at the clock by itself
                if show is not None:
                    show(text)

            reading.enter_context(alarm())
            result = api.learn(
                target,
                function=function,
                inputs=inputs,
                given=given,
                dont_cares=dont_cares,
                values=values,
                missing=missing,
                integers=integers,
                cut=cut,
                probability=probability,
                confirm=confirm,
                algorithm=algorithm,
                form=cast("Form | None", form),
                parameters=parameters,
                policy=cast("Policy", policy),
                seed=seed,
                max_queries=max_queries,
                progress=progress,
                trace=trace,
                certificate=certificate,
            )
        summary = report.summary(result) | {"certified": result.certified}
        summary["error"] = None if result.error is None else count_keys(result.error)
        if result.note == api.UNREAD:
            say(f"{clock.TIMED_OUT} while reading {target}")
            if as_json:
                print_json(summary | {"variables": None, "form": None, "note": None})
            raise typer.Exit(Exit.UNDECIDED)
        try:
            report.save_outputs(result, outputs)
        finally:  # a file that cannot be written must not cost the user the result
            if as_json:
                print_json(summary)
            else:
                _print(result, whole=not outputs)
                if result.certified:
                    print(plain(f"the certificate is in {certificate}"))
    raise typer.Exit(Exit.after(result.reason))


def _print(result: "Result", whole: bool) -> None:
    """A long rule is cut short if it is also saved, or is not even finished."""
    from satdnf.cli import report

    most = None if whole and result.status != "incomplete" else _SHOWN_TERMS
    joined = report.print_rule(result.shortest, result.missing, most)
    print(report.headline(result, joined))
    if result.error is not None:
        say(f"the rule's error: {result.error}")
    if result.note is not None:
        say(result.note)
