"""Counting in a learning run: uniform counterexamples, and the error of an unfinished rule."""

import random
from collections.abc import Sequence
from dataclasses import replace

from satdnf import clock
from satdnf.counting.drawing import OutOfReach, samples
from satdnf.counting.region import Miter, PointRegion
from satdnf.counting.result import PointCount
from satdnf.counting.shares import Accuracy
from satdnf.counting.totals import CountSettings, counted
from satdnf.functions import Function, Point
from satdnf.oracle.wiring import gate_count
from satdnf.verdicts import Counterexample, Unknown

_PLAIN_TRIALS = 32  # cost less than setting up a sampler, and serve while the error is large
_ERROR_SETTINGS = CountSettings(Accuracy(epsilon=0.1), work=1_000_000)
_LEAST_SECONDS, _MOST_SECONDS = 0.25, 2.0
_MOST_GATES = 150_000  # merely preparing more would overrun a time limit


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


def error_of(rule: Function, target: Function, care: Function | None) -> PointCount | None:
    """The points that count where the two differ, if they are quick to count or estimate.

    A run that has used up its time still gets a moment for this.
    """
    cares = [] if care is None else [care]
    if sum(gate_count(function) or 0 for function in (rule, target, *cares)) > _MOST_GATES:
        return None
    with clock.own_limit(min(max(clock.remaining(), _LEAST_SECONDS), _MOST_SECONDS)):
        error = counted(Miter(rule, target), cares, _ERROR_SETTINGS)
    return error if error.reason is None else None
