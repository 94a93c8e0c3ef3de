"""The share of a few clauses, however wide: a signed sum over the sets of them that all fail.

It needs no node for each literal, so it counts terms that are too wide for a decision diagram.
"""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from satdnf.counting.region import PointRegion
from satdnf.work import Steps

_MOST_CLAUSES = 22  # the arrays have an entry for each set of clauses


def inclusion_exclusion(region: PointRegion) -> Steps[Fraction | None]:
    count = len(region.clauses)
    if region.factors or region.chances or count > _MOST_CLAUSES:
        return None
    yield 50 * count + (1 << count) // 10
    users: defaultdict[int, int] = defaultdict(int)  # of each literal, as a mask of clauses
    for index, clause in enumerate(region.clauses):
        for literal in clause:
            users[literal] |= 1 << index
    sets = np.arange(1 << count, dtype=np.int32)
    # Summed over subsets, this becomes the number of literals that only a set's clauses have.
    private = np.bincount(np.array(list(users.values()), np.intp), minlength=1 << count)
    can_fail = np.ones(1 << count, bool)
    for index, clause in enumerate(region.clauses):
        pairs = private.reshape(-1, 2, 1 << index)
        pairs[:, 1] += pairs[:, 0]
        opposed, size = 0, 1 << index
        for literal in clause:
            opposed |= users.get(-literal, 0)
        can_fail[size : 2 * size] = can_fail[:size] & (sets[:size] & opposed == 0)
    # A set fails with the chance 2^-(its literals). Those that it lacks are private to the rest.
    lacking, is_odd = private[::-1][can_fail], np.bitwise_count(sets[can_fail]) & 1 == 1
    length = len(users) + 1
    signed = np.bincount(lacking[~is_odd], minlength=length)
    signed -= np.bincount(lacking[is_odd], minlength=length)
    total = sum(int(signed[power]) << int(power) for power in np.flatnonzero(signed))
    return Fraction(total, 1 << len(users))
