"""Looking at a box: to drop it, to accept it, or to choose the test that splits it."""

import numpy as np

from satdnf.boxes.kernel.loading import list_users
from satdnf.boxes.kernel.pseudocosts import by_pseudocosts
from satdnf.boxes.records import (
    DOUBTFUL,
    EXAMINE,
    FOUND,
    NO,
    RETREAT,
    YES,
    Int64s,
    Scratch,
    Tables,
)


def examine(tables: Tables, scratch: Scratch) -> int:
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
        state["spent"] += list_users(scratch)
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
    if state["pseudocosts"] and not split["last"]:
        work = by_pseudocosts(tables, scratch, total, split)
        state["spent"] += work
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
