"""A function as a rule that people can read, and that reads back as the same function."""

from collections.abc import Iterable, Iterator, Sequence

from satdnf.formats.rules import gates, thresholds
from satdnf.formats.rules.phrases import Phrases
from satdnf.formats.rules.variables import declarations
from satdnf.functions import CNF, DNF, Circuit, Constraints, Function, Threshold
from satdnf.functions.rewriting import complement


def lines(function: Function) -> Iterator[str]:
    """The rule, with a line for each term of a DNF and each clause of a CNF."""
    definitions, rule = _parts(function)
    yield from definitions
    yield from rule


def file_lines(function: Function) -> Iterator[str]:
    """The rule with all its variables declared, in parentheses so that a cut file is noticed."""
    definitions, rule = _parts(function)
    yield from declarations(function)
    yield from definitions
    yield "("
    yield from rule
    yield ")"


def _parts(function: Function) -> tuple[Sequence[str], Iterable[str]]:
    phrases = Phrases(function.names)
    if isinstance(function, Circuit):
        definitions, operator, operands = gates.written(function, phrases)
        return definitions, listed(operator, operands)
    if isinstance(function, DNF):
        return (), listed("or", map(phrases.term, function.terms))
    if isinstance(function, CNF):
        return (), listed("and", map(phrases.clause, function.clauses))
    if isinstance(function, Threshold):
        return (), listed(*thresholds.written(function, phrases))
    if isinstance(function, Constraints):
        return (), listed("and", _constraints(function.parts, phrases))
    raise TypeError(f"a {type(function).__name__} cannot be written as a rule")


def _constraints(parts: Sequence[Threshold], phrases: Phrases) -> Iterator[str]:
    place = 0
    while place < len(parts):
        part = parts[place]
        place += 1
        if place < len(parts) and parts[place].threshold == -part.threshold:
            both = complement(parts[place]).features == part.features
            if both and (equation := thresholds.equation(part, phrases)):
                yield equation
                place += 1
                continue
        operator, operands = thresholds.written(part, phrases)
        if operator == "and" or len(operands) == 1:
            yield from operands
        else:
            yield f"({' or '.join(operands)})" if operands else "false"


def listed(operator: str, operands: Iterable[str]) -> Iterator[str]:
    lead = " " * len(operator)
    for operand in operands:
        yield from f"{lead} {operand}".split("\n")
        lead = operator
    if lead != operator:
        yield f"{lead} {'true' if operator == 'and' else 'false'}"
