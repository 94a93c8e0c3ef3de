"""Incremental SAT solvers that can always be stopped.

MiniSat runs in short slices, and the deadline and Ctrl-C are noticed between them. (Glucose will
not do: it looks at its budget only when it restarts, which can be seconds later.) Slices are
measured in work, not seconds, so a run does not depend on the machine's speed. A question that
outlasts them goes to CaDiCaL, which is stronger but has no interrupt, in a child process.
"""

from collections.abc import Iterable

from pysat.solvers import Minisat22

from satdnf import clock
from satdnf.sat import external
from satdnf.work import Steps, finished

Clause = list[int]

_PROPAGATIONS = 400_000  # at most in one slice, beside two for each variable
_CONFLICTS = 1_000  # at most in one slice
_SLICES = 40  # before CaDiCaL takes over
_PROPAGATIONS_PER_WORK = 5
_LEAST_WORK = 500  # less is saved up
_BOUNDED_PROPAGATIONS = 2_000_000  # per call, so that a time limit is noticed soon


class Solver:
    """`clauses` is everything added so far, over the variables 1..`top`."""

    def __init__(self, top: int = 0) -> None:
        self._live = Minisat22()
        self._model: list[int] | None = None
        self._core: list[int] | None = None
        self.clauses: list[Clause] = []
        self.top = top
        self._charged = 0

    def fresh(self) -> int:
        self.top += 1
        return self.top

    def add(self, clause: Clause) -> None:
        self.clauses.append(clause)
        self._live.add_clause(clause)
        if not len(self.clauses) & 0xFFF:
            clock.check()

    def prefer(self, literals: list[int]) -> None:
        """Try these values first."""
        self._live.set_phases(literals)

    def solve(self, assumptions: Iterable[int] = ()) -> bool:
        """Whether a model exists. There is no third value: running out of time raises."""
        return finished(self.solving(assumptions))

    def solving(self, assumptions: Iterable[int] = ()) -> Steps[bool]:
        assumed = list(dict.fromkeys(assumptions))  # PySAT forbids repeats
        self._model = self._core = None
        for _ in range(_SLICES):
            clock.check()
            self._live.prop_budget(_PROPAGATIONS + 2 * self.top)
            self._live.conf_budget(_CONFLICTS)
            answer: bool | None = self._live.solve_limited(assumed, expect_interrupt=True)
            done = self._live.accum_stats()["propagations"] // _PROPAGATIONS_PER_WORK
            if done - self._charged > _LEAST_WORK or answer is None:
                work, self._charged = done - self._charged, done
                yield work
            if answer is not None:
                return answer
        self._model = yield from external.solve(self.top, self.clauses, assumed)
        self._core = assumed
        return self._model is not None

    def model(self) -> list[int]:
        """After a true answer: one literal per variable, that of v at index v - 1."""
        model: list[int] = self._live.get_model() if self._model is None else self._model
        model.extend(range(-len(model) - 1, -self.top - 1, -1))  # variables in no clause
        return model

    def core(self) -> list[int]:
        """After a false answer: assumptions that are enough for it."""
        return (self._live.get_core() or []) if self._core is None else self._core

    def close(self) -> None:
        self._live.delete()


def holds(model: list[int], literal: int) -> bool:
    return model[abs(literal) - 1] == literal


class BoundedSolver:
    """For many small questions, each of which may be given up.

    Unlike `Solver`, it keeps no copy of its clauses, and never starts a process.
    """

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
        self._live.prop_budget(_BOUNDED_PROPAGATIONS)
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
