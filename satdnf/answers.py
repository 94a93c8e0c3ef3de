"""What the questions about one model or function return, where that is not just a verdict."""

from dataclasses import dataclass, field
from typing import NamedTuple

from satdnf.verdicts import Value, Verdict


class CheckedRow(NamedTuple):
    """A row's line or index, its verdict, and the features in which a counterexample differs."""

    line: int
    verdict: Verdict
    moved: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reason:
    """`rule` holds at the row, and every row at which it holds gets the same `prediction`.

    It tests the `features`. If it is `minimal`, it is proved that none of them can be left out. A
    time limit or Ctrl-C may end the search before that, and `stopped` then says which it was. With
    a background, that proof is made only where it is quick, and `covers` counts the rows that meet
    the rule. `notes` say if the model's own library gives the row another prediction, and why.
    """

    features: list[str]
    rule: str
    prediction: str
    stopped: str | None = None
    assumptions: tuple[str, ...] = field(default=(), compare=False)
    minimal: bool = True
    covers: int | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        names = ["features", "rule", "prediction"]
        names += ["covers"] * (self.covers is not None) + ["notes"] * bool(self.notes)
        return f"Reason({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"


@dataclass(frozen=True)
class Counterfactual:
    """The row gets `prediction`. The row `assignment` gets `becomes`, and the change has a `cost`.

    No such row costs less than `bound`. If the answer is `exact` the two are equal, and otherwise
    `stopped` says why not. Without an `assignment` the cost is infinite: if that is exact, no such
    row exists. `changes` has the features that differ, at round values just beyond those of
    `assignment`. `confirmed` says whether the model's own library agrees about both, or is None if
    it was not asked.
    """

    assignment: dict[str, Value] | None = field(repr=False)
    changes: dict[str, Value]
    cost: float
    bound: float
    exact: bool
    prediction: str = field(repr=False)
    becomes: str | None = field(default=None, repr=False)
    confirmed: bool | None = field(default=None, repr=False)
    stopped: str | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    assumptions: tuple[str, ...] = field(default=(), compare=False, repr=False)


@dataclass(frozen=True)
class Extreme:
    """No row passes `bound`, and the row `assignment` has the score `reached`.

    With several classes, that is the score of the class `output`.
    """

    bound: float
    reached: float
    assignment: dict[str, Value] = field(repr=False)
    output: str | None = field(default=None, repr=False)


@dataclass(frozen=True)
class ScoreRange:
    """If it is `exact`, both bounds are reached. Otherwise `stopped` says why the search ended."""

    least: Extreme
    greatest: Extreme
    exact: bool
    stopped: str | None = field(default=None, repr=False)
    assumptions: tuple[str, ...] = field(default=(), compare=False, repr=False)
