"""A region's membership at thousands of points at once.

The points are *lanes*: bit i of the integer `columns[v]` is the value of variable v at point i. So
each literal or gate costs one operation on a long integer.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.counting.region import PointRegion, sides_of
from satdnf.functions import CNF, DNF, Circuit, Function, Term
from satdnf.functions.builder import Builder
from satdnf.functions.point import transposed
from satdnf.functions.terms import terms_of
from satdnf.oracle.wiring import gate_count, wired

Flags = NDArray[np.bool_]
"""Points as rows, with variable v in column v - 1."""

_MOST_LANES = 1 << 16  # wider integers fall out of the processor's cache
_MOST_BITS = 1 << 29  # in the values of all variables and gates together: 64 MB
_MOST_GATES = 300_000  # of a threshold function; a larger one is evaluated point by point
_FEWEST_LANES = 128
_POINT_WORK = 20  # of one evaluation; wiring takes 2 for each gate


class Evaluator:
    """`most_lanes` is a power of two: how many points one call should take."""

    def __init__(self, region: PointRegion) -> None:
        self._clauses = CNF.unchecked(region.variables, region.clauses)
        self._factors = [list(map(_prepared, sides_of(factor))) for factor in region.factors]
        sides = [self._clauses, *(side for sides in self._factors for side in sides)]
        fast = [side for side in sides if isinstance(side, DNF | CNF | Circuit)]
        self._operations = region.variables + sum(gate_count(side) or 0 for side in fast)
        self._slow_sides = len(sides) - len(fast)
        stored = 1 + region.variables + sum(len(s.cone) for s in fast if isinstance(s, Circuit))
        fitting = 0 if self._slow_sides else min(_MOST_LANES, _MOST_BITS // stored)
        self.most_lanes = 1 << max(fitting, _FEWEST_LANES).bit_length() - 1

    def work(self, lanes: int) -> int:
        operations = self._operations * (2_000 + lanes) // 12_000
        return 10 + operations + self._slow_sides * lanes * _POINT_WORK

    def __call__(self, columns: Sequence[int], lanes: int) -> int:
        """The mask of the lanes that lie in the region. `columns[0]` is 0."""
        inside = _values(self._clauses, columns, lanes)
        for sides in self._factors:
            value = 0
            for side in sides if inside else ():
                value ^= _values(side, columns, lanes)
            inside &= value
        return inside


def _prepared(function: Function) -> Function:
    if (terms := terms_of(function)) is not None:
        return DNF.unchecked(function.variables, terms)
    if isinstance(function, CNF | Circuit):
        return function
    gates, points = gate_count(function), 1 << function.variables
    if gates is None or gates > min(_MOST_GATES, points * _POINT_WORK // 2):
        return function
    graph = Builder(function.variables)
    return graph.circuit(wired(graph, function))


def _values(function: Function, columns: Sequence[int], lanes: int) -> int:
    every = (1 << lanes) - 1
    value = 0
    if isinstance(function, DNF):
        for term in function.terms:
            value |= holding(term, columns, every)
    elif isinstance(function, CNF):
        value = every
        for clause in function.clauses:
            value ^= holding([-x for x in clause], columns, value)
    elif isinstance(function, Circuit):
        nodes = dict(enumerate(columns))
        for node, a, b in function.cone:
            left, right = nodes[a >> 1], nodes[b >> 1]
            nodes[node] = (left ^ every if a & 1 else left) & (right ^ every if b & 1 else right)
        value = nodes[function.output >> 1] ^ every * (function.output & 1)
    else:
        for lane, bits in enumerate(transposed(columns[1:], lanes)):
            clock.check()
            value |= function.at(bits) << lane
    return value


def holding(term: Term | list[int], columns: Sequence[int], among: int) -> int:
    """Those of the lanes `among` where a term is true."""
    for x in term:
        if not among:
            break
        among = among & columns[x] if x > 0 else among ^ among & columns[-x]
    return among


def flags_of(rows: Sequence[int], width: int) -> Flags:
    """Packed rows of `width` bits, unpacked."""
    return np.unpackbits(bytes_of(rows, width), 1, width, "little").view(np.bool_)


def bytes_of(rows: Sequence[int], width: int) -> NDArray[np.uint8]:
    size = (width + 7) // 8
    raw = np.frombuffer(b"".join([row.to_bytes(size, "little") for row in rows]), np.uint8)
    return raw.reshape(len(rows), size)
