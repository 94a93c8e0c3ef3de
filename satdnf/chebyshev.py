"""A DNF as an augmented polynomial threshold function (PTF), in exact arithmetic.

From "Faster exact learning of k-term DNFs with membership and equivalence queries" by Alman,
Nadimpalli, Patel and Servedio. Each of the k terms is split into a stem and m <= 2k counted
literals. With S = 2k - m + (how many counted literals hold), the term becomes stem * q(S), where

    q(S) = (C_d(S (2k + 1) / (2k)^2) / C_d(1 + 1/2k))^e,   d = ceil(sqrt(2k)),   e = ceil(log2(2k))

and C_d is the Chebyshev polynomial. q is 1 at S = 2k and at most 1/2k in size below it.

Two departures. The degree is d * e, which is more than the paper's stated O(sqrt(k log k)). And an
odd e lets q go negative, so the sum on a true point can fall short of 1: `ptf` therefore checks, in
integers, that the threshold of 3/4 still separates.
"""

import math
import operator
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

from satdnf.errors import InputError
from satdnf.functions import DNF, CountingFeature, Function, Term, Threshold
from satdnf.functions.point import consistent

MAX_BITS = 1 << 32
"""The most bits that all the weights of the compact form may take together."""

_NEVER = CountingFeature((), (), (0,))


@dataclass(frozen=True)
class PTF:
    """The polynomial D * sum(stem * q(S)) with the threshold ceil(3D/4), and its measures.

    function         equal to the formula; one counting feature per term, in the terms' order
    degree           d * e, the degree of q
    expanded_degree  the most literals beside the stem in one monomial. Since x * x = x, this is
                     below `degree` when every term has fewer counted literals than that.
    denominator      D, the least common denominator of q's coefficients
    total_weight     the sum of the sizes of the integer coefficients, when each term's polynomial
                     is written in monomials of its own signed literals. Like monomials of
                     different terms count separately.
    margin           the threshold can move by this much, up or down, and the function stays the
                     same. It assumes the worst value of every feature at once, so a given formula
                     may tolerate more.
    formula          the DNF that was given
    """

    function: Threshold
    degree: int
    expanded_degree: int
    # Python refuses to print integers of this size.
    denominator: int = field(repr=False)
    total_weight: int = field(repr=False)
    margin: int = field(repr=False)
    formula: DNF = field(repr=False, compare=False)


def ptf(formula: Function, stems: Iterable[Iterable[int]] | None = None) -> PTF:
    """The augmented PTF of a DNF. k is the number of terms as written, or 1 if there are none.

    `stems` has a valid stem for each term, in the terms' order. Without it, a term of more than 2k
    distinct literals keeps its last 2k as counted ones, and the others are its stem. A term that
    contradicts itself gives a feature that is always 0.
    """
    if not isinstance(formula, DNF):
        raise InputError(f"ptf needs a DNF, not a {type(formula).__name__}: learn a DNF first")
    k = max(1, len(formula.terms))
    terms = [tuple(dict.fromkeys(term)) for term in formula.terms]
    chosen = [term[: -2 * k] for term in terms] if stems is None else _valid_stems(stems, terms)
    parts = list(map(_split, terms, chosen))
    widths = Counter(len(part[1]) for part in parts if part)
    _check_size(k, widths)

    values = scaled_values(k, max(widths, default=0))
    denominator = values[-1]
    tables = {m: values[-m - 1 :] for m in widths}
    features = [CountingFeature(*part, tables[len(part[1])]) if part else _NEVER for part in parts]
    threshold = -(-3 * denominator // 4)
    margin = _margin([f for f in features if f is not _NEVER], denominator, threshold)
    if margin < 0:
        raise AssertionError(f"the threshold does not separate at k={k}")

    function = Threshold.unchecked(formula.variables, features, threshold)
    total_weight, expanded_degree = _expansion(values, widths)
    return PTF(
        function.labelled(formula.names, formula.name),
        math.prod(degrees(k)),
        expanded_degree,
        denominator,
        total_weight,
        margin,
        formula,
    )


def degrees(k: int) -> tuple[int, int]:
    """The Chebyshev polynomial's degree d and the exponent e. Requires: k >= 1."""
    return math.isqrt(2 * k - 1) + 1, (2 * k - 1).bit_length()


def scaled_values(k: int, m: int) -> tuple[int, ...]:
    """D * q(S) for S from 2k - m to 2k. The last one is D. Requires: k >= 1, 0 <= m <= 2k.

    Let P be C_d(S (2k + 1) / (2k)^2), scaled to coprime integer coefficients. Then q is
    P^e / P(2k)^e, and by Gauss's lemma the coefficients of P^e are coprime too. So D is P(2k)^e,
    and the power never has to be multiplied out.
    """
    from sympy import Poly, Rational, Symbol, chebyshevt_poly

    d, e = degrees(k)
    s = Symbol("S")
    argument = Poly(Rational(2 * k + 1, 4 * k * k) * s, s)
    _, base = chebyshevt_poly(d, s, polys=True).compose(argument).primitive()
    return tuple(int(base.eval(total)) ** e for total in range(2 * k - m, 2 * k + 1))


def _valid_stems(stems: Iterable[Iterable[int]], terms: list[Term]) -> list[Term]:
    """The user's stems. Each must be a part of its term that lacks at most 2k of its literals."""
    try:
        given = [tuple(dict.fromkeys(map(operator.index, stem))) for stem in stems]
    except TypeError:
        raise InputError("stems must be a list with a tuple of literals for each term") from None
    if len(given) != len(terms):
        raise InputError(f"there must be one stem for each term: {len(terms)}, not {len(given)}")
    for number, (stem, term) in enumerate(zip(given, terms), 1):
        invalid = f"stem {number} is not valid for term {number}"
        if strangers := sorted(set(stem) - set(term), key=abs):
            raise InputError(f"{invalid}: the term does not have the literal {strangers[0]}")
        if (lacking := len(term) - len(stem)) > 2 * len(terms):
            raise InputError(f"{invalid}: it lacks {lacking} literals, and 2k is {2 * len(terms)}")
    return given


def _split(term: Term, stem: Term) -> tuple[Term, Term] | None:
    """The stem and the counted literals, or None if the term holds nowhere."""
    in_stem = set(stem)
    return (stem, tuple(x for x in term if x not in in_stem)) if consistent(term) else None


def _check_size(k: int, widths: Counter[int]) -> None:
    weight_bits = math.prod(degrees(k)) * (4 * k * k).bit_length()
    bits = weight_bits * sum((m + 1) * terms for m, terms in widths.items())
    if bits > MAX_BITS:
        raise InputError(
            f"the PTF of these {k:,} terms needs about {bits >> 23:,} MiB of weights,"
            f" past the limit of {MAX_BITS >> 23} MiB"
        )


def _margin(features: list[CountingFeature], denominator: int, threshold: int) -> int:
    """How far the threshold may move; negative if it might not separate at all."""
    # The values that each feature can take where its term is false.
    misses = [f.weights[:-1] + ((0,) if f.literals else ()) for f in features]
    highest_false = sum(max(values, default=0) for values in misses)
    # On a true point one feature gives D, and each other one at least its floor.
    floors = [min(values, default=denominator) for values in misses]
    lowest_true = denominator + sum(floors) - max(floors, default=0)
    return min(lowest_true - threshold, threshold - 1 - highest_false)


def _expansion(values: tuple[int, ...], widths: Counter[int]) -> tuple[int, int]:
    """The total weight and the degree of the expanded polynomial, without expanding it.

    Each of a term's C(m, j) monomials of j literals has the same coefficient: the j-th forward
    difference of the term's table at 0. All tables end alike, so one triangle serves every m.
    """
    weight = degree = 0
    row = list(values)
    for j in range(len(values)):
        if not any(row):
            break
        for m, terms in widths.items():
            if j <= m and (coefficient := row[len(values) - 1 - m]):
                weight += terms * math.comb(m, j) * abs(coefficient)
                degree = j
        row = [after - before for before, after in pairwise(row)]
    return weight, degree
