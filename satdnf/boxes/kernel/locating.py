"""Single points: the leaves that they reach, and one of the box at which a search has ended."""

from typing import Any

import numpy as np

from satdnf.boxes.kernel.sides import holds_at
from satdnf.boxes.records import (
    FOUND,
    NOWHERE,
    Int32s,
    Int64s,
    Scratch,
    Tables,
)


def descend(tables: Tables, points: Int32s, reached: Int32s, moving: Int32s) -> None:
    """Move each node in column i of `reached` down to the leaf of point i.

    All points go down one tree together, a level at a time, so that no step waits for another.
    `moving` is room for a list of the points.
    """
    for tree in range(len(reached)):
        count = 0
        for row in range(len(points)):
            moving[count] = row
            count += int(tables.nodes[reached[tree, row]]["test"] >= 0)
        while count:
            end, count = count, 0
            for place in range(end):
                # Numba need not check unsigned indices for counting from the end.
                point = np.uint32(moving[np.uint32(place)])
                node = tables.nodes[np.uint32(reached[tree, point])]
                holds = holds_at(tables, tables.tests[np.uint32(node["test"])], points[point])
                child = node["no"] + holds * (node["yes"] - node["no"])
                reached[tree, point], moving[np.uint32(count)] = child, point
                count += int(tables.nodes[np.uint32(child)]["test"] >= 0)


def locate(tables: Tables, scratch: Scratch, start: Int64s, point: Int32s, outcome: int) -> int:
    """Move the point into the current box. From a solution, move axes back if it stays one."""
    home, work = scratch.home, len(point)
    for index in range(len(point)):
        home[index] = _nearest(tables.axes[index], start, point[index])
        point[index] = _nearest(tables.axes[index], scratch.box, home[index])
    if outcome == FOUND and scratch.state[0]["homing"]:
        for index in range(len(point)):
            away = point[index]
            if away != home[index]:
                point[index] = home[index]
                work += 3 * scratch.sums[len(scratch.sums) - 1]["end_copy"]
                if not _solves(tables, scratch, point):
                    point[index] = away
    return work


def _nearest(axis: Any, box: Int64s, position: int) -> int:
    slot = axis["slot"]
    if axis["words"]:
        if not box[slot + (position >> 6)] >> (position & 63) & 1:
            position = 0
            while not box[slot + (position >> 6)] >> (position & 63) & 1:
                position += 1
        return position
    if box[slot + 2] and (position == axis["size"] or box[slot] == NOWHERE):
        return int(axis["size"])
    return int(max(box[slot], min(position, box[slot + 1])))


def _solves(tables: Tables, scratch: Scratch, point: Int32s) -> bool:
    """Whether each sum has its `spare` over its need, at a point of the start box."""
    branches = scratch.branches
    for owner in range(len(scratch.sums)):
        total = scratch.sums[owner]
        value = total["settled"]
        for copy in range(total["first_copy"], total["end_copy"]):
            index = scratch.copies[copy]["root"]
            while branches[index]["test"] >= 0:
                holds = holds_at(tables, tables.tests[branches[index]["test"]], point)
                index = index + 1 if holds else branches[index + 1]["end"]
            value += branches[index]["worst"]
        if value < total["need"] + total["spare"]:
            return False
    return True
