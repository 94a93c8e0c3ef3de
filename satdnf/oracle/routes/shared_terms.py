"""Two DNFs, or two CNFs, that are mostly the same rows: as after shuffling, or a small edit."""

from satdnf.functions import CNF, DNF
from satdnf.functions.point import consistent, inside
from satdnf.oracle.question import Attempt, Difference, Question
from satdnf.verdicts import Equivalent

_TRIES = 3  # rows of one side alone, in each of which one point is tried


def attempt(question: Question) -> Attempt:
    left, right = question.left, question.right
    if question.memory.learning:
        return None
    if isinstance(left, DNF) and isinstance(right, DNF):
        rows, sign = (left.terms, right.terms), 1
    elif isinstance(left, CNF) and isinstance(right, CNF):
        rows, sign = (tuple(right.clauses), tuple(left.clauses)), -1
    else:
        return None
    yield 0
    # A row that only the first has is what could make the left side true and the right false.
    first, second = (dict.fromkeys(map(frozenset, side)) for side in rows)
    own = [row for row in first if row not in second]
    if not question.one_way:
        own += [row for row in second if row not in first]
    if not own:
        return Equivalent("the same rows")
    for row in filter(consistent, own[:_TRIES]):
        if question.differs_at(bits := inside((sign * x for x in row), 0)):
            return Difference(bits)
    return None
