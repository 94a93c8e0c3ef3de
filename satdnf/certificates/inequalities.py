"""The formula's sums as polynomials, and the difference of two sums that are nearly the same."""

import math
from collections import Counter
from typing import NamedTuple

from satdnf import clock
from satdnf.certificates.conjunctions import Conjunctions, literals_of
from satdnf.certificates.formula import Constraint
from satdnf.certificates.proof import Operand, divided, name, times, total
from satdnf.functions import Term
from satdnf.functions.point import consistent
from satdnf.oracle.sums.gap import narrowest
from satdnf.oracle.sums.polynomial import Polynomial

_ALIKE = 4  # as in the oracle: a difference is of use if it has this many times fewer terms


class ProvedInequality(NamedTuple):
    """Constraint `number` says that where all `guards` are true, the sum is at least `bound`.

    In that constraint each term stands as the literal that `Conjunctions` gives it.
    """

    number: int
    guards: Term
    weights: dict[Term, int]
    bound: int


def normalised(constraint: Constraint, conjunctions: Conjunctions) -> ProvedInequality:
    """Equal terms share a literal, no term is constant, and the weights have no common factor."""
    proof = conjunctions.proof
    weights: Counter[Term] = Counter()
    steps: list[Operand] = []
    for weight, literal in constraint.summands:
        if not weight:
            continue
        gate = conjunctions.gates.get(literal)
        term = literals_of(gate) if gate else (literal,)
        if not consistent(term):
            never = proof.rup([-literal], conjunctions.if_true(literal))
            steps.append(times(never if weight > 0 else name(literal), abs(weight)))
            continue
        if (shared := conjunctions.literal(term)) != literal:
            ends = (literal, shared) if weight > 0 else (shared, literal)
            steps.append(times(conjunctions.implication(*ends), abs(weight)))
        weights[term] += weight
    if constant := weights.pop((), 0):
        steps.append(conjunctions.constant(constant))
    factor = math.gcd(*weights.values()) or 1
    return ProvedInequality(
        proof.pol(divided(total(constraint.number, *steps), factor)),
        (constraint.guard,) if constraint.guard else (),
        {term: weight // factor for term, weight in weights.items() if weight},
        -((constant - constraint.bound) // factor),
    )


def difference(
    first: ProvedInequality, second: ProvedInequality, conjunctions: Conjunctions
) -> ProvedInequality | None:
    """The sum of multiples of the two, if most of it cancels.

    If no point can satisfy it, it has no terms left, and a positive bound.
    """
    ours = Polynomial(first.weights)
    theirs = Polynomial({term: -weight for term, weight in second.weights.items()})
    narrow, p, q = narrowest(ours, theirs)
    gap = ours.minus(theirs, p, q)
    bound = p * first.bound + q * second.bound
    weights, steps = gap.weights, [times(first.number, p), times(second.number, q)]
    if narrow.extremes[1] < bound:
        if gap.extremes[1] >= bound:
            weights = _over_unnegated_variables(weights, conjunctions, steps)
        if (most := _raised_to_the_root(weights, conjunctions, steps)) < bound:
            weights, bound = {}, bound - most
        else:
            return None
    elif _ALIKE * len(gap) > len(ours):
        return None
    number = conjunctions.proof.pol(total(*steps))
    return ProvedInequality(number, first.guards + second.guards, weights, bound)


def _raised_to_the_root(
    weights: dict[Term, int], conjunctions: Conjunctions, steps: list[Operand]
) -> int:
    """An upper bound on the sum. With the new `steps`, an inequality has it in place of the sum.

    The terms form a trie. From its ends upwards, two branches that test one variable pass the
    greater of their weights to their parent. What they keep is at most 0, and is dropped.
    """
    levels: list[Counter[Term]] = [Counter() for _ in range(max(map(len, weights), default=0) + 1)]
    for term, weight in weights.items():
        levels[len(term)][term] += weight
    while len(levels) > 1:
        level = levels.pop()
        for parent, variable in dict.fromkeys((term[:-1], abs(term[-1])) for term in level):
            branches = (*parent, variable), (*parent, -variable)
            if most := max(level[branch] for branch in branches):
                steps.append(conjunctions.split(frozenset(parent), variable, -most))
                levels[-1][parent] += most
            for branch in branches:
                if level[branch] < most:
                    steps.append(times(name(conjunctions.literal(branch)), most - level[branch]))
    if most := levels[0][()]:
        steps.append(conjunctions.constant(most))
    return most


def _over_unnegated_variables(
    weights: dict[Term, int], conjunctions: Conjunctions, steps: list[Operand]
) -> dict[Term, int]:
    """The sum with each "T and not v" written as T - (T and v), by the new `steps`."""
    cubes: Counter[frozenset[int]] = Counter()
    for term, weight in weights.items():
        cubes[frozenset(term)] += weight
    while negated := [cube for cube in cubes if min(cube, default=0) < 0]:
        clock.check()
        for cube in negated:
            if weight := cubes.pop(cube):
                variable, rest = -min(cube), cube - {min(cube)}
                steps.append(conjunctions.split(rest, variable, -weight))
                cubes[rest] += weight
                cubes[rest | {variable}] -= weight
    return {tuple(sorted(cube)): weight for cube, weight in cubes.items() if weight}
