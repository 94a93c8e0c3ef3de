"""What every Boolean function offers."""

import copy
import operator
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Self

from satdnf.functions.point import Point, Term
from satdnf.functions.weights import LiteralWeights


class Axis(NamedTuple):
    """A quantity with `size` positions. Bit p of `masks[v]` is the value of variable v at p."""

    size: int
    masks: Mapping[int, int]


class Function(ABC):
    """A Boolean function of the variables 1..`variables`. Treat it as immutable.

    `names` has one entry per variable, "" for an unnamed one, or is None. `name` is the output's
    name. `care`, if set, is true at the points where the value matters.
    """

    names: tuple[str, ...] | None = None
    name: str | None = None
    care: "Function | None" = None
    is_model: bool = False  # a trained model, whose variables are features that take numbers
    from_rule: bool = False  # parsed from a rule, whose names are all there is to its variables
    summed: tuple[str, ...] = ()  # the names that a rule adds up as numbers, each taken as 0 or 1
    out_of_reach: str | None = None  # where and why such a sum's bound is far beyond 0/1 names
    weights: LiteralWeights | None = None  # of a DIMACS file
    axes: Sequence[Axis] = ()  # of a care set: each of its true points takes a position on each

    def __init__(self, variables: int) -> None:
        self.variables = operator.index(variables)
        if self.variables < 0:
            raise ValueError(f"the number of variables cannot be {variables}")

    def __call__(self, point: Iterable[object]) -> bool:
        """The value at a point: one bool, or 0 or 1, per variable."""
        return self.at(Point.of(point, self.variables).bits)

    @abstractmethod
    def at(self, bits: int) -> bool:
        """The value at a packed point, unchecked. Requires: 0 <= bits < 2^variables."""

    @abstractmethod
    def renumbered(self, places: Sequence[int], variables: int) -> "Function":
        """The bare function with variable v renumbered to `places[v - 1]`, all distinct."""

    def over(self, variables: Sequence[int]) -> "Function":
        """The bare function of just these variables, which become 1, 2, ... in this order.

        Requires: they are distinct, and no other variable occurs in it.
        """
        places = [0] * self.variables
        for place, variable in enumerate(variables, 1):
            places[variable - 1] = place
        return self.renumbered(places, len(variables))

    def labelled(
        self,
        names: Sequence[str] | None = None,
        name: str | None = None,
        care: "Function | None" = None,
    ) -> Self:
        """A copy that shares this function's data and has exactly these labels."""
        if names is not None and len(names) != self.variables:
            raise ValueError(f"{len(names)} names for {self.variables} variables")
        twin = copy.copy(self)
        twin.names = None if names is None else tuple(names)
        twin.name, twin.care = name, care
        return twin

    def _checked(self, literals: Iterable[int]) -> Term:
        term = tuple(map(operator.index, literals))
        for literal in term:
            if not 0 < abs(literal) <= self.variables:
                raise ValueError(f"literal {literal} is outside variables 1..{self.variables}")
        return term


def moved(term: Iterable[int], places: Sequence[int]) -> Term:
    return tuple(places[x - 1] if x > 0 else -places[-x - 1] for x in term)
