"""Combinational AIGER, text (`aag`) and binary (`aig`)."""

import re
from collections.abc import Iterable, Iterator

from satdnf.formats import limits
from satdnf.formats.document import Document, Outputs
from satdnf.formats.source import Source, quoted
from satdnf.functions import Circuit

SIGNATURE = r"a[ai]g[^\S\n]++[0-9]"
BINARY = re.compile(rb"aig[ \t]++[0-9]")

_HEADER = re.compile(rf"\s*+{SIGNATURE}", re.I)
_SYMBOL = re.compile(r"([ioIO])([0-9]{1,9})(?:\s++(.*))?")
_NUMBERS = re.compile(r"[0-9]{1,18}+(?:\s++[0-9]{1,18}+)*+")
_COUNTS = ("nodes", "inputs", "latches", "outputs", "gates")
_PROPERTIES = ("bad-state properties", "constraints", "justice properties", "fairness constraints")
_OPEN = -1  # in place of the number of a gate whose operands are being numbered

_Lines = Iterator[tuple[int, str]]
_Gates = list[tuple[int, int]]


def parse(source: Source) -> Document:
    reader = _binary if BINARY.match(source.data) else _text
    inputs, gates, roots, rest = reader(source)
    names, output_names = _symbols(source, rest, inputs, len(roots))

    def output(index: int) -> Circuit:
        return Circuit(inputs, gates, roots[index]).labelled(names, output_names[index] or None)

    outputs = Outputs(len(roots), output)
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


def _literals(source: Source, line: int, text: str, count: int, what: str) -> list[int]:
    words = text.split()
    if len(words) != count or not _NUMBERS.fullmatch(text):
        shape = "three literals" if count == 3 else "one literal"
        raise source.error(line, f"expected {what} ({shape}), found {quoted(text)}")
    return list(map(int, words))


def _text(source: Source) -> tuple[int, _Gates, list[int], _Lines]:
    lines = _filled(source.text.split("\n"), 1)
    start, header = next(((n, text) for n, text in lines if _HEADER.match(text)), (1, ""))
    if not header.lower().startswith("aag"):
        cause = "a binary circuit that was changed as text" if header else "no `aag` header line"
        raise source.error(start, cause)
    nodes, inputs, outputs, gates = _header(source, start, header)
    line = start

    def section(count: int, width: int, what: str) -> Iterator[list[int]]:
        nonlocal line
        for _ in range(count):
            line, text = next(lines, (line, ""))
            if not text:
                raise source.error(line, f"the file ends where {what} is due; cut off?")
            yield _literals(source, line, text, width, what)

    numbers = {0: 0}
    operands: dict[int, tuple[int, int, int]] = {}

    def fresh(literal: int) -> int:
        node = literal >> 1
        if literal & 1 or node in numbers or node in operands:
            cause = "is negated" if literal & 1 else "is already defined"
            raise source.error(line, f"cannot define literal {literal}, which {cause}")
        return node

    for (literal,) in section(inputs, 1, "an input"):
        numbers[fresh(literal)] = len(numbers)
    roots = [(literal, line) for (literal,) in section(outputs, 1, "an output")]
    last = roots[-1][0] if roots else 0
    for literal, left, last in section(gates, 3, "a gate"):
        operands[fresh(literal)] = left, last, line
    highest = max(max(numbers), max(operands, default=0))
    if highest > nodes:
        source.warn(start, f"the header declares {nodes} nodes but the file uses {highest}")
    if 0 < 5 * last <= highest and line == source.line_at(len(source.text)):
        source.warn(line, "no final line end: check that the last number is not cut off")
    ordered = _in_order(source, numbers, operands)
    for literal, line in roots:
        if literal >> 1 not in numbers:
            raise source.error(line, f"literal {literal} is never defined")
    return inputs, ordered, [2 * numbers[x >> 1] + (x & 1) for x, _ in roots], lines


def _in_order(
    source: Source, numbers: dict[int, int], operands: dict[int, tuple[int, int, int]]
) -> _Gates:
    """The gates, each after its operands, with their new numbers entered in `numbers`."""
    gates: _Gates = []
    inputs = len(numbers) - 1
    for root in operands:
        path = [] if root in numbers else [root]
        while path:
            node = path[-1]
            numbers[node] = _OPEN
            left, right, line = operands[node]
            a, b = numbers.get(left >> 1), numbers.get(right >> 1)
            if _OPEN in (a, b):
                raise source.error(line, f"gate {2 * node} depends on itself")
            if a is None or b is None:
                wanted = left if a is None else right
                if wanted >> 1 not in operands:
                    raise source.error(line, f"literal {wanted} is never defined")
                path.append(wanted >> 1)
            else:
                gates.append((2 * a + (left & 1), 2 * b + (right & 1)))
                numbers[path.pop()] = inputs + len(gates)
    return gates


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
    roots = []
    for line in range(2, outputs + 2):
        roots += _literals(source, line, next_line(line), 1, "an output")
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
        what, count = ("input", inputs) if kind == "i" else ("output", outputs)
        if index >= count:
            raise source.error(line, f"a name for {what} {index}, but there are {count} {what}s")
        if tables[kind].setdefault(index, name) != name:
            raise source.error(line, f"a second name for {what} {index}")
    named = any(tables["i"].values())
    names = tuple(tables["i"].get(i, "") for i in range(inputs)) if named else None
    return names, tuple(tables["o"].get(i, "") for i in range(outputs))
