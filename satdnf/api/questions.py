"""Questions about one trained model: `robust`, `monotone`, `ignores`, `why` and `score_range`.

A model is a path, a fitted object, or what `satdnf.load` returns, which is the quickest to ask
again. The keywords that `verify` also has mean the same here.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any

from satdnf import clock
from satdnf.api.inputs import condition, load
from satdnf.api.opening import paths_among
from satdnf.boxes import SearchTooLarge
from satdnf.compare.settings import RowSettings, check_sums, has_features, name_list
from satdnf.errors import InputError, collected_warnings, option
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.questions.decisions import Decisions
from satdnf.tabular.questions.given_rows import batches
from satdnf.tabular.questions.implicants import boolean_points, prime_implicant
from satdnf.tabular.questions.independence import ignored
from satdnf.tabular.questions.monotonicity import monotonic
from satdnf.tabular.questions.preparing import Asked, places_of
from satdnf.tabular.questions.radii import radii_of
from satdnf.tabular.questions.ranges import ScoreRange, extremes
from satdnf.tabular.questions.reasons import Reason, reasons_of
from satdnf.tabular.questions.robustness import CheckedRow, checked_rows
from satdnf.verdicts import Unknown, Verdict

Names = str | Iterable[str] | None

_TOO_LARGE = "the trees are too large for the search over boxes"


def robust(
    model: object,
    rows: object,
    radius: object,
    *,
    function: str | int | None = None,
    given: object = None,
    values: str | None = None,
    missing: bool = False,
    integers: Names = None,
    cut: float | None = None,
    probability: float | None = None,
    confirm: bool = False,
    timeout: float | None = None,
) -> list[Verdict]:
    """For each row, prove that the whole closed box around it gets its prediction, or find a row of
    the box that does not.

    `rows` is an array, a data frame or the path of a CSV file. `radius` is a number, one for each
    feature, or a dict by name. Features that a dict lacks, categories and missing values stay
    fixed. `timeout` is for each row. Ctrl-C in the search leaves the other rows `Unknown`.
    """
    arguments = locals().copy()
    with collected_warnings():
        return [checked.verdict for checked in robust_rows(**arguments)]


def monotone(
    model: object,
    increasing: Names = None,
    decreasing: Names = None,
    *,
    function: str | int | None = None,
    given: object = None,
    values: str | None = None,
    missing: bool = False,
    integers: Names = None,
    confirm: bool = False,
    timeout: float | None = None,
) -> Verdict:
    """Prove that raising one `increasing` feature alone never lowers the score, and that raising a
    `decreasing` one never raises it.

    A counterexample has two rows: `assignment`, and `other` with the feature raised. Of several
    classes, each one's own score counts, unless `function` picks one.
    """
    arguments = locals().copy()
    rising, falling = (name_list(arguments.pop(key)) for key in ("increasing", "decreasing"))
    if not rising and not falling:
        raise InputError(f"name some features in {option('increasing')} or {option('decreasing')}")

    def answer(ensemble: Ensemble) -> Verdict:
        signs = dict.fromkeys(places_of(ensemble, "increasing", rising), 1)
        for place in places_of(ensemble, "decreasing", falling):
            if signs.setdefault(place, -1) > 0:
                raise InputError(f"{ensemble.names[place]!r} is both increasing and decreasing")
        return monotonic(ensemble, signs)

    return _verdict(answer, **arguments)


def ignores(
    model: object,
    features: Names,
    *,
    function: str | int | None = None,
    given: object = None,
    values: str | None = None,
    missing: bool = False,
    integers: Names = None,
    cut: float | None = None,
    probability: float | None = None,
    confirm: bool = False,
    timeout: float | None = None,
) -> Verdict:
    """Prove that changing only these features never changes the prediction.

    A counterexample has two rows, `assignment` and `other`, which differ in no other feature.
    """
    arguments = locals().copy()
    if not (names := name_list(arguments.pop("features"))):
        raise InputError("name the features that the model is to ignore")
    return _verdict(lambda own: ignored(own, places_of(own, "ignores", names)), **arguments)


def why(
    model: object,
    row: object,
    *,
    function: str | int | None = None,
    given: object = None,
    values: str | None = None,
    missing: bool = False,
    integers: Names = None,
    cut: float | None = None,
    probability: float | None = None,
    confirm: bool = False,
    timeout: float | None = None,
) -> Reason:
    """Tests that hold at the row and force its prediction, whatever the other features are.

    The answer has the tests as the text `rule`, and their `features`, none of which can be left
    out. At a time limit the rule is still true, but `minimal` is false. For a Boolean function, the
    rule is a prime implicant of the function or of its complement.
    """
    arguments = locals().copy()
    with collected_warnings():
        reasons = list(islice(why_rows(rows=arguments.pop("row"), **arguments), 2))
    if len(reasons) != 1:
        raise InputError(f"why takes one row, not {'several' if reasons else 'none'}")
    return reasons[0][1]


@clock.isolated
def score_range(
    model: object,
    minus: object = None,
    *,
    function: str | int | None = None,
    given: object = None,
    values: str | None = None,
    missing: bool = False,
    integers: Names = None,
    confirm: bool = False,
    timeout: float | None = None,
) -> ScoreRange:
    """The `least` and the `greatest` score of a model, or of its score less that of `minus`.

    No row passes the `bound` of either, and its `assignment` has the score `reached`. At a time
    limit or Ctrl-C both are still true, but `exact` is false.
    """
    arguments, start = locals().copy(), time.monotonic()
    limit = clock.checked_limit(arguments.pop("timeout"))
    with collected_warnings(), _within_limits():
        ensemble = _models_asked(**arguments).ensemble()
        return extremes(ensemble, max(0.0, start + limit - time.monotonic()))


def robust_rows(
    model: object,
    rows: object,
    radius: object,
    timeout: float | None,
    report: Callable[[int], None] = lambda done: None,
    **keywords: Any,
) -> Iterator[CheckedRow]:
    """As `robust`, a batch at a time. `report` is told how many rows are done."""
    limit = clock.checked_limit(timeout)
    with _within_limits():
        asked = _models_asked(model=model, rows=rows, **keywords)
        radii = radii_of(asked.ensemble(), radius)
        Decisions(asked.ensemble())  # refuses a regressor without a cut, even if there is no row
        yield from checked_rows(batches(asked, rows), radii, limit, report)


def why_rows(
    model: object, rows: object, timeout: float | None, **keywords: Any
) -> Iterator[tuple[int, Reason]]:
    """As `why`, for each row, behind its line or index. `timeout` is for each row."""
    limit, asked = clock.checked_limit(timeout), _asked(model, rows=rows, **keywords)
    if asked.given is None and not has_features([asked.function], asked.settings):
        for line, bits in boolean_points(asked.function, rows):
            yield line, prime_implicant(asked.function, bits, limit)
        return
    with _within_limits():
        for batch in batches(asked, rows):
            yield from zip(batch.lines, reasons_of(batch, limit))


@clock.isolated
def _verdict(
    answer: Callable[[Ensemble], Verdict], timeout: float | None, **keywords: Any
) -> Verdict:
    with collected_warnings() as warnings:
        try:
            with clock.time_limit(timeout):
                verdict = answer(_models_asked(**keywords).ensemble())
        except SearchTooLarge:
            verdict = Unknown(_TOO_LARGE)
        except clock.OutOfTime:
            verdict = Unknown(clock.TIMED_OUT)
        except KeyboardInterrupt:
            verdict = Unknown(clock.INTERRUPTED)
    return replace(verdict, warnings=tuple(warnings))


@contextmanager
def _within_limits() -> Iterator[None]:
    try:
        yield
    except SearchTooLarge:
        raise InputError(_TOO_LARGE) from None


def _asked(
    model: object,
    function: str | int | None = None,
    given: object = None,
    integers: Names = None,
    confirm: bool = False,
    minus: object = None,
    rows: object = None,
    **keywords: Any,
) -> Asked:
    settings = RowSettings(integers=name_list(integers), **keywords)
    if paths_among([model, minus, given, rows]).count("-") > 1:
        raise InputError("standard input can be only one of the files")
    second = None if minus is None else load(minus, function, confirm=confirm)
    asked = Asked(
        load(model, function, confirm=confirm), settings, condition(given, confirm), second
    )
    check_sums([asked.function, asked.given], settings)
    return asked


def _models_asked(**keywords: Any) -> Asked:
    asked = _asked(**keywords)
    for side in filter(None, [asked.function, asked.minus]):
        if not isinstance(side, Prediction):
            raise InputError("this question is about a trained model, not a Boolean function")
    return asked
