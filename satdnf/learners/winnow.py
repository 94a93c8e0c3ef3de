"""The algorithm `winnow`: searches for a DNF, a CNF and a threshold function take turns.

The search for terms leads, and `shares.py` says how many queries the other two get. Whichever is
proved first ends the run.

None of this has a bound in k. So it gets a fixed allowance, after which the printed steps of
LearnDNF take over, with the stems found so far.
"""

import random
from typing import NoReturn

from satdnf.learners.evidence import Evidence, coverage
from satdnf.learners.normal_form import Examples, NormalForm
from satdnf.learners.paper.learn_dnf import from_stems
from satdnf.learners.queries import Hypothesis, Queries, Side
from satdnf.learners.shares import Signs, shares
from satdnf.learners.weighing import Weighing

ALLOWANCE = 200_000  # stems found or grown

# Fitting weights is charged as queries too: this much arithmetic takes about as long as one.
_CELLS_PER_QUERY = 100_000
_NEARLY_COMPLETE = 0.96  # the clauses' coverage at which a proof is tried out of turn
_UNSEEN = 0.2  # the part of the CNF that edges do not show; with 0, fault trees ask a third more
_BETWEEN_ESTIMATES = 1.3  # the growth in the terms' queries after which coverage is estimated anew
_HINTED_TERMS = 3  # so many terms are as short as any CNF, whatever the teacher expects

_Search = NormalForm | Weighing


def winnow(queries: Queries, rng: random.Random, form: str | None = None) -> NoReturn:
    """Ends when `queries` raises: on a proof, or at a limit."""
    race = _Race(queries, rng, form)
    queries.best_so_far = race.best_so_far
    while race.terms.steps < ALLOWANCE:
        race.step()
    known = {c.cube: c.witness for c in race.terms.found}
    from_stems(queries, rng, known)


class _Race:
    def __init__(self, queries: Queries, rng: random.Random, form: str | None) -> None:
        self._queries, self._form = queries, form
        self._examples: Examples = {True: [], False: []}
        own = random.Random(0)  # so that the others' turns do not change the draws for the terms
        self.terms = NormalForm(Side(queries, True), self._examples, rng)
        self._clauses = NormalForm(Side(queries, False), self._examples, own)
        self._sum = Weighing(queries, self.terms, self._examples, own)
        self._evidence = Evidence(self.terms, own)
        self._spent: dict[_Search, float] = {self.terms: 0, self._clauses: 0, self._sum: 0}
        self._advantage: float | None = None
        self._clauses_seem_complete = False
        self._next_estimate = self._next_proof = 0.0

    def best_so_far(self) -> list[Hypothesis]:
        shares = self._shares()
        leader = max(shares, key=shares.__getitem__)
        return [search.hypothesis() for search in dict.fromkeys([leader, self.terms])]

    def step(self) -> None:
        search, spent, before = self._next(), self._spent, self._used()
        if search is self._clauses:
            self._clauses.candidates.history.expect_opposites(self.terms.candidates.history)
            self._lend_an_edge()
        search.step()
        self._evidence.gather(sum(spent.values()))
        spent[search] += self._used() - before
        due = search is self._clauses or spent[self.terms] > self._next_estimate
        if due and len(self._clauses.found) > 1:
            self._estimate()

    def _next(self) -> _Search:
        """The search that would be furthest behind its share, halfway through a typical step."""
        shares, spent = self._shares(), self._spent
        if self._clauses_seem_complete and spent[self._clauses] >= self._next_proof:
            self._next_proof = 2 * spent[self._clauses]
            return self._clauses
        typical = spent[self.terms] / max(1, len(self.terms.found))
        return min(shares, key=lambda search: (spent[search] + typical / 2) / shares[search])

    def _shares(self) -> dict[_Search, float]:
        """The searches that get any queries, with their shares."""
        if self._form is not None:
            chosen = {"dnf": self.terms, "cnf": self._clauses, "threshold": self._sum}[self._form]
            return {self.terms if chosen is self._sum and self._sum.stuck else chosen: 1.0}
        signs = Signs(
            self._evidence.rates,
            self.terms.candidates.outnumber_variables,
            len(self.terms.found) > _HINTED_TERMS and self._queries.expects_clauses(),
            self._advantage,
            self._sum.moments,
            self._spent[self.terms],
            self._sum.stuck,
        )
        return {search: share for search, share in zip(self._spent, shares(signs)) if share}

    def _estimate(self) -> None:
        """Estimate how many times as much the rest of the DNF will cost as the rest of the CNF."""
        terms, clauses, spent = self.terms, self._clauses, self._spent
        of_terms = coverage(terms, clauses, prior=0.5) * (1 - self._evidence.rates.merge)
        of_clauses = coverage(clauses, terms, prior=0)
        odds = (1 - of_terms) / of_terms * of_clauses / (1 - of_clauses + _UNSEEN)
        self._advantage = odds * spent[terms] / (1 + spent[clauses])
        self._clauses_seem_complete = of_clauses > _NEARLY_COMPLETE
        self._next_estimate = _BETWEEN_ESTIMATES * spent[terms]

    def _used(self) -> float:
        return self._queries.spent + self._sum.work / _CELLS_PER_QUERY

    def _lend_an_edge(self) -> None:
        """A false point that the terms have met spares the clauses an equivalence query."""
        for candidate in reversed(self.terms.recent):
            for point, _ in candidate.edges():
                if self._clauses.predict(point) and self._queries.value(point) is False:
                    self._examples[False].append(point)
                    return
