"""What may follow a feature in SQL or Python: `in (1, 2)`, `between 1 and 5`, `is not null`.

`in`, `between` and `is` are no keywords. They begin a condition only straight after an operand,
where a name could not stand, so they remain valid as names.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from satdnf.formats.rules.tokens import NO_ARITHMETIC, Flaw, Token, unexpected

NULLS = ("null", "none")
_WORDS = ("in", "between", "is")
_OPERANDS = frozenset(["word", "quoted", "number", "rule", "sum"])
_BRACKETS = {"(": ")", "[": "]", "{": "}"}


class Condition(NamedTuple):
    """`word` is in, between or is. `values` are the members, the two ends, or what follows `is`."""

    word: str
    values: Sequence[Token]
    negated: bool


def fold_condition(items: list[Token], stream: Iterator[Token]) -> bool:
    """If the last of `items` begins a condition, read the rest, and make it all one token."""
    word = items[-1].value.lower()
    if word not in _WORDS:
        return False
    negated = word != "is" and len(items) > 1 and items[-2].kind == "not"
    start = len(items) - 1 - negated
    if start == 0 or items[start - 1].kind not in _OPERANDS:
        return False
    if word == "in":
        condition = Condition(word, _members(stream), negated)
    elif word == "between":
        condition = Condition(word, _ends(stream), negated)
    else:
        condition = _state(stream)
    items[start:] = [Token("condition", condition, items[start].offset)]
    return True


def _members(stream: Iterator[Token]) -> list[Token]:
    opening = next(stream)
    if opening.kind not in _BRACKETS:
        raise unexpected(opening, "a list such as `(1, 2)` after `in`")
    closing, members = _BRACKETS[opening.kind], []
    token = next(stream)
    while token.kind != closing:
        members.append(_value(token, stream))
        token = next(stream)
        if token.kind == ",":
            token = next(stream)
        elif token.kind != closing:
            raise unexpected(token, f"`,` or `{closing}`")
    return members


def _ends(stream: Iterator[Token]) -> list[Token]:
    low = _value(next(stream), stream)
    if (token := next(stream)).kind != "and":
        raise unexpected(token, "the `and` of `between`")
    return [low, _value(next(stream), stream)]


def _state(stream: Iterator[Token]) -> Condition:
    token = next(stream)
    negated = token.kind == "not"
    if negated:
        token = next(stream)
    if token.kind in ("true", "false") or (token.kind == "word" and token.value.lower() in NULLS):
        return Condition("is", [token], negated)
    advice = "a value is compared with `==`, and a name with blanks needs quotes"
    raise unexpected(token, "`null`, `None`, `true` or `false` after `is`", advice)


def _value(token: Token, stream: Iterator[Token]) -> Token:
    """A number with its sign, or text in quotes."""
    if token.kind in ("+", "-"):
        number = next(stream)
        if number.kind != "number":
            raise unexpected(number, "a number")
        return Token("number", token.kind.strip("+") + number.value, token.offset)
    if token.kind in ("number", "quoted"):
        return token
    if token.kind == "word" and token.value.lower() in NULLS:
        raise null_as_value(token)
    advice = f"text needs quotes, and {NO_ARITHMETIC}" if token.kind == "word" else ""
    raise unexpected(token, "a number or text", advice)


def null_as_value(token: Token) -> Flaw:
    """SQL and Python disagree on `x = null`, so neither meaning is guessed."""
    return Flaw(token.offset, f"`{token.value}` is no value; test for it with `is null`")
