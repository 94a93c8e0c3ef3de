"""What can be said of a region's share at a glance: bounds, and terms that cover its points."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from satdnf.counting.region import Miter, PointRegion, clean, product
from satdnf.functions import CNF, Feature, Function, Term, Threshold
from satdnf.functions.terms import negated_term, terms_of
from satdnf.work import Steps

_MOST_PAIRS = 300_000  # of clauses that share a variable: a fraction of a second


class Interval(NamedTuple):
    """A share is at least `low` and at most `high`."""

    low: Fraction
    high: Fraction

    @classmethod
    def of(cls, share: Fraction) -> "Interval":
        return cls(share, share)

    @property
    def is_exact(self) -> bool:
        return self.low == self.high

    def within(self, other: "Interval") -> "Interval":
        return Interval(max(self.low, other.low), min(self.high, other.high))


def clause_bounds(region: PointRegion) -> Interval:
    """Below, the union bound. Above, the share of some clauses that have no variable in common."""
    failures = [region.chance(negated_term(clause)) for clause in region.clauses]
    low = Fraction(0) if region.factors else max(Fraction(0), 1 - sum(failures, Fraction(0)))
    taken: set[int] = set()
    independent = []
    for clause, failure in sorted(zip(region.clauses, failures), key=lambda pair: len(pair[0])):
        if taken.isdisjoint(map(abs, clause)):
            taken.update(map(abs, clause))
            independent.append(1 - failure)
    return Interval(low, product(independent))


def pair_bound(region: PointRegion) -> Steps[Fraction | None]:
    """An upper bound from how often two clauses fail together, which is close where failures are
    rare. By Chung and Erdős's inequality, some clause fails with a chance of at least E[X]²/E[X²],
    where X is the number that fail.
    """
    users = defaultdict(list)
    for clause in region.clauses:
        for x in clause:
            users[abs(x)].append(clause)
    if region.chances or not users or sum(len(own) ** 2 for own in users.values()) > _MOST_PAIRS:
        return None
    # By their number of literals: pairs that share a variable, less what they would be if not.
    corrections: Counter[int] = Counter()
    for clause in region.clauses:
        literals, negated = set(clause), set(negated_term(clause))
        neighbours = {id(other): other for x in clause for other in users[abs(x)]}
        for other in neighbours.values():
            corrections[len(literals.union(other))] += negated.isdisjoint(other)
            corrections[len(clause) + len(other)] -= 1
        yield len(neighbours) * (1 + len(clause) // 20)
    mean = total_share(region, region.clauses)
    return 1 - mean**2 / (mean**2 + sum(Fraction(n, 1 << size) for size, n in corrections.items()))


def cover(region: PointRegion) -> list[Term]:
    """Terms whose union holds the region, with as small a sum of shares as is plain to see."""
    units = [clause[0] for clause in region.clauses if len(clause) == 1]
    choices: list[list[Term]] = [[()]]
    choices += (terms for terms in map(_covering, region.factors) if terms is not None)
    covers = (clean((*units, *term) for term in terms) for terms in choices)
    return min(covers, key=lambda terms: total_share(region, terms))


def total_share(region: PointRegion, terms: Iterable[Term]) -> Fraction:
    return sum(map(region.chance, terms), Fraction(0))


def _covering(function: Function) -> list[Term] | None:
    if (terms := terms_of(function)) is not None:
        return list(terms)
    if isinstance(function, Threshold) and function.threshold > 0:
        return [
            f.literals
            for f in function.features
            if (f.weight if isinstance(f, Feature) else max(f.weights)) > 0
        ]
    if not isinstance(function, Miter):
        return None
    left, right = function.left, function.right
    if isinstance(left, CNF) and isinstance(right, CNF):
        return _unshared(map(negated_term, left.clauses), map(negated_term, right.clauses))
    mine, theirs = _covering(left), _covering(right)
    if mine is None or theirs is None:
        return None
    are_dnfs = terms_of(left) is not None and terms_of(right) is not None
    return _unshared(mine, theirs) if are_dnfs else mine + theirs


def _unshared(mine: Iterable[Term], theirs: Iterable[Term]) -> list[Term]:
    """Two DNFs agree wherever a term holds that both have."""
    return sorted(set(clean(mine)) ^ set(clean(theirs)))
