"""A region's membership at thousands of points at once.

The points are *lanes*: bit i of the integer `columns[v]` is the value of variable v at point i. So
each literal or gate costs one operation on a long integer.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.counting.region import PointRegion, sides_of
from satdnf.functions import CNF, Circuit, Constraints, Feature, Function, Threshold
from satdnf.functions.circuit import simulate
from satdnf.functions.point import pack, positions, unpack
from satdnf.functions.terms import terms_of

Flags = NDArray[np.bool_]
"""Points as rows, with variable v in column v - 1."""

_MOST_LANES = 1 << 16  # wider integers fall out of the processor's cache
_MOST_BITS = 1 << 29  # in the values of all variables and gates together: 64 MB
_FEWEST_LANES = 64
_MOST_CALL_WORK = 100_000
# Costs in operations on integers, from timings at 65,536 lanes.
_SUMMAND_COST = 30
_POINT_COST = 500_000  # of a function that must be asked point by point


class Evaluator:
    """`most_lanes` is a power of two: how many points one call should take."""

    def __init__(self, region: PointRegion) -> None:
        self._region = region
        self._clauses = CNF.unchecked(region.variables, region.clauses)
        self._operations = region.variables + sum(map(_cost, [self._clauses, *region.sides]))
        gates = sum(len(side.cone) for side in region.sides if isinstance(side, Circuit))
        self.most_lanes = _MOST_LANES
        while self.most_lanes > _FEWEST_LANES and (
            self.most_lanes * (region.variables + gates) > _MOST_BITS
            or self.work(self.most_lanes) - self.work(0) > _MOST_CALL_WORK
        ):
            self.most_lanes //= 2

    def work(self, lanes: int) -> int:
        per_call = min(self._operations, _POINT_COST) // 6
        return 10 + per_call + self._operations * lanes // 12_000

    def __call__(self, columns: Sequence[int], lanes: int) -> int:
        """The mask of the lanes that lie in the region. `columns[0]` is 0."""
        inside = _values(self._clauses, columns, lanes)
        for factor in self._region.factors:
            value = 0
            for side in sides_of(factor) if inside else ():
                value ^= _values(side, columns, lanes)
            inside &= value
        return inside


def _cost(function: Function) -> int:
    if (rows := function.clauses if isinstance(function, CNF) else terms_of(function)) is not None:
        return sum(map(len, rows))
    match function:
        case Circuit():
            return len(function.cone)
        case Constraints():
            return sum(map(_cost, function.parts))
        case Threshold():
            return sum(
                len(f.literals) + _SUMMAND_COST * (1 if isinstance(f, Feature) else len(f.weights))
                for f in function.features
            )
    return _POINT_COST


def _values(function: Function, columns: Sequence[int], lanes: int) -> int:
    value = every = (1 << lanes) - 1
    if (terms := terms_of(function)) is not None:
        value = 0
        for term in terms:
            value |= holding(term, columns, every)
    elif isinstance(function, CNF):
        for clause in function.clauses:
            value ^= holding([-x for x in clause], columns, value)
    elif isinstance(function, Constraints):
        for part in function.parts:
            value &= _values(part, columns, lanes)
    elif isinstance(function, Threshold):
        value = _threshold(function, columns, lanes)
    elif isinstance(function, Circuit):
        nodes = dict(enumerate(columns))
        simulate(function.cone, nodes, every)
        value = nodes[function.output >> 1] ^ every * (function.output & 1)
    else:
        value = _one_by_one(function, columns, lanes, every)
    return value


def _threshold(function: Threshold, columns: Sequence[int], lanes: int) -> int:
    """Adds up the weights' leading bits. Where the others could matter, the function is asked."""
    features, every = function.features, (1 << lanes) - 1
    reach = sum(
        abs(f.weight) if isinstance(f, Feature) else max(map(abs, f.weights)) for f in features
    )
    shift = max(0, reach.bit_length() - 61)
    totals = np.zeros(lanes, np.int64)
    for feature in features:
        if not (holds := holding(feature.literals, columns, every)):
            continue
        if isinstance(feature, Feature):
            totals += unpack(holds, lanes) * np.int64(feature.weight >> shift)
            continue
        counts = np.zeros(lanes, np.int32)
        for literal in feature.counted:
            counts += unpack(holding((literal,), columns, every), lanes)
        weights = np.array([weight >> shift for weight in feature.weights], np.int64)
        totals += unpack(holds, lanes) * weights[counts]
    needed = -(-function.threshold >> shift)
    sure = pack(totals >= needed)
    # Each weight was rounded down by less than 1.
    doubtful = pack(totals >= needed - len(features) - 1) ^ sure if shift else 0
    return sure | _one_by_one(function, columns, lanes, doubtful)


def _one_by_one(function: Function, columns: Sequence[int], lanes: int, among: int) -> int:
    if not among:
        return 0
    value, chosen = 0, positions(among)
    for lane, flags in zip(chosen, points_at(columns, lanes, chosen)):
        clock.check()
        value |= function.at(pack(flags)) << lane
    return value


def holding(term: Sequence[int], columns: Sequence[int], among: int) -> int:
    """Those of the lanes `among` where a term is true."""
    for x in term:
        if not among:
            break
        among = among & columns[x] if x > 0 else among ^ among & columns[-x]
    return among


def points_at(columns: Sequence[int], lanes: int, chosen: Sequence[int]) -> Flags:
    """The points in the chosen lanes."""
    indices = np.array(chosen, np.intp)
    raw = _bytes_of(columns[1:], lanes)[:, indices >> 3]
    return (raw >> (indices & 7).astype(np.uint8) & 1).T.astype(bool)


def flags_of(points: Sequence[int], variables: int) -> Flags:
    """Packed points, unpacked."""
    return np.unpackbits(_bytes_of(points, variables), 1, variables, "little").view(np.bool_)


def _bytes_of(rows: Sequence[int], width: int) -> NDArray[np.uint8]:
    size = (width + 7) // 8
    raw = np.frombuffer(b"".join([row.to_bytes(size, "little") for row in rows]), np.uint8)
    return raw.reshape(len(rows), size)
