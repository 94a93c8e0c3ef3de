"""Numbering the nodes of a text AIGER file, which may have gaps and come in any order."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from satdnf.formats.source import Source

AndGates = list[tuple[int, int]]

_OPEN, _DONE = 1, 2  # a gate not yet reached is 0


def renumbered(
    source: Source, literals: NDArray[np.int64], lines: Sequence[int], inputs: int, outputs: int
) -> tuple[AndGates, list[int]]:
    """The gates, each after its operands, and the outputs, in the literals of `Circuit`.

    `literals` are all those of the file in its order, and `lines` has the line of each input,
    output and gate.
    """
    ends = inputs + outputs
    table = literals[ends:].reshape(-1, 3)
    # Node i, for now, is the i-th that the file defines. Node 0 is the constant.
    defined = np.concatenate([[0], literals[:inputs], table[:, 0]])

    def line_of(node: int) -> int:
        return lines[node - 1 + outputs * (node > inputs)]

    order = np.argsort(defined, kind="stable")
    known = defined[order]
    repeats = order[1:][known[1:] == known[:-1]]
    for nodes, flaw in (np.flatnonzero(defined & 1), "negated"), (repeats, "already defined"):
        if len(nodes):
            node = int(nodes.min())
            cause = f"cannot define literal {defined[node]}, which is {flaw}"
            raise source.error(line_of(node), cause)
    used = np.concatenate([literals[inputs:ends], table[:, 1:].ravel()])
    found = np.searchsorted(known, used, "right") - 1
    if (unknown := known[found] != used & ~1).any():
        index = int(unknown.argmax())
        row = index if index < outputs else outputs + (index - outputs) // 2
        raise source.error(lines[inputs + row], f"literal {used[index]} is never defined")
    targets = order[found]
    try:
        sequence = np.array(_operands_first(targets[outputs:] - inputs - 1), np.intp)
    except _Cycle as cycle:
        node = inputs + 1 + cycle.args[0]
        raise source.error(line_of(node), f"gate {defined[node]} depends on itself") from None
    numbers = np.arange(len(defined))
    numbers[inputs + 1 + sequence] = np.arange(inputs + 1, len(defined))
    moved = 2 * numbers[targets] + (used & 1)
    left, right = moved[outputs:].reshape(-1, 2)[sequence].T.tolist()
    return list(zip(left, right)), moved[:outputs].tolist()


class _Cycle(Exception):
    """The argument is a gate that depends on itself."""


def _operands_first(operands: NDArray[np.intp]) -> list[int]:
    """An order of the gates. Gate g has `operands[2g]` and `operands[2g + 1]`; inputs are < 0."""
    left, right = operands[::2].tolist(), operands[1::2].tolist()
    states = bytearray(len(left))
    sequence = []
    for root in range(len(left)):
        path = [] if states[root] else [root]
        while path:
            gate = path[-1]
            states[gate] = _OPEN
            for operand in left[gate], right[gate]:
                if operand >= 0 and states[operand] != _DONE:
                    if states[operand] == _OPEN:
                        raise _Cycle(gate)
                    path.append(operand)
                    break
            else:
                states[gate] = _DONE
                sequence.append(path.pop())
    return sequence
