"""What one pass over a function gives: its terms and variables, its negation, and it as a sum."""

from satdnf.functions.base import Function
from satdnf.functions.circuit import Circuit
from satdnf.functions.normal_forms import CNF, DNF
from satdnf.functions.point import Term
from satdnf.functions.threshold import Constraints, CountingFeature, Feature, Threshold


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


def negated_term(term: Term) -> Term:
    return tuple([-x for x in term])


def complement(function: Threshold) -> Threshold:
    """True exactly where the function is false. It has no labels."""
    features = [
        Feature(f.literals, -f.weight)
        if isinstance(f, Feature)
        else CountingFeature(f.literals, f.counted, tuple(-weight for weight in f.weights))
        for f in function.features
    ]
    return Threshold.unchecked(function.variables, features, 1 - function.threshold)


def opposite(function: Function) -> Function | None:
    """The negation without labels, or None if none of the classes holds it as it stands."""
    n = function.variables
    match function:
        case DNF():
            return CNF.unchecked(n, tuple(map(negated_term, function.terms)))
        case CNF():
            return DNF.unchecked(n, map(negated_term, function.clauses))
        case Circuit():
            return Circuit(n, function.gates, function.output ^ 1)
        case Threshold():
            return complement(function)
        case Constraints(parts=[part]):
            return complement(part)
    return None


def as_sum(function: DNF | CNF | Threshold) -> Threshold:
    """At least one term holds, or no clause fails."""
    if isinstance(function, DNF):
        return Threshold.unchecked(function.variables, [Feature(t, 1) for t in function.terms], 1)
    if isinstance(function, CNF):
        failures = [Feature(negated_term(clause), -1) for clause in function.clauses]
        return Threshold.unchecked(function.variables, failures, 0)
    return function
