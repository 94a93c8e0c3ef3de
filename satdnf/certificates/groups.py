"""A sum of terms as a few groups, each small enough for a table.

Any split is sound. One that keeps together the terms that exclude or cancel each other gives tight
bounds, and so a short proof.
"""

from collections.abc import Mapping

from satdnf import clock
from satdnf.functions import Term
from satdnf.oracle.sums.polynomial import Polynomial
from satdnf.oracle.sums.trees import Subtree, trees_of

Group = dict[Term, int]

_MOST_FREE = 12  # variables of a group beside those that all its terms share: 4,096 cases
_LEAVES_PER_TREE = 3  # on average; trained trees have more, and Winnow2's features under 2


def grouped(weights: Mapping[Term, int]) -> list[Group]:
    """Groups that add up to the sum, term by term."""
    forest = trees_of(Polynomial(dict(weights)))
    trees = [group for tree in forest if (group := _terms_in(tree, weights))]
    if all(len(term) <= 1 for term in weights) or _LEAVES_PER_TREE * len(trees) <= len(weights):
        return trees
    return _nests(weights)


def _terms_in(tree: Subtree, weights: Mapping[Term, int]) -> Group:
    """The terms whose weights this tree carries."""
    group: Group = {}
    pending: list[tuple[Term, Subtree]] = [((), tree)]
    while pending:
        path, node = pending.pop()
        if node.offset if node.children else node.low:
            group[path] = weights[path]
        pending += zip([(*path, -node.variable), (*path, node.variable)], node.children)
    return group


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
