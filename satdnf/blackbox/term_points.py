"""The terms that can be read off a hypothesis, and the points that they make interesting.

They only steer the choice of points: any function, with any terms or none, is tested soundly.
"""

import random
from collections.abc import Callable, Iterable

from satdnf import clock
from satdnf.functions import DNF, Feature, Function, Term, Threshold
from satdnf.functions.cubes import Cubes
from satdnf.functions.point import inside, to_masks

_MOST_FLIPS = 64
_MOST_AUDITED = 64  # terms whose literals are checked one by one

Witnesses = dict[tuple[int, int], int]
"""Packed points by a term's index and one of its variables, or 0 for the term itself."""


class TermPoints:
    def __init__(self, hypothesis: Function) -> None:
        self.hypothesis = hypothesis
        self.terms = _terms(hypothesis)
        self._cubes = Cubes(hypothesis.variables, self.terms)

    def alone(self, term: Term, bits: int, rng: random.Random) -> int:
        """A point of `term` near `bits`, where other terms do not hide a mistake in it."""
        return self._leave(inside(term, bits), term, rng, lambda _: False)

    def outside(self, bits: int, rng: random.Random, kept: Term = ()) -> int:
        """A nearby point where the hypothesis is false, if flipping few variables reaches one."""
        return self._leave(bits, kept, rng, lambda point: not self.hypothesis.at(point))

    def _leave(self, bits: int, kept: Term, rng: random.Random, done: Callable[[int], bool]) -> int:
        """Break the terms that hold, one flip each. No variable flips twice, nor one of `kept`."""
        fixed = set(map(abs, kept))
        for _ in range(_MOST_FLIPS):
            if done(bits):
                break
            for index in self._cubes.holding(bits):
                free = [abs(x) for x in self.terms[index] if abs(x) not in fixed]
                if free:
                    variable = rng.choice(free)
                    fixed.add(variable)
                    bits ^= 1 << variable - 1
                    break
            else:
                break
        return bits

    def beside(self, term: Term, literal: int, bits: int, rng: random.Random) -> int:
        """A point near `bits` that only `literal` keeps out of `term`, and out of the rest."""
        flipped = tuple(-x if x == literal else x for x in term)
        return self.outside(inside(flipped, bits), rng, flipped)

    def witnesses(self, points: Iterable[int], value: Callable[[int], bool]) -> Witnesses:
        """The points that the hypothesis rests on: for each term the first true point that needs
        it, and for each of its variables the first false point that only this one keeps out.

        A term or literal that fits nothing but noise has only noisy witnesses, so any one will do.
        """
        masks = ((index, *to_masks(self.terms[index])) for index in self._widest())
        tests = [(index, ones | zeros, ones) for index, ones, zeros in masks]
        found: Witnesses = {}
        for bits in points:
            clock.check()
            if value(bits):
                holding = self._cubes.holding(bits)
                if len(holding) == 1:
                    found.setdefault((holding[0], 0), bits)
                continue
            for index, mask, ones in tests:
                broken = bits & mask ^ ones
                if broken.bit_count() == 1:
                    found.setdefault((index, broken.bit_length()), bits)
        return found

    def probes(self, witnesses: Witnesses) -> list[int]:
        """What a person would try: each term with little else on, and each literal that has no
        witness the other way round. Sampling reaches one literal of a wide term only rarely."""
        points = []
        audited = set(self._widest())
        for index, term in enumerate(self.terms):
            clock.check()
            if not self.hypothesis.at(inside(term, 0)):
                continue
            points.append(self.alone(term, 0, random.Random(0)))
            if index in audited:
                doubtful = (x for x in term if (index, abs(x)) not in witnesses)
                near = (self.beside(term, x, 0, random.Random(0)) for x in doubtful)
                points += (bits for bits in near if not self.hypothesis.at(bits))
        return points

    def _widest(self) -> list[int]:
        indices = sorted(range(len(self.terms)), key=lambda index: -len(self.terms[index]))
        return indices[:_MOST_AUDITED]


def _terms(hypothesis: Function) -> list[Term]:
    """A threshold function's come heaviest first, and are those that matter to its sum."""
    if isinstance(hypothesis, DNF):
        return list(hypothesis.terms)
    if not isinstance(hypothesis, Threshold):
        return []
    weights: dict[Term, int] = {}
    for feature in hypothesis.features:
        if isinstance(feature, Feature):
            term, weight = feature
        else:
            term, weight = feature.literals + feature.counted, feature.weights[-1]
        weights[term] = weights.get(term, 0) + weight
    heavy = [term for term, weight in weights.items() if weight > 0]
    return sorted(heavy, key=lambda term: -weights[term])
