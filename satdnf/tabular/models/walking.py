"""The kernel that leads many rows through a forest. `Forest.sums` runs it compiled."""

from typing import Any


def add_leaves(
    nodes: Any, members: Any, trees: Any, rows: Any, at: Any, values: Any, sums: Any
) -> None:
    """Add the leaves that each row reaches to its `sums`, tree by tree.

    `nodes` and `trees` are tuples of the forest's arrays, and `at` is as long as a block of rows. A
    block goes down a tree level by level, so no step waits for the one before. A leaf is its own
    child, and indices are unsigned, so that a step has no jump at all unless there are sets.
    """
    feature, threshold, children, missing_yes, is_set = nodes
    roots, groups = trees
    for start in range(0, len(rows), len(at)):
        block, added = rows[start : start + len(at)], sums[start : start + len(at)]
        for tree in range(len(roots)):
            for row in range(len(block)):
                at[row] = roots[tree]
            has_moved = True
            while has_moved:
                has_moved = False
                for row in range(len(block)):
                    node = at[row]
                    value = block[row, feature[node]]
                    passes = value <= threshold[node]
                    if len(members) > 1 and is_set[node]:
                        passes = _is_member(members, node, value)
                    passes |= (value != value) & missing_yes[node]
                    at[row] = child = children[node, 1 if passes else 0]
                    has_moved |= child != node
            for column in range(values.shape[1]):
                for row in range(len(block)):
                    added[row, groups[tree] + column] += values[at[row], column]


def _is_member(members: Any, node: int, value: float) -> Any:
    """By bisection among the sorted pairs of a node and a member, which end in a sentinel."""
    low, high = 0, len(members) - 1
    while low < high:
        middle = (low + high) // 2
        pair = members[middle]
        if pair.real < node or (pair.real == node and pair.imag < value):
            low = middle + 1
        else:
            high = middle
    return members[low].real == node and members[low].imag == value
