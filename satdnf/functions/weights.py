"""The weights that a DIMACS file gives its literals. They do not change the function."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple


class WeightPair(NamedTuple):
    """What a variable weighs when it is true, and when it is false."""

    true: Fraction
    false: Fraction


@dataclass(frozen=True)
class LiteralWeights:
    """A point weighs the product of its literals. Both literals of an unlisted variable weigh
    `default`.

    Most commands have no use for weights, so what is wrong with them waits until they are used:
    `flaw` is then an error, and `doubt` a warning.
    """

    source: str
    pairs: Mapping[int, WeightPair]
    default: Fraction
    flaw: str | None = None
    doubt: str | None = None

    def moved(self, places: Mapping[int, int]) -> "LiteralWeights":
        """With variable v renumbered to `places[v]`. Variables without a place are left out."""
        pairs = {places[v]: pair for v, pair in self.pairs.items() if v in places}
        doubt = self.doubt
        if any(v not in places and set(pair) != {1} for v, pair in self.pairs.items()):
            doubt = f"{self.source}: the weights of variables that are no inputs are lost"
        return replace(self, pairs=pairs, doubt=doubt)
