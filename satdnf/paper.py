"""The procedures of LearnDNF, for use on any teacher.

They are from "Faster exact learning of k-term DNFs with membership and equivalence queries" by
Alman, Nadimpalli, Patel and Servedio. Each function here checks its arguments, and then calls the
one that `learn(..., algorithm="paper")` runs. A point is a sequence of n bools, and a stem a tuple
of literals. The teacher needs only `variables` and `membership`.
"""

import operator
import random
from collections.abc import Iterable

from satdnf.errors import InputError
from satdnf.functions import Term
from satdnf.functions.cubes import Cube
from satdnf.functions.point import to_masks
from satdnf.learners.arguments import checked_point, checked_term, whole_number
from satdnf.learners.paper import procedures as _procedures
from satdnf.learners.paper.events import (
    CounterexampleEvent,
    EligiblePair,
    Event,
    LevelEvent,
    MagicMomentEvent,
    RelevantVariableEvent,
)
from satdnf.learners.paper.learn_dnf import augmented_monomials
from satdnf.learners.paper.parameters import Budget, Parameters
from satdnf.learners.queries import Queries
from satdnf.learners.winnow2 import Winnow2
from satdnf.teacher import Teacher

__all__ = [
    "Budget", "CounterexampleEvent", "EligiblePair", "Event", "LevelEvent", "MagicMomentEvent",
    "Parameters", "RelevantVariableEvent", "Winnow2", "augmented_monomials", "find_candidate_stem",
    "find_relevant_variable", "generate_candidate_stem",
]  # fmt: skip

# One search has no level to grow with. Under these, a term of 8 literals survives the noise with
# chance 0.9, and one of 200 with chance 0.08. An estimate's standard error is at most 1/16.
_TAU, _SAMPLES, _LEAST_JUMP = 8, 64, 0.25


def generate_candidate_stem(teacher: Teacher, point: Iterable[object]) -> Term:
    """GenerateCandidateStem: the literals of a true point that cannot be flipped alone.

    Each of them is in every term that the point satisfies. It asks for the point itself, and for
    its n neighbours.
    """
    queries = _queries(teacher)
    return _procedures.generate_candidate_stem(queries, _point(queries, point, True)).term()


def find_candidate_stem(
    teacher: Teacher, point: Iterable[object], sweeps: int = 1, seed: int = 0
) -> list[Term]:
    """FindCandidateStem: distinct stems that hold at a true point, in the order found.

    A sweep flips the variables in random order wherever the target stays true, and takes a stem
    after each flip. That is about n^2 queries.
    """
    queries, rng = _queries(teacher), random.Random(operator.index(seed))
    sweeps, y = whole_number("sweeps", sweeps, 0), _point(queries, point, True)
    return [stem.term() for stem in _procedures.find_candidate_stem(queries, y, sweeps, rng)]


def find_relevant_variable(
    teacher: Teacher,
    stem: Iterable[int],
    relevant: Iterable[int],
    y: Iterable[object],
    z: Iterable[object],
    parameters: Parameters | None = None,
    seed: int = 0,
) -> int | None:
    """FindRelevantVariable: a variable outside the stem and the set `relevant`, or None for FAIL.

    The stem must hold at the true point y and at the false point z. With high probability, the
    variable is in a term that has not many more than tau literals beside the stem. Unless
    `parameters` sets them, tau is 2 * `terms` or else 8, `samples` is 64 and `least_jump` is 1/4.
    """
    queries, rng = _queries(teacher), random.Random(operator.index(seed))
    parameters = Parameters.of(parameters)
    cube = Cube.of(checked_term(stem, queries.variables, "the stem"))
    known, negated = to_masks(checked_term(relevant, queries.variables, "relevant"))
    if negated or known & cube.mask:
        raise InputError("relevant must list variables, without signs, that are not in the stem")
    true, false = _point(queries, y, True, "y"), _point(queries, z, False, "z")
    for role, bits in ("y", true), ("z", false):
        if not cube.holds(bits):
            raise InputError(f"the stem must hold at {role}")
    search = _procedures.LineSearch(
        tau=parameters.tau or 2 * (parameters.terms or 0) or _TAU,
        samples=parameters.samples or _SAMPLES,
        least_jump=parameters.least_jump or _LEAST_JUMP,
        bisect=parameters.bisect,
        shared_noise=parameters.shared_noise,
    )
    index = _procedures.find_relevant_variable(queries, cube, known, true, false, search, rng)
    return None if index is None else index + 1


def _queries(teacher: Teacher) -> Queries:
    if not (hasattr(teacher, "variables") and hasattr(teacher, "membership")):
        advice = "satdnf.ExactOracle makes one of a formula, and satdnf.BlackBox of a callable"
        raise InputError(f"a {type(teacher).__name__} is not a teacher: {advice}")
    return Queries(teacher)


def _point(queries: Queries, point: Iterable[object], value: bool, role: str = "the point") -> int:
    bits = checked_point(point, queries.variables, role)
    if queries.ask(bits) != value:
        raise InputError(f"the target must be {str(value).lower()} at {role}")
    return bits
