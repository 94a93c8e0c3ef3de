"""SAT sweeping: circuits rebuilt into one graph, in which signals that are proved equal are one.

Gates are taken from the inputs up. Simulation proposes an earlier twin for each, and a SAT call
with a small budget proves the two equal, gives a point that refines the proposals, or gives up.
"""

import numpy as np

from satdnf import clock
from satdnf.functions.builder import Builder
from satdnf.oracle.circuits.prover import Prover
from satdnf.oracle.circuits.simulation import Classes, Simulator
from satdnf.work import Steps

_CONFLICTS = 1_000  # per SAT call
_STEP = 2_000  # work between two yields


class Merger:
    """Each yield leaves it consistent, so a question may be abandoned there.

    `given_up` counts the proposals that this round has left open, and `work` is its cost so far.
    """

    def __init__(self, simulator: Simulator) -> None:
        self.simulator = simulator
        self.graph = Builder(simulator.variables)
        self.prover = Prover(self.graph)
        self._classes = Classes(simulator)
        self._random = np.random.default_rng(2)
        self._replaced: dict[int, int] = {}  # gates of the graph, by literals proved equal
        self._patience = 1
        self._starting = self._classes.start()
        self._begin_round()

    def _begin_round(self) -> None:
        first = self.simulator.variables + 1
        self._merged = [*range(0, 2 * first, 2), *[-1] * (self.simulator.size - first)]
        self._tried = set(range(first))
        self.given_up = self.work = 0
        self._classes.dismiss()

    def try_harder(self) -> None:
        """Begin again with larger budgets. What is proved stays proved.

        A few proposals that were left open can make the question about the outputs very hard.
        """
        self._patience *= 6
        self._begin_round()

    def alike(self, a: int, b: int) -> Steps[bool]:
        """Whether simulation has left two of the simulator's literals together."""
        for work in self._starting:  # noqa: UP028 - `yield from` would close it along with this
            yield work
        return self._classes.alike(a, b)

    def merged(self, literal: int) -> Steps[int]:
        """The graph's literal for one of the simulator's. Requires: `alike` has answered once."""
        merged, operands, prover = self._merged, self.simulator.operands, self.prover
        for node in self._new_nodes(literal >> 1):
            a, b = operands[node]
            gate = self._current(self.graph.both(merged[a >> 1] ^ a & 1, merged[b >> 1] ^ b & 1))
            if gate >> 1 in self._tried:
                prover.private.discard(gate & ~1)
            elif (twin := (yield from self._twin(node, gate))) is None:
                self._tried.add(gate >> 1)
                if self.simulator.users[node] == 1:
                    prover.private.add(gate & ~1)
            else:
                self._replaced[gate >> 1] = twin ^ gate & 1
                prover.private.discard(twin & ~1)
                gate = twin
            merged[node] = gate
            prover.work += 4
            if prover.work >= _STEP:
                yield self.spent()
        return merged[literal >> 1] ^ literal & 1

    def spent(self) -> int:
        """The work since this was last asked."""
        clock.check()
        work, self.prover.work = self.prover.work, 0
        self.work += work
        return work

    def _current(self, literal: int) -> int:
        while literal >> 1 in self._replaced:
            literal = self._replaced[literal >> 1] ^ literal & 1
        return literal

    def _new_nodes(self, root: int) -> list[int]:
        found: set[int] = set()
        pending = [root]
        while pending:
            node = pending.pop()
            if self._merged[node] < 0 and node not in found:
                found.add(node)
                a, b = self.simulator.operands[node]
                pending += a >> 1, b >> 1
        return sorted(found)

    def _twin(self, node: int, gate: int) -> Steps[int | None]:
        """An earlier literal of the graph that is proved equal to the node's gate."""
        classes, prover = self._classes, self.prover
        while (twin := classes.twin(node)) is not None:
            other = self._merged[twin] ^ classes.phases[twin] ^ classes.phases[node]
            prover.tidy(gate, other)
            apart = yield from self._possible(gate, other ^ 1)
            if apart is False:
                apart = yield from self._possible(gate ^ 1, other)
            if not apart:
                self.given_up += apart is None
                return None if apart is None else other
            point = prover.point(self._random.random(self.simulator.variables) < 0.5)
            prover.work += classes.refine(point, prover.inputs)
            if classes.twin(node) == twin:
                return None
        classes.join(node)
        return None

    def _possible(self, *literals: int) -> Steps[bool | None]:
        for _ in range(self._patience):
            if self.prover.work >= _STEP:
                yield self.spent()
            if (answer := self.prover.possible(list(literals), _CONFLICTS)) is not None:
                return answer
        return None

    def close(self) -> None:
        self.prover.close()
