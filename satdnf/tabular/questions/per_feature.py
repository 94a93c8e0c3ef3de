"""Options that name features, or give each a number: radii and prices."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from satdnf.errors import InputError, listed, option, some, warn
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.models.forest import Floats
from satdnf.tabular.questions.costs import Prices


def places_of(ensemble: Ensemble, keyword: str, names: Iterable[str]) -> list[int]:
    """The place of each named feature, which may also be given by its number from 0."""
    places = {str(place): place for place in range(len(ensemble.names))}
    places |= {name: place for place, name in enumerate(ensemble.names)}
    # LightGBM saves a blank in a name as an underscore.
    found = {name: places.get(name, places.get(name.replace(" ", "_"))) for name in names}
    if unknown := [name for name, place in found.items() if place is None]:
        cause = f"the model has no feature {listed(unknown)}; it has {listed(ensemble.names)}"
        raise InputError(f"{option(keyword)}: {cause}")
    return [place for place in found.values() if place is not None]


def radii_of(ensemble: Ensemble, radius: object) -> Floats:
    """How far each feature may move. Raises InputError.

    That is without limit for a category that is named with a radius above 0, and else not at all.
    """
    numbers, by_name = _numbers(ensemble, "radius", radius)
    radii = np.zeros(len(ensemble.names))
    radii[list(numbers)] = list(numbers.values())
    for place in ensemble.categorical:
        radii[place] = np.inf if by_name and radii[place] else 0
    return radii


class AllowedChanges(NamedTuple):
    """The arguments of `counterfactual` that say what may change, and at what price."""

    costs: object
    only_up: tuple[str, ...]
    only_down: tuple[str, ...]


def prices_of(ensemble: Ensemble, changes: AllowedChanges) -> Prices:
    """The features that may change, their prices and their directions. Raises InputError."""
    prices, _ = _numbers(ensemble, "costs", changes.costs)
    if not prices:
        raise InputError(f"{option('costs')}: name the features that may change, with their prices")
    if np.inf in prices.values():
        raise InputError(f"{option('costs')}: a price is finite; leave out a feature to fix it")
    ways = []
    for keyword, names in ("only_up", changes.only_up), ("only_down", changes.only_down):
        places = places_of(ensemble, keyword, names)
        if unordered := [ensemble.names[p] for p in places if p in ensemble.categorical]:
            cause = f"{unordered[0]!r} holds categories, which have no order"
            raise InputError(f"{option(keyword)}: {cause}")
        if fixed := [ensemble.names[place] for place in places if place not in prices]:
            warn(f"{option(keyword)} has no effect on {some(fixed)}: without a price, it is fixed")
        ways.append(frozenset(places) & frozenset(prices))
    if both := ways[0] & ways[1]:
        options = f"{option('only_up')} and {option('only_down')}"
        raise InputError(f"{ensemble.names[min(both)]!r} is in both {options}")
    return Prices(dict(sorted(prices.items())), *ways)


def _numbers(ensemble: Ensemble, keyword: str, given: Any) -> tuple[dict[int, float], bool]:
    """From a number, one for each feature, a dict by name, or text like `income=5,debt=1`.

    Returns them by the features' places, and whether they were given by name.
    """
    repeated = f"{option(keyword)}: name each feature once, as in income=5,debt=1"
    if isinstance(given, str) and "=" in given:
        parts = [part.rpartition("=") for part in given.split(",") if part.strip()]
        given = {name.strip(): number for name, _, number in parts}
        if "" in given or len(given) < len(parts):
            raise InputError(repeated)
    places = list(range(len(ensemble.names)))
    if by_name := hasattr(given, "items"):  # a dict or a Series
        places = places_of(ensemble, keyword, [str(name) for name, _ in given.items()])
        given = [number for _, number in given.items()]
        if len(set(places)) < len(given):
            raise InputError(repeated)
    try:
        numbers = np.asarray(given, np.float64)
    except (TypeError, ValueError, OverflowError):
        forms = "a number, or a number for each feature as in income=5,debt=1"
        raise InputError(f"{option(keyword)}: expected {forms}, not {given!r:.60}") from None
    if numbers.shape not in ((), (len(places),)):
        raise InputError(f"{option(keyword)}: {numbers.size} numbers for {len(places)} features")
    if not (numbers >= 0).all():
        raise InputError(f"{option(keyword)}: a number is zero or more, not {numbers.min():g}")
    return dict(zip(places, np.broadcast_to(numbers, len(places)).tolist())), by_name
