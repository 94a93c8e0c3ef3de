"""Depth-first branch and bound over boxes, in the subset of Python that Numba compiles.

For each start box, the trees are copied without the nodes that the box decides. Each node of a copy
knows its best and worst reachable leaf. A box is dropped if the best leaves of some sum fall short,
and is a solution if the worst leaves of all sums suffice. Otherwise it is split at a test, which
touches only the nodes that it decides and those above them; a trail undoes that.

Functions that return a number return their work, in ticks of a few nanoseconds. Nothing here
allocates memory.
"""

from satdnf.boxes.kernel.locating import descend
from satdnf.boxes.kernel.loop import search
from satdnf.boxes.kernel.sides import confine

__all__ = ["confine", "descend", "search"]
