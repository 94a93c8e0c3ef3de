"""Sums of weighted conjunctions in exact integers, and bounds on their values."""

import math
from collections.abc import Iterable, Set
from functools import cached_property
from itertools import compress, filterfalse, product
from typing import NamedTuple

from satdnf import clock
from satdnf.functions import Feature, Term, Threshold

MOST_COUNTED = 8  # a counting feature becomes one term for each value of its counted literals


class Trie:
    """Terms by their literals in order. A parent has a lower number than its children.

    The leaves of a decision tree, each written from the root, grow back into that tree here. So
    the bounds know that leaves exclude each other, and nothing is ever expanded.
    """

    def __init__(self, terms: Iterable[tuple[Term, int]]) -> None:
        children: list[dict[int, int]] = [{}]
        weights = [0]
        for count, (term, weight) in enumerate(terms):
            if not count & 0x3FF:
                clock.check()
            node = 0
            for literal in term:
                below = children[node]
                node = below.get(literal, 0)
                if not node:
                    node = below[literal] = len(weights)
                    children.append({})
                    weights.append(0)
            weights[node] += weight
        self.children, self.weights = children, weights

    def extremes(self) -> tuple[int, int]:
        """A lower and an upper bound on the sum."""
        low, high = self.weights.copy(), self.weights.copy()
        for node in range(len(low) - 1, -1, -1):
            if not node & 0xFFF:
                clock.check()
            below = self.children[node]
            for literal, child in below.items():
                least, most = low[child], high[child]
                if sibling := below.get(-literal):
                    if literal < 0:
                        continue
                    other_least, other_most = low[sibling], high[sibling]
                else:
                    other_least = other_most = 0
                low[node] += least if least < other_least else other_least
                high[node] += most if most > other_most else other_most
        return low[0], high[0]


class Polynomial:
    """`weights` by term. A term may repeat a literal, contradict itself or be empty."""

    def __init__(self, weights: dict[Term, int]) -> None:
        self.weights = weights

    @classmethod
    def of(cls, function: Threshold) -> "Polynomial":
        weights: dict[Term, int] = {}
        known = weights.get
        for feature in function.features:
            if isinstance(feature, Feature):
                term, weight = feature
                weights[term] = known(term, 0) + weight
                continue
            clock.check()
            for values in product((0, 1), repeat=len(feature.counted)):
                signed = (x if value else -x for x, value in zip(feature.counted, values))
                term = (*feature.literals, *signed)
                weights[term] = known(term, 0) + feature.weights[sum(values)]
        return cls(weights)

    def __len__(self) -> int:
        return len(self.weights)

    @cached_property
    def step(self) -> int:
        """Every value of the sum is a multiple of this."""
        return math.gcd(*self.weights.values()) or 1

    @cached_property
    def mass(self) -> int:
        return sum(map(abs, self.weights.values()))

    @cached_property
    def literals(self) -> int:
        return sum(map(len, self.weights))

    @cached_property
    def trie(self) -> Trie:
        return Trie(self.weights.items())

    @cached_property
    def extremes(self) -> tuple[int, int]:
        return self.trie.extremes()

    def at(self, true: set[int]) -> int:
        """The sum where just these literals hold."""
        return sum(compress(self.weights.values(), map(true.issuperset, self.weights)))

    def without(self, false: Set[int]) -> "Polynomial":
        true = {-x for x in false}
        weights: dict[Term, int] = {}
        for term, weight in self.weights.items():
            if false.isdisjoint(term):
                rest = tuple(filterfalse(true.__contains__, term))
                weights[rest] = weights.get(rest, 0) + weight
        return Polynomial(weights)

    def minus(self, other: "Polynomial", p: int = 1, q: int = 1) -> "Polynomial":
        """p times this sum, less q times the other."""
        weights = self.weights.copy() if p == 1 else {t: p * w for t, w in self.weights.items()}
        unmatched = []
        for term, weight in other.weights.items():
            if term in weights:
                weights[term] -= q * weight
            else:
                unmatched.append(term)
        clock.check()
        if unmatched:  # the same literals in another order are the same term
            alike = {frozenset(term): term for term in weights if term not in other.weights}
            for term in unmatched:
                twin = alike.get(frozenset(term), term)
                weights[twin] = weights.get(twin, 0) - q * other.weights[term]
        rest = Polynomial({term: weight for term, weight in weights.items() if weight})
        # Merging all such terms tears trees apart, so it has to pay.
        if unmatched and 2 * len(unordered := rest._unordered()) <= len(rest):
            return unordered
        return rest

    def _unordered(self) -> "Polynomial":
        first: dict[frozenset[int], Term] = {}
        weights: dict[Term, int] = {}
        for term, weight in self.weights.items():
            twin = first.setdefault(frozenset(term), term)
            weights[twin] = weights.get(twin, 0) + weight
        return Polynomial({term: weight for term, weight in weights.items() if weight})


class Inequality(NamedTuple):
    """`sign` times the polynomial, plus `constant`, is at least 0."""

    polynomial: Polynomial
    sign: int
    constant: int

    @classmethod
    def tight(cls, polynomial: Polynomial, sign: int, constant: int) -> "Inequality":
        """The same points, with the least constant that admits them all."""
        return cls(polynomial, sign, constant - constant % polynomial.step)

    def without(self, false: Set[int]) -> "Inequality":
        """The inequality where these literals are false."""
        return self._replace(polynomial=self.polynomial.without(false)) if false else self

    def holds(self, true: set[int]) -> bool:
        return self.sign * self.polynomial.at(true) + self.constant >= 0

    def most(self) -> int:
        """An upper bound on the left-hand side."""
        low, high = self.polynomial.extremes
        return self.constant + (high if self.sign > 0 else -low)

    def saturated(self) -> "Inequality":
        """The same points, with no weight greater than it takes to settle the matter alone."""
        weights = {term: self.sign * weight for term, weight in self.polynomial.weights.items()}
        constant = self.constant + weights.pop((), 0)
        enough = max(0, -constant - sum(weight for weight in weights.values() if weight < 0))
        weights = {term: min(weight, enough) for term, weight in weights.items()}
        fatal = min(0, -constant - sum(weight for weight in weights.values() if weight > 0) - 1)
        weights = {term: max(weight, fatal) for term, weight in weights.items()}
        return Inequality(Polynomial(weights), 1, constant)

    def only_forbids(self) -> bool:
        """Whether it says just that none of its terms with a weight holds."""
        return self.constant == 0 and not self.helpers()

    def helpers(self) -> list[Term]:
        """The terms that raise the left-hand side."""
        sign = self.sign
        return [term for term, weight in self.polynomial.weights.items() if sign * weight > 0]
