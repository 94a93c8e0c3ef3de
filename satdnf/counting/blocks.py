"""A region's points, listed in blocks: small truth tables, with all other variables fixed.

With few variables, every block is tried. Otherwise a SAT solver finds the blocks that have points.
"""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from satdnf.counting.evaluation import Evaluator, Flags, flags_of
from satdnf.counting.region import Miter, PointRegion
from satdnf.functions.point import counting_columns, positions, to_masks, unpack
from satdnf.sat.encoder import Encoder
from satdnf.work import Steps

_MOST_TABLE_WORK = 100_000_000
_MOST_TABLE_VARIABLES = 30  # the table then takes up to 128 MB
_SEARCHED_WIDTH = 12  # variables of a block that the solver finds; they cost little more than none
_MOST_SEARCHED_BITS = 10_000_000  # in the clauses that rule out the blocks that were found


class Block(NamedTuple):
    """`outer` is a packed point whose inner variables are 0. Bit i of `table` says whether it lies
    in the region once the inner variables spell i."""

    outer: int
    table: int


class Blocks:
    """Disjoint blocks of a region, each with a point. Their points are numbered from 0."""

    def __init__(self, region: PointRegion, width: int) -> None:
        """The `width` variables that occur in the fewest clauses are the inner ones."""
        self._region = region
        self._evaluator = Evaluator(region)
        width = min(width, self._evaluator.most_lanes.bit_length() - 1)
        uses = Counter(abs(x) for clause in region.clauses for x in clause)
        variables = sorted(range(1, region.variables + 1), key=lambda v: uses[v])
        self.inner, self.outer = sorted(variables[:width]), sorted(variables[width:])
        self._inner_mask = to_masks(self.inner)[0]
        self._inner_columns = dict(zip(self.inner, counting_columns(len(self.inner))))
        self.block_work = self._evaluator.work(1 << len(self.inner))
        if region.chances:
            self.block_work += (1 << len(self.inner)) // 20 + len(self.outer)
        self.found: list[Block] = []
        self._weight = 0  # of their points, over the common denominator of the chances

    def add(self, bits: int) -> None:
        """Take in the block of a packed point."""
        lanes = 1 << len(self.inner)
        every = (1 << lanes) - 1
        columns = [0, *(every if x else 0 for x in unpack(bits, self._region.variables).tolist())]
        for variable, column in self._inner_columns.items():
            columns[variable] = column
        if table := self._evaluator(columns, lanes):
            self.found.append(Block(bits & ~self._inner_mask, table))
            if self._region.chances:
                self._weight += self._weight_of(self.found[-1])

    @property
    def size(self) -> int:
        return sum(block.table.bit_count() for block in self.found)

    def share(self) -> Fraction:
        region = self._region
        if not region.chances:
            return Fraction(self.size, 1 << region.variables)
        return Fraction(self._weight, math.prod(chance.denominator for chance in region.chances))

    def _weight_of(self, block: Block) -> int:
        values = unpack(block.outer, self._region.variables).tolist()
        weight = math.prod(self._weights[v - 1][values[v - 1]] for v in self.outer)
        return int(weight) * sum(map(self._lane_weights.__getitem__, positions(block.table)))

    @cached_property
    def _weights(self) -> list[tuple[int, int]]:
        """For each variable, the numerators of its chances to be false and to be true."""
        return [(p.denominator - p.numerator, p.numerator) for p in self._region.chances]

    @cached_property
    def _lane_weights(self) -> list[int]:
        weights = [1]
        for variable in self.inner:
            weights = [own * weight for own in self._weights[variable - 1] for weight in weights]
        return weights

    def points(self, ranks: Sequence[int]) -> Flags:
        starts = [0, *accumulate(block.table.bit_count() for block in self.found)]
        rows_in = defaultdict(list)
        for row, rank in enumerate(ranks):
            rows_in[bisect_right(starts, rank) - 1].append(row)
        flags = np.empty((len(ranks), self._region.variables), bool)
        inner = np.array(self.inner, np.intp) - 1
        for index, rows in rows_in.items():
            outer, table = self.found[index]
            lanes = np.flatnonzero(unpack(table, 1 << len(inner)))
            chosen = lanes[[ranks[row] - starts[index] for row in rows]]
            flags[rows] = flags_of([outer], self._region.variables)
            flags[np.array(rows)[:, None], inner] = chosen[:, None] >> np.arange(len(inner)) & 1
        return flags


def tabulated(region: PointRegion) -> Steps[Blocks | None]:
    """The whole truth table, if that is within reach."""
    if region.variables > _MOST_TABLE_VARIABLES:
        return None
    blocks = Blocks(region, region.variables)
    if blocks.block_work << len(blocks.outer) > _MOST_TABLE_WORK:
        return None
    for index in range(1 << len(blocks.outer)):
        if blocks.outer:
            yield blocks.block_work
        blocks.add(sum(1 << blocks.outer[place] - 1 for place in positions(index)))
    return blocks


class BlockSearch:
    """Finds one block after another. Until it ends, `blocks` holds only some of the points."""

    def __init__(self, region: PointRegion) -> None:
        self._region = region
        self.blocks = Blocks(region, _SEARCHED_WIDTH)

    def steps(self) -> Iterator[int]:
        """Ends when all blocks are found. Each step finds at most one."""
        blocks, own = self.blocks, (1 << self._region.variables) - 1
        encoder = encoded(self._region)
        with closing(encoder.solver):
            outer = encoder.literals(tuple(blocks.outer))
            yield len(encoder.solver.clauses) * 3
            while (bits := (yield from encoder.finding([]))) is not None:
                blocks.add(bits & own)
                values = unpack(bits, encoder.variables).tolist()
                encoder.solver.add(
                    [-x if values[v - 1] else x for v, x in zip(blocks.outer, outer)]
                )
                yield 50 + blocks.block_work + len(outer) // 2

    def completed(self) -> Steps[Blocks | None]:
        """All blocks, unless there are too many to keep."""
        for work in self.steps():
            if len(self.blocks.found) * (100 + self._region.variables) > _MOST_SEARCHED_BITS:
                return None
            yield work
        return self.blocks


def searched(region: PointRegion) -> Steps[Blocks | None]:
    return (yield from BlockSearch(region).completed())


def encoded(region: PointRegion) -> Encoder:
    """A solver whose models include the region's points. `unhidden` says when there are more."""
    wide = region.unhidden()
    encoder = Encoder(wide.variables)
    for clause in wide.clauses:
        encoder.solver.add(encoder.literals(clause))
    for factor in wide.factors:
        if isinstance(factor, Miter):
            literal = encoder.xor(encoder.literal(factor.left), encoder.literal(factor.right))
        else:
            literal = encoder.literal(factor)
        encoder.solver.add([literal])
    return encoder
