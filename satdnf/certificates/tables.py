"""A sum as a few tables: cases of which exactly one holds, each with a part's value there.

Weights that cancel, leaves of one tree and the counts of a counting feature say little one by one.
In a table, the part is at most the value of the best case that is still possible.

Any split into parts is sound. One that keeps together the terms that exclude or cancel each other
gives tight bounds, and so a short proof.
"""

from collections import Counter
from collections.abc import Mapping, Set
from itertools import chain, pairwise
from typing import NamedTuple

from satdnf import clock
from satdnf.certificates.conjunctions import Conjunctions, Cube
from satdnf.certificates.formula import Definition, UnaryCount
from satdnf.certificates.proof import Operand, divided, name, times, total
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


class Partition(NamedTuple):
    """Cases with their values, and the constraints that are proved of the cases' literals.

    The steps of the `expansion` say that the part is at most the sum of those literals times their
    values. There are none where the two sums are written alike.
    """

    cases: list[tuple[Cube, int]]
    at_least_one: int
    at_most_one: int
    expansion: list[int]


class Level(NamedTuple):
    """`variable` is true where a table is above some value. `clause`, which is constraint `number`,
    says that one of the cases above that value then holds. `otherwise` bounds the part."""

    variable: int
    clause: list[int]
    number: int
    otherwise: int


class CaseTable:
    """`cubes`, `literals` and `values` describe the cases, the highest value first."""

    def __init__(
        self, weights: Mapping[Term, int], partition: Partition, conjunctions: Conjunctions
    ) -> None:
        self._conjunctions, self._partition = conjunctions, partition
        self.expansion = partition.expansion
        self.summands = [(weight, conjunctions.literal(term)) for term, weight in weights.items()]
        ranked = sorted(partition.cases, key=lambda case: -case[1])
        self.cubes = [cube for cube, _ in ranked]
        self.literals = list(map(conjunctions.literal, self.cubes))
        self.values = [value for _, value in ranked]
        self.distinct = sorted(set(self.values))
        self.least, self.most = self.distinct[0], self.distinct[-1]
        self._covered: dict[int, list[int]] = {}
        self._levels: dict[int, Level] = {}

    def most_without(self, false: Set[int]) -> int:
        """The best value of a case that has none of these literals. Requires: there is one."""
        return next(v for v, cube in zip(self.values, self.cubes) if false.isdisjoint(cube))

    def above(self, value: int) -> Level:
        if value not in self._levels:
            proof = self._conjunctions.proof
            variable, if_true, if_false = proof.define(self.summands, value + 1)
            # This leaves: the sum of (case's value - value) * case is positive.
            excess = proof.pol(total(if_true.number, *self.expansion, *self.one_case(value)))
            clause = [-variable, *(x for x, own in zip(self.literals, self.values) if own > value)]
            number = proof.rup(clause, [excess])
            self._levels[value] = Level(variable, clause, number, if_false.number)
        return self._levels[value]

    def one_case(self, value: int) -> list[Operand]:
        """value * (1 - the sum of the cases) >= 0: the step that lowers each case by the value."""
        one = self._partition.at_most_one if value > 0 else self._partition.at_least_one
        return [times(one, abs(value))] if value else []

    def covered_by(self, literal: int) -> list[int]:
        """The literal is at least the sum of the cases that have it. No step, if none has."""
        if literal not in self._covered:
            own = [x for x, cube in zip(self.literals, self.cubes) if literal in cube]
            others = [name(x) for x, cube in zip(self.literals, self.cubes) if literal not in cube]
            hints = [number for x in own for number in self._conjunctions.if_true(x)]
            one, proof = total(self._partition.at_most_one, *others), self._conjunctions.proof
            self._covered[literal] = [proof.at_most(own, literal, hints, one)] if own else []
        return self._covered[literal]


def by_decision_tree(weights: Mapping[Term, int], conjunctions: Conjunctions) -> Partition:
    """The cases are the leaves of a tree that tests the most frequent variable first."""
    cases, expansion, inner = [], [], []
    root: Counter[Cube] = Counter()
    for term, weight in weights.items():
        root[frozenset(term)] += weight
    pending = [(Cube(), root)]  # a path, and what the terms that it allows have left to test
    while pending:
        path, rests = pending.pop()
        live = {rest: weight for rest, weight in rests.items() if weight}
        if not any(live):
            cases.append((path, rests[Cube()]))
            continue
        variable = Counter(map(abs, chain(*live))).most_common(1)[0][0]
        inner.append((path, variable))
        halves: dict[int, Counter[Cube]] = {variable: Counter(), -variable: Counter()}
        for rest, weight in live.items():
            if not (sides := [literal for literal in halves if literal in rest]):
                expansion.append(conjunctions.split(path | rest, variable, weight))
            for literal in sides or halves:
                halves[literal][rest - {literal}] += weight
        pending += [(path | {literal}, half) for literal, half in halves.items()]

    def cases_sum_to_one(sign: int) -> int:
        splits = [conjunctions.split(path, variable, sign) for path, variable in inner]
        return conjunctions.proof.pol(total(conjunctions.constant(-sign), *splits))

    proved = [conjunctions.proof.pol(total(*expansion))] if expansion else []
    return Partition(cases, cases_sum_to_one(1), cases_sum_to_one(-1), proved)


def exact_counts(count: UnaryCount) -> list[Term]:
    """For each number, the term that the stem holds, and just that many counted literals."""
    return [(count.stem, low.variable, -high.variable) for low, high in pairwise(count.steps)]


def step_order(lower: Definition, higher: Definition, conjunctions: Conjunctions) -> int:
    """The clause that a count which reaches a step reaches the one before."""
    return conjunctions.proof.clause(total(higher.if_true.number, lower.if_false.number), 2)


def by_count(
    weights: Mapping[Term, int], count: UnaryCount, conjunctions: Conjunctions
) -> Partition:
    """The cases are the exact counts, and that the stem fails."""
    proof, terms = conjunctions.proof, exact_counts(count)
    literals = [conjunctions.literal(term) for term in terms]
    ends = [count.steps[0].if_false.number, count.steps[-1].if_true.number]
    some = [*ends, *(number for x in literals for number in conjunctions.if_false(x))]
    at_least_one = proof.rup([-count.stem, *literals], some)

    # Each exact count is at most its step less the next one, so their sum telescopes.
    drops: list[Operand] = []
    for literal, (low, high) in zip(literals, pairwise(count.steps)):
        hints = conjunctions.if_true(literal)
        reached = proof.rup([-literal, low.variable], hints)
        missed = proof.rup([-literal, -high.variable], hints)
        drops.append(divided(total(reached, missed, step_order(low, high, conjunctions)), 2))
    one_count = total(name(-count.steps[0].variable), name(count.steps[-1].variable), *drops)
    hints = [number for literal in literals for number in conjunctions.if_true(literal)]
    at_most_one = proof.at_most(literals, count.stem, hints, one_count)
    cases = [(frozenset(term), weights.get(term, 0)) for term in terms]
    return Partition([*cases, (frozenset([-count.stem]), 0)], at_least_one, at_most_one, [])
