"""`satdnf count` and `satdnf sample`: a file's true points, or those where two files differ."""

import math
import sys
import time
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated

import typer

from satdnf.cli import flags
from satdnf.cli.common import Exit, print_json, say, seconds_since
from satdnf.cli.streams import reader_has_left
from satdnf.errors import InputError

if TYPE_CHECKING:
    from satdnf.counting.result import PointCount
    from satdnf.functions import Function, Point

_LONGEST_NUMBER = 4_300  # digits; Python's own JSON reader refuses more

BooleanFile = Annotated[
    str, typer.Argument(metavar="FILE", help="Any Boolean file, or - for standard input.")
]
DiffersFrom = Annotated[
    str | None,
    typer.Option(metavar="OTHER", help="Take the points where FILE differs from this file."),
]


def count(
    file: BooleanFile,
    differs_from: DiffersFrom = None,
    function: flags.Pick = None,
    given: flags.Given = None,
    by_position: flags.ByPosition = False,
    inputs: flags.Inputs = None,
    weighted: Annotated[
        bool, typer.Option("--weighted", help="Use the weights of a DIMACS file.")
    ] = False,
    epsilon: Annotated[
        float | None,
        typer.Option(metavar="E", help="If need be, estimate to within a factor of 1 + E."),
    ] = None,
    confidence: Annotated[
        float, typer.Option(metavar="P", help="The probability that an estimate is that close.")
    ] = 0.95,
    seed: flags.Seed = 0,
    timeout: flags.Timeout = None,
    as_json: flags.Json = False,
) -> None:
    """Count the true points, or those where two files differ.

    A limit or Ctrl-C gives bounds on their share.

    \b
    Examples:
      satdnf count features.cnf
      satdnf count target.dnf --differs-from learned.json --epsilon 0.05
    """
    start = time.monotonic()
    from satdnf import clock
    from satdnf.api import count as api
    from satdnf.cli.limits import limited
    from satdnf.cli.progress import progress_line

    try:
        with progress_line("Ctrl-C gives bounds"), limited(timeout, start):
            result = api.count(
                file,
                differs_from=differs_from,
                function=function,
                given=given,
                by_position=by_position,
                inputs=inputs,
                weighted=weighted,
                epsilon=epsilon,
                confidence=confidence,
                seed=seed,
            )
    except clock.OutOfTime:
        result = api.uncounted(clock.TIMED_OUT)
    if as_json:
        print_json(count_keys(result) | {"seconds": seconds_since(start)})
    else:
        print(result)
    status = Exit.after(result.reason)
    if status is Exit.UNDECIDED and epsilon is None:
        say("an estimate may be within reach: try --epsilon 0.05")
    raise typer.Exit(status)


def count_keys(result: "PointCount") -> dict[str, object]:
    """The keys of `--json`. All are always there, null where they do not apply."""
    from satdnf.counting.result import as_decimal, rounded

    digits = str(as_decimal(result.points))
    weight: float | str | None = None
    if result.weight is not None:
        fits = not result.weight or sys.float_info.min < result.weight < sys.float_info.max
        weight = float(result.weight) if fits else rounded(result.weight, 17)
    fraction = "/".join(str(as_decimal(part)) for part in result.share.as_integer_ratio())
    return {
        "points": result.points if len(digits) <= _LONGEST_NUMBER else digits,
        "share": float(result.share),
        "fraction": fraction if result.exact else None,
        "exact": result.exact,
        "low": float(result.low) if result.exact else _outward(result.low, -math.inf),
        "high": float(result.high) if result.exact else _outward(result.high, math.inf),
        "variables": result.variables,
        "method": result.method,
        "confidence": result.confidence,
        "reason": result.reason,
        "weight": weight,
        "given_share": None if result.given_share is None else float(result.given_share),
    }


def _outward(bound: Fraction, direction: float) -> float:
    """A float that is still a bound."""
    near = float(bound)
    is_inside = near < bound if direction > 0 else near > bound
    return math.nextafter(near, direction) if is_inside else near


def sample(
    file: BooleanFile,
    number: Annotated[
        int | None, typer.Option("-n", metavar="N", min=0, help="Draw this many points.")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="List all points, each once.")] = False,
    differs_from: DiffersFrom = None,
    function: flags.Pick = None,
    given: flags.Given = None,
    by_position: flags.ByPosition = False,
    inputs: flags.Inputs = None,
    values: Annotated[
        bool,
        typer.Option("--with-output", help="Add FILE's value, which makes the CSV a truth table."),
    ] = False,
    seed: flags.Seed = 0,
    timeout: flags.Timeout = None,
) -> None:
    """Write uniform samples of those points, or all, as CSV.

    The samples are independent and exactly uniform, so a point may come twice. Where that is out of
    reach, the exit status is 3.

    \b
    Examples:
      satdnf sample features.cnf -n 100 > configurations.csv
      satdnf sample old.rule --differs-from new.rule --all
    """
    start = time.monotonic()
    from satdnf import clock
    from satdnf.api import count as api
    from satdnf.cli.limits import alarm, time_left
    from satdnf.cli.progress import progress_line
    from satdnf.counting.drawing import all_points

    if every == (number is not None):
        raise InputError("give either -n N, for that many samples, or --all")
    try:
        with progress_line("Ctrl-C stops"), clock.time_limit(time_left(timeout, start)):
            with alarm():  # which must not ring in the middle of a row
                chosen = api.point_set(file, differs_from, function, given, by_position, inputs)
            if number is None:
                batches = all_points(chosen.region)
            else:
                batches = api.sample_batches(chosen, number, seed)
            _write_csv(batches, chosen.outputs[0], chosen.outputs if values else [])
    except (clock.OutOfTime, TimeoutError) as stop:
        say(f"{str(stop) or clock.TIMED_OUT}; the output is incomplete")
        raise typer.Exit(Exit.UNDECIDED) from None


def _write_csv(
    batches: Iterable[list["Point"]], named: "Function", outputs: Sequence["Function"]
) -> None:
    import csv

    import numpy as np

    from satdnf.counting.evaluation import flags_of
    from satdnf.verdicts import labels

    header = labels(named.names or [""] * named.variables)
    if outputs:  # an empty column sets them apart
        header += ["", *(f.name or f"out{i or ''}" for i, f in enumerate(outputs))]
    csv.writer(sys.stdout, lineterminator="\n").writerow(header)
    for batch in batches:
        cells = np.full((len(batch), 2 * named.variables), ord(","), np.uint8)
        cells[:, ::2] = flags_of([point.bits for point in batch], named.variables)
        cells[:, ::2] += ord("0")
        rows = [row.tobytes().decode() for row in cells[:, :-1]]
        for index, point in enumerate(batch if outputs else ()):
            rows[index] += ",," + ",".join("01"[output.at(point.bits)] for output in outputs)
        print("\n".join(rows))
        if reader_has_left():
            return
