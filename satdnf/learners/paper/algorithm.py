"""The algorithm `paper`: LearnDNF with its steps as printed."""

import random
from collections.abc import Iterable
from typing import NoReturn

from satdnf.errors import InputError
from satdnf.learners.paper.learn_dnf import learn_dnf
from satdnf.learners.paper.monomials import EligiblePair
from satdnf.learners.paper.steps import PrintedSteps
from satdnf.learners.paper.training import Training
from satdnf.learners.queries import Queries


def paper(queries: Queries, rng: random.Random) -> NoReturn:
    """Ends when `queries` raises: on a proof, or at a limit."""
    if queries.partial:
        raise InputError("the algorithm paper cannot learn around free points: use winnow or cover")
    from_stems(queries, rng, ())


def from_stems(queries: Queries, rng: random.Random, known: Iterable[EligiblePair]) -> NoReturn:
    training = Training(queries.variables)
    learn_dnf(queries, training, PrintedSteps(queries, training, rng, known))
