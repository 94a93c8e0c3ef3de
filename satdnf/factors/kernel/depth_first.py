"""The main loop, which can stop after any step and go on from there.

At each node it sweeps over the factors to tighten the bound. It then drops the node if the bound
is below the need, and otherwise branches. Going back restores a snapshot of the node.
"""

from satdnf.factors.kernel.bounding import assign, tighten
from satdnf.factors.records import (
    BRANCH,
    CHANGED,
    EMPTY,
    FOUND,
    FREE,
    LEAF,
    OFF,
    PAUSED,
    RETREAT,
    STALE,
    START,
    TIGHTEN,
    Factors,
    Int32s,
    Node,
    SearchScratch,
)

# Sweeps before a branch. On the hypotheses of `tools/benchmarks/hypotheses.py`, one to four at a
# node are about equally fast: more of them give fewer nodes. A start begins far from good shifts.
_SWEEPS, _SWEEPS_AT_A_START = 2, 12


def search(
    made: Factors,
    node: Node,
    scratch: SearchScratch,
    starts: Int32s,
    start_ends: Int32s,
    allowance: int,
) -> int:
    """Go on for about `allowance` ticks, and return the outcome: EMPTY once no start is left.

    Start s has the literals from `start_ends[s]` to before `start_ends[s + 1]`.
    """
    state = scratch.state[0]
    limit = state["spent"] + allowance
    while state["start"] < len(start_ends) - 1:
        if state["spent"] >= limit:
            return PAUSED
        if state["phase"] == START:
            _restore(node, scratch, 0)
            for place in range(start_ends[state["start"]], start_ends[state["start"] + 1]):
                assign(node, scratch, starts[place])
            state["depth"], state["sweep"] = 0, _SWEEPS - _SWEEPS_AT_A_START
            state["phase"] = TIGHTEN
        elif state["phase"] == RETREAT:
            _retreat(node, scratch)
        elif node.bound[0] < state["need"]:
            state["phase"] = RETREAT
            if state["logging"]:
                return LEAF
        elif state["phase"] == TIGHTEN:
            if not _sweep(made, node, scratch):
                state["phase"] = BRANCH
        elif not _branch(made, node, scratch):
            state["phase"] = RETREAT
            return FOUND
    return EMPTY


def _sweep(made: Factors, node: Node, scratch: SearchScratch) -> bool:
    """Tighten each factor that needs it, and return whether any did."""
    state, has_worked = scratch.state[0], False
    least = STALE if state["sweep"] < _SWEEPS else CHANGED
    state["sweep"] += 1
    state["spent"] += 4 + len(node.needs) // 2
    for index in range(len(node.needs)):
        if least <= node.needs[index] < OFF and node.bound[0] >= state["need"]:
            tighten(made, node, scratch, index)
            has_worked = True
    return has_worked


def _branch(made: Factors, node: Node, scratch: SearchScratch) -> bool:
    """Go down at the variable that the factors pull hardest both ways. False if none is left."""
    state, pulls = scratch.state[0], scratch.pulls
    for index in range(len(node.needs)):
        if node.needs[index] != OFF:
            for slot in range(made.factors[index]["first"], made.factors[index]["end"]):
                variable, shift = made.slots[slot] >> 1, node.shifts[slot]
                # The 1 prefers a variable of many factors, where no shift tells them apart.
                pulls[variable, 0] += 1 + max(-shift, 0)
                pulls[variable, 1] += 1 + max(shift, 0)
    chosen, most = -1, 0
    for variable in range(len(node.values)):
        down, up = pulls[variable, 0], pulls[variable, 1]
        pulls[variable, 0] = pulls[variable, 1] = 0
        if node.values[variable] == FREE and min(down, up) > most:
            most = min(down, up)
            chosen = 2 * variable + int(up > down)
    state["spent"] += len(node.whole)
    if chosen < 0:
        return False
    if most == 1 and not state["logging"]:
        _settle(made, node, scratch)
        return True
    depth = state["depth"]
    if depth + 1 < len(scratch.snapshots):
        for place in range(len(node.whole)):
            scratch.snapshots[depth + 1, place] = node.whole[place]
    scratch.path[depth], scratch.is_last[depth] = chosen, 0
    assign(node, scratch, chosen)
    state["depth"], state["sweep"], state["phase"] = depth + 1, 0, TIGHTEN
    return True


def _settle(made: Factors, node: Node, scratch: SearchScratch) -> None:
    """Set each factor at its best. Requires: those that are not off share no free variable."""
    for index in range(len(node.needs)):
        for slot in range(made.factors[index]["first"], made.factors[index]["end"]):
            variable = made.slots[slot] >> 1
            if node.needs[index] != OFF and node.values[variable] == FREE:
                tighten(made, node, scratch, index)  # This slot is the first of the free ones.
                if node.needs[index] != OFF and node.values[variable] == FREE:
                    is_true = scratch.marginals[0, 1] > scratch.marginals[0, 0]
                    assign(node, scratch, 2 * variable + int(is_true))
    scratch.state[0]["phase"] = TIGHTEN


def _retreat(node: Node, scratch: SearchScratch) -> None:
    """Turn the deepest choice that has another side left, or else go on to the next start."""
    state = scratch.state[0]
    while state["depth"] and scratch.is_last[state["depth"] - 1]:
        state["depth"] -= 1
    depth = state["depth"]
    if not depth:
        state["start"] += 1
        state["phase"] = START
        return
    scratch.path[depth - 1] ^= 1
    scratch.is_last[depth - 1] = 1
    # A bound also holds further down, so the deepest snapshot serves for all depths below it.
    saved = min(depth, len(scratch.snapshots) - 1)
    _restore(node, scratch, saved)
    for level in range(saved - 1, depth):
        assign(node, scratch, scratch.path[level])
    state["sweep"], state["phase"] = 0, TIGHTEN


def _restore(node: Node, scratch: SearchScratch, snapshot: int) -> None:
    """Snapshot 0 is from before any start, and snapshot d from before the d-th choice."""
    for place in range(len(node.whole)):
        node.whole[place] = scratch.snapshots[snapshot, place]
    scratch.state[0]["spent"] += len(node.whole) // 4
