"""The conjunctions and the variables that can be read off a function."""

from satdnf.functions.base import Function
from satdnf.functions.circuit import Circuit
from satdnf.functions.normal_forms import CNF, DNF
from satdnf.functions.point import Term
from satdnf.functions.threshold import Constraints, Threshold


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


def support(function: Function) -> list[int] | None:
    """The variables that occur in a formula, in rising order. None for any other function."""
    match function:
        case DNF(terms=rows) | CNF(clauses=rows):
            return sorted({abs(x) for row in rows for x in row})
        case Threshold():
            return sorted(function.support())
        case Constraints():
            return sorted({variable for part in function.parts for variable in part.support()})
        case Circuit():
            return function.inputs
    return None


def feature_count(function: Function) -> int:
    """Of a threshold function, or of an AND of them. Any other function has none."""
    if isinstance(function, Constraints):
        return sum(map(feature_count, function.parts))
    return len(function.features) if isinstance(function, Threshold) else 0
