"""The arithmetic of rules: weighted sums, and comparisons of a feature with a value."""

import re
from fractions import Fraction
from itertools import pairwise
from math import lcm
from typing import NamedTuple

from satdnf import clock
from satdnf.errors import InputError
from satdnf.formats import limits
from satdnf.formats.integers import parse_integer
from satdnf.formats.rules.conditions import NULLS, Condition, null_as_value
from satdnf.formats.rules.tokens import NO_ARITHMETIC, Flaw, Token, unexpected
from satdnf.formats.rules.tree import FALSE, TRUE, SyntaxTree
from satdnf.formats.source import quoted
from satdnf.functions.predicates import MISSING, Predicate

NAMES = frozenset(["word", "quoted", "number"])
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_SIGNS = {"+": 1, "-": -1}
ARITHMETIC = frozenset([*_MIRRORED, *_SIGNS, "*", "sum", "condition"])
_WITHIN_SUMS = frozenset([*NAMES, *_SIGNS, "*", "sum", "rule", "not", "true", "false", ")"])
_DECIMAL = re.compile(r"[-+0-9.]{1,500}(?:[eE][-+]?0*[0-9]{1,3})?")
_GLUED = re.compile(r"[0-9.]++[^\W\d]")


class _Product(NamedTuple):
    weight: int | Fraction
    factors: list[tuple[bool, Token]]  # each with whether it is negated


class _Expression(NamedTuple):
    """One side of a comparison. `alone` is the name or signed number that is all of it, if any."""

    products: list[_Product]
    alone: Token | None
    depth: int = 0

    @classmethod
    def of(cls, token: Token) -> "_Expression":
        return cls([_Product(1, [(False, token)])], token)


class FarBound(NamedTuple):
    """A sum whose names were hardly meant to be 0 or 1."""

    flaw: Flaw
    relation: str


class Comparisons:
    """A place in a flat list of tokens, whose last one closes it."""

    def __init__(self) -> None:
        self.tree = SyntaxTree()
        self.doubts: list[Flaw] = []
        self.features: set[str] = set()
        self.summed: dict[str, int] = {}  # names in sums, with their offsets
        self.far_bounds: list[FarBound] = []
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
            return self.tree.named(name_in(token), token.offset)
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
        if self.kind == "condition":
            return self._condition(sides[0], self.take().value, offset) ^ negated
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

    def _condition(self, subject: _Expression, condition: Condition, offset: int) -> int:
        """`in`, `between` or `is`, as the comparisons that it is short for."""
        if _is_number(subject) or (condition.word == "is" and not subject.alone):
            wanted = f"`{condition.word}` must follow the name of a feature"
            raise Flaw(offset, f"{wanted}; if this is one, quote it")
        if not subject.alone and any(value.kind == "quoted" for value in condition.values):
            raise Flaw(offset, "only a feature can be compared with text")
        values = map(_Expression.of, condition.values)
        if subject.alone and condition.word == "is":
            state = condition.values[0].kind
            if state == "word":
                holds = self.tested(Predicate(name_in(subject.alone), MISSING), offset)
            else:
                holds = self.truth(subject.alone) ^ (state == "false")
        elif condition.word == "in":
            holds = self.tree.any([self._link(subject, value, "==", offset) for value in values])
        else:
            ends = zip(values, (">=", "<="))
            holds = self.tree.all([self._link(subject, end, way, offset) for end, way in ends])
        return holds ^ condition.negated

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

    def _side(self) -> _Expression:
        first = self.items[self.place]
        signed = first.kind in _SIGNS
        token = self.items[self.place + signed]
        if token.kind == "number" or (token.kind in NAMES and not signed):
            following = self.items[self.place + signed + 1].kind
            if following not in _SIGNS and following != "*":
                self.place += signed + 1
                if first.kind == "-":
                    token = Token("number", ("-" + token.value).removeprefix("--"), first.offset)
                return _Expression.of(token)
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
        return _Expression(products, None, depth)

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

    def _link(self, left: _Expression, right: _Expression, relation: str, offset: int) -> int:
        if _is_number(left) and not _is_number(right):
            left, right, relation = right, left, _MIRRORED[relation]
        if left.alone and _is_number(right):
            if _is_number(left):
                advice = "if the first is the name of a feature, quote it"
                raise Flaw(offset, f"this compares two numbers; {advice}")
            test = Predicate(name_in(left.alone), relation.replace("!", "="), float(_text(right)))
            return self.tested(test, left.alone.offset) ^ (relation == "!=")
        if left.alone and right.alone:
            return self._text_test(left.alone, right.alone, relation, offset)
        if right.alone and _is_number(right):
            return self._inequality(left.products, relation, _number(right.alone), offset)
        moved = [_Product(-weight, factors) for weight, factors in right.products]
        return self._inequality(left.products + moved, relation, 0, offset)

    def _text_test(self, feature: Token, text: Token, relation: str, offset: int) -> int:
        """`status == "open"`, or `"open" == status`. With quotes on both, the feature is first."""
        for token in feature, text:
            if token.kind == "word" and token.value.lower() in NULLS and text.kind == "word":
                raise null_as_value(token)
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
        return self.tested(test, feature.offset) ^ (relation == "!=")

    def _inequality(
        self, products: list[_Product], relation: str, bound: int | Fraction, offset: int
    ) -> int:
        clock.check()
        tokens = [token for _, factors in products for _, token in factors]
        self._check_names(tokens)
        names = [t for t in tokens if t.kind in NAMES and t.value not in self.tree.defined]
        if _compares_truths(products, relation, bound):
            names = []
        for name in names:
            self.summed.setdefault(name.value, name.offset)
        operands = [
            self.tree.all([self.truth(token) ^ negated for negated, token in factors])
            for _, factors in products
        ]
        scale = lcm(bound.denominator, *{weight.denominator for weight, _ in products})
        weights, bound = [int(weight * scale) for weight, _ in products], int(bound * scale)
        least, greatest = sum(w for w in weights if w < 0), sum(w for w in weights if w > 0)
        gap = max(least - bound, bound - greatest)
        if gap > 0:
            cause = "this sum never equals its bound: each name in a sum counts as 0 or 1"
            self.doubts.append(Flaw(offset, cause))
        # Generated rules overshoot by a little, as in `a + b >= 3`. A bound that is further from
        # the sum's range than that range is wide was written for amounts.
        if names and gap > max(1, greatest - least):
            cause = (
                f"this sum's bound is far out of reach, since each name in a sum, such as"
                f" {quoted(names[0].value)}, counts as 0 or 1; {NO_ARITHMETIC}"
            )
            self.far_bounds.append(FarBound(Flaw(offset, cause), relation))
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


def name_in(token: Token) -> str:
    """The token's text as a name. Only a value may be empty."""
    if not token.value:
        raise Flaw(token.offset, "a name cannot be empty")
    return str(token.value)


def _compares_truths(products: list[_Product], relation: str, bound: int | Fraction) -> bool:
    """Whether this is `a == true` or `(a and b) != c`, where no name stands for a number."""
    kinds = [token.kind for _, factors in products for _, token in factors]
    return (
        relation in ("==", "!=")
        and (bound, [weight for weight, _ in products], len(kinds)) == (0, [1, -1], 2)
        and not NAMES.issuperset(kinds)
    )


def _is_number(side: _Expression) -> bool:
    return side.alone is not None and side.alone.kind == "number"


def _text(side: _Expression) -> str:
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
