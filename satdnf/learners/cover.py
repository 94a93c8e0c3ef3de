"""The algorithm `cover`: the stem search alone, with the OR of its candidates as the hypothesis.

It has no 2^Õ(√k) bound, as it may collect many more prime implicants than the target has terms.
But a step costs little however many terms there are.
"""

import random
from typing import NoReturn

from satdnf.functions import DNF
from satdnf.learners.candidates import Candidates
from satdnf.learners.queries import Queries, Side


def cover(queries: Queries, rng: random.Random) -> NoReturn:
    """Ends when `queries` raises: on a proof, or at a limit."""
    candidates = Candidates(Side(queries, True), rng)

    def hypothesis() -> DNF:
        return DNF.unchecked(queries.variables, candidates.terms.values())

    queries.best_so_far = lambda: [hypothesis()]
    while True:
        while candidates.guess():
            pass
        point = queries.counterexample(hypothesis(), candidates.covers)
        if too_wide := candidates.holding(point):
            for candidate in too_wide:
                candidates.refine(candidate, point)
        else:
            candidates.find(point)
