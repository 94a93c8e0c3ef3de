"""A threshold function as a person would write it.

Terms that are enough by themselves come first, then what must hold, and the rest is a count if its
weights are equal, or else a weighted sum in lowest terms.
"""

from collections.abc import Iterable
from itertools import pairwise
from math import gcd
from typing import NamedTuple

from satdnf import clock
from satdnf.formats.integers import format_integer
from satdnf.formats.rules.phrases import Phrases, joined
from satdnf.functions import Feature, Term, Threshold
from satdnf.functions.point import consistent

_WIDTH = 96  # characters of a line
_ROUNDS = 4  # of taking out what decides alone; each nests the rest one level deeper


class _Summand(NamedTuple):
    """Literals, and if `least` is not 0, that so many of the `counted` ones hold."""

    literals: Term
    counted: Term = ()
    least: int = 0


_Weights = dict[_Summand, int]


def written(function: Threshold, phrases: Phrases) -> tuple[str, list[str]]:
    """An operator, `and` or `or`, and its operands."""
    return _peeled(*_normal(function), phrases, _ROUNDS)


def equation(function: Threshold, phrases: Phrases) -> str | None:
    """That the sum equals the threshold, if it has any terms."""
    weights, bound = _normal(function)
    if not weights:
        return None
    if set(weights.values()) == {1} and bound >= 0:
        return _count("exactly", bound, weights, phrases)
    return _sum(weights, "==", bound, phrases)


def _normal(function: Threshold) -> tuple[_Weights, int]:
    """Distinct products with weights that are not 0, and the bound."""
    weights: _Weights = {}
    spellings: dict[frozenset[int], Term] = {}
    for feature in function.features:
        present = frozenset(feature.literals)
        if not consistent(present):
            continue
        literals = spellings.setdefault(present, tuple(dict.fromkeys(feature.literals)))
        if isinstance(feature, Feature):
            steps = {_Summand(literals): feature.weight}
        else:
            clock.check()
            rises = enumerate(pairwise([0, *feature.weights]))
            steps = {
                _Summand(literals, feature.counted if c else (), c): b - a for c, (a, b) in rises
            }
        for product, weight in steps.items():
            weights[product] = weights.get(product, 0) + weight
    bound = function.threshold - weights.pop(_Summand(()), 0)
    return {product: weight for product, weight in weights.items() if weight}, bound


def _peeled(weights: _Weights, bound: int, phrases: Phrases, rounds: int) -> tuple[str, list[str]]:
    """Take out the products whose value alone can decide, as an operator and its operands."""
    needed = bound - sum(weight for weight in weights.values() if weight < 0)
    spare = sum(weight for weight in weights.values() if weight > 0) - bound
    if needed <= 0 or spare < 0:
        return "and" if needed <= 0 else "or", []
    for operator, decisive in ("or", needed), ("and", spare + 1):
        taken = {product: weight for product, weight in weights.items() if abs(weight) >= decisive}
        if not taken or not rounds:
            continue
        operands = [_operand(product, weight < 0, phrases) for product, weight in taken.items()]
        # What is left counts where each of these has its other value.
        bound -= sum(weight for weight in taken.values() if (weight < 0) == (operator == "or"))
        rest = {product: weight for product, weight in weights.items() if product not in taken}
        inner, more = _peeled(rest, bound, phrases, rounds - 1)
        return operator, operands + (more if inner == operator else [joined(inner, more)])
    return "or", [_inequality(weights, bound, phrases)]


def _inequality(weights: _Weights, bound: int, phrases: Phrases) -> str:
    divisor = gcd(*weights.values())
    weights = {product: weight // divisor for product, weight in weights.items()}
    bound = -(-bound // divisor)
    values = set(weights.values())
    if values == {-1}:
        return _count("atmost", -bound, dict.fromkeys(weights, 1), phrases)
    if values <= {1, -1}:
        negated = sum(weight < 0 for weight in weights.values())
        return _count("atleast", bound + negated, weights, phrases)
    if max(values) < 0:
        return _sum({product: -w for product, w in weights.items()}, "<=", -bound, phrases)
    return _sum(weights, ">=", bound, phrases)


def _count(function: str, bound: int, weights: _Weights, phrases: Phrases) -> str:
    operands = [_operand(product, weight < 0, phrases) for product, weight in weights.items()]
    return _wrapped([f"{function}({bound},", *(f"{o}," for o in operands[:-1]), f"{operands[-1]})"])


def _sum(weights: _Weights, relation: str, bound: int, phrases: Phrases) -> str:
    pieces: list[str] = []
    for product, weight in weights.items():
        if len(product.literals) == 1 and not product.least:
            text = phrases.factor(product.literals[0])
        else:
            text = _operand(product, False, phrases)
        if abs(weight) != 1 or len(weights) == 1:
            text = f"{format_integer(abs(weight))}*{text}"
        pieces.append(
            f"{'-' if weight < 0 else '+'} {text}" if pieces else "-" * (weight < 0) + text
        )
    return _wrapped([*pieces, f"{relation} {format_integer(bound)}"])


def _operand(product: _Summand, negated: bool, phrases: Phrases) -> str:
    if len(product.literals) == 1 and not product.least:
        return phrases.literal(-product.literals[0] if negated else product.literals[0])
    factors = list(map(phrases.literal, product.literals))
    if product.least:
        counted = ", ".join(map(phrases.literal, product.counted))
        factors.append(f"atleast({product.least}, {counted})")
    return "not " * negated + joined("and", factors)


def _wrapped(pieces: Iterable[str]) -> str:
    rows: list[str] = []
    for piece in pieces:
        if rows and len(rows[-1]) + len(piece) < _WIDTH - 6:
            rows[-1] += f" {piece}"
        else:
            rows.append(piece)
    return "\n      ".join(rows)
