"""All the gates of some circuits at many points at once, and the classes that these leave.

A word holds 64 points. A class has signals that no simulated point has told apart, up to negation.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.functions import Circuit, Function
from satdnf.functions.point import Words, pack
from satdnf.work import Steps

ONES = ~np.uint64(0)
MOST_NODES = 2_000_000  # of circuits that are swept; each takes about half a kilobyte

_MOST_WORDS = 1 << 22  # in one table of values
_RANDOM_WORDS = 16  # of points, for each bias
_BIASES = 0, 0, 1, -1, 2, -2, 4, -4, 6, -6  # b: true with chance 2^-(b + 1); -b: false
_FEW_GATES = 2_000  # with fewer, every output is quick, and the file's order is kept

_MIX = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio, as in Fibonacci hashing


class Simulator:
    """One graph of the circuits' whole lists of gates, each list taken once.

    Nodes 0..`variables` are the constant and the inputs. `operands[node]` are a gate's literals,
    and `users[node]` counts the gates that read it. A table of values has a row per node. The rows
    are sorted by depth, and `rows[node]` finds one.
    """

    def __init__(self, circuits: Sequence[Circuit]) -> None:
        self._lists = {id(circuit.gates): circuit.gates for circuit in circuits}
        self.variables = n = circuits[0].variables
        self._places: dict[int, tuple[int, int]] = {}
        parts, self.size = [np.zeros(2 * n + 2, np.intp)], n + 1
        for key, gates in self._lists.items():
            shift = 2 * (self.size - n - 1)
            literals = np.fromiter(chain.from_iterable(gates), np.intp, 2 * len(gates))
            parts.append(np.where(literals >> 1 > n, literals + shift, literals))
            self._places[key] = shift, n + len(gates)
            self.size += len(gates)
        table = np.concatenate(parts).reshape(-1, 2)
        self.operands: list[tuple[int, int]] = list(zip(*table.T.tolist()))
        self.users: list[int] = np.bincount(table.ravel() >> 1, minlength=self.size).tolist()
        depths = [0] * self.size
        for node, (a, b) in enumerate(self.operands[n + 1 :], n + 1):
            depths[node] = max(depths[a >> 1], depths[b >> 1]) + 1
            if not node & 0xFFFF:
                clock.check()
        order = np.argsort(depths, kind="stable")
        self.rows = np.argsort(order)
        table = table[order]
        sources, masks = self.rows[table >> 1], (table & 1).astype(np.uint64) * ONES
        self._layers = [
            (first, end, sources[first:end].T.ravel(), masks[first:end].T.reshape(-1, 1))
            for first, end in pairwise(np.bincount(depths).cumsum().tolist())
        ]

    def covers(self, circuit: Circuit) -> bool:
        """False too if the circuit's list has grown since, and the output is among the new."""
        last = self._places.get(id(circuit.gates), (0, -1))[1]
        return circuit.variables == self.variables and circuit.output >> 1 <= last

    def literal(self, circuit: Circuit) -> int:
        inner = circuit.output >> 1 > self.variables
        return circuit.output + inner * self._places[id(circuit.gates)][0]

    def work(self, words: int) -> int:
        return 4 * len(self._layers) + self.size * (words + 4) // 200

    def values(self, inputs: Words) -> Words:
        """The table of values for a row of words per input."""
        table = np.empty((self.size, inputs.shape[1]), np.uint64)
        table[0], table[1 : self.variables + 1] = 0, inputs
        for first, end, sources, masks in self._layers:
            both = table.take(sources, axis=0)
            both ^= masks
            np.bitwise_and(both[: end - first], both[end - first :], out=table[first:end])
        return table

    def flags(self, table: Words, literals: Sequence[int]) -> Words:
        """The literals' rows in a table of values."""
        wanted = np.array(literals)
        rows: Words = table[self.rows[wanted >> 1]] ^ (wanted[:, None] & 1).astype(np.uint64) * ONES
        return rows

    def random_difference(self, a: int, b: int) -> Steps[int | None]:
        """One of the random points, packed, at which two literals differ."""
        for inputs in self.random_inputs():
            differ = np.bitwise_xor(*self.flags(self.values(inputs), (a, b)))
            word = int(differ.argmax())
            if bits := int(differ[word]):
                return pack(inputs[:, word] & np.uint64(bits & -bits) != 0)
            yield self.work(inputs.shape[1])
        return None

    def random_inputs(self) -> Iterator[Words]:
        """Always the same. Some are mostly false or mostly true, which wide gates need."""
        rng, words = np.random.default_rng(0), min(_RANDOM_WORDS, max(1, _MOST_WORDS // self.size))
        for bias in _BIASES:
            inputs = np.full((self.variables, words), ONES)
            for _ in range(abs(bias) + 1):
                inputs &= rng.integers(ONES, size=inputs.shape, dtype=np.uint64, endpoint=True)
            yield ~inputs if bias < 0 else inputs


def suspects_first(pairs: Sequence[tuple[Function, Function]]) -> list[int]:
    """The indices of the pairs, beginning with circuits that differ at some random points.

    Otherwise a plain fault in a late output would wait for the proofs of all earlier ones.
    Requires: all the functions have the same variables.
    """
    order = list(range(len(pairs)))
    circuits = [side for pair in pairs for side in pair if isinstance(side, Circuit)]
    if len(pairs) < 2 or len(circuits) < 2 * len(pairs):
        return order
    gates = sum({id(circuit.gates): len(circuit.gates) for circuit in circuits}.values())
    if not _FEW_GATES < gates < MOST_NODES - circuits[0].variables:
        return order
    simulator = Simulator(circuits)
    literals = [simulator.literal(circuit) for circuit in circuits]
    differ = np.zeros(len(pairs), bool)
    for inputs in simulator.random_inputs():
        clock.check()
        values = simulator.flags(simulator.values(inputs), literals)
        differ |= (values[::2] != values[1::2]).any(axis=1)
    return sorted(order, key=lambda index: not differ[index])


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
        """Buckets are the classes as they are now. They go stale as the classes are refined.

        Signals that are rarely true all begin in one. Sorting again halves the time on wide ANDs.
        """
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
