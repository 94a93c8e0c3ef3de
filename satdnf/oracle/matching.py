"""Deciding which variables, and which outputs, of two functions correspond."""

from collections import Counter
from collections.abc import Sequence

from satdnf.errors import InputError
from satdnf.formats import Document
from satdnf.formats.source import quoted
from satdnf.functions import Function

_BY_POSITION = "remove the names from one side to compare by position"


def aligned(left: Function, right: Function) -> tuple[Function, Function]:
    """Both functions over the same variables, with their labels and care sets.

    Variables are matched by name when both sides have names, else by position. A variable that one
    side lacks is free there. The left side keeps its numbers, and what only the right has follows.
    Raises InputError where the names allow more than one matching.
    """
    mine, theirs = left.names or (), right.names or ()
    if left.variables == right.variables and mine == theirs:
        return left, right
    places: Sequence[int]
    if any(mine) and any(theirs) and not _agree_in_place(mine, theirs):
        places = _places_by_name(mine, theirs)
    else:
        places = range(1, right.variables + 1)
    variables = max(left.variables, right.variables)
    names = None
    if any(mine) or any(theirs):
        variables = max(variables, max(places, default=0))
        names = [*mine, *[""] * (variables - len(mine))]
        for place, name in zip(places, theirs):
            names[place - 1] = names[place - 1] or name
    kept = range(1, left.variables + 1)
    return _placed(left, kept, variables, names), _placed(right, places, variables, names)


def _agree_in_place(mine: Sequence[str], theirs: Sequence[str]) -> bool:
    """Whether matching by position pairs no two different names and parts no two equal ones."""
    ours, others = set(mine), set(theirs)
    for a, b in zip(mine, theirs):
        if a != b and ((a and b) or (a and a in others) or (b and b in ours)):
            return False
    shared = min(len(mine), len(theirs))
    tail, opposite = (mine[shared:], others) if len(mine) > shared else (theirs[shared:], ours)
    return not any(name and name in opposite for name in tail)


def _places_by_name(mine: Sequence[str], theirs: Sequence[str]) -> list[int]:
    for side, names in ("left", mine), ("right", theirs):
        if (twice := _repeated(names)) is not None:
            cause = f"the {side} side has several variables named {quoted(twice)}"
            raise InputError(f"cannot match variables by name: {cause}; {_BY_POSITION}")
    places = {name: place for place, name in enumerate(mine, 1) if name}
    if places.keys().isdisjoint(theirs):
        example = " and ".join(quoted(next(filter(None, names))) for names in (mine, theirs))
        cause = f"the two sides share no variable name (they begin with {example})"
        raise InputError(f"{cause}; {_BY_POSITION}")
    for side, names, others in ("left", mine, theirs), ("right", theirs, mine):
        # An unnamed variable is surely its side's own only if all of the other's are matched.
        if "" in names and not set(others) <= set(names) - {""}:
            cause = f"variable {names.index('') + 1} of the {side} side has no name"
            raise InputError(f"cannot match variables by name: {cause}; name it, or {_BY_POSITION}")
    extra = iter(range(len(mine) + 1, len(mine) + len(theirs) + 1))
    return [places.get(name) or next(extra) for name in theirs]


def _repeated(names: Sequence[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if name and count > 1), None)


def _placed(
    function: Function, places: Sequence[int], variables: int, names: Sequence[str] | None
) -> Function:
    care = function.care
    if variables == function.variables and all(p == v for v, p in enumerate(places, 1)):
        return function.labelled(names, function.name, care)
    if care is not None:
        care = care.renumbered(places, variables)
    return function.renumbered(places, variables).labelled(names, function.name, care)


def paired(
    left: Document, right: Document, function: str | int | None = None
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
        return [(left.outputs[0], right.outputs[0])]
    if function is not None:
        return [_chosen(left, right, function)]
    if len(left.outputs) != len(right.outputs):
        if len(left.outputs) == 1 or len(right.outputs) == 1:
            max(sides, key=lambda side: len(side.outputs)).index(None)
        counts = " and ".join(f"{side.source} has {len(side.outputs)} outputs" for side in sides)
        raise InputError(f"{counts}; pick one with --function")
    if _outputs_in_place(left, right):
        return list(zip(left.outputs, right.outputs))
    places = {name: index for index, name in enumerate(right.output_names)}
    for side, other in (left, right), (right, left):
        known = set(other.output_names) - {""}
        if (twice := _repeated(side.output_names)) is not None:
            cause = f"several outputs are named {quoted(twice)}"
            raise InputError(f"{side.source}: {cause}; pick one by index with --function")
        for index, name in enumerate(side.output_names):
            if name not in known:
                cause = (
                    f"output {quoted(name) if name else index} has no namesake in {other.source}"
                )
                raise InputError(f"{side.source}: {cause}; pick one by index with --function")
    return [(f, right.outputs[places[name]]) for f, name in zip(left.outputs, left.output_names)]


def _outputs_in_place(left: Document, right: Document) -> bool:
    mine, theirs = left.output_names, right.output_names
    if len(mine) != len(theirs):
        return False
    return _agree_in_place(mine, theirs) or not set(mine) & set(theirs) - {""}


def _chosen(left: Document, right: Document, function: str | int) -> tuple[Function, Function]:
    if len(left.outputs) == 1:
        return left.outputs[0], right.pick(function)
    if len(right.outputs) == 1:
        return left.pick(function), right.outputs[0]
    if _outputs_in_place(left, right):
        index = (right if function in right.output_names else left).index(function)
        return left.outputs[index], right.outputs[index]
    first = left.pick(function)
    # An index counts on the left, so that the pair is one of those compared without --function.
    if first.name and right.output_names.count(first.name) == 1:
        return first, right.pick(first.name)
    return first, right.pick(function)
