"""Claims about trees as a question for the oracle, whose last route is the SAT solver."""

from collections.abc import Sequence
from contextlib import closing
from fractions import Fraction

import numpy as np

from satdnf import clock
from satdnf.boxes.records import Int32s, Int64s
from satdnf.functions import CNF, Point, Threshold
from satdnf.functions.rewriting import complement
from satdnf.oracle.question import Memory, Question
from satdnf.oracle.schedule import decide
from satdnf.tabular.ensemble.paths import LeafPaths, TooManyLiterals, merged
from satdnf.tabular.ensemble.trees import ExactTrees, Total, least_passing
from satdnf.tabular.ensemble.variables import TRUE, VariableTable, ones
from satdnf.verdicts import Counterexample, Equivalent
from satdnf.work import Steps

_FIRST_TRY = 250_000  # work; the oracle cannot be resumed, so each try gets twice the last one's
_LEAF_WORK = 12
_KERNEL = frozenset({"branching"})  # the route that the caller runs itself, on the trees
_MOST_LITERALS = 5_000_000  # in all paths, which then take some 500 MB


def by_the_oracle(
    trees: ExactTrees, totals: Sequence[Total], box: Int64s, home: Int32s
) -> Steps[tuple[Int32s | None, str] | None]:
    """A solution in the box, or None, and the method. It passes if the trees are too large."""
    grid, roots = trees.grid, np.concatenate([trees.roots[:0], *(own.roots for own in totals)])
    table = VariableTable(grid)
    paths = LeafPaths(trees, roots, table, _MOST_LITERALS, box)
    inside = [grid.positions(box, axis) for axis in range(len(grid.axes))]
    walls = [table.among(axis, inside[axis]) for axis in table.tested_axes()]
    table.close()
    try:
        for root in roots.tolist():
            yield _LEAF_WORK * len(paths.of_tree(root))
    except TooManyLiterals:
        return None
    count, claims = len(table.tests), []
    for total in totals:
        features = merged(paths.features(total, Fraction(1), Fraction(0)))
        need = least_passing(total.bound / paths.grain, total.strict)
        claims.append(Threshold.unchecked(count, features, need))
    claims += [Threshold.unchecked(count, (), 0)] * (2 - len(claims))
    in_the_box = CNF(count, [(table.literals[wall],) for wall in walls if wall != TRUE])
    left, right = claims[0], complement(claims[1])
    cares, work = (*table.possible(), in_the_box, *claims[2:]), _FIRST_TRY
    with closing(Memory()) as memory:
        question = Question(left, right, memory, cares, one_way=True, skipped_routes=_KERNEL)
        while True:
            verdict = decide(question, work)
            if isinstance(verdict, Equivalent):
                return None, verdict.method
            if isinstance(verdict, Counterexample):
                masks = table.positions(Point.of(verdict.point, count).bits)
                return np.array(list(map(_nearest, masks, inside, home.tolist())), np.int32), ""
            clock.check()
            yield work
            work *= 2


def _nearest(mask: int, inside: int, home: int) -> int:
    return min(ones(mask & inside), key=lambda position: abs(position - home))
