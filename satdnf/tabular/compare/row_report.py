"""All that is told of a row on which two sides differ."""

from dataclasses import replace

from satdnf.compare.outputs import Pair
from satdnf.compare.settings import Settings
from satdnf.tabular.compare.causes import causes, label_cause
from satdnf.tabular.compare.witness import Witness
from satdnf.tabular.models.forest import Floats
from satdnf.tabular.models.model import Model
from satdnf.tabular.models.prediction import NO_CLASS, Prediction
from satdnf.tabular.rows.confirming import library_number, library_value
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.tabular.rows.twins import Twins
from satdnf.verdicts import Counterexample, Row


def reported(
    space: FeatureSpace,
    twins: Twins | None,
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
        row=Row(space.shown(row), free, (scores[0], scores[1]), brief),
        left=numbers[0] if value is None else value,
        right=numbers[1] if value is None else not value,
        predictions=(numbers[0], numbers[1]),
        confirmed=_confirmed(space, models, row, value, settings.tolerance),
    )
    kinds = {_kind_of_score(prediction.model) for prediction in models.values()}
    if None not in numbers and (value is None or len(kinds) > 1):
        is_regression = all(prediction.model.border is None for prediction in models.values())
        found = replace(found, scale="predict" if is_regression else "predict_proba")
    if twins is None:
        return found
    if not settings.by_position and (cause := label_cause(twins)):
        return replace(found, causes=(cause,))
    linked = value is None or settings.cut is not None or settings.probability is not None
    return replace(found, causes=causes(space, twins, row, linked))


def _kind_of_score(model: Model) -> tuple[object, ...]:
    return model.link, model.steepness, model.scale, len(model.base)


def _confirmed(
    space: FeatureSpace,
    models: dict[int, Prediction],
    row: Floats,
    value: bool | None,
    tolerance: float | None,
) -> bool | None:
    """None unless every model's library answers."""
    if value is None:
        mine, theirs = (library_number(space, index, models[index], row) for index in (0, 1))
        return None if mine is None or theirs is None else abs(mine - theirs) > (tolerance or 0)
    values: list[bool | None] = [value, not value]
    for index, prediction in models.items():
        values[index] = library_value(space, index, prediction, row)
    return None if not models or None in values else values[0] != values[1]
