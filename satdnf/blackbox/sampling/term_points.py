"""The terms that can be read off a hypothesis, and the points that they make interesting.

They only steer the choice of points: any function, with any terms or none, is tested soundly.
"""

import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from satdnf import clock
from satdnf.blackbox.space.combinations import Combinations
from satdnf.functions import CNF, DNF, Feature, Function, Term, Threshold
from satdnf.functions.cubes import Cube, Cubes
from satdnf.functions.point import positions, to_masks
from satdnf.functions.terms import negated_term, opposite, terms_of

_MOST_FLIPS = 64  # to move one point out of the terms
_MOST_AUDITED = 64  # terms whose literals are checked one by one

Witnesses = dict[tuple[int, int], int]
"""Packed points by a term's index and one of its variables, or 0 for the term itself."""


class TermList(NamedTuple):
    """A function that has `value` exactly where one of the terms holds."""

    value: bool
    terms: Sequence[Term]

    @classmethod
    def of(cls, function: Function) -> "TermList | None":
        if (terms := terms_of(function)) is not None:
            return cls(True, terms)
        negation = opposite(function) if isinstance(function, CNF | Threshold) else None
        terms = None if negation is None else terms_of(negation)
        return None if terms is None else cls(False, terms)

    def function(self, variables: int) -> DNF | CNF:
        if self.value:
            return DNF.unchecked(variables, self.terms)
        return CNF.unchecked(variables, tuple(map(negated_term, self.terms)))


class TermPoints:
    """For a CNF the terms are those of its complement, and "inside" is where it is false."""

    def __init__(self, hypothesis: Function, space: Combinations) -> None:
        self.hypothesis, self.space = hypothesis, space
        side = TermList.of(hypothesis) or TermList(True, _heavy_terms(hypothesis))
        self._side, self.terms = side.value, side.terms
        self._cubes = Cubes(hypothesis.variables, self.terms)

    def covers(self, bits: int) -> bool:
        return self.hypothesis.at(bits) == self._side

    def alone(self, term: Term, bits: int, rng: random.Random) -> int:
        """A point of `term` near `bits`, where other terms do not hide a mistake in it."""
        return self._leave(self.space.put(term, bits, rng), term, rng, lambda _: False)

    def outside(self, bits: int, rng: random.Random, kept: Term = ()) -> int:
        """A nearby point outside the rule, if flipping few variables reaches one."""
        return self._leave(bits, kept, rng, lambda point: not self.covers(point))

    def _leave(self, bits: int, kept: Term, rng: random.Random, done: Callable[[int], bool]) -> int:
        """Break the terms that hold, one flip each. No variable flips twice, nor one of `kept`."""
        space = self.space
        fixed = set(map(abs, kept))
        if space.choices:
            fixed.update(i + 1 for x in kept if x > 0 for i in positions(space.option(x - 1)))
        for _ in range(_MOST_FLIPS):
            if done(bits):
                break
            for index in self._cubes.holding(bits):
                free = [x for x in self.terms[index] if abs(x) not in fixed]
                if free:
                    literal = rng.choice(free)
                    fixed.update(i + 1 for i in positions(space.option(abs(literal) - 1)))
                    bits = space.put((-literal, *kept) if space.choices else (-literal,), bits, rng)
                    break
            else:
                break
        return bits

    def beside(self, term: Term, literal: int, bits: int, rng: random.Random) -> int:
        """A point near `bits` that only `literal` keeps out of `term`, and out of the rest."""
        flipped = tuple(-x if x == literal else x for x in term)
        return self.outside(self.space.put(flipped, bits, rng), rng, flipped)

    def witnesses(self, points: Iterable[int], value: Callable[[int], bool | None]) -> Witnesses:
        """The points that the hypothesis rests on: for each term the first point that needs it,
        and for each of its variables the first point of the other value that only it keeps out.

        A term or literal that fits nothing but noise has only noisy witnesses, so any one will do.
        """
        widest = [(index, Cube.of(self.terms[index])) for index in self._widest()]
        found: Witnesses = {}
        for bits in points:
            clock.check()
            if value(bits) == self._side:
                holding = self._cubes.holding(bits)
                if len(holding) == 1:
                    found.setdefault((holding[0], 0), bits)
                continue
            for index, (mask, ones) in widest:
                broken = bits & mask ^ ones
                if broken.bit_count() == 1:
                    found.setdefault((index, broken.bit_length()), bits)
        return found

    def plainest(self, term: Term) -> int | None:
        """An allowed point of the term with little else on."""
        bits = self.space.put(term, self.space.baseline)
        return self.space.nearest(self.alone(term, bits, random.Random(0)), term)

    def probes(self, witnesses: Witnesses) -> list[int]:
        """What a person would try: each term with little else on, and each literal that has no
        witness the other way round. Sampling reaches one literal of a wide term only rarely."""
        points: list[int | None] = []
        space, audited = self.space, set(self._widest())
        for index, term in enumerate(self.terms):
            clock.check()
            bits = space.put(term, space.baseline)
            if not self.covers(bits):
                continue
            points.append(self.plainest(term))
            if index in audited:
                doubtful = (x for x in term if (index, abs(x)) not in witnesses)
                near = (self.beside(term, x, bits, random.Random(0)) for x in doubtful)
                points += (space.nearest(point) for point in near if not self.covers(point))
                points += self.with_each_value(term)
        return [point for point in points if point is not None]

    def with_each_value(self, term: Term) -> Iterator[int | None]:
        """The term at each value that it leaves open: one by one for a choice that it names, and
        for all others at once."""
        space, rng = self.space, random.Random(0)
        bits = space.put(term, space.baseline)
        ones, zeros = to_masks(term)
        named = sum(choice for choice in space.choices if choice & (ones | zeros))
        for index in positions(named & ~zeros):
            if not space.option(index) & ones:
                narrow = (*term, index + 1)
                yield space.nearest(self.alone(narrow, bits, rng), narrow)
        others = [positions(choice) for choice in space.choices if not choice & named]
        for turn in range(max(map(len, others), default=0)):
            values = tuple(indices[turn % len(indices)] + 1 for indices in others)
            yield space.nearest(self.alone((*term, *values), bits, rng), term)

    def _widest(self) -> list[int]:
        indices = sorted(range(len(self.terms)), key=lambda index: -len(self.terms[index]))
        return indices[:_MOST_AUDITED]


def _heavy_terms(hypothesis: Function) -> list[Term]:
    """A threshold function's come heaviest first, and are those that matter to its sum."""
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
