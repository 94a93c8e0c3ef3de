"""From the arguments of a question about one model to its answers, as they come.

The functions of `questions.py` collect these, and the commands print each as soon as it is known.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from satdnf import clock
from satdnf.answers import CheckedRow, Counterfactual, Extreme, Reason, ScoreRange
from satdnf.api.inputs import condition, load
from satdnf.api.opening import check_standard_input
from satdnf.boxes import SearchTooLarge
from satdnf.compare.settings import RowSettings, Settings, check_sums, has_features, name_list
from satdnf.errors import InputError, collected_warnings, listed, option
from satdnf.reasons import boolean_points, prime_implicant
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.questions.counterfactuals import counterfactuals_of
from satdnf.tabular.questions.decisions import Decisions
from satdnf.tabular.questions.failing_rows import PairProperty, RowTrial
from satdnf.tabular.questions.given_rows import batches, suited
from satdnf.tabular.questions.independence import Independence
from satdnf.tabular.questions.monotonicity import Monotonicity
from satdnf.tabular.questions.per_feature import places_of, prices_of, radii_of
from satdnf.tabular.questions.preparing import Asked
from satdnf.tabular.questions.ranges import extremes
from satdnf.tabular.questions.reasons import Background, reasons_of
from satdnf.tabular.questions.robustness import checked_rows
from satdnf.verdicts import Unknown, Verdict, noted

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
    limit, tolerance = clock.checked_limit(options.timeout), Settings(tolerance=tolerance).tolerance
    with _within_limits():
        asked = suited(_of_models(_asked(model, options, [rows])), rows)
        ensemble = asked.ensemble()
        radii = radii_of(ensemble, radius)
        if tolerance is None:
            _check_decides(ensemble, f"; with {option('tolerance', 5)} it may move by 5")
        elif ensemble.prediction().model.border is not None:
            raise InputError(f"{option('tolerance')} is for a regressor, and this is a classifier")
        elif options.cut is not None:
            raise InputError(f"give {option('tolerance')} or {option('cut')}, and not both")
        yield from checked_rows(batches(asked, rows), radii, tolerance, limit, report)


def monotone_verdict(
    model: object, increasing: Names, decreasing: Names, rows: object, options: QuestionOptions
) -> Verdict:
    rising, falling = name_list(increasing), name_list(decreasing)
    if not rising and not falling:
        raise InputError(f"name some features in {option('increasing')} or {option('decreasing')}")

    def property_of(ensemble: Ensemble) -> Monotonicity:
        signs = dict.fromkeys(places_of(ensemble, "increasing", rising), 1)
        for place in places_of(ensemble, "decreasing", falling):
            if signs.setdefault(place, -1) > 0:
                raise InputError(f"{ensemble.names[place]!r} is both increasing and decreasing")
        return Monotonicity(ensemble, signs)

    return _pair_verdict(model, property_of, rows, options)


def ignores_verdict(
    model: object, features: Names, rows: object, options: QuestionOptions
) -> Verdict:
    if not (names := name_list(features)):
        raise InputError("name the features that the model is to ignore")

    def property_of(ensemble: Ensemble) -> Independence:
        places = list(dict.fromkeys(places_of(ensemble, "ignores", names)))
        return Independence(ensemble, places, options.missing)

    return _pair_verdict(model, property_of, rows, options)


@clock.isolated
def _pair_verdict(
    model: object,
    property_of: Callable[[Ensemble], PairProperty],
    rows: object,
    options: QuestionOptions,
) -> Verdict:
    """The user's rows are tried first. If none fails, the proof goes on as it does without them."""
    property_of = cache(property_of)
    failing, verdict = RowTrial(property_of), None
    with collected_warnings() as warnings:
        try:
            with clock.time_limit(options.timeout):
                asked = _of_models(_asked(model, options, [rows]))
                if rows is not None:
                    verdict = failing.verdict(batches(suited(asked, rows), rows))
                if verdict is None:
                    verdict = property_of(asked.ensemble()).verdict()
                    if rows is not None and not verdict:
                        verdict = noted(verdict, failing.passed)
        except SearchTooLarge:
            verdict = Unknown(_TOO_LARGE)
        except clock.STOPS as stop:
            verdict = Unknown(clock.reason(stop))
    return replace(noted(verdict, *failing.notes), warnings=tuple(warnings))


def reasons(
    model: object, rows: object, background: object, options: QuestionOptions
) -> Iterator[tuple[int, Reason]]:
    """The reason for each row, behind its line or index. The time limit is for each row."""
    limit, asked = clock.checked_limit(options.timeout), _asked(model, options, [rows, background])
    if asked.given is None and not has_features([function := asked.function], asked.settings):
        points = None
        if background is not None:
            points = np.array([point for _, point in boolean_points(function, background)])
            points = points.reshape(len(points), function.variables)
        for line, point in boolean_points(function, rows):
            yield line, prime_implicant(function, point, points, limit)
        return
    with _within_limits():
        asked, data = suited(asked, rows, background), None
        if isinstance(asked.function, Prediction):
            _check_decides(asked.ensemble())
        if background is not None:
            data = Background.of(batches(asked, background), options.missing)
            if np.isnan(data.values).any():  # The rule has to force its prediction there too.
                asked = replace(asked, settings=replace(asked.settings, missing=True))
        for batch in batches(asked, rows):
            yield from zip(batch.lines, reasons_of(batch, data, limit))


@dataclass(frozen=True)
class AllowedChanges:
    """The arguments of `counterfactual` that say what may change, and at what price."""

    costs: object
    only_up: Names = None
    only_down: Names = None


def counterfactuals(
    model: object, rows: object, changes: AllowedChanges, options: QuestionOptions
) -> Iterator[tuple[int, Counterfactual]]:
    """That of each row, behind its line or index. The time limit is for each row."""
    limit = clock.checked_limit(options.timeout)
    with _within_limits():
        asked = _of_models(_asked(model, replace(options, function=None), [rows]))
        asked, wanted = _aimed(suited(asked, rows), options.function)
        _check_decides(ensemble := asked.ensemble())
        ways = name_list(changes.only_up), name_list(changes.only_down)
        prices = prices_of(ensemble, changes.costs, *ways)
        for batch in batches(asked, rows):
            yield from zip(batch.lines, counterfactuals_of(batch, prices, wanted, limit))


def _aimed(asked: Asked, function: str | int | None) -> tuple[Asked, int | None]:
    """The question about all of the model's classes, and the decision that `function` names."""
    picked = asked.function
    assert isinstance(picked, Prediction)
    model, index = picked.model, picked.index
    if function is not None:
        if model.border is None:
            raise InputError(f"{option('function')} names a class, and a regressor has none")
        names = model.classes or [str(index) for index in range(max(2, model.outputs))]
        # As elsewhere, a name wins over an index that is spelled alike.
        known = {str(index): index for index in range(len(names))}
        if isinstance(function, str) or str(function) not in known:
            known |= {name: index for index, name in enumerate(names)}
        if (index := known.get(str(function))) is None:
            cause = f"the model has no class {str(function)!r}; it has {listed(names)}"
            raise InputError(f"{option('function')}: {cause}")
    whole = Prediction(model)
    wanted = index if index is None or model.outputs > 1 else int(index == whole.chosen)
    return replace(asked, function=whole), wanted


@clock.isolated
def score_extremes(
    model: object,
    minus: object,
    options: QuestionOptions,
    report: Callable[[Extreme, Extreme], None] | None = None,
) -> ScoreRange:
    """`report` is told now and then of the least and the greatest score as they stand."""
    end = time.monotonic() + clock.checked_limit(options.timeout)
    with collected_warnings(), _within_limits():
        ensemble = _of_models(_asked(model, options, minus=minus)).ensemble()
        return extremes(ensemble, max(0.0, end - time.monotonic()), report)


@contextmanager
def _within_limits() -> Iterator[None]:
    try:
        yield
    except SearchTooLarge:
        raise InputError(_TOO_LARGE) from None


def _asked(
    model: object, options: QuestionOptions, tables: Iterable[object] = (), minus: object = None
) -> Asked:
    settings = RowSettings(
        values=options.values,
        missing=options.missing,
        integers=name_list(options.integers),
        cut=options.cut,
        probability=options.probability,
    )
    check_standard_input([model, minus, options.given, *tables])
    function, confirm = options.function, options.confirm
    second = None if minus is None else load(minus, function, confirm=confirm)
    first = load(model, function, confirm=confirm)
    asked = Asked(first, settings, condition(options.given, confirm), second)
    check_sums([asked.function, asked.given], settings)
    return asked


def _of_models(asked: Asked) -> Asked:
    if not all(
        isinstance(side, Prediction) for side in filter(None, [asked.function, asked.minus])
    ):
        raise InputError("this question is about a trained model, not a Boolean function")
    return asked


def _check_decides(ensemble: Ensemble, advice: str = "") -> None:
    """Refuse a regressor without a cut, even if there is no row."""
    try:
        Decisions(ensemble)
    except InputError as error:
        is_regressor = ensemble.prediction().model.border is None
        raise InputError(f"{error}{advice * is_regressor}") from None
