"""A care set that says which tests on the same quantity can hold together."""

from collections.abc import Sequence

from satdnf.functions.base import Axis, moved
from satdnf.functions.normal_forms import CNF
from satdnf.functions.point import Term

__all__ = ["Axes", "Axis"]


class Axes(CNF):
    """A CNF whose true points are also given as one position on each axis.

    Requires: the two descriptions agree, and no variable is on two axes. Others are free. Searches
    are fastest where each mask is a few runs of ones, as with positions in the order of size.
    """

    def __init__(self, variables: int, clauses: Sequence[Term], axes: Sequence[Axis]) -> None:
        super().__init__(variables)
        self.clauses, self.axes = clauses, tuple(axes)

    def renumbered(self, places: Sequence[int], variables: int) -> "Axes":
        axes = [Axis(size, dict(zip(moved(ms, places), ms.values()))) for size, ms in self.axes]
        return Axes(variables, super().renumbered(places, variables).clauses, axes)
