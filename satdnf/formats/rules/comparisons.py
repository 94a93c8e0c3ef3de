"""Comparisons: of a feature with a number or with text, and of a sum with its bound.

Among them is what may follow a feature in SQL or Python: `in (1, 2)`, `between 1 and 5` and
`is not null`. `in`, `between` and `is` are no keywords. They begin a condition only straight after
an operand, where a name could not stand, so they remain valid as names.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from satdnf.errors import quoted
from satdnf.formats.rules.arithmetic import (
    MIRRORED,
    Expression,
    Product,
    begins_sum,
    check_negated_sum,
    exact_number,
    inequality,
    read_side,
)
from satdnf.formats.rules.cursor import Cursor, name_in
from satdnf.formats.rules.tokens import NO_ARITHMETIC, Flaw, Token, unexpected
from satdnf.functions.predicates import MISSING, Predicate

_NULLS = ("null", "none")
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
    if token.kind in ("true", "false") or (token.kind == "word" and token.value.lower() in _NULLS):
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
    if token.kind == "word" and token.value.lower() in _NULLS:
        raise _null_as_value(token)
    advice = f"text needs quotes, and {NO_ARITHMETIC}" if token.kind == "word" else ""
    raise unexpected(token, "a number or text", advice)


def _null_as_value(token: Token) -> Flaw:
    """SQL and Python disagree on `x = null`, so neither meaning is guessed."""
    return Flaw(token.offset, f"`{token.value}` is no value; test for it with `is null`")


def comparison(cursor: Cursor) -> int:
    """A chain of comparisons, with the negations before it."""
    start = cursor.place
    negated = cursor.negations()
    if begins_sum(cursor):
        cursor.place, negated = start, False
        check_negated_sum(cursor)
    offset = cursor.items[start].offset
    sides, relations = [read_side(cursor)], []
    if cursor.kind == "condition":
        return _condition(cursor, sides[0], cursor.take().value, offset) ^ negated
    while cursor.kind in MIRRORED:
        relations.append(cursor.take().kind)
        sides.append(read_side(cursor))
    if not relations:
        advice = "`+`, `-` and `*` are arithmetic: write `or`, `not` and `and`, or quote the name"
        raise Flaw(offset, f"this sum has no bound such as `>= 1`. {advice}")
    links = zip(pairwise(sides), relations)
    return cursor.tree.all([_link(cursor, *pair, way, offset) for pair, way in links]) ^ negated


def _condition(cursor: Cursor, subject: Expression, condition: Condition, offset: int) -> int:
    """`in`, `between` or `is`, as the comparisons that it is short for."""
    if _is_number(subject) or (condition.word == "is" and not subject.alone):
        wanted = f"`{condition.word}` must follow the name of a feature"
        raise Flaw(offset, f"{wanted}; if this is one, quote it")
    if not subject.alone and any(value.kind == "quoted" for value in condition.values):
        raise Flaw(offset, "only a feature can be compared with text")
    values = map(Expression.of, condition.values)
    if subject.alone and condition.word == "is":
        state = condition.values[0].kind
        if state == "word":
            holds = cursor.tested(Predicate(name_in(subject.alone), MISSING), offset)
        else:
            holds = cursor.truth(subject.alone) ^ (state == "false")
    elif condition.word == "in":
        holds = cursor.tree.any([_link(cursor, subject, value, "==", offset) for value in values])
    else:
        ends = zip(values, (">=", "<="))
        holds = cursor.tree.all([_link(cursor, subject, end, way, offset) for end, way in ends])
    return holds ^ condition.negated


def _link(cursor: Cursor, left: Expression, right: Expression, relation: str, offset: int) -> int:
    if _is_number(left) and not _is_number(right):
        left, right, relation = right, left, MIRRORED[relation]
    if left.alone and _is_number(right):
        if _is_number(left):
            advice = "if the first is the name of a feature, quote it"
            raise Flaw(offset, f"this compares two numbers; {advice}")
        number = _as_float(cursor, _text(right), offset)
        test = Predicate(name_in(left.alone), relation.replace("!", "="), number)
        return cursor.tested(test, left.alone.offset) ^ (relation == "!=")
    if left.alone and right.alone:
        return _text_test(cursor, left.alone, right.alone, relation, offset)
    if right.alone and _is_number(right):
        return inequality(cursor, left.products, relation, exact_number(right.alone), offset)
    moved = [Product(-weight, factors) for weight, factors in right.products]
    return inequality(cursor, left.products + moved, relation, 0, offset)


def _text_test(cursor: Cursor, feature: Token, text: Token, relation: str, offset: int) -> int:
    """`status == "open"`, or `"open" == status`. With quotes on both, the feature is first."""
    for token in feature, text:
        if token.kind == "word" and token.value.lower() in _NULLS and text.kind == "word":
            raise _null_as_value(token)
    refused = f"cannot compare {quoted(feature.value)} with {quoted(text.value)}"
    if relation not in ("==", "!="):
        advice = f"a feature is compared with a number, and {NO_ARITHMETIC}"
        if text.kind == "quoted":
            advice = f"text has no order, {advice}"
        raise Flaw(offset, f"{refused}: {advice}")
    if text.kind != "quoted":
        feature, text = text, feature
    if text.kind != "quoted":
        advice = "text needs quotes, truth values are compared with `<->` or `xor`"
        raise Flaw(offset, f"{refused}: {advice}, and {NO_ARITHMETIC}")
    test = Predicate(name_in(feature), "==", text.value)
    return cursor.tested(test, feature.offset) ^ (relation == "!=")


def _as_float(cursor: Cursor, text: str, offset: int) -> float:
    """Two long identifiers may become one float, and their tests one variable."""
    number = float(text)
    if text.lstrip("-").isdigit() and Decimal(text) != number:
        cause = f"{quoted(text)} is read as {number:.0f}, the nearest 64-bit float"
        cursor.doubts.setdefault("rounded", Flaw(offset, f"{cause}; put an identifier in quotes"))
    return number


def _is_number(side: Expression) -> bool:
    return side.alone is not None and side.alone.kind == "number"


def _text(side: Expression) -> str:
    return str(side.alone.value) if side.alone else ""
