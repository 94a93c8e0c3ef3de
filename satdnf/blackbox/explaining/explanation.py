"""What `explain` gives back: a learner's result, with the runs that show each of its terms."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from satdnf.result import Result

FIRST_FOUND = "stopped at the first cause"


class CitedTerm(NamedTuple):
    """A term in the options' names, such as `lto and (level is -O2 or -O3)`.

    A choice is `on` as its one value, or `off` as the values ruled out. `values` has those that
    are left of each choice that the term names, and is None if there are no choices at all.
    `command` has the arguments of a run that showed the term, or is None if no run has.
    """

    text: str
    on: list[str]
    off: list[str]
    command: list[str] | None
    values: dict[str, list[str]] | None


@dataclass(frozen=True, kw_only=True)
class Explanation(Result):
    """`rule` has the terms at which a run is true, and `passes_if` those at which it is false,
    where that form is known. `causes` are the true terms as they were found on the way.

    `text` says the rule in words, and `evidence` how far to trust it. `runs` were made now, and
    `logged_runs` read from the log; `skipped_runs` are of both. `only_answer` is the answer of
    every run that was not skipped, if all gave the same. For a tested rule, `pairs` and `coverage`
    say how the pairs of options were tried.
    """

    rule: list[CitedTerm] | None
    passes_if: list[CitedTerm] | None
    causes: list[CitedTerm]
    text: str
    evidence: str
    runs: int
    logged_runs: int
    skipped_runs: int
    skipped_share: float
    only_answer: bool | None
    pairs: Literal["alone", "sparse"] | None  # type: ignore[assignment]  # not eligible pairs
    coverage: str | None

    def __str__(self) -> str:
        return f"{self.text}\n\n{self.evidence}"
