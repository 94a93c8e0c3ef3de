"""Why is a Boolean function true, or false, at a point? A prime implicant that holds there.

It is what is left when all the tests that are not needed are taken out. `thin_out` does that for
the features of a model too.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.answers import Reason
from satdnf.errors import InputError
from satdnf.formats.rules.phrases import Phrases
from satdnf.formats.tables import open_table, warned_chunks
from satdnf.functions import DNF, Function
from satdnf.functions.point import pack
from satdnf.functions.terms import opposite
from satdnf.oracle.question import Memory, Question
from satdnf.oracle.schedule import decide
from satdnf.sat.external import SolverFailure
from satdnf.verdicts import Unknown, labels
from satdnf.work import OutOfWork

TWO_PASSES = 20_000, math.inf  # the work for each item: those that are hard wait for the second


class Thinned(NamedTuple):
    """Whether all items that are left are needed, and why the search ended early, if it did."""

    minimal: bool
    stopped: str | None = None


def thin_out(
    kept: list[int],
    suffice: Callable[[list[int], float], bool],
    passes: Sequence[float] = TWO_PASSES,
) -> Thinned:
    """Remove items, the first ones first, while the rest suffice.

    `suffice` raises OutOfWork beyond the budget of a pass, and the item then waits for the next. In
    the first pass, a run of items is tried at once, and is twice as long after each success. An
    item that was needed stays needed once others are gone.
    """
    pending = list(kept)
    try:
        for work in passes:
            put_off, size = [], 1
            while pending:
                clock.check()
                run = set(pending[:size])
                rest, is_spare = [item for item in kept if item not in run], False
                try:
                    is_spare = suffice(rest, work)
                except OutOfWork:
                    put_off += pending[:1] * (len(run) == 1)
                if is_spare:
                    kept[:] = rest
                if is_spare or len(run) == 1:
                    del pending[:size]
                size = 2 * size if is_spare and work == passes[0] else 1
            pending = put_off
    except clock.STOPS as stop:
        return Thinned(False, clock.reason(stop))
    return Thinned(not pending)


def boolean_reasons(
    function: Function, rows: object, background: object, seconds: float
) -> Iterator[tuple[int, Reason]]:
    """The reason for each row, behind its line or index. Raises InputError."""
    data = None
    if background is not None:
        points = [point for _, point in _points(function, background)]
        data = np.reshape(points, (len(points), function.variables))
    for line, point in _points(function, rows):
        yield line, _prime_implicant(function, point, data, seconds)


def _points(function: Function, rows: object) -> Iterator[tuple[int, NDArray[np.bool_]]]:
    """Each row's line or index, and its values. Raises InputError."""
    names = labels(function.names or [""] * function.variables)
    with open_table(rows, names, any(function.names or ())) as table:
        for values, lines, _ in warned_chunks(table):
            for row, variable in np.argwhere((values != 0) & (values != 1))[:1].tolist():
                raise table.error(lines[row], variable, "the value is neither 0 nor 1")
            yield from zip(lines, values == 1)


@clock.isolated
def _prime_implicant(
    function: Function,
    point: NDArray[np.bool_],
    background: NDArray[np.bool_] | None,
    seconds: float,
) -> Reason:
    """Of the function if it is true at the point, and else of its complement.

    `background` has a row for each point that it should cover. The literals that the fewest of them
    share are then left out first.
    """
    bits = pack(point)
    count, value = function.variables, function.at(bits)
    cares = tuple(filter(None, [function.care]))
    if not all(care.at(bits) for care in cares):
        raise InputError("the row is a don't-care of the function")
    implied = function if value else opposite(function)
    if implied is None:
        implied, cares = DNF(count), (*cares, function)
    kept = [v if bits >> v - 1 & 1 else -v for v in range(count, 0, -1)]
    shared = None if background is None else background == point
    if shared is not None:
        counts = shared.sum(axis=0).tolist()
        kept.sort(key=lambda literal: counts[abs(literal) - 1])

    def suffice(term: list[int], work: float) -> bool:
        question = Question(DNF(count, [term]), implied, memory, cares, one_way=True)
        if isinstance(verdict := decide(question, work), Unknown):
            clock.check()
            if work < math.inf:
                raise OutOfWork
            raise SolverFailure(verdict.reason)
        return bool(verdict)

    with closing(Memory()) as memory, clock.time_limit(seconds):
        try:
            minimal, stopped = thin_out(kept, suffice)
        except SolverFailure as failure:
            minimal, stopped = False, str(failure)
    names, term = labels(function.names or [""] * count), tuple(sorted(kept, key=abs))
    rule = " and ".join(map(Phrases(function.names).literal, term)) or "true"
    assumptions = ("only on the care set",) * (function.care is not None)
    places = [abs(literal) - 1 for literal in term]
    covers = None if shared is None else int(shared[:, places].all(axis=1).sum())
    features = [names[place] for place in places]
    return Reason(features, rule, str(value).lower(), stopped, assumptions, minimal, covers)
