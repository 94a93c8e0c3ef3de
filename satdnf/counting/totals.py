"""A whole count: the share, the number of points, their weight, and their share of a condition."""

import math
from collections.abc import Sequence
from fractions import Fraction

from satdnf import clock
from satdnf.counting.region import Miter, product
from satdnf.counting.result import PointCount
from satdnf.counting.shares import Accuracy, Measure, measured
from satdnf.functions import Function
from satdnf.functions.weights import LiteralWeights
from satdnf.oracle.wiring import gate_count

_CONDITION_SECONDS = 5.0  # for a number that was not asked for
# The limits of `error_of`, whose number was not asked for either.
_ERROR_WORK = 1_000_000
_LEAST_SECONDS, _MOST_SECONDS = 0.25, 2.0
_MOST_GATES = 150_000  # merely preparing more would overrun a time limit


def point_count(
    function: Function,
    conditions: Sequence[Function],
    accuracy: Accuracy | None = None,
    weights: LiteralWeights | None = None,
    work: float = math.inf,
) -> PointCount:
    """The points where all the functions are true. A time limit or Ctrl-C gives bounds.

    With an `accuracy`, an estimate will do. `work` limits each share that is measured.
    """
    variables, pairs = function.variables, weights.pairs if weights else {}
    chances = {variable: pair.true / sum(pair) for variable, pair in pairs.items()}
    main = plain = measured([function, *conditions], chances, accuracy, work)
    if chances:
        with clock.time_limit(0 if main.reason else None):
            plain = measured([function, *conditions], {}, accuracy, work)
    reason, given_share, weight = main.reason or plain.reason, None, None
    if conditions and reason is None:
        with clock.time_limit(_CONDITION_SECONDS):
            given = measured(conditions, chances, None, work)
        if given.reason is None and given.share and (given.bounds.is_exact or not _is_exact(main)):
            given_share = min(Fraction(1), main.share / given.share)
    if weights is not None:
        unlisted = (2 * weights.default) ** (variables - len(pairs))
        weight = main.share * unlisted * product(p.true + p.false for p in pairs.values())
    return PointCount(
        points=(plain.share.numerator << variables) // plain.share.denominator,
        share=main.share,
        exact=_is_exact(main) and _is_exact(plain),
        low=main.bounds.low,
        high=main.bounds.high,
        variables=variables,
        method=main.method,
        confidence=main.confidence or plain.confidence,
        reason=reason,
        weight=weight,
        given_share=given_share,
    )


def _is_exact(measure: Measure) -> bool:
    return measure.bounds.is_exact and measure.confidence is None and measure.reason is None


def error_of(rule: Function, target: Function, care: Function | None) -> PointCount | None:
    """The points that count where the two differ, if they are quick to count or estimate.

    A run that has used up its time still gets a moment for this.
    """
    cares = [] if care is None else [care]
    if sum(gate_count(function) or 0 for function in (rule, target, *cares)) > _MOST_GATES:
        return None
    with clock.own_limit(min(max(clock.remaining(), _LEAST_SECONDS), _MOST_SECONDS)):
        error = point_count(Miter(rule, target), cares, Accuracy(epsilon=0.1), work=_ERROR_WORK)
    return error if error.reason is None else None
