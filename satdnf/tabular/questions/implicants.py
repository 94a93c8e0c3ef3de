"""Why is a Boolean function true, or false, at a point? A prime implicant that holds there."""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from satdnf import clock
from satdnf.errors import InputError
from satdnf.formats.rules.phrases import Phrases
from satdnf.formats.tables import open_table
from satdnf.functions import DNF, Function
from satdnf.functions.point import pack
from satdnf.functions.rewriting import opposite
from satdnf.oracle.question import Memory, Question
from satdnf.oracle.schedule import decide
from satdnf.sat.external import SolverFailure
from satdnf.tabular.models.forest import Flags
from satdnf.tabular.questions.reasons import Reason, thin_out
from satdnf.tabular.rows.batches import pass_on_warnings
from satdnf.verdicts import Unknown, labels
from satdnf.work import OutOfWork


def boolean_points(function: Function, rows: object) -> Iterator[tuple[int, Flags]]:
    """Each row's line or index, and its values. Raises InputError."""
    names = labels(function.names or [""] * function.variables)
    with open_table(rows, names, any(function.names or ())) as table:
        for values, lines, _ in table:
            pass_on_warnings(table)
            for row, variable in np.argwhere((values != 0) & (values != 1))[:1].tolist():
                raise table.error(lines[row], variable, "the value is neither 0 nor 1")
            yield from zip(lines, values == 1)


@clock.isolated
def prime_implicant(
    function: Function, point: Flags, background: Flags | None, seconds: float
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
            if work < float("inf"):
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
