"""The weights of literals in a DIMACS file, in the three spellings that model counters use."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache

from satdnf.errors import InputError, quoted, warn
from satdnf.formats.source import Source
from satdnf.functions.weights import LiteralWeights, WeightPair

_STATED = re.compile(r"p\s++weight\s", re.I)
_LISTED = re.compile(r"weights(?:\s++[-+.]?[0-9][-+0-9.e/]*+){2,}", re.I)
_LITERAL = re.compile(r"[-+]?[0-9]{1,9}")
# At most 400 digits, and an exponent below 10,000: exact arithmetic stays quick.
_NUMBER = re.compile(
    r"[-+]?(?:[0-9]{1,400}/[0-9]{1,400}|[0-9.]{1,400}(?:e[-+]?0*[0-9]{1,4})?)", re.I
)


def literal_weights(
    rows: Sequence[str], comments: Sequence[str], variables: int, source: Source
) -> LiteralWeights | None:
    """From the `w` lines in `rows`, and from comments without their mark. None if there are none.

    `w` lines are probabilities, so an unlisted literal weighs 1/2. With comments it weighs 1.
    """
    lines = [*rows, *(text for text in comments if _STATED.match(text) or _LISTED.fullmatch(text))]
    if not lines:
        return None
    default = Fraction(1, 2) if rows else Fraction(1)
    weights: dict[int, Fraction] = {}
    places: dict[int, str] = {}
    pairs: dict[int, WeightPair] = {}
    line, doubt = "", None
    try:
        for line in lines:
            for literal, weight in _entries(line):
                if not 0 < abs(literal) <= variables:
                    raise InputError(f"{literal} is no literal of the {variables} variables")
                if weight < 0:
                    raise InputError("a weight cannot be negative")
                if weights.setdefault(literal, weight) != weight:
                    raise InputError(f"the literal {literal} has another weight already")
                places[abs(literal)] = line
        for variable, line in places.items():
            pairs[variable] = _pair(variable, weights)
            if not (rows or doubt or {variable, -variable} <= weights.keys()):
                cause = "a literal without a weight gets 1 less the weight of its negation"
                doubt = _located(source, line, cause)
    except InputError as error:
        return LiteralWeights(source.name, {}, default, flaw=_located(source, line, str(error)))
    return LiteralWeights(source.name, pairs, default, doubt=doubt)


def _entries(line: str) -> Iterator[tuple[int, Fraction]]:
    mark, *words = line.lower().split()
    if mark == "weights":  # of 1, -1, 2, -2 and so on
        for index, word in enumerate(words):
            yield (index // 2 + 1) * (-1) ** index, _number(word)
        return
    words = words[mark == "p" :]
    if len(words) == 3 and words[2] == "0":
        words.pop()
    if len(words) not in ((2, 3) if mark == "w" else (2,)) or not _LITERAL.fullmatch(words[0]):
        raise InputError(f"expected a literal and its weight, found {quoted(line)}")
    literal, weights = int(words[0]), list(map(_number, words[1:]))
    if mark == "w" and weights == [-1]:  # Cachet's way to say that the variable has no weight
        weights = [Fraction(1), Fraction(1)]
    yield from zip((literal, -literal), weights)


@lru_cache(1_024)
def _number(word: str) -> Fraction:
    try:
        if _NUMBER.fullmatch(word):
            return Fraction(word)
    except (ValueError, ZeroDivisionError):
        pass
    raise InputError(f"{quoted(word)} is not a weight such as 0.25, 1/3 or 2e-5")


def _pair(variable: int, weights: dict[int, Fraction]) -> WeightPair:
    for literal in variable, -variable:
        if literal not in weights:
            if weights[-literal] > 1:
                raise InputError(f"this weight is above 1, so give that of {literal} too")
            true = weights.get(variable, 1 - weights[-literal])
            return WeightPair(true, 1 - true)
    if not weights[variable] + weights[-variable]:
        raise InputError(f"both literals of variable {variable} weigh 0")
    return WeightPair(weights[variable], weights[-variable])


def _located(source: Source, line: str, cause: str) -> str:
    found = re.search(re.escape(line) + r"[^\S\n]*+$", source.text, re.M)
    return str(source.error(source.line_at(found.start()) if found else None, cause))


def warn_of_lost(weights: LiteralWeights | None) -> None:
    """For whatever writes a function, or makes a new one of it: neither keeps weights."""
    if weights is not None:
        warn(f"{weights.source}: the weights are lost; only the function is kept")
