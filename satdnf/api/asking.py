"""From the arguments of a question about one model to its answers, as they come.

The functions of `questions.py` collect these, and the commands print each as soon as it is known.
Each imports its own part of the wing, so that the reasons of a Boolean function load none of it.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from satdnf import clock
from satdnf.answers import CheckedRow, Counterfactual, Extreme, Reason, ScoreRange
from satdnf.api.inputs import condition, load
from satdnf.api.opening import check_standard_input
from satdnf.boxes import SearchTooLarge
from satdnf.compare.settings import RowSettings, Settings, check_sums, has_features, name_list
from satdnf.errors import InputError, collected_warnings, option
from satdnf.functions import Function
from satdnf.reasons import boolean_reasons
from satdnf.verdicts import Unknown, Verdict, noted

if TYPE_CHECKING:
    from satdnf.tabular.questions.failing_rows import PropertyOf
    from satdnf.tabular.questions.preparing import QuestionInputs

Names = str | Iterable[str] | None

_TOO_LARGE = "the trees are too large for the search over boxes"


@dataclass(frozen=True, kw_only=True)
class QuestionOptions:
    """The keywords that the questions share."""

    function: str | int | None = None
    given: object = None
    values: str | None = None
    missing: bool = False
    integers: Names = None
    cut: float | None = None
    probability: float | None = None
    confirm: bool = False
    timeout: float | None = None


def robust_batches(
    model: object,
    rows: object,
    radius: object,
    tolerance: float | None,
    options: QuestionOptions,
    report: Callable[[int], None] = lambda done: None,
) -> Iterator[list[CheckedRow]]:
    """The verdicts of some rows at a time. `report` is told how many rows are done."""
    from satdnf.tabular.questions.robustness import checked_rows

    limit, tolerance = clock.checked_limit(options.timeout), Settings(tolerance=tolerance).tolerance
    with _within_limits():
        inputs = _of_models(model, options, rows)
        yield from checked_rows(inputs, rows, radius, tolerance, limit, report)


def monotone_verdict(
    model: object, increasing: Names, decreasing: Names, rows: object, options: QuestionOptions
) -> Verdict:
    from satdnf.tabular.questions.monotonicity import Monotonicity

    rising, falling = name_list(increasing), name_list(decreasing)
    if not rising and not falling:
        raise InputError(f"name some features in {option('increasing')} or {option('decreasing')}")
    return _pair_verdict(model, lambda own: Monotonicity(own, rising, falling), rows, options)


def ignores_verdict(
    model: object, features: Names, rows: object, options: QuestionOptions
) -> Verdict:
    from satdnf.tabular.questions.independence import Independence

    if not (names := name_list(features)):
        raise InputError("name the features that the model is to ignore")
    missing = options.missing
    return _pair_verdict(model, lambda own: Independence(own, names, missing), rows, options)


@clock.isolated
def _pair_verdict(
    model: object, property_of: "PropertyOf", rows: object, options: QuestionOptions
) -> Verdict:
    from satdnf.tabular.questions.failing_rows import PairCheck

    check = PairCheck(property_of)
    with collected_warnings() as warnings:
        try:
            with clock.time_limit(options.timeout):
                verdict = check.verdict(_of_models(model, options, rows), rows)
        except SearchTooLarge:
            verdict = Unknown(_TOO_LARGE)
        except clock.STOPS as stop:
            verdict = Unknown(clock.reason(stop))
    return replace(noted(verdict, *check.notes), warnings=tuple(warnings))


def reasons(
    model: object, rows: object, background: object, options: QuestionOptions
) -> Iterator[tuple[int, Reason]]:
    """The reason for each row, behind its line or index. The time limit is for each row."""
    limit = clock.checked_limit(options.timeout)
    function, settings, given = _loaded(model, options, [rows, background])
    if given is None and not has_features([function], settings):
        yield from boolean_reasons(function, rows, background, limit)
        return
    from satdnf.tabular.questions.preparing import QuestionInputs
    from satdnf.tabular.questions.reasons import reasons_of

    with _within_limits():
        yield from reasons_of(QuestionInputs(function, settings, given), rows, background, limit)


def counterfactuals(
    model: object,
    rows: object,
    costs: object,
    only_up: Names,
    only_down: Names,
    options: QuestionOptions,
) -> Iterator[tuple[int, Counterfactual]]:
    """That of each row, behind its line or index. The time limit is for each row."""
    from satdnf.tabular.questions.counterfactuals import counterfactuals_of
    from satdnf.tabular.questions.per_feature import AllowedChanges

    limit = clock.checked_limit(options.timeout)
    with _within_limits():
        inputs = _of_models(model, replace(options, function=None), rows)
        changes = AllowedChanges(costs, name_list(only_up), name_list(only_down))
        yield from counterfactuals_of(inputs, rows, changes, options.function, limit)


@clock.isolated
def score_extremes(
    model: object,
    minus: object,
    options: QuestionOptions,
    report: Callable[[Extreme, Extreme], None] | None = None,
) -> ScoreRange:
    """`report` is told now and then of the least and the greatest score as they stand."""
    from satdnf.tabular.questions.ranges import extremes

    end = time.monotonic() + clock.checked_limit(options.timeout)
    with collected_warnings(), _within_limits():
        ensemble = _of_models(model, options, minus=minus).ensemble()
        return extremes(ensemble, max(0.0, end - time.monotonic()), report)


@contextmanager
def _within_limits() -> Iterator[None]:
    try:
        yield
    except SearchTooLarge:
        raise InputError(_TOO_LARGE) from None


def _loaded(
    model: object, options: QuestionOptions, other_files: Iterable[object]
) -> tuple[Function, RowSettings, Function | None]:
    """The function in question, which rows are meant, and the condition."""
    settings = RowSettings(
        values=options.values,
        missing=options.missing,
        integers=name_list(options.integers),
        cut=options.cut,
        probability=options.probability,
    )
    check_standard_input([model, options.given, *other_files])
    function = load(model, options.function, confirm=options.confirm)
    given = condition(options.given, options.confirm)
    check_sums([function, given], settings)
    return function, settings, given


def _of_models(
    model: object, options: QuestionOptions, rows: object = None, minus: object = None
) -> "QuestionInputs":
    from satdnf.tabular.questions.preparing import QuestionInputs

    function, settings, given = _loaded(model, options, [rows, minus])
    second = None if minus is None else load(minus, options.function, confirm=options.confirm)
    if not all(side.is_model for side in (function, second) if side is not None):
        raise InputError("this question is about a trained model, not a Boolean function")
    return QuestionInputs(function, settings, given, second)
