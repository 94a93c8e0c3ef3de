"""The three answers to an equivalence query."""

from collections.abc import Sequence
from dataclasses import dataclass, field


class _Answer:
    def __bool__(self) -> bool:
        """True only for a proof, so that `if verify(f, g):` cannot pass on a counterexample."""
        return isinstance(self, Equivalent)


@dataclass(frozen=True)
class Equivalent(_Answer):
    """The functions are equal, and `method` names what proved it.

    Where proof files were asked for and none were written, `note` says why.
    """

    method: str = "unsat"
    note: str | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Counterexample(_Answer):
    """The functions differ at `point`; `point[0]` is variable 1."""

    point: Sequence[bool]


@dataclass(frozen=True)
class Unknown(_Answer):
    """No difference was found, and none was ruled out."""

    reason: str


@dataclass(frozen=True)
class Tested(Unknown):
    """Sampling found no difference.

    With probability `confidence`, the functions differ on at most a share `error_bound` of the
    points drawn from `distribution`.
    """

    __test__ = False  # keeps pytest from collecting the class where a test imports it

    samples: int
    error_bound: float
    confidence: float
    distribution: str


Verdict = Equivalent | Counterexample | Unknown
