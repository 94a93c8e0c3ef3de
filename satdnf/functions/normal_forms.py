"""Disjunctive and conjunctive normal forms."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from satdnf.functions.base import Axis, Function, moved
from satdnf.functions.cubes import LazyCubes
from satdnf.functions.point import Term


class DNF(Function):
    """An OR of terms, each an AND of literals. No terms is false; an empty term is true."""

    def __init__(self, variables: int, terms: Iterable[Iterable[int]] = ()) -> None:
        super().__init__(variables)
        self.terms: tuple[Term, ...] = tuple(map(self._checked, terms))

    @classmethod
    def unchecked(cls, variables: int, terms: Iterable[Term]) -> "DNF":
        """A DNF of terms that are known to be in range, without a pass over their literals."""
        function = cls(variables)
        function.terms = tuple(terms)
        return function

    @cached_property
    def _cubes(self) -> LazyCubes:
        return LazyCubes(self.variables, self.terms)

    def at(self, bits: int) -> bool:
        return self._cubes.any(bits)

    def renumbered(self, places: Sequence[int], variables: int) -> "DNF":
        return DNF.unchecked(variables, (moved(term, places) for term in self.terms))

    def __eq__(self, other: object) -> bool:
        """Whether the two are written alike. `verify` compares them as functions."""
        if not isinstance(other, DNF):
            return NotImplemented
        return (self.variables, self.terms) == (other.variables, other.terms)

    def __hash__(self) -> int:
        return hash((self.variables, self.terms))

    def __repr__(self) -> str:
        return f"<DNF: {self.variables} variables, {len(self.terms)} terms>"


class CNF(Function):
    """An AND of clauses, each an OR of literals. No clauses is true; an empty clause is false."""

    def __init__(self, variables: int, clauses: Iterable[Iterable[int]] = ()) -> None:
        super().__init__(variables)
        self.clauses: Sequence[Term] = tuple(map(self._checked, clauses))

    @classmethod
    def unchecked(cls, variables: int, clauses: Sequence[Term]) -> "CNF":
        """A CNF of clauses that are known to be in range. It keeps the given sequence."""
        function = cls(variables)
        function.clauses = clauses
        return function

    @cached_property
    def _cubes(self) -> LazyCubes:
        return LazyCubes(self.variables, self.clauses)

    def at(self, bits: int) -> bool:
        # A clause is false where all its literals hold at the opposite point.
        return not self._cubes.any(bits ^ (1 << self.variables) - 1)

    def renumbered(self, places: Sequence[int], variables: int) -> "CNF":
        return CNF.unchecked(variables, tuple(moved(clause, places) for clause in self.clauses))

    def __repr__(self) -> str:
        return f"<CNF: {self.variables} variables, {len(self.clauses)} clauses>"


class Axes(CNF):
    """A care set that says which tests on the same quantity can hold together.

    It is a CNF whose true points are also given as one position on each axis.

    Requires: the two descriptions agree, and no variable is on two axes. Others are free. Searches
    are fastest where each mask is a few runs of ones, as with positions in the order of size.
    """

    def __init__(self, variables: int, clauses: Sequence[Term], axes: Sequence[Axis]) -> None:
        super().__init__(variables)
        self.clauses, self.axes = clauses, tuple(axes)

    def renumbered(self, places: Sequence[int], variables: int) -> "Axes":
        axes = [Axis(size, dict(zip(moved(ms, places), ms.values()))) for size, ms in self.axes]
        return Axes(variables, super().renumbered(places, variables).clauses, axes)
