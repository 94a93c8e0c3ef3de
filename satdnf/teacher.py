"""All that a learner may know of its target."""

from typing import Protocol

from satdnf.functions import Function, Point
from satdnf.verdicts import Verdict


class Teacher(Protocol):
    """A teacher may also offer `membership_batch(points) -> list[bool]`, which is then used
    wherever several points are known in advance.

    If it has `cares(point) -> bool`, the points where that is false are free: what `membership`
    says there is not used, and `equivalence` must ignore them. It is called after `membership`.

    `axes`, a tuple of `functions.axes.Axis`, says that some variables are tests of one feature, so
    that only some of their combinations occur. `equivalence` must ignore the others.

    `expects_clauses() -> bool` is a hint that a CNF is likelier to be short than a DNF.

    `winnow` and `paper` offer threshold functions. A teacher whose `any_form` is true is spared
    that rewriting, and gets a DNF or a CNF where the hypothesis is one.
    """

    @property
    def variables(self) -> int: ...

    def membership(self, point: Point, /) -> bool:
        """The target's value at `point`."""

    def equivalence(self, hypothesis: Function, /) -> Verdict:
        """Whether `hypothesis` equals the target."""
