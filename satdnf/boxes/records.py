"""The arrays that the kernel reads and writes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]

EMPTY, FOUND, DOUBTFUL, PAUSED = range(4)  # outcomes
LOAD, EXAMINE, RETREAT, AT_END = range(4)  # phases; the last is a retreat that has not yet begun
YES, NO, BOTH = 1, 2, 3  # the sides of a test that a box reaches
NOWHERE = 1 << 30  # the lowest position of an empty range, whose highest is -1


def _record(wide: str = "", narrow: str = "", real: str = "") -> np.dtype[np.void]:
    """A record of 64-bit and of 32-bit integers, and of floats."""
    kinds = (real, "f8"), (wide, "i8"), (narrow, "i4")
    fields = [(name, kind) for names, kind in kinds for name in names.split()]
    return np.dtype(fields, align=True)


# A box holds an axis from `slot` on: as `words` words with a bit for each position, or if `words`
# is 0 as its lowest position, its highest, and whether it may be missing. The missing position is
# number `size`. The axis has the tests from `first` to before `end`.
AXIS = _record(narrow="slot words size first end")

# A test of an ordered axis holds up to position `cut`, and at the missing one if `missing`.
# One of a set axis holds at the bits of the masks' words from number `cut` on.
TEST = _record(narrow="axis slot words cut missing")

# A leaf has a negative `test`.
NODE = _record(narrow="test yes no")

# One tree of a sum. A leaf's value is that of column `plus`, less that of column `minus`.
TERM = _record(narrow="root plus minus")

# An inequality: the terms before `end_term` (and after the previous inequality's) reach `need`.
# In the current box their sum is from `worst` to `best`. `settled` is the part of `worst` from
# trees that the start box left one leaf. The other trees are copies `first_copy` to `end_copy`.
SUM = _record("need spare best worst settled", "end_term lazy first_copy end_copy")

# A node of a tree's copy. Copies are in preorder, so a subtree is the nodes up to `end`, and its
# first child follows it. Once its test is decided, `yes` and `no` are both the child that is left.
BRANCH = _record("best worst", "test yes no end parent copy")

# A tree's copy. `top` is its highest undecided node, which is out of date if it is `stale`.
COPY = _record(narrow="root owner top stale")

# For a test: its nodes are `count` of the users from `first` on. It is `open` until it is decided.
USE = _record(narrow="first count open")

# For a test: how hard the trees pull to each side. It is 0 between two steps.
PULL = _record(real="to_yes to_no")

# For an axis: its pulled tests are from `first` to before `end`, and `to_no` is the sum of theirs.
SPAN = _record(real="to_no", narrow="first end")

# A split. `last` is set once no other side is left to try. The rest says how much to undo.
SPLIT = _record(narrow="test side last trail saved")

# Where the search stands. Most are the lengths in use of the arrays with the same names.
STATE = _record(
    "start phase homing pseudocosts spent start_spent ceiling"
    " branches used stale splits trail saved pulled"
)


class Tables(NamedTuple):
    """What a search only reads. Leaf n's value in column c is `bounds[n, c, 0]` to `[n, c, 1]`."""

    axes: Records
    tests: Records
    masks: Int64s
    nodes: Records
    bounds: Int64s
    terms: Records


class Scratch(NamedTuple):
    """What a search writes. All of its state is here, so it can stop after any step."""

    state: Records
    sums: Records
    box: Int64s
    home: Int32s  # the point of the start box that a solution should be near
    branches: Records
    hidden: Int32s  # for each branch: how many decided tests above it lead elsewhere
    copies: Records
    gaps: Int64s  # for each copy: its best leaf less its worst
    regrets: Int64s  # for each copy: what the worse side of its top node loses
    stale: Int32s  # the copies whose tops are out of date
    uses: Records
    used: Int32s  # the tests that the copies have
    users: Int32s  # the branches of each such test
    pulls: Records
    spans: Records
    pulled: Int32s  # the axes that have a pulled test
    splits: Records
    trail: Int32s  # decided branches, and the complements of decided tests
    saved: Int64s  # the box's words before each split
