"""A model or a rule, with the place of each of its features among the features of all sides."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from satdnf.functions.predicates import Predicate
from satdnf.tabular.models.floats import before_rounding
from satdnf.tabular.models.forest import Floats, Indices
from satdnf.tabular.models.model import Model
from satdnf.tabular.rows.domain import Domain
from satdnf.tabular.rows.raw_margins import Allowance


@dataclass(frozen=True)
class Recoding:
    """A model's own code for each value of a categorical feature, and for any `other` value."""

    codes: Mapping[float, float]
    other: float


@dataclass(frozen=True, eq=False)
class ModelSide:
    """Feature f of the model is the common feature `places[f]`.

    In a `FeatureSpace`, the model's trees test the common values of categories. `recodings` lead
    back to the codes that its `original` takes, by the model's feature.
    """

    places: Sequence[int]
    model: Model
    is_condition: bool = False
    recodings: Mapping[int, Recoding] = field(default_factory=dict)
    is_retyped: bool = False  # the model is a pipeline's form for float32 rows

    @cached_property
    def comparisons(self) -> dict[int, Indices]:
        """By the place of a feature, the nodes that compare it with a threshold."""
        forest = self.model.forest
        nodes = np.flatnonzero(~forest.is_leaf & ~forest.is_set)
        nodes = nodes[np.argsort(forest.feature[nodes], kind="stable")]
        features, starts = np.unique(forest.feature[nodes], return_index=True)
        return {self.places[f]: own for f, own in zip(features, np.split(nodes, starts[1:]))}

    @cached_property
    def members(self) -> dict[int, set[float]]:
        """By the place of a feature, the members of all the sets that test it."""
        forest, found = self.model.forest, dict[int, set[float]]()
        for node, members in forest.sets.items():
            found.setdefault(self.places[forest.feature[node]], set()).update(members)
        return found

    @cached_property
    def rounding(self) -> Allowance:
        """What `up_to_rounding` excuses in the model's sums."""
        return Allowance.for_rounding(self.model)

    @cached_property
    def sizes(self) -> Model:
        """A model whose scores are the sums of the sizes of this one's leaves."""
        forest = copy.copy(self.model.forest)
        forest.values = np.abs(forest.values)
        return replace(self.model, forest=forest, base=(0.0,) * len(self.model.base))

    @property
    def tested(self) -> set[int]:
        return self.comparisons.keys() | self.members.keys()

    def limits(self, domain: Domain, thresholds: Floats) -> Floats:
        """For each threshold, the last value of the domain that passes its test."""
        exact = before_rounding(thresholds) if self.model.rounds_rows else thresholds
        return np.asarray(domain.floor(exact))

    def own_rows(self, rows: Floats) -> Floats:
        """Rows of the common features as the model's `original` takes them."""
        own = rows[:, list(self.places)]
        for feature, recoding in self.recodings.items():
            own[:, feature] = [
                value if np.isnan(value) else recoding.codes.get(value, recoding.other)
                for value in own[:, feature].tolist()
            ]
        return own


@dataclass(frozen=True, eq=False)
class RuleSide:
    """Variable v + 1 of a Boolean function is `tests[v]` of the common feature `places[v]`.

    A variable without a test is a *flag*: the feature itself, which is then 0 or 1.
    """

    places: Sequence[int]
    tests: Sequence[Predicate | None]
    is_condition: bool = False

    @property
    def flags(self) -> set[int]:
        return {place for place, test in zip(self.places, self.tests) if test is None}

    @property
    def predicates(self) -> list[tuple[int, Predicate]]:
        """Each test, behind the place of its feature."""
        return [(place, test) for place, test in zip(self.places, self.tests) if test]


Side = ModelSide | RuleSide
