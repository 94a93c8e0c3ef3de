"""Counting features as linear summands that bound their value from above."""

from collections import defaultdict
from itertools import pairwise

from satdnf.functions import CountingFeature
from satdnf.sat.gates import FALSE, TRUE, Gates
from satdnf.sat.solver import holds
from satdnf.sat.thresholds.arithmetic import Summands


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
