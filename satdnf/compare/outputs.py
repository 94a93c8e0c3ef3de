"""The first stage: which outputs of two files, or which classes of two models, are compared."""

from collections.abc import Sequence
from typing import NamedTuple

from satdnf.compare.names import NameList, agree_in_place, matched, repeated
from satdnf.errors import InputError, listed, option, quoted
from satdnf.formats import Document
from satdnf.formats.document import agreed
from satdnf.functions import Function

Pair = tuple[Function, Function]


class Pairing(NamedTuple):
    """The pairs in the left side's order, each with a name or None.

    If they `are_classes`, just one output of each side is true at any point.
    """

    pairs: list[Pair]
    names: list[str | None]
    assumptions: list[str]
    are_classes: bool = False


def paired(left: Document, right: Document, function: str | int | None, in_place: bool) -> Pairing:
    """Every output is in a pair: by name when the sides share a name, and else by index.

    With `function` there is one pair, picked on each side that has several outputs. Raises
    InputError.
    """
    for side in left, right:
        if not side.outputs:
            raise InputError(f"{side.source}: the file has no outputs")
    pairs = _pairs(left, right, function, in_place)
    names = [
        mine.name or theirs.name or (str(index) if len(pairs) > 1 else None)
        for index, (mine, theirs) in enumerate(pairs)
    ]
    return Pairing(pairs, names, [])


def _pairs(
    left: Document, right: Document, function: str | int | None, in_place: bool
) -> list[Pair]:
    if len(left.outputs) == len(right.outputs) == 1:
        if function is not None and str(function) not in right.output_names:
            left.index(function)  # raises unless that is the left side's output
        return [(left.outputs[0], right.outputs[0])]
    mine, theirs = agreed(left.output_names, right.output_names)
    if len(mine) == len(theirs):
        in_place |= agree_in_place(mine, theirs) or not set(mine) & set(theirs) - {""}
    if function is not None:
        return [_chosen(left, right, function, in_place)]
    if len(mine) != len(theirs):
        if len(mine) == 1 or len(theirs) == 1:
            (right if len(mine) == 1 else left).index(None)  # raises, and lists the choices
        counts = " and ".join(f"{s.source} has {len(s.outputs)} outputs" for s in (left, right))
        raise InputError(f"{counts}{_unmatched(mine, theirs)}; pick one with {option('function')}")
    if in_place:
        return list(zip(left.outputs, right.outputs))
    _check_namesakes(left, mine, right, theirs)
    places = matched(NameList(len(theirs), theirs), NameList(len(mine), mine)).right
    return [(output, right.outputs[place - 1]) for output, place in zip(left.outputs, places)]


def _check_namesakes(
    left: Document, mine: Sequence[str], right: Document, theirs: Sequence[str]
) -> None:
    advice = (
        f"pick one by index with {option('function')}, or compare them in their order with"
        f" {option('by_position')}"
    )
    for side, names, other, known in (left, mine, right, theirs), (right, theirs, left, mine):
        if (twice := repeated(names)) is not None:
            raise InputError(f"{side.source}: several outputs are named {quoted(twice)}; {advice}")
        shared = set(known) - {""}
        for index, name in enumerate(names):
            if name not in shared:
                cause = f"{quoted(name) if name else index} has no namesake in {other.source}"
                facts = _unmatched(mine, theirs)
                raise InputError(f"{side.source}: output {cause}{facts}; {advice}")


def _unmatched(mine: Sequence[str], theirs: Sequence[str]) -> str:
    shared = set(mine) & set(theirs) | {""}
    facts = [
        f"only the {side} has {listed(own)}"
        for side, names in (("left", mine), ("right", theirs))
        if (own := [name for name in names if name not in shared])
    ]
    return f" ({'; '.join(facts)})" if facts else ""


def _chosen(left: Document, right: Document, function: str | int, in_place: bool) -> Pair:
    if len(left.outputs) == 1:
        return left.outputs[0], right.pick(function)
    if len(right.outputs) == 1:
        return left.pick(function), right.outputs[0]
    if in_place:
        named = function in right.output_names and function not in left.output_names
        index = (right if named else left).index(function)
        return left.pick(index), right.pick(index)
    index = left.index(function)
    # An index counts on the left, so that the pair is one of those compared without `function`.
    mine, theirs = agreed(left.output_names, right.output_names)
    if mine[index] and theirs.count(mine[index]) == 1:
        return left.outputs[index], right.outputs[theirs.index(mine[index])]
    return left.outputs[index], right.pick(function)
