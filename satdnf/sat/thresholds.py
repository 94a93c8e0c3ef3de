"""A threshold function as two one-sided claims, each relaxed at first and refined on demand."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from satdnf.functions import CountingFeature, Feature, Term, Threshold
from satdnf.sat.arithmetic import Summands
from satdnf.sat.counting import Count
from satdnf.sat.gates import TRUE, Gates
from satdnf.sat.linear import Linear
from satdnf.sat.tables import Group, Tables, grouped

_TABLE_BITS = 3, 6, 12, 24


def as_terms(function: Threshold) -> tuple[Term, ...] | None:
    """The function's terms, if its weights alone show that it is an OR of some of its features.

    That is so when each of them reaches the threshold despite all negative weights, and all other
    features together do not.
    """
    bound, negative = function.threshold, 0
    positive = []
    for feature in function.features:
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


class Polynomial:
    """A threshold function's features, with equal monomials merged and constants folded."""

    def __init__(self, function: Threshold) -> None:
        self.counting = [f for f in function.features if isinstance(f, CountingFeature)]
        merged: dict[Term, int] = {}
        for feature in function.features:
            if isinstance(feature, Feature):
                literals = set(feature.literals)
                if len(set(map(abs, literals))) == len(literals):
                    term = tuple(sorted(literals))
                    merged[term] = merged.get(term, 0) + feature.weight
        self.threshold = function.threshold - merged.pop((), 0)
        self.monomials = {term: weight for term, weight in merged.items() if weight}

    @cached_property
    def groups(self) -> list[Group] | None:
        return None if self.counting else grouped(self.monomials)


class Claim:
    """`guard` implies that the polynomial's threshold function has the given value.

    `linear` is the present relaxation: it holds wherever the claim does.
    """

    def __init__(self, gates: Gates, guard: int, polynomial: Polynomial, value: bool) -> None:
        self._gates, self._guard, self._polynomial = gates, guard, polynomial
        self._sign = 1 if value else -1
        self._bound = polynomial.threshold if value else 1 - polynomial.threshold
        self._counts = [Count(gates, feature, self._sign) for feature in polynomial.counting]
        self._precisions = list(_TABLE_BITS)
        self._tables = None
        if polynomial.groups is not None:
            self._tables = Tables(polynomial.groups, self._sign, self._bound)
            self._add_lemmas(self._tables)
        self.linear = None if self._tables else self._over_features()

    def refine(self, model: list[int]) -> None:
        """Requires: the model makes the guard true and the claim false."""
        if self.linear is not None and self.linear.refine(model):
            return
        if self._tables is not None and self._precisions:
            self.linear = self._over_tables(self._tables, self._precisions.pop(0))
            return
        excesses = [count.excess(model) for count in self._counts]
        for count, excess in zip(self._counts, excesses):
            if excess > 0 and 16 * excess >= max(excesses):
                count.sharpen()
        self.linear = self._over_features()

    def _over_features(self) -> Linear:
        monomials = self._polynomial.monomials.items()
        summands = [(self._sign * weight, self._gates.cube(term)) for term, weight in monomials]
        for count in self._counts:
            summands += count.summands
        return Linear(self._gates, self._guard, summands, self._bound)

    def _add_lemmas(self, tables: Tables) -> None:
        """Tie the claim to the tables' peaks: the entries that go half way to the bound alone."""
        add, half = self._gates.solver.add, tables.bound // 2
        if tables.bound > 0:  # a peak may be needed
            peaks = {index: values > half for index, values in enumerate(tables.values)}
            if tables.unreachable(peaks):
                add([-self._guard, *(self._gate(tables, *peak) for peak in peaks.items())])
            return
        for index, values in enumerate(tables.values):  # a dip may be fatal
            dips = values < half
            if dips.any() and tables.unreachable({index: ~dips}):
                add([-self._guard, -self._gate(tables, index, dips)])

    def _over_tables(self, tables: Tables, bits: int) -> Linear:
        """Each table rounded up to a step of 1 / (2^bits times their number) of the highest."""
        spread = max(int(np.ptp(values)) for values in tables.values)
        step = (spread >> bits) // len(tables.values) + 1
        summands: Summands = []
        for index, values in enumerate(tables.values):
            least = int(values.min())
            steps = -((least - values) // step)
            summands.append((least, TRUE))
            for place in range(int(steps.max()).bit_length()):
                summands.append((step << place, self._gate(tables, index, steps >> place & 1 == 1)))
        return Linear(self._gates, self._guard, summands, tables.bound)

    def _gate(self, tables: Tables, index: int, entries: NDArray[np.bool_]) -> int:
        inputs = [self._gates.cube(term) for term in tables.inputs[index]]
        return self._gates.table(inputs, entries.tobytes())
