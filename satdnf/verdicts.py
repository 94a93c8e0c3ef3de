"""The three answers to an equivalence query."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple


class _Answer:
    def __bool__(self) -> bool:
        """True only for a proof, so that `if verify(f, g):` cannot pass on a counterexample."""
        return isinstance(self, Equivalent)


@dataclass(frozen=True)
class Equivalent(_Answer):
    """The functions are equal, and `method` names what proved it.

    Where proof files were asked for and none were written, `note` says why. `covers` says
    which points the proof is about, unless that is all of them.
    """

    method: str = field(default="unsat", compare=False)
    note: str | None = field(default=None, compare=False, repr=False)
    covers: str | None = field(default=None, compare=False, repr=False)


class Row(NamedTuple):
    """A counterexample in terms of features.

    It stays one whatever values the `free` features take. `scores` has that of each side, if it is
    a model. `brief` has shorter numbers that serve as well as some float32 values do.
    """

    values: Mapping[str, float | None]
    free: tuple[str, ...]
    scores: tuple[float | None, float | None]
    brief: Mapping[str, float]


@dataclass(frozen=True)
class Counterexample(_Answer):
    """The functions differ at `point`; `point[0]` is variable 1.

    `names` are the variables'. Where features are compared with numbers, the variables are those
    tests, and `row` has the features. `output` is the one that differs, of several. `note` warns of
    a difference that lies within the rounding error of a model's library.
    """

    point: Sequence[bool]
    names: Sequence[str] | None = field(default=None, compare=False, repr=False)
    row: Row | None = field(default=None, compare=False, repr=False)
    output: str | None = field(default=None, compare=False, repr=False)
    note: str | None = field(default=None, compare=False, repr=False)

    @property
    def assignment(self) -> dict[str, float | None]:
        """Name to value, in order: a variable's bool, or a feature's number (None if missing)."""
        if self.row is not None:
            return dict(self.row.values)
        return dict(zip(labels(self.names or [""] * len(self.point)), self.point))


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


def labels(names: Sequence[str]) -> list[str]:
    """A distinct text for each variable: its name, or x7 for an unnamed variable 7."""
    shown = [name or f"x{variable}" for variable, name in enumerate(names, 1)]
    if not any(names) or len(set(shown)) == len(shown):
        return shown
    counts = Counter(shown)
    for index, name in enumerate(shown):
        while counts[shown[index]] > (shown[index] == name):
            shown[index] += f" #{index + 1}"
    return shown
