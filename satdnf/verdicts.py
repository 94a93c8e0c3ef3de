"""The three answers to an equivalence query. Each is also the whole report of a comparison."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

Value = str | float | None
"""A feature's value: a number, the name of a category, or None if it is missing."""


def _detail(default: Any = None) -> Any:
    """A field that says more about an answer, and has no part in `==` and `repr`."""
    return field(default=default, compare=False, repr=False)


@dataclass(frozen=True, kw_only=True)
class _Answer:
    """What every verdict has.

    `assumptions` say in words what narrows the question. `warnings` are those that were given on
    the way, and `notes` are remarks on the answer. `outputs` counts the pairs of outputs that were
    proved, and `dont_cares` says whether points were left out as such. `certified` says
    whether a certificate was written.
    """

    assumptions: tuple[str, ...] = _detail(())
    warnings: tuple[str, ...] = _detail(())
    notes: tuple[str, ...] = _detail(())
    outputs: int = _detail(0)
    dont_cares: bool = _detail(False)
    certified: bool = _detail(False)

    def __bool__(self) -> bool:
        """True only for a proof, so that `if verify(f, g):` cannot pass on a counterexample."""
        return isinstance(self, Equivalent)


@dataclass(frozen=True)
class Equivalent(_Answer):
    """The functions are equal, and `method` names what proved it.

    `note` is the notes as one text, and `covers` the assumptions. Each is None if there are none.
    """

    method: str = field(default="unsat", compare=False)
    note: str | None = _detail()
    covers: str | None = _detail()


class Row(NamedTuple):
    """A counterexample in terms of features.

    It stays one whatever values the `free` features take. `scores` has that of each side, if it is
    a model. `brief` has shorter numbers that serve as well as some float32 values do.
    """

    values: Mapping[str, Value]
    free: tuple[str, ...]
    scores: tuple[float | None, float | None]
    brief: Mapping[str, float]


class Cause(NamedTuple):
    """Something that differs between two models on a row's way. `text` says it as a sentence.

    The kinds are rounded threshold, test, missing, leaf, base score, link and label.
    """

    kind: str
    text: str
    tree: int | None = None
    feature: str | None = None
    left: object = None
    right: object = None


@dataclass(frozen=True)
class Counterexample(_Answer):
    """The functions differ at `point`; `point[0]` is variable 1.

    `names` are the variables'. Where features are compared with numbers, the variables are those
    tests, and `row` has the features; in a question about one model, `point` is that row.
    `output` is the one that differs, of several. `note` is the notes as one text.

    `left` and `right` are the sides' values. `predictions` has each model's number as `predict` or
    `predict_proba` gives it, and `scale` names that method if the sides' scores are of different
    kinds. `confirmed` is whether the models' own libraries show the difference, or None if they
    were not asked. `other` is the second row, where it takes two to break a property. The side
    `encoding`, "left" or "right", wrongly "allows" or "forbids" the point, which is the `fault`.
    `differing_rows` has the positions, from 0, of the user's own rows that fail.
    """

    point: Sequence[bool]
    names: Sequence[str] | None = _detail()
    row: Row | None = _detail()
    output: str | None = _detail()
    note: str | None = _detail()
    _: KW_ONLY
    left: float | None = _detail()
    right: float | None = _detail()
    predictions: tuple[float | None, float | None] = _detail((None, None))
    scale: str | None = _detail()
    confirmed: bool | None = _detail()
    causes: tuple[Cause, ...] = _detail(())
    other: Mapping[str, Value] | None = _detail()
    encoding: str | None = _detail()
    fault: str | None = _detail()
    differing_rows: tuple[int, ...] = _detail(())

    def __repr__(self) -> str:
        """Where there is a row, the point's variables are tests, which tell a reader little."""
        shown = f"point={self.point!r}" if self.row is None else f"assignment={self.assignment!r}"
        return f"Counterexample({shown})"

    @property
    def assignment(self) -> dict[str, Value]:
        """Name to value, in order: a variable's bool, or a feature's value."""
        if self.row is not None:
            return dict(self.row.values)
        return dict(zip(labels(self.names or [""] * len(self.point)), self.point))


@dataclass(frozen=True)
class Unknown(_Answer):
    """No difference was found, and none was ruled out.

    `output` is the one that was being compared, of several. `note` is the notes as one text.
    """

    reason: str
    _: KW_ONLY
    output: str | None = _detail()
    note: str | None = _detail()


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

V = TypeVar("V", bound=Verdict)


def noted(verdict: V, *notes: str) -> V:
    """The verdict with these notes after its own."""
    every = *verdict.notes, *notes
    return replace(verdict, notes=every, note="; ".join(every) or None)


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
