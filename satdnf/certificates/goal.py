"""A written formula as the provers see it: clauses, and inequalities on sums of tables."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import partial

from satdnf import clock
from satdnf.certificates.conjunctions import Conjunctions, literals_of
from satdnf.certificates.formula import Constraint, Formula
from satdnf.certificates.inequalities import ProvedInequality, difference, normalised
from satdnf.certificates.proof import Proof
from satdnf.certificates.tables import (
    CaseTable,
    Group,
    by_count,
    by_decision_tree,
    exact_counts,
    grouped,
)
from satdnf.functions import Term

_MOST_PAIRS = 2_500  # of sums, as of two models of 51 classes; past it, a pair shares its variables


class ProofGoal:
    """The `clauses` and the `inequalities` have no common solution if the claim holds.

    Both are over the functions' variables and those of the formula's definitions. The differences
    of sums that are nearly the same come first among the inequalities.
    """

    def __init__(self, formula: Formula, proof: Proof) -> None:
        self.formula, self.proof, self.inputs = formula, proof, formula.inputs
        self.conjunctions = Conjunctions(formula, proof)
        self.clauses: list[Term] = []
        self._tables: dict[frozenset[tuple[Term, int]], CaseTable] = {}
        self._count_of = {
            term: count for count in formula.counts.values() for term in exact_counts(count)
        }
        self.behind_clauses: list[int] = []  # derived constraints that propagate as clauses do
        held = [i for stated in formula.stated[:-1] for i in self._inequalities(stated)]
        denied = list(self._inequalities(formula.stated[-1]))
        gaps = (difference(*pair, self.conjunctions) for pair in _rivals(held, denied))
        self.inequalities = [*filter(None, gaps), *held, *denied]

    def _inequalities(self, stated: Constraint) -> Iterator[ProvedInequality]:
        """Those that a stated constraint is, or depends on. If it is a clause, that is kept."""
        weights = [weight for weight, _ in stated.summands]
        if stated.bound == 1 and set(weights) <= {1}:
            self.clauses.append(clause := tuple(literal for _, literal in stated.summands))
        elif stated.bound == 0 and weights == [-1]:
            self.clauses.append(clause := (-stated.summands[0][1],))
        else:
            yield from self._unless_clauses(stated)
            return
        if len(clause) == 1 and (gate := self.formula.gates.get(abs(clause[0]))):
            for part in filter(None, map(self.formula.thresholds.get, literals_of(gate))):
                yield from self._unless_clauses(part.if_true if clause[0] > 0 else part.if_false)

    def _unless_clauses(self, constraint: Constraint) -> Iterator[ProvedInequality]:
        """A sum that needs any one of its terms, or all of them, is kept as clauses.

        For a DNF that was learned as a sum, this makes the proof a tenth as long or less.
        """
        number, guards, weights, bound = inequality = normalised(constraint, self.conjunctions)
        lightest = min(map(abs, weights.values()), default=1)
        lack = bound - sum(weight for weight in weights.values() if weight < 0)
        slack = sum(weight for weight in weights.values() if weight > 0) - bound
        if lack <= 0:
            return
        if lightest < lack and lightest <= slack:
            yield inequality
            return
        off = tuple(-guard for guard in guards)
        helping = [self.conjunctions.literal(t) * (1 if w > 0 else -1) for t, w in weights.items()]
        if slack < 0:
            self.clauses.append(off)
        elif slack < lightest:
            self.clauses += [(*off, literal) for literal in helping]
        else:
            self.clauses.append((*off, *helping))
        self.behind_clauses.append(number)

    def starts_and_forbidden(self) -> tuple[list[Term], list[Term]]:
        """What the clauses say of the inputs: one of some terms holds, and none of the others."""
        gates, pending = self.formula.gates, list(self.clauses)
        starts: list[Term] = [()]
        forbidden = []

        def is_plain(literals: Iterable[int]) -> bool:
            return all(abs(literal) <= self.inputs for literal in literals)

        while pending:
            clause = pending.pop()
            if is_plain(clause):
                forbidden.append(tuple(-literal for literal in clause))
            elif len(clause) == 1 and (gate := gates.get(abs(clause[0]))):
                own = literals_of(gate)
                pending += [(x,) for x in own] if clause[0] > 0 else [tuple(-x for x in own)]
            else:
                terms = [literals_of(gates[x]) if x in gates else (x,) for x in clause]
                if starts == [()] and all(map(is_plain, terms)):
                    starts = terms
        return starts, forbidden

    def tables(self, weights: Mapping[Term, int]) -> list[CaseTable]:
        """Tables that add up to a sum."""
        by_stem: defaultdict[int | None, Group] = defaultdict(dict)
        for term, weight in weights.items():
            count = self._count_of.get(term)
            by_stem[count and count.stem][term] = weight
        plain = by_stem.pop(None, {})
        return list(map(self.table, [*by_stem.values(), *grouped(plain)]))

    def table(self, group: Group) -> CaseTable:
        if (key := frozenset(group.items())) not in self._tables:
            clock.check()
            if count := self._count_of.get(next(iter(group))):
                partition = by_count(group, count, self.conjunctions)
            else:
                partition = by_decision_tree(group, self.conjunctions)
            self._tables[key] = CaseTable(group, partition, self.conjunctions)
        return self._tables[key]


def _rivals(
    held: list[ProvedInequality], denied: list[ProvedInequality]
) -> Iterator[tuple[ProvedInequality, ProvedInequality]]:
    """For each denied sum, the held one that is likeliest to cancel it."""

    def support(inequality: ProvedInequality) -> frozenset[int]:
        if len(held) * len(denied) <= _MOST_PAIRS:
            return frozenset()
        return frozenset(abs(literal) for term in inequality.weights for literal in term)

    candidates = defaultdict(list)
    for inequality in held:
        candidates[support(inequality)].append(inequality)
    for inequality in denied:
        if own := candidates[support(inequality)]:
            yield min(reversed(own), key=partial(_distance, inequality)), inequality


def _distance(first: ProvedInequality, second: ProvedInequality) -> Fraction:
    """How much weight is left in the sum of the two, once each is scaled to a weight of 1."""
    clock.check()
    ours, theirs = first.weights, second.weights
    p, q = (sum(map(abs, weights.values())) or 1 for weights in (theirs, ours))
    left = sum(abs(p * ours.get(term, 0) + q * theirs.get(term, 0)) for term in {*ours, *theirs})
    return Fraction(left, p * q)
