"""The least and the greatest score of a model, or difference of two models' scores."""

import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain

import numpy as np

from satdnf import clock
from satdnf.errors import InputError
from satdnf.questions.climbing import Climb
from satdnf.questions.nodes import LEAF, Total
from satdnf.questions.subject import Subject
from satdnf.questions.wording import assignments
from satdnf.verdicts import Value
from satdnf.work import finished, in_turns


@dataclass(frozen=True)
class Extreme:
    """No row passes `bound`, and the row `assignment` has the score `reached`.

    With several classes, that is the score of the class `output`.
    """

    bound: float
    reached: float
    assignment: dict[str, Value] = field(repr=False)
    output: str | None = field(default=None, repr=False)


@dataclass(frozen=True)
class ScoreRange:
    """If it is `exact`, both bounds are reached. Otherwise `stopped` says why the search ended."""

    least: Extreme
    greatest: Extreme
    exact: bool
    stopped: str | None = field(default=None, repr=False)
    assumptions: tuple[str, ...] = field(default=(), compare=False, repr=False)


def extremes(subject: Subject, seconds: float) -> ScoreRange:
    """Of the first model's scores, less those of the second if there is one. Raises InputError."""
    scores, point = _scores(subject), subject.some_point()
    climbs = [
        {
            name: Climb(subject.trees, total, subject.conditions, point)
            for name, total in way.items()
        }
        for way in ({name: total.negated() for name, total in scores.items()}, scores)
    ]
    stopped = None
    try:
        with suppress(clock.OutOfTime), clock.time_limit(seconds):
            finished(in_turns([climb.steps() for way in climbs for climb in way.values()]))
    except KeyboardInterrupt:
        stopped = clock.INTERRUPTED
    least, greatest = (_extreme(subject, scores, way, sign) for way, sign in zip(climbs, (-1, 1)))
    exact = least[1] and greatest[1]
    stopped = None if exact else stopped or clock.TIMED_OUT
    return ScoreRange(least[0], greatest[0], exact, stopped, subject.assumptions)


def _scores(subject: Subject) -> dict[str | None, Total]:
    """A score is its claim's sum less its bound."""
    scores = subject.totals_of_scores()
    if sum(not side.is_condition for side in subject.layout.sides) == 1:
        return scores
    others = subject.totals_of_scores(1)
    if scores.keys() != others.keys():
        raise InputError("the models do not have the same classes")
    return {
        name: _cancelled(subject, own.less(others[name]))._replace(
            bound=own.bound - others[name].bound
        )
        for name, own in scores.items()
    }


def _cancelled(subject: Subject, total: Total) -> Total:
    """The same sum, without the trees that are both added and taken away."""
    nodes, starts = subject.trees.nodes, np.sort(subject.trees.roots)
    ends = np.append(starts, len(nodes.tests))[np.searchsorted(starts, total.roots, "right")]
    unmatched: dict[tuple[bytes, int, int], list[int]] = defaultdict(list)
    for tree, (root, end) in enumerate(zip(total.roots.tolist(), ends.tolist())):
        tests, yes, no, values, weights = (own[root:end] for own in nodes)
        children = np.where(tests == LEAF, 0, [yes - root, no - root])
        content = b"".join(own.tobytes() for own in (tests, children, values, weights))
        plus, minus = int(total.plus[tree]), int(total.minus[tree])
        if unmatched[content, minus, plus]:
            unmatched[content, minus, plus].pop()
        else:
            unmatched[content, plus, minus].append(tree)
    return total.of_trees(np.array(sorted(chain(*unmatched.values())), np.intp))


def _extreme(
    subject: Subject, scores: dict[str | None, Total], climbs: dict[str | None, Climb], sign: int
) -> tuple[Extreme, bool]:
    """The greatest of the scores times `sign`, and whether it is exact."""

    def score(name: str | None, value: Fraction) -> Fraction:
        return (value - sign * scores[name].bound) / subject.unit

    upper = max(score(name, climb.upper) for name, climb in climbs.items())
    name = max(climbs, key=lambda name: score(name, climbs[name].best))
    best = score(name, climbs[name].best)
    bound = float(upper) if upper == best else math.nextafter(float(upper), math.inf)
    (values,) = assignments(subject, subject.stretches.plain_row(climbs[name].point)[None])
    return Extreme(sign * bound + 0.0, float(sign * best), values, name), upper == best
