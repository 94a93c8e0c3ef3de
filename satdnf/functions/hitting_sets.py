"""A choice of members that meets each of some sets, as a term's literals keep out false points.

Each member has a bit mask of the sets that it meets.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate
from operator import or_

import numpy as np

from satdnf.functions.point import pack


def mask_of(indices: Iterable[int]) -> int:
    return pack(np.bincount(np.fromiter(indices, np.intp)) > 0)


def masks_by_member(sets: Iterable[Iterable[int]]) -> defaultdict[int, int]:
    """For each member, the sets that have it. Anything else gets 0."""
    places = defaultdict(list)
    for index, members in enumerate(sets):
        for member in members:
            places[member].append(index)
    return defaultdict(int, {member: mask_of(indices) for member, indices in places.items()})


def needed_members(members: Sequence[int], masks: Sequence[int]) -> list[int]:
    """What is left when each member in turn is dropped, unless it alone still meets some set."""
    later = [*accumulate(reversed(masks), or_, initial=0)]
    all_sets, kept, met = later.pop(), [], 0
    for member, mask in zip(members, masks):
        if met | later.pop() != all_sets:
            kept.append(member)
            met |= mask
    return kept
