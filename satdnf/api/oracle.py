"""`ExactOracle`: the oracle on whatever users pass for a function."""

from satdnf.api.opening import function_of
from satdnf.functions import Function
from satdnf.oracle.exact import Oracle
from satdnf.oracle.question import Policy
from satdnf.verdicts import Verdict


class ExactOracle(Oracle):
    """Answers both kinds of query exactly, from solvers that live until `close`.

    `policy` picks among counterexamples: "fastest" takes the solver's first; "random" starts the
    solver from seeded random values; "adversarial" prefers a positive one, and satisfies a maximal
    set of terms. `timeout` limits each equivalence query. Don't-cares count as false.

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
        super().__init__(
            function_of(target), policy=policy, seed=seed, timeout=timeout, where=where
        )

    def equivalence(self, hypothesis: object, /) -> Verdict:
        """Variables are matched by position."""
        return super().equivalence(function_of(hypothesis))
