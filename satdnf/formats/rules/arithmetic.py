"""Weighted sums of truth values, such as `3*a + 2*b*c - d`, and their bounds."""

import re
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from satdnf import clock
from satdnf.errors import InputError, quoted
from satdnf.formats import limits
from satdnf.formats.integers import parse_integer
from satdnf.formats.rules.cursor import NAMES, Cursor, FarBound
from satdnf.formats.rules.tokens import NO_ARITHMETIC, Flaw, Token, unexpected

MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
SIGNS = {"+": 1, "-": -1}
ARITHMETIC = frozenset([*MIRRORED, *SIGNS, "*", "sum", "condition"])
_WITHIN_SUMS = frozenset([*NAMES, *SIGNS, "*", "sum", "rule", "not", "true", "false", ")"])
_DECIMAL = re.compile(r"[-+0-9.]{1,500}(?:[eE][-+]?0*[0-9]{1,3})?")
_GLUED = re.compile(r"[0-9.]++[^\W\d]")


class Product(NamedTuple):
    weight: int | Fraction
    factors: list[tuple[bool, Token]]  # each with whether it is negated


class Expression(NamedTuple):
    """One side of a comparison. `alone` is the name or signed number that is all of it, if any."""

    products: list[Product]
    alone: Token | None
    depth: int = 0

    @classmethod
    def of(cls, token: Token) -> "Expression":
        return cls([Product(1, [(False, token)])], token)


def arithmetic_group(cursor: Cursor, offset: int) -> Token | None:
    """The token for parentheses that hold a name, a number or a sum, and so are no rule yet."""
    if len(cursor.items) == 2 and cursor.kind in NAMES:
        return cursor.items[0]
    kinds = {token.kind for token in cursor.items}
    if not kinds <= _WITHIN_SUMS or kinds.isdisjoint(ARITHMETIC):
        return None
    check_negated_sum(cursor)
    side = read_side(cursor)
    if cursor.kind != ")":
        raise unexpected(cursor.take(), "`+`, `-`, `*` or `)`")
    if side.depth == limits.SUM_NESTING:
        raise Flaw(offset, f"sums nested deeper than the limit of {limits.SUM_NESTING}")
    return side.alone or Token("sum", side._replace(depth=side.depth + 1), offset)


def begins_sum(cursor: Cursor) -> bool:
    """Whether the first term of a sum is next, and has no weight or sign before it."""
    if cursor.kind in ARITHMETIC or cursor.place + 1 == len(cursor.items):
        return False
    following = cursor.items[cursor.place + 1].kind
    return following in SIGNS or (following == "*" and cursor.kind != "number")


def check_negated_sum(cursor: Cursor) -> None:
    token = cursor.items[cursor.place]
    if token.kind == "not" and token.value.isalpha():
        ways = "write `not (a + b >= 1)` or `(not a) + b >= 1`"
        raise Flaw(token.offset, f"this `not` may mean the first term or the whole sum; {ways}")


def read_side(cursor: Cursor) -> Expression:
    first = cursor.items[cursor.place]
    signed = first.kind in SIGNS
    token = cursor.items[cursor.place + signed]
    if token.kind == "number" or (token.kind in NAMES and not signed):
        following = cursor.items[cursor.place + signed + 1].kind
        if following not in SIGNS and following != "*":
            cursor.place += signed + 1
            if first.kind == "-":
                token = Token("number", ("-" + token.value).removeprefix("--"), first.offset)
            return Expression.of(token)
    products: list[Product] = []
    depth = 0
    while not products or cursor.kind in SIGNS:
        weight, factors = _product(cursor)
        inner = next((token for _, token in factors if token.kind == "sum"), None)
        if inner is None:
            products.append(Product(weight, factors))
        elif len(factors) > 1 or factors[0][0]:
            raise Flaw(inner.offset, "a sum in parentheses can only be multiplied by a weight")
        else:
            products += (Product(weight * w, rest) for w, rest in inner.value.products)
            depth = max(depth, inner.value.depth)
    return Expression(products, None, depth)


def _product(cursor: Cursor) -> Product:
    weight: int | Fraction = 1
    while cursor.kind in SIGNS:
        weight *= SIGNS[cursor.take().kind]
    if cursor.kind == "number" and cursor.items[cursor.place + 1].kind == "*":
        weight *= exact_number(cursor.take())
        cursor.place += 1
    factors = []
    while True:
        negated = cursor.negations()
        if cursor.kind not in NAMES and cursor.kind not in ("rule", "sum", "true", "false"):
            raise unexpected(cursor.take(), "a name, a number or `(`")
        factors.append((negated, cursor.take()))
        if cursor.kind != "*":
            return Product(weight, factors)
        cursor.place += 1


def inequality(
    cursor: Cursor, products: list[Product], relation: str, bound: int | Fraction, offset: int
) -> int:
    clock.check()
    tokens = [token for _, factors in products for _, token in factors]
    _check_names(tokens)
    names = [t for t in tokens if t.kind in NAMES and t.value not in cursor.tree.defined]
    names = [name for name in names if not cursor.is_constant(name)]
    if _compares_truths(products, relation, bound):
        names = []
    for name in names:
        cursor.summed.setdefault(name.value, name.offset)
    operands = [
        cursor.tree.all([cursor.truth(token) ^ negated for negated, token in factors])
        for _, factors in products
    ]
    scale = lcm(bound.denominator, *{weight.denominator for weight, _ in products})
    weights, bound = [int(weight * scale) for weight, _ in products], int(bound * scale)
    least, greatest = sum(w for w in weights if w < 0), sum(w for w in weights if w > 0)
    gap = max(least - bound, bound - greatest)
    if gap > 0:
        cause = "this sum never equals its bound: each name in a sum counts as 0 or 1"
        cursor.doubts.setdefault("bound", Flaw(offset, cause))
    # Generated rules overshoot by a little, as in `a + b >= 3`. A bound that is further from
    # the sum's range than that range is wide was written for amounts.
    if names and gap > max(1, greatest - least):
        cause = (
            f"this sum's bound is far out of reach, since each name in a sum, such as"
            f" {quoted(names[0].value)}, counts as 0 or 1; {NO_ARITHMETIC}"
        )
        cursor.far_bounds.append(FarBound(Flaw(offset, cause), relation))
    return cursor.tree.compared(operands, weights, relation, bound)


def _check_names(factors: list[Token]) -> None:
    """Refuse the names that are more likely to be meant as numbers."""
    numbered = all(token.kind == "number" for token in factors)
    for token in factors:
        if token.kind == "number" and not numbered:
            advice = (
                "write weights first and constants in the bound, or quote the name."
                f" Each name in a sum counts as 0 or 1: {NO_ARITHMETIC}"
            )
            raise Flaw(token.offset, f"{quoted(token.value)} may be a name or not; {advice}")
        if token.kind == "word" and _GLUED.match(token.value):
            advice = "write a weight as in `3*a`, or quote the name"
            raise Flaw(token.offset, f"{quoted(token.value)} may be a name or not; {advice}")


def _compares_truths(products: list[Product], relation: str, bound: int | Fraction) -> bool:
    """Whether this is `a == true` or `(a and b) != c`, where no name stands for a number."""
    kinds = [token.kind for _, factors in products for _, token in factors]
    return (
        relation in ("==", "!=")
        and (bound, [weight for weight, _ in products], len(kinds)) == (0, [1, -1], 2)
        and not NAMES.issuperset(kinds)
    )


def exact_number(token: Token) -> int | Fraction:
    """Exactly what the digits say."""
    try:
        if token.value.lstrip("-").isdigit():
            return parse_integer(token.value)
    except InputError as error:
        raise Flaw(token.offset, str(error)) from None
    if not _DECIMAL.fullmatch(token.value):
        allowed = "a decimal has up to 500 digits, and an exponent up to 999"
        raise Flaw(token.offset, f"{quoted(token.value)} cannot be part of a sum: {allowed}")
    return Fraction(token.value)
