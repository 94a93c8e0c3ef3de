"""What a route is asked, and how it answers."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeVar, cast, get_args

from satdnf.errors import InputError
from satdnf.functions import Function
from satdnf.functions.terms import feature_count
from satdnf.verdicts import Equivalent
from satdnf.work import Steps

T = TypeVar("T")

Policy = Literal["fastest", "random", "adversarial"]


class Memory:
    """What routes keep from one question to the next, such as a solver that holds the target.

    A `learning` memory serves one target through many hypotheses, and `policy` then says which
    counterexamples are wanted. `work` is what the questions so far have taken.
    """

    def __init__(self, policy: Policy = "fastest", seed: int = 0, learning: bool = False) -> None:
        if policy not in get_args(Policy):
            raise InputError(f"unknown policy {policy!r}: choose {', '.join(get_args(Policy))}")
        self.policy, self.learning = policy, learning
        self.random = random.Random(seed)
        self.work = 0
        self._kept: dict[object, tuple[tuple[object, ...], Any]] = {}

    def kept(self, key: object, about: tuple[object, ...], make: Callable[[], T]) -> T:
        """The value under `key`, which is made anew unless it is `about` the very same objects."""
        if not self.has(key, about):
            self.forget(key)
            self._kept[key] = about, make()
        return cast(T, self._kept[key][1])

    def has(self, key: object, about: tuple[object, ...]) -> bool:
        return key in self._kept and list(map(id, self._kept[key][0])) == list(map(id, about))

    def forget(self, key: object) -> None:
        """Drop a value, and call its `close` if it has one."""
        _, value = self._kept.pop(key, ((), None))
        if hasattr(value, "close"):
            value.close()

    def close(self) -> None:
        """Forget everything. The memory can be used again."""
        for key in list(self._kept):
            self.forget(key)


@dataclass(frozen=True)
class Question:
    """Is there a point where all of `cares` are true, and `left` and `right` differ?

    With `one_way`, only a point where `left` is true counts. All functions have the same variables,
    and their own `care` is not looked at. `proof` is how the paths of proof files begin. In a
    learning run, `left` is the hypothesis. `skipped_routes` names those that the caller has
    tried in its own way.
    """

    left: Function
    right: Function
    memory: Memory
    cares: tuple[Function, ...] = ()
    one_way: bool = False
    proof: str | None = None
    skipped_routes: frozenset[str] = frozenset()

    @property
    def variables(self) -> int:
        return self.left.variables

    @property
    def features(self) -> int:
        """How many the two sides have, which is about the work to evaluate their sums."""
        return feature_count(self.left) + feature_count(self.right)

    @property
    def left_values(self) -> tuple[bool, ...]:
        """The values that `left` may have at a counterexample."""
        return (True,) if self.one_way else (True, False)

    def differs_at(self, bits: int, left_value: bool | None = None) -> bool:
        """Whether a packed point is a counterexample, in exact integers."""
        value = self.left.at(bits) if left_value is None else left_value
        return (
            value in self.left_values
            and value != self.right.at(bits)
            and all(care.at(bits) for care in self.cares)
        )


class Difference(NamedTuple):
    """A packed counterexample. A route that has evaluated `left` there may pass the value on.

    Unless it `follows_policy`, a policy other than "fastest" has the routes look for another.
    """

    bits: int
    left_value: bool | None = None
    follows_policy: bool = False


Answer = Equivalent | Difference
Attempt = Steps[Answer | None]
Route = Callable[[Question], Attempt]
"""A generator that proves, refutes, or returns None to pass.

It yields its work as `satdnf.work` says. The schedule resumes it while its budget lasts, and
closes it once the question is settled.
"""
