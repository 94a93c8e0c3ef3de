"""The diagram of a threshold function, from the intervals of bounds that mean the same.

For a linear sum this is the construction of Abío and others for pseudo-Boolean constraints: its
cost depends on the size of the diagram, not of the weights. For other sums the intervals are kept
per residue, which is what the variables above a level have left of the features that they touch.
"""

from bisect import bisect_right
from collections import Counter, defaultdict

from satdnf.functions import CountingFeature, Feature, Threshold
from satdnf.oracle.diagrams.store import Diagram, Full, NodeStore
from satdnf.work import Steps

_BOTTOM = 1 << 30  # the level of a leaf, below all variables

_Weighted = dict[int, int]
"""A sum of pieces, each with its factor."""


class _Pieces:
    """Features as little diagrams with numbers at their leaves, so that equal remainders merge."""

    def __init__(self) -> None:
        self.nodes: list[tuple[int, int, int]] = []  # level, and the pieces for false and true
        self.ranges: list[tuple[int, int]] = []
        self._known: dict[tuple[int, int, int], int] = {}

    def of(self, store: NodeStore, feature: Feature | CountingFeature) -> int:
        """A counting feature's value, or 1 where a plain one holds."""
        plain = isinstance(feature, Feature)
        counted = Counter(() if isinstance(feature, Feature) else feature.counted)
        values = (1,) if isinstance(feature, Feature) else feature.weights
        needed, zero = set(feature.literals), self._leaf(0)
        row = [self._leaf(value) for value in values]  # by how many counted literals hold above
        for level in sorted({store.levels[abs(x)] for x in (*needed, *counted)}, reverse=True):
            v = store.variables[level]
            width = 1 if plain else len(row) - counted[v] - counted[-v]
            low, high = ([zero] * width if -x in needed else row[counted[x] :] for x in (-v, v))
            row = [self._inner(level, low[count], high[count]) for count in range(width)]
        return row[0]

    def _leaf(self, value: int) -> int:
        return self._numbered((_BOTTOM, value, value), value, value)

    def _inner(self, level: int, low: int, high: int) -> int:
        if low == high:
            return low
        both = *self.ranges[low], *self.ranges[high]
        return self._numbered((level, low, high), min(both), max(both))

    def _numbered(self, node: tuple[int, int, int], least: int, most: int) -> int:
        piece = self._known.setdefault(node, len(self.nodes))
        if piece == len(self.nodes):
            self.nodes.append(node)
            self.ranges.append((least, most))
        return piece

    def span(self, weighted: _Weighted, least: int, most: int) -> tuple[int, int]:
        """A range, widened by that of a sum."""
        for piece, factor in weighted.items():
            low, high = self.ranges[piece][:: 1 if factor > 0 else -1]
            least, most = least + factor * low, most + factor * high
        return least, most


class _Residue:
    """The sum that is left at a level: `begun`, and all features that lie wholly below.

    Each of `intervals` is (low, high, diagram): the diagram says whether the sum reaches a bound,
    for any bound from low to high. `branches` have a constant and a residue, for false and true.
    """

    __slots__ = ("begun", "branches", "intervals", "level", "lows")

    def __init__(self, level: int, begun: _Weighted, *intervals: tuple[int, int, Diagram]) -> None:
        self.level, self.begun = level, begun
        self.intervals = list(intervals)
        self.lows = [low for low, _, _ in intervals]
        self.branches: list[tuple[int, _Residue]] = []


class _Residues:
    """`room` is how many more intervals, or pieces of residues, may be stored."""

    def __init__(self, store: NodeStore, pieces: _Pieces, weighted: _Weighted, bound: int) -> None:
        self._store, self._pieces = store, pieces
        self.room = store.capacity // 4
        self._starting: defaultdict[int, _Weighted] = defaultdict(dict)
        for piece, factor in weighted.items():
            self._starting[pieces.nodes[piece][0]][piece] = factor
        self._untouched = [(0, 0)]
        for level in reversed(range(len(store.variables))):
            self._untouched.append(pieces.span(self._starting[level], *self._untouched[-1]))
        self._untouched.reverse()
        self.bound = bound - pieces.span(self._starting[_BOTTOM], 0, 0)[0]
        sizes = (abs(f) * max(map(abs, pieces.ranges[p])) for p, f in weighted.items())
        self._far = 2 * sum(sizes) + abs(self.bound) + 1  # beyond any bound that can come up
        self._residues: dict[tuple[int, frozenset[tuple[int, int]]], _Residue] = {}

    def residue(self, level: int, begun: _Weighted) -> _Residue:
        key = level, frozenset(begun.items())
        if key not in self._residues:
            least, most = self._pieces.span(begun, *self._untouched[level])
            ends = (-self._far, least, self._store.true), (most + 1, self._far, self._store.false)
            self._residues[key] = _Residue(level, begun, *ends)
            self.room -= 3 + len(begun) // 2
        return self._residues[key]

    def branch(self, residue: _Residue) -> int:
        """Fill in the branches, and give the work."""
        nodes, level = self._pieces.nodes, residue.level
        present = [*residue.begun.items(), *self._starting[level].items()]
        for side in 1, 2:
            constant = 0
            left: _Weighted = {}
            for piece, factor in present:
                rest = nodes[piece][side] if nodes[piece][0] == level else piece
                if nodes[rest][0] == _BOTTOM:
                    constant += factor * nodes[rest][1]
                elif total := left.pop(rest, 0) + factor:
                    left[rest] = total
            residue.branches.append((constant, self.residue(level + 1, left)))
        return 10 + 2 * len(present)


def sum_reaches(store: NodeStore, function: Threshold) -> Steps[Diagram]:
    pieces = _Pieces()
    weighted: defaultdict[int, int] = defaultdict(int)
    for feature in function.features:
        size = 1 if isinstance(feature, Feature) else len(feature.weights) ** 2 // 2
        if len(pieces.nodes) + size > store.capacity // 4:
            raise Full
        if store.spend(8 + 4 * len(feature.literals) + 2 * size):
            yield store.spent()
        weighted[pieces.of(store, feature)] += feature.weight if isinstance(feature, Feature) else 1
    whole = _Residues(store, pieces, weighted, function.threshold)
    pending = [(whole.residue(0, {}), whole.bound)]
    while True:
        residue, need = pending[-1]
        place = bisect_right(residue.lows, need)
        if need <= residue.intervals[place - 1][1]:
            if len(pending) == 1:
                return residue.intervals[place - 1][2]
            pending.pop()
            continue
        work = 6 if residue.branches else whole.branch(residue)
        found = []
        for constant, below in residue.branches:
            low, high, diagram = below.intervals[bisect_right(below.lows, need - constant) - 1]
            if need - constant > high:
                pending.append((below, need - constant))
            else:
                found.append((low + constant, high + constant, diagram))
        if len(found) == 2:
            (low, high, otherwise), (other_low, other_high, then) = found
            diagram = store.literals[store.variables[residue.level]].ite(then, otherwise)
            low = max(low, other_low, residue.intervals[place - 1][1] + 1)
            high = min(high, other_high, residue.lows[place] - 1)
            residue.lows.insert(place, low)
            residue.intervals.insert(place, (low, high, diagram))
            whole.room -= 1
        if whole.room < 0:
            raise Full
        if store.spend(work):
            yield store.spent()
