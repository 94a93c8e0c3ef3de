"""Terms without the literals that only the encoding of choices, or a free point, called for.

A literal stays only if it keeps out a point that was run, and had the other value.
"""

import functools
import operator
from collections.abc import Sequence

from satdnf import clock
from satdnf.blackbox.space.combinations import Combinations
from satdnf.functions import Term
from satdnf.functions.cubes import Cubes
from satdnf.functions.hitting_sets import masks_by_member, needed_members
from satdnf.functions.point import positions, to_masks


def widened(term: Term, opposite: Sequence[int], space: Combinations) -> Term:
    """A part of a term from `space.by_exclusion` that takes in no more `opposite` points."""
    clock.check()
    ones, zeros = to_masks(term)
    mask = ones | zeros
    apart = {bits & mask ^ ones for bits in opposite}
    if 0 in apart:
        return term
    essential = sum(variables for variables in apart if variables.bit_count() == 1)
    barred = masks_by_member(positions(rest) for rest in apart if not rest & essential)
    # "On" is the likelier cause, and "off" the likelier price of validity.
    order = sorted(sorted(barred), key=lambda i: (ones >> i & 1, barred[i].bit_count()))
    kept = {*positions(essential), *needed_members(order, [barred[i] for i in order])}
    return tuple(x for x in term if abs(x) - 1 in kept)


def without_invalid_values(
    term: Term, shown: Sequence[int], skipped: Sequence[int], space: Combinations
) -> Term:
    """Where a term names a choice, it should not list a value that cannot go with it: one that is
    forbidden there, or was skipped and is in none of the points `shown`."""
    ones, zeros = to_masks(term)

    def met(points: Sequence[int]) -> int:
        return functools.reduce(operator.or_, (x for x in points if x & (ones | zeros) == ones), 0)

    def forbidden(narrow: Term) -> bool:
        return space.nearest(space.put(narrow, space.baseline), narrow) is None

    named = sum(choice for choice in space.choices if choice & zeros)
    if not named:
        return term
    doubtful, refused = positions(named & ~zeros & ~met(shown)), met(skipped)
    never = [-i - 1 for i in doubtful if refused >> i & 1 or forbidden((*term, i + 1))]
    return tuple(sorted((*term, *never), key=abs))


def needed(terms: Sequence[Term], points: Sequence[int], space: Combinations) -> list[Term]:
    """Without the terms whose `points` all lie in other terms. The longest go first."""
    cubes = Cubes(space.variables, terms)
    held = masks_by_member(map(cubes.holding, points))
    order = sorted(range(len(terms)), key=lambda index: -len(space.by_value(terms[index])))
    kept = needed_members(order, [held[index] for index in order])
    return [terms[index] for index in sorted(kept)]
