"""Two older learners, for the experiments. Like satdnf's own, they see only a teacher.

`valiant` is the learner of monotone DNFs from Valiant's "A theory of the learnable" (1984), with
equivalence queries in place of random examples.

`blum_rudich` is in the style of "Fast learning of k-term DNF formulas with queries" (1992), after
the account of it by Alman, Nadimpalli, Patel and Servedio: a sweep in a fixed order that takes only
some of the flips open to it, then the stem of the point where the sweep ends. Completing a stem
from negative counterexamples is this file's simplification, so their bound is not claimed for it.
"""

import random
from collections.abc import Callable

from satdnf.functions import DNF, Point, Term
from satdnf.functions.point import positions, to_term
from satdnf.learners.paper.procedures import generate_candidate_stem
from satdnf.learners.queries import Queries
from satdnf.teacher import Teacher
from satdnf.verdicts import Counterexample, Equivalent


class GaveUp(Exception):
    """The teacher could not answer, or the target is outside the learner's class."""


def _counterexample(teacher: Teacher, terms: list[Term]) -> int | None:
    verdict = teacher.equivalence(DNF.unchecked(teacher.variables, terms))
    if isinstance(verdict, Counterexample):
        return Point.of(verdict.point, teacher.variables).bits
    if isinstance(verdict, Equivalent):
        return None
    raise GaveUp(verdict.reason)


def valiant(teacher: Teacher) -> DNF:
    """Lower each counterexample to a minimal true point, which is a term of a monotone target.

    At most kn membership queries and k + 1 equivalence queries.
    """
    queries = Queries(teacher)
    terms: list[Term] = []
    while (y := _counterexample(teacher, terms)) is not None:
        if DNF.unchecked(teacher.variables, terms).at(y):
            raise GaveUp("the target is not monotone")
        for index in positions(y):
            if queries.ask(y ^ 1 << index):
                y ^= 1 << index
        terms.append(to_term(y, y))
    return DNF(teacher.variables, terms)


def plain_sweep(ask: Callable[[int], bool], y: int, variables: int, rng: random.Random) -> int:
    """Go through the variables in order, and on heads flip one if the target stays true."""
    for index in positions(rng.getrandbits(variables)):
        if ask(y ^ 1 << index):
            y ^= 1 << index
    return y


def blum_rudich(teacher: Teacher, rng: random.Random) -> DNF:
    """Keep stems as terms, each with a true point that it goes on covering.

    A new true point is covered for good at each positive counterexample, and a term gains a literal
    at each negative one, so the loop ends on any target.
    """
    n = teacher.variables
    queries = Queries(teacher)
    masks: dict[int, int] = {}  # the variables that each true point's term fixes

    def covering(x: int) -> list[int]:
        return [z for z, mask in masks.items() if not (x ^ z) & mask]

    terms: list[Term] = []
    while (y := _counterexample(teacher, terms)) is not None:
        if too_wide := covering(y):
            for z in too_wide:
                masks[z] |= 1 << _boundary(queries.ask, z, y)
        else:
            z = plain_sweep(queries.ask, y, n, rng)
            z = y if covering(z) else z
            masks[z] = generate_candidate_stem(queries, z).mask
        terms = [to_term(mask, z) for z, mask in masks.items()]
    return DNF(n, terms)


def _boundary(ask: Callable[[int], bool], true: int, false: int) -> int:
    """The index of a bit at which the target changes, on a path between the two points."""
    while len(apart := positions(true ^ false)) > 1:
        middle = true ^ sum(1 << index for index in apart[: len(apart) // 2])
        true, false = (middle, false) if ask(middle) else (true, middle)
    return apart[0]
