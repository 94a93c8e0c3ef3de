"""The least value of a linear sum over a diagram's true points, as a shortest path.

The time depends on the diagram alone. So a linear threshold function, whatever its weights, is
compared with any function that has a small diagram, and needs none itself.
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from satdnf.functions import Feature, Function, Threshold
from satdnf.oracle.diagrams.store import FlatDiagrams
from satdnf.work import Steps


class Halfspace(NamedTuple):
    """True where the weights of the true variables reach `bound`."""

    weights: dict[int, int]
    bound: int

    @classmethod
    def of(cls, function: Function) -> "Halfspace | None":
        if not isinstance(function, Threshold):
            return None
        weights: defaultdict[int, int] = defaultdict(int)
        bound = function.threshold
        for feature in function.features:
            if not isinstance(feature, Feature) or len(feature.literals) > 1:
                return None
            literal = feature.literals[0] if feature.literals else 0
            if literal <= 0:
                bound -= feature.weight
            if literal:
                weights[abs(literal)] += feature.weight if literal > 0 else -feature.weight
        return cls(dict(weights), bound)

    def negated(self) -> "Halfspace":
        return Halfspace({v: -weight for v, weight in self.weights.items()}, 1 - self.bound)


class Paths:
    """Diagrams as arrays, in which the nodes of each variable are one layer."""

    def __init__(self, flat: FlatDiagrams) -> None:
        self.roots = flat.roots
        self._variables, self._low, self._high = np.array(flat.nodes, np.intp).T.copy()
        firsts = (np.flatnonzero(np.diff(self._variables)) + 1).tolist()
        spans = pairwise([*firsts, len(flat.nodes)])
        self._layers = [(int(self._variables[first]), slice(first, end)) for first, end in spans]

    def false_point(self, linear: Halfspace, root: int) -> Steps[int | None]:
        """The point under a root with the least sum, if the linear function is false there."""
        if not root:
            return None
        weights = linear.weights
        # A variable costs nothing at its better value, so those that a path skips need no care.
        never = sum(map(abs, weights.values())) + 1
        costs = np.zeros(len(self._low), np.int64 if never < 2**62 else object)
        costs[0] = never
        work = 0
        for variable, nodes in self._layers:
            weight = weights.get(variable, 0)
            low, high = costs[self._low[nodes]], costs[self._high[nodes]]
            costs[nodes] = np.minimum(low + max(-weight, 0), high + max(weight, 0))
            work += 6 + len(low) // (100 if never < 2**62 else 5)
            if work > 2_000:
                yield work
                work = 0
        yield work
        if sum(min(weight, 0) for weight in weights.values()) + int(costs[root]) >= linear.bound:
            return None
        true = {variable: weight < 0 for variable, weight in weights.items()}
        while root > 1:
            variable, otherwise = int(self._variables[root]), self._low[root]
            true[variable] = costs[otherwise] + max(-weights.get(variable, 0), 0) != costs[root]
            root = int(self._high[root] if true[variable] else otherwise)
        return sum(1 << variable - 1 for variable, value in true.items() if value)
