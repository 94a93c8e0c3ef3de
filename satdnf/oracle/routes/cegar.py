"""The complete route for a `Projection`, guided by counterexamples.

That a projection is true is an ordinary SAT question, over its hidden variables too. That it is
false is a claim about all their values. The solver is told only of some, the witnesses. Where it
proposes a point at which the projection is true after all, that point's witness is added.
"""

from satdnf import clock
from satdnf.functions import Circuit, Function
from satdnf.functions.builder import Builder
from satdnf.oracle.projection import Projection
from satdnf.oracle.question import Attempt, Difference, Question
from satdnf.oracle.wiring import copied
from satdnf.sat.encoder import Encoder
from satdnf.verdicts import Equivalent

# Of the witnesses that one question hands to the next. Without them, a learning run finds the same
# ones again and again: up to 70 times as many.
_KEPT_GATES = 200_000


def attempt(question: Question) -> Attempt:
    functions = question.left, question.right, *question.cares
    hidden = sum(f.matrix.variables - f.variables for f in functions if isinstance(f, Projection))
    if not any(isinstance(function, Projection) for function in functions):
        return None
    yield 0
    n, memory = question.variables, question.memory
    kept: list[Circuit] = memory.kept(attempt, (question.right,), list)
    for value in question.left_values:
        true, false = (question.left, question.right)[:: 1 if value else -1]
        search = _PointFinder(n, hidden)
        try:
            for function in true, *question.cares:
                search.require(function)
            if not isinstance(false, Projection):
                search.exclude(false)
            elif value:
                for region in kept:
                    search.exclude(region)
            while (bits := search.find()) is not None:
                if not isinstance(false, Projection) or (witness := false.witness(bits)) is None:
                    return Difference(bits)
                search.exclude(region := _witnessed(false, witness))
                if value and len(kept) * len(region.gates) < _KEPT_GATES:
                    kept.append(region)
                yield 200 + 5 * len(false.matrix.cone)
        finally:
            search.close()
    return Equivalent("witnesses")


class _PointFinder:
    """A search for a point. Each projection that is required gets hidden variables of its own."""

    def __init__(self, variables: int, hidden: int) -> None:
        self._variables = self._used = variables
        self._encoder = Encoder(variables + hidden)

    def require(self, function: Function) -> None:
        matrix = function.matrix if isinstance(function, Projection) else function
        self._encoder.solver.add([self._literal(matrix)])

    def exclude(self, function: Function) -> None:
        self._encoder.solver.add([-self._literal(function)])

    def _literal(self, function: Function) -> int:
        clock.check()
        first = self._used + 1
        self._used += function.variables - self._variables
        places = [*range(1, self._variables + 1), *range(first, self._used + 1)]
        return self._encoder.literal(function.renumbered(places, self._encoder.variables))

    def find(self) -> int | None:
        bits = self._encoder.find([])
        return None if bits is None else bits & (1 << self._variables) - 1

    def close(self) -> None:
        self._encoder.solver.close()


def _witnessed(projection: Projection, witness: int) -> Circuit:
    """True wherever the witness's hidden values satisfy the matrix."""
    n, matrix = projection.variables, projection.matrix
    graph = Builder(n)
    inputs = [*range(0, 2 * n + 1, 2), *(witness >> i & 1 for i in range(n, matrix.variables))]
    return Circuit(n, graph.gates, copied(graph, matrix, inputs))
