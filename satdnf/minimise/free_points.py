"""A DNF with few literals that may be anything at the free points: Espresso's loop, on a solver.

Each round *reduces* every term to the true points that it alone covers, and then *expands* it
towards as many others as it can take in. The solver stands in for Espresso's list of false terms,
so the care set may be any function. A term is one integer here, with a bit for each literal.
"""

import random
from collections.abc import Iterator, Sequence
from contextlib import closing
from heapq import nlargest

from satdnf import clock
from satdnf.functions import DNF, Function, Term
from satdnf.functions.point import consistent, positions
from satdnf.minimise.extraction import encoded
from satdnf.sat.encoder import Encoder

_PATIENCE = 6  # rounds without a gain
_EFFORT = 15_000  # solver calls, after which no further round begins
_NEIGHBOURS = 48  # the nearest terms, which a term tries to take in


def looser_covers(variables: int, terms: Sequence[Term], care: Function) -> Iterator[list[Term]]:
    """Those of `rounds_of_covers` that have fewer literals than all before."""
    best = None
    for cover in rounds_of_covers(variables, terms, care):
        if best is None or _size(cover) < best:
            best = _size(cover)
            yield cover


def _size(cover: list[Term]) -> tuple[int, int]:
    return sum(map(len, cover)), len(cover)


def rounds_of_covers(variables: int, terms: Sequence[Term], care: Function) -> Iterator[list[Term]]:
    """The list of terms after each round, equal to `terms` wherever `care` is true.

    Ensures: in each, no term and no literal can be left out.
    """
    rng = random.Random(0)
    with closing(_Space(DNF.unchecked(variables, terms), care)) as space:
        cover = list(dict.fromkeys(space.packed(term) for term in terms if consistent(term)))
        best, idle = None, 0
        while idle < _PATIENCE and (best is None or space.calls < _EFFORT):
            rng.shuffle(cover)
            if not idle % 2:
                cover.sort(key=int.bit_count)
            cover = space.irredundant(_expanded(space, space.reduced(cover), rng))
            yield (unpacked := list(map(space.unpacked, cover)))
            idle += 1
            if best is None or _size(unpacked) < best:
                best, idle = _size(unpacked), 0
            if len(cover) < 2 and idle:
                return


def _expanded(space: "_Space", cubes: list[int], rng: random.Random) -> list[int]:
    rng.shuffle(cubes)
    cubes.sort(key=int.bit_count, reverse=True)
    primes = []
    while cubes:
        cube = cubes.pop()
        near = nlargest(_NEIGHBOURS, (cube & other for other in cubes), key=int.bit_count)
        while near := [part for other in near if space.plausible(part := cube & other)]:
            part = max(near, key=int.bit_count)
            if space.implicant(part):
                cube = part
            near = [other for other in near if other & cube != cube]
        primes.append(prime := space.prime(cube, rng))
        cubes = [other for other in cubes if other & prime != prime]
    return primes


class _Space:
    """The true and the false points that count. Bits 2i and 2i + 1 are variable i's literals.

    The false points that the solver has given are kept: `_bars` has those that each literal bars.
    """

    def __init__(self, function: DNF, care: Function) -> None:
        self.calls = 0
        self._encoder = encoder = Encoder(function.variables)
        self._true = encoder.literal(function)
        encoder.solver.add([encoded(encoder, care)])
        self._variables = sorted(encoder.inputs)
        self._literals = tuple(x for v in self._variables for x in (v, -v))
        self._places = {x: place for place, x in enumerate(self._literals)}
        self._wires = encoder.literals(self._literals)
        self._evens = (1 << len(self._literals)) // 3
        self._bars, self._all = [0] * len(self._literals), 0
        self._implicants: set[int] = set()
        self._switches: dict[int, int] = {}

    def packed(self, term: Term) -> int:
        return sum({1 << self._places[x] for x in term})

    def unpacked(self, cube: int) -> Term:
        return tuple(self._literals[place] for place in positions(cube))

    def plausible(self, cube: int) -> bool:
        """Whether it has none of the false points that are known."""
        barred = 0
        for place in positions(cube):
            barred |= self._bars[place]
        return barred == self._all

    def implicant(self, cube: int) -> bool:
        if cube in self._implicants:
            return True
        if not self.plausible(cube):
            return False
        point = self._point([-self._true, *self._assumed(cube)])
        if point is None:
            self._implicants.add(cube)
            return True
        new = self._all + 1
        self._all |= new
        for place in positions(self._opposed(point)):
            self._bars[place] |= new
        return False

    def prime(self, implicant: int, rng: random.Random) -> int:
        """A part with few literals: those that bar the most false points are taken first."""
        places = positions(implicant)
        rng.shuffle(places)
        cube = 0
        while not self.implicant(cube):
            cube, left = 0, self._all
            while left:
                place = max(places, key=lambda place: (self._bars[place] & left).bit_count())
                cube, left = cube | 1 << place, left & ~self._bars[place]
        for place in positions(cube):
            if self.implicant(cube ^ 1 << place):
                cube ^= 1 << place
        return cube

    def reduced(self, cover: list[int]) -> list[int]:
        """In turn, each term becomes the smallest that has the true points which it alone has."""
        done: list[int] = []
        for index, cube in enumerate(cover):
            alone = self._alone(cube, [*done, *cover[index + 1 :]])
            if (common := self._point(alone)) is None:
                continue
            while doubtful := common & ~cube:
                place = doubtful.bit_length() - 1
                if (other := self._point([*alone, -self._wires[place]])) is None:
                    cube |= 1 << place
                else:
                    common &= other
            done.append(cube)
        return done

    def irredundant(self, cover: list[int]) -> list[int]:
        """The longest terms are the first to go."""
        rest, kept = sorted(cover, key=int.bit_count), list[int]()
        while rest:
            cube = rest.pop()
            if self._point(self._alone(cube, kept + rest)) is not None:
                kept.append(cube)
        return kept

    def _alone(self, cube: int, others: list[int]) -> list[int]:
        """The solver's assumptions for a true point of this term that no other has."""
        opposed = self._opposed(cube)
        meeting = [self._outside(other) for other in others if not other & opposed]
        return [self._true, *self._assumed(cube), *meeting]

    def _outside(self, cube: int) -> int:
        if cube not in self._switches:
            switch = self._switches[cube] = self._encoder.solver.fresh()
            self._encoder.solver.add([-switch, *(-x for x in self._assumed(cube))])
        return self._switches[cube]

    def _opposed(self, cube: int) -> int:
        return (cube & self._evens) << 1 | cube >> 1 & self._evens

    def _assumed(self, cube: int) -> list[int]:
        return [self._wires[place] for place in positions(cube)]

    def _point(self, wanted: list[int]) -> int | None:
        clock.check()
        self.calls += 1
        bits = self._encoder.find(wanted)
        if bits is None:
            return None
        return sum([2 - (bits >> v - 1 & 1) << 2 * i for i, v in enumerate(self._variables)])

    def close(self) -> None:
        self._encoder.solver.close()
