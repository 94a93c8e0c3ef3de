"""A range of one feature, as tests that a rule can hold."""

import math

from satdnf.functions.predicates import MISSING, Predicate
from satdnf.functions.spelling import word
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.rows.domain import Domain, shortest

_SHORT = 9  # characters; a longer end gives up a little of the range for fewer digits
_OF_THE_RANGE = 0.01
_OF_THE_END = 1e-6  # some steps of float32, to which libraries round


def phrase(
    ensemble: Ensemble, place: int, value: float, low: int, high: int, text: str | None
) -> str:
    """Tests that hold at the value, and only from position `low` to `high`.

    `text` is the name of a category that the model does not know.
    """
    domain, cells = ensemble.space.domains[place], ensemble.cells
    if math.isnan(value):
        return Predicate(domain.name, MISSING).name
    if domain.kind == "text":
        return Predicate(domain.name, "==", domain.shown(value) if text is None else text).name
    if domain.kind == "boolean" and not domain.missing:
        return "not " * (not value) + word(domain.name)
    least = float(cells.lows[cells.starts[place] + low])
    greatest = float(cells.highs[cells.starts[place] + high])
    if place in ensemble.categorical or least == greatest:
        return Predicate(domain.name, "==", value).name
    tests = [_end(domain, value, least, ">")] if least > domain.low else []
    tests += [_end(domain, value, greatest, "<")] if greatest < domain.high else []
    return " and ".join(tests) or f"not {Predicate(domain.name, MISSING).name}"


def _end(domain: Domain, value: float, end: float, operator: str) -> str:
    """A test that holds at the value, and not beyond `end`."""
    if not domain.is_float:
        return Predicate(domain.name, f"{operator}=", end).name
    outside = float(domain.after(end) if operator == "<" else domain.before(end))
    slack = max(_OF_THE_RANGE * abs(value - end), _OF_THE_END * abs(end))
    for margin in 0.0, slack:
        inner = max(value, end - margin) if operator == "<" else min(value, end + margin)
        closed = shortest(*sorted((inner, math.nextafter(outside, end))))
        opened = shortest(*sorted((math.nextafter(inner, outside), outside)))
        number = min(closed, opened, key=lambda number: len(repr(number)))
        if len(repr(number)) <= _SHORT:
            break
    return Predicate(domain.name, operator + "=" * (number == closed), number).name
