"""Moving functions onto other variables."""

from collections.abc import Sequence
from typing import NamedTuple

from satdnf.functions import Circuit, Function
from satdnf.oracle.projection import Projection

_Gates = Sequence[tuple[int, int]]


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
