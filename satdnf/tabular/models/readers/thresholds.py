"""scikit-learn's wrappers that cut a binary classifier at a threshold of their own."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from satdnf.errors import InputError
from satdnf.tabular.models.model import Model

_GRID = 1024  # whole votes, halves and the like are multiples of one over this


def with_threshold(wrapper: Any, estimator: Any, model: Model) -> Model:
    """The wrapper predicts its positive class where that class's score is at least a threshold."""
    kind = type(wrapper).__name__
    if model.labels is None or len(model.base) > 1:
        raise InputError(f"a {kind} is supported around a binary classifier with one score")
    method = wrapper.response_method
    if method == "auto":
        method = "predict_proba" if hasattr(estimator, "predict_proba") else "decision_function"
    if hasattr(wrapper, "best_threshold_"):
        threshold, positive = wrapper.best_threshold_, wrapper._curve_scorer._get_pos_label()
    else:
        threshold, positive = wrapper.threshold, wrapper.pos_label
        if threshold == "auto":
            threshold = 0.5 if method == "predict_proba" else 0.0
    threshold, is_second = float(threshold), positive is None or positive == model.labels[1]
    if method == "decision_function":
        border = (threshold if is_second else -threshold) * model.score_per_margin
    elif model.link == "identity":
        border = _share_border(threshold, is_second, model.divisor)
    elif model.link == "sigmoid" and 0 < threshold < 1:
        border = math.log(threshold / (1 - threshold)) / model.steepness * (1 if is_second else -1)
    else:
        raise InputError(f"a {kind} at {threshold:g} on these probabilities is not supported")
    make = model.float32_form and partial(_cut, model.float32_form, border, is_second)
    return replace(model, border=border, inclusive=is_second, float32_form=make)


def _cut(make: Callable[[], Model], border: float, inclusive: bool) -> Model:
    return replace(make(), border=border, inclusive=inclusive)


def _share_border(threshold: float, is_second: bool, trees: int) -> float:
    """The border for the second class's share of the votes.

    The library rounds a share before it compares, so 1 vote of 10 reaches 0.1, though that float is
    a little more. The border is moved by the least that gives such a tie the library's answer.
    """
    share = Fraction(round(threshold * trees * _GRID), trees * _GRID)
    if not math.isclose(share, threshold, rel_tol=1e-12):
        return threshold if is_second else 1 - threshold
    tie = share if is_second else 1 - share
    if (float(share) >= threshold) == is_second:
        return math.nextafter(float(tie), -math.inf)
    return math.nextafter(float(tie), math.inf)
