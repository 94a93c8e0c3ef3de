"""Encodings of "the weights of the true literals sum to at least `bound`".

Each requires positive weights, the heaviest first, and 0 < bound <= their sum.
"""

import bisect
import math
from collections import defaultdict, deque
from itertools import accumulate

from pysat.pb import EncType, PBEnc

from satdnf import clock
from satdnf.sat.gates import FALSE, TRUE, Gates
from satdnf.sat.solver import Solver

Summands = list[tuple[int, int]]
"""(weight, solver literal) pairs."""

_DIAGRAM_CELLS = 150_000  # summands times bound, up to which PySAT's decision diagram is used
_NETWORK_BITS = 3_000  # set bits in all weights, up to which its sorting networks are


def diagram(gates: Gates, summands: Summands, bound: int, limit: int) -> int | None:
    """An exact gate by a reduced decision diagram, or None if that has over `limit` nodes.

    Weights may have any size. Diagrams are canonical for their order, so two constraints that
    differ in weights but not in meaning get the same gate, and the solver has nothing to prove.
    """
    rests = [*accumulate((weight for weight, _ in reversed(summands)), initial=0)][::-1]
    # Per level, the nodes as (lowest bound, highest bound, number): all bounds between are alike.
    levels: list[list[tuple[float, float, int]]] = [[] for _ in rests]
    nodes: list[tuple[int, int, int]] = []

    def find(level: int, needed: float) -> tuple[float, float, int] | None:
        if needed <= 0:
            return -math.inf, 0, 1
        if needed > rests[level]:
            return rests[level] + 1, math.inf, 0
        place = bisect.bisect_left(levels[level], needed, key=lambda node: node[1])
        found = levels[level][place : place + 1]
        return found[0] if found and found[0][0] <= needed else None

    pending = [(0, bound)]
    while pending:
        level, needed = pending[-1]
        weight, literal = summands[level]
        high, low = find(level + 1, needed - weight), find(level + 1, needed)
        if high is None or low is None:
            pending.append((level + 1, needed - weight if high is None else needed))
            continue
        if len(nodes) >= limit:
            return None
        clock.check()
        nodes.append((literal, high[2], low[2]))
        least = low[0] if high[0] == -math.inf else max(high[0] + weight, low[0])
        most = min(high[1] + weight, low[1]) if high[1] != math.inf else low[1]
        bisect.insort(levels[level], (least, most, len(nodes) + 1))
        pending.pop()
    made = [FALSE, TRUE]
    for literal, then, otherwise in nodes:
        made.append(gates.choice(literal, made[then], made[otherwise]))
    return made[-1]


def adder(gates: Gates, summands: Summands, bound: int) -> int:
    """An exact gate by full adders and a comparator. Weights may have any size."""
    columns: defaultdict[int, deque[int]] = defaultdict(deque)
    for weight, literal in summands:
        clock.check()
        for place, digit in enumerate(reversed(f"{weight:b}")):
            if digit == "1":
                columns[place].append(literal)
    reached = TRUE  # whether the sum's digits so far are at least the bound's
    for place in range(sum(weight for weight, _ in summands).bit_length()):
        column = columns[place]
        while len(column) > 1:
            a, b = column.popleft(), column.popleft()
            c = column.popleft() if column else FALSE
            half = gates.xor(a, b)
            column.append(gates.xor(half, c))
            columns[place + 1].append(gates.choice(half, c, a))
        both = column[0] if column else FALSE, reached
        reached = gates.all_of(both) if bound >> place & 1 else gates.any_of(both)
    return reached


def require_small(solver: Solver, guard: int, summands: Summands, bound: int) -> bool:
    """Add the constraint under `guard` with PySAT's encoder, or return False if it is too large.

    That encoder is silently wrong once sums pass 2^63, and cannot be stopped, so sizes are capped.
    """
    weights = [weight for weight, _ in summands]
    total = sum(weights)
    if total >> 48:
        return False
    if len(weights) * min(bound, total - bound + 1) <= _DIAGRAM_CELLS:
        encoding = EncType.bdd
    elif sum(map(int.bit_count, weights)) <= _NETWORK_BITS:
        encoding = EncType.binmerge
    else:
        return False
    literals = [literal for _, literal in summands]
    formula = PBEnc.atleast(literals, weights, bound, top_id=solver.top, encoding=encoding)
    solver.top = max(solver.top, formula.nv)
    for clause in formula.clauses:
        solver.add([-guard, *clause])
    return True
