"""All prime implicants: from a decision diagram, or by consensus, or one by one from a solver.

With a care set, an implicant is a term with no false point that counts, and only the primes with a
true point that counts are given.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from itertools import chain

from satdnf import clock
from satdnf.functions import CNF, DNF, Function, Term, Threshold
from satdnf.functions.cubes import Cube, Cubes
from satdnf.functions.point import consistent
from satdnf.functions.terms import terms_of
from satdnf.minimise.extraction import encoded, false_test, minimal_part
from satdnf.minimise.linear import LinearSum
from satdnf.minimise.primes import Primes, irredundant
from satdnf.oracle.diagrams.building import built, order_of
from satdnf.oracle.diagrams.store import Diagram, NodeStore
from satdnf.sat.encoder import Encoder
from satdnf.sat.solver import Solver, holds
from satdnf.work import OutOfWork, Pace, Steps, finished, in_turns

_QUICK_WORK = 10_000  # a small store is tried first, as a large one takes milliseconds to set up
_DIAGRAM_WORK = 3_000_000  # before `every_prime` turns to the other methods
_CAPACITIES = 2**14, 2**22  # nodes; between these, a store has one for each unit of work
_SECOND_ORDER = Pace(wait=30_000)  # by then the first has finished on the MCNC functions

# Of forming a consensus, of seeking a known prime around it, and of widening it by one literal.
_PAIR_WORK, _LOOKUP_WORK, _WIDENING_WORK = 0.5, 20, 20


def every_prime(function: Function, care: Function | None) -> Iterator[Term]:
    """Each once, sorted by variable. There may be too many to finish, but they come lazily.

    Requires: the terms of a DNF are as `normal_terms` gives them.
    """
    terms = terms_of(function) if care is None else None
    if terms is not None and consistent(chain(*terms)):
        yield from irredundant(function.variables, terms)
    elif care is None and isinstance(function, Threshold) and (linear := LinearSum.of(function)):
        yield from linear.primes()
    elif diagram := (
        PrimeDiagram.of(function, care, _QUICK_WORK)
        or PrimeDiagram.of(function, care, _DIAGRAM_WORK)
    ):
        yield from diagram
    elif terms is not None:
        with closing(Primes(function.variables, terms)) as primes:
            cover = list(dict.fromkeys(map(primes.around, terms)))
            yield from cover
            yield from by_consensus(primes, cover)
    else:
        yield from _by_duality(function, care)


class PrimeDiagram:
    """The primes as a zero-suppressed diagram, by the recursion of Coudert and Madre.

    With x on top, the primes without x are those of f(x=1) and f(x=0) together. Any other prime
    of f(x=1) needs x, and any other of f(x=0) needs not x. Levels 2i and 2i + 1 are the literals
    of the variable at level i of the function's own diagram.
    """

    def __init__(self, order: list[int], capacity: int) -> None:
        from oxidd.zbdd import ZBDDManager

        self._store = NodeStore(capacity)
        self._store.place(order)
        self._sets = ZBDDManager(capacity, capacity // 8, 1)
        self._sets.add_vars(2 * len(order))
        self._literals = [x for variable in order for x in (variable, -variable)]
        self._root: Diagram = self._sets.empty()
        self._must_meet: Diagram | None = None

    @classmethod
    def of(cls, function: Function, care: Function | None, work: float) -> "PrimeDiagram | None":
        """None if it takes more than that much work under each order that is tried."""
        capacity = int(min(max(work, _CAPACITIES[0]), _CAPACITIES[1]))

        def attempt(order: list[int]) -> Steps[PrimeDiagram | None]:
            with suppress(MemoryError):
                diagram = cls(order, capacity)
                yield from diagram._build(function, care)
                return diagram
            return None

        attempts = list(map(attempt, _orders([function] if care is None else [function, care])))
        try:
            return finished(in_turns(attempts, [Pace(), _SECOND_ORDER][: len(attempts)]), work)
        except OutOfWork:
            return None

    def _build(self, function: Function, care: Function | None) -> Steps[None]:
        store, sets = self._store, self._sets
        allowed = yield from built(store, function)
        if care is not None:
            counts = yield from built(store, care)
            self._must_meet, allowed = allowed & counts, allowed | ~counts
        singletons = list(map(sets.singleton, range(len(self._literals))))
        known = {store.true: sets.base(), store.false: sets.empty()}
        pending, nodes = [allowed], 0
        while pending:
            node = pending[-1]
            if node in known:
                pending.pop()
                continue
            high, low = node.cofactors()
            both = high & low
            if unknown := [part for part in (both, high, low) if part not in known]:
                pending += unknown
                continue
            level, shared = 2 * node.node_level(), known[both]
            # `a.imp_strict(b)` is the sets of b that are not in a.
            rest = singletons[level + 1].make_node(shared.imp_strict(known[low]), shared)
            known[node] = singletons[level].make_node(shared.imp_strict(known[high]), rest)
            before, nodes = nodes, sets.approx_num_inner_nodes()
            if store.spend(6 + abs(nodes - before)):
                yield store.spent()
        self._root = known[allowed]

    def listed(self, most: int) -> list[Term] | None:
        """All of them, unless there are more than that many."""
        if self._root.sat_count(len(self._literals)) > most:
            return None
        return list(self)

    def __iter__(self) -> Iterator[Term]:
        pending: list[tuple[Diagram, Term, Diagram | None]] = [(self._root, (), self._must_meet)]
        while pending:
            clock.check()
            node, term, met = pending.pop()
            while children := node.cofactors():
                literal = self._literals[node.node_level()]
                with_literal, node = children
                inner = None if met is None else met & self._store.literals[literal]
                if inner is None or inner.satisfiable():
                    pending.append((with_literal, (*term, literal), inner))
            if node.satisfiable() and (met is None or met.satisfiable()):
                yield tuple(sorted(term, key=abs))


def _orders(functions: list[Function]) -> list[list[int]]:
    """The oracle's order keeps related variables together. In a table, frequent ones go first.

    That is three times as fast on the MCNC function apex2.
    """
    usual = list(dict.fromkeys(chain(*map(order_of, functions))))
    counts: Counter[int] = Counter()
    for function in functions:
        if isinstance(function, DNF | CNF):
            rows = function.terms if isinstance(function, DNF) else function.clauses
            counts.update(map(abs, chain.from_iterable(rows)))
    by_count = sorted(usual, key=lambda variable: -counts[variable])
    return [usual] if by_count == usual else [by_count, usual]


def by_consensus(primes: Primes, cover: Sequence[Term], work: float = math.inf) -> Iterator[Term]:
    """The primes that are not in `cover`, which has only primes. Raises OutOfWork past `work`.

    A cover of primes has all of them once each consensus of two lies within one. So each prime is
    paired with the earlier ones, and their consensus is widened to a prime.
    """
    found, index = list(map(Cube.of, cover)), Cubes(primes.variables, cover)
    earlier = defaultdict[int, list[Cube]](list)  # by literal
    settled = set(found)  # terms that are known to lie within a prime
    for prime in found:  # which grows meanwhile
        for literal in prime.term():
            work -= _PAIR_WORK * len(earlier[-literal])
            for consensus in _consensus_terms(prime, earlier[-literal]):
                clock.check()
                if work < 0:
                    raise OutOfWork
                if consensus in settled:
                    continue
                settled.add(consensus)
                work -= _LOOKUP_WORK
                if all(found[i].mask & ~consensus.mask for i in index.holding(consensus.value)):
                    work -= _WIDENING_WORK * consensus.mask.bit_count()
                    yield (new := primes.around(consensus.term()))
                    found.append(Cube.of(new))
                    index.add(new)
            earlier[literal].append(prime)


def _consensus_terms(cube: Cube, others: list[Cube]) -> Iterator[Cube]:
    """Two terms have a consensus if they oppose each other in just one variable."""
    mask, value = cube
    for its_mask, its_value in others:
        if (opposed := mask & its_mask & (value ^ its_value)).bit_count() == 1:
            yield Cube((mask | its_mask) ^ opposed, (value | its_value) ^ opposed)


def _by_duality(function: Function, care: Function | None) -> Iterator[Term]:
    """An implicant opposes each term of false points, and a new prime contains no known one.

    A second solver proposes such sets of literals. One that has a false point leads to another
    term of those, and any other to a new prime. This is the method of PySAT's Primer, which takes
    no threshold functions and cannot be stopped.
    """
    encoder, is_false = Encoder(function.variables), false_test(function, care)
    with closing(encoder.solver), closing(Solver()) as proposer:
        true = allowed = encoded(encoder, function)
        if care is not None:
            counts = encoded(encoder, care)
            true, allowed = encoder.all_of([true, counts]), encoder.any_of([true, -counts])
        variables = sorted(encoder.inputs)
        has = {x: proposer.fresh() for variable in variables for x in (variable, -variable)}
        for variable in variables:
            proposer.add([-has[variable], -has[-variable]])
        while proposer.solve():
            model = proposer.model()
            term = tuple(x for x in has if holds(model, has[x]))
            bits = encoder.find([-allowed, *encoder.literals(term)])
            if bits is None:
                prime = minimal_part(encoder, term, -allowed, is_false)
                proposer.add([-has[x] for x in prime])
                if encoder.find([true, *encoder.literals(prime)]) is not None:
                    yield prime
            else:
                point = tuple(v if bits >> v - 1 & 1 else -v for v in variables)
                false_term = minimal_part(encoder, point, allowed, lambda x: not is_false(x))
                proposer.add([has[-x] for x in false_term])
