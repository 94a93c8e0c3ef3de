"""Gathering terms into factors.

The longest term that is left founds a factor, as its guard. The table then takes on one variable
at a time: a new one, or one of the guard. Each term that could still fit votes for the variables
that it needs, and a term that needs none joins. The grouping affects only the search's speed.
"""

from typing import Any

from satdnf.factors.records import (
    DROPPED,
    TABLE_VARIABLES,
    UNPLACED,
    Factors,
    GroupingScratch,
    Terms,
)


def group(terms: Terms, made: Factors, scratch: GroupingScratch, allowance: int) -> int:
    """Go on for about `allowance` ticks, or until the tables may be full. Returns 1 when done."""
    state, count = scratch.state[0], len(terms.seeds)
    limit = state["spent"] + allowance
    while state["cursor"] < 2 * count:
        if state["spent"] >= limit or state["rows"] + (1 << TABLE_VARIABLES) > len(made.tables):
            return 0
        term = terms.seeds[state["cursor"] % count]
        state["spent"] += 1
        if scratch.owners[term] == UNPLACED:
            if state["cursor"] >= count:
                _grow(terms, made, scratch, term)
            elif terms.weights[term] == state["forbidden"]:
                _drop_extensions(terms, scratch, term)
        state["cursor"] += 1
    return 1


def _drop_extensions(terms: Terms, scratch: GroupingScratch, forbidden: int) -> None:
    """A term that has all the literals of a forbidden one never holds."""
    first, end = terms.ends[forbidden], terms.ends[forbidden + 1]
    first_user, end_user = 0, 0
    for place in range(first, end):
        literal = terms.literals[place]
        scratch.in_guard[literal] = 1
        low, high = terms.user_ends[literal], terms.user_ends[literal + 1]
        if place == first or high - low < end_user - first_user:  # The rarest literal will do.
            first_user, end_user = low, high
    for user in range(first_user, end_user):
        term, common = terms.users[user], 0
        for place in range(terms.ends[term], terms.ends[term + 1]):
            common += scratch.in_guard[terms.literals[place]]
        scratch.state[0]["spent"] += 1 + common
        if common == end - first and term != forbidden:
            scratch.owners[term] = DROPPED
    for place in range(first, end):
        scratch.in_guard[terms.literals[place]] = 0


def _grow(terms: Terms, made: Factors, scratch: GroupingScratch, seed: int) -> None:
    state, slots = scratch.state[0], made.slots
    factor = made.factors[state["factors"]]
    factor["first"] = factor["end"] = state["slots"]
    factor["rows"] = state["rows"]
    scratch.near[0], scratch.owners[seed], near = seed, state["factors"], 1
    for place in range(terms.ends[seed], terms.ends[seed + 1]):
        literal = terms.literals[place]
        near = _take_on(terms, made, scratch, factor, literal, near)
        _set_guard(terms, scratch, literal, 1)
    factor["middle"] = factor["end"]
    while True:
        variable = _elected(terms, made, scratch, factor, near)
        if variable < 0:
            break
        slot = factor["first"]
        while slot < factor["middle"] and slots[slot] >> 1 != variable:
            slot += 1
        if slot == factor["middle"]:
            near = _take_on(terms, made, scratch, factor, 2 * variable + 1, near)
        else:
            _set_guard(terms, scratch, slots[slot], 0)
            factor["middle"] -= 1
            slots[slot], slots[factor["middle"]] = slots[factor["middle"]], 2 * variable + 1
        scratch.bits[variable] = 1
    _tabulate(terms, made, scratch, factor, near)
    for slot in range(factor["first"], factor["end"]):
        scratch.in_guard[slots[slot]] = scratch.bits[slots[slot] >> 1] = 0
    state["factors"] += 1
    state["slots"] = factor["end"]
    state["rows"] += 1 << factor["end"] - factor["middle"]


def _take_on(
    terms: Terms, made: Factors, scratch: GroupingScratch, factor: Any, literal: int, near: int
) -> int:
    """Give the factor a slot for a new variable. Returns the new number of near terms."""
    made.slots[factor["end"]] = literal
    factor["end"] += 1
    first, end = terms.user_ends[literal & ~1], terms.user_ends[(literal | 1) + 1]
    for user in range(first, end):
        term = terms.users[user]
        if scratch.owners[term] == UNPLACED:
            if not scratch.shared[term]:
                scratch.near[near] = term
                near += 1
            scratch.shared[term] += 1
    scratch.state[0]["spent"] += end - first
    return near


def _set_guard(terms: Terms, scratch: GroupingScratch, literal: int, is_in: int) -> None:
    scratch.in_guard[literal] = is_in
    for user in range(terms.user_ends[literal], terms.user_ends[literal + 1]):
        if scratch.owners[terms.users[user]] == UNPLACED:
            scratch.kept[terms.users[user]] += 2 * is_in - 1


def _elected(terms: Terms, made: Factors, scratch: GroupingScratch, factor: Any, near: int) -> int:
    """Let the terms that fit join, and return the variable that the others want most, or -1."""
    state, votes = scratch.state[0], scratch.votes
    guard = factor["middle"] - factor["first"]
    room = TABLE_VARIABLES - (factor["end"] - factor["middle"])
    elected, most = -1, 0
    for is_voting in range(1, -1, -1):  # The second pass takes the votes back.
        for index in range(near):
            term = scratch.near[index]
            first, end = terms.ends[term], terms.ends[term + 1]
            lacking = end - first - scratch.shared[term] + guard - scratch.kept[term]
            if scratch.owners[term] != UNPLACED or lacking > room:
                continue
            if not lacking:
                scratch.owners[term] = state["factors"]
                continue
            # Each variable that a term lacks doubles the table. A quarter for each did best.
            vote = terms.priorities[term] * scratch.shared[term] << 2 * (room - lacking)
            state["spent"] += end - first + guard
            for place in range(first, end):
                literal = terms.literals[place]
                variable = literal >> 1
                if scratch.in_guard[literal]:
                    votes[variable] -= vote  # which the loop below makes up for
                elif not scratch.in_guard[literal ^ 1] and not scratch.bits[variable]:
                    votes[variable] = is_voting * (votes[variable] + vote)
                    if votes[variable] > most:
                        elected, most = variable, votes[variable]
            for slot in range(factor["first"], factor["middle"]):
                variable = made.slots[slot] >> 1
                votes[variable] = is_voting * (votes[variable] + vote)
                if votes[variable] > most:
                    elected, most = variable, votes[variable]
    state["spent"] += near
    return elected


def _tabulate(
    terms: Terms, made: Factors, scratch: GroupingScratch, factor: Any, near: int
) -> None:
    """Add each of the factor's terms to the rows where it holds."""
    state, width = scratch.state[0], factor["end"] - factor["middle"]
    for bit in range(width):
        scratch.bits[made.slots[factor["middle"] + bit] >> 1] = 1 << bit
    for index in range(near):
        term = scratch.near[index]
        scratch.shared[term] = scratch.kept[term] = 0
        if scratch.owners[term] != state["factors"]:
            continue
        open_bits, true_bits = (1 << width) - 1, 0
        for place in range(terms.ends[term], terms.ends[term + 1]):
            bit = scratch.bits[terms.literals[place] >> 1]
            open_bits &= ~bit
            true_bits |= bit * (terms.literals[place] & 1)
        subset = open_bits
        while True:
            row = factor["rows"] + (true_bits | subset)
            made.tables[row] = max(made.tables[row] + terms.weights[term], state["forbidden"])
            state["spent"] += 1
            if not subset:
                break
            subset = subset - 1 & open_bits
