"""Between a weighted sum of literals and its terms, both ways and without a solver.

The prime implicants of such a sum are the sets of literals that just reach its bound. All are
essential, so their list is its one shortest DNF.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

from satdnf import clock
from satdnf.functions import DNF, Feature, Term, Threshold
from satdnf.functions.cubes import Cube
from satdnf.functions.point import consistent, inside, to_masks
from satdnf.learners.weights import Weights

_MOST_TERMS = 2_000  # of a DNF in which a sum is sought
_ROUNDS = 200  # of fitting weights to one more point, before that search gives up


class LinearSum(NamedTuple):
    """True where one of `terms` holds, or the weights of the true literals reach `bound`.

    `weights` are positive and falling. No variable occurs twice, in the terms or the literals.
    """

    literals: list[int]
    weights: list[int]
    bound: int
    terms: list[Term]

    @classmethod
    def of(cls, function: Threshold) -> "LinearSum | None":
        summands, products, bound = [], [], function.threshold
        for feature in function.features:
            if not isinstance(feature, Feature) or not feature.literals:
                return None
            (first, *more), weight = feature
            if more:
                products.append(feature)
            elif weight:
                summands.append((abs(weight), first if weight > 0 else -first))
                bound -= min(weight, 0)
        used = [abs(x) for feature in function.features for x in feature.literals]
        if len(set(used)) < len(used) or bound <= 0 or any(w < bound for _, w in products):
            return None
        summands.sort(key=lambda pair: -pair[0])
        terms = [tuple(sorted(literals, key=abs)) for literals, _ in products]
        return cls([x for _, x in summands], [w for w, _ in summands], bound, terms)

    def fits(self, most_terms: int, most_literals: int) -> bool:
        """Whether the DNF is within these limits. Choices that leave the same need are merged."""
        terms, literals = len(self.terms), sum(map(len, self.terms))
        rest = sum(self.weights)
        needs = {self.bound: (1, 0)}  # by the weight still needed: the choices and their literals
        for weight in self.weights:
            clock.check()
            rest -= weight
            later: dict[int, tuple[int, int]] = {}
            for need, (count, size) in needs.items():
                for left, grown in (need, size), (need - weight, size + count):
                    if left <= 0:
                        terms, literals = terms + count, literals + grown
                    elif left <= rest:
                        others, their_size = later.get(left, (0, 0))
                        later[left] = others + count, their_size + grown
            needs = later
            if terms + sum(count for count, _ in needs.values()) > most_terms:
                return False
        return literals <= most_literals

    def primes(self) -> Iterator[Term]:
        yield from self.terms
        rest = [*accumulate(reversed(self.weights), initial=0)][::-1]
        pending: list[tuple[int, int, Term]] = [(0, self.bound, ())]
        while pending:
            clock.check()
            start, need, chosen = pending.pop()
            for place in range(start, len(self.weights)):
                if rest[place] < need:
                    break
                term = (*chosen, self.literals[place])
                if self.weights[place] >= need:
                    yield tuple(sorted(term, key=abs))
                else:
                    pending.append((place + 1, need - self.weights[place], term))


def linear_part(function: Threshold) -> LinearSum | None:
    """What is left once variables are fixed so that no product holds. Its DNF is no longer.

    So counting its terms spares seconds of listing those of "6 terms, or else 6 of 22".
    """
    features = [f for f in function.features if isinstance(f, Feature)]
    if len(features) < len(function.features):
        return None
    summands = {abs(literals[0]) for literals, _ in features if len(literals) == 1}
    fixed: set[int] = set()
    for literals, _ in features:
        if len(literals) > 1 and not any(-x in fixed for x in literals):
            free = [x for x in literals if x not in fixed]
            if free:
                fixed.add(-min(free, key=lambda x: abs(x) in summands))
    left, bound = [], function.threshold
    for literals, weight in features:
        if fixed.issuperset(literals):
            bound -= weight
        elif not any(-x in fixed for x in literals):
            left.append(Feature(literals, weight))
    return LinearSum.of(Threshold.unchecked(function.variables, left, bound))


def recognised(dnf: DNF) -> Threshold | None:
    """An equal sum of literals, if one is found. Requires: the DNF is prime and irredundant."""
    counts = Counter(x for term in dnf.terms for x in term)
    if len(dnf.terms) > _MOST_TERMS or not consistent(counts) or not _regular(dnf.terms):
        return None
    weights, none = Weights(dnf.variables), to_masks(counts)[1]
    for literal in sorted(counts, key=abs):
        weights.add(Cube.of([literal]))
    for _ in range(_ROUNDS):
        if weights.fit() is not True:
            return None
        guess = weights.hypothesis()
        wrong = (term for term in dnf.terms if not guess.at(inside(term, none)))
        term = next(wrong, None)
        if term is None:
            # It is true wherever the DNF is, so they are equal if it has no term beyond the DNF.
            linear = LinearSum.of(guess)
            primes = [()] if linear is None else islice(linear.primes(), len(dnf.terms) + 1)
            extra = set(primes).symmetric_difference(dnf.terms)
            if not extra:
                return guess
            term = next((t for t in sorted(extra) if not dnf.at(inside(t, none))), None)
            if term is None:
                return None
        weights.store(point := inside(term, none), dnf.at(point))
    return None


def _regular(terms: Sequence[Term]) -> bool:
    """Whether the literals have an order in which each can stand in for the next, as in a sum.

    Most DNFs fail this at once, where fitting weights would take up to a second to give up.
    """
    sizes = sorted(set(map(len, terms)))
    counts = Counter((x, len(term)) for term in terms for x in term)
    order = sorted({x for x, _ in counts}, key=lambda x: [-counts[x, size] for size in sizes])
    sets = set(map(frozenset, terms))
    for heavy, light in pairwise(order):
        clock.check()
        for term in sets:
            if light in term and heavy not in term:
                swapped = term - {light} | {heavy}
                if swapped not in sets and not any(other <= swapped for other in sets):
                    return False
    return True
