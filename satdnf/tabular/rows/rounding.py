"""Thresholds that are one another's rounded copies, and the values that lie between the two.

LightGBM may test `x <= 0.1` in float64, and its export `x <= 0.100000001` in float32. They part
ways at the one float32 that is above the first number and not above the second.

A scaler that divides on one side and multiplies on the other moves a threshold too. That is not
excused, because the value at which they part is often a whole number that occurs in the data. Nor
is a gap that is wider than rounding to float32 can make it.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from satdnf.tabular.models.floats import below, floor32
from satdnf.tabular.models.forest import Flags, Floats, Indices
from satdnf.tabular.rows.domain import Domain
from satdnf.tabular.rows.sides import ModelSide, Side

CLOSE = 2.0**-21  # a scaler's numbers pass through a few roundings to float32's 24 bits
_TINY = 2.0**-126  # float32 has fewer bits below this


class StatedTests(NamedTuple):
    """Tests as their side states them: `x * gain + offset <= written`, or with `<` if `strict`.

    `limit` is the last value of the domain that passes, and `following` the first that fails. Each
    array has an entry for each test.
    """

    written: Floats
    strict: Flags
    gain: Floats
    offset: Floats
    limit: Floats
    following: Floats

    @classmethod
    def at(cls, side: ModelSide, domain: Domain, nodes: Indices) -> "StatedTests":
        forest = side.model.forest
        stated = forest.written[nodes], forest.strict[nodes], forest.gain[nodes]
        limits = side.limits(domain, forest.threshold[nodes])
        return cls(*stated, forest.offset[nodes], limits, domain.after(limits))

    def picked(self, which: Indices | Flags) -> "StatedTests":
        columns: Iterable[Any] = (column[which] for column in self)
        return StatedTests(*columns)

    @property
    def is_scaled(self) -> Flags:
        return np.asarray((self.gain != 1) | (self.offset != 0))

    @property
    def is_as_stated(self) -> Flags:
        """Whether all values go as the test says, but those within rounding of the threshold.

        That is not so where a value is first cut to a whole number, say.
        """
        with np.errstate(over="ignore", invalid="ignore"):
            error = CLOSE * (np.abs(self.written) + np.abs(self.offset)) + _TINY
            last, first = (x * self.gain + self.offset for x in (self.limit, self.following))
            is_near = (last <= self.written + error) & (first >= self.written - error)
        return np.asarray(is_near | np.isinf(self.written))  # LightGBM's test for missing values

    @property
    def on_float32(self) -> Floats:
        """The float32 threshold that parts all float32 values as the written one does."""
        return np.asarray(np.where(self.strict, -floor32(-self.written), floor32(self.written)))

    @property
    def copies(self) -> Floats:
        """Three rows: the thresholds, and the two ways in which converters round them."""
        with np.errstate(over="ignore"):
            return np.array([self.written, self.written.astype(np.float32), self.on_float32])


def scale_alike(first: StatedTests, second: StatedTests) -> Flags:
    alike = np.isclose([first.gain, first.offset], [second.gain, second.offset], CLOSE, 0)
    return np.asarray(alike.all(axis=0))


def are_rounded_copies(first: StatedTests, second: StatedTests) -> Flags:
    """Test by test, whether the two differ only by the rounding of a threshold to float32."""
    copied = (first.copies == second.written) | (second.copies == first.written)
    by_the_scaler = (first.is_scaled | second.is_scaled) & (first.on_float32 == second.on_float32)
    alike = (first.strict == second.strict) & scale_alike(first, second)
    alike &= first.is_as_stated & second.is_as_stated
    return np.asarray(alike & copied.any(axis=0) & ~by_the_scaler)


def gaps(left: Side, right: Side, place: int, domain: Domain) -> tuple[tuple[float, float], ...]:
    """The stretches of a feature that lie between a threshold and the other side's copy of it."""
    mine, theirs = (_stated(side, place, domain) for side in (left, right))
    stretches: list[tuple[float, float]] = []
    for own, other in (mine, theirs), (theirs, mine):
        for copies in own.copies:
            starts, ends = (np.searchsorted(other.written, copies, s) for s in ("left", "right"))
            for step in range((ends - starts).max(initial=0)):
                found = starts + step < ends
                first, second = own.picked(found), other.picked(starts[found] + step)
                apart = (first.limit != second.limit) & are_rounded_copies(first, second)
                stretches += zip(*np.sort([first.limit[apart], second.limit[apart]], 0).tolist())
    return _merged(stretches)


def _stated(side: Side, place: int, domain: Domain) -> StatedTests:
    """A side's distinct tests of one feature, by rising threshold."""
    if isinstance(side, ModelSide):
        nodes, forest = side.comparisons.get(place, np.zeros(0, np.intp)), side.model.forest
        nodes = nodes[~np.isnan(forest.written[nodes])]
        _, distinct = np.unique(forest.threshold[nodes] + 1j * forest.written[nodes], True)
        tests = StatedTests.at(side, domain, nodes[distinct])
    else:
        own = [t for p, t in side.predicates if p == place and t.operator[0] in "<>"]
        written = np.array([test.value for test in own], np.float64)
        strict = np.array([test.operator in ("<", ">=") for test in own], np.bool_)
        limits = domain.floor(np.where(strict, below(written), written))
        unscaled = np.ones(len(own)), np.zeros(len(own))
        tests = StatedTests(written, strict, *unscaled, limits, domain.after(limits))
    tests = tests.picked((domain.low <= tests.limit) & (tests.limit < domain.high))
    return tests.picked(np.argsort(tests.written))


def _merged(stretches: Iterable[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    merged: list[tuple[float, float]] = []
    for start, end in sorted(stretches):
        if merged and start <= merged[-1][1]:
            start, end = merged[-1][0], max(end, merged.pop()[1])
        merged.append((start, end))
    return tuple(merged)
