"""The conjunctions that can be read off a function."""

from satdnf.functions.base import Function
from satdnf.functions.normal_forms import DNF
from satdnf.functions.point import Term
from satdnf.functions.threshold import Threshold


def terms_of(function: Function) -> tuple[Term, ...] | None:
    """The terms of a DNF, or of a threshold function that plainly is one."""
    if isinstance(function, DNF):
        return function.terms
    return function.plain_terms if isinstance(function, Threshold) else None


def conjunctions(function: Function) -> list[Term]:
    """The function's own conjunctions, or failing those its single variables."""
    if isinstance(function, DNF):
        return list(function.terms)
    if isinstance(function, Threshold):
        return [feature.literals for feature in function.features]
    return [(variable,) for variable in range(1, function.variables + 1)]
