"""Counting features as sums of monomials.

By Newton's formula, a feature that is w(c) where c counted literals hold is the sum, over the sets
S of those literals, of D^|S| w(0) times the product of S, where D is the forward difference. If q
of the literals are negated and written as 1 - x, a product of i variables from the others and j
from these has the coefficient (-1)^j D^(i+j) w(q - j).
"""

from collections.abc import Iterator
from itertools import combinations, pairwise
from math import comb
from typing import NamedTuple

from satdnf import clock
from satdnf.errors import InputError
from satdnf.formats import limits
from satdnf.functions import CountingFeature, Feature, Term, Threshold
from satdnf.functions.point import consistent


class _Family(NamedTuple):
    """Every product of `stem`, i literals of `kept` and j of `flipped`, with one coefficient."""

    stem: Term
    kept: Term
    i: int
    flipped: Term
    j: int
    coefficient: int


def expanded(threshold: Threshold, plain: bool = False) -> Threshold:
    """The same function as distinct, non-constant monomials with non-zero weights.

    With `plain`, counted literals become unnegated variables; a feature's own `literals` keep
    their signs. Raises InputError, before any monomial is built, past the limits.
    """
    weights: dict[Term, int] = {}

    def add(literals: Term, weight: int) -> None:
        present = set(literals)
        if consistent(present):
            monomial = tuple(sorted(present, key=abs))
            weights[monomial] = weights.get(monomial, 0) + weight

    families = _within_limits(threshold, plain)
    for feature in threshold.features:
        if isinstance(feature, Feature):
            add(*feature)
    for stem, kept, i, flipped, j, coefficient in families:
        for some in combinations(kept, i):
            clock.check()
            for others in combinations(flipped, j):
                add(stem + some + others, coefficient)
    bound = threshold.threshold - weights.pop((), 0)
    features = [Feature(monomial, weight) for monomial, weight in weights.items() if weight]
    function = Threshold.unchecked(threshold.variables, features, bound)
    return function.labelled(threshold.names, threshold.name, threshold.care)


def _within_limits(threshold: Threshold, plain: bool) -> list[_Family]:
    families = []
    monomials = literals = 0
    for feature in threshold.features:
        if isinstance(feature, Feature):
            continue
        for family in _families(feature, plain):
            count = comb(len(family.kept), family.i) * comb(len(family.flipped), family.j)
            monomials += count
            literals += count * (len(family.stem) + family.i + family.j)
            if monomials > limits.MONOMIALS or literals > limits.MONOMIAL_LITERALS:
                raise InputError(
                    f"the counting features expand past the limit of {limits.MONOMIALS:,} monomials"
                    f" or {limits.MONOMIAL_LITERALS:,} literals; .json keeps the compact form"
                )
            families.append(family)
    return families


def _families(feature: CountingFeature, plain: bool) -> Iterator[_Family]:
    kept = tuple(x for x in feature.counted if x > 0 or not plain)
    flipped = tuple(-x for x in feature.counted if x < 0 and plain)
    differences = list(feature.weights)
    degree = 0
    while any(differences):
        clock.check()
        for j in range(max(0, degree - len(kept)), min(degree, len(flipped)) + 1):
            if value := differences[len(flipped) - j]:
                signed = -value if j % 2 else value
                yield _Family(feature.literals, kept, degree - j, flipped, j, signed)
        differences = [b - a for a, b in pairwise(differences)]
        degree += 1
