"""The difference of two sums that are nearly the same, perhaps at different scales."""

import math
import random
from collections import defaultdict
from itertools import chain, product
from typing import NamedTuple

from satdnf import clock
from satdnf.functions import Term
from satdnf.oracle.sums.polynomial import Inequality, Polynomial

_ALIKE = 4  # two sums are alike if their difference is this many times smaller than they are
_SAMPLES = 8  # random points; enough to tell a gap of nearly 0 from one as wide as the sums
_MONOMIALS_PER_TERM = 64  # on average, above which multiplying out costs too much


class Gap(NamedTuple):
    """`polynomial` is p times one sum less q times the other, with p and q above 0."""

    polynomial: Polynomial
    p: int
    q: int

    def implied(self, first: Inequality, second: Inequality) -> Inequality:
        """What follows from inequalities of opposite signs on the two sums."""
        return Inequality.tight(*self._combined(first, second))

    def window(self, first: Inequality, second: Inequality) -> int:
        """The most by which the first inequality can hold where the second holds too."""
        return self._combined(first, second).most() // self.p

    def _combined(self, first: Inequality, second: Inequality) -> Inequality:
        constant = self.p * first.constant + self.q * second.constant
        return Inequality(self.polynomial, first.sign, constant)


def narrowest(first: Polynomial, second: Polynomial) -> Gap:
    """Any scales give a true statement. Those under which most cancels give a useful one."""
    best = Gap(first.minus(second), 1, 1)
    plain = best.polynomial
    if _ALIKE * len(plain) <= len(first) or _ALIKE * plain.mass <= first.mass or not _spread(plain):
        return best
    # The sums' ranges are in the right ratio even where each tree's leaves were shifted.
    p, q = _spread(second), _spread(first)
    if p and q and p != q:
        p, q = p // math.gcd(p, q), q // math.gcd(p, q)
        scaled = first.minus(second, p, q)
        if _ALIKE * _spread(scaled) < p * _spread(plain):
            best = Gap(scaled, p, q)
    loose = _ALIKE**2 * _spread(best.polynomial) > best.p * _spread(first)
    return _rewritten(best) if loose and _seems_narrow(best, first) else best


def _spread(polynomial: Polynomial) -> int:
    low, high = polynomial.extremes
    return high - low


def _seems_narrow(gap: Gap, first: Polynomial) -> bool:
    """Whether the gap varies far less than the first sum, over a few random points.

    If it does not, no way of writing it is narrow. To try one takes seconds on large models.
    """
    rng = random.Random(0)
    variables = set(map(abs, chain(*first.weights, *gap.polynomial.weights)))
    points = [{v if rng.getrandbits(1) else -v for v in variables} for _ in range(_SAMPLES)]

    def variation(polynomial: Polynomial) -> int:
        values = list(map(polynomial.at, points))
        return max(values) - min(values)

    return _ALIKE * variation(gap.polynomial) <= gap.p * variation(first)


def _rewritten(gap: Gap) -> Gap:
    """Over unnegated variables every sum has one form, however its terms were cut and ordered.

    A term with d negations gives 2^d monomials, so this is for shallow terms only.
    """
    weights = gap.polynomial.weights
    count = sum(1 << sum(x < 0 for x in term) for term in weights)
    if count > _MONOMIALS_PER_TERM * len(weights):
        return gap
    monomials: defaultdict[Term, int] = defaultdict(int)
    for term, weight in weights.items():
        clock.check()
        plain = {x for x in term if x > 0}
        for chosen in product(*((0, -x) for x in term if x < 0)):
            sign = -1 if (len(chosen) - chosen.count(0)) & 1 else 1
            monomials[tuple(sorted(plain.union(filter(None, chosen))))] += sign * weight
    expanded = Polynomial({term: weight for term, weight in monomials.items() if weight})
    if len(expanded) <= len(weights) and _spread(expanded) < _spread(gap.polynomial):
        return gap._replace(polynomial=expanded)
    return gap
