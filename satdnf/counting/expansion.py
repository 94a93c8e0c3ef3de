"""A region's share as a signed sum of the shares of regions that are easier to count.

A DNF is 1 less the clauses of its complement, and a difference is f + h - 2fh. So normal forms
leave only clauses, which fall into parts and need no auxiliary variables.
"""

from collections import Counter

from satdnf.counting.region import Miter, PointRegion, negated_terms, sides_of
from satdnf.functions import CNF, Function
from satdnf.functions.terms import terms_of
from satdnf.oracle.projection import Projection

_MOST_SIDES = 4  # each can double the number of summands

_Polynomial = Counter[tuple[Function, ...]]
"""Products of functions, with their coefficients."""


def expanded(region: PointRegion) -> list[tuple[int, PointRegion]]:
    """Coefficients and regions. In none of them is a projection a side of a difference."""
    sides = region.sides
    to_clauses = len(sides) <= _MOST_SIDES and all(
        isinstance(side, CNF) or terms_of(side) is not None for side in sides
    )
    whole: _Polynomial = Counter({(): 1})
    kept = []
    for factor in region.factors:
        is_hidden = any(isinstance(side, Projection) for side in sides_of(factor))
        if to_clauses or (is_hidden and isinstance(factor, Miter)):
            whole = _times(whole, _polynomial(factor))
        else:
            kept.append(factor)
    rest = region._replace(factors=tuple(kept))
    return [(coefficient, rest.meet(own)) for own, coefficient in whole.items() if coefficient]


def _polynomial(function: Function) -> _Polynomial:
    if isinstance(function, Miter):
        left, right = _polynomial(function.left), _polynomial(function.right)
        difference = _times(Counter({(): -2}), _times(left, right))
        difference.update(left)
        difference.update(right)
        return difference
    if (clauses := negated_terms(function)) is not None:
        return Counter({(): 1, (CNF.unchecked(function.variables, clauses),): -1})
    return Counter({(function,): 1})


def _times(left: _Polynomial, right: _Polynomial) -> _Polynomial:
    result: _Polynomial = Counter()
    for mine, a in left.items():
        for theirs, b in right.items():
            result[mine + theirs] += a * b
    return result
