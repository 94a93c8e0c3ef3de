"""What a feature space takes for granted, in words. A proof is about no other rows.

Of the rows that `up_to_rounding` leaves out, this says how much can happen there. Round such a row
to one that the proof covers. A model's score changes on the way only in trees with a threshold that
a value passes, and there by at most the spread of the leaves below that node. A value passes only
thresholds that round alike.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from satdnf.errors import listed, option, some
from satdnf.functions.predicates import word
from satdnf.tabular.models.floats import FLOAT32_LIMIT
from satdnf.tabular.models.forest import Floats, Forest, Indices
from satdnf.tabular.rows.domain import Domain, shortest
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.tabular.rows.rounding import CLOSE, StatedTests
from satdnf.tabular.rows.sides import ModelSide

# With 255 thresholds, that is where values are some 30 times as large as their range.
_COARSE = 1e-3  # the share of a feature's range that lies within one float32 step of a threshold


def assumptions(space: FeatureSpace) -> list[str]:
    domains, settings = space.domains, space.settings
    rows = "0/1 values" if space.values == "boolean" else f"finite {space.values} values"
    if any(domain.kind == "float64" and domain.high == FLOAT32_LIMIT for domain in domains):
        rows = "float64 values in float32's range"
    some_missing = any(domain.missing for domain in domains)
    facts = [f"on all rows of {rows}, {'some or none' if some_missing else 'none'} missing"]
    closed = {place for place, common in space.categories.items() if not common.takes_others}
    narrowed = {
        "whole numbers": [d for d in domains if d.kind == "whole"],
        "0 or 1": [d for d in domains if d.kind == "boolean" != space.values],
        "any text": [d for p, d in enumerate(domains) if d.kind == "text" and p not in closed],
        "only the known categories": [domains[place] for place in sorted(closed)],
        "the codes of the categories on one side": [domains[p] for p in sorted(space.by_code)],
        "no missing value": [
            domains[place] for place in space.refusing_missing if settings.missing
        ],
    }
    facts += [
        f"with {meaning} for {some([domain.name for domain in own])}"
        for meaning, own in narrowed.items()
        if own
    ]
    facts += dict.fromkeys(side.model.guess.assumption for side in space.models if side.model.guess)
    if any(domain.gaps for domain in domains):
        facts.append(
            f"not at values between a threshold and its rounded copy, such as {_in_a_gap(domains)}"
        )
    if settings.up_to_rounding:
        facts += difference_in_gaps(space)
    if settings.cut is not None:
        facts.append(f"with a cut of {settings.cut:.15g}: true means a prediction of at least that")
    if settings.probability is not None:
        facts.append(f"with true for a probability of at least {settings.probability:.15g}")
    return facts + ["by exact sums, which the libraries round"] * bool(space.models)


def _in_a_gap(domains: Sequence[Domain]) -> str:
    """The value with the fewest digits, since that is the likeliest to occur in data."""
    examples = [
        (_short_value(domain, start, end), domain.name)
        for domain in domains
        for start, end in domain.gaps[:: len(domain.gaps) // 100 + 1]  # a hundred are enough
    ]
    value, name = min(examples, key=lambda example: len(example[0]))
    return f"{word(name)} = {value}"


def _short_value(domain: Domain, start: float, end: float) -> str:
    value = shortest(math.nextafter(start, math.inf), end) if domain.kind == "float64" else end
    return str(np.float32(value) if domain.kind == "float32" else value).removesuffix(".0")


def difference_in_gaps(space: FeatureSpace) -> list[str]:
    """The assumption that says how far apart the sides can be on rows that rounding leaves out."""
    sides = [side for side in space.models if not side.is_condition]
    with np.errstate(over="ignore"):
        if not (most := sum(_greatest_change(space, side) for side in sides)):
            return []
    are_predictions = all(side.model.score_scale == "the prediction" for side in sides)
    numbers = "predictions" if are_predictions else "scores"
    bound = float(f"{most * 1.05:.1e}")  # two digits, and never less
    return [f"at values that are left out, the {numbers} can be up to {bound:g} farther apart"]


def _greatest_change(space: FeatureSpace, side: ModelSide) -> float:
    """The most that a score, or the difference of two, changes when a row is rounded."""
    forest, passed = side.model.forest, list(_passed_thresholds(space, side))
    if not passed:
        return 0.0
    spreads = _spreads(forest)
    by_features = sum(np.bincount(groups, spreads[nodes], 1).max() for nodes, groups in passed)
    return float(min(by_features, spreads[forest.roots].sum())) / side.model.divisor


def _drops_float64(space: FeatureSpace) -> bool:
    return space.values == "float32" and space.settings.values is None


def _passed_thresholds(space: FeatureSpace, side: ModelSide) -> Iterator[tuple[Indices, Indices]]:
    """By feature: the nodes that rounding can take a value across, and the number of their group.

    One value passes only nodes of one group.
    """
    forest = side.model.forest
    for place, nodes in side.comparisons.items():
        domain = space.domains[place]
        to_float32 = _drops_float64(space) and (domain.kind == "float32" or domain.within_float32)
        if to_float32 and side.is_retyped and StatedTests.at(side, domain, nodes).is_scaled.any():
            yield _near_each_other(forest, nodes)
        elif domain.gaps or (to_float32 and not side.model.rounds_rows):
            full = replace(domain, gaps=())
            if to_float32:
                full = Domain.of(full.name, "float64" if full.is_float else "whole", False)
            last = side.limits(full, forest.threshold[nodes])
            ends = np.array([last, full.after(last)])
            if to_float32:
                ends = ends.astype(np.float32).astype(np.float64)
            lower, upper = map(domain.floor, ends)
            if (is_passed := (lower == upper) & (domain.low <= last) & (last < domain.high)).any():
                yield nodes[is_passed], np.unique(lower[is_passed], return_inverse=True)[1]


def _near_each_other(forest: Forest, nodes: Indices) -> tuple[Indices, Indices]:
    """A scaler moves every threshold a little if it computes in float32, and not in float64."""
    nodes = nodes[np.isfinite(forest.threshold[nodes])]
    nodes = nodes[np.argsort(forest.threshold[nodes])]
    cuts, offset = forest.threshold[nodes], np.abs(forest.offset[nodes] / forest.gain[nodes])
    error = CLOSE * (np.abs(cuts) + 2 * offset.max(initial=0))
    return nodes, np.cumsum(np.diff(cuts, prepend=cuts[:1]) > 2 * error)


def _spreads(forest: Forest) -> Floats:
    """For each node, how far apart the leaves below it are. A margin has two scores."""
    levels, nodes = [], forest.roots
    while len(nodes):
        levels.append(nodes[~forest.is_leaf[nodes]])
        nodes = forest.children(nodes)
    low, high = forest.values.copy(), forest.values.copy()
    for inner in reversed(levels):
        low[inner] = np.minimum(low[forest.yes[inner]], low[forest.no[inner]])
        high[inner] = np.maximum(high[forest.yes[inner]], high[forest.no[inner]])
    return np.asarray(np.sort(high - low)[:, -2:].sum(axis=1))


def coarse_features(space: FeatureSpace) -> str | None:
    """A warning, if one side rounds to float32 a feature that the other cuts more finely."""
    sides, coarse = [side for side in space.models if not side.is_condition], set()
    if not any(side.model.rounds_rows for side in sides):
        return None
    for side in sides:
        # A pipeline's scaler works on the float64 values, though its trees round what they get.
        forest, is_finer = side.model.forest, side.is_retyped or not side.model.rounds_rows
        for place, nodes in side.comparisons.items() if is_finer else ():
            cuts = np.unique(forest.threshold[nodes[~np.isnan(forest.written[nodes])]])
            cuts = cuts[np.abs(cuts) < FLOAT32_LIMIT]
            steps = np.spacing(np.abs(cuts).astype(np.float32)).astype(np.float64)
            is_dense = len(cuts) > 1 and steps.sum() > _COARSE * np.ptp(cuts)
            if is_dense or (len(cuts) == 1 and steps[0] > 1):
                coarse.add(place)
    if not coarse or space.settings.values == "float32":
        return None
    names = listed([space.domains[place].name for place in sorted(coarse)])
    return (
        f"float32 is too coarse for {names}: one side rounds values across thresholds of the other,"
        f" and the proof leaves such values out; try your own with {option('rows')}"
    )
