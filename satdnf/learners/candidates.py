"""Candidate terms: stems from halving sweeps, grown by false points. `winnow` and `cover` share it.

A candidate never again takes in a false point that it has met, so it changes only finitely often.
Its witness is found outside all other candidates, so those that last are distinct.
"""

import random
from dataclasses import dataclass

from satdnf.functions import Term
from satdnf.functions.cubes import Cubes
from satdnf.functions.point import positions
from satdnf.learners.halving import Walk
from satdnf.learners.history import History, Streak
from satdnf.learners.paper.stems import Cube
from satdnf.learners.queries import Queries

_TESTS = 4


@dataclass(eq=False)
class Candidate:
    """The literals of the walk's point on its fixed variables."""

    walk: Walk
    number: int = -1

    @property
    def witness(self) -> int:
        return self.walk.point

    @property
    def cube(self) -> Cube:
        return Cube(self.walk.fixed, self.walk.point & self.walk.fixed)


class Candidates:
    """`terms` has the present candidates' literals, those changed last at the end."""

    def __init__(self, queries: Queries, rng: random.Random) -> None:
        self.terms: dict[int, Term] = {}
        self._queries, self._rng = queries, rng
        self._cubes = Cubes(queries.variables)
        self._by_number: list[Candidate] = []
        self._history = History(queries.variables)
        self._sound = Streak()

    def covers(self, bits: int) -> bool:
        return self._cubes.any(bits)

    def holding(self, bits: int) -> list[Candidate]:
        return [self._by_number[number] for number in self._cubes.holding(bits)]

    def find(self, y: int) -> Candidate:
        """A new candidate, from a true point that none covers. It may have moved off that point."""
        walk = Walk(self._queries, self._safe, y)
        for kind, pool in self._history.kinds(y):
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
        self._exclude(walk, z)
        self._test(walk)
        self._prune(walk)
        self._publish(candidate)

    def _exclude(self, walk: Walk, z: int) -> None:
        """Walk from the witness towards z, and fix what stands in the way."""
        self._sound.end()
        before, kinds = walk.fixed, self._history.kinds(walk.point)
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
            draws = (self._rng.getrandbits(self._queries.variables) for _ in range(_TESTS))
            points = [walk.point ^ self._safe(walk.point, bits & ~walk.fixed) for bits in draws]
            values = self._queries.ask_all(points)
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
            if self._queries.ask(walk.point ^ flip):
                walk.fixed ^= flip
                walk.point ^= self._safe(walk.point, flip)
                needed = _needed(walk)
            else:
                walk.negatives.append(walk.point ^ flip)

    def _safe(self, point: int, block: int) -> int:
        while block and (entered := self._cubes.holding(point ^ block)):
            held = 0
            for number in entered:
                entry = self._by_number[number].walk.fixed & block
                if not entry & held:
                    held |= entry & -entry
            if not held:  # the point itself is covered
                break
            block ^= held
        return block

    def _publish(self, candidate: Candidate) -> Candidate:
        cube = candidate.cube
        self._history.note(cube)
        term = cube.term()
        candidate.number = self._cubes.add(term)
        self._by_number.append(candidate)
        self.terms[candidate.number] = term
        return candidate


def _needed(walk: Walk) -> int:
    needed = 0
    for negative in walk.negatives:
        apart = (negative ^ walk.point) & walk.fixed
        if apart.bit_count() == 1:
            needed |= apart
    return needed
