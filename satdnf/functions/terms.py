"""The conjunctions that can be read off a function."""

from operator import itemgetter

from satdnf.functions.base import Function
from satdnf.functions.normal_forms import DNF
from satdnf.functions.point import Term
from satdnf.functions.threshold import CountingFeature, Feature, Threshold


def terms_of(function: Function) -> tuple[Term, ...] | None:
    """The terms of a DNF, or of a threshold function that plainly is one."""
    if isinstance(function, DNF):
        return function.terms
    return as_terms(function) if isinstance(function, Threshold) else None


def as_terms(function: Threshold) -> tuple[Term, ...] | None:
    """The function's terms, if its weights alone show that it is an OR of some of its features.

    That is so when each of them reaches the threshold despite all negative weights, and all other
    features together do not.
    """
    features, bound, negative = function.features, function.threshold, 0
    # The usual case in a long run, without a loop in Python: every weight is enough by itself.
    if set(map(type, features)) == {Feature} and min(map(itemgetter(1), features)) >= bound > 0:
        return tuple(map(itemgetter(0), features))
    positive = []
    for feature in features:
        if isinstance(feature, CountingFeature):
            return None
        if not feature.literals:
            bound -= feature.weight
        elif feature.weight < 0:
            negative += feature.weight
        else:
            positive.append(feature)
    enough = bound - negative
    if enough <= 0:
        return ((),)
    if sum(weight for _, weight in positive if weight < enough) >= bound:
        return None
    return tuple(literals for literals, weight in positive if weight >= enough)


def conjunctions(function: Function) -> list[Term]:
    """The function's own conjunctions, or failing those its single variables."""
    if isinstance(function, DNF):
        return list(function.terms)
    if isinstance(function, Threshold):
        return [feature.literals for feature in function.features]
    return [(variable,) for variable in range(1, function.variables + 1)]
