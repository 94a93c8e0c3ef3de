"""Two circuits that are alike inside: their equal signals are merged, from the inputs up.

The merged graph stays in the memory, so the outputs of one pair of files share all the work.
"""

import numpy as np

from satdnf.functions import Circuit, Function
from satdnf.functions.point import pack
from satdnf.oracle.circuits.merging import Merger
from satdnf.oracle.circuits.simulation import MOST_NODES, Simulator
from satdnf.oracle.question import Attempt, Difference, Question
from satdnf.oracle.wiring import gate_count, wired
from satdnf.verdicts import Equivalent
from satdnf.work import Steps

_CONFLICTS = 1_000  # in one step of the SAT question about the outputs
_PATIENT_WORK = 200_000  # that this question gets at least, before the sweep is repeated
_MOST_CARE_GATES = 200_000


def attempt(question: Question) -> Attempt:
    left, right, memory = question.left, question.right, question.memory
    if memory.learning or not (isinstance(left, Circuit) and isinstance(right, Circuit)):
        return None
    if left.variables + len(left.gates) + len(right.gates) > MOST_NODES:
        return None
    yield 0
    about = left.gates, right.gates
    merger = memory.kept(Merger, about, lambda: Merger(Simulator((left, right))))
    if not all(map(merger.simulator.covers, (left, right))):
        memory.forget(Merger)
        merger = memory.kept(Merger, about, lambda: Merger(Simulator((left, right))))
    outputs = merger.simulator.literal(left), merger.simulator.literal(right)
    alike = yield from merger.alike(*outputs)
    if not (alike or question.cares or question.one_way):
        # Sweeping would find a difference too, but with a fault in EPFL's voter 3 times as late.
        bits = yield from merger.simulator.random_difference(*outputs)
        if bits is not None:
            return Difference(bits)
    while True:
        mine = yield from merger.merged(outputs[0])
        theirs = yield from merger.merged(outputs[1])
        cares = []
        for care in question.cares if mine != theirs else ():
            if (literal := (yield from _care(merger, care))) is None:
                return None
            cares.append(literal)
        values = question.left_values if mine != theirs else ()
        found = yield from _any(merger, [[mine ^ (not v), theirs ^ v, *cares] for v in values])
        if found:
            return Difference(pack(merger.prover.point(np.zeros(question.variables, bool))))
        if found is not None:
            return Equivalent("SAT sweeping")
        merger.try_harder()


def _any(merger: Merger, cases: list[list[int]]) -> Steps[bool | None]:
    """Whether all literals of some case can hold. None once another round looks cheaper."""
    enough = merger.work * 5 // 4 + _PATIENT_WORK
    for literals in cases:
        merger.prover.tidy(*literals)
        while (found := merger.prover.possible(literals, _CONFLICTS)) is None:
            yield merger.spent()
            if merger.given_up and merger.work > enough:
                return None
        if found:
            return True
    return False


def _care(merger: Merger, care: Function) -> Steps[int | None]:
    if isinstance(care, Circuit) and merger.simulator.covers(care):
        return (yield from merger.merged(merger.simulator.literal(care)))
    gates = gate_count(care)
    if gates is None or gates > _MOST_CARE_GATES:
        return None
    yield gates
    return wired(merger.graph, care)
