"""Robustness and ranges by Veritas and by CP-SAT. Both get their trees from Veritas's reader."""

import time
from typing import Any, NamedTuple

import numpy as np


class Tuning(NamedTuple):
    """How far Veritas may stray from its best state, and among how many states."""

    focal_eps: float
    max_focal_size: int


TUNINGS = Tuning(0.2, 1_000), Tuning(0.5, 1_000), Tuning(0.5, 20)

_SCALE = 2**30  # CP-SAT's leaves are rounded to this


def trees_of(fitted: Any) -> Any:
    """A sum of trees that is above 0 for the second class."""
    import veritas

    return veritas.get_addtree(fitted, silent=True)


def _config(tuning: Tuning) -> Any:
    import veritas

    config = veritas.Config(veritas.HeuristicType.MAX_OUTPUT)
    config.focal_eps, config.max_focal_size = tuning
    config.stop_when_optimal = True
    return config


def box_of(row: Any, radii: Any) -> list[Any]:
    """Veritas's intervals lack their upper ends."""
    import veritas

    beyond = np.nextafter(row + radii, np.inf)
    return list(map(veritas.Interval, (row - radii).tolist(), beyond.tolist()))


def veritas_holds(trees: Any, box: list[Any], tuning: Tuning, limit: float) -> bool | None:
    """Whether the sum stays at most 0 in the box, or None at the time limit."""
    import veritas

    config = _config(tuning)
    config.ignore_state_when_worse_than = 0.0
    config.stop_when_num_solutions_exceeds = 1
    search = config.get_search(trees, box)
    stop = search.step_for(limit, 20)
    if search.num_solutions():
        return bool(search.get_solution(0).output <= 0)
    return True if stop == veritas.StopReason.NO_MORE_OPEN else None


def veritas_bound(trees: Any, seconds: float) -> float:
    """An upper bound on the sum. It falls fastest if the best state is always taken next."""
    search = _config(Tuning(1.0, 1)).get_search(trees)
    search.step_for(seconds, 20)
    reached = search.get_solution(0).output if search.num_solutions() else -np.inf
    return max(reached, search.current_bounds().best if search.num_open() else -np.inf)


def cp_sat_holds(trees: Any, box: list[Any], limit: float) -> tuple[bool | None, float]:
    """As `veritas_holds`, by Kantchelian's encoding of the pruned trees; and the solver's time."""
    from ortools.sat.python import cp_model

    model, pruned = cp_model.CpModel(), trees.prune(box)
    below = {}
    for feature, cuts in pruned.get_splits().items():
        ladder = [model.new_bool_var("") for _ in cuts]
        below |= {(feature, cut): test for cut, test in zip(sorted(cuts), ladder)}
        for lower, upper in zip(ladder, ladder[1:]):  # noqa: RUF007
            model.add_implication(lower, upper)
    leaves, weights = [], []

    def leaves_below(tree: Any, node: int) -> list[Any]:
        if tree.is_leaf(node):
            leaves.append(model.new_bool_var(""))
            weights.append(round(tree.get_leaf_value(node, 0) * _SCALE))
            return leaves[-1:]
        split = tree.get_split(node)
        test = below[split.feat_id, split.split_value]
        left, right = leaves_below(tree, tree.left(node)), leaves_below(tree, tree.right(node))
        model.add_at_most_one([*left, ~test])
        model.add_at_most_one([*right, test])
        return left + right

    for index in range(len(pruned)):
        model.add_exactly_one(leaves_below(pruned[index], pruned[index].root()))
    base = round(pruned.get_base_score(0) * _SCALE)
    model.add(cp_model.LinearExpr.weighted_sum(leaves, weights) > -base)
    solver, start = cp_model.CpSolver(), time.perf_counter()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, limit
    answers = {cp_model.INFEASIBLE: True, cp_model.OPTIMAL: False, cp_model.FEASIBLE: False}
    return answers.get(solver.solve(model)), time.perf_counter() - start
