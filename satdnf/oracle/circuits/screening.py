"""Which of many outputs to compare first."""

from collections.abc import Sequence

import numpy as np

from satdnf import clock
from satdnf.functions import Circuit, Function
from satdnf.oracle.circuits.simulation import MOST_NODES, Simulator

_FEW_GATES = 2_000  # with fewer, every output is quick, and the file's order is kept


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
