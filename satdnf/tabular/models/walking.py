"""The kernel that leads many rows through a forest. `Forest.sums` runs it compiled."""

from typing import Any


def add_leaves(
    nodes: Any, members: Any, trees: Any, rows: Any, scratch: Any, values: Any, sums: Any
) -> None:
    """Add the leaves that each row reaches to its `sums`, tree by tree.

    `nodes` and `trees` are tuples of the forest's arrays, and `scratch` has two arrays as long as
    a block of rows. A block goes down a tree level by level, so no step waits for the one before.
    """
    feature, threshold, yes, no, missing_yes, is_set = nodes
    (roots, groups), (at, moving) = trees, scratch
    for start in range(0, len(rows), len(at)):
        size = min(len(at), len(rows) - start)
        for tree in range(len(roots)):
            for row in range(size):
                at[row], moving[row] = roots[tree], row
            count = size if feature[roots[tree]] >= 0 else 0
            while count:
                still = 0
                for place in range(count):
                    row = moving[place]
                    node = at[row]
                    value = rows[start + row, feature[node]]
                    if value != value:
                        passes = missing_yes[node]
                    elif is_set[node]:
                        passes = _is_member(members, node, value)
                    else:
                        passes = value <= threshold[node]
                    child = no[node] + passes * (yes[node] - no[node])  # with no jump to mispredict
                    at[row], moving[still] = child, row
                    still += feature[child] >= 0
                count = still
            for column in range(values.shape[1]):
                for row in range(size):
                    sums[start + row, groups[tree] + column] += values[at[row], column]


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
