"""A sum of terms as a few groups, each small enough for a table.

Any split is sound. One that keeps together the terms that exclude or cancel each other gives tight
bounds, and so a short proof.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import combinations, zip_longest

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
    return _balanced(_nests(weights))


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


def _balanced(groups: list[Group]) -> list[Group]:
    """Share out the monomials that lie in several groups.

    Where two polynomials were added up, the first group has taken all the weight of their common
    monomials, and neither cancels as it did. So weight is moved until each set of common variables
    has the same mean effect in both.
    """
    spans = [{abs(x) for term in group for x in term} for group in groups]
    owners = defaultdict(list)
    for group, span in zip(groups, spans):
        if len(span) <= _MOST_FREE and 2 * len(group) > 1 << len(span):
            for size in range(1, len(span) + 1):
                for monomial in combinations(sorted(span), size):
                    owners[monomial].append(group)
    for monomial in sorted(owners, key=len, reverse=True):
        if len(sharing := owners[monomial]) > 1:
            effects = [_mean_effect(group, monomial) for group in sharing]
            mean = sum(effects) // len(effects)
            for group, effect in zip(sharing[1:], effects[1:]):
                group[monomial] = group.get(monomial, 0) + mean - effect
                sharing[0][monomial] = sharing[0].get(monomial, 0) - mean + effect
    return groups


def _mean_effect(group: Group, monomial: Term) -> int:
    """The group's difference in all these variables, averaged over its other variables."""
    by_width: Counter[int] = Counter()
    for term, weight in group.items():
        if len(own := [x for x in term if abs(x) in monomial]) == len(monomial):
            by_width[len(term) - len(own)] += weight * (-1) ** sum(x < 0 for x in own)
    return sum(weight >> others for others, weight in by_width.items())
