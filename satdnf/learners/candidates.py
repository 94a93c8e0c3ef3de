"""Candidate terms: stems from halving sweeps, grown by false points. `winnow` and `cover` share it.

A candidate never again takes in a false point that it has met, so it changes only finitely often.
Its witness is found outside all other candidates, so those that last are distinct.
"""

import random
from collections import Counter
from dataclasses import dataclass

from satdnf.functions import Term
from satdnf.functions.cubes import Cubes
from satdnf.functions.point import positions
from satdnf.learners.halving import Walk
from satdnf.learners.history import History, Streak
from satdnf.learners.paper.stems import Cube
from satdnf.learners.queries import Side

_TESTS = 4


@dataclass(eq=False)
class Candidate:
    """The literals of the walk's point on `mask`: all its fixed variables, if no point is free."""

    walk: Walk
    mask: int = 0
    number: int = -1

    @property
    def witness(self) -> int:
        return self.walk.point

    @property
    def cube(self) -> Cube:
        return Cube(self.mask, self.walk.point & self.mask)

    def edges(self) -> list[tuple[int, int]]:
        """The points met that are outside it by one literal, each with that variable's bit."""
        point, mask = self.walk.point, self.mask
        apart = ((z, (z ^ point) & mask) for z in self.walk.negatives)
        return [(z, bit) for z, bit in apart if bit.bit_count() == 1]


class Candidates:
    """`terms` has the present candidates' literals, those changed last at the end."""

    def __init__(self, side: Side, rng: random.Random) -> None:
        self.terms: dict[int, Term] = {}
        self._side, self._rng = side, rng
        self._cubes = Cubes(side.variables)
        self._by_number: list[Candidate] = []
        self.history = History(side.variables)
        self._sound = Streak()

    def covers(self, bits: int) -> bool:
        return self._cubes.any(bits)

    def holding(self, bits: int) -> list[Candidate]:
        return [self._by_number[number] for number in self._cubes.holding(bits)]

    def find(self, y: int) -> Candidate:
        """A new candidate, from a true point that none covers. It may have moved off that point."""
        walk = Walk(self._side, self._safe, y)
        for kind, pool in self.history.kinds(y):
            if pool and not kind.barren.long:
                walk.sweep(pool, kind.first)
                kind.barren.length = 0 if walk.fixed & pool else kind.barren.length + 1
        self._sound.length += 1
        if not self._sound.long and self._test(walk):
            self._prune(walk)
        return self._publish(Candidate(walk))

    def refine(self, candidate: Candidate, z: int) -> None:
        """Change a candidate so that it no longer holds at the false point z."""
        self._cubes.discard(candidate.number)
        del self.terms[candidate.number]
        walk = candidate.walk
        if not (walk.point ^ z) & walk.fixed:
            self._exclude(walk, z)
            self._test(walk)
            self._prune(walk)
        self._publish(candidate)

    def _exclude(self, walk: Walk, z: int) -> None:
        """Walk from the witness towards z, and fix what stands in the way."""
        self._sound.end()
        before, kinds = walk.fixed, self.history.kinds(walk.point)
        for kind, pool in kinds:
            walk.sweep(pool & (walk.point ^ z), kind.later)
        if walk.fixed == before:
            walk.bisect(walk.point ^ z)
        walk.negatives.append(z)
        for kind, pool in kinds:
            if pool & (walk.fixed ^ before):
                kind.barren.end()

    def _test(self, walk: Walk) -> bool:
        """Try random points of the candidate, to spare equivalence queries. True if any failed."""
        failed = False
        while True:
            draws = (self._rng.getrandbits(self._side.variables) for _ in range(_TESTS))
            points = [walk.point ^ self._safe(walk.point, bits & ~walk.fixed) for bits in draws]
            values = self._side.ask_all(points)
            if all(values):
                return failed
            self._exclude(walk, points[values.index(False)])
            failed = True

    def _prune(self, walk: Walk) -> None:
        """Free the variables that were fixed for the sake of a term that the walk has left.

        A variable is needed if some false point differs from the candidate in it alone.
        """
        needed = _needed(walk)
        for index in positions(walk.fixed & ~needed):
            flip = 1 << index
            if flip & needed:
                continue
            if self._side.ask(walk.point ^ flip):
                walk.fixed ^= flip
                walk.point ^= self._safe(walk.point, flip)
                needed = _needed(walk)
            else:
                walk.negatives.append(walk.point ^ flip)

    def _safe(self, point: int, block: int) -> int:
        while block and (entered := self._cubes.holding(point ^ block)):
            held = 0
            for number in entered:
                entry = self._by_number[number].mask & block
                if not entry & held:
                    held |= entry & -entry
            if not held:  # the point itself is covered
                break
            block ^= held
        return block

    def _publish(self, candidate: Candidate) -> Candidate:
        walk, queries = candidate.walk, self._side.queries
        candidate.mask = walk.fixed
        if queries.partial:
            candidate.mask = _called_for(walk, queries.counted[not self._side.wanted])
        cube = candidate.cube
        self.history.note(cube)
        term = cube.term()
        candidate.number = self._cubes.add(term)
        self._by_number.append(candidate)
        self.terms[candidate.number] = term
        return candidate


def _called_for(walk: Walk, false_points: list[int]) -> int:
    """Few variables that keep out all the false points. The walk also fixed some for free ones.

    Among equals, a literal that is true is taken: "level is 2" says more than "level is not 1".
    """
    aparts = {(walk.point ^ z) & walk.fixed or walk.point ^ z for z in false_points}
    left, chosen = aparts, []
    while left:
        sure = [apart for apart in left if apart.bit_count() == 1]
        counts = Counter(index for apart in sure or left for index in positions(apart))
        chosen.append(1 << max(counts, key=lambda i: (counts[i], walk.point >> i & 1, -i)))
        left = {apart for apart in left if not apart & chosen[-1]}
    mask = sum(chosen)
    for bit in chosen:
        if all(apart & (mask ^ bit) for apart in aparts):
            mask ^= bit
    return mask


def _needed(walk: Walk) -> int:
    needed = 0
    for negative in walk.negatives:
        apart = (negative ^ walk.point) & walk.fixed
        if apart.bit_count() == 1:
            needed |= apart
    return needed
