"""The main loop, which can stop after any step and go on from there."""

from satdnf.boxes.kernel.branching import examine
from satdnf.boxes.kernel.loading import load
from satdnf.boxes.kernel.locating import locate
from satdnf.boxes.kernel.trail import narrow, retreat
from satdnf.boxes.records import (
    AT_END,
    DOUBTFUL,
    EMPTY,
    EXAMINE,
    FOUND,
    LOAD,
    PAUSED,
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
