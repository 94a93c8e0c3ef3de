"""All that a learner may know of its target.

`Teacher` is what every teacher has. Each other protocol is one optional member. A teacher inherits
from none of them: it only needs a member of that name.
"""

import inspect
from collections.abc import Callable, Sequence
from typing import Protocol, TypeGuard, TypeVar

import numpy as np
from numpy.typing import NDArray

from satdnf.functions import CNF, DNF, Axis, Function, Point, Threshold
from satdnf.verdicts import Verdict

Hypothesis = Threshold | DNF | CNF

P = TypeVar("P")


class Teacher(Protocol):
    @property
    def variables(self) -> int: ...

    def membership(self, point: Point, /) -> bool:
        """The target's value at `point`."""

    def equivalence(self, hypothesis: Function, /) -> Verdict:
        """Whether `hypothesis` equals the target."""


class BatchTeacher(Protocol):
    def membership_batch(self, points: Sequence[Point], /) -> Sequence[bool]:
        """The target's value at each point. Used wherever several points are known in advance."""


class NeighbourTeacher(Protocol):
    def membership_neighbours(self, point: Point, /) -> Sequence[bool] | NDArray[np.bool_]:
        """For each variable in turn, the target's value at `point` with that variable flipped.

        A call counts as n membership queries. It is not used if the teacher has free points.
        """


class PartialTeacher(Protocol):
    def cares(self, point: Point, /) -> bool:
        """False at the free points. It is called after `membership`.

        What `membership` says at a free point is not used, and `equivalence` must ignore it.
        """


class NamedTeacher(Protocol):
    @property
    def names(self) -> Sequence[str] | None:
        """A list or tuple with a name for each variable. The learned rule uses them."""


class GridTeacher(Protocol):
    @property
    def axes(self) -> tuple[Axis, ...]:
        """Groups of variables that test one feature, such as `age > 30` and `age > 40`.

        Only some of their combinations occur, and `equivalence` must ignore the others.
        """


class HintingTeacher(Protocol):
    def expects_clauses(self) -> bool:
        """Whether a CNF is likelier to be short than a DNF. A wrong hint only costs queries."""


class AnyFormTeacher(Protocol):
    @property
    def any_form(self) -> bool:
        """True if `equivalence` also takes a DNF or a CNF.

        Other teachers get every hypothesis of `winnow` and `paper` as a threshold function.
        """


class RewritingTeacher(Protocol):
    def tested_rule(self, hypothesis: Hypothesis, /) -> tuple[Hypothesis, str | None]:
        """The rule that `equivalence` tested in place of the learner's last hypothesis.

        That rule is reported as the result. A remark that comes with it goes into `Result.note`.
        """


def offers(teacher: object, protocol: Callable[..., P]) -> TypeGuard[P]:
    """Whether the teacher has a protocol's members, with something callable for each method.

    Unlike `isinstance` from Python 3.12 on, this sees what a proxy forwards by `__getattr__`.
    """
    members = {name: kind for name, kind in vars(protocol).items() if not name.startswith("_")}
    return all(
        hasattr(teacher, name)
        and (callable(getattr(teacher, name)) or not inspect.isfunction(kind))
        for name, kind in members.items()
    )


def takes_any_form(teacher: Teacher) -> bool:
    return offers(teacher, AnyFormTeacher) and bool(teacher.any_form)


def names_of(teacher: Teacher) -> Sequence[str] | None:
    """A teacher's `names`, unless that member is something else than one name per variable."""
    count = teacher.variables
    names = teacher.names if offers(teacher, NamedTeacher) else None
    if isinstance(names, list | tuple) and len(names) == count:
        return names if all(isinstance(name, str) for name in names) else None
    return None


def axes_of(teacher: Teacher) -> tuple[Axis, ...]:
    """A teacher's `axes`, unless that member is something else than a tuple of axes."""
    axes = teacher.axes if offers(teacher, GridTeacher) else ()
    return axes if isinstance(axes, tuple) and all(isinstance(a, Axis) for a in axes) else ()
