"""Every point, for a circuit of few inputs: each gate is one operation on a long integer."""

from satdnf.functions import Circuit
from satdnf.functions.builder import Builder
from satdnf.functions.circuit import simulate
from satdnf.functions.point import counting_columns, positions
from satdnf.oracle.question import Attempt, Difference, Question
from satdnf.oracle.wiring import gate_count, wired
from satdnf.verdicts import Equivalent

_MOST_INPUTS = 26
_MOST_GATES = 300_000
_BLOCK_INPUTS = 16  # whose settings are the bits of one integer; the others are looped over
_MOST_BITS = 1 << 30  # in the values of all gates at one block of points
_STRIDE = 2_048  # gates in one step


def attempt(question: Question) -> Attempt:
    sides = question.left, question.right
    if question.memory.learning or not any(isinstance(side, Circuit) for side in sides):
        return None
    yield 500
    sizes = list(map(gate_count, (*sides, *question.cares)))
    if None in sizes or (size := sum(filter(None, sizes))) > _MOST_GATES:
        return None
    for side in sides:
        if isinstance(side, Circuit) and len(side.inputs) > _MOST_INPUTS:
            return None
    yield 2 * size
    graph = Builder(question.variables)
    left, right = (wired(graph, side) for side in sides)
    wrong = graph.both(left, right ^ 1) if question.one_way else graph.differ(left, right)
    miter = graph.circuit(graph.all([wrong, *(wired(graph, care) for care in question.cares)]))
    if len(miter.inputs) > _MOST_INPUTS:
        return None
    fitting = (_MOST_BITS // (len(miter.cone) + 1)).bit_length() - 1
    width = min(len(miter.inputs), _BLOCK_INPUTS, fitting)
    inner, outer = miter.inputs[:width], miter.inputs[width:]
    ones = (1 << (1 << width)) - 1
    values = {0: 0} | dict(zip(inner, counting_columns(width)))
    for block in range(1 << len(outer)):
        values |= {v: ones * (block >> place & 1) for place, v in enumerate(outer)}
        for start in range(0, len(miter.cone), _STRIDE):
            gates = miter.cone[start : start + _STRIDE]
            simulate(gates, values, ones)
            yield len(gates) * (1 + (1 << width) // 25_000)
        if found := values[miter.output >> 1] ^ ones * (miter.output & 1):
            index = block << width | (found & -found).bit_length() - 1
            return Difference(sum(1 << miter.inputs[place] - 1 for place in positions(index)))
    return Equivalent("truth tables")
