"""Combinational AIGER, text (`aag`) and binary (`aig`)."""

import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import quoted
from satdnf.formats import limits
from satdnf.formats.document import Aliases, Document, LazyOutputs
from satdnf.formats.source import Source
from satdnf.functions import Circuit

SIGNATURE = r"a[ai]g[^\S\n]++[0-9]"
BINARY = re.compile(rb"aig[ \t]++[0-9]")

_HEADER = re.compile(rf"\s*+{SIGNATURE}", re.I)
_SYMBOL = re.compile(r"([ioIO])([0-9]{1,9})(?:\s++(.*))?")
_ONE = re.compile(r"([0-9]{1,18}+)")
_GATE = re.compile(r"\s++".join([_ONE.pattern] * 3))
_COUNTS = ("nodes", "inputs", "latches", "outputs", "gates")
_PROPERTIES = ("bad-state properties", "constraints", "justice properties", "fairness constraints")

_Lines = Iterator[tuple[int, str]]
_Gates = list[tuple[int, int]]

_OPEN, _DONE = 1, 2  # a gate not yet reached is 0


def parse(source: Source) -> Document:
    reader = _binary if BINARY.match(source.data) else _text
    inputs, gates, roots, rest = reader(source)
    names, output_names = _symbols(source, rest, inputs, len(roots))

    def output(index: int) -> Circuit:
        return Circuit(inputs, gates, roots[index]).labelled(names, output_names[index] or None)

    outputs = LazyOutputs(len(roots), output)
    return Document(source.name, "aiger", inputs, names, outputs, output_names, source.warnings)


def _header(source: Source, line: int, text: str) -> tuple[int, int, int, int]:
    words = text.split()[1:]
    if not 5 <= len(words) <= 9:
        raise source.error(line, f"expected the five counts `M I L O A`, found {quoted(text)}")
    bounds = {"inputs": limits.VARIABLES, "outputs": limits.OUTPUTS}
    nodes, inputs, latches, outputs, gates, *properties = (
        source.count(line, word, what, bounds.get(what))
        for word, what in zip(words, _COUNTS + _PROPERTIES)
    )
    if latches:
        cause = "the circuit has latches, so it is not a function of its inputs alone"
        raise source.error(line, cause)
    for count, what in zip(properties, _PROPERTIES):
        if count:
            raise source.error(line, f"{what} are not supported, only ordinary outputs")
    return nodes, inputs, outputs, gates


def _filled(lines: Iterable[str], first: int) -> _Lines:
    return ((number, line) for number, line in enumerate(map(str.strip, lines), first) if line)


def _literals(source: Source, line: int, text: str, what: str) -> Iterator[int]:
    pattern, shape = (_GATE, "three literals") if what == "a gate" else (_ONE, "one literal")
    match = pattern.fullmatch(text)
    if not match:
        raise source.error(line, f"expected {what} ({shape}), found {quoted(text)}")
    return map(int, match.groups())


def _text(source: Source) -> tuple[int, _Gates, list[int], _Lines]:
    lines = _filled(source.text.split("\n"), 1)
    start, header = next(((n, text) for n, text in lines if _HEADER.match(text)), (1, ""))
    if not header.lower().startswith("aag"):
        cause = "a binary circuit that was changed as text" if header else "no `aag` header line"
        raise source.error(start, cause)
    nodes, inputs, outputs, gates = _header(source, start, header)
    line = start
    literals, places = array("q"), array("q")
    for count, what in (inputs, "an input"), (outputs, "an output"), (gates, "a gate"):
        due = len(places) + count
        for line, text in islice(lines, count):
            literals.extend(_literals(source, line, text, what))
            places.append(line)
        if len(places) < due:
            raise source.error(line, f"the file ends where {what} is due; cut off?")
    ordered, roots = _renumbered(source, np.array(literals), places, inputs, outputs)
    highest = max(literals, default=0) >> 1
    if highest > nodes:
        source.warn(start, f"the header declares {nodes} nodes but the file uses {highest}")
    if literals and 0 < 5 * literals[-1] <= highest and line == source.line_at(len(source.text)):
        source.warn(line, "no final line end: check that the last number is not cut off")
    return inputs, ordered, roots, lines


def _renumbered(
    source: Source, literals: NDArray[np.int64], lines: Sequence[int], inputs: int, outputs: int
) -> tuple[_Gates, list[int]]:
    """The gates, each after its operands, and the outputs, in the literals of `Circuit`.

    A text file's nodes may have gaps and come in any order. `literals` are all those of the file in
    its order, and `lines` has the line of each input, output and gate.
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


def _binary(source: Source) -> tuple[int, _Gates, list[int], _Lines]:
    data = source.data
    position = 0

    def next_line(line: int) -> str:
        nonlocal position
        start, position = position, data.find(b"\n", position) + 1
        if not position:
            raise source.error(line, "the file ends before its gates; cut off?")
        if data[position - 2] == 13:
            raise source.error(line, "a binary circuit whose line ends were changed as text")
        return data[start:position].decode("latin-1").strip()

    nodes, inputs, outputs, count = _header(source, 1, next_line(1))
    if nodes != inputs + count:
        cause = f"the header declares {nodes} nodes for {inputs} inputs and {count} gates"
        raise source.error(1, cause)
    roots: list[int] = []
    for line in range(2, outputs + 2):
        roots += _literals(source, line, next_line(line), "an output")
        if roots[-1] >> 1 > nodes:
            raise source.error(line, f"literal {roots[-1]} is never defined")
    gates, position = _binary_gates(source, position, inputs, count)
    rest = source.decoded(data[position:]).split("\n")
    return inputs, gates, roots, _filled(rest, data.count(b"\n", 0, position) + 1)


def _binary_gates(source: Source, position: int, inputs: int, count: int) -> tuple[_Gates, int]:
    """Each gate is two differences, in groups of seven bits with the low group first."""
    data = source.data
    gates: _Gates = []

    def difference() -> int:
        nonlocal position
        value = 0
        for shift in range(0, 70, 7):
            byte = data[position]
            position += 1
            value |= (byte & 127) << shift
            if byte < 128:
                return value
        return 1 << 70

    try:
        for literal in range(2 * inputs + 2, 2 * (inputs + count) + 2, 2):
            left = literal - difference()
            right = left - difference()
            if left == literal or right < 0:
                cause = f"gate {literal}, before byte {position}, has an impossible operand"
                raise source.error(None, cause)
            gates.append((left, right))
    except IndexError:
        cause = f"the file ends after {len(gates)} of its {count} gates; cut off?"
        raise source.error(None, cause) from None
    return gates, position


def _symbols(
    source: Source, lines: _Lines, inputs: int, outputs: int
) -> tuple[tuple[str, ...] | None, tuple[str, ...]]:
    tables: dict[str, dict[int, str]] = {"i": {}, "o": {}}
    for line, text in lines:
        match = _SYMBOL.fullmatch(text)
        if not match:
            if text[0] in "cC":  # ABC puts its own sections straight after the c
                break
            cause = f"expected a symbol or `c` after the header's gates, found {quoted(text)}"
            raise source.error(line, cause)
        kind, index, name = match[1].lower(), int(match[2]), match[3] or ""
        if " " in name:
            name = Aliases(name)
        what, count = ("input", inputs) if kind == "i" else ("output", outputs)
        if index >= count:
            raise source.error(line, f"a name for {what} {index}, but there are {count} {what}s")
        if tables[kind].setdefault(index, name) != name:
            raise source.error(line, f"a second name for {what} {index}")
    named = any(tables["i"].values())
    names = tuple(tables["i"].get(i, "") for i in range(inputs)) if named else None
    return names, tuple(tables["o"].get(i, "") for i in range(outputs))
