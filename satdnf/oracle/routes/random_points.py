"""A few points, which part two unrelated functions before anything is built."""

import random

from satdnf import clock
from satdnf.functions import Constraints, Threshold
from satdnf.oracle.question import Attempt, Difference, Question
from satdnf.oracle.sums.cases import is_sum

_RANDOM_POINTS = 6  # after the two at which all variables are alike
_WALKS = 16  # bisections from a true point and a false one to the border between them


def attempt(question: Question) -> Attempt:
    """Between counting features, which `local_search` does not take, it seeks the border too."""
    if question.memory.learning or (is_sum(question.left) and is_sum(question.right)):
        return None
    yield 2 * question.features
    draw, n = random.Random(0).getrandbits, question.variables
    latest: dict[bool, int] = {}

    def differ(bits: int) -> bool:
        clock.check()
        value = question.left.at(bits)
        latest[value] = bits
        return question.differs_at(bits, value)

    for bits in 0, (1 << n) - 1, *(draw(n) for _ in range(_RANDOM_POINTS)):
        if differ(bits):
            return Difference(bits)
    sides = question.left, question.right
    if len(latest) == 2 and all(isinstance(side, Threshold | Constraints) for side in sides):
        ends = dict(latest)
        for _ in range(_WALKS):
            latest.update(ends)
            while (apart := latest[True] ^ latest[False]).bit_count() > 1:
                if differ(bits := latest[True] ^ apart & draw(n)):
                    return Difference(bits)
    return None
