"""The kernel that leads many rows through a forest. `Forest.sums` runs it compiled."""

from typing import Any

import numpy as np


def add_leaves(
    nodes: Any, members: Any, trees: Any, rows: Any, at: Any, values: Any, sums: Any
) -> None:
    """Add the leaves that each row reaches to its `sums`, tree by tree.

    `nodes` and `trees` are tuples of the forest's arrays, and `at` is as long as a block of rows. A
    block goes down a tree level by level, so no step waits for the one before. A leaf is its own
    child, and indices are unsigned, so that a step has no jump at all unless there are sets.
    `members` has the sorted pairs of a node and a member of its set. They end in a sentinel, which
    is above every pair but one with NaN.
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
                        pair = complex(node, value)
                        passes = value == value and members[np.searchsorted(members, pair)] == pair
                    passes |= (value != value) & missing_yes[node]
                    at[row] = child = children[node, 1 if passes else 0]
                    has_moved |= child != node
            for column in range(values.shape[1]):
                for row in range(len(block)):
                    added[row, groups[tree] + column] += values[at[row], column]
