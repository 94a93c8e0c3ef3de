"""Robustness, ranges and counterfactuals by Veritas and by CP-SAT.

Both get their trees from Veritas's reader.
"""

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


def _above_zero(model: Any, pruned: Any) -> dict[tuple[int, float], Any]:
    """Kantchelian's encoding of a sum above 0. Returns the variable of each test `x < cut`."""
    from ortools.sat.python import cp_model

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
    return below


def _solved(model: Any, limit: float) -> tuple[Any, Any, float]:
    """The solver, its status and its time. Building the model is not counted."""
    from ortools.sat.python import cp_model

    solver, start = cp_model.CpSolver(), time.perf_counter()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, limit
    status = solver.solve(model)
    return solver, status, time.perf_counter() - start


def cp_sat_holds(trees: Any, box: list[Any], limit: float) -> tuple[bool | None, float]:
    """As `veritas_holds`, on the trees that are pruned to the box; and the solver's time."""
    from ortools.sat.python import cp_model

    _above_zero(model := cp_model.CpModel(), trees.prune(box))
    _, status, seconds = _solved(model, limit)
    answers = {cp_model.INFEASIBLE: True, cp_model.OPTIMAL: False, cp_model.FEASIBLE: False}
    return answers.get(status), seconds


def cp_sat_cheapest(
    trees: Any,
    row: Any,
    numbers: dict[int, float],
    categories: list[tuple[list[int], float]],
    limit: float,
) -> tuple[float | None, float]:
    """The least cost of taking the sum above 0, or None at the time limit; and the solver's time.

    `numbers` has the price of each column that may move, and `categories` that of each group of
    one-hot columns.
    """
    from ortools.sat.python import cp_model

    radii = np.zeros(len(row))
    radii[[*numbers, *(column for group, _ in categories for column in group)]] = 1e30
    below = _above_zero(model := cp_model.CpModel(), trees.prune(box_of(row, radii)))
    costs = []
    for column, price in numbers.items():
        cuts = sorted(cut for own, cut in below if own == column)
        for way in -1, 1:
            last = row[column]
            for cut in (cut for cut in cuts[::way] if (cut > row[column]) == (way > 0)):
                crossed = below[column, cut] if way < 0 else 1 - below[column, cut]
                costs.append(round(price * abs(cut - last) * _SCALE) * crossed)
                last = cut
    for group, price in categories:
        is_chosen = {column: model.new_bool_var("") for column in group}
        model.add_exactly_one(is_chosen.values())
        for (column, cut), test in below.items():
            if column in is_chosen:
                model.add(test == (1 - is_chosen[column] if 0 < cut <= 1 else int(cut > 1)))
        costs += [round(price * _SCALE) * (1 - is_chosen[c]) for c in group if row[c]]
    model.minimize(sum(costs))
    solver, status, seconds = _solved(model, limit)
    if status == cp_model.OPTIMAL:
        return solver.objective_value / _SCALE, seconds
    return (np.inf if status == cp_model.INFEASIBLE else None), seconds
