"""The diagram of a function of any kind, and orders of variables that tend to keep it small."""

from collections.abc import Iterable, Sequence

from satdnf.functions import (
    CNF,
    DNF,
    Circuit,
    Constraints,
    CountingFeature,
    Function,
    Term,
    Threshold,
)
from satdnf.functions.circuit import joint_cone
from satdnf.functions.terms import negated_term, terms_of
from satdnf.oracle.diagrams.intervals import sum_reaches
from satdnf.oracle.diagrams.store import Diagram, NodeStore
from satdnf.work import Steps


def built(store: NodeStore, function: Function) -> Steps[Diagram]:
    """Requires: the function's variables have their places."""
    if (terms := terms_of(function)) is not None:
        return (yield from _any_term(store, terms))
    match function:
        case CNF():
            opposites = list(map(negated_term, function.clauses))
            return ~(yield from _any_term(store, opposites))
        case Circuit():
            return (yield from signals(store, [function]))[0]
        case Constraints():
            broken = []
            for part in function.parts:
                broken.append(~(yield from built(store, part)))
            return ~(yield from _any(store, broken))
        case Threshold():
            return (yield from sum_reaches(store, function))
    raise TypeError(f"a {type(function).__name__} has no diagram")


class Union:
    """The OR of a set of terms that mostly grows, as a learner's hypothesis does."""

    def __init__(self, store: NodeStore) -> None:
        self._store = store
        self._terms: set[Term] = set()
        self._diagram = store.false

    def of(self, terms: Sequence[Term]) -> Steps[Diagram]:
        """The last result serves again if the new terms cover those that have gone."""
        store, wanted = self._store, set(terms)
        new = sorted(wanted - self._terms)
        store.place(dict.fromkeys(abs(x) for term in new for x in term))
        store.spend(len(terms) // 4)
        added = yield from _any_term(store, new)
        gone = yield from _any_term(store, sorted(self._terms - wanted))
        kept = self._diagram
        if (gone & ~added).satisfiable():
            kept = yield from _any_term(store, sorted(wanted & self._terms))
        self._terms, self._diagram = wanted, kept | added
        return self._diagram


def _any_term(store: NodeStore, terms: Iterable[Term]) -> Steps[Diagram]:
    cubes = []
    for term in terms:
        cubes.append(store.cube(term))
        if store.spend(2 + len(term)):
            yield store.spent()
    return (yield from _any(store, cubes))


def _any(store: NodeStore, diagrams: list[Diagram]) -> Steps[Diagram]:
    """Neighbours in the order are joined first, so that most steps are on small diagrams."""
    diagrams = sorted(diagrams, key=lambda diagram: diagram.node_level() or 0) or [store.false]
    while len(diagrams) > 1:
        joined = []
        while len(diagrams) > 1:
            joined.append(diagrams.pop() | diagrams.pop())
            if store.spend(2):
                yield store.spent()
        diagrams += reversed(joined)
    return diagrams[0]


def signals(store: NodeStore, circuits: Sequence[Circuit]) -> Steps[list[Diagram]]:
    """Requires: the circuits share their gates."""
    cone = joint_cone(circuits)
    last_user = {x >> 1: node for node, a, b in cone for x in (a, b)}
    last_user |= {circuit.output >> 1: 0 for circuit in circuits}
    nodes = {0: store.false} | {v: store.literals[v] for v in store.variables}
    for node, a, b in cone:
        left, right = nodes[a >> 1], nodes[b >> 1]
        nodes[node] = (~left if a & 1 else left) & (~right if b & 1 else right)
        for operand in a >> 1, b >> 1:
            if last_user[operand] == node:
                nodes.pop(operand, None)
        if store.spend(4):
            yield store.spent()
    return [~nodes[c.output >> 1] if c.output & 1 else nodes[c.output >> 1] for c in circuits]


def order_of(function: Function) -> list[int]:
    """The variables that occur, from the top: heavy ones first, and related ones together."""
    match function:
        case DNF():
            literals = [x for term in function.terms for x in term]
        case CNF():
            literals = [x for clause in function.clauses for x in clause]
        case Constraints():
            parts = sorted(function.parts, key=lambda part: -len(part.features))
            literals = [v for part in parts for v in order_of(part)]
        case Threshold():
            heavy = [
                (max(map(abs, f.weights)), f.literals + f.counted)
                if isinstance(f, CountingFeature)
                else (abs(f.weight), f.literals)
                for f in function.features
            ]
            literals = [x for _, term in sorted(heavy, key=lambda pair: -pair[0]) for x in term]
        case Circuit():
            literals = _deepest_first(function)[::-1]
        case _:
            raise TypeError(f"a {type(function).__name__} has no diagram")
    return list(dict.fromkeys(map(abs, literals)))


def _deepest_first(circuit: Circuit) -> list[int]:
    """The inputs as a depth-first walk meets them, which takes the deeper operand first."""
    depths: dict[int, int] = {}
    operands = {}
    for node, a, b in circuit.cone:
        left, right = depths.get(a >> 1, 0), depths.get(b >> 1, 0)
        depths[node] = 1 + max(left, right)
        operands[node] = (b >> 1, a >> 1) if (left, b) > (right, a) else (a >> 1, b >> 1)
    inputs, pending = [], [circuit.output >> 1]
    while pending:
        node = pending.pop()
        if node > circuit.variables:
            pending += operands.pop(node, ())
        elif node:
            inputs.append(node)
    return list(dict.fromkeys(inputs))
