"""A learned rule as `learn` prints it."""

from collections.abc import Iterator
from dataclasses import replace

from satdnf.cli.report import counted
from satdnf.formats import rules
from satdnf.functions import CNF, DNF, Term, Threshold
from satdnf.functions.predicates import Predicate

_OPPOSITES = {"<=": ">", "<": ">=", ">=": "<", ">": "<="}


def rule_lines(rule: DNF | CNF | Threshold, most: int | None, missing: bool) -> Iterator[str]:
    """At most `most` terms or clauses. Unless values may be `missing`, no comparison is negated."""
    if isinstance(rule, Threshold):
        yield from rules.lines(rule)
        return
    rows = rule.terms if isinstance(rule, DNF) else rule.clauses
    shown, names = list(rows[:most]), rule.names
    if names is not None and not missing:
        shown, names = _turned(shown, names)
    yield from rules.lines(
        type(rule)(len(names) if names else rule.variables, shown).labelled(names)
    )
    if len(shown) < len(rows):
        word, noun = ("or", "more term") if isinstance(rule, DNF) else ("and", "more clause")
        yield f"{word} {counted(len(rows) - len(shown), noun)}"


def _turned(rows: list[Term], names: tuple[str, ...]) -> tuple[list[Term], tuple[str, ...]]:
    """`age > 30` in place of `not age <= 30`, with further variables for such tests."""
    if any(name.startswith("missing(") for name in names):
        return rows, names
    numbers = {name: number for number, name in enumerate(names, 1)}
    more, turned = [], {}
    for literal in sorted({x for row in rows for x in row if x < 0}):
        test = Predicate.of(names[-literal - 1])
        if test is not None and test.operator in _OPPOSITES:
            name = replace(test, operator=_OPPOSITES[test.operator]).name
            if name not in numbers:
                more.append(name)
            turned[literal] = numbers.setdefault(name, len(names) + len(more))
    return [tuple(turned.get(x, x) for x in row) for row in rows], (*names, *more)
