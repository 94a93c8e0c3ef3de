"""The teacher that knows the target's formula."""

import operator
from collections.abc import Iterable
from typing import Self

from satdnf import clock
from satdnf.errors import InputError
from satdnf.functions import Function
from satdnf.interop import as_function
from satdnf.oracle.question import Memory, Policy, Question
from satdnf.oracle.schedule import decide
from satdnf.verdicts import Verdict


def function_of(value: object) -> Function:
    function = as_function(value)
    if function is None:
        raise InputError(
            "expected a satdnf function, a PySAT CNF or a sympy expression,"
            f" not {type(value).__name__} (satdnf.load reads files)"
        )
    return function


class ExactOracle:
    """Answers both kinds of query exactly, from one solver that lives until `close`.

    `policy` picks among counterexamples: "fastest" takes the solver's first; "random" starts the
    solver from seeded random values; "adversarial" prefers a positive one, and satisfies a maximal
    set of terms. `timeout` limits each equivalence query. Don't-cares count as false.
    """

    def __init__(
        self,
        target: object,
        *,
        policy: Policy = "fastest",
        seed: int = 0,
        timeout: float | None = None,
    ) -> None:
        self._target = function_of(target)
        self._memory = Memory(policy, operator.index(seed), learning=True)
        self._timeout = clock.checked_limit(timeout)

    @property
    def variables(self) -> int:
        return self._target.variables

    @property
    def names(self) -> tuple[str, ...] | None:
        return self._target.names

    def membership(self, point: Iterable[object], /) -> bool:
        return self._target(point)

    @clock.isolated
    def equivalence(self, hypothesis: object, /) -> Verdict:
        """Variables are matched by position."""
        function = function_of(hypothesis)
        if function.variables != self.variables:
            raise InputError(
                f"the hypothesis has {function.variables} variables, the target {self.variables}"
            )
        for ours, theirs in zip(self.names or (), function.names or ()):
            if ours and theirs and ours != theirs:
                raise InputError(
                    f"the hypothesis has {theirs!r} where the target has {ours!r}: the oracle"
                    " matches variables by position, and satdnf.verify by name"
                )
        with clock.time_limit(self._timeout):
            return decide(Question(function, self._target, self._memory))

    def close(self) -> None:
        self._memory.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
