"""Copying what a start box leaves of each tree."""

from satdnf.boxes.kernel.sides import sides_of
from satdnf.boxes.records import BOTH, YES, Int64s, Scratch, Tables


def load(tables: Tables, scratch: Scratch, start: Int64s) -> int:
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
                    sides = sides_of(tables.tests[node["test"]], tables.masks, start)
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


def list_users(scratch: Scratch) -> int:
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
