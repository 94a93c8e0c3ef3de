"""What a feature space takes for granted, in words. A proof is about no other rows."""

import math
from collections.abc import Sequence

import numpy as np

from satdnf.errors import some
from satdnf.functions.spelling import word
from satdnf.tabular.models.floats import FLOAT32_LIMIT
from satdnf.tabular.rows.domain import Domain, shortest
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.tabular.rows.left_out import difference_in_gaps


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
