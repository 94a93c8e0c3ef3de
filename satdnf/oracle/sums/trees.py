"""A polynomial as a sum of complete decision trees."""

from itertools import zip_longest
from operator import itemgetter
from typing import Any

from satdnf import clock
from satdnf.functions import Term
from satdnf.oracle.sums.polynomial import Polynomial

Leaves = list[tuple[int, Term]]
"""One tree's values and paths, the highest value first."""

MOST_CELLS = 20_000_000  # literals in all paths
_MERGED_LEAVES = 128
_FAILURES = 2  # partners that were too large, after which a tree stops growing
_NEAR = 64  # trees among which a partner is sought

# (range, lowest, highest, added to all leaves, variable, tree where false, tree where true)
_Tree = tuple[Any, ...]
_ZERO: _Tree = (0, 0, 0, 0, 0, None, None)


class TooManyLeaves(Exception):
    """The trees would not fit in memory."""


def trees(polynomial: Polynomial, merged: bool = False) -> list[Leaves]:
    """Trees that sum to the polynomial. Those that split alike are paired off by their ranges."""
    trie = polynomial.trie
    below: list[list[_Tree]] = [[]] * len(trie.weights)
    for node in range(len(below) - 1, -1, -1):
        if not node & 0x3FF:
            clock.check()
        children = trie.children[node]
        found: list[_Tree] = []
        for x in children:
            if x > 0 or -x not in children:
                sides = (below[children[y]] if y in children else () for y in (-abs(x), abs(x)))
                for a, b in zip_longest(*sides, fillvalue=_ZERO):
                    low, high = min(a[1], b[1]), max(a[2], b[2])
                    found.append((high - low, low, high, 0, abs(x), a, b))
        found.sort(key=itemgetter(0), reverse=True)
        if weight := trie.weights[node]:
            spread, low, high, _, *split = found[0] if found else _ZERO
            found[:1] = [(spread, low + weight, high + weight, weight, *split)]
        below[node] = found
    room = MOST_CELLS
    result = []
    for tree in _merged(below[0] or [_ZERO]) if merged else below[0] or [_ZERO]:
        leaves: Leaves = []
        pending: list[tuple[_Tree, int, Term]] = [(tree, 0, ())]
        while pending:
            (spread, low, _, added, variable, false, true), value, path = pending.pop()
            if spread:
                value += added
                pending += (false, value, (*path, -variable)), (true, value, (*path, variable))
            else:
                leaves.append((value + low, path))
                room -= len(path)
                if room < 0:
                    raise TooManyLeaves
        clock.check()
        leaves.sort(key=itemgetter(0), reverse=True)
        result.append(leaves)
    return result


def _merged(forest: list[_Tree]) -> list[_Tree]:
    """Fewer and larger trees, whose bounds are tighter. Trees that share variables go together."""
    pending = [(tree, _variables(tree)) for tree in forest]
    result = []
    while pending:
        tree, variables = pending.pop(0)
        failures = 0
        while pending and failures < _FAILURES:
            clock.check()
            near = pending[:_NEAR]
            shares = [len(own & variables) / (len(own) + 1) for _, own in near]
            ranked = sorted(range(len(near)), key=shares.__getitem__, reverse=True)
            if failures >= len(ranked):
                break
            try:
                tree = _added(tree, near[ranked[failures]][0], 0, {}, [_MERGED_LEAVES])
            except TooManyLeaves:
                failures += 1
            else:
                variables = variables | pending.pop(ranked[failures])[1]
        result.append(tree)
    return result


def _variables(tree: _Tree) -> set[int]:
    nodes = [tree]
    for node in nodes:
        nodes += node[5:] if node[0] else ()
    return {node[4] for node in nodes if node[0]}


def _added(first: _Tree, second: _Tree, value: int, path: dict[int, int], room: list[int]) -> _Tree:
    """`value` plus both trees, under the path's values. `room` counts the leaves down."""
    while first[0] and first[4] in path:
        value, first = value + first[3], first[5 + path[first[4]]]
    if not first[0]:
        if second is not _ZERO:
            return _added(second, _ZERO, value + first[1], path, room)
        room[0] -= 1
        if room[0] < 0:
            raise TooManyLeaves
        value += first[1]
        return 0, value, value, value, 0, None, None
    if len(path) > _MERGED_LEAVES:
        raise TooManyLeaves
    sides = []
    for side in 0, 1:
        path[first[4]] = side
        sides.append(_added(first[5 + side], second, value + first[3], path, room))
    del path[first[4]]
    low, high = min(sides[0][1], sides[1][1]), max(sides[0][2], sides[1][2])
    return high - low, low, high, 0, first[4], *sides
