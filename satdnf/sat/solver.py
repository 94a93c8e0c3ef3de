"""An incremental SAT solver that can always be stopped.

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

_PROPAGATIONS = 400_000
_CONFLICTS = 1_000
_SLICES = 40
_PROPAGATIONS_PER_WORK = 5
_LEAST_WORK = 500  # less is saved up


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
