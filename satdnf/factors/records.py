"""The arrays that the kernel reads and writes.

Variables count from 0. Literal 2v says that variable v is false, and 2v + 1 that it is true.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]

# Of a table. A wider one gives a better bound, and a slower node: on the hypotheses of
# `tools/benchmarks/hypotheses.py`, 7 to 9 are about equally fast.
TABLE_VARIABLES = 8

EMPTY, FOUND, LEAF, PAUSED = range(4)  # outcomes
START, TIGHTEN, BRANCH, RETREAT = range(4)  # phases
UNPLACED, DROPPED = -1, -2  # in place of a term's factor
FREE = -1  # in place of a variable's value

# What a factor needs. It is `STALE` if its shifts could be better, and `CHANGED` if one of its
# variables was set. An `OFF` factor has a false guard, and has taken its shifts back.
FRESH, STALE, CHANGED, OFF = range(4)


def _record(fields: str) -> np.dtype[np.void]:
    return np.dtype([(name, "i8") for name in fields.split()])


# A factor's guard is the slots from `first` to before `middle`, and its table's variables are those
# from there to before `end`. The table begins at `rows`. Bit i of a row is its i-th variable.
FACTOR = _record("first middle end rows")

# Where the grouping stands. `cursor` is the next seed, and `forbidden` the weight of a clause.
GROUPING = _record("cursor factors slots rows spent forbidden")

# Where the search stands. It looks for a sum of at least `need`. `sweep` counts the passes over the
# factors at this node. No shift may exceed
# `limit`. While it is `logging`, it forces no literal, and returns at each leaf.
SEARCHING = _record("need phase start depth sweep spent limit logging")


class Terms(NamedTuple):
    """Term t has the `literals` from `ends[t]` to before `ends[t + 1]`, each variable once.

    `users` lists the terms of each literal in the same way, by `user_ends`.
    """

    literals: Int32s
    ends: Int32s
    weights: Int64s
    priorities: Int64s  # how much it matters that a term shares a factor with its like
    seeds: Int32s  # all terms, in the order in which they may found a factor
    users: Int32s
    user_ends: Int32s


class Factors(NamedTuple):
    """A slot of a guard has a literal, and one of a table the true literal of its variable."""

    factors: Records
    slots: Int32s
    tables: Int64s


class GroupingScratch(NamedTuple):
    """Between two factors, all is 0 but `state` and `owners`."""

    state: Records
    owners: Int32s  # for each term: its factor
    shared: Int32s  # for each term: how many of its variables the growing factor has
    kept: Int32s  # for each term: how many literals of the guard it has
    near: Int32s  # the terms that share a variable with the factor
    in_guard: Int32s  # for each literal
    bits: Int32s  # for each variable: its bit in a row of the table, or 0
    votes: Int64s  # for each variable: how much the near terms want it in the table


class Node(NamedTuple):
    """The state at one node of the search. All but `whole` are views of parts of it."""

    whole: Int64s
    bound: Int64s  # one number: the sum of `bests` and of each variable's best gain
    shifts: Int64s  # for each slot: the weight that its factor gave to its variable being true
    gains: Int64s  # for each variable: the sum of the shifts to it
    values: Int64s  # for each variable: 0, 1 or FREE
    bests: Int64s  # for each factor: at least its greatest value, less its shifts
    needs: Int64s  # for each factor: FRESH, STALE, CHANGED or OFF


class SearchScratch(NamedTuple):
    """All of a search's state is here and in its `Node`, so it can stop after any step."""

    state: Records
    factors_of: Int32s  # the factors of each variable, by `factor_ends`
    factor_ends: Int32s
    snapshots: Int64s  # a `Node.whole` for each of the first few depths
    path: Int32s  # the literal that was chosen at each depth
    is_last: Int32s  # for each depth: whether the other literal has been tried
    free: Int32s  # the slots of one factor whose variables are free
    outside: Int64s  # for each of those: the gain of its variable from the other factors
    marginals: Int64s  # for each of those, and each value: the best sum with that value
    sums: Int64s  # for each row of a table that is still open: its sum
    rows: Int32s  # and its number
    pulls: Int64s  # for each variable and value: the shifts that favour it
