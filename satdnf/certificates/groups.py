"""A sum of terms as a few groups, each small enough for a table.

Any split is sound. One that keeps together the terms that exclude or cancel each other gives tight
bounds, and so a short proof.
"""

from collections import defaultdict
from collections.abc import Mapping
from itertools import zip_longest

from satdnf import clock
from satdnf.functions import Term

Group = dict[Term, int]

_MOST_FREE = 12  # variables of a group beside those that all its terms share: 4,096 cases
_LEAVES_PER_TREE = 3  # on average; trained trees have more, and Winnow2's features under 2


def grouped(weights: Mapping[Term, int]) -> list[Group]:
    """Groups that add up to the sum, term by term."""
    trees = _trees(weights)
    if all(len(term) <= 1 for term in weights) or _LEAVES_PER_TREE * len(trees) <= len(weights):
        return trees
    return _nests(weights)


def _trees(weights: Mapping[Term, int]) -> list[Group]:
    """Decision trees, regrown from terms that list their literals from the root down.

    Under each variable, a tree of the terms that go on with it is joined with one of the terms
    that go on with its negation, the widest with the widest.
    """
    under: defaultdict[Term, list[Group]] = defaultdict(list)
    tests: defaultdict[Term, dict[int, None]] = defaultdict(dict)
    for term in weights:
        for depth, literal in enumerate(term):
            tests[term[:depth]][abs(literal)] = None
    for path in sorted({**tests, **weights}, key=len, reverse=True):
        clock.check()
        trees = under[path]
        for variable in tests[path]:
            sides = under.pop((*path, variable), []), under.pop((*path, -variable), [])
            trees += [one | other for one, other in zip_longest(*sides, fillvalue=Group())]
        trees.sort(key=lambda tree: min(tree.values()) - max(tree.values()))
        if path in weights:
            trees += [{}] * (not trees)
            trees[0][path] = weights[path]
    return under[()]


def _nests(weights: Mapping[Term, int]) -> list[Group]:
    """Each widest term that is left takes those that lie within its variables, as many as fit."""
    spans = {term: frozenset(map(abs, term)) for term in sorted(weights, key=len, reverse=True)}
    groups = []
    while spans:
        clock.check()
        widest, span = next(iter(spans.items()))
        group, stem = {}, set(widest)
        for term in [term for term, own in spans.items() if own <= span]:
            if len(span) - len(stem.intersection(term)) <= _MOST_FREE:
                stem.intersection_update(term)
                group[term] = weights[term]
                del spans[term]
        groups.append(group)
    return groups
