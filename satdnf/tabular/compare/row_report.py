"""All that is told of a row on which two sides differ."""

from dataclasses import replace

from satdnf.compare.outputs import Pair
from satdnf.compare.settings import Settings
from satdnf.tabular.compare.causes import causes, label_cause
from satdnf.tabular.compare.witness import Witness
from satdnf.tabular.models.forest import Floats
from satdnf.tabular.models.prediction import NO_CLASS, Prediction
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.verdicts import Counterexample, Row


def reported(
    space: FeatureSpace,
    is_aligned: bool,
    pair: Pair,
    witness: Witness,
    value: bool | None,
    settings: Settings,
) -> Counterexample:
    """The counterexample, but for its point. `value` is the left side's, or None for numbers."""
    row, domains = witness.row, space.domains
    models = {i: space.prediction(i, f) for i, f in enumerate(pair) if isinstance(f, Prediction)}
    scores: list[float | None] = [None, None]
    numbers: list[float | None] = [None, None]
    for index, prediction in models.items():
        own = row[list(space.sides[index].places)]
        scores[index] = None if prediction.index == NO_CLASS else prediction.score(own)
        if prediction.model.link is not None:
            numbers[index] = float(prediction.numbers(own[None])[0])
    free = tuple(domain.name for domain, is_free in zip(domains, witness.free) if is_free)
    brief = {domains[place].name: number for place, number in witness.briefly().items()}
    found = Counterexample(
        (),
        row=Row(space.shown(row[None])[0], free, (scores[0], scores[1]), brief),
        left=numbers[0] if value is None else value,
        right=numbers[1] if value is None else not value,
        predictions=(numbers[0], numbers[1]),
        confirmed=_confirmed(space, models, row, value, settings.tolerance),
    )
    kinds = {(own.model.score_scale, len(own.model.base)) for own in models.values()}
    if None not in numbers and (value is None or len(kinds) > 1):
        is_regression = all(prediction.model.border is None for prediction in models.values())
        found = replace(found, scale="predict" if is_regression else "predict_proba")
    if not is_aligned:
        return found
    if not settings.by_position and (cause := label_cause(space)):
        return replace(found, causes=(cause,))
    linked = value is None or settings.cut is not None or settings.probability is not None
    return replace(found, causes=causes(space, row, linked))


def _confirmed(
    space: FeatureSpace,
    models: dict[int, Prediction],
    row: Floats,
    value: bool | None,
    tolerance: float | None,
) -> bool | None:
    """Whether the libraries show the difference. None unless every model's library answers."""
    results: list[float | None] = [value, not value]
    for index, prediction in models.items():
        results[index] = _by_the_library(space, index, prediction, row, value is None)
    left, right = results
    if not models or left is None or right is None:
        return None
    return abs(left - right) > (tolerance or 0)


def _by_the_library(
    space: FeatureSpace, index: int, prediction: Prediction, row: Floats, as_number: bool
) -> float | None:
    """A side's number, or else 1 for true and 0 for false. None if the library cannot be asked."""
    numbers = as_number or prediction.probability is not None or prediction.model.border is None
    if (answers := space.library_answers(index, row[None], numbers)) is None:
        return None
    if as_number:
        return None if answers.numbers is None else float(prediction.number(answers.numbers)[0])
    decisions = prediction.decisions_of(answers)
    return None if decisions is None else float(decisions[0])
