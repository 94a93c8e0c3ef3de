"""The common variables of Boolean functions, and where each function's own go among them."""

from collections.abc import Sequence
from typing import NamedTuple

from satdnf.compare.names import NameList, NameMismatch, matched
from satdnf.errors import InputError, listed, option
from satdnf.functions import Function
from satdnf.verdicts import labels


class CommonVariables(NamedTuple):
    """Variable v of function i is the common variable `places[i][v - 1]`.

    The functions are one or two sides, and then the condition if there is one. Its own variables
    come last, after the `of_sides` first. A variable that a function lacks is free there.
    """

    common: NameList
    places: list[Sequence[int]]
    of_sides: int

    @property
    def labels(self) -> list[str]:
        return labels(self.common.names or [""] * self.common.size)


def common_variables(
    sides: Sequence[Function],
    given: Function | None,
    by_position: bool = False,
    related: bool = False,
    given_is_related: bool = False,
) -> CommonVariables:
    """Functions that are `related` need not share a name. Raises InputError."""
    left, right = NameList.of(sides[0]), NameList.of(sides[-1])
    mine, theirs, common = matched(left, right, by_position, related)
    places = [mine, theirs][: len(sides)]
    if given is None:
        return CommonVariables(common, places, common.size)
    known = common
    if by_position and common.names and set(common.names).isdisjoint(given.names or ()):
        # The condition speaks of the variables by the right side's names.
        padded = (*right.names, *[""] * common.size)[: common.size]
        known = NameList(common.size, padded if right.names else ())
    try:
        _, own, wider = matched(known, NameList.of(given), related=given_is_related)
    except NameMismatch as mismatch:
        raise InputError(f"{option('given')} does not fit: {mismatch.cause}") from None
    if known is not common:
        added = (wider.names or [""] * wider.size)[common.size :]
        wider = NameList(wider.size, (*common.names, *added))
    return CommonVariables(wider, [*places, own], common.size)


def widening(sides: Sequence[Function], variables: CommonVariables) -> str | None:
    """A warning if a side lacks variables, unless a rule merely leaves some of them unmentioned."""
    counts, size = [function.variables for function in sides], variables.of_sides
    if min(counts) == size or (any(side.from_rule for side in sides) and max(counts) == size):
        return None
    facts, (left, right) = "", variables.places[:2]
    for side, mine, theirs in ("left", left, right), ("right", right, left):
        if variables.common.names and (own := sorted(set(mine) - set(theirs))):
            shown = variables.labels
            facts += f"; only the {side} has {listed(shown[variable - 1] for variable in own)}"
    return (
        f"the files have {counts[0]:,} and {counts[1]:,} variables; they are compared over"
        f" {size:,}, and each ignores those that it lacks{facts}"
    )
