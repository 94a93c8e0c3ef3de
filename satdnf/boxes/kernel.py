"""Depth-first branch and bound over boxes, in the subset of Python that Numba compiles.

For each start box, the trees are copied without the nodes that the box decides. Each node of a copy
knows its best and worst reachable leaf. A box is dropped if the best leaves of some sum fall short,
and is a solution if the worst leaves of all sums suffice. Otherwise it is split at a test, which
touches only the nodes that it decides and those above them; a trail undoes that.

Functions that return a number return their work, in ticks of a few nanoseconds. Nothing here
allocates memory. All compiled code that calls other compiled code is in this one file, because
the cache of machine code notices changes in no other.
"""

from typing import Any

import numpy as np

from satdnf.boxes.records import Int32s, Int64s, Scratch, Tables

EMPTY, FOUND, DOUBTFUL, PAUSED = range(4)  # outcomes
LOAD, EXAMINE, RETREAT, AT_END = range(4)  # phases; the last is a retreat that has not yet begun
YES, NO, BOTH = 1, 2, 3  # the sides of a test that a box reaches
NOWHERE = 1 << 30  # the lowest position of an empty range, whose highest is -1


def search(
    tables: Tables,
    scratch: Scratch,
    starts: Int64s,
    points: Int32s,
    outcomes: Int32s,
    allowance: int,
    patience: int,
) -> int:
    """Go on for about `allowance` ticks, and return the outcome: EMPTY once no start is left.

    With a `patience` of 0 it also returns at each end that is FOUND or DOUBTFUL. Otherwise such an
    end, or that many ticks, finishes a start, and `outcomes` says which it was.
    """
    state = scratch.state[0]
    limit = state["spent"] + allowance
    while state["start"] < len(starts):
        if state["spent"] >= limit:
            return PAUSED
        start, outcome = state["start"], -1
        if state["phase"] == LOAD:
            state["start_spent"] = state["spent"]
            state["spent"] += _load(tables, scratch, starts[start])
            state["phase"] = EXAMINE
        elif patience and state["spent"] - state["start_spent"] > patience and state["splits"]:
            outcome = PAUSED
        elif state["phase"] == EXAMINE:
            outcome = _examine(scratch)
        elif state["splits"]:
            state["spent"] += _retreat(tables, scratch)
        else:
            outcome = EMPTY
        if outcome < 0:
            if state["phase"] == EXAMINE and state["splits"]:
                state["spent"] += _narrow(tables, scratch)
            continue
        if outcome == FOUND or outcome == DOUBTFUL:  # noqa: SIM109
            state["spent"] += _locate(tables, scratch, starts[start], points[start], outcome)
            if not patience:
                state["phase"] = AT_END
                return outcome
        outcomes[start] = outcome
        state["start"] += 1
        state["phase"] = LOAD
    return EMPTY


def confine(tables: Tables, boxes: Int64s, literals: Int32s, ends: Int32s, kept: Int32s) -> None:
    """Narrow box i by the literals before `ends[i]`: 2t for test t, and 2t + 1 for its negation."""
    first = 0
    for index in range(len(boxes)):
        for place in range(first, ends[index]):
            test, side = tables.tests[literals[place] >> 1], YES + (literals[place] & 1)
            if not _sides(test, tables.masks, boxes[index]) & side:
                kept[index] = 0
            _restrict(test, tables.masks, boxes[index], side)
        first = ends[index]


def _sides(test: Any, masks: Int64s, box: Int64s) -> int:
    slot, cut = test["slot"], test["cut"]
    if test["words"] == 0:
        missing = box[slot + 2] * (NO - test["missing"])
        return int(YES * (box[slot] <= cut) | NO * (box[slot + 1] > cut) | missing)
    sides = 0
    for word in range(test["words"]):
        own, mask = box[slot + word], masks[cut + word]
        sides |= YES * (own & mask != 0) | NO * (own & ~mask != 0)
    return sides


def _restrict(test: Any, masks: Int64s, box: Int64s, side: int) -> None:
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


def _load(tables: Tables, scratch: Scratch, start: Int64s) -> int:
    """Make the start the current box, and copy what it leaves of each tree."""
    state, branches = scratch.state[0], scratch.branches
    for slot in range(len(start)):
        scratch.box[slot] = start[slot]
    for place in range(state["used"]):
        use = scratch.uses[scratch.used[place]]
        use["count"] = use["open"] = 0
    state["used"] = state["splits"] = state["trail"] = state["saved"] = 0
    work, size, copies, first_term = 20 + len(start) // 8, 0, 0, 0
    pending = scratch.users  # which is free until the first split
    for owner in range(len(scratch.sums)):
        total = scratch.sums[owner]
        total["best"] = total["worst"] = total["settled"] = 0
        total["first_copy"] = copies
        for place in range(first_term, total["end_term"]):
            term, root, waiting = tables.terms[place], size, 0
            index = term["root"]
            while True:
                work += 1
                node = tables.nodes[index]
                if node["test"] >= 0:
                    sides = _sides(tables.tests[node["test"]], tables.masks, start)
                    index = node["yes"] if sides & YES else node["no"]
                    if sides == BOTH:
                        branches[size]["test"] = node["test"]
                        pending[waiting] = node["no"]
                        size, waiting = size + 1, waiting + 1
                    continue
                leaf, bounds = branches[size], tables.bounds
                leaf["test"] = -1
                leaf["best"] = bounds[index, term["plus"], 1] - bounds[index, term["minus"], 0]
                leaf["worst"] = bounds[index, term["plus"], 0] - bounds[index, term["minus"], 1]
                size += 1
                if not waiting:
                    break
                waiting -= 1
                index = pending[waiting]
            if size == root + 1:
                total["settled"] += branches[root]["worst"]
                size = root
            else:
                _link(scratch, root, size, copies)
                copy = scratch.copies[copies]
                copy["root"], copy["owner"], copy["stale"] = root, owner, 1
                scratch.stale[copies] = copies
                copies += 1
            total["best"] += branches[root]["best"]
            total["worst"] += branches[root]["worst"]
        first_term, total["end_copy"] = total["end_term"], copies
    state["branches"], state["stale"] = size, copies
    return work + size


def _link(scratch: Scratch, root: int, end: int, copy: int) -> None:
    """Fill in a copy that has only its tests and its leaves' values."""
    branches = scratch.branches
    for index in range(end - 1, root - 1, -1):
        branch = branches[index]
        branch["end"], branch["copy"], branch["parent"] = index + 1, copy, -1
        scratch.hidden[index] = 0
        if branch["test"] >= 0:
            branch["yes"], branch["no"] = index + 1, branches[index + 1]["end"]
            yes, no = branches[branch["yes"]], branches[branch["no"]]
            yes["parent"] = no["parent"] = index
            branch["end"] = no["end"]
            branch["best"] = max(yes["best"], no["best"])
            branch["worst"] = min(yes["worst"], no["worst"])


def _list_users(scratch: Scratch) -> int:
    """Sort the copies' nodes by test. Most starts of a small radius are settled without this."""
    state = scratch.state[0]
    for index in range(state["branches"]):
        test = scratch.branches[index]["test"]
        if test >= 0:
            if not scratch.uses[test]["count"]:
                scratch.used[state["used"]] = test
                state["used"] += 1
            scratch.uses[test]["count"] += 1
    end = 0
    for place in range(state["used"]):
        use = scratch.uses[scratch.used[place]]
        end += use["count"]
        use["first"], use["open"] = end, 1
    for index in range(state["branches"]):
        test = scratch.branches[index]["test"]
        if test >= 0:
            scratch.uses[test]["first"] -= 1
            scratch.users[scratch.uses[test]["first"]] = index
    return int(state["branches"])


def _examine(scratch: Scratch) -> int:
    """Drop the box or choose its split, and return -1; or return the outcome of an end."""
    state, sums = scratch.state[0], scratch.sums
    state["phase"] = RETREAT
    state["spent"] += 4 + len(sums)
    sure = True
    for owner in range(len(sums) - 1, -1, -1):
        if sums[owner]["best"] < sums[owner]["need"]:
            if owner == 0:
                state["ceiling"] = max(state["ceiling"], sums[0]["best"])
            return -1
        sure &= sums[owner]["worst"] >= sums[owner]["need"]
    if sure:
        return FOUND
    state["spent"] += _refresh(scratch)
    chosen = _choose(scratch)
    if chosen < 0:
        return DOUBTFUL
    if not state["used"]:
        state["spent"] += _list_users(scratch)
    copy = scratch.copies[chosen]
    top, total = scratch.branches[copy["top"]], sums[copy["owner"]]
    yes, no = scratch.branches[top["yes"]], scratch.branches[top["no"]]
    split = scratch.splits[state["splits"]]
    split["test"], split["trail"], split["saved"] = top["test"], state["trail"], state["saved"]
    split["side"] = YES if (yes["best"], yes["worst"]) >= (no["best"], no["worst"]) else NO
    other = total["best"] - scratch.regrets[chosen]
    split["last"] = other < total["need"]
    if split["last"] and copy["owner"] == 0:
        state["ceiling"] = max(state["ceiling"], other)
    state["splits"] += 1
    state["phase"] = EXAMINE
    return -1


def _refresh(scratch: Scratch) -> int:
    """Find the top node of each copy that has changed."""
    state, branches = scratch.state[0], scratch.branches
    count, state["stale"] = state["stale"], 0
    for place in range(count):
        index = scratch.stale[place]
        copy = scratch.copies[index]
        top = copy["root"]
        while branches[top]["test"] >= 0 and branches[top]["yes"] == branches[top]["no"]:
            top = branches[top]["yes"]
        copy["top"], copy["stale"] = top, 0
        branch = branches[top]
        scratch.gaps[index] = scratch.regrets[index] = 0
        if branch["test"] >= 0:
            scratch.gaps[index] = branch["best"] - branch["worst"]
            lead = branches[branch["yes"]]["best"] - branches[branch["no"]]["best"]
            scratch.regrets[index] = abs(lead)
    return int(2 * count)


def _choose(scratch: Scratch) -> int:
    """The copy to split, or -1 if no sum in doubt has two leaves left in any tree.

    A split with one side that cannot suffice comes first. After those comes the tree whose gap is
    widest, as a share of what its sum can afford to lose.
    """
    chosen, most = -1, 0.0
    for owner in range(len(scratch.sums)):
        total = scratch.sums[owner]
        if total["worst"] >= total["need"]:
            continue
        first, end, slack = total["first_copy"], total["end_copy"], total["best"] - total["need"]
        scratch.state[0]["spent"] += (end - first) // 4
        regret = gap = 0
        for index in range(first, end):
            regret = max(regret, scratch.regrets[np.uint32(index)])
            gap = max(gap, scratch.gaps[np.uint32(index)])
        if regret > slack:
            return _place_of(scratch.regrets, regret, first)
        urgency = gap / (slack + 1.0) * (1e-30 if total["lazy"] else 1.0)
        if urgency > most:
            chosen, most = _place_of(scratch.gaps, gap, first), urgency
    return chosen


def _place_of(values: Int64s, value: int, place: int) -> int:
    while values[place] != value:
        place += 1
    return place


def _narrow(tables: Tables, scratch: Scratch) -> int:
    """Go to the side of the newest split, and close the nodes whose tests that decides."""
    state, tests, box = scratch.state[0], tables.tests, scratch.box
    split = scratch.splits[state["splits"] - 1]
    test = tests[split["test"]]
    axis, slot = tables.axes[test["axis"]], test["slot"]
    for word in range(test["words"] or 3):
        scratch.saved[state["saved"]] = box[slot + word]
        state["saved"] += 1
    first, end = axis["first"], axis["end"]
    if test["words"] == 0 and not box[slot + 2]:
        # Tests are in the order of their cuts, so those of the lost positions lie together.
        low = test["cut"] if split["side"] == YES else box[slot]
        high = box[slot + 1] - 1 if split["side"] == YES else test["cut"]
        first = end = split["test"]
        while first > axis["first"] and tests[first - 1]["cut"] >= low:
            first -= 1
        while end < axis["end"] and tests[end]["cut"] <= high:
            end += 1
    _restrict(test, tables.masks, box, split["side"])
    work = 4 + (end - first) // 2
    for index in range(first, end):
        use = scratch.uses[index]
        sides = _sides(tests[index], tables.masks, box) if use["open"] else BOTH
        if sides == BOTH:
            continue
        use["open"] = 0
        scratch.trail[state["trail"]] = ~index
        state["trail"] += 1
        work += 1 + use["count"] // 2
        for place in range(use["first"], use["first"] + use["count"]):
            user = scratch.users[place]
            if not scratch.hidden[user]:
                scratch.trail[state["trail"]] = user
                state["trail"] += 1
                work += _redirect(scratch, user, sides)
    return int(work)


def _retreat(tables: Tables, scratch: Scratch) -> int:
    """Undo the newest split, and turn it to its other side if that is still to be tried."""
    state, work = scratch.state[0], 4
    split = scratch.splits[state["splits"] - 1]
    for place in range(state["trail"] - 1, split["trail"] - 1, -1):
        entry = scratch.trail[place]
        if entry < 0:
            scratch.uses[~entry]["open"] = 1
        else:
            work += _redirect(scratch, entry, BOTH)
    slot = tables.tests[split["test"]]["slot"]
    for word in range(state["saved"] - split["saved"]):
        scratch.box[slot + word] = scratch.saved[split["saved"] + word]
    state["trail"], state["saved"] = split["trail"], split["saved"]
    if split["last"]:
        state["splits"] -= 1
        state["phase"] = RETREAT
    else:
        split["side"], split["last"] = BOTH - split["side"], 1
        state["phase"] = EXAMINE
    return work


def _redirect(scratch: Scratch, index: int, sides: int) -> int:
    """Close one side of a node, or open it again, and bring the bounds above it up to date."""
    branches = scratch.branches
    branch = branches[index]
    yes, no = index + 1, branches[index + 1]["end"]
    lost = no if sides == YES or (sides == BOTH and branch["no"] == yes) else yes
    change = -1 if sides == BOTH else 1
    for below in range(lost, branches[lost]["end"]):
        scratch.hidden[np.uint32(below)] += change
    work = 4 + (branches[lost]["end"] - lost) // 32
    branch["yes"], branch["no"] = yes if sides & YES else no, no if sides & NO else yes
    copy = scratch.copies[branch["copy"]]
    if not copy["stale"]:
        copy["stale"] = 1
        scratch.stale[scratch.state[0]["stale"]] = branch["copy"]
        scratch.state[0]["stale"] += 1
    while index >= 0:
        branch = branches[index]
        first, second = branches[branch["yes"]], branches[branch["no"]]
        best, worst = max(first["best"], second["best"]), min(first["worst"], second["worst"])
        if best == branch["best"] and worst == branch["worst"]:
            break
        index = branch["parent"]
        if index < 0:
            scratch.sums[copy["owner"]]["best"] += best - branch["best"]
            scratch.sums[copy["owner"]]["worst"] += worst - branch["worst"]
        branch["best"], branch["worst"] = best, worst
        work += 1
    return int(work)


def _locate(tables: Tables, scratch: Scratch, start: Int64s, point: Int32s, outcome: int) -> int:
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
                holds = _holds(tables, tables.tests[branches[index]["test"]], point)
                index = index + 1 if holds else branches[index + 1]["end"]
            value += branches[index]["worst"]
        if value < total["need"] + total["spare"]:
            return False
    return True


def _holds(tables: Tables, test: Any, point: Int32s) -> bool:
    position = point[test["axis"]]
    if test["words"]:
        return bool(tables.masks[test["cut"] + (position >> 6)] >> (position & 63) & 1)
    if position == tables.axes[test["axis"]]["size"]:
        return bool(test["missing"])
    return bool(position <= test["cut"])
