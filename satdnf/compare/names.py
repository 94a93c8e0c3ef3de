"""The one matcher of names: which variables, features or outputs of two lists correspond."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from satdnf.errors import InputError, listed, option, quoted
from satdnf.formats.document import agreed
from satdnf.formats.rules.variables import stand_ins
from satdnf.functions import Function

_NUMBER = re.compile(r"[1-9][0-9]{0,5}")


class NameList(NamedTuple):
    """`size` things, whose `names` may be "", or be lacking altogether.

    In a list `from_rule`, the names are all that there is to the things.
    """

    size: int
    names: Sequence[str] = ()
    from_rule: bool = False

    @classmethod
    def of(cls, function: Function) -> "NameList":
        return cls(function.variables, function.names or (), function.from_rule)

    @property
    def numbers(self) -> list[int] | None:
        """For a rule such as `1 and not 7`, the unnamed variables that it speaks of."""
        is_numbered = self.from_rule and all(map(_NUMBER.fullmatch, self.names))
        return list(map(int, self.names)) if is_numbered else None


class Matching(NamedTuple):
    """Where each side's things are in the `common` list, counted from 1."""

    left: Sequence[int]
    right: Sequence[int]
    common: NameList


class NameMismatch(InputError):
    """Names that cannot be matched. The message is the `cause`, and then a way out."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(
            f"{cause}; {remedy}compare them in their order with {option('by_position')}"
        )
        self.cause = cause


def matched(
    left: NameList, right: NameList, by_position: bool = False, related: bool = False
) -> Matching:
    """By name when both sides have names, and else by position.

    The left side keeps its places, and what only the right has follows. Raises NameMismatch where
    the names allow more than one matching. It does so too where no name is shared, unless the sides
    are both rules or are known to be `related`.
    """
    mine, theirs = agreed(left.names, right.names)
    kept: Sequence[int] = range(1, left.size + 1)
    places: Sequence[int] = range(1, right.size + 1)
    if by_position:
        theirs = () if any(mine) else theirs
    elif not any(theirs) and (numbers := left.numbers):
        kept, mine = numbers, ()
    elif not any(mine) and (numbers := right.numbers):
        places, theirs = numbers, ()
    elif any(mine) and any(theirs) and mine != theirs:
        mine, theirs = _as_printed(mine, theirs), _as_printed(theirs, mine)
        if not agree_in_place(mine, theirs):
            places = _places_by_name(mine, theirs, related or (left.from_rule and right.from_rule))
    size, names = max(_highest(kept), _highest(places)), []
    if any(mine) or any(theirs):
        names = [*mine, *[""] * (size - len(mine))]
        for place, name in zip(places, theirs):
            names[place - 1] = names[place - 1] or name
    return Matching(kept, places, NameList(size, tuple(names)))


def _highest(places: Sequence[int]) -> int:
    return len(places) if isinstance(places, range) else max(places, default=0)


def _as_printed(names: Sequence[str], others: Sequence[str]) -> Sequence[str]:
    """A rule calls an unnamed variable x2, and namesakes a_1 and a_2: so may the other side."""
    if "" not in names and len(set(names)) == len(names):
        return names
    printed, free = stand_ins(names), set(others) - set(names)
    if free.isdisjoint(printed):
        return names
    return [shown if name or shown in free else "" for name, shown in zip(names, printed)]


def agree_in_place(mine: Sequence[str], theirs: Sequence[str]) -> bool:
    """Whether matching by position pairs no two different names and parts no two equal ones."""
    ours, others = set(mine), set(theirs)
    for a, b in zip(mine, theirs):
        if a != b and ((a and b) or (a and a in others) or (b and b in ours)):
            return False
    shared = min(len(mine), len(theirs))
    tail, opposite = (mine[shared:], others) if len(mine) > shared else (theirs[shared:], ours)
    return not any(name and name in opposite for name in tail)


def _places_by_name(mine: Sequence[str], theirs: Sequence[str], related: bool) -> list[int]:
    for side, names in ("left", mine), ("right", theirs):
        if (twice := repeated(names)) is not None:
            cause = f"the {side} side has several variables named {quoted(twice)}"
            raise NameMismatch(f"cannot match variables by name: {cause}")
    places = {name: place for place, name in enumerate(mine, 1) if name}
    if not related and places.keys().isdisjoint(theirs):
        ours, others = (listed(filter(None, names)) for names in (mine, theirs))
        cause = f"the two sides share no variable name (one has {ours}; the other {others})"
        raise NameMismatch(cause)
    for side, names, opposite in ("left", mine, theirs), ("right", theirs, mine):
        # An unnamed variable is surely its side's own only if all of the other's are matched.
        if "" in names and not set(opposite) <= set(names) - {""}:
            cause = f"variable {names.index('') + 1} of the {side} side has no name"
            raise NameMismatch(f"cannot match variables by name: {cause}", "name it, or ")
    extra = iter(range(len(mine) + 1, len(mine) + len(theirs) + 1))
    return [places.get(name) or next(extra) for name in theirs]


def repeated(names: Sequence[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if name and count > 1), None)
