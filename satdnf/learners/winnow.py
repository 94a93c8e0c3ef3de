"""The algorithm `winnow`: searches for a DNF, a CNF and a threshold function take turns.

Whichever is proved first ends the run. `evidence.py` guesses which that will be, and `shares.py`
limits what a wrong guess costs. The search for terms is that of `cover`, and does all the work on
a DNF. Winnow2 serves only the search for weights.

This is a heuristic, with no bound in k. So it has a fallback: after a fixed allowance, LearnDNF
takes over, with the terms found so far as its stems.
"""

import random
from typing import NoReturn

from satdnf.learners.evidence import Evidence
from satdnf.learners.normal_form import Examples, NormalForm, cover
from satdnf.learners.paper.learn_dnf import LearnDNF
from satdnf.learners.paper.parameters import Parameters
from satdnf.learners.queries import Hypothesis, Queries, Side
from satdnf.learners.shares import Form, Shares
from satdnf.learners.threshold import ThresholdSearch

ALLOWANCE = 200_000  # times that a term was found or refined

# Fitting weights is charged as queries too: this much arithmetic takes about as long as one.
_CELLS_PER_QUERY = 100_000
_FIRST_TERMS = 3  # from which the search for weights takes its first features


def winnow(queries: Queries, rng: random.Random, form: Form | None = None) -> NoReturn:
    """Ends when `queries` raises: on a proof, or at a limit.

    With a `form`, only that is searched for. But the search for weights starts from a few terms,
    and the terms go on if it gives up.
    """
    if form == "cnf":
        cover(queries, rng, value=False)
    race = _Race(queries, rng, form)
    queries.best_so_far = race.best_so_far
    while race.terms.changes < ALLOWANCE:
        race.step()
    known = {c.cube: c.witness for c in race.terms.found}
    LearnDNF(queries, rng, Parameters()).run(known)


class _Race:
    """The rivals learn from the terms' examples and from each other's, but the terms from neither.

    They also have their own random numbers. So the terms go just as they would go alone.
    """

    def __init__(self, queries: Queries, rng: random.Random, form: Form | None) -> None:
        self._queries, self._form = queries, form
        self._examples: Examples = {True: [], False: []}
        rivals_rng = random.Random(0)
        self.terms = NormalForm(Side(queries, True), rng)
        self._clauses = NormalForm(Side(queries, False), rivals_rng, self._examples)
        self._weights = ThresholdSearch(self.terms, self._examples, rivals_rng)
        self._edges_to_lend = self.terms.recent_edges()
        self._shares = Shares()
        self._evidence = Evidence(self.terms, self._clauses, self._shares.spent, rivals_rng)

    def best_so_far(self) -> list[Hypothesis]:
        """The hypothesis of a rival that leads, if one does, and then the terms."""
        rivals = {"cnf": self._clauses.hypothesis, "threshold": self._weights.hypothesis}
        leading = [rivals[form]() for form, share in self._proposed().items() if share > 1]
        return [*leading, self.terms.hypothesis()]

    def step(self) -> None:
        form, before = self._next(), self._cost()
        if form == "dnf":
            self._step_terms()
        elif form == "cnf":
            self._step_clauses()
        else:
            self._weights.step()
        self._shares.spent[form] += self._cost() - before
        if self._form is None:
            self._evidence.gather()

    def _next(self) -> Form:
        proposed = self._proposed()
        if self._form is not None:
            return self._form if proposed else "dnf"
        turn = self._shares.spent["dnf"] / max(1, len(self.terms.found))
        return self._shares.next(proposed, turn)

    def _proposed(self) -> dict[Form, float]:
        """The shares of the rivals that are in the race."""
        weights = self._weights
        if self._form is None:
            return self._evidence.shares(None if weights.stuck else weights.conflicts)
        ready = len(self.terms.found) >= _FIRST_TERMS and not weights.stuck
        return {"threshold": float("inf")} if self._form == "threshold" and ready else {}

    def _step_terms(self) -> None:
        examples = self.terms.examples
        before = {value: len(points) for value, points in examples.items()}
        self.terms.step()
        self._edges_to_lend = self.terms.recent_edges()
        for value, points in examples.items():
            self._examples[value] += points[before[value] :]

    def _step_clauses(self) -> None:
        """A false point that the terms have met spares the clauses an equivalence query."""
        self._clauses.candidates.history.expect_opposites(self.terms.candidates.history)
        for edge in self._edges_to_lend:
            if self._clauses.predict(edge.point) and self._queries.value(edge.point) is False:
                self._examples[False].append(edge.point)
                break
        self._clauses.step()

    def _cost(self) -> float:
        return self._queries.spent + self._weights.work / _CELLS_PER_QUERY
