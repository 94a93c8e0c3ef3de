"""The scores of threshold functions, and margins around their thresholds."""

import math
from fractions import Fraction

from satdnf.functions import Constraints, Feature, Function, Threshold


def with_care(function: Function) -> tuple[Function, ...]:
    return (function,) if function.care is None else (function, function.care)


def parts(function: Function) -> tuple[Threshold, ...]:
    """The threshold functions whose AND this is; none for a function of another kind."""
    if isinstance(function, Constraints):
        return function.parts
    return (function,) if isinstance(function, Threshold) else ()


def has_score(function: Function) -> bool:
    return not all(_is_clause(part, function) for part in parts(function))


def _is_clause(part: Threshold, whole: Function) -> bool:
    """Whether one of several constraints is only an OR, which has no score to speak of."""
    weights = [feature.weight for feature in part.features if isinstance(feature, Feature)]
    needed = part.threshold - sum(weight for weight in weights if weight < 0)
    is_plain = len(weights) == len(part.features) and len(parts(whole)) > 1
    return is_plain and all(abs(weight) >= needed for weight in weights if weight)


def shifted(function: Function, shift: Fraction) -> Function:
    """See `JointEncoding.side`. The score of several constraints is their least satisfied sum's."""
    if not shift or not isinstance(function, Threshold | Constraints):
        return function
    step = math.floor(shift) + 1 if shift > 0 else math.ceil(shift)
    moved = [
        Threshold.unchecked(
            p.variables, p.features, p.threshold + step * (not _is_clause(p, function))
        )
        for p in parts(function)
    ]
    result = moved[0] if len(moved) == 1 else Constraints(function.variables, moved)
    return result.labelled(function.names, function.name, function.care)
