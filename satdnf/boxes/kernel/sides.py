"""Which sides of a test a box reaches, and narrowing a box to one of them."""

from typing import Any

from satdnf.boxes.records import (
    NO,
    NOWHERE,
    YES,
    Int32s,
    Int64s,
    Tables,
)


def confine(tables: Tables, boxes: Int64s, literals: Int32s, ends: Int32s, kept: Int32s) -> None:
    """Narrow box i by the literals before `ends[i]`: 2t for test t, and 2t + 1 for its negation."""
    first = 0
    for index in range(len(boxes)):
        for place in range(first, ends[index]):
            test, side = tables.tests[literals[place] >> 1], YES + (literals[place] & 1)
            if not sides_of(test, tables.masks, boxes[index]) & side:
                kept[index] = 0
            restrict(test, tables.masks, boxes[index], side)
        first = ends[index]


def sides_of(test: Any, masks: Int64s, box: Int64s) -> int:
    slot, cut = test["slot"], test["cut"]
    if test["words"] == 0:
        missing = box[slot + 2] * (NO - test["missing"])
        return int(YES * (box[slot] <= cut) | NO * (box[slot + 1] > cut) | missing)
    sides = 0
    for word in range(test["words"]):
        own, mask = box[slot + word], masks[cut + word]
        sides |= YES * (own & mask != 0) | NO * (own & ~mask != 0)
    return sides


def restrict(test: Any, masks: Int64s, box: Int64s, side: int) -> None:
    slot, cut = test["slot"], test["cut"]
    for word in range(test["words"]):
        box[slot + word] &= masks[cut + word] if side == YES else ~masks[cut + word]
    if test["words"] == 0:
        if side == YES:
            box[slot + 1] = min(box[slot + 1], cut)
        else:
            box[slot] = max(box[slot], cut + 1)
        if box[slot] > box[slot + 1]:
            box[slot], box[slot + 1] = NOWHERE, -1
        if side != NO - test["missing"]:
            box[slot + 2] = 0


def holds_at(tables: Tables, test: Any, point: Int32s) -> bool:
    position = point[test["axis"]]
    if test["words"]:
        return bool(tables.masks[test["cut"] + (position >> 6)] >> (position & 63) & 1)
    if position == tables.axes[test["axis"]]["size"]:
        return bool(test["missing"])
    return bool(position <= test["cut"])
