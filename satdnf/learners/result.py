"""What a learning run gives back."""

from dataclasses import dataclass
from typing import Literal

from satdnf.functions import DNF, Threshold
from satdnf.verdicts import Tested


@dataclass(frozen=True, kw_only=True)
class Result:
    """`status` is "proved" after an UNSAT answer or an exhaustive check, "tested" after sampling
    (`tested` then has the bound), and "incomplete" otherwise (`reason` then says why).
    After Ctrl-C `reason` is "interrupted", also if only the shortening of the rule was cut off.

    `hypothesis` is the learner's own form: a threshold function, or a DNF for `cover`. `dnf` is
    equal to it, prime and irredundant. `note` says why, where `dnf` is None or is not minimised.
    """

    status: Literal["proved", "tested", "incomplete"]
    algorithm: str
    variables: int
    hypothesis: Threshold | DNF
    dnf: DNF | None
    membership_queries: int
    equivalence_queries: int
    seconds: float
    reason: str | None = None
    note: str | None = None
    tested: Tested | None = None
