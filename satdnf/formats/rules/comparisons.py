"""The arithmetic of rules: weighted sums, and comparisons of a feature with a number."""

import re
from fractions import Fraction
from itertools import pairwise
from math import lcm
from typing import NamedTuple

from satdnf.errors import InputError
from satdnf.formats import limits
from satdnf.formats.integers import parse_integer
from satdnf.formats.rules.tokens import Flaw, Token, unexpected
from satdnf.formats.rules.tree import FALSE, TRUE, Tree
from satdnf.formats.source import quoted
from satdnf.functions.predicates import Predicate

NAMES = frozenset(["word", "quoted", "number"])
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_SIGNS = {"+": 1, "-": -1}
ARITHMETIC = frozenset([*_MIRRORED, *_SIGNS, "*", "sum"])
_WITHIN_SUMS = frozenset([*NAMES, *_SIGNS, "*", "sum", "rule", "not", "true", "false", ")"])
_DECIMAL = re.compile(r"[-+0-9.]{1,500}(?:[eE][-+]?0*[0-9]{1,3})?")
_GLUED = re.compile(r"[0-9.]++[^\W\d]")


class _Product(NamedTuple):
    weight: int | Fraction
    factors: list[tuple[bool, Token]]  # each with whether it is negated


class _Side(NamedTuple):
    """One side of a comparison. `alone` is the name or signed number that is all of it, if any."""

    products: list[_Product]
    alone: Token | None
    depth: int = 0


class Comparisons:
    """A place in a flat list of tokens, whose last one closes it."""

    def __init__(self) -> None:
        self.tree = Tree()
        self.doubts: list[Flaw] = []
        self.features: set[str] = set()
        self.summed: dict[str, int] = {}  # names in sums, with their offsets
        self.start([])

    def start(self, items: list[Token]) -> None:
        self.items, self.place = items, 0

    @property
    def kind(self) -> str:
        return self.items[self.place].kind

    def take(self) -> Token:
        self.place += 1
        return self.items[self.place - 1]

    def negations(self) -> bool:
        start = self.place
        while self.items[self.place].kind == "not":
            self.place += 1
        return (self.place - start) % 2 == 1

    def truth(self, token: Token) -> int:
        """The reference for a token that is true or false."""
        if token.kind in NAMES:
            if token.kind == "number" and token.value[0] == "-":
                raise unexpected(token, "a name")
            return self.tree.named(token.value, token.offset)
        if token.kind == "rule":
            return int(token.value)
        if token.kind in ("true", "false"):
            return TRUE if token.kind == "true" else FALSE
        raise unexpected(token, "a name or `(`")

    def tested(self, test: Predicate, offset: int) -> int:
        if test.feature in self.tree.defined:
            cause = f"{quoted(test.feature)} is defined as a rule, so it is no feature"
            raise Flaw(offset, cause)
        self.features.add(test.feature)
        return self.tree.named(test.name, offset)

    def arithmetic_group(self, offset: int) -> Token | None:
        """The token for parentheses that hold a name, a number or a sum, and so are no rule yet."""
        if len(self.items) == 2 and self.kind in NAMES:
            return self.items[0]
        kinds = {token.kind for token in self.items}
        if not kinds <= _WITHIN_SUMS or kinds.isdisjoint(ARITHMETIC):
            return None
        self._check_negated_sum()
        side = self._side()
        if self.kind != ")":
            raise unexpected(self.take(), "`+`, `-`, `*` or `)`")
        if side.depth == limits.SUM_NESTING:
            raise Flaw(offset, f"sums nested deeper than the limit of {limits.SUM_NESTING}")
        return side.alone or Token("sum", side._replace(depth=side.depth + 1), offset)

    def comparison(self) -> int:
        """A chain of comparisons, with the negations before it."""
        start = self.place
        negated = self.negations()
        if self._begins_sum():
            self.place, negated = start, False
            self._check_negated_sum()
        offset = self.items[start].offset
        sides, relations = [self._side()], []
        while self.kind in _MIRRORED:
            relations.append(self.take().kind)
            sides.append(self._side())
        if not relations:
            advice = (
                "`+`, `-` and `*` are arithmetic: write `or`, `not` and `and`, or quote the name"
            )
            raise Flaw(offset, f"this sum has no bound such as `>= 1`. {advice}")
        links = zip(pairwise(sides), relations)
        return self.tree.all([self._link(*pair, way, offset) for pair, way in links]) ^ negated

    def _begins_sum(self) -> bool:
        """Whether the first term of a sum is next, and has no weight or sign before it."""
        if self.kind in ARITHMETIC or self.place + 1 == len(self.items):
            return False
        following = self.items[self.place + 1].kind
        return following in _SIGNS or (following == "*" and self.kind != "number")

    def _check_negated_sum(self) -> None:
        token = self.items[self.place]
        if token.kind == "not" and token.value.isalpha():
            ways = "write `not (a + b >= 1)` or `(not a) + b >= 1`"
            raise Flaw(token.offset, f"this `not` may mean the first term or the whole sum; {ways}")

    def _side(self) -> _Side:
        first = self.items[self.place]
        signed = first.kind in _SIGNS
        token = self.items[self.place + signed]
        if token.kind == "number" or (token.kind in NAMES and not signed):
            following = self.items[self.place + signed + 1].kind
            if following not in _SIGNS and following != "*":
                self.place += signed + 1
                if first.kind == "-":
                    token = Token("number", ("-" + token.value).removeprefix("--"), first.offset)
                return _Side([_Product(1, [(False, token)])], token)
        products: list[_Product] = []
        depth = 0
        while not products or self.kind in _SIGNS:
            weight, factors = self._product()
            inner = next((token for _, token in factors if token.kind == "sum"), None)
            if inner is None:
                products.append(_Product(weight, factors))
            elif len(factors) > 1 or factors[0][0]:
                raise Flaw(inner.offset, "a sum in parentheses can only be multiplied by a weight")
            else:
                products += (_Product(weight * w, rest) for w, rest in inner.value.products)
                depth = max(depth, inner.value.depth)
        return _Side(products, None, depth)

    def _product(self) -> _Product:
        weight: int | Fraction = 1
        while self.kind in _SIGNS:
            weight *= _SIGNS[self.take().kind]
        if self.kind == "number" and self.items[self.place + 1].kind == "*":
            weight *= _number(self.take())
            self.place += 1
        factors = []
        while True:
            negated = self.negations()
            if self.kind not in NAMES and self.kind not in ("rule", "sum", "true", "false"):
                raise unexpected(self.take(), "a name, a number or `(`")
            factors.append((negated, self.take()))
            if self.kind != "*":
                return _Product(weight, factors)
            self.place += 1

    def _link(self, left: _Side, right: _Side, relation: str, offset: int) -> int:
        if _is_number(left) and not _is_number(right):
            left, right, relation = right, left, _MIRRORED[relation]
        if left.alone and _is_number(right):
            if _is_number(left):
                advice = "if the first is the name of a feature, quote it"
                raise Flaw(offset, f"this compares two numbers; {advice}")
            test = Predicate(_text(left), relation.replace("!", "="), float(_text(right)))
            return self.tested(test, left.alone.offset) ^ (relation == "!=")
        if left.alone and right.alone:
            advice = "a feature is compared with a number, and truth values with `<->` or `xor`"
            raise Flaw(offset, f"cannot compare {quoted(_text(left))} with a name: {advice}")
        if right.alone and _is_number(right):
            return self._inequality(left.products, relation, _number(right.alone), offset)
        moved = [_Product(-weight, factors) for weight, factors in right.products]
        return self._inequality(left.products + moved, relation, 0, offset)

    def _inequality(
        self, products: list[_Product], relation: str, bound: int | Fraction, offset: int
    ) -> int:
        self._check_names([token for _, factors in products for _, token in factors])
        operands = [
            self.tree.all([self.truth(token) ^ negated for negated, token in factors])
            for _, factors in products
        ]
        scale = lcm(bound.denominator, *{weight.denominator for weight, _ in products})
        weights, bound = [int(weight * scale) for weight, _ in products], int(bound * scale)
        if not sum(w for w in weights if w < 0) <= bound <= sum(w for w in weights if w > 0):
            cause = "this sum never equals its bound: each name in a sum counts as 0 or 1"
            self.doubts.append(Flaw(offset, cause))
        return self.tree.compared(operands, weights, relation, bound)

    def _check_names(self, factors: list[Token]) -> None:
        """Refuse the names that are more likely to be meant as numbers."""
        numbered = all(token.kind == "number" for token in factors)
        for token in factors:
            if token.kind == "number" and not numbered:
                advice = "write weights first and constants in the bound, or quote the name"
                raise Flaw(token.offset, f"{quoted(token.value)} may be a name or not; {advice}")
            if token.kind == "word" and _GLUED.match(token.value):
                advice = "write a weight as in `3*a`, or quote the name"
                raise Flaw(token.offset, f"{quoted(token.value)} may be a name or not; {advice}")
            if token.kind in NAMES:
                self.summed.setdefault(token.value, token.offset)


def _is_number(side: _Side) -> bool:
    return side.alone is not None and side.alone.kind == "number"


def _text(side: _Side) -> str:
    return str(side.alone.value) if side.alone else ""


def _number(token: Token) -> int | Fraction:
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
