"""The main loop, which can stop after any step, and its trail of splits down and back up."""

import numpy as np

from satdnf.boxes.kernel.branching import examine
from satdnf.boxes.kernel.loading import load
from satdnf.boxes.kernel.locating import locate
from satdnf.boxes.kernel.sides import restrict, sides_of
from satdnf.boxes.records import (
    AT_END,
    BOTH,
    DOUBTFUL,
    EMPTY,
    EXAMINE,
    FOUND,
    LOAD,
    NO,
    PAUSED,
    RETREAT,
    YES,
    Int32s,
    Int64s,
    Scratch,
    Tables,
)


def search(
    tables: Tables,
    scratch: Scratch,
    starts: Int64s,
    points: Int32s,
    outcomes: Int32s,
    patience: int,
    allowance: int,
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
            state["spent"] += load(tables, scratch, starts[start])
            state["phase"] = EXAMINE
        elif patience and state["spent"] - state["start_spent"] > patience and state["splits"]:
            outcome = PAUSED
        elif state["phase"] == EXAMINE:
            outcome = examine(tables, scratch)
        elif state["splits"]:
            state["spent"] += retreat(tables, scratch)
        else:
            outcome = EMPTY
        if outcome < 0:
            if state["phase"] == EXAMINE and state["splits"]:
                state["spent"] += narrow(tables, scratch)
            continue
        if outcome == FOUND or outcome == DOUBTFUL:  # noqa: SIM109
            state["spent"] += locate(tables, scratch, starts[start], points[start], outcome)
            if not patience:
                state["phase"] = AT_END
                return outcome
        outcomes[start] = outcome
        state["start"] += 1
        state["phase"] = LOAD
    return EMPTY


def narrow(tables: Tables, scratch: Scratch) -> int:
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
    restrict(test, tables.masks, box, split["side"])
    work = 4 + (end - first) // 2
    for index in range(first, end):
        use = scratch.uses[index]
        sides = sides_of(tests[index], tables.masks, box) if use["open"] else BOTH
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


def retreat(tables: Tables, scratch: Scratch) -> int:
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
