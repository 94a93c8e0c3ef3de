"""A SAT solver for many small questions, each of which may be given up."""

from collections.abc import Iterable

from pysat.solvers import Minisat22

_PROPAGATIONS = 2_000_000  # per call, so that a time limit is noticed soon


class BoundedSolver:
    """Unlike `Solver`, it keeps no copy of its clauses, and never starts a process."""

    def __init__(self, clauses: Iterable[Iterable[int]] = ()) -> None:
        self._live = Minisat22()
        self._propagations = 0
        for clause in clauses:
            self.add(clause)

    def add(self, clause: Iterable[int]) -> None:
        self._live.add_clause(clause)

    def solve(self, assumptions: list[int], conflicts: int) -> bool | None:
        """Whether a model exists, or None if that many conflicts do not settle it.

        Requires: no assumption is repeated.
        """
        self._live.conf_budget(conflicts)
        self._live.prop_budget(_PROPAGATIONS)
        answer: bool | None = self._live.solve_limited(assumptions, expect_interrupt=True)
        return answer

    def model(self) -> list[int]:
        """After a true answer: the literal of variable v at index v - 1, as far as any occurs."""
        model: list[int] = self._live.get_model()
        return model

    def propagations(self) -> int:
        """How many literals were propagated since this was last asked: a measure of work."""
        before, self._propagations = self._propagations, self._live.accum_stats()["propagations"]
        return self._propagations - before

    def close(self) -> None:
        self._live.delete()
