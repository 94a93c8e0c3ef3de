"""How far each feature may move, from the ways in which users say so."""

from typing import Any

import numpy as np

from satdnf.compare.names import some
from satdnf.errors import InputError, option, warn
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.models.forest import Floats
from satdnf.tabular.questions.preparing import places_of


def radii_of(ensemble: Ensemble, radius: Any) -> Floats:
    """From a number, one for each feature, a dict by name, or text like `income=5,debt=1`.

    A category's radius is 0. Raises InputError.
    """
    radii, fixed = np.zeros(len(ensemble.names)), sorted(ensemble.categorical)
    if isinstance(radius, str) and "=" in radius:
        parts = [part.rpartition("=") for part in radius.split(",") if part.strip()]
        radius = {name.strip(): number for name, _, number in parts}
        if "" in radius or len(radius) < len(parts):
            raise InputError(f"{option('radius')}: name each feature once, as in income=5,debt=1")
    if hasattr(radius, "items"):  # a dict or a Series
        by_name = {str(name): number for name, number in radius.items()}
        radii[places_of(ensemble, "radius", by_name)] = _numbers(
            list(by_name.values()), len(by_name)
        )
        if named := [ensemble.names[place] for place in fixed if radii[place]]:
            warn(f"{option('radius')}: categories stay fixed, so it has no effect on {some(named)}")
    else:
        radii[:] = _numbers(radius, len(radii))
    radii[fixed] = 0
    return radii


def _numbers(radius: Any, count: int) -> Floats:
    try:
        numbers = np.asarray(radius, np.float64)
    except (TypeError, ValueError, OverflowError):
        forms = "a number, or a number for each feature as in income=5,debt=1"
        raise InputError(f"{option('radius')}: expected {forms}, not {radius!r:.60}") from None
    if numbers.shape not in ((), (count,)):
        raise InputError(f"{option('radius')}: {numbers.size} numbers for {count} features")
    if not (numbers >= 0).all():
        raise InputError(f"{option('radius')}: a radius is zero or more, not {numbers.min():g}")
    return numbers
