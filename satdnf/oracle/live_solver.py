"""The right side of a question in a SAT solver, which the routes that use it keep alive."""

from satdnf.functions import Function, Term
from satdnf.functions.terms import feature_count, terms_of
from satdnf.oracle.question import Question
from satdnf.sat.encoder import Encoder

_SPARE_CLAUSES = 20_000  # that past hypotheses may add, beyond doubling a new solver's


class LiveSolver:
    """`right` and `cares` are solver literals. `switch` is a free one, for clauses that may go."""

    def __init__(self, question: Question) -> None:
        self.encoder = encoder = Encoder(question.variables)
        self.right = encoder.literal(question.right)
        self.cares = [encoder.literal(care) for care in question.cares]
        self.switch = encoder.solver.fresh()
        self._fresh_size: int | None = None

    @classmethod
    def of(cls, question: Question) -> "LiveSolver":
        about = question.right, *question.cares
        return question.memory.kept(cls, about, lambda: cls(question))

    @classmethod
    def cost(cls, question: Question) -> int:
        """The work that `of` will take."""
        about = question.right, *question.cares
        return 0 if question.memory.has(cls, about) else sum(map(encoding_work, about))

    def cluttered(self) -> bool:
        """Gates of past hypotheses slow every call, so at some point a new solver is cheaper."""
        size = len(self.encoder.solver.clauses)
        self._fresh_size = self._fresh_size or size
        return size > 2 * self._fresh_size + _SPARE_CLAUSES

    def close(self) -> None:
        self.encoder.solver.close()


def termwise(question: Question) -> tuple[Term, ...] | None:
    """The left side's terms, if the solver is to take them one by one."""
    if question.proof is not None or question.memory.policy != "fastest":
        return None
    return question.memory.kept(termwise, (question.left,), lambda: terms_of(question.left))


def encoding_work(function: Function) -> int:
    """Only sums count: for them the solver has rivals that may be done before it has begun."""
    return 20 * feature_count(function)
