"""Threshold functions over conjunctions, with integer weights of any size."""

import operator
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from satdnf.functions.base import Function, moved
from satdnf.functions.cubes import LazyCubes
from satdnf.functions.point import Term, unpack


class Feature(NamedTuple):
    """`weight` where all the literals hold, else 0."""

    literals: Term
    weight: int


class CountingFeature(NamedTuple):
    """`weights[c]` where all the literals hold and c of the `counted` ones do, else 0."""

    literals: Term
    counted: Term
    weights: tuple[int, ...]


class Threshold(Function):
    """True where the features' values sum to at least `threshold`."""

    def __init__(
        self, variables: int, features: Iterable[Feature | CountingFeature], threshold: int
    ) -> None:
        super().__init__(variables)
        self.features = tuple(map(self._checked_feature, features))
        self.threshold = operator.index(threshold)

    @classmethod
    def unchecked(
        cls, variables: int, features: Iterable[Feature | CountingFeature], threshold: int
    ) -> "Threshold":
        """A threshold function of features that are known to be well formed."""
        function = cls(variables, (), threshold)
        function.features = tuple(features)
        return function

    def _checked_feature(self, feature: Feature | CountingFeature) -> Feature | CountingFeature:
        if not isinstance(feature, CountingFeature):
            literals, weight = feature
            return Feature(self._checked(literals), operator.index(weight))
        counted = self._checked(feature.counted)
        weights = tuple(map(operator.index, feature.weights))
        if len(weights) != len(counted) + 1:
            raise ValueError(
                f"{len(counted)} counted literals need {len(counted) + 1} weights,"
                f" not {len(weights)}"
            )
        return CountingFeature(self._checked(feature.literals), counted, weights)

    @cached_property
    def _cubes(self) -> LazyCubes:
        return LazyCubes(self.variables, [feature.literals for feature in self.features])

    @cached_property
    def plain_terms(self) -> tuple[Term, ...] | None:
        """The function's terms, if its weights alone show that it is an OR of some of its features.

        That is so when each of them reaches the threshold despite all negative weights, and all
        other features together do not.
        """
        features, bound, negative = self.features, self.threshold, 0
        # The usual case in a long run, without a loop in Python: each weight is enough by itself.
        if (
            set(map(type, features)) == {Feature}
            and min(map(operator.itemgetter(1), features)) >= bound > 0
        ):
            return tuple(map(operator.itemgetter(0), features))
        positive = []
        for feature in features:
            if isinstance(feature, CountingFeature):
                return None
            if not feature.literals:
                bound -= feature.weight
            elif feature.weight < 0:
                negative += feature.weight
            else:
                positive.append(feature)
        enough = bound - negative
        if enough <= 0:
            return ((),)
        if sum(weight for _, weight in positive if weight < enough) >= bound:
            return None
        return tuple(literals for literals, weight in positive if weight >= enough)

    def support(self) -> set[int]:
        """The variables that occur in a feature."""
        counted = (f.counted for f in self.features if isinstance(f, CountingFeature))
        return {abs(x) for term in (*(f.literals for f in self.features), *counted) for x in term}

    def total(self, bits: int) -> int:
        """The exact sum of the features' values at a packed point."""
        total = 0
        flags = b""
        for index in self._cubes.holding(bits):
            feature = self.features[index]
            if isinstance(feature, Feature):
                total += feature.weight
            else:
                flags = flags or unpack(bits, self.variables).tobytes()
                total += feature.weights[sum(flags[abs(x) - 1] == (x > 0) for x in feature.counted)]
        return total

    def at(self, bits: int) -> bool:
        return self.total(bits) >= self.threshold

    def renumbered(self, places: Sequence[int], variables: int) -> "Threshold":
        features = [
            Feature(moved(f.literals, places), f.weight)
            if isinstance(f, Feature)
            else CountingFeature(moved(f.literals, places), moved(f.counted, places), f.weights)
            for f in self.features
        ]
        return Threshold.unchecked(variables, features, self.threshold)

    def __eq__(self, other: object) -> bool:
        """Whether the two are written alike. `verify` compares them as functions."""
        if not isinstance(other, Threshold):
            return NotImplemented
        mine = self.variables, self.threshold, self.features
        return mine == (other.variables, other.threshold, other.features)

    def __hash__(self) -> int:
        return hash((self.variables, self.threshold, self.features))

    def __repr__(self) -> str:
        return f"<Threshold: {self.variables} variables, {len(self.features)} features>"


class Constraints(Function):
    """An AND of threshold functions over the same variables, as in an OPB file."""

    def __init__(self, variables: int, parts: Iterable[Threshold]) -> None:
        super().__init__(variables)
        self.parts = tuple(parts)

    def at(self, bits: int) -> bool:
        return all(part.at(bits) for part in self.parts)

    def renumbered(self, places: Sequence[int], variables: int) -> "Constraints":
        return Constraints(variables, (part.renumbered(places, variables) for part in self.parts))

    def __repr__(self) -> str:
        return f"<Constraints: {self.variables} variables, {len(self.parts)} constraints>"
