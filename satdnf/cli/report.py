"""Showing and saving a rule, and the learning run that found it."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from satdnf import clock
from satdnf.cli.common import plain, say
from satdnf.conversion import fitted
from satdnf.errors import InputError, counted
from satdnf.formats import check_writable, kind, save
from satdnf.functions import CNF, DNF, Function, Threshold
from satdnf.result import Result, rule_lines

_LEAST_SECONDS = 0.5  # for deriving a CNF after the time limit


def check_outputs(outputs: Iterable[Path] | None, inputs: Sequence[Path | str | None]) -> None:
    """Refuse before the work begins. An input that was not given is None."""
    for path in outputs or ():
        check_writable(path, filter(None, inputs))


def save_outputs(result: Result, outputs: Iterable[Path] | None) -> None:
    """Write every file that can be written, and only then raise the first error."""
    errors = []
    for path in outputs or ():
        function = _for_file(result, path)
        if function is None:
            instead, form = _free_name(path), kind(path).upper()
            say(f"{path}: there is no {form} to write; the threshold function goes to {instead}")
            path, function = instead, result.hypothesis
        try:
            save(function, path)
        except InputError as error:
            errors.append(error)
    if errors:
        raise errors[0]


def _for_file(result: Result, path: Path) -> Function | None:
    wanted = kind(path)
    if wanted == "dnf":
        return result.dnf
    if wanted == "cnf":
        return result.cnf or _derived_cnf(result)
    return result.shortest if wanted == "rule" or result.form == "cnf" else result.hypothesis


def _derived_cnf(result: Result) -> Function | None:
    """The learner gives a CNF only where that is short. One that is asked for may be long."""
    try:
        with clock.own_limit(max(clock.remaining(), _LEAST_SECONDS)):
            return fitted(result.dnf or result.hypothesis, ".cnf")
    except (InputError, clock.OutOfTime, KeyboardInterrupt):
        return None


def _free_name(path: Path) -> Path:
    free, number = path.with_name(f"{path.name}.json"), 1
    while free.exists():
        number += 1
        free = path.with_name(f"{path.name}.{number}.json")
    return free


def summary(result: Result) -> dict[str, object]:
    """The keys of `--json`. All are always there, null where they do not apply."""
    dnf = result.dnf
    return {
        "status": result.status,
        "algorithm": result.algorithm,
        "variables": result.variables,
        "membership_queries": result.membership_queries,
        "equivalence_queries": result.equivalence_queries,
        "terms": None if dnf is None else len(dnf.terms),
        "seconds": round(result.seconds, 3),
        "dnf": None if dnf is None else dnf.terms,
        "form": result.form,
        "cnf": None if result.cnf is None else result.cnf.clauses,
        "names": result.hypothesis.names,
        "reason": result.reason,
        "note": result.note,
    }


def print_rule(rule: DNF | CNF | Threshold, missing: bool, most: int | None) -> int:
    """Print a rule, or with `most` only so many of its terms or clauses.

    Returns how many of those were printed as part of another's line, in a range or a list.
    """
    if isinstance(rule, Threshold):
        for line in rule_lines(rule, missing):
            print(plain(line))
        return 0
    rows = rule.terms if isinstance(rule, DNF) else rule.clauses
    shown = rows[:most]
    lines = list(rule_lines(rule.unchecked(rule.variables, shown).labelled(rule.names), missing))
    for line in lines:
        print(plain(line))
    if more := len(rows) - len(shown):
        word, noun = ("or", "more term") if isinstance(rule, DNF) else ("and", "more clause")
        print(word, counted(more, noun))
    return max(0, len(shown) - len(lines))


def headline(result: Result, joined: int = 0) -> str:
    """`joined` is what `print_rule` returned."""
    status = result.status if result.reason is None else f"{result.status} ({result.reason})"
    rule, size = result.shortest, "a threshold function"
    if isinstance(rule, DNF):
        size = counted(len(rule.terms), "term")
    elif isinstance(rule, CNF):
        size = counted(len(rule.clauses), "clause")
    if joined:
        size += f" ({joined:,} of them joined to others as ranges or lists)"
    return (
        f"{status}: {size} over {counted(result.variables, 'variable')}, from"
        f" {result.membership_queries:,} membership and {result.equivalence_queries:,}"
        f" equivalence queries ({result.algorithm}, {result.seconds:.2f} s)"
    )
