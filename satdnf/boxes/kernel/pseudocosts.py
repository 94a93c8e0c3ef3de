"""Choosing the split at which the trees disagree most.

A sum's bound takes each tree's best leaf, though those leaves may lie on opposite sides of a cut.
Each node on the way to a best leaf *pulls* towards one side of its test, by what its tree would
lose on the other side. A split that is pulled hard both ways lowers the bound in both halves. As in
the pseudocost branching of MIP solvers, the two losses are multiplied.
"""

from typing import Any

from satdnf.boxes.records import NO, YES, Scratch, Tables


def by_pseudocosts(tables: Tables, scratch: Scratch, total: Any, split: Any) -> int:
    """If the sum's trees disagree anywhere, turn the split to the best test and its better side."""
    work, most = _pull(tables, scratch, total), 0.0
    for place in range(scratch.state[0]["pulled"]):
        axis = scratch.pulled[place]
        span, is_ordered = scratch.spans[axis], tables.axes[axis]["words"] == 0
        # On an ordered axis, `yes` also loses what pulls upwards at any higher cut, and so on.
        downwards, upwards = 0.0, span["to_no"]
        for test in range(span["first"], span["end"]):
            pull = scratch.pulls[test]
            if pull["to_yes"] + pull["to_no"] == 0:
                continue
            downwards += pull["to_yes"]
            no_loses = downwards if is_ordered else pull["to_yes"]
            yes_loses = upwards if is_ordered else pull["to_no"]
            if no_loses * yes_loses > most:
                most = no_loses * yes_loses
                split["test"], split["side"] = test, YES if yes_loses <= no_loses else NO
            upwards -= pull["to_no"]
            pull["to_yes"] = pull["to_no"] = 0
        work += 2 + (span["end"] - span["first"]) // 3
        span["end"] = 0
    return work


def _pull(tables: Tables, scratch: Scratch, total: Any) -> int:
    """Add up the pulls on each test, and note the span of pulled tests on each axis."""
    state, branches, work = scratch.state[0], scratch.branches, 0
    state["pulled"] = 0
    for copy in range(total["first_copy"], total["end_copy"]):
        branch, loss = branches[scratch.copies[copy]["top"]], scratch.gaps[copy]
        while loss > 0 and branch["test"] >= 0:
            work += 3
            yes, no = branches[branch["yes"]], branches[branch["no"]]
            lead = yes["best"] - no["best"]
            if branch["yes"] != branch["no"]:
                loss = min(loss, abs(lead))  # The tree may also fall back on a leaf further up.
                _add(tables, scratch, branch["test"], float(loss), lead > 0)
            branch = yes if lead > 0 else no
    return work


def _add(tables: Tables, scratch: Scratch, test: int, loss: float, to_yes: bool) -> None:
    state, axis = scratch.state[0], tables.tests[test]["axis"]
    span, pull = scratch.spans[axis], scratch.pulls[test]
    if not span["end"]:
        span["first"], span["to_no"] = test, 0
        scratch.pulled[state["pulled"]] = axis
        state["pulled"] += 1
    span["first"], span["end"] = min(span["first"], test), max(span["end"], test + 1)
    pull["to_yes"] += loss * to_yes
    pull["to_no"] += loss * (not to_yes)
    span["to_no"] += loss * (not to_yes)
