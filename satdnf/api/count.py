"""`count`, `sample` and `points`: the true points of a function, or those where two differ."""

import math
import numbers
import operator
import random
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import NamedTuple

from satdnf import clock
from satdnf.api.inputs import Inputs, condition, opened
from satdnf.api.opening import check_standard_input
from satdnf.compare.asking import cares_of
from satdnf.compare.boolean_encoding import BooleanEncoding
from satdnf.compare.names import NameMismatch
from satdnf.compare.outputs import paired
from satdnf.compare.settings import Settings, has_features
from satdnf.counting import drawing
from satdnf.counting.region import Miter, PointRegion
from satdnf.counting.result import PointCount
from satdnf.counting.shares import Accuracy
from satdnf.counting.totals import point_count
from satdnf.errors import InputError, option, warn
from satdnf.functions import Function, Point
from satdnf.functions.builder import Builder
from satdnf.functions.weights import LiteralWeights
from satdnf.oracle.wiring import wired


class PointSet(NamedTuple):
    """The points where `function` and all `conditions` are true, over the common variables.

    `outputs` are those of the source that it is about, with the variables' names.
    """

    function: Function
    conditions: Sequence[Function]
    outputs: list[Function]
    weights: list[LiteralWeights]

    @property
    def region(self) -> PointRegion:
        return PointRegion(self.function.variables).meet([self.function, *self.conditions])


@clock.isolated
def count(
    source: object,
    *,
    differs_from: object = None,
    function: str | int | None = None,
    given: object = None,
    by_position: bool = False,
    inputs: Inputs = None,
    weighted: bool = False,
    epsilon: float | None = None,
    confidence: float = 0.95,
    seed: int = 0,
    timeout: float | None = None,
) -> PointCount:
    """The number and share of a function's true points, or of those where it differs from another.

    Each function is a path or an object. Left out are don't-cares, and the points where `given` is
    false. `function`, `by_position` and `inputs` are as for `verify`. `weighted` uses the weights
    of a DIMACS file.

    With `epsilon`, a count that is not quick may be estimated: to within a factor of 1 + epsilon,
    with the probability `confidence`. The time limit and Ctrl-C give bounds that are sure.
    """
    accuracy = _accuracy(epsilon, confidence, seed)
    try:
        with clock.time_limit(timeout):
            chosen = point_set(source, differs_from, function, given, by_position, inputs)
            weights = _weights(chosen.weights, weighted)
            return point_count(chosen.function, chosen.conditions, accuracy, weights)
    except clock.STOPS as stop:
        return uncounted(clock.reason(stop))


def uncounted(reason: str) -> PointCount:
    """A count that stopped before the functions were ready."""
    none, every = Fraction(0), Fraction(1)
    return PointCount(
        points=0, share=none, exact=False, low=none, high=every, variables=0, reason=reason
    )


@clock.isolated
def sample(
    source: object,
    n: int,
    *,
    differs_from: object = None,
    function: str | int | None = None,
    given: object = None,
    by_position: bool = False,
    inputs: Inputs = None,
    seed: int = 0,
    timeout: float | None = None,
) -> list[Point]:
    """`n` of the points that `count` counts: independent, exactly uniform, and so with repeats.

    If there are no such points, the list is empty, with a warning. TimeoutError is raised at the
    time limit, and where uniform samples are out of reach.
    """
    with _limited(timeout):
        chosen = point_set(source, differs_from, function, given, by_position, inputs)
        return [point for batch in sample_batches(chosen, n, seed) for point in batch]


def sample_batches(chosen: PointSet, n: int, seed: int) -> Iterator[list[Point]]:
    if isinstance(n, bool) or not isinstance(n, numbers.Integral) or n < 0:
        raise InputError(f"the number of samples must be a whole number, zero or more, not {n!r}")
    for weights in chosen.weights:
        warn(f"{weights.source}: the weights are ignored: the samples are uniform")
    is_empty = n > 0
    for batch in drawing.samples(chosen.region, int(n), random.Random(operator.index(seed))):
        is_empty = False
        yield batch
    if is_empty:
        warn("there are no such points, so there is nothing to sample")


@clock.isolated
def points(
    source: object,
    *,
    differs_from: object = None,
    function: str | int | None = None,
    given: object = None,
    by_position: bool = False,
    inputs: Inputs = None,
    timeout: float | None = None,
) -> Iterator[Point]:
    """Each of the points that `count` counts, once. They are worked out as they are asked for.

    `timeout` limits the time that goes into finding them, and raises TimeoutError.
    """
    start = time.monotonic()
    with _limited(timeout):
        chosen = point_set(source, differs_from, function, given, by_position, inputs)
    left = clock.checked_limit(timeout) - (time.monotonic() - start)
    return _in_time(drawing.all_points(chosen.region), left)


def _in_time(batches: Iterator[list[Point]], seconds: float) -> Iterator[Point]:
    """No deadline is in force while the caller has a point."""
    while True:
        start = time.monotonic()
        with _limited(max(seconds, 0)):
            batch = next(batches, None)
        if batch is None:
            return
        seconds -= time.monotonic() - start
        yield from batch


@contextmanager
def _limited(timeout: float | None) -> Iterator[None]:
    try:
        with clock.time_limit(timeout):
            yield
    except clock.OutOfTime:
        raise TimeoutError(clock.TIMED_OUT) from None


def _accuracy(epsilon: float | None, confidence: float, seed: int) -> Accuracy | None:
    if not (isinstance(confidence, numbers.Real) and 0 < confidence < 1):
        raise InputError(f"the confidence must be above 0 and below 1, not {confidence!r}")
    if epsilon is None:
        return None
    if not (isinstance(epsilon, numbers.Real) and 1e-9 <= epsilon < math.inf):
        raise InputError(f"epsilon must be a number above 0, at least 1e-9, not {epsilon!r}")
    return Accuracy(float(epsilon), float(confidence), operator.index(seed))


def _weights(found: list[LiteralWeights], weighted: bool) -> LiteralWeights | None:
    if not weighted:
        for weights in found:
            warn(f"{weights.source}: the weights are ignored; {option('weighted')} uses them")
        return None
    if not found:
        raise InputError(f"{option('weighted')} needs a DIMACS file with `w` or `c p weight` lines")
    first = found[0]
    for weights in found:
        if weights.flaw is not None:
            raise InputError(weights.flaw)
        if (weights.pairs, weights.default) != (first.pairs, first.default):
            warn(f"{weights.source}: its weights are ignored, for those of {first.source}")
    if first.doubt is not None:
        warn(first.doubt)
    return first


def point_set(
    source: object,
    differs_from: object,
    function: str | int | None,
    given: object,
    by_position: bool,
    inputs: Inputs,
) -> PointSet:
    """Read the functions, and put them on common variables. Raises InputError."""
    sources = [source] if differs_from is None else [source, differs_from]
    check_standard_input([*sources, given])
    operands = opened(sources, ["the function", "the other function"], inputs)
    documents = [operand.document for operand in operands]
    where = condition(given)
    conditions = [] if where is None else [where]
    _check_boolean([*(output for d in documents for output in d.outputs[:1]), *conditions])
    rows: Sequence[Sequence[Function]]  # for each output, its function on each side
    if differs_from is None:
        rows = [[documents[0].pick(function)]]
    else:
        rows = paired(documents[0], documents[1], function, by_position).pairs
    try:
        remark = "; points are over those variables too"
        joint = BooleanEncoding(rows[0], where, Settings(by_position=by_position), remark)
    except NameMismatch as mismatch:
        raise InputError(f"{' and '.join(d.source for d in documents)}: {mismatch}") from None
    weights = [
        own.weights.moved({v: placement.places[v - 1] for v in own.weights.pairs})
        for own, placement in zip([*rows[0], *conditions], joint.placements)
        if own.weights is not None
    ]
    rows = [[joint.side(index, output) for index, output in enumerate(row)] for row in rows]
    outputs = [row[0] for row in rows]
    if len(rows) > 1:
        return PointSet(_any_difference(rows), joint.given, outputs, weights)
    subject = outputs[0] if differs_from is None else Miter(*rows[0])
    return PointSet(subject, (*joint.given, *cares_of(*rows[0])), outputs, weights)


def _check_boolean(functions: Sequence[Function]) -> None:
    if has_features(functions, Settings()):
        raise InputError(
            "points are counted over Boolean variables, and not over the numbers that a trained"
            " model or a rule such as `age > 30` tests; if a model's features are 0 or 1, first"
            f" `convert` it with {option('values', 'boolean')}"
        )
    for function in functions:
        if function.out_of_reach:
            raise InputError(f"{function.out_of_reach}; points are counted over Boolean variables")


def _any_difference(pairs: Sequence[Sequence[Function]]) -> Function:
    """True where some output differs, and matters to both sides."""
    graph, wrong = Builder(pairs[0][0].variables), []
    for pair in pairs:
        cares = [wired(graph, care) for care in cares_of(*pair)]
        wrong.append(graph.all([graph.odd([wired(graph, side) for side in pair]), *cares]))
    return graph.circuit(graph.any(wrong))
