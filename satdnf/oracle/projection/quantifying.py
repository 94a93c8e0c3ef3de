"""Elimination on decision diagrams, for encodings whose clauses do not plainly say what they force.

Diagrams show what gates hide: that two guards leave a variable no choice, as in a totalizer for an
equation. Variables that do have a choice, as the carries of a modulo totalizer, are then
quantified bucket by bucket, fewest neighbours first.
"""

import heapq
from collections import defaultdict

from satdnf.functions import Circuit
from satdnf.functions.builder import Builder
from satdnf.oracle.diagrams.building import signals
from satdnf.oracle.diagrams.store import Diagram, Full, NodeStore
from satdnf.oracle.projection.elimination import NONE, Elimination, Hidden
from satdnf.work import finished

_CAPACITY = 1 << 20
_MOST_WORK = 8_000_000
_MOST_NODES = 150_000  # of the result


def quantified(graph: Builder, guards: dict[Hidden, int]) -> Circuit | None:
    """The projection of clauses whose guards are a graph's literals, or None if it is too large."""
    try:
        logic = _Diagrams(graph.variables)
        elimination = Elimination(logic, zip(guards, logic.of(graph, list(guards.values()))))
        elimination.propagate()
        while elimination.run():
            elimination.propagate()
        result = elimination.result
        if result is None:
            result = _by_buckets(logic, graph.variables, elimination.guards)
        return _circuit(logic.store, graph.variables, result)
    except MemoryError:
        return None


class _Diagrams:
    """Operations that raise Full once the work or the nodes run out."""

    def __init__(self, variables: int) -> None:
        self.store = NodeStore(_CAPACITY)
        self.store.place(range(1, variables + 1))
        self.true, self.false = self.store.true, self.store.false
        self._spare = _MOST_WORK

    def of(self, graph: Builder, literals: list[int]) -> list[Diagram]:
        steps = signals(self.store, [graph.circuit(literal) for literal in literals])
        try:
            while True:
                self._pay(next(steps))
        except StopIteration as end:
            return list(end.value)

    def both(self, a: Diagram, b: Diagram) -> Diagram:
        return self.counted(a & b)

    def either(self, a: Diagram, b: Diagram) -> Diagram:
        return self.counted(a | b)

    def exclude(self, a: Diagram, b: Diagram, within: Diagram) -> bool:
        return not self.both(self.both(a, b), within).satisfiable()

    def counted(self, diagram: Diagram) -> Diagram:
        if self.store.spend(5):
            self._pay(self.store.spent())
        return diagram

    def _pay(self, work: int) -> None:
        self._spare -= work
        if self._spare < 0:
            raise Full


def _by_buckets(logic: _Diagrams, variables: int, guards: dict[Hidden, Diagram]) -> Diagram:
    """A factor is a function of the inputs and of a scope of hidden variables."""
    store = logic.store
    hidden = sorted({abs(x) for literals in guards for x in literals})
    places = {v: place for place, v in enumerate(hidden, variables + 1)}
    store.place(places.values())
    factors: dict[Hidden, Diagram] = {}
    scopes: defaultdict[int, dict[Hidden, None]] = defaultdict(dict)
    neighbours: defaultdict[int, set[int]] = defaultdict(set)

    def add(scope: Hidden, factor: Diagram) -> None:
        factors[scope] = logic.both(factors.get(scope, logic.true), factor)
        for v in scope:
            scopes[v][scope] = None
            neighbours[v] |= scope

    for literals, guard in guards.items():
        broken = tuple(places[-x] if x < 0 else -places[x] for x in literals)
        add(frozenset(map(abs, broken)), logic.either(guard, ~store.cube(broken)))
    queue = sorted((len(near), v) for v, near in neighbours.items())
    while queue:
        count, variable = heapq.heappop(queue)
        if len(neighbours.get(variable, ())) != count:
            continue
        near, product = frozenset(neighbours.pop(variable)), logic.true
        # Factors that bring no new variable are taken along: they only narrow the product.
        inside = {scope: None for v in near for scope in scopes[v] if scope <= near}
        for scope in sorted(inside, key=len):
            product = logic.both(product, factors.pop(scope))
            for v in scope:
                del scopes[v][scope]
        add(near - {variable}, logic.counted(product.exists(store.literals[variable])))
        for v in near - {variable}:
            neighbours[v].discard(variable)
            heapq.heappush(queue, (len(neighbours[v]), v))
    return factors[NONE]


def _circuit(store: NodeStore, variables: int, root: Diagram) -> Circuit:
    """One multiplexer per node."""
    if root.node_count() > _MOST_NODES:
        raise Full
    flat, graph = finished(store.flattened([root])), Builder(variables)
    literals = [0, 1]
    for variable, otherwise, then in flat.nodes[2:]:
        literals.append(graph.choice(graph.input(variable), literals[then], literals[otherwise]))
    return graph.circuit(literals[flat.roots[0]])
