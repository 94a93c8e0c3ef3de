"""What a learning run gives back."""

from dataclasses import dataclass
from typing import Literal

from satdnf.functions import CNF, DNF, Threshold
from satdnf.verdicts import Tested

Form = Literal["dnf", "cnf", "threshold"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """`status` is "proved" after an UNSAT answer or an exhaustive check, "tested" after sampling
    (`tested` then has the bound), and "incomplete" otherwise (`reason` then says why).
    After Ctrl-C `reason` is "interrupted", also if only the shortening of the rule was cut off.

    `hypothesis` is the learner's own form: a threshold function, or a DNF for `cover`. `dnf` is
    equal to it, prime and irredundant. `note` says why, where `dnf` is None or is not minimised.

    `cnf` is an equal CNF, if one was found. `form` names the shortest form that is known, and
    `shortest` is the function in that form. Where points are free, the forms may differ at those.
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
    form: Form = "dnf"
    cnf: CNF | None = None

    @property
    def shortest(self) -> DNF | CNF | Threshold:
        chosen = {"dnf": self.dnf, "cnf": self.cnf}.get(self.form)
        return self.hypothesis if chosen is None else chosen
