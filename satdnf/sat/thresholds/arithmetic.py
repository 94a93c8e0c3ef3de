"""Encodings of "the weights of the true literals sum to at least `bound`".

Each requires positive weights, the heaviest first, and 0 < bound <= their sum.
"""

from collections import defaultdict, deque

from pysat.pb import EncType, PBEnc

from satdnf import clock
from satdnf.sat.gates import FALSE, TRUE, Gates
from satdnf.sat.solver import Solver

Summands = list[tuple[int, int]]
"""(weight, solver literal) pairs."""

_DIAGRAM_CELLS = 150_000  # summands times bound, up to which PySAT's decision diagram is used
_NETWORK_BITS = 3_000  # set bits in all weights, up to which its sorting networks are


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
