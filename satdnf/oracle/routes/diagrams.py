"""Ordered binary decision diagrams: for counting, and for sums with few distinct partial values.

One side, in a learning run the target, is built first and kept. The other is built beside it, or,
if it is a linear threshold function, compared with it by shortest paths. When the nodes run out,
the route starts again under another order of the variables, and then with more room.
"""

import math
from collections.abc import Iterator
from itertools import chain

from satdnf.functions import Function, Threshold
from satdnf.functions.terms import terms_of
from satdnf.oracle.diagrams.building import Union, built, order_of
from satdnf.oracle.diagrams.paths import Halfspace, Paths
from satdnf.oracle.diagrams.store import MOST_VARIABLES, Diagram, NodeStore
from satdnf.oracle.projection import Projection
from satdnf.oracle.question import Attempt, Difference, Question
from satdnf.verdicts import Equivalent
from satdnf.work import Steps

_CAPACITIES = 1 << 16, 1 << 18, 1 << 20  # one operation, which cannot be stopped, may fill it
_MOST_FEATURES = 20_000  # of a sum that gets a diagram
_MOST_PATH_NODES = 300_000  # of the diagrams that are copied into arrays for shortest paths


def attempt(question: Question) -> Attempt:
    sides = question.left, question.right
    if not all(map(_may_fit, (*sides, *question.cares))):
        return None
    yield 300
    memory = question.memory
    swapped = not memory.learning and _hardness(question.right) > _hardness(question.left)
    other, kept = sides[::-1] if swapped else sides
    about = kept, *question.cares
    base = memory.kept(_Base, about, lambda: _Base(kept, question.cares, other))
    values = [value != swapped for value in question.left_values]
    while (yield from base.ready()):
        try:
            bits = yield from base.difference(other, values)
        except MemoryError:
            if not base.retry():
                return None
            continue
        if bits is None:
            return Equivalent("decision diagrams")
        return Difference(bits) if memory.policy == "fastest" else None
    return None


def _may_fit(function: Function) -> bool:
    if isinstance(function, Threshold) and len(function.features) > _MOST_FEATURES:
        return function.plain_terms is not None
    return not isinstance(function, Projection)


def _hardness(function: Function) -> int:
    """For a linear function, a bound on its diagram's width. Only such a side can go without."""
    linear = Halfspace.of(function)
    if linear is None:
        return 0
    return 1 + sum(map(abs, linear.weights.values())) // (math.gcd(*linear.weights.values()) or 1)


class _Base:
    """The points that count where a function is false, and those where it is true.

    The work on them outlives a question that another route settles first.
    """

    def __init__(self, function: Function, cares: tuple[Function, ...], other: Function) -> None:
        self._function, self._cares = function, cares
        self._trials = self._plan(other)
        self._store: NodeStore | None = None
        self._regions: list[Diagram] = []
        self._paths: Paths | None = None
        self._union: Union | None = None
        self._building: Iterator[int] = self._build()
        self._reading: Iterator[int] = iter(())

    def ready(self) -> Steps[bool]:
        for work in self._building:  # noqa: UP028 - `yield from` would close it along with this
            yield work
        return self._store is not None

    def retry(self) -> bool:
        """Go on to the next trial. The last one stays, for questions that are easier."""
        if not self._trials:
            return False
        self._building = self._build()
        return True

    def difference(self, other: Function, values: list[bool]) -> Steps[int | None]:
        """A point that counts where `other` has one of the values, and the function does not."""
        store, linear = self._store, Halfspace.of(other)
        assert store is not None
        if linear is not None:
            for work in self._reading:  # noqa: UP028
                yield work
        if linear is not None and self._paths is not None:
            for value in values:
                wanted = linear.negated() if value else linear
                bits = yield from self._paths.false_point(wanted, self._paths.roots[not value])
                if bits is not None:
                    return bits
            return None
        if (terms := terms_of(other)) is None:
            store.place(order_of(other))
            true = yield from built(store, other)
        else:
            self._union = self._union or Union(store)
            true = yield from self._union.of(terms)
        found = (store.point(self._regions[not v] & (true if v else ~true)) for v in values)
        return next((bits for bits in found if bits is not None), None)

    def _plan(self, other: Function) -> list[tuple[int, list[int]]]:
        own = list(dict.fromkeys(chain(*map(order_of, (self._function, *self._cares)))))
        if len(own) > MOST_VARIABLES:
            return []
        theirs = order_of(other)
        if Halfspace.of(other) is not None or len({*own, *theirs}) > MOST_VARIABLES:
            theirs = []
        orders = own + theirs, sorted(own + theirs), theirs + own
        distinct = dict.fromkeys(tuple(dict.fromkeys(order)) for order in orders)
        return [(capacity, list(order)) for capacity in _CAPACITIES for order in distinct]

    def _build(self) -> Steps[None]:
        while True:
            self._drop()
            if not self._trials:
                return
            capacity, order = self._trials.pop(0)
            yield capacity // 200 + 5 * len(order)
            try:
                yield from self._fill(NodeStore(capacity), order)
                return
            except MemoryError:
                continue

    def _fill(self, store: NodeStore, order: list[int]) -> Steps[None]:
        store.place(order)
        counts = store.true
        for care in self._cares:
            counts &= yield from built(store, care)
        true = yield from built(store, self._function)
        self._regions = [counts & ~true, counts & true]
        self._store, self._reading = store, self._read(store)

    def _read(self, store: NodeStore) -> Steps[None]:
        if sum(region.node_count() for region in self._regions) <= _MOST_PATH_NODES:
            self._paths = Paths((yield from store.flattened(self._regions)))

    def close(self) -> None:
        """The generators refer to this object, and would keep the nodes until a collection."""
        self._building = iter(())
        self._drop()

    def _drop(self) -> None:
        self._store = self._paths = self._union = None
        self._regions, self._reading = [], iter(())
