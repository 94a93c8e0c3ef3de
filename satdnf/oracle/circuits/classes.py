"""Classes of signals that no simulated point has told apart, up to negation."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from satdnf.functions.point import Words
from satdnf.oracle.circuits.simulation import ONES, Simulator

_MIX = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio, as in Fibonacci hashing


class Classes:
    """A node's values are kept as a hash. A collision does no harm, as a class proves nothing.

    `phases[node]` is the node's value where all inputs are false.
    """

    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator
        self._random = np.random.default_rng(1)
        self._flips = simulator.values(np.zeros((simulator.variables, 1), np.uint64))
        self.phases: list[int] = (self._flips[simulator.rows, 0] != 0).astype(int).tolist()
        self._keys = np.zeros(simulator.size, np.uint64)
        self._rows: list[int] = simulator.rows.tolist()
        self._buckets: list[int] = []
        self._members: defaultdict[int, list[int]] = defaultdict(list)
        self._scanned = 0

    def start(self) -> Iterator[int]:
        """Simulate random points, and yield the work."""
        for inputs in self._simulator.random_inputs():
            self._absorb(inputs)
            yield 2 * self._simulator.work(inputs.shape[1])
        self.dismiss()

    def refine(self, point: NDArray[np.bool_], relevant: list[int]) -> int:
        """Simulate a point, and its neighbours along some of the relevant variables."""
        inputs = (point.astype(np.uint64) * ONES)[:, None]
        if relevant:
            chosen = self._random.choice(relevant, 63) - 1
            np.bitwise_xor.at(inputs[:, 0], chosen, np.uint64(2) << np.arange(63, dtype=np.uint64))
        self._absorb(inputs)
        if self._scanned > self._simulator.size:
            self._sort([node for members in self._members.values() for node in members])
        return 50 + 2 * self._simulator.work(1)

    def _absorb(self, inputs: Words) -> None:
        table = self._simulator.values(inputs)
        table ^= self._flips
        table ^= table >> np.uint64(29)
        table *= _MIX
        table ^= table >> np.uint64(32)
        factors = self._random.integers(ONES, size=table.shape[1], dtype=np.uint64) | np.uint64(1)
        self._keys += table @ factors if len(factors) > 1 else table[:, 0] * factors

    def _sort(self, joined: Iterable[int]) -> None:
        """Buckets are the classes as they are now. They go stale as the classes are refined."""
        self._buckets = self._keys[self._simulator.rows].tolist()
        self._members.clear()
        self._scanned = 0
        for node in joined:
            self.join(node)

    def alike(self, a: int, b: int) -> bool:
        """Whether two literals have had the same value at every point so far."""
        if self.phases[a >> 1] ^ self.phases[b >> 1] != (a ^ b) & 1:
            return False
        return bool(self._keys[self._rows[a >> 1]] == self._keys[self._rows[b >> 1]])

    def dismiss(self) -> None:
        """Forget which gates have joined. The constant and the inputs stay."""
        self._sort(range(self._simulator.variables + 1))

    def join(self, node: int) -> None:
        """Offer a node as a twin for later ones."""
        self._members[self._buckets[node]].append(node)

    def twin(self, node: int) -> int | None:
        """The earliest node of the same class that has joined."""
        members = self._members.get(self._buckets[node])
        if members:
            key, rows = self._keys.item, self._rows
            mine = key(rows[node])
            self._scanned += len(members) - 1
            for member in members:
                if key(rows[member]) == mine:
                    return member
        return None
