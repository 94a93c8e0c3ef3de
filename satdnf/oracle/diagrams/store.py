"""A store of diagram nodes with a fixed capacity, which counts the work done in it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from satdnf import clock
from satdnf.functions import Term
from satdnf.work import Steps

Diagram = Any  # OxiDD's BCDDFunction

MOST_VARIABLES = 2_000  # OxiDD recurses once per variable, on the caller's stack
_STEP = 2_000  # work between two yields
_NODES_PER_STEP = _STEP // 7  # to read a node from OxiDD and number it takes about 7 microseconds


class Full(MemoryError):
    """The diagrams do not fit. OxiDD's own error for that is a MemoryError too."""


class FlatDiagrams(NamedTuple):
    """Node 0 is false and 1 true. Each of the `nodes` is (variable, if false, if true).

    Those of a variable lie together, and after their children.
    """

    nodes: list[tuple[int, int, int]]
    roots: list[int]


class NodeStore:
    """`variables[level]` is the variable that is tested at a level, and `levels` the inverse."""

    def __init__(self, capacity: int) -> None:
        from oxidd.bcdd import BCDDManager

        self._manager = BCDDManager(capacity, capacity // 8, 1)
        self.capacity = capacity
        self.true, self.false = self._manager.true(), self._manager.false()
        self.variables: list[int] = []
        self.levels: dict[int, int] = {}
        self.literals: dict[int, Diagram] = {}
        self._nodes = self._work = 0

    def place(self, variables: Iterable[int]) -> None:
        """Put the variables that are new below the others, in this order."""
        new = [v for v in variables if v not in self.levels]
        if len(self.variables) + len(new) > MOST_VARIABLES:
            raise Full
        for variable, level in zip(new, self._manager.add_vars(len(new))):
            self.variables.append(variable)
            self.levels[variable] = level
            self.literals[variable] = self._manager.var(level)
            self.literals[-variable] = ~self.literals[variable]

    def cube(self, term: Term) -> Diagram:
        cube = self.true
        for literal in sorted(term, key=lambda x: -self.levels[abs(x)]):
            cube &= self.literals[literal]
        return cube

    def spend(self, work: int) -> bool:
        """Count that work, and the nodes that are new. True if it is time to yield `spent()`."""
        nodes = self._manager.approx_num_inner_nodes()
        self._work += work + abs(nodes - self._nodes)
        self._nodes = nodes
        return self._work >= _STEP

    def spent(self) -> int:
        """Garbage goes here, before OxiDD's own thread would clear it at a moment of its choice."""
        clock.check()
        work, self._work = self._work, 0
        if self._nodes > self.capacity * 5 // 8:
            work += self._nodes // 8
            self._manager.gc()
            self._nodes = self._manager.num_inner_nodes()
            if self._nodes > self.capacity * 3 // 8:
                raise Full
        return work

    def point(self, diagram: Diagram) -> int | None:
        """A packed point at which the diagram is true, if there is one."""
        values = diagram.pick_cube()
        if values is None:
            return None
        return sum(1 << variable - 1 for variable, value in zip(self.variables, values) if value)

    def flattened(self, roots: Sequence[Diagram]) -> Steps[FlatDiagrams]:
        """The nodes that the roots reach, as numbers. This makes no node, so it is never Full."""
        layers: defaultdict[int | None, dict[Diagram, None]] = defaultdict(dict)
        for root in roots:
            layers[root.node_level()][root] = None
        top_down = []
        for level, variable in enumerate(self.variables):
            for node in layers.pop(level, ()):
                high, low = node.cofactors()
                layers[high.node_level()][high] = layers[low.node_level()][low] = None
                top_down.append((node, variable, low, high))
                if not len(top_down) % _NODES_PER_STEP:
                    clock.check()
                    yield _STEP
        numbers = {self.false: 0, self.true: 1}
        nodes = [(0, 0, 0), (0, 1, 1)]
        for node, variable, low, high in reversed(top_down):
            clock.check()
            numbers[node] = len(nodes)
            nodes.append((variable, numbers[low], numbers[high]))
        return FlatDiagrams(nodes, [numbers[root] for root in roots])
