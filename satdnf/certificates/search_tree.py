"""The prover for a sum against terms and clauses: the leaves of `satdnf.factors`, one by one.

That search splits the sum into factors, and each becomes a table. At a leaf, every factor pays a
price for some of its literals, and is then at most its best case that the path allows. One `pol`
step adds this up over all factors, and shows that the sum falls short on that path. Two leaves
that differ in their last literal then give the clause of their parent.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from satdnf.certificates.goal import ProofGoal
from satdnf.certificates.inequalities import ProvedInequality
from satdnf.certificates.proof import Lemma, Operand, name, times, total
from satdnf.certificates.tables import CaseTable
from satdnf.factors import Factor, FactorSearch, SearchLeaf, TooManyRows, rounded_up
from satdnf.functions import Term
from satdnf.functions.point import consistent
from satdnf.work import Steps

_CASE_WORK = 100  # microseconds to prove what a table needs, for each of its cases
_FACTOR_WORK = 40  # and to write one factor's part of a leaf


class _PricedFactor:
    """A factor's table, in the search's units. Its values are rounded up, as the search's are."""

    def __init__(self, factor: Factor, table: CaseTable, scale: int) -> None:
        self.table, self._scale = table, scale
        self._variables = [abs(literal) for literal in (*factor.guard, *factor.variables)]
        literals = [sign * variable for variable in self._variables for sign in (1, -1)]
        self._has = np.array([[x in cube for cube in table.cubes] for x in literals], np.int64)
        self._values = np.array(rounded_up(table.values, scale), np.int64)

    def bounded(self, shifts: Sequence[int], path: set[int]) -> tuple[list[Operand], list[int]]:
        """The steps that bound this factor, and the hints that rule out cases on this path.

        The shift of a variable on the path is a constant, which cancels, so it is left out.
        """
        table, unit = self.table, 1 << max(-self._scale, 0)
        prices, ruled_out = np.zeros((2, len(self._has)), np.int64)
        steps, hints = [], []
        for slot, (variable, shift) in enumerate(zip(self._variables, shifts)):
            if variable in path or -variable in path:
                false = -variable if variable in path else variable
                ruled_out[2 * slot + (false < 0)] = 1
                hints += table.covered_by(false)
            elif shift:
                prices[2 * slot + (shift < 0)] = abs(shift)
                priced = variable if shift > 0 else -variable
                steps += [times(lemma, unit * abs(shift)) for lemma in table.covered_by(priced)]
        best = int((self._values - prices @ self._has)[ruled_out @ self._has == 0].max())
        return steps + table.one_case(unit * best), hints


def searching(goal: ProofGoal, inequality: ProvedInequality, fixed: Term) -> Steps[list[Lemma]]:
    """For each term of the premise, a clause which says that the inequality fails there.

    They assume the `fixed` literals. They end early if the inequality does hold somewhere.
    """
    starts, forbidden = goal.starts_and_forbidden()
    starts = list(filter(consistent, ((*fixed, *start) for start in starts)))
    more = tuple({literal for start in starts for literal in start})
    search = FactorSearch(inequality.weights, inequality.bound, forbidden, more)
    lemmas: list[Lemma] = []
    try:
        leaves = search.leaves(starts)
        if (leaf := next(leaves, None)) is None:
            return lemmas
    except TooManyRows:
        return lemmas
    factors, cases = yield from _tabulated(goal, inequality, search)

    proof, guards = goal.proof, [-guard for guard in inequality.guards]
    closed: list[tuple[Term, int]] = []  # the finished subtrees whose siblings are not
    while leaf is not None:
        start, path = starts[leaf.start], leaf.path
        outside = [*guards, *(-literal for literal in dict.fromkeys(start))]
        hints = list(_falling_short(goal, factors, cases, leaf, {*start, *path}))
        number = proof.rup([*outside, *(-literal for literal in path)], hints)
        proof.delete(hints[-1:])
        while path and closed and closed[-1][0] == (*path[:-1], -path[-1]):
            path, children = path[:-1], [closed.pop()[1], number]
            number = proof.rup([*outside, *(-literal for literal in path)], children)
            proof.delete(children)
        if path:
            closed.append((path, number))
        else:
            lemmas.append(Lemma(outside, number))
        yield _FACTOR_WORK * len(factors)
        leaf = next(leaves, None)
    return lemmas


def _falling_short(
    goal: ProofGoal, factors: list[_PricedFactor], cases: int, leaf: SearchLeaf, path: set[int]
) -> Iterator[int]:
    """Hints that lead from the path to a conflict. The last is derived for this leaf alone."""
    parts = []
    for factor, shifts in zip(factors, leaf.shifts):
        steps, hints = factor.bounded(shifts, path)
        parts += [total(*steps)] if steps else []
        yield from hints
    yield goal.proof.pol(total(total(*parts), cases) if parts else cases)


def _tabulated(
    goal: ProofGoal, inequality: ProvedInequality, search: FactorSearch
) -> Steps[tuple[list[_PricedFactor], int]]:
    """The factors, and the inequality in the search's units, as one on the cases of their tables.

    A forbidden term joins its factor with a weight that no others make up for.
    """
    proof, conjunctions, weights = goal.proof, goal.conjunctions, inequality.weights
    penalty = 4 * (sum(map(abs, weights.values())) + len(weights)) + 1
    factors, steps = search.factors(), list[Operand]()

    def never(term: Term) -> int:
        return proof.rup([-conjunctions.literal(term)])

    kept = {term for factor in factors for term in factor.terms}
    for term, weight in weights.items():
        if term not in kept:  # It contains a forbidden term.
            step = never(term) if weight > 0 else name(conjunctions.literal(term))
            steps.append(times(step, abs(weight)))
    steps += [times(never(term), penalty) for factor in factors for term in factor.forbidden]
    priced = []
    for factor in factors:
        group = {term: weights[term] for term in factor.terms}
        for term in factor.forbidden:
            group[term] = group.get(term, 0) - penalty
        table = goal.table(group)
        steps += table.expansion
        priced.append(_PricedFactor(factor, table, search.scale))
        yield _CASE_WORK * len(table.values)
    unscaled = total(inequality.number, *steps)
    return priced, proof.pol(times(unscaled, 1 << max(search.scale, 0)))
