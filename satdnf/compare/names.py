"""Deciding which variables, and which outputs, of two functions correspond."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from satdnf.compare.placement import Placement
from satdnf.errors import InputError
from satdnf.formats import Document
from satdnf.formats.aliases import agreed
from satdnf.formats.rules.variables import stand_ins
from satdnf.formats.source import quoted
from satdnf.functions import Function
from satdnf.models.prediction import facing

_BY_POSITION = "compare them in their order with --by-position"
_NUMBER = re.compile(r"[1-9][0-9]{0,5}")
_LISTED = 8


def aligned(
    left: Function, right: Function, by_position: bool = False
) -> tuple[Function, Function]:
    """Both functions over the same variables, with their labels and care sets."""
    first, second = matched(left, right, by_position)
    return first(left), second(right)


def matched(
    left: Function, right: Function, by_position: bool = False, related: bool = False
) -> tuple[Placement, Placement]:
    """Where the variables of each side go, which holds for the other outputs of its file too.

    Variables are matched by name when both sides have names, else by position. A variable that one
    side lacks is free there. The left side keeps its numbers, and what only the right has follows.
    Raises InputError where the names allow more than one matching, or where none is shared, unless
    the sides are both rules or are known to be `related`.
    """
    mine, theirs = agreed(left.names or (), right.names or ())
    kept: Sequence[int] = range(1, left.variables + 1)
    places: Sequence[int] = range(1, right.variables + 1)
    if by_position:
        theirs = () if any(mine) else theirs
    elif not any(theirs) and (numbers := numbers_in(left)):
        kept, mine = numbers, ()
    elif not any(mine) and (numbers := numbers_in(right)):
        places, theirs = numbers, ()
    elif any(mine) and any(theirs) and mine != theirs:
        mine, theirs = _as_printed(mine, theirs), _as_printed(theirs, mine)
        if not _agree_in_place(mine, theirs):
            places = _places_by_name(mine, theirs, related or (left.from_rule and right.from_rule))
    variables = max(_highest(kept), _highest(places))
    names = None
    if any(mine) or any(theirs):
        names = [*mine, *[""] * (variables - len(mine))]
        for place, name in zip(places, theirs):
            names[place - 1] = names[place - 1] or name
    return Placement(kept, variables, names), Placement(places, variables, names)


def listed(names: Iterable[str]) -> str:
    """A few names, for a message."""
    every = list(names)
    more = len(every) - _LISTED
    return ", ".join(map(quoted, every[:_LISTED])) + f" and {more:,} more" * (more > 0)


def _highest(places: Sequence[int]) -> int:
    return len(places) if isinstance(places, range) else max(places, default=0)


def numbers_in(function: Function) -> list[int] | None:
    """The names of a rule such as `1 and not 7`, which are the numbers of unnamed variables."""
    names = function.names or ()
    return (
        list(map(int, names)) if function.from_rule and all(map(_NUMBER.fullmatch, names)) else None
    )


def _as_printed(names: Sequence[str], others: Sequence[str]) -> Sequence[str]:
    """A rule calls an unnamed variable x2, and namesakes a_1 and a_2: so may the other side."""
    if "" not in names and len(set(names)) == len(names):
        return names
    printed, free = stand_ins(names), set(others) - set(names)
    if free.isdisjoint(printed):
        return names
    return [shown if name or shown in free else "" for name, shown in zip(names, printed)]


def _agree_in_place(mine: Sequence[str], theirs: Sequence[str]) -> bool:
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
        if (twice := _repeated(names)) is not None:
            cause = f"the {side} side has several variables named {quoted(twice)}"
            raise InputError(f"cannot match variables by name: {cause}; {_BY_POSITION}")
    places = {name: place for place, name in enumerate(mine, 1) if name}
    if not related and places.keys().isdisjoint(theirs):
        ours, others = (listed(filter(None, names)) for names in (mine, theirs))
        cause = f"the two sides share no variable name (one has {ours}; the other {others})"
        raise InputError(f"{cause}; {_BY_POSITION}")
    for side, names, opposite in ("left", mine, theirs), ("right", theirs, mine):
        # An unnamed variable is surely its side's own only if all of the other's are matched.
        if "" in names and not set(opposite) <= set(names) - {""}:
            cause = f"variable {names.index('') + 1} of the {side} side has no name"
            raise InputError(f"cannot match variables by name: {cause}; name it, or {_BY_POSITION}")
    extra = iter(range(len(mine) + 1, len(mine) + len(theirs) + 1))
    return [places.get(name) or next(extra) for name in theirs]


def _repeated(names: Sequence[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if name and count > 1), None)


def paired(
    left: Document, right: Document, function: str | int | None = None, by_position: bool = False
) -> list[tuple[Function, Function]]:
    """The outputs to compare, in the left side's order. Their variables are not yet aligned.

    With `function`, one pair: it picks on each side that has several outputs. Without, every output
    is in a pair, by name when the sides share a name and else by index, or InputError is raised.
    """
    sides = left, right
    for side in sides:
        if not side.outputs:
            raise InputError(f"{side.source}: the file has no outputs")
    if len(left.outputs) == len(right.outputs) == 1:
        if function is not None and str(function) not in right.output_names:
            left.index(function)
        return [(left.outputs[0], facing(left.outputs[0], right.outputs[0]))]
    mine, theirs = agreed(left.output_names, right.output_names)
    in_place = by_position or _outputs_in_place(mine, theirs)
    if function is not None:
        return [_chosen(left, right, function, in_place)]
    if len(mine) != len(theirs):
        if len(mine) == 1 or len(theirs) == 1:
            max(sides, key=lambda side: len(side.outputs)).index(None)
        counts = " and ".join(f"{side.source} has {len(side.outputs)} outputs" for side in sides)
        raise InputError(f"{counts}{_unmatched(mine, theirs)}; pick one with --function")
    if in_place:
        return list(zip(left.outputs, right.outputs))
    advice = f"pick one by index with --function, or {_BY_POSITION}"
    for side, names, other, known in (left, mine, right, theirs), (right, theirs, left, mine):
        if (twice := _repeated(names)) is not None:
            raise InputError(f"{side.source}: several outputs are named {quoted(twice)}; {advice}")
        shared = set(known) - {""}
        for index, name in enumerate(names):
            if name not in shared:
                cause = (
                    f"output {quoted(name) if name else index} has no namesake in {other.source}"
                )
                raise InputError(f"{side.source}: {cause}{_unmatched(mine, theirs)}; {advice}")
    places = {name: index for index, name in enumerate(theirs)}
    return [(f, right.outputs[places[name]]) for f, name in zip(left.outputs, mine)]


def _unmatched(mine: Sequence[str], theirs: Sequence[str]) -> str:
    shared = set(mine) & set(theirs) | {""}
    facts = [
        f"only the {side} has {listed(own)}"
        for side, names in (("left", mine), ("right", theirs))
        if (own := [name for name in names if name not in shared])
    ]
    return f" ({'; '.join(facts)})" if facts else ""


def _outputs_in_place(mine: Sequence[str], theirs: Sequence[str]) -> bool:
    if len(mine) != len(theirs):
        return False
    return _agree_in_place(mine, theirs) or not set(mine) & set(theirs) - {""}


def _chosen(
    left: Document, right: Document, function: str | int, in_place: bool
) -> tuple[Function, Function]:
    if len(left.outputs) == 1:
        return left.outputs[0], right.pick(function)
    if len(right.outputs) == 1:
        return left.pick(function), right.outputs[0]
    if in_place:
        named = function in right.output_names and function not in left.output_names
        index = (right if named else left).index(function)
        return left.pick(index), right.pick(index)
    index = left.index(function)
    # An index counts on the left, so that the pair is one of those compared without --function.
    mine, theirs = agreed(left.output_names, right.output_names)
    if mine[index] and theirs.count(mine[index]) == 1:
        return left.outputs[index], right.outputs[theirs.index(mine[index])]
    return left.outputs[index], right.pick(function)
