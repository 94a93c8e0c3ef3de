"""`ExactOracle`: the oracle on whatever users pass for a function."""

import operator
import random
from typing import Literal, get_args

from satdnf import clock
from satdnf.api.opening import function_of
from satdnf.errors import InputError
from satdnf.functions import Function
from satdnf.oracle.exact import Oracle
from satdnf.verdicts import Counterexample, Verdict

Policy = Literal["fastest", "random", "adversarial", "uniform"]


class ExactOracle(Oracle):
    """Answers both kinds of query exactly, from solvers that live until `close`.

    `policy` picks among counterexamples: "fastest" takes the first that is found; "random" takes
    one in a random term; "adversarial" prefers a positive one, and satisfies a maximal
    set of terms; "uniform" gives each the same chance, or `Unknown` where that is out of reach.
    `timeout` limits each equivalence query. Don't-cares count as false.

    With `where`, a function of the same variables, `equivalence` looks only where that is true.
    """

    def __init__(
        self,
        target: object,
        *,
        policy: Policy = "fastest",
        seed: int = 0,
        timeout: float | None = None,
        where: Function | None = None,
    ) -> None:
        if policy not in get_args(Policy):
            raise InputError(f"unknown policy {policy!r}: choose {', '.join(get_args(Policy))}")
        own = "fastest" if policy == "uniform" else policy
        super().__init__(function_of(target), policy=own, seed=seed, timeout=timeout, where=where)
        self._uniform = random.Random(operator.index(seed)) if policy == "uniform" else None

    @clock.isolated
    def equivalence(self, hypothesis: object, /) -> Verdict:
        """Variables are matched by position."""
        function = function_of(hypothesis)
        if self._uniform is None:
            return super().equivalence(function)
        from satdnf.counting.drawing import uniform_counterexample

        with clock.time_limit(self._timeout):
            if not isinstance(verdict := super().equivalence(function), Counterexample):
                return verdict
            sides = function, self._target
            return uniform_counterexample(verdict, sides, self._cares, self._uniform)
