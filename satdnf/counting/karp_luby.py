"""Random points of a region by rejection, after Karp and Luby, and its share by their number.

A *trial* picks a term of a cover in proportion to its share, and a random point of that term. It is
a *hit* if the point lies in the region, and in no earlier term. So each point of the region is hit
with a chance in exact proportion to its own. With the empty term as the cover, this is plain
rejection sampling.
"""

import math
import random
from bisect import bisect_right
from collections import Counter
from contextlib import closing
from fractions import Fraction
from functools import cached_property, partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from satdnf.counting.blocks import encoded
from satdnf.counting.bounds import cover, total_share
from satdnf.counting.evaluation import Evaluator, Flags, holding, points_at
from satdnf.counting.region import HALF, PointRegion, clean
from satdnf.counting.verdicts import implied_terms
from satdnf.functions import Term
from satdnf.functions.point import positions
from satdnf.work import OutOfWork, Steps, finished

_PILOT_LANES = 1_024
_RARE = 64  # with fewer than one hit in so many trials, the cover is pruned
_PRUNING_WORK = 20_000  # for each term
_MOST_UNDECIDED = 3  # terms, after which the solver is given up
_PATIENCE = 10_000_000  # work without a hit, after which the trials end


class Batch(NamedTuple):
    """Trials as lanes, grouped by their terms: `hits` is a mask of them."""

    columns: list[int]
    lanes: int
    hits: int


class Trials:
    """`total` is the sum of the shares of the cover's terms."""

    def __init__(self, region: PointRegion, rng: random.Random) -> None:
        self._region, self._rng = region, rng
        self._use(cover(region))
        self._is_prepared = False
        self._work_since_hit = 0

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self._region)

    def _use(self, terms: list[Term]) -> None:
        shares = list(map(self._region.chance, terms))
        scale = math.lcm(*{share.denominator for share in shares})
        self._terms = terms
        self._ends = list(accumulate(s.numerator * (scale // s.denominator) for s in shares))
        self.total = Fraction(self._ends[-1] if terms else 0, scale)

    def draw(self, count: int) -> Steps[Flags | None]:
        """Independent points of the region, or None if they are too rare."""
        yield from self._prepare()
        found, lanes = [], 32 + 2 * count
        while count and self._is_hopeful:
            batch = yield from self._batch(lanes)
            hits = positions(batch.hits)
            if chosen := self._rng.sample(hits, min(count, len(hits))):
                found.append(points_at(batch.columns, batch.lanes, chosen))
            count, lanes = count - len(chosen), 4 * batch.lanes
        return None if count else np.concatenate(found)

    def estimate(self, epsilon: float, confidence: float) -> Steps[Fraction | None]:
        """The share, to within a factor of 1 + epsilon. None if hits are too rare.

        This is the stopping rule of Dagum, Karp, Luby and Ross: count the trials up to a fixed
        number of hits. Their error is a share of the truth, and ours a factor on either side.
        """
        yield from self._prepare()
        error = epsilon / (1 + epsilon)
        spread = 4 * (math.e - 2) * math.log(2 / (1 - confidence))
        goal = 1 + Fraction((1 + error) * spread) / Fraction(error) ** 2
        needed, trials, lanes = math.ceil(goal), 0, math.ceil(goal * 1.1)
        while self._is_hopeful:
            batch = yield from self._batch(lanes)
            if (hits := batch.hits.bit_count()) >= needed:
                # Where the last hit that is needed would have come, in the order of drawing.
                trials += 1 + sorted(self._rng.sample(range(batch.lanes), hits))[needed - 1]
                return self.total * Fraction(float(goal / trials))
            needed, trials, lanes = needed - hits, trials + batch.lanes, 2 * batch.lanes
        return None

    @property
    def _is_hopeful(self) -> bool:
        return self.total > 0 and self._work_since_hit < _PATIENCE

    def _prepare(self) -> Steps[None]:
        """Where hits are rare, look for a closer cover."""
        if not self._is_prepared and (yield from self._are_hits_rare()):
            if len(self._terms) == 1 and (terms := (yield from implied_terms(self._region))):
                self._use(min(self._terms, clean(terms), key=partial(total_share, self._region)))
            if len(self._terms) > 1:
                self._use((yield from self._meeting_terms()))
        self._is_prepared = True

    def _are_hits_rare(self) -> Steps[bool]:
        if not self.total:
            return False
        pilot = yield from self._batch(_PILOT_LANES)
        return pilot.hits.bit_count() * _RARE < pilot.lanes

    def _meeting_terms(self) -> Steps[list[Term]]:
        """Without the terms that miss the region, as most do where two DNFs are nearly equal."""
        encoder, undecided = encoded(self._region), 0
        kept: list[Term] = []
        with closing(encoder.solver):
            for index, term in enumerate(self._terms):
                if undecided == _MOST_UNDECIDED:
                    return kept + self._terms[index:]
                yield 100 + self._region.variables // 2
                try:
                    if finished(encoder.finding(encoder.literals(term)), _PRUNING_WORK) is None:
                        continue
                except OutOfWork:
                    undecided += 1
                    yield _PRUNING_WORK
                kept.append(term)
        return kept

    def _batch(self, wanted: int) -> Steps[Batch]:
        region, terms, ends = self._region, self._terms, self._ends
        lanes = min(wanted, self._evaluator.most_lanes)
        rounds = lanes.bit_length() if region.chances else 1
        work = self._evaluator.work(lanes) + region.variables * rounds * (200 + lanes) // 2_000
        work += lanes * (len(terms) > 1)
        yield work
        chances = region.chances or (HALF,) * region.variables
        columns = [0, *(self._column(chance, lanes) for chance in chances)]
        draws = (bisect_right(ends, self._rng.randrange(ends[-1])) for _ in range(lanes))
        counts = Counter(draws) if len(terms) > 1 else Counter({0: lanes})
        start = 0
        for index, term in enumerate(terms):
            if own := (1 << counts[index]) - 1 << start:
                for x in term:
                    columns[abs(x)] = (columns[abs(x)] | own) ^ (own if x < 0 else 0)
            start += counts[index]
        hits, start = self._evaluator(columns, lanes), 0
        for index, term in enumerate(terms):
            start += counts[index]
            hits ^= holding(term, columns, hits >> start << start)
        self._work_since_hit = 0 if hits else self._work_since_hit + work
        return Batch(columns, lanes, hits)

    def _column(self, chance: Fraction, lanes: int) -> int:
        """Each bit is set with exactly this chance: where a random binary fraction is below it."""
        if chance is HALF:
            return self._rng.getrandbits(lanes)
        above, below = chance.as_integer_ratio()
        ones, undecided = 0, (1 << lanes) - 1
        while undecided and above:
            decided = undecided & self._rng.getrandbits(lanes)  # its digit is not the chance's
            above *= 2
            if above >= below:
                ones, above = ones | decided, above - below
            undecided ^= decided
        return ones
