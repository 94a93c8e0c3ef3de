"""Auxiliary variables that their clauses define, as those of a gate do.

Elimination alone would remove those of AND gates, but not those of XOR gates and multiplexers.
"""

from collections import defaultdict, deque
from contextlib import closing

from satdnf import clock
from satdnf.functions import Term
from satdnf.functions.builder import Builder
from satdnf.oracle.projection.elimination import Hidden
from satdnf.sat.solver import BoundedSolver

_CONFLICTS = 200  # for the proof that one variable is defined


def substituted(graph: Builder, clauses: list[Term], inputs: list[int]) -> list[tuple[Hidden, int]]:
    """Each clause as its hidden literals and its guard, once gates replace the defined variables.

    A variable is defined if, whatever the known variables are, some clause that has no other
    unknown forces it one way or the other. It is then true exactly where it is forced true.
    Requires: no clause has a variable twice. `inputs[i]` is the graph's input i + 1.
    """
    known = {sign * v: 2 * i + (sign < 0) for i, v in enumerate(inputs, 1) for sign in (1, -1)}
    unknowns = [sum(x not in known for x in clause) for clause in clauses]
    occurrences: defaultdict[int, list[int]] = defaultdict(list)
    reasons: defaultdict[int, list[list[int]]] = defaultdict(list)  # each forces it, if all false
    spent: set[int] = set()  # clauses that hold for good
    ready: defaultdict[int, list[int]] = defaultdict(list)
    queue: deque[int] = deque()
    queued: set[int] = set()

    def down_to_one(index: int) -> None:
        (last,) = (x for x in clauses[index] if x not in known)
        reason = [known[x] for x in clauses[index] if x != last and known[x]]
        if 1 not in reason:
            reasons[last].append(reason)
            ready[last].append(index)
            if (not reason or reasons[-last]) and abs(last) not in queued:
                queued.add(abs(last))
                queue.append(abs(last))

    for index, clause in enumerate(clauses):
        clock.check()
        for x in clause:
            if x not in known:
                occurrences[abs(x)].append(index)
        if unknowns[index] == 1:
            down_to_one(index)
    while queue:
        clock.check()
        queued.remove(variable := queue.popleft())
        if not _one_applies([*reasons[variable], *reasons[-variable]]):
            continue
        forced = min(variable, -variable, key=lambda x: (all(reasons[x]), len(reasons[x])))
        known[-forced] = graph.all([graph.any(reason) for reason in reasons[forced]])
        known[forced] = known[-forced] ^ 1
        spent.update(ready[forced])
        if _exclusive(reasons[variable], reasons[-variable]):
            spent.update(ready[-forced])
        for index in occurrences[variable]:
            unknowns[index] -= 1
            if unknowns[index] == 1:
                down_to_one(index)
    guarded = []
    for index, clause in enumerate(clauses):
        if index not in spent:
            clock.check()
            guard = graph.any(sorted(known[x] for x in clause if x in known))
            guarded.append((frozenset(x for x in clause if x not in known), guard))
    return guarded


def _one_applies(reasons: list[list[int]]) -> bool:
    """Whether the reasons, as clauses over independent signals, are unsatisfiable."""
    if not all(reasons):
        return True
    literals = {x for reason in reasons for x in reason}
    if not any(x ^ 1 in literals for x in literals):
        return False
    units = {reason[0] ^ 1 for reason in reasons if len(reason) == 1}
    if any(map(units.issuperset, reasons)):
        return True
    numbers = {node: i for i, node in enumerate({x >> 1 for x in literals}, 1)}
    clauses = ([-numbers[x >> 1] if x & 1 else numbers[x >> 1] for x in r] for r in reasons)
    with closing(BoundedSolver(clauses)) as solver:
        return solver.solve([], _CONFLICTS) is False


def _exclusive(for_true: list[list[int]], for_false: list[list[int]]) -> bool:
    """Whether it is plain that no two reasons for opposite values apply together.

    The gate then meets the clauses of both kinds. Keeping them makes a proof 3 times as slow.
    """
    if len(for_true) * len(for_false) > 64 + len(for_true) + len(for_false):
        return False
    opposites = [{x ^ 1 for x in reason} for reason in for_true]
    return not any(mine.isdisjoint(reason) for mine in opposites for reason in for_false)
