"""What a learning run gives back."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from satdnf.counting.result import PointCount
from satdnf.formats.rules import lines
from satdnf.formats.rules.ranges import ranged_lines
from satdnf.functions import CNF, DNF, Threshold
from satdnf.learners.paper.events import EligiblePair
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
    `str(result)` is that rule as text. `missing` says whether rows with missing values count.

    `pairs` are the eligible pairs of `paper` at the end of its run. The other learners give none.
    `certified` says whether a certificate was written. If one that was asked for was not, and the
    run finished, `note` says why.

    `error` counts or estimates the points where the rule of an unfinished run is wrong, if the
    target is a Boolean formula and that is quick.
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
    missing: bool = False
    pairs: tuple[EligiblePair, ...] = field(default=(), repr=False)
    certified: bool = False
    error: PointCount | None = None

    @property
    def shortest(self) -> DNF | CNF | Threshold:
        chosen = {"dnf": self.dnf, "cnf": self.cnf}.get(self.form)
        return self.hypothesis if chosen is None else chosen

    def __str__(self) -> str:
        return "\n".join(rule_lines(self.shortest, self.missing))


def rule_lines(rule: DNF | CNF | Threshold, missing: bool) -> Iterator[str]:
    return lines(rule) if isinstance(rule, Threshold) else ranged_lines(rule, missing)
