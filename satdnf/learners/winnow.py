"""The algorithm `winnow`: searches for a DNF, a CNF and a threshold function take turns.

The search for terms leads. The other two get a small share of the queries, and a large one as soon
as the terms show signs of multiplying. Whichever is proved first ends the run.

None of this has a bound in k. So it gets a fixed allowance, after which the printed steps of
LearnDNF take over, with the stems found so far.
"""

import random
from typing import NoReturn

from satdnf.learners.evidence import Evidence, coverage
from satdnf.learners.normal_form import Examples, NormalForm
from satdnf.learners.paper.learn_dnf import learn_dnf
from satdnf.learners.paper.monomials import EligiblePair
from satdnf.learners.paper.steps import PrintedSteps
from satdnf.learners.queries import Hypothesis, Queries, Side
from satdnf.learners.training import Training
from satdnf.learners.weighing import Weighing

ALLOWANCE = 200_000  # stems found or grown

_CELLS_PER_QUERY = 100_000  # the arithmetic of fitting weights is charged as queries too
_EVEN_LEAD = 26  # at which terms and clauses get equal shares; the estimate is that rough

# Queries for each one that the terms spend.
_LEAST_FOR_CLAUSES, _MOST_FOR_CLAUSES = 0.04, 4.0
_LEAST_FOR_SUM, _MOST_FOR_SUM = 0.015, 16.0


def winnow(queries: Queries, rng: random.Random) -> NoReturn:
    """Ends when `queries` raises: on a proof, or at a limit."""
    race = _Race(queries, rng)
    queries.best_so_far = race.best_so_far
    while race.terms.steps < ALLOWANCE:
        race.step()
    training = Training(queries.variables)
    known = [EligiblePair(c.cube, witnesses=[c.witness]) for c in race.terms.found]
    learn_dnf(queries, training, PrintedSteps(queries, training, rng, known))


class _Race:
    def __init__(self, queries: Queries, rng: random.Random) -> None:
        self._queries = queries
        self._examples: Examples = {True: [], False: []}
        own = random.Random(0)  # so that the others' turns do not change the draws for the terms
        self.terms = NormalForm(Side(queries, True), self._examples, rng)
        self._clauses = NormalForm(Side(queries, False), self._examples, own)
        self._sum = Weighing(queries, self.terms, self._examples, own)
        self._evidence = Evidence(self.terms, own)
        self._lead = self._due = self._next_try = 0.0
        self._complete = False
        self._spent = dict.fromkeys((self.terms, self._clauses, self._sum), 0.0)

    def best_so_far(self) -> list[Hypothesis]:
        shares = self._shares()
        leader = max(shares, key=shares.__getitem__)
        return [search.hypothesis() for search in dict.fromkeys([leader, self.terms])]

    def step(self) -> None:
        shares, spent = self._shares(), self._spent
        typical = spent[self.terms] / max(1, len(self.terms.found))
        search = min(shares, key=lambda search: (spent[search] + typical / 2) / shares[search])
        if self._complete and spent[self._clauses] >= self._next_try:
            search, self._next_try = self._clauses, 2 * spent[self._clauses]
        before = self._used()
        if search is self._clauses:
            self._clauses.candidates.history.expect_opposites(self.terms.candidates.history)
            self._lend_an_edge()
        search.step()
        if search is self.terms:
            self._evidence.gather(int(spent[search]))
        spent[search] += self._used() - before
        if self._clauses.found and (search is self._clauses or spent[self.terms] > self._due):
            self._compare()

    def _compare(self) -> None:
        """Estimate how many times as much the whole DNF will cost as the whole CNF."""
        terms, clauses, spent = self.terms, self._clauses, self._spent
        of_terms = coverage(terms, clauses, 0.5) * (1 - self._evidence.merging)
        of_clauses = coverage(clauses, terms, 0)
        self._lead = spent[terms] / of_terms * of_clauses / (1 + spent[clauses])
        self._complete = of_clauses > 0.96
        self._due = 1.1 * spent[terms]

    def _used(self) -> float:
        return self._queries.spent + self._sum.work / _CELLS_PER_QUERY

    def _lend_an_edge(self) -> None:
        """A false point that the terms have met spares the clauses an equivalence query."""
        for candidate in reversed(self.terms.recent):
            for point, _ in candidate.edges():
                if self._clauses.predict(point) and self._queries.value(point) is False:
                    self._examples[False].append(point)
                    return

    def _shares(self) -> dict[NormalForm | Weighing, float]:
        """How many queries each search may spend for one that the terms do."""
        evidence, terms = self._evidence, self.terms
        used = terms.candidates.history.used.bit_count()
        many = len(terms.found) > used
        alike = len(terms.found) > 8 and terms.literals > 4 * used
        shares: dict[NormalForm | Weighing, float] = {terms: 1.0}
        if evidence.swapping >= 0.7 and evidence.merging >= 0.25 and not self._sum.stuck:
            shares[self._sum] = _MOST_FOR_SUM / (1 + (self._sum.moments / 4) ** 2)
            return shares | {self._clauses: _LEAST_FOR_CLAUSES}
        if evidence.could_be_a_sum and not many:
            return shares
        if many and not self._sum.stuck:
            shares[self._sum] = _LEAST_FOR_SUM
        if len(self._clauses.found) < 2 and (evidence.merging >= 0.6 or self._hinted()):
            shares[self._clauses] = 1.0
        elif many or alike or evidence.merges >= 2 or terms.steadiness < 0.3 or self._hinted():
            share = (self._lead * (8 if self._hinted() else 1) / _EVEN_LEAD) ** 2
            shares[self._clauses] = min(_MOST_FOR_CLAUSES, max(_LEAST_FOR_CLAUSES, share))
        return shares

    def _hinted(self) -> bool:
        return len(self.terms.found) > 3 and self._queries.expects_clauses()
