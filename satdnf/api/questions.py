"""Questions about one trained model.

A model is a path, a fitted object, or what `satdnf.load` returns, which is the quickest to ask
again. Rows are an array, a data frame or the path of a CSV file. The keywords that `verify` also
has mean the same here.
"""

from collections.abc import Iterator
from itertools import islice
from typing import TypeVar

from satdnf.answers import Counterfactual, Reason, ScoreRange
from satdnf.api import asking
from satdnf.api.asking import Names, QuestionOptions
from satdnf.errors import InputError, collected_warnings
from satdnf.verdicts import Verdict

T = TypeVar("T")


def robust(
    model: object,
    rows: object,
    radius: object,
    *,
    tolerance: float | None = None,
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

    `radius` is a number, one for each feature, or a dict by name. Features that a dict lacks and
    missing values stay fixed. So do categories, unless a dict gives one a radius above 0: it may
    then take any value. With a `tolerance`, a regressor's prediction may move by that much.
    `timeout` is for each row. Ctrl-C in the search leaves the other rows `Unknown`, and so is a row
    on which the model's own library disagrees with satdnf.
    """
    options = QuestionOptions(
        function=function,
        given=given,
        values=values,
        missing=missing,
        integers=integers,
        cut=cut,
        probability=probability,
        confirm=confirm,
        timeout=timeout,
    )
    with collected_warnings():
        batches = asking.robust_batches(model, rows, radius, tolerance, options)
        return [checked.verdict for batch in batches for checked in batch]


def monotone(
    model: object,
    increasing: Names = None,
    decreasing: Names = None,
    *,
    rows: object = None,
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

    `rows` are tried first. If some fail, `differing_rows` lists them, `assignment` is the one whose
    score can go furthest the wrong way, and `other` has its feature raised or lowered.
    """
    options = QuestionOptions(
        function=function,
        given=given,
        values=values,
        missing=missing,
        integers=integers,
        confirm=confirm,
        timeout=timeout,
    )
    return asking.monotone_verdict(model, increasing, decreasing, rows, options)


def ignores(
    model: object,
    features: Names,
    *,
    rows: object = None,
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

    `rows` are tried first. If some fail, `differing_rows` lists them, and `assignment` is the one
    whose score the features move the most.
    """
    options = QuestionOptions(
        function=function,
        given=given,
        values=values,
        missing=missing,
        integers=integers,
        cut=cut,
        probability=probability,
        confirm=confirm,
        timeout=timeout,
    )
    return asking.ignores_verdict(model, features, rows, options)


def why(
    model: object,
    row: object,
    *,
    background: object = None,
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

    With rows as `background`, the rule aims to cover many of them, and `covers` says how many.
    """
    options = QuestionOptions(
        function=function,
        given=given,
        values=values,
        missing=missing,
        integers=integers,
        cut=cut,
        probability=probability,
        confirm=confirm,
        timeout=timeout,
    )
    return _only(asking.reasons(model, row, background, options), "why")


def counterfactual(
    model: object,
    row: object,
    costs: object,
    *,
    only_up: Names = None,
    only_down: Names = None,
    function: str | int | None = None,
    given: object = None,
    values: str | None = None,
    missing: bool = False,
    integers: Names = None,
    cut: float | None = None,
    probability: float | None = None,
    confirm: bool = False,
    timeout: float | None = None,
) -> Counterfactual:
    """The cheapest change of the row that gives another class, or the class `function`.

    `costs` has a price for each feature that may change, by name. A number costs its price times
    its change, and a changed category its price. The new row has to meet `given`. If there is no
    such row, `assignment` is None and `exact` is true. At a time limit or Ctrl-C the answer has the
    best row so far, and a `bound` that no row's cost is below.
    """
    options = QuestionOptions(
        function=function,
        given=given,
        values=values,
        missing=missing,
        integers=integers,
        cut=cut,
        probability=probability,
        confirm=confirm,
        timeout=timeout,
    )
    answers = asking.counterfactuals(model, row, costs, only_up, only_down, options)
    return _only(answers, "counterfactual")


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
    options = QuestionOptions(
        function=function,
        given=given,
        values=values,
        missing=missing,
        integers=integers,
        confirm=confirm,
        timeout=timeout,
    )
    return asking.score_extremes(model, minus, options)


def _only(answers: Iterator[tuple[int, T]], question: str) -> T:
    with collected_warnings():
        found = list(islice(answers, 2))
    if len(found) != 1:
        raise InputError(f"{question} takes one row, not {'several' if found else 'none'}")
    return found[0][1]
