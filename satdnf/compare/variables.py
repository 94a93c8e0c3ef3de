"""The common variables of Boolean functions, and moving each function onto them."""

from collections.abc import Sequence
from typing import NamedTuple

from satdnf.compare.names import NameList, NameMismatch, matched
from satdnf.errors import InputError, listed, option
from satdnf.functions import Circuit, Function
from satdnf.oracle.projection import Projection
from satdnf.verdicts import labels

_Gates = Sequence[tuple[int, int]]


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


class _Moved(NamedTuple):
    original: _Gates  # kept alive, so that no other list gets its id
    gates: _Gates


class Placement:
    """Where one side's variables go: variable v becomes the literal `places[v - 1]`.

    Circuits that share their gates still do so afterwards, and the gates are moved once.
    """

    def __init__(self, places: Sequence[int], variables: int, names: Sequence[str] | None) -> None:
        self.places, self.variables = places, variables
        self.names = None if names is None else tuple(names)
        in_place = range(1, variables + 1)
        self._stays = places == in_place or (
            len(places) == variables and all(map(int.__eq__, places, in_place))
        )
        self._moved: dict[int, _Moved] = {}

    def __call__(self, function: Function) -> Function:
        """The function in its new place, with its name and its care set."""
        if self._stays and function.names == self.names:
            return function
        care = None if function.care is None else self._bare(function.care)
        return self._bare(function).labelled(self.names, function.name, care)

    def _bare(self, function: Function) -> Function:
        if self._stays:
            return function
        if isinstance(function, Projection):
            total = self.variables + function.matrix.variables - function.variables
            inner = Placement([*self.places, *range(self.variables + 1, total + 1)], total, None)
            return Projection(self.variables, inner._circuit(function.matrix))
        if not isinstance(function, Circuit):
            return function.renumbered(self.places, self.variables)
        return self._circuit(function)

    def _circuit(self, function: Circuit) -> Circuit:
        move, key = self._literal, id(function.gates)
        if key not in self._moved:
            gates = [(move(a), move(b)) for a, b in function.gates]
            self._moved[key] = _Moved(function.gates, gates)
        return Circuit(self.variables, self._moved[key].gates, move(function.output))

    def _literal(self, literal: int) -> int:
        node = literal >> 1
        if node > len(self.places):
            return literal + 2 * (self.variables - len(self.places))
        place = node and self.places[node - 1]
        return 2 * abs(place) + ((literal & 1) ^ (place < 0))
