"""Claims about trees as a question for the oracle, whose last route is the SAT solver."""

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from fractions import Fraction
from itertools import pairwise

import numpy as np

from satdnf import clock
from satdnf.boxes import Grid
from satdnf.boxes.records import Int32s, Int64s
from satdnf.functions import Feature, Point, Term, Threshold
from satdnf.functions.axes import Axes, Axis
from satdnf.functions.rewriting import complement
from satdnf.oracle.question import Memory, Question
from satdnf.oracle.schedule import decide
from satdnf.tabular.ensemble.trees import LEAF, ExactTrees, Total
from satdnf.verdicts import Counterexample, Equivalent
from satdnf.work import Steps

_FIRST_TRY = 250_000  # work; the oracle cannot be resumed, so each try gets twice the last one's
_NODE_WORK = 6
_MOST_LITERALS = 5_000_000  # in all paths, which then take some 500 MB


def by_the_oracle(
    trees: ExactTrees, totals: Sequence[Total], box: Int64s, home: Int32s
) -> Steps[tuple[Int32s | None, str] | None]:
    """A solution in the box, or None, and the method. It passes if the trees are too large."""
    variables, sums = _MaskVariables(trees.grid, box), []
    for total in totals:
        if (weights := (yield from _paths(trees, total, variables))) is None:
            return None
        sums.append(weights)
    possible = variables.close()
    count = possible.variables
    claims = [_threshold(count, own, total) for own, total in zip(sums, totals)]
    claims += [Threshold.unchecked(count, (), 0)] * (2 - len(claims))
    left, right, cares = claims[0], complement(claims[1]), (possible, *claims[2:])
    work = _FIRST_TRY
    with closing(Memory()) as memory:
        while True:
            verdict = decide(Question(left, right, memory, cares, one_way=True), work)
            if isinstance(verdict, Equivalent):
                return None, verdict.method
            if isinstance(verdict, Counterexample):
                return variables.point(Point.of(verdict.point, count).bits, home), ""
            clock.check()
            yield work
            work *= 2


class _MaskVariables:
    """A variable for each way in which some test parts the positions that a box has on an axis."""

    def __init__(self, grid: Grid, box: Int64s) -> None:
        self._grid = grid
        self._inside = [grid.positions(box, axis) for axis in range(len(grid.axes))]
        self._masks: dict[int, dict[int, int]] = defaultdict(dict)
        self._count = 0
        self._known: dict[int, int | bool] = {}
        self.literals = 0  # in the paths so far

    def of_test(self, test: int) -> int | bool:
        """The test's variable, or its outcome if the box decides it."""
        if test not in self._known:
            axis = int(self._grid.axis_of[test])
            self._known[test] = self._of_mask(axis, self._grid.mask(test))
        return self._known[test]

    def _of_mask(self, axis: int, mask: int) -> int | bool:
        mask &= self._inside[axis]
        if mask in (0, self._inside[axis]):
            return bool(mask)
        if mask not in self._masks[axis]:
            self._masks[axis][mask] = self._count = self._count + 1
        return self._masks[axis][mask]

    def close(self) -> Axes:
        """What is true where the variables' values are those of some position on each axis.

        Each axis is cut into stretches on which no test changes. A ladder of variables says which
        cell it is, and every other variable follows from that.
        """
        clauses: list[Term] = []
        axes = []
        for axis, masks in self._masks.items():
            clock.check()
            inside = self._inside[axis]
            changes = {mask: _changes(mask, inside) for mask in masks}
            ends = sorted(set().union(*changes.values()))
            ladder = {end: self._of_mask(axis, (2 << end) - 1) for end in ends}
            clauses += [(-lower, upper) for lower, upper in pairwise(ladder.values())]
            for mask, own in changes.items():
                sign = 1 if mask & inside & -inside else -1
                if len(own) > 1 or sign < 0:
                    for start, end in pairwise([None, *own, None]):
                        before = () if start is None else (ladder[start],)
                        beyond = () if end is None else (-ladder[end],)
                        clauses.append((*before, *beyond, sign * masks[mask]))
                        sign = -sign
            samples = [*ends, inside.bit_length() - 1]
            rungs = {variable: (2 << index) - 1 for index, variable in enumerate(ladder.values())}
            outcomes = {
                variable: rungs.get(variable) or _picked(mask, samples)
                for mask, variable in masks.items()
            }
            axes.append(Axis(len(samples), outcomes))
        return Axes(self._count, tuple(clauses), axes)

    def point(self, bits: int, home: Int32s) -> Int32s:
        """The point nearest to `home` at which the variables have these values."""
        point = home.copy()
        for axis, positions in enumerate(self._inside):
            for mask, variable in self._masks.get(axis, {}).items():
                positions &= mask if bits >> variable - 1 & 1 else ~mask
            point[axis] = min(_ones(positions), key=lambda place: abs(place - int(home[axis])))
        return point


def _ones(mask: int) -> list[int]:
    words = np.frombuffer(mask.to_bytes(mask.bit_length() // 8 + 1, "little"), np.uint8)
    ones: list[int] = np.flatnonzero(np.unpackbits(words, bitorder="little")).tolist()
    return ones


def _picked(mask: int, places: Sequence[int]) -> int:
    return sum((mask >> place & 1) << index for index, place in enumerate(places))


def _changes(mask: int, inside: int) -> list[int]:
    """The positions of `inside` at which the mask differs from what it is at the next of them."""
    if inside & (1 << mask.bit_length()) - 1 == mask:
        return [mask.bit_length() - 1]
    return [a for a, b in pairwise(_ones(inside)) if (mask >> a ^ mask >> b) & 1]


def _paths(
    trees: ExactTrees, total: Total, variables: _MaskVariables
) -> Steps[dict[Term, Fraction] | None]:
    """What the leaves at the end of each path add to the sum."""
    nodes, weights = trees.nodes, dict[Term, Fraction]()
    for root, plus, minus in zip(total.roots.tolist(), total.plus.tolist(), total.minus.tolist()):
        pending: list[tuple[int, Term]] = [(root, ())]
        while pending:
            yield _NODE_WORK
            node, path = pending.pop()
            if (test := nodes.tests.item(node)) == LEAF:
                added = nodes.exact(node, plus) - nodes.exact(node, minus)
                weights[path] = weights.get(path, 0) + added
                variables.literals += len(path)
                if variables.literals > _MOST_LITERALS:
                    return None
                continue
            variable, yes, no = variables.of_test(test), nodes.yes.item(node), nodes.no.item(node)
            if isinstance(variable, bool):
                pending.append((yes if variable else no, path))
            elif variable in path or -variable in path:
                pending.append((yes if variable in path else no, path))
            else:
                pending += (no, (*path, -variable)), (yes, (*path, variable))
    return weights


def _threshold(variables: int, weights: dict[Term, Fraction], total: Total) -> Threshold:
    scale = max((weight.denominator for weight in weights.values()), default=1)
    whole = {path: int(weight * scale) for path, weight in weights.items() if weight}
    common = math.gcd(*whole.values()) or 1
    bound = total.bound * scale / common
    need = math.floor(bound) + 1 if total.strict else math.ceil(bound)
    features = [Feature(path, weight // common) for path, weight in whole.items()]
    return Threshold.unchecked(variables, features, need)
