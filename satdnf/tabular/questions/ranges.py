"""The least and the greatest score of a model, or difference of two models' scores."""

import math
from collections.abc import Callable
from fractions import Fraction

from satdnf import clock
from satdnf.answers import Extreme, ScoreRange
from satdnf.errors import InputError, warn
from satdnf.tabular.ensemble.alignment import difference
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.ensemble.trees import ExactTrees, Total
from satdnf.tabular.questions.maximising import Maximiser
from satdnf.work import in_turns


def extremes(
    ensemble: Ensemble, seconds: float, report: Callable[[Extreme, Extreme], None] | None = None
) -> ScoreRange:
    """Of the first model's scores, less those of the second if there is one. Raises InputError.

    Now and then, `report` is told the least and the greatest as they stand.
    """
    point, stopped = ensemble.some_point(), None
    with clock.time_limit(seconds):
        with clock.time_limit(seconds / 2):
            sums = _scores(ensemble)
        scores = {name: total for name, (_, total) in sums.items()}
        searches: tuple[dict[str | None, Maximiser], ...] = {}, {}
        for name, (trees, total) in sums.items():
            for way, signed in zip(searches, (total.negated(), total)):
                way[name] = Maximiser(trees, signed, ensemble.conditions, point)

        def ends() -> list[tuple[Extreme, bool]]:
            return [_extreme(ensemble, scores, way, sign) for way, sign in zip(searches, (-1, 1))]

        tick = clock.now_and_then(lambda: report(*(end for end, _ in ends())) if report else None)
        try:
            for _ in in_turns([search.steps() for way in searches for search in way.values()]):
                tick()
        except clock.STOPS as stop:
            stopped = clock.reason(stop)
    least, greatest = ends()
    exact = least[1] and greatest[1]
    stopped = None if exact else stopped or clock.TIMED_OUT
    return ScoreRange(
        least[0], greatest[0], exact, stopped, (*ensemble.assumptions, *_scales(ensemble))
    )


def _scales(ensemble: Ensemble) -> list[str]:
    """A regressor's score is easily taken for its prediction."""
    models = (side.model for side in ensemble.space.models if not side.is_condition)
    links = (model.link for model in models if model.border is None and model.link != "identity")
    return [f"of the score, to which `predict` applies {link}" for link in dict.fromkeys(links)]


def _scores(ensemble: Ensemble) -> dict[str | None, tuple[ExactTrees, Total]]:
    """A score is its claim's sum less its bound."""
    scores = ensemble.totals_of_scores()
    if sum(not side.is_condition for side in ensemble.space.sides) == 1:
        return {name: (ensemble.trees, total) for name, total in scores.items()}
    others = ensemble.totals_of_scores(1)
    first, second = (ensemble.prediction(side).model.score_scale for side in (0, 1))
    if first != second:
        warn(f"the scores are on different scales: {first}, and {second}")
    if scores.keys() != others.keys():
        raise InputError("the models do not have the same classes")
    return {name: difference(ensemble.trees, own, others[name]) for name, own in scores.items()}


def _extreme(
    ensemble: Ensemble,
    scores: dict[str | None, Total],
    searches: dict[str | None, Maximiser],
    sign: int,
) -> tuple[Extreme, bool]:
    """The greatest of the scores times `sign`, and whether it is exact."""

    def score(name: str | None, value: Fraction) -> Fraction:
        return (value - sign * scores[name].bound) / ensemble.unit

    upper = max(score(name, search.upper) for name, search in searches.items())
    name = max(searches, key=lambda name: score(name, searches[name].best))
    best = score(name, searches[name].best)
    bound = float(upper) if upper == best else math.nextafter(float(upper), math.inf)
    (values,) = ensemble.space.shown(ensemble.cells.plain_row(searches[name].point)[None])
    return Extreme(sign * bound + 0.0, float(sign * best), values, name), upper == best
