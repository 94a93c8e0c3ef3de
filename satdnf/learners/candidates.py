"""The terms that a search holds at present. `winnow` and `cover` share this.

Each comes from a stem: by halving sweeps (`sweeps.py`), or as a box if the teacher has axes
(`boxes.py`), or it is guessed from another (`substitution.py`).

A candidate never again takes in a false point that it has met, so it changes only finitely
often. Its witness is found outside all other candidates, so those that last are distinct.
"""

import random
from collections import Counter
from dataclasses import dataclass

from satdnf.functions import Term
from satdnf.functions.cubes import Cube, Cubes
from satdnf.functions.point import positions
from satdnf.learners.boxes import Boxes
from satdnf.learners.halving import Edge, Stem
from satdnf.learners.queries import Side
from satdnf.learners.substitution import Substitutions
from satdnf.learners.sweeps import History, Sweeps

_AVOIDED_AT_ONCE = 16  # a random point can enter thousands of terms, and most go with the first few


@dataclass(eq=False)
class Candidate:
    """The literals of the stem's point on `mask`: all its fixed variables, if no point is free."""

    stem: Stem
    mask: int = 0
    number: int = -1

    @property
    def witness(self) -> int:
        return self.stem.point

    @property
    def cube(self) -> Cube:
        return Cube(self.mask, self.stem.point & self.mask)

    def edges(self) -> list[Edge]:
        return self.stem.edges(self.mask)


class Candidates:
    """`terms` has the present candidates' literals, those changed last at the end."""

    def __init__(self, side: Side, rng: random.Random) -> None:
        self.terms: dict[int, Term] = {}
        self.history = History()
        self._side = side
        self._cubes = Cubes(side.variables)
        self._by_number: list[Candidate] = []
        self._sweeps = Sweeps(side, rng, self.history, self._safe)
        self._stems = Boxes(side, rng) if side.queries.axes else self._sweeps
        self._substitutions = Substitutions()
        self._unnoted: list[tuple[int, bool]] = []

    def covers(self, bits: int) -> bool:
        return self._cubes.any(bits)

    def holding(self, bits: int) -> list[Candidate]:
        return [self._by_number[number] for number in self._cubes.holding(bits)]

    def find(self, y: int) -> Candidate:
        """A new candidate, from a true point that none covers. It may have moved off that point."""
        return self._publish(Candidate(self._stems.find(y)))

    def guess(self) -> Candidate | None:
        """A new candidate that is an old one with a literal exchanged, if any such guess is right.

        Guessing begins once the terms outnumber their variables, since few terms are seldom alike.
        """
        if not self.outnumber_variables or self._stems is not self._sweeps:
            return None
        substitutions = self._substitutions
        for number, guessed in self._unnoted:
            if number in self.terms:
                substitutions.note(number, self.terms[number], guessed)
        self._unnoted.clear()
        for guess in substitutions.guesses():
            old, new = 1 << abs(guess.old) - 1, 1 << abs(guess.new) - 1
            source = self._by_number[guess.number]
            if guess.number not in self.terms or source.mask & new:
                continue
            point = self.history.lowered(source.witness, ~source.stem.fixed) ^ old
            point = point | new if guess.new > 0 else point & ~new
            if self.covers(point):
                continue
            stem = Stem(point, source.stem.fixed & ~old | new)
            substitutions.judge(guess, right := self._sweeps.confirms(stem))
            if right:
                return self._publish(Candidate(stem), guessed=True)
        return None

    @property
    def outnumber_variables(self) -> bool:
        """Whether there are more terms than variables in them."""
        return len(self.terms) > self.history.used.bit_count()

    def refine(self, candidate: Candidate, z: int) -> None:
        """Change a candidate so that it no longer holds at the false point z."""
        self._cubes.discard(candidate.number)
        del self.terms[candidate.number]
        self._stems.refine(candidate.stem, z)
        self._publish(candidate)

    def _safe(self, point: int, block: int) -> int:
        """A part of the block whose flip takes the point into no candidate."""
        while self.history.wants(point ^ block, block) and (
            entered := self._cubes.holding(point ^ block)
        ):
            held = 0
            for number in entered[:_AVOIDED_AT_ONCE]:
                entry = self._by_number[number].mask & block
                if not entry & held:
                    held |= entry & -entry
            if not held:  # the point itself is covered
                break
            block ^= held
        return block

    def _publish(self, candidate: Candidate, guessed: bool = False) -> Candidate:
        stem, queries = candidate.stem, self._side.queries
        candidate.mask = stem.fixed
        if queries.partial and not queries.axes:
            candidate.mask = _called_for(stem, queries.counted[not self._side.wanted])
        cube = candidate.cube
        self.history.note(cube)
        term = cube.term()
        candidate.number = self._cubes.add(term)
        self._by_number.append(candidate)
        self._unnoted.append((candidate.number, guessed))
        self.terms[candidate.number] = term
        return candidate


def _called_for(stem: Stem, false_points: list[int]) -> int:
    """Few variables that keep out all the false points. The walk also fixed some for free ones.

    Among equals, a literal that is true is taken: "level is 2" says more than "level is not 1".
    """
    aparts = {(stem.point ^ z) & stem.fixed or stem.point ^ z for z in false_points}
    left, chosen = aparts, []
    while left:
        sure = [apart for apart in left if apart.bit_count() == 1]
        counts = Counter(index for apart in sure or left for index in positions(apart))
        chosen.append(1 << max(counts, key=lambda i: (counts[i], stem.point >> i & 1, -i)))
        left = {apart for apart in left if not apart & chosen[-1]}
    mask = sum(chosen)
    for bit in chosen:
        if all(apart & (mask ^ bit) for apart in aparts):
            mask ^= bit
    return mask
