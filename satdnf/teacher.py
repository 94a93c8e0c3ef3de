"""All that a learner may know of its target."""

from typing import Protocol

from satdnf.functions import Function, Point
from satdnf.verdicts import Verdict


class Teacher(Protocol):
    """A teacher may also offer `membership_batch(points) -> list[bool]`, which is then used
    wherever several points are known in advance."""

    @property
    def variables(self) -> int: ...

    def membership(self, point: Point, /) -> bool:
        """The target's value at `point`."""

    def equivalence(self, hypothesis: Function, /) -> Verdict:
        """Whether `hypothesis` equals the target."""
