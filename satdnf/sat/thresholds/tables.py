"""An expanded polynomial as a sum of small tables.

The monomials of such a polynomial cancel heavily, so rounding their weights says nothing about
the sum. Grouped under a widest monomial and tabulated, they show their real values.

Tables hold 64-bit integers, rounded up. Moving a function of shared inputs from one table to
another keeps the sum at every point, so the sum of the tables' maxima is always a true upper
bound. Moves that even the tables out (max-sum diffusion) make it a tight one.
"""

import copy
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.functions import CountingFeature, Term, Threshold
from satdnf.functions.point import consistent
from satdnf.sat.gates import Gates

Values = NDArray[np.int64]
Entries = NDArray[np.bool_]

_PRECISION = 44  # bits for the sum of all weights; the rest of a word is headroom
_NEVER = -(1 << 47)  # far below any sum
_FLOOR = -(1 << 50)  # the least that a move leaves in an entry
_MOST_INPUTS = 16  # of one table
_MOST_VARIABLES = 18  # of a function that is one whole table
_DENSE = 30  # monomials within the widest one, from which on tables are tried first
_LEVELLING_ROUNDS = 12  # of moves that even out the means, before any case
_LINK_WORK, _ENTRIES_PER_WORK = 10, 100  # of a move, as profiled on tables of 8 to 16 inputs


class Group(NamedTuple):
    """`values` has one axis per input. An input is a variable, or literals that only occur
    together, as a stem's do. Bounds treat inputs as independent, which only adds points."""

    inputs: list[Term]
    values: NDArray[np.object_]


def dense(monomials: Mapping[Term, int]) -> bool:
    """Whether the widest monomial has many others within its variables."""
    if len(monomials) < _DENSE:
        return False
    span = {sign * x for x in max(monomials, key=len) for sign in (1, -1)}
    return sum(map(span.issuperset, monomials)) >= _DENSE


def grouped(monomials: Mapping[Term, int]) -> list[Group] | None:
    """Exact tables that sum to the polynomial, or None if its monomials do not nest."""
    if len(monomials) < 24:
        return None
    left = {term: frozenset(map(abs, term)) for term in sorted(monomials, key=len, reverse=True)}
    everything = dict(left)
    found: list[tuple[list[Term], list[Term]]] = []
    while left:
        clock.check()
        if len(found) > 3 + (len(monomials) - len(left)) // 5:
            return None
        widest, span = next(iter(left.items()))
        inside = [term for term, variables in everything.items() if variables <= span]
        members = [term for term in inside if term in left]
        inputs = _inputs(members)
        if len(span) <= _MOST_INPUTS and 1 << len(span) <= 2 * len(inside):
            inputs = [(variable,) for variable in sorted(span)]
        elif len(inputs) > _MOST_INPUTS or 1 << len(inputs) > 16 * len(members):
            inputs, members = [widest], [widest]
        for term in members:
            del left[term]
        found.append((inputs, members))
    return [_group(inputs, {t: monomials[t] for t in members}) for inputs, members in found]


def _inputs(members: list[Term]) -> list[Term]:
    places: defaultdict[int, list[int]] = defaultdict(list)
    for index, term in enumerate(members):
        for literal in term:
            places[literal].append(index)
    together: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
    for literal, indices in places.items():
        together[tuple(indices)].append(literal)
    return sorted({tuple(sorted(s)) if len(s) > 1 else (abs(s[0]),) for s in together.values()})


def _group(inputs: list[Term], monomials: Mapping[Term, int]) -> Group:
    wanted = {-term[0]: (axis, 0) for axis, term in enumerate(inputs) if len(term) == 1}
    wanted |= {literal: (axis, 1) for axis, term in enumerate(inputs) for literal in term}
    values = np.zeros((2,) * len(inputs), object)
    for term, weight in monomials.items():
        clock.check()
        place: list[int | slice] = [slice(None)] * len(inputs)
        for literal in term:
            axis, value = wanted[literal]
            place[axis] = value
        values[tuple(place)] += weight
    return Group(inputs, values)


class TableSum:
    """Where the polynomial reaches its threshold, `values` sum to `bound` or more.

    Each table is centred on its median. `work` is what the moves have taken since it was last set.
    """

    def __init__(self, groups: list[Group], threshold: int) -> None:
        self.inputs = [group.inputs for group in groups]
        scale = abs(threshold) + sum(abs(group.values).max() for group in groups)
        shift = scale.bit_length() - _PRECISION

        def rounded(value: Any) -> Any:
            return -(-value >> shift) if shift > 0 else value << -shift

        self.values: list[Values] = [rounded(group.values).astype(np.int64) for group in groups]
        self.bound: int = rounded(threshold)
        # Where the threshold is missed: rounding has added less than 1 to each table.
        self._ceiling: int = rounded(threshold - 1) + len(groups) - 1
        self._links, self.work = list(self._shared()), 0
        for _ in range(_LEVELLING_ROUNDS):
            self._diffuse(self.values, by_mean=True)
        for values in self.values:
            median = int(np.sort(values, None)[values.size // 2])
            values -= median
            self.bound -= median
            self._ceiling -= median

    def negated(self) -> "TableSum":
        """The tables that reach their bound where the polynomial misses its threshold."""
        twin = copy.copy(self)
        twin.values = [-values for values in self.values]
        twin.bound, twin._ceiling = -self._ceiling, -self.bound
        return twin

    def _shared(self) -> Iterable[tuple[int, int, tuple[int, ...], tuple[int, ...]]]:
        """Each two tables with common inputs, and the axes of each that the other lacks."""
        users = defaultdict(list)
        for index, inputs in enumerate(self.inputs):
            for term in inputs:
                users[term].append(index)
        for i, j in sorted({pair for found in users.values() for pair in combinations(found, 2)}):
            mine, theirs = self.inputs[i], self.inputs[j]
            own = tuple(axis for axis, term in enumerate(mine) if term not in theirs)
            yield i, j, own, tuple(axis for axis, term in enumerate(theirs) if term not in mine)

    def _diffuse(self, tables: list[Values], by_mean: bool = False) -> None:
        """Make each linked pair agree on its maxima, or its means, over the common inputs."""
        summarise = np.add.reduce if by_mean else np.maximum.reduce
        for i, j, own_i, own_j in self._links:
            clock.check()
            self.work += _LINK_WORK + (tables[i].size + tables[j].size) // _ENTRIES_PER_WORK
            first = summarise(tables[i], own_i, keepdims=True)
            second = summarise(tables[j], own_j, keepdims=True)
            if by_mean:
                first, second = first >> len(own_i), second >> len(own_j)
            # Inputs are sorted, so the common ones stand in the same order in both tables.
            moved = (first.ravel() - second.ravel()) >> 1
            tables[i] -= moved.reshape(first.shape)
            tables[j] += moved.reshape(second.shape)
            if not by_mean:  # raising a value is safe, and rules out overflow
                np.maximum(tables[i], _FLOOR, out=tables[i])
                np.maximum(tables[j], _FLOOR, out=tables[j])

    def losses(self, allowed: Mapping[int, Entries]) -> tuple[list[Values], int]:
        """How far each entry is below its table's best, and how much may be lost in all.

        Ensures: at a point that reaches the bound and keeps to the allowed entries, the losses sum
        to at most that much. If it is negative, there is no such point.
        """
        tables = [values.copy() for values in self.values]
        for index, entries in allowed.items():
            tables[index][~entries] = _NEVER
        gaps: list[int] = []
        while (gap := sum(int(values.max()) for values in tables) - self.bound) >= 0:
            if len(gaps) >= 200 or (len(gaps) >= 6 and 20 * gap >= 19 * gaps[-6]):
                break
            gaps.append(gap)
            self._diffuse(tables)
        return [values.max() - values for values in tables], gap


def tabulated(gates: Gates, function: Threshold) -> int | None:
    """The whole function as one gate, which is exact however its weights cancel.

    None if too many variables occur in it.
    """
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
