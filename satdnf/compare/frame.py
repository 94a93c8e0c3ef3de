"""The common variables of a comparison, and the points that count."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction

from satdnf.compare.names import listed, matched
from satdnf.compare.placement import Placement
from satdnf.errors import InputError
from satdnf.functions import CNF, DNF, Constraints, Feature, Function, Point, Threshold
from satdnf.oracle.question import Memory, Question
from satdnf.oracle.schedule import decide
from satdnf.verdicts import Counterexample, Unknown, labels

Pair = tuple[Function, Function]
Case = tuple[tuple[Function, ...], Function]
"""The points where all of the first are true, and the last is false."""

Search = Callable[[Sequence[Fraction]], int | None]
"""Looks for a packed counterexample outside a margin for each side."""

NO_MARGIN = Fraction(0)

_SAMPLES = 4


@dataclass(frozen=True)
class Settings:
    """The options of `verify`, and whether only "left implies right" is asked."""

    one_way: bool = False
    given: Function | None = None
    by_position: bool = False
    margin: float | None = None
    values: str | None = None
    missing: bool = False
    cut: float | None = None

    def __post_init__(self) -> None:
        if self.values not in (None, "float64", "float32", "boolean"):
            raise InputError(f"unknown values {self.values!r}: choose float64, float32 or boolean")
        if self.margin is not None and not 0 <= self.margin < math.inf:
            raise InputError(f"the margin must be a number, zero or more, not {self.margin}")
        if self.cut is not None and not math.isfinite(self.cut):
            raise InputError(f"the cut must be a finite number, not {self.cut}")

    @property
    def exact_margin(self) -> Fraction:
        return Fraction(str(self.margin or 0))


class Undecided(Exception):
    """A question on the way to the verdict got no answer. The message says why."""


class Frame:
    """Two sides over common Boolean variables. It serves every pair of outputs of two files.

    `possible` is true at the points that can occur at all, and `given` at those asked about.
    `covers` says in words which these are. `strangers` lists what only `given` has.
    `places` has the variables of the left side, of the right side and of `given`.
    """

    def __init__(
        self, pair: Pair, settings: Settings, related: bool = False, tests: bool = False
    ) -> None:
        """`related` sides need share no name, and if names are `tests`, neither need `given`."""
        self.warnings: list[str] = []
        self.strangers = ""
        self.covers: list[str] = []
        self.possible: tuple[Function, ...] = ()
        self.given: tuple[Function, ...] = ()
        self._placements = matched(*pair, settings.by_position, related)
        self.variables, self.names = self._placements[0].variables, self._placements[0].names
        self.places = [placement.places for placement in self._placements]
        self._warn_of_widening(pair)
        if settings.given is not None:
            self._add_given(settings.given, pair, settings.by_position, tests)

    def side(self, index: int, function: Function, shift: Fraction = NO_MARGIN) -> Function:
        """An output of the left (0) or right (1) side, with its care set.

        With a positive `shift` it is true where its score is more than that above its threshold.
        With a negative one it is false where its score is more than that below.
        """
        return shifted(self._placements[index](function), shift)

    def has_score(self, function: Function) -> bool:
        return not all(_is_clause(part, function) for part in parts(function))

    def is_alike(self, pair: Pair, margin: Fraction) -> bool:
        """Whether it is plain from their form that the scores are never more than this apart."""
        return False

    def counterexample(self, pair: Pair, bits: int, search: Search) -> tuple[Counterexample, bool]:
        """The point as users read it, and the left side's value there."""
        found = Counterexample(Point(bits, self.variables), self.names)
        return found, self.side(0, pair[0]).at(bits)

    def check_given(self) -> None:
        """Raises InputError if no point counts, and Undecided."""
        if self.given and not self.has_point(((), DNF(self.variables))):
            raise InputError("--given is true at no point, so nothing would be compared")

    def has_point(self, *cases: Case) -> bool:
        """Whether one of the cases occurs at a point that counts. Raises Undecided."""
        cases = tuple(((*self.given, *true), false) for true, false in cases)
        for bits in self._samples():
            if any(all(f.at(bits) for f in true) and not false.at(bits) for true, false in cases):
                return True
        for true, false in cases:
            *others, last = true or [CNF(self.variables)]
            with closing(Memory()) as memory:
                cares = *self.possible, *others
                verdict = decide(Question(last, false, memory, cares, one_way=True))
            if isinstance(verdict, Unknown):
                raise Undecided(verdict.reason)
            if not verdict:
                return True
        return False

    def _samples(self) -> Iterator[int]:
        draw = random.Random(0).getrandbits
        return (draw(self.variables) for _ in range(_SAMPLES))

    def _warn_of_widening(self, pair: Pair) -> None:
        counts = [function.variables for function in pair]
        if counts == [self.variables] * 2 or (
            any(f.from_rule for f in pair) and (max(counts) == self.variables)
        ):
            return
        facts = ""
        for side, mine, theirs in zip(("left", "right"), self._placements, self._placements[::-1]):
            if self.names and (own := sorted(set(mine.places) - set(theirs.places))):
                shown = labels(self.names)
                facts += f"; only the {side} has {listed(shown[v - 1] for v in own)}"
        self.warnings.append(
            f"the files have {counts[0]:,} and {counts[1]:,} variables; they are compared over"
            f" {self.variables:,}, and each ignores those that it lacks{facts}"
        )

    def _add_given(self, given: Function, pair: Pair, by_position: bool, related: bool) -> None:
        names = self.names
        if by_position and names and set(names).isdisjoint(given.names or ()):
            names = pair[1].names and (*pair[1].names, *[""] * self.variables)[: self.variables]
        try:
            wider, place = matched(DNF(self.variables).labelled(names), given, related=related)
        except InputError as error:
            raise InputError(f"--given does not fit: {str(error).rpartition(';')[0]}") from None
        if wider.variables > self.variables and not related:
            extra = labels(wider.names or [""] * wider.variables)[self.variables :]
            self.strangers = listed(extra)
            self.warnings.append(f"only --given has {self.strangers}")
        if names != self.names and self.names:
            wider.names = (*self.names, *(wider.names or [""] * wider.variables)[self.variables :])
        self.variables, self.names = wider.variables, wider.names
        left, right = (Placement(p.places, self.variables, self.names) for p in self._placements)
        self._placements = left, right
        self.places.append(place.places)
        self.given = with_care(place(given))


def with_care(function: Function) -> tuple[Function, ...]:
    return (function,) if function.care is None else (function, function.care)


def parts(function: Function) -> tuple[Threshold, ...]:
    """The threshold functions whose AND this is; none for a function of another kind."""
    if isinstance(function, Constraints):
        return function.parts
    return (function,) if isinstance(function, Threshold) else ()


def _is_clause(part: Threshold, whole: Function) -> bool:
    """Whether one of several constraints is only an OR, which has no score to speak of."""
    weights = [feature.weight for feature in part.features if isinstance(feature, Feature)]
    needed = part.threshold - sum(weight for weight in weights if weight < 0)
    is_plain = len(weights) == len(part.features) and len(parts(whole)) > 1
    return is_plain and all(abs(weight) >= needed for weight in weights if weight)


def shifted(function: Function, shift: Fraction) -> Function:
    """See `Frame.side`. The score of several constraints is that of the least satisfied sum."""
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
