"""`satdnf simplify`: the fewest terms, or all prime implicants."""

import time
from typing import TYPE_CHECKING, Annotated

import typer

from satdnf.cli import flags
from satdnf.cli.common import Exit, plain, print_json, say
from satdnf.errors import counted

if TYPE_CHECKING:
    from satdnf.api.simplify import Simplified
    from satdnf.functions import Function

_SHOWN_TERMS = 20  # of a DNF that is also saved


def simplify(
    file: flags.File,
    outputs: flags.Outputs = None,
    all_primes: Annotated[
        bool, typer.Option("--all-primes", help="Give every prime implicant, not the fewest.")
    ] = False,
    function: flags.Pick = None,
    given: flags.Given = None,
    on_set: Annotated[
        bool, typer.Option("--on-set", help="Do not use the file's don't-cares.")
    ] = False,
    inputs: flags.Inputs = None,
    values: flags.Values = None,
    missing: flags.Missing = False,
    integers: flags.Integers = None,
    effort: Annotated[
        float, typer.Option(metavar="FACTOR", help="Search this many times as long for a proof.")
    ] = 1,
    timeout: flags.Timeout = None,
    as_json: flags.Json = False,
) -> None:
    """Find a DNF with the fewest terms, or all prime implicants.

    The last line says whether the DNF is proved smallest, or else gives a lower bound. A time limit
    or Ctrl-C gives the best DNF so far.

    \b
    Example:
      satdnf simplify table.csv -o short.rule
    """
    start = time.monotonic()
    from satdnf import clock
    from satdnf.api import simplify as api
    from satdnf.api.convert import save
    from satdnf.cli.limits import limited
    from satdnf.cli.report import check_outputs

    check_outputs(outputs, [file, given])
    options = api.FunctionOptions(function, given, inputs, on_set, values, missing, integers)
    try:
        with limited(timeout, start):
            if all_primes and not (outputs or as_json):
                _print_primes(*api.target_of(file, options))
                return
            result = api.simplify(file, **options._asdict(), all_primes=all_primes, effort=effort)
    except (TimeoutError, clock.OutOfTime):
        say(f"{clock.TIMED_OUT} before {'all primes were' if all_primes else 'a DNF was'} found")
        raise typer.Exit(Exit.UNDECIDED) from None
    try:
        for path in outputs or ():
            save(result.dnf, path)
    finally:  # a file that cannot be written must not cost the user the result
        if as_json:
            print_json(_summary(result))
        else:
            _print(result, all_primes, whole=not outputs)
    raise typer.Exit(Exit.after(result.reason))


def _print_primes(function: "Function", care: "Function | None") -> None:
    """Each as soon as it is found, since there may be too many to wait for."""
    from satdnf.formats.rules.phrases import Phrases
    from satdnf.minimise import prime_implicants

    phrases, count = Phrases(function.names), 0
    for count, prime in enumerate(prime_implicants(function, care), 1):
        print("or" if count > 1 else "  ", plain(phrases.term(prime)))
    if not count:
        print("   false")
    print(counted(count, "prime implicant"))


def _print(result: "Simplified", all_primes: bool, whole: bool) -> None:
    from satdnf.cli.report import print_rule

    dnf, count = result.dnf, len(result.dnf.terms)
    print_rule(dnf, result.missing, None if whole else _SHOWN_TERMS)
    size = f"{counted(count, 'term')}, {counted(sum(map(len, dnf.terms)), 'literal')}"
    if all_primes:
        print(counted(count, "prime implicant"))
    elif result.minimum:
        print(f"proved smallest: {size}")
    else:
        why = f" ({result.reason})" if result.reason else ""
        print(f"not proved smallest{why}: {size}; every DNF has at least {result.lower_bound:,}")


def _summary(result: "Simplified") -> dict[str, object]:
    dnf = result.dnf
    return {
        "variables": dnf.variables,
        "terms": len(dnf.terms),
        "literals": sum(map(len, dnf.terms)),
        "minimum": result.minimum,
        "lower_bound": result.lower_bound,
        "dnf": dnf.terms,
        "names": dnf.names,
        "reason": result.reason,
    }
