"""The algorithm `winnow`: searches for a DNF, a CNF and a threshold function take turns.

The search for terms leads. The other two get a small share of the queries, and a large one as soon
as the terms show signs of multiplying. Whichever is proved first ends the run.

None of this has a bound in k. So it gets a fixed allowance, after which the printed steps of
LearnDNF take over, with the stems found so far.
"""

import random
from typing import NoReturn

from satdnf.learners.evidence import Evidence
from satdnf.learners.normal_form import Examples, NormalForm
from satdnf.learners.paper.learn_dnf import learn_dnf
from satdnf.learners.paper.monomials import EligiblePair
from satdnf.learners.paper.steps import PrintedSteps
from satdnf.learners.queries import Hypothesis, Queries, Side
from satdnf.learners.training import Training
from satdnf.learners.weighing import Weighing

ALLOWANCE = 200_000  # stems found or grown

_CELLS_PER_QUERY = 200_000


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
        self._sum = Weighing(queries, self.terms, self._examples)
        self._evidence = {form: Evidence(form, own) for form in (self.terms, self._clauses)}
        self._spent = dict.fromkeys((self.terms, self._clauses, self._sum), 0.0)

    def best_so_far(self) -> list[Hypothesis]:
        shares = self._shares()
        leader = max(shares, key=shares.__getitem__)
        return [search.hypothesis() for search in dict.fromkeys([leader, self.terms])]

    def step(self) -> None:
        shares, spent = self._shares(), self._spent
        typical = spent[self.terms] / max(1, len(self.terms.found))
        search = min(shares, key=lambda search: (spent[search] + typical) / shares[search])
        before = self._used()
        if search is self._clauses:
            self._clauses.candidates.history.expect_opposites(self.terms.candidates.history)
            self._lend_an_edge()
        search.step()
        if isinstance(search, NormalForm):
            self._evidence[search].gather(int(spent[search]))
        spent[search] += self._used() - before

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
        terms, clauses = self._evidence[self.terms], self._evidence[self._clauses]
        many = len(self.terms.found) > self.terms.candidates.history.used.bit_count()
        least = 0.03 if many else 0.0
        lead = terms.merging.value - 2 * clauses.merging.value
        shares: dict[NormalForm | Weighing, float] = {
            self.terms: 1.0,
            self._clauses: 4.0 if lead >= 0.6 else 0.08 if terms.merging.value >= 0.4 else least,
            self._sum: least / 2,
        }
        if terms.swapping.value >= 0.6:
            shares[self._sum] = 16.0 / (1 + self._sum.moments / 8)
            shares[self._clauses] = min(shares[self._clauses], 0.08)
        if self._sum.stuck:
            del shares[self._sum]
        return {search: share for search, share in shares.items() if share}
