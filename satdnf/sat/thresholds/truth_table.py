"""A threshold function of few variables, tabulated whole: exact, however its weights cancel."""

import numpy as np

from satdnf import clock
from satdnf.functions import CountingFeature, Threshold
from satdnf.functions.point import consistent
from satdnf.sat.gates import Gates

_MOST_VARIABLES = 18


def tabulated(gates: Gates, function: Threshold) -> int | None:
    """The function as one gate, or None if too many variables occur in it."""
    used = sorted(function.support())
    if len(used) > _MOST_VARIABLES:
        return None
    axes = {variable: axis for axis, variable in enumerate(used)}
    # The last axis keeps a part with all variables fixed an array.
    sums = np.zeros((2,) * len(used) + (1,), object)
    coordinates = np.indices(sums.shape, sparse=True)
    for feature in function.features:
        clock.check()
        if not consistent(feature.literals):
            continue
        place: list[int | slice] = [slice(None)] * len(used)
        for x in feature.literals:
            place[axes[abs(x)]] = int(x > 0)
        if isinstance(feature, CountingFeature):
            counts = np.zeros(sums.shape, np.intp)
            for x in feature.counted:
                counts += coordinates[axes[abs(x)]] == (x > 0)
            sums[tuple(place)] += np.array(feature.weights, object)[counts[tuple(place)]]
        else:
            sums[tuple(place)] += np.array([feature.weight], object)
    true = sums >= np.array([function.threshold], object)
    return gates.table(gates.literals(tuple(used)), true.tobytes())
