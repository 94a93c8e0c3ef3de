"""A threshold function as two one-sided claims, each relaxed at first and refined on demand."""

from collections import defaultdict
from functools import cached_property
from itertools import pairwise

from satdnf import clock
from satdnf.functions import CountingFeature, Feature, Term, Threshold
from satdnf.functions.point import consistent
from satdnf.sat.gates import FALSE, TRUE, Gates
from satdnf.sat.solver import holds
from satdnf.sat.thresholds.cases import Cases
from satdnf.sat.thresholds.linear import LinearConstraint, Summands
from satdnf.sat.thresholds.tables import TableSum, dense, grouped

_PATIENCE = 100  # false models, after which tables are tried on monomials that nest only loosely


class MergedFeatures:
    """A threshold function's features, with equal monomials merged and constants folded."""

    def __init__(self, function: Threshold) -> None:
        self.counting = [f for f in function.features if isinstance(f, CountingFeature)]
        merged: dict[Term, int] = {}
        for feature in function.features:
            clock.check()
            if isinstance(feature, Feature):
                literals = set(feature.literals)
                if consistent(literals):
                    term = tuple(sorted(literals))
                    merged[term] = merged.get(term, 0) + feature.weight
        self.threshold = function.threshold - merged.pop((), 0)
        self.monomials = {term: weight for term, weight in merged.items() if weight}
        self.dense = dense(self.monomials)

    @cached_property
    def tables(self) -> TableSum | None:
        groups = None if self.counting else grouped(self.monomials)
        return None if groups is None else TableSum(groups, self.threshold)


class Claim:
    """`guard` implies that the polynomial's threshold function has the given value.

    `linear` is the present relaxation: it holds wherever the claim does.
    """

    def __init__(self, gates: Gates, guard: int, polynomial: MergedFeatures, value: bool) -> None:
        self._gates, self._guard, self._polynomial = gates, guard, polynomial
        self._sign = 1 if value else -1
        self._bound = polynomial.threshold if value else 1 - polynomial.threshold
        self._counts = [Count(gates, feature, self._sign) for feature in polynomial.counting]
        self._false_models = 0
        self._cases = self._by_cases() if polynomial.dense else None
        self.linear = self._over_features() if self._cases is None else None

    def refine(self, model: list[int]) -> list[int]:
        """Tighten the relaxation, and perhaps guess literals under which the claim holds.

        Requires: the model makes the guard true and the claim false.
        """
        if self._cases is not None and (guess := self._cases.refine(model)) is not None:
            return guess
        if self.linear is None or not self.linear.refine(model):
            self._sharpen(model)
        self._false_models += 1
        if self._cases is None and self._false_models == _PATIENCE:
            self._cases = self._by_cases()
        return []

    def _sharpen(self, model: list[int]) -> None:
        excesses = [count.excess(model) for count in self._counts]
        for count, excess in zip(self._counts, excesses):
            if excess > 0 and 16 * excess >= max(excesses):
                count.sharpen()
        self.linear = self._over_features()

    def _by_cases(self) -> Cases | None:
        if (tables := self._polynomial.tables) is None:
            return None
        return Cases(self._gates, self._guard, tables if self._sign > 0 else tables.negated())

    def _over_features(self) -> LinearConstraint:
        monomials = self._polynomial.monomials.items()
        summands = [(self._sign * weight, self._gates.cube(term)) for term, weight in monomials]
        for count in self._counts:
            summands += count.summands
        return LinearConstraint(self._gates, self._guard, summands, self._bound)


class Count:
    """`sign` times a counting feature. The true `summands` never need to weigh less than it does.

    At first they tell only "all counted literals hold" from the rest, which gets its highest
    weight. That is enough for a Chebyshev polynomial, whose other weights are all small.
    """

    def __init__(self, gates: Gates, feature: CountingFeature, sign: int) -> None:
        self._gates = gates
        self._stem = gates.cube(feature.literals)
        self._counted = gates.literals(feature.counted)
        self._weights = [sign * weight for weight in feature.weights]
        rest = max(self._weights[:-1], default=0)
        whole = gates.cube(feature.literals + feature.counted)
        self.summands: Summands = [(rest, self._stem), (self._weights[-1] - rest, whole)]

    def excess(self, model: list[int]) -> int:
        """By how much the summands overstate the feature in a model."""
        stated = sum(weight for weight, literal in self.summands if holds(model, literal))
        count = sum(holds(model, literal) for literal in self._counted)
        return stated - holds(model, self._stem) * self._weights[count]

    def sharpen(self) -> None:
        """From now on the summands are exact: one step up to each value that the feature takes."""
        gates = self._gates
        at_least = [TRUE, *_descending(gates, self._counted), FALSE]
        cases = defaultdict(list, {0: [-self._stem]})
        for count, weight in enumerate(self._weights):
            cases[weight].append(gates.all_of((self._stem, at_least[count], -at_least[count + 1])))
        values = sorted(cases, reverse=True)
        self.summands, reached = [(values[-1], TRUE)], FALSE
        for value, lower in pairwise(values):
            reached = gates.any_of((reached, *cases[value]))
            self.summands.append((value - lower, reached))


def _descending(gates: Gates, literals: list[int]) -> list[int]:
    """Batcher's sorting network: the gate at index c holds where more than c of `literals` do."""
    wires = sorted(literals, key=abs)
    run = 1
    while run < len(wires):  # merge sorted runs of this length in pairs
        gap = run
        while gap:
            for start in range(gap % run, len(wires) - gap, 2 * gap):
                for i in range(start, min(start + gap, len(wires) - gap)):
                    if i // (2 * run) == (i + gap) // (2 * run):
                        pair = wires[i], wires[i + gap]
                        wires[i], wires[i + gap] = gates.any_of(pair), gates.all_of(pair)
            gap //= 2
        run *= 2
    return wires
