"""Tightening the bound at one factor, which also finds the literals that the bound forces.

The *sum* of a setting of the factor's free variables is the factor's value there, plus what those
variables gain from the other factors. A *marginal* is the best sum with one variable at one value.
"""

from typing import Any

from satdnf.factors.records import CHANGED, FREE, FRESH, OFF, STALE, Factors, Node, SearchScratch

_FAR = 1 << 62  # beyond any sum

# Neighbours are looked at again once a gain moves by the slack over this. From 30 to 300 did alike.
_SENSITIVITY = 100


def assign(node: Node, scratch: SearchScratch, literal: int) -> None:
    """Requires: the variable is free."""
    variable, value = literal >> 1, literal & 1
    gain = node.gains[variable]
    node.values[variable] = value
    node.bound[0] += gain * value - max(gain, 0)
    _alert(node, scratch, variable, CHANGED)


def _alert(node: Node, scratch: SearchScratch, variable: int, need: int) -> None:
    for place in range(scratch.factor_ends[variable], scratch.factor_ends[variable + 1]):
        index = scratch.factors_of[place]
        node.needs[index] = max(node.needs[index], need)


def tighten(made: Factors, node: Node, scratch: SearchScratch, index: int) -> None:
    """Give a factor the shifts under which the bound is least, with all others as they are."""
    state, factor = scratch.state[0], made.factors[index]
    count = in_guard = row = 0  # free slots; those of them in the guard; the bits that are set
    shifted, is_off = 0, False  # `shifted` is what the factor gave to variables that are true
    before = node.bests[index]  # the part of the bound that is replaced
    for slot in range(factor["first"], factor["end"]):
        variable, is_guard = made.slots[slot] >> 1, slot < factor["middle"]
        value = node.values[variable]
        if value == FREE:
            scratch.free[count] = slot
            scratch.outside[count] = node.gains[variable] - node.shifts[slot]
            before += max(node.gains[variable], 0)
            count += 1
            in_guard += is_guard
            continue
        shifted += value * node.shifts[slot]
        if is_guard:
            is_off |= value != made.slots[slot] & 1
        else:
            row |= value << slot - factor["middle"]
    state["spent"] += 8 + 4 * (factor["end"] - factor["first"])
    best = _marginals_if_off(made, scratch, count, 0 if is_off else in_guard, is_off)
    if not is_off:
        best = max(best, _marginals_if_on(made, scratch, factor, count, in_guard, row))
    if _shift(made, node, scratch, count, is_off):
        node.bound[0] += best - shifted - before
        for place in range(count):
            best -= max(node.gains[made.slots[scratch.free[place]] >> 1], 0)
        node.bests[index] = best - shifted
        node.needs[index] = OFF if is_off else FRESH
        _force(made, node, scratch, count)
    else:
        node.needs[index] = FRESH


def _marginals_if_off(
    made: Factors, scratch: SearchScratch, count: int, in_guard: int, is_off: bool
) -> int:
    """Over the settings that break the guard, where the factor is 0. Returns their best sum."""
    unbound = 0  # the best sum if the guard did not matter
    least = second = 0 if is_off else _FAR  # the two cheapest ways to break it
    for place in range(count):
        unbound += max(scratch.outside[place], 0)
        if place < in_guard:
            loss = _loss(scratch, place, 1 - (made.slots[scratch.free[place]] & 1))
            least, second = min(least, loss), min(second, max(least, loss))
    for place in range(count):
        for value in range(2):
            breaking = least
            if place < in_guard:
                wanted = made.slots[scratch.free[place]] & 1
                if value != wanted:
                    breaking = 0
                elif _loss(scratch, place, 1 - wanted) == least:
                    breaking = second
            scratch.marginals[place, value] = unbound - _loss(scratch, place, value) - breaking
    return unbound - least


def _loss(scratch: SearchScratch, place: int, value: int) -> int:
    """What the other factors lose if a free slot's variable has this value."""
    return int(max(scratch.outside[place], 0) - value * scratch.outside[place])


def _marginals_if_on(
    made: Factors, scratch: SearchScratch, factor: Any, count: int, in_guard: int, row: int
) -> int:
    """Raise the marginals by the settings that meet the guard. Returns their best sum."""
    sums, rows, marginals = scratch.sums, scratch.rows, scratch.marginals
    sums[0], rows[0], size = 0, row, 1
    for place in range(in_guard):
        sums[0] += scratch.outside[place] * (made.slots[scratch.free[place]] & 1)
    for place in range(in_guard, count):
        bit, gain = 1 << scratch.free[place] - factor["middle"], scratch.outside[place]
        for low in range(size):
            sums[size + low], rows[size + low] = sums[low] + gain, rows[low] | bit
        size *= 2
    table = made.tables[factor["rows"] :]
    for low in range(size):
        sums[low] += table[rows[low]]
    scratch.state[0]["spent"] += size
    # The last variable tells the two halves apart. Keeping the better of each pair removes it.
    for place in range(count - 1, in_guard - 1, -1):
        size //= 2
        if_false, if_true = marginals[place, 0], marginals[place, 1]
        for low in range(size):
            if_false, if_true = max(if_false, sums[low]), max(if_true, sums[size + low])
            sums[low] = max(sums[low], sums[size + low])
        marginals[place, 0], marginals[place, 1] = if_false, if_true
    for place in range(in_guard):
        wanted = made.slots[scratch.free[place]] & 1
        marginals[place, wanted] = max(marginals[place, wanted], sums[0])
    return int(sums[0])


def _shift(made: Factors, node: Node, scratch: SearchScratch, count: int, is_off: bool) -> bool:
    """Let the free variables gain equal parts of their marginals' differences.

    A setting loses at least the greatest of the differences that it goes against, and so at least
    the sum of their parts. Hence the best sum stays a bound. A factor that is off keeps no shifts.
    Returns False, with nothing changed, if a shift would be so large that sums might overflow.
    """
    state, parts = scratch.state[0], 0
    for place in range(count):
        parts += _lead(made, scratch, place) != 0
    for is_writing in range(2):
        for place in range(count):
            slot, lead = scratch.free[place], _lead(made, scratch, place)
            variable = made.slots[slot] >> 1
            part = abs(lead) // max(parts, 1)
            gain = scratch.outside[place] if is_off else part if lead > 0 else -part
            if abs(gain - scratch.outside[place]) > state["limit"]:
                return False
            if is_writing:
                slack = node.bound[0] - state["need"]
                if abs(gain - node.gains[variable]) > slack // _SENSITIVITY:
                    _alert(node, scratch, variable, STALE)
                node.gains[variable], node.shifts[slot] = gain, gain - scratch.outside[place]
    return True


def _lead(made: Factors, scratch: SearchScratch, place: int) -> int:
    """The marginal of true less that of false; or 0 if no other factor has the variable."""
    variable = made.slots[scratch.free[place]] >> 1
    if scratch.factor_ends[variable + 1] - scratch.factor_ends[variable] == 1:
        return 0
    return int(scratch.marginals[place, 1] - scratch.marginals[place, 0])


def _force(made: Factors, node: Node, scratch: SearchScratch, count: int) -> None:
    """Set each variable whose worse value would take the bound below the need."""
    state = scratch.state[0]
    slack = node.bound[0] - state["need"]
    if slack < 0 or state["logging"]:
        return
    for place in range(count):
        lead = scratch.marginals[place, 1] - scratch.marginals[place, 0]
        if abs(lead) > slack:
            assign(node, scratch, made.slots[scratch.free[place]] & ~1 | (lead > 0))
