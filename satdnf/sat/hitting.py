"""Smallest hitting sets of a growing family of sets, by PySAT's MaxSAT solver RC2."""

from collections.abc import Sequence
from typing import Any

from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from satdnf import clock

_PROPAGATIONS = 3_000_000
_SLICE = 400_000
_RENAMED = "this version of PySAT does not call RC2._call_oracle, so MaxSAT would have no limit"


class _Spent(Exception):
    pass


class _Budgeted(RC2):  # type: ignore[misc]
    """Works in slices, for the deadline's sake. The budget is in propagations, not in seconds, so
    that the result does not depend on the machine.

    RC2 has no public way to limit its solver. `HittingSets` first solves the empty family, so if
    the private method is ever passed by, that fails at once and not after a search without end.
    """

    calls = 0

    def _call_oracle(self, assumptions: Sequence[int] = (), **_: Any) -> bool:
        self.calls += 1
        while self.oracle.accum_stats()["propagations"] < _PROPAGATIONS:
            clock.check()
            self.oracle.prop_budget(_SLICE)
            answer: bool | None = self.oracle.solve_limited(assumptions, expect_interrupt=True)
            if answer is not None:
                return answer
        raise _Spent


class HittingSets:
    """Members are numbers from 0."""

    def __init__(self) -> None:
        self._solver = _Budgeted(WCNF(), solver="minisat22")
        self._members: set[int] = set()
        self.smallest()

    def add(self, members: Sequence[int]) -> None:
        self._solver.add_clause([member + 1 for member in members])
        for member in members:
            if member not in self._members:
                self._members.add(member)
                self._solver.add_clause([-member - 1], weight=1)

    def smallest(self) -> set[int] | None:
        """A smallest set that meets all that were added, or None once the budget is spent."""
        calls = self._solver.calls
        try:
            model = self._solver.compute()
        except _Spent:
            return None
        if self._solver.calls == calls:
            raise RuntimeError(_RENAMED)
        return {x - 1 for x in model if x > 0}

    def close(self) -> None:
        self._solver.delete()
