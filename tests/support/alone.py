"""One route forced to answer by itself, and the truth tables that judge it."""

from contextlib import closing

from satdnf.oracle.question import Difference, Memory, Question
from satdnf.verdicts import Equivalent
from satdnf.work import finished


def answer_of(route, left, right, cares=(), one_way=False):
    with closing(Memory()) as memory:
        return finished(route(Question(left, right, memory, tuple(cares), one_way)))


def judged(route, question):
    """The route's answer, which must be what trying every point gives."""
    answer = finished(route(question))
    if isinstance(answer, Difference):
        assert 0 <= answer.bits < 1 << question.variables and question.differs_at(answer.bits)
    else:
        assert isinstance(answer, Equivalent)
        assert not any(map(question.differs_at, range(1 << question.variables)))
    return answer
