"""Uniform samples of a region, and all its points in turn.

Each part of the region gives its own variables their values. A part whose points can be numbered
takes a random number, and any other a hit of Karp and Luby's trials: both are exactly uniform.
"""

import math
import random
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Protocol

import numpy as np

from satdnf import clock
from satdnf.counting.blocks import Blocks, BlockSearch, searched, tabulated
from satdnf.counting.diagrams import diagram
from satdnf.counting.evaluation import Flags, flags_of
from satdnf.counting.karp_luby import Trials
from satdnf.counting.region import Miter, Part, PointRegion, narrowed, split
from satdnf.counting.shares import DIAGRAM_PACE, ORACLE_PACE, SEARCH_PACE, TABLE_PACE, first_of
from satdnf.counting.verdicts import oracle_verdict
from satdnf.functions import Function, Point, Term
from satdnf.sat.external import SolverFailure
from satdnf.verdicts import Counterexample, Equivalent, Unknown
from satdnf.work import OutOfWork, Pace, Steps, finished, in_turns

_MOST_ROWS = 4_096  # of one batch of points
_MOST_FLAGS = 1 << 24  # likewise, so that a batch of wide points takes little memory
_FIRST_ROWS = 16
_TRIALS_PACE = Pace(wait=3_000)  # a small table comes first
_NUMBERING_WORK = 300_000  # before a part's points are listed by the solver instead
# These cost less than setting up a sampler, and serve while the error is large. They make a
# learning run with uniform counterexamples about 3 times as fast.
_PLAIN_TRIALS = 32


class OutOfReach(TimeoutError):
    """No way was found to draw uniformly, with the effort that is allowed."""


class Numbering(Protocol):
    """Points, numbered from 0."""

    @property
    def size(self) -> int: ...

    def points(self, ranks: Sequence[int]) -> Flags: ...


class _FreeVariables:
    """All points of some variables."""

    def __init__(self, variables: int) -> None:
        self._variables, self.size = variables, 1 << variables

    def points(self, ranks: Sequence[int]) -> Flags:
        return flags_of(ranks, self._variables)


def _numbered(region: PointRegion) -> Steps[Numbering | None]:
    tasks: list[tuple[Steps[Numbering | None], Pace]] = [
        (tabulated(region), TABLE_PACE),
        (diagram(region), DIAGRAM_PACE),
        (searched(region), SEARCH_PACE._replace(share=1)),
        (_proved_empty(region), ORACLE_PACE),
    ]
    return first_of(tasks)


def _proved_empty(region: PointRegion) -> Steps[Numbering | None]:
    verdict = yield from oracle_verdict(region)
    return Blocks(region, 0) if isinstance(verdict, Equivalent) else None


class _Assembly:
    """Puts points together from the values of the parts' variables, and then of the free ones."""

    def __init__(self, variables: int, fixed: Term, parts: Sequence[Part]) -> None:
        self._variables = variables
        self._true = np.array([x - 1 for x in fixed if x > 0], np.intp)
        self._columns = [np.array(part.places, np.intp) - 1 for part in parts]
        is_free = np.ones(variables, bool)
        for columns in np.abs(np.array(fixed, np.intp)) - 1, *self._columns:
            is_free[columns] = False
        self._columns.append(np.flatnonzero(is_free))
        self.free = _FreeVariables(len(self._columns[-1]))
        self.most_rows = max(1, min(_MOST_ROWS, _MOST_FLAGS // (variables + 1)))

    def points(self, pieces: Sequence[Flags]) -> list[Point]:
        flags = np.zeros((self._variables, len(pieces[-1])), bool)
        flags[self._true] = True
        for columns, piece in zip(self._columns, pieces):
            flags[columns] = piece.T
        rows = np.packbits(flags.T, axis=1, bitorder="little")
        return [Point(int.from_bytes(row.tobytes(), "little"), self._variables) for row in rows]


class _PartSampler:
    """Trials serve until the part is numbered. The work on that goes on from batch to batch."""

    def __init__(self, region: PointRegion, rng: random.Random) -> None:
        self._rng, self._trials = rng, Trials(region, rng)
        self._numbering: Numbering | None = None
        self._building = _numbered(region)

    def draw(self, count: int) -> Flags | None:
        """None if the part has no points."""
        if self._numbering is None:
            with closing(self._trials.draw(count)) as trials:
                tasks: list[Steps[Flags | Numbering | None]] = [trials, self._building]
                found = finished(in_turns(tasks, [_TRIALS_PACE, Pace()]))
            if isinstance(found, np.ndarray):
                return found
            if found is None and not self._trials.total:
                return None
            if found is None:
                cause = "the points are too rare to hit by chance, and too irregular to number"
                raise OutOfReach(f"uniform samples are out of reach: {cause}")
            self._numbering = found
        return _random_points(self._numbering, count, self._rng) if self._numbering.size else None

    def close(self) -> None:
        self._building.close()


def _random_points(numbering: Numbering, count: int, rng: random.Random) -> Flags:
    size = numbering.size
    return numbering.points([rng.randrange(size) for _ in range(count)])


def samples(region: PointRegion, count: int, rng: random.Random) -> Iterator[list[Point]]:
    """Batches of independent and uniform points; none of an empty region. Raises OutOfReach."""
    fixed, parts = split(region)
    assembly = _Assembly(region.variables, fixed, parts)
    samplers: dict[PointRegion, _PartSampler] = {}
    try:
        while rows := min(count, assembly.most_rows):
            pieces = []
            for part, _ in parts:
                clock.check()
                if part not in samplers:
                    samplers[part] = _PartSampler(part, rng)
                if (piece := samplers[part].draw(rows)) is None:
                    return
                pieces.append(piece)
            yield assembly.points([*pieces, _random_points(assembly.free, rows, rng)])
            count -= rows
    except SolverFailure as failure:
        raise OutOfReach(str(failure)) from None
    finally:
        for sampler in samplers.values():
            sampler.close()


def uniform_counterexample(
    known: Counterexample, sides: Sequence[Function], cares: Sequence[Function], rng: random.Random
) -> Counterexample | Unknown:
    """The known counterexample, moved to a point that is uniform over all of them."""
    pair = Miter(*sides)
    for _ in range(_PLAIN_TRIALS):
        bits = rng.getrandbits(pair.variables)
        if pair.at(bits) and all(care.at(bits) for care in cares):
            return replace(known, point=Point(bits, pair.variables))
    try:
        [[point]] = samples(PointRegion(pair.variables).meet([pair, *cares]), 1, rng)
    except clock.OutOfTime:
        return Unknown(clock.TIMED_OUT)
    except OutOfReach:
        return Unknown("the hypothesis is wrong, but a uniform counterexample is out of reach")
    return replace(known, point=point)


def all_points(region: PointRegion) -> Iterator[list[Point]]:
    """Batches with each point once. Raises OutOfReach if the solver fails."""
    try:
        fixed, parts = split(region)
        if (numberings := _numberings(parts)) is not None:
            yield from _product(_Assembly(region.variables, fixed, parts), numberings)
            return
        whole = narrowed(region)
        assembly, search = _Assembly(region.variables, (), [whole]), BlockSearch(whole.region)
        for _ in search.steps():
            clock.check()
            yield from _product(assembly, [search.blocks])
            search.blocks.found.clear()
    except SolverFailure as failure:
        raise OutOfReach(str(failure)) from None


def _numberings(parts: Sequence[Part]) -> list[Numbering] | None:
    known: dict[PointRegion, Numbering] = {}
    for region in dict.fromkeys(part.region for part in parts):
        try:
            with closing(_numbered(region)) as steps:
                numbering = finished(steps, _NUMBERING_WORK)
        except OutOfWork:
            return None
        if numbering is None:
            return None
        known[region] = numbering
    return [known[part.region] for part in parts]


def _product(assembly: _Assembly, numberings: Sequence[Numbering]) -> Iterator[list[Point]]:
    """A point's number has a digit for each numbering. The free variables' changes slowest."""
    numberings = [*numberings, assembly.free]
    sizes = [numbering.size for numbering in numberings]
    start, total = 0, math.prod(sizes)
    while start < total:
        end = min(total, start + min(max(start, _FIRST_ROWS), assembly.most_rows))
        ranks, pieces = list(range(start, end)), []
        for numbering, size in zip(numberings, sizes):
            clock.check()
            pieces.append(numbering.points([rank % size for rank in ranks]))
            ranks = [rank // size for rank in ranks]
        yield assembly.points(pieces)
        start = end
