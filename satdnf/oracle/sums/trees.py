"""A polynomial as a sum of decision trees, which is the form that branch and bound works on.

The search bounds a sum by adding up each tree's best leaf, so fewer and larger trees give tighter
bounds. The terms of 3ab + 5a(not b) + 2(not a) + 4c become two trees, whose best leaves add up to
9, where the weights add up to 14:

    if a: (if b: 3, else: 5), else: 2        if c: 4, else: 0
"""

from itertools import zip_longest
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from satdnf import clock
from satdnf.boxes.grid import PRECISION, rounded_outwards
from satdnf.boxes.records import Int64s
from satdnf.oracle.sums.polynomial import Polynomial


class Subtree(NamedTuple):
    """A tree whose values are from `low` to `low + spread`. With a spread of 0 it is a leaf.

    Otherwise its value is `offset` plus that of one child: `children[1]` where `variable` is true.
    """

    low: int
    spread: int = 0
    offset: int = 0
    variable: int = 0
    children: tuple["Subtree", ...] = ()


_ZERO = Subtree(0)


def _fork(variable: int, if_false: Subtree, if_true: Subtree) -> Subtree:
    low = min(if_false.low, if_true.low)
    high = max(if_false.low + if_false.spread, if_true.low + if_true.spread)
    return Subtree(low, high - low, 0, variable, (if_false, if_true))


def trees_of(polynomial: Polynomial) -> list[Subtree]:
    """Trees that add up to the polynomial, the one with the widest spread first.

    They are grown from the ends of the trie of terms towards its root. Under a variable, each tree
    of the terms that go on with it is joined with one of the terms that go on with its negation.
    Joining the widest with the widest keeps the total spread small.
    """
    trie = polynomial.trie
    under: list[list[Subtree]] = [[]] * len(trie.weights)  # for each node, the trees of its terms
    for node in reversed(range(len(under))):
        if not node & 0x3FF:
            clock.check()
        children, weight = trie.children[node], trie.weights[node]
        if not children:
            under[node] = [Subtree(weight)]
            continue
        trees = []
        for variable in dict.fromkeys(map(abs, children)):
            if_false = under[children[-variable]] if -variable in children else ()
            if_true = under[children[variable]] if variable in children else ()
            for pair in zip_longest(if_false, if_true, fillvalue=_ZERO):
                trees.append(_fork(variable, *pair))
        trees.sort(key=attrgetter("spread"), reverse=True)
        if weight:  # A term ends here. Any one tree can carry its weight.
            trees[0] = trees[0]._replace(low=trees[0].low + weight, offset=weight)
        under[node] = trees
    return under[0]


class FlatTrees(NamedTuple):
    """The nodes of the trees, the roots first, as arrays. `spreads` has an entry for each tree.

    Node n is a leaf if `variables[n]` is 0. Its value over 2 ** `shift` is then from `low[n]` to
    `high[n]`. Otherwise its children are `first_child[n]` for false, and the next node for true.
    """

    spreads: list[int]
    variables: Int64s
    first_child: Int64s
    low: Int64s
    high: Int64s
    shift: int

    @classmethod
    def of(cls, polynomial: Polynomial) -> "FlatTrees":
        trees = trees_of(polynomial)
        nodes, values = list(trees), [0] * len(trees)
        variables = []
        for index, (low, spread, offset, variable, children) in enumerate(nodes):
            if not index & 0xFFF:
                clock.check()
            if spread:
                nodes += children
                values += [values[index] + offset] * 2
                values[index] = 0
            else:
                values[index] += low
            variables.append(variable if spread else 0)
        largest = sum(abs(tree.low) + tree.spread for tree in trees)
        shift = max(0, largest.bit_length() - PRECISION + 1)  # a bit to spare, for rounding up
        lows, highs = rounded_outwards(values, shift) if shift else (values, values)
        splits = np.array(variables, np.int64)
        first_child = len(trees) + 2 * (splits != 0).cumsum() - 2
        spreads = [tree.spread for tree in trees]
        return cls(spreads, splits, first_child, np.array(lows), np.array(highs), shift)
