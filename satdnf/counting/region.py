"""A set of points as an AND of clauses and other functions, and its rewriting into easier ones."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from satdnf import clock
from satdnf.errors import InputError
from satdnf.functions import CNF, Constraints, Function, Term
from satdnf.functions.point import consistent
from satdnf.functions.terms import negated_term, support, terms_of
from satdnf.oracle.projection import Projection
from satdnf.oracle.sums.grid import components

HALF = Fraction(1, 2)

_MOST_SIDES = 4  # each can double the number of summands

_Polynomial = Counter[tuple[Function, ...]]
"""Products of functions, with their coefficients."""


class Miter(Function):
    """True where two functions of the same variables differ."""

    def __init__(self, left: Function, right: Function) -> None:
        super().__init__(left.variables)
        self.left, self.right = left, right

    def at(self, bits: int) -> bool:
        return self.left.at(bits) != self.right.at(bits)

    def renumbered(self, places: Sequence[int], variables: int) -> "Miter":
        return Miter(*(side.renumbered(places, variables) for side in sides_of(self)))


def sides_of(factor: Function) -> tuple[Function, ...]:
    return (factor.left, factor.right) if isinstance(factor, Miter) else (factor,)


class PointRegion(NamedTuple):
    """The points of the variables 1..`variables` where all `clauses` and `factors` are true.

    No clause has a variable twice. A region's *share* is the chance that a random point lies in it.
    Variable v is true with the chance `chances[v - 1]`, or with 1/2 if there are no `chances`.
    """

    variables: int
    clauses: tuple[Term, ...] = ()
    factors: tuple[Function, ...] = ()
    chances: tuple[Fraction, ...] = ()

    def meet(self, functions: Iterable[Function]) -> "PointRegion":
        """The points of this region where all the functions are true. Cares are not looked at."""
        clauses, factors = list(self.clauses), list(self.factors)
        for whole in functions:
            for function in whole.parts if isinstance(whole, Constraints) else (whole,):
                terms = terms_of(function)
                if isinstance(function, CNF):
                    clauses += clean(function.clauses)
                elif terms is not None and len(terms) < 2:
                    clauses += [(x,) for x in terms[0]] if terms else [()]
                else:
                    factors.append(function)
        return self._replace(clauses=tuple(clauses), factors=tuple(factors))

    def chance(self, term: Term) -> Fraction:
        """The share of a term that has no variable twice."""
        if not self.chances:
            return Fraction(1, 1 << len(term))
        return product(self.chances[x - 1] if x > 0 else 1 - self.chances[-x - 1] for x in term)

    @property
    def sides(self) -> list[Function]:
        return [side for factor in self.factors for side in sides_of(factor)]

    def unhidden(self) -> "PointRegion":
        """With the hidden variables of each projection as further variables, and no chances.

        Each point of this region extends to one of the result. The converse holds too, unless a
        projection is a side of a difference.
        """
        projections = [side for side in self.sides if isinstance(side, Projection)]
        if not projections:
            return self._replace(chances=())
        own = range(1, self.variables + 1)
        total = self.variables + sum(p.matrix.variables - p.variables for p in projections)
        unused = iter(range(self.variables + 1, total + 1))

        def widened(function: Function) -> Function:
            if isinstance(function, Miter):
                return Miter(widened(function.left), widened(function.right))
            if isinstance(function, Projection):
                hidden = [next(unused) for _ in range(function.matrix.variables - self.variables)]
                return function.matrix.renumbered([*own, *hidden], total)
            return function.renumbered(own, total)

        return PointRegion(total, self.clauses, tuple(map(widened, self.factors)))


class Part(NamedTuple):
    """A region over some variables of a wider one: its variable v is `places[v - 1]` there."""

    region: PointRegion
    places: list[int]


class Split(NamedTuple):
    """A region as literals that all its points satisfy, and parts that share no variable."""

    fixed: Term
    parts: list[Part]


def product(numbers: Iterable[Fraction]) -> Fraction:
    """As `math.prod`, but reduced only once."""
    every = list(numbers)
    return Fraction(math.prod(x.numerator for x in every), math.prod(x.denominator for x in every))


def clean(rows: Iterable[Term]) -> list[Term]:
    """The distinct terms or clauses, sorted inside, less those with a variable in both signs."""
    distinct: dict[Term, None] = {}
    for row in rows:
        clock.check()
        if consistent(row):
            distinct[tuple(sorted(set(row), key=abs))] = None
    return list(distinct)


def negated_terms(function: Function) -> list[Term] | None:
    """The clauses of a DNF's complement. None for a function of another kind."""
    terms = terms_of(function)
    return None if terms is None else clean(map(negated_term, terms))


def variables_of(factor: Function) -> set[int]:
    if isinstance(factor, Miter):
        return variables_of(factor.left) | variables_of(factor.right)
    if isinstance(factor, Projection):
        return {v for v in factor.matrix.inputs if v <= factor.variables}
    if (used := support(factor)) is None:
        raise InputError(f"the points of a {type(factor).__name__} cannot be counted")
    return set(used)


def narrowed(region: PointRegion, chances: Mapping[int, Fraction] | None = None) -> Part:
    """The region over just the variables that occur in it. `chances` replace its own."""
    in_clauses = {abs(x) for clause in region.clauses for x in clause}
    used = sorted(in_clauses.union(*map(variables_of, region.factors)))
    moved = {sign * v: sign * place for place, v in enumerate(used, 1) for sign in (1, -1)}
    clauses = tuple(tuple([moved[x] for x in clause]) for clause in region.clauses)
    factors = region.factors
    if factors and len(used) < region.variables:
        factors = tuple(factor.over(used) for factor in factors)
    if chances is not None:
        own = tuple(chances.get(v, HALF) for v in used)
    else:
        own = tuple(region.chances[v - 1] for v in used) if region.chances else ()
    return Part(PointRegion(len(used), clauses, factors, own if set(own) - {HALF} else ()), used)


def split(region: PointRegion) -> Split:
    """Propagate the unit clauses, and take the connected components of what is left."""
    fixed, clauses = _propagated(region.clauses)
    if () in clauses:
        return Split((), [Part(PointRegion(0, ((),)), [])])
    supports = list(map(variables_of, region.factors))
    in_factors = set().union(*supports)
    clauses += [(x,) for x in fixed if abs(x) in in_factors]
    first_factor, parts = len(clauses), []
    for _, indices in components([*clauses, *supports]):
        indices.sort()
        own_clauses = tuple(clauses[i] for i in indices if i < first_factor)
        own_factors = tuple(region.factors[i - first_factor] for i in indices if i >= first_factor)
        parts.append(narrowed(region._replace(clauses=own_clauses, factors=own_factors)))
    return Split(tuple(x for x in fixed if abs(x) not in in_factors), parts)


def _propagated(clauses: Sequence[Term]) -> tuple[list[int], list[Term]]:
    """The literals that unit clauses force, and the other clauses: an empty one after a clash."""
    pending = [clause[0] for clause in clauses if len(clause) == 1]
    if not pending:
        return [], list(dict.fromkeys(clauses))
    occurrences = defaultdict(list)
    for index, clause in enumerate(clauses):
        for x in clause:
            occurrences[x].append(index)
    unfalsified = list(map(len, clauses))
    fixed: set[int] = set()
    while pending:
        clock.check()
        if (literal := pending.pop()) in fixed:
            continue
        if -literal in fixed:
            return [], [()]
        fixed.add(literal)
        for index in occurrences[-literal]:
            unfalsified[index] -= 1
            if unfalsified[index] == 1:
                pending += (x for x in clauses[index] if -x not in fixed)
    rest = (tuple([x for x in c if -x not in fixed]) for c in clauses if fixed.isdisjoint(c))
    return sorted(fixed, key=abs), list(dict.fromkeys(rest))


def expanded(region: PointRegion) -> list[tuple[int, PointRegion]]:
    """The region's share as a signed sum of the shares of regions that are easier to count.

    A DNF is 1 less the clauses of its complement, and a difference is f + h - 2fh. So normal forms
    leave only clauses, which fall into parts and need no auxiliary variables. In none of the
    regions is a projection a side of a difference.
    """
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
