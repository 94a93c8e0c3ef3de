"""What the asking stage needs to know of two sides, whether they are Boolean or over rows.

That includes the scores of threshold functions, and the margins around their thresholds.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol

from satdnf.compare.outputs import Pair
from satdnf.functions import Constraints, Feature, Function, Threshold
from satdnf.verdicts import Counterexample

Margins = tuple[Fraction, Fraction]
"""For the left and the right side: points whose score is this near the threshold are left out."""

NO_SHIFT = Fraction(0)


class Finding(NamedTuple):
    """It `is_doubtful` if the libraries' rounding of sums may undo it."""

    counterexample: Counterexample
    is_doubtful: bool = False


class JointEncoding(Protocol):
    """Two sides and a condition over common Boolean variables. It serves every pair of outputs.

    It translates to those variables and back, and never asks the oracle. A point *counts* if
    all of `possible` and `given` are true there. `assumptions` say in words what narrows them.
    """

    assumptions: list[str]
    strangers: list[str]  # the variables or features that only the condition has

    @property
    def variables(self) -> int: ...

    @property
    def names(self) -> Sequence[str] | None: ...

    @property
    def possible(self) -> tuple[Function, ...]: ...

    @property
    def given(self) -> tuple[Function, ...]: ...

    def meanings(self) -> Sequence[str] | None:
        """What each variable stands for, also where the variables have no `names`."""

    def side(self, index: int, output: Function, shift: Fraction = NO_SHIFT) -> Function:
        """An output of the left (0) or right (1) side, with its care set.

        With a positive `shift` it is true where its score is more than that above its threshold.
        With a negative one it is false where its score is more than that below.
        """

    def margins(self, pair: Pair, up_to_rounding: bool) -> Margins: ...

    def is_alike(self, pair: Pair, margins: Margins) -> bool:
        """Whether it is plain from their form that the two agree outside the margins."""

    def has_sample(self) -> bool:
        """Whether one of a few points that are tried counts."""

    def sampled_values(self, pair: Pair, margins: Margins) -> Iterator[bool]:
        """The left side's value at a few of the points that are compared."""

    def finding(self, pair: Pair, bits: int) -> Finding:
        """A packed counterexample as users read it. Raises Undecided if it is none."""


class Undecided(Exception):
    """A question on the way to the verdict got no answer. The message says why."""


def with_care(function: Function) -> tuple[Function, ...]:
    return (function,) if function.care is None else (function, function.care)


def parts(function: Function) -> tuple[Threshold, ...]:
    """The threshold functions whose AND this is; none for a function of another kind."""
    if isinstance(function, Constraints):
        return function.parts
    return (function,) if isinstance(function, Threshold) else ()


def has_score(function: Function) -> bool:
    return not all(_is_clause(part, function) for part in parts(function))


def _is_clause(part: Threshold, whole: Function) -> bool:
    """Whether one of several constraints is only an OR, which has no score to speak of."""
    weights = [feature.weight for feature in part.features if isinstance(feature, Feature)]
    needed = part.threshold - sum(weight for weight in weights if weight < 0)
    is_plain = len(weights) == len(part.features) and len(parts(whole)) > 1
    return is_plain and all(abs(weight) >= needed for weight in weights if weight)


def shifted(function: Function, shift: Fraction) -> Function:
    """See `JointEncoding.side`. The score of several constraints is their least satisfied sum's."""
    if not shift or not isinstance(function, Threshold | Constraints):
        return function
    step = math.floor(shift) + 1 if shift > 0 else math.ceil(shift)
    moved = [
        Threshold.unchecked(
            p.variables, p.features, p.threshold + step * (not _is_clause(p, function))
        )
        for p in parts(function)
    ]
    result = moved[0] if len(moved) == 1 else Constraints(function.variables, moved)
    return result.labelled(function.names, function.name, function.care)
