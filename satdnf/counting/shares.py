"""A region's share: the engines take turns, and what is known so far always gives true bounds."""

import math
import random
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import closing
from fractions import Fraction
from typing import NamedTuple, TypeVar

from satdnf import clock
from satdnf.counting import ganak
from satdnf.counting.blocks import Blocks, BlockSearch, tabulated
from satdnf.counting.bounds import Interval, clause_bounds, cover, pair_bound, total_share
from satdnf.counting.diagrams import RegionDiagram, diagram
from satdnf.counting.inclusion_exclusion import inclusion_exclusion
from satdnf.counting.karp_luby import Trials
from satdnf.counting.region import PointRegion, expanded, narrowed, product, split
from satdnf.counting.verdicts import oracle_verdict
from satdnf.functions import Function
from satdnf.oracle.projection import Projection
from satdnf.sat.external import SolverFailure
from satdnf.verdicts import Equivalent
from satdnf.work import OutOfWork, Pace, Steps, finished, in_turns

T = TypeVar("T")

# In rough microseconds. A small table is done before a diagram begins, and Ganak
# waits for about as long as its process takes to start. It is the strongest on clauses. With
# weights it only has floats, so the exact engines get a second first.
TABLE_PACE = Pace(wait=-5_000, share=4)
DIAGRAM_PACE = Pace()
SEARCH_PACE = Pace(wait=3_000, share=0.25)
ORACLE_PACE = Pace(share=0.5)
_GANAK_ON_CLAUSES = Pace(wait=30_000, share=8)
_GANAK_ON_GATES = Pace(wait=100_000, share=2)
_GANAK_WITH_WEIGHTS = Pace(wait=1_000_000, share=8)
_BOUND_PACE = Pace(wait=30_000)
_ESTIMATE_PACE = Pace(wait=100_000, share=8)
_WHOLE_SEARCH_PACE = Pace(wait=200_000, share=0.05)

_UNKNOWN = Interval(Fraction(0), Fraction(1))
_FLOAT_PRECISION = Fraction(1, 10**9)  # that a sum of Ganak's floats must keep


class Accuracy(NamedTuple):
    """An estimate is within a factor of 1 + `epsilon`, with the probability `confidence`."""

    epsilon: float
    confidence: float = 0.95
    seed: int = 0


class Measure(NamedTuple):
    """The fields mean what those of `PointCount` do."""

    share: Fraction
    bounds: Interval
    method: str | None = None
    confidence: float | None = None
    reason: str | None = None


def measured(
    functions: Sequence[Function],
    chances: Mapping[int, Fraction],
    accuracy: Accuracy | None = None,
    work: float = math.inf,
) -> Measure:
    """The share of the points where all functions are true. `chances` has those other than 1/2.

    The limits of time and work, and Ctrl-C, give bounds and a reason. With a limit of work, Ganak
    is left out.
    """
    measurement = None
    try:
        region = narrowed(PointRegion(functions[0].variables).meet(functions), chances).region
        measurement = _Measurement(region, use_ganak=work == math.inf)
        with closing(measurement.steps(accuracy)) as steps:
            if (measure := finished(steps, work)) is not None:
                return measure
        reason = (
            "out of reach" if ganak.is_installed() else "out of reach without the extra `count`"
        )
    except clock.STOPS as stop:
        reason = clock.reason(stop)
    except OutOfWork:
        reason = "work limit reached"
    except SolverFailure as failure:
        reason = str(failure)
    bounds = _UNKNOWN if measurement is None else measurement.bounds()
    return Measure(bounds.low, bounds, reason=reason)


def first_of(tasks: Sequence[tuple[Steps[T | None], Pace]]) -> Steps[T | None]:
    """As `in_turns`, but the tasks are closed, so that no process or solver outlives them."""
    try:
        return (yield from in_turns([task for task, _ in tasks], [pace for _, pace in tasks]))
    finally:
        for task, _ in tasks:
            task.close()


class _SignedProduct(NamedTuple):
    """`coefficient` times the shares of the parts, each as often as it occurs."""

    coefficient: Fraction
    parts: Counter[PointRegion]


class _Measurement:
    def __init__(self, region: PointRegion, use_ganak: bool) -> None:
        self._region, self._use_ganak = region, use_ganak
        self._summands: list[_SignedProduct] | None = None
        self._known = {region: _UNKNOWN}
        self._searches: dict[PointRegion, BlockSearch] = {}
        self._methods: set[str] = set()

    def bounds(self) -> Interval:
        own = self._interval(self._region)
        if self._summands is None:
            return own
        low = high = Fraction(0)
        for coefficient, parts in self._summands:
            powers = [[end**count for end in self._interval(p)] for p, count in parts.items()]
            ends = [coefficient * product(power[end] for power in powers) for end in (0, 1)]
            low, high = low + min(ends), high + max(ends)
        return own.within(Interval(low, high))

    def _interval(self, region: PointRegion) -> Interval:
        known, search = self._known[region], self._searches.get(region)
        if search is None or known.is_exact:
            return known
        return known.within(Interval(search.blocks.share(), Fraction(1)))

    def _learn(self, region: PointRegion, interval: Interval) -> None:
        self._known[region] = interval.within(self._known.get(region, interval))

    def steps(self, accuracy: Accuracy | None) -> Steps[Measure | None]:
        region = self._region
        self._learn(region, Interval(Fraction(0), total_share(region, cover(region))))
        summands = []
        for coefficient, own in expanded(region):
            fixed, parts = split(own)
            distinct = Counter(part.region for part in parts)
            for part in distinct:
                clock.check()
                self._learn(part, clause_bounds(part))
            summands.append(_SignedProduct(coefficient * region.chance(fixed), distinct))
        self._summands = summands
        if self.bounds().is_exact:
            return self._concluded()
        tasks = [(self._by_parts(summands), Pace()), (self._by_the_oracle(), ORACLE_PACE)]
        if len(summands) > 1:
            tasks.append((self._by_search(), _WHOLE_SEARCH_PACE))
        if accuracy is not None:
            tasks.append((self._estimated(accuracy), _ESTIMATE_PACE))
        return (yield from first_of(tasks))

    def _concluded(self) -> Measure:
        bounds = self.bounds()
        return Measure(
            sum(bounds) / Fraction(2), bounds, ", ".join(sorted(self._methods)) or "terms"
        )

    def _by_parts(self, summands: list[_SignedProduct]) -> Steps[Measure | None]:
        parts = dict.fromkeys(part for summand in summands for part in summand.parts)
        unsolved = set()
        for part in sorted(parts, key=lambda part: part.variables):
            if not self._known[part].is_exact and not (yield from self._solve(part)):
                unsolved.add(part)
            if not self._known[part].high and self.bounds().is_exact:
                break
        low, high = self.bounds()
        if unsolved and low < high:
            return None
        # Floats that nearly cancel leave few digits. Counted as one, the region has no such sum.
        is_hidden = any(isinstance(side, Projection) for side in self._region.sides)
        if high - low > high * _FLOAT_PRECISION and len(summands) > 1 and not is_hidden:
            yield from self._by_ganak(self._region)
        low, high = self.bounds()
        return self._concluded() if high - low <= high * _FLOAT_PRECISION else None

    def _solve(self, part: PointRegion) -> Steps[bool | None]:
        tasks = [
            (self._noted(part, "truth tables", tabulated(part)), TABLE_PACE),
            (self._noted(part, "inclusion-exclusion", inclusion_exclusion(part)), Pace(wait=500)),
            (self._noted(part, "decision diagrams", diagram(part)), DIAGRAM_PACE),
            (self._noted(part, "enumeration", self._searched(part)), SEARCH_PACE),
            (self._bounded(part), _BOUND_PACE),
        ]
        if self._use_ganak:
            pace = _GANAK_ON_GATES if part.factors else _GANAK_ON_CLAUSES
            tasks.append((self._by_ganak(part), _GANAK_WITH_WEIGHTS if part.chances else pace))
        return (yield from first_of(tasks))

    def _noted(
        self,
        region: PointRegion,
        method: str,
        steps: Steps[Blocks | RegionDiagram | Fraction | None],
    ) -> Steps[bool | None]:
        if (found := (yield from steps)) is None:
            return None
        self._learn(region, Interval.of(found if isinstance(found, Fraction) else found.share()))
        self._methods.add(method)
        return True

    def _bounded(self, part: PointRegion) -> Steps[None]:
        if (high := (yield from pair_bound(part))) is not None:
            self._learn(part, Interval(Fraction(0), high))

    def _searched(self, region: PointRegion) -> Steps[Blocks | None]:
        self._searches[region] = search = BlockSearch(region)
        return (yield from search.completed())

    def _by_ganak(self, region: PointRegion) -> Steps[bool | None]:
        if (interval := (yield from ganak.ganak(region))) is None:
            return None
        self._learn(region, interval)
        if interval.low == 0 < interval.high:  # The floats ran out, so the other engines go on.
            return None
        self._methods.add("Ganak" if interval.is_exact else "Ganak in floating point")
        return True

    def _by_search(self) -> Steps[Measure | None]:
        """Two functions may be hard to count, and yet differ at few points."""
        done = yield from self._noted(self._region, "enumeration", self._searched(self._region))
        return self._concluded() if done else None

    def _by_the_oracle(self) -> Steps[Measure | None]:
        verdict = yield from oracle_verdict(self._region)
        if isinstance(verdict, Equivalent):
            return Measure(Fraction(0), Interval.of(Fraction(0)), verdict.method)
        if verdict is not None:
            least = self._region.chance(
                tuple(v if x else -v for v, x in enumerate(verdict.point, 1))
            )
            self._learn(self._region, Interval(least, Fraction(1)))
        return None

    def _estimated(self, accuracy: Accuracy) -> Steps[Measure | None]:
        epsilon, confidence, seed = accuracy
        trials = Trials(self._region, random.Random(seed))
        if (share := (yield from trials.estimate(epsilon, confidence))) is None:
            return (
                None if trials.total else Measure(trials.total, Interval.of(trials.total), "unsat")
            )
        sure, factor = self.bounds(), 1 + Fraction(str(epsilon))
        share = min(max(share, sure.low), sure.high)
        likely = sure.within(Interval(share / factor, share * factor))
        return Measure(share, likely, "Karp-Luby estimate", confidence)
