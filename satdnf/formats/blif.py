"""Combinational BLIF: one model of `.names` covers, with don't-cares from `.exdc`."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from satdnf import clock
from satdnf.errors import quoted
from satdnf.formats import limits
from satdnf.formats.covers import Covers
from satdnf.formats.document import Document, LazyOutputs
from satdnf.formats.source import Source
from satdnf.functions import Circuit
from satdnf.functions.builder import Builder, TooManyGates

SIGNATURE = r"\.(?:inputs|outputs|names|latch|subckt|gate)(?!\S)"

_ROW = re.compile(r"[-01]*[01]")
_SEQUENTIAL = "so the circuit is not a function of its inputs alone; ABC's `comb` cuts it there"
_FLATTEN = 'flatten the file with ABC: abc -c "read_blif FILE; strash; write_blif out.blif"'
_REFUSED = {
    ".latch": f"a latch (.latch), {_SEQUENTIAL}",
    ".mlatch": f"a latch (.mlatch), {_SEQUENTIAL}",
    ".start_kiss": "a state machine (.start_kiss) is not a function of its inputs alone",
    ".subckt": f"subcircuits (.subckt) are not supported; {_FLATTEN}",
    ".search": f"other files (.search) are not read; {_FLATTEN}",
    ".gate": f"library gates (.gate) are not supported; after `read_library`, {_FLATTEN}",
    ".blackbox": "the model is a black box (.blackbox): it has no function",
}
# Timing, area and attributes, which have no bearing on the function.
_ANNOTATIONS = re.compile(
    r"\.(?:attr|param|cname|area|delay|and_gate_delay|wire|wire_load_slope|clock|clock_event|cycle"
    r"|(?:default_)?(?:input_arrival|output_required|input_drive|output_load|max_input_load))"
)
_CONSTANTS = {"$false": 0, "$true": 1, "$undef": 0}  # Yosys may leave these undefined


class _Gate(NamedTuple):
    line: int
    operands: list[str]
    rows: list[str]  # each with the output's value at its end


class _Network:
    def __init__(self) -> None:
        self.inputs: dict[str, int] = {}  # with their lines
        self.outputs: list[tuple[str, int]] = []
        self.gates: dict[str, _Gate] = {}


def parse(source: Source) -> Document:
    main, free = _networks(source)
    names, output_names = tuple(main.inputs), tuple(name for name, _ in main.outputs)
    for count, limit, what in (
        (names, limits.VARIABLES, "inputs"),
        (output_names, limits.OUTPUTS, "outputs"),
    ):
        if len(count) > limit:
            raise source.error(None, f"more {what} than the limit of {limit:,}")
    builder = Builder(len(names), limits.GATES)
    try:
        values = _built(source, main, names, builder)
        unwanted = _dont_cares(source, free, main, builder) if free else {}
    except TooManyGates:
        raise source.error(None, f"needs more than the limit of {limits.GATES:,} gates") from None
    roots, gates = [values[name] for name in output_names], builder.gates

    def output(index: int) -> Circuit:
        name = output_names[index]
        care = Circuit(len(names), gates, unwanted[name] ^ 1) if unwanted.get(name) else None
        return Circuit(len(names), gates, roots[index]).labelled(names or None, name, care)

    outputs = LazyOutputs(len(roots), output)
    return Document(
        source.name, "blif", len(names), names or None, outputs, output_names, source.warnings
    )


def _statements(source: Source) -> Iterator[tuple[int, list[str]]]:
    """The words of each line, with those of the lines that continue it."""
    start, begun = 0, list[str]()
    for number, line in enumerate(source.text.split("\n"), 1):
        if "#" in line:
            line = line[: line.index("#")]
        if "\\" in line and line.rstrip()[-1] == "\\":
            start = start or number
            begun += line.rstrip()[:-1].split()
        elif words := line.split():
            yield (start, begun + words) if start else (number, words)
            start, begun = 0, []
    if start:
        raise source.error(start, "the file ends in a continued line; cut off?")


def _networks(source: Source) -> tuple[_Network, _Network | None]:
    """The first model, and the network of its don't-cares."""
    main = network = _Network()
    gate = None
    begun, line = False, 1
    statements = _statements(source)
    for line, words in statements:
        key = words[0]
        if key[0] != ".":
            if gate:
                _add_row(source, line, words, gate)
            elif begun or (len(words) == 2 and _ROW.fullmatch("".join(words))):
                cause = f"expected a directive such as `.names`, found {quoted(' '.join(words))}"
                raise source.error(line, cause)
            continue  # a title
        key = key.lower()
        if key == ".end" or (key == ".model" and (main.outputs or main.gates)):
            _check_rest(source, (line, words) if key == ".model" else None, statements)
            break
        if key == ".exdc" and network is main:
            network, gate = _Network(), None
        elif key != ".model" and not (key != ".names" and _ANNOTATIONS.fullmatch(key)):
            gate = _directive(source, line, key, words[1:], network)
        begun = True
    else:
        if not main.outputs:
            raise source.error(line, "no `.outputs` line and no `.end`; cut off?")
        source.warn(line, "no `.end`: check that the file is not cut off")
    return main, None if network is main else network


def _check_rest(
    source: Source, model: tuple[int, list[str]] | None, rest: Iterator[tuple[int, list[str]]]
) -> None:
    """After the first model there may be others, which it does not use."""
    following = model or next((item for item in rest if item[1][0].lower() != ".end"), None)
    if following:
        line, words = following
        if words[0].lower() == ".model":
            source.warn(line, "only the file's first model is read")
        else:
            raise source.error(line, f"{quoted(' '.join(words))} stands after `.end`")


def _directive(
    source: Source, line: int, key: str, names: list[str], network: _Network
) -> _Gate | None:
    """Take in a directive, and return the gate if rows may follow."""
    if key == ".inputs":
        for name in names:
            if name in network.inputs:
                raise source.error(line, f"the input {quoted(name)} is listed twice")
            network.inputs[name] = line
    elif key == ".outputs":
        network.outputs += ((name, line) for name in names)
    elif key in (".names", ".conn", ".barbuf"):
        if not names or (key != ".names" and len(names) != 2):
            raise source.error(line, f"{key} needs its inputs and then one output")
        gate = _Gate(line, names[:-1], [] if key == ".names" else ["11"])
        first = network.gates.setdefault(names[-1], gate)
        if first is not gate:
            raise source.error(line, f"{quoted(names[-1])} is already defined on line {first.line}")
        return gate if key == ".names" else None
    else:
        raise source.error(line, _REFUSED.get(key, f"the directive {quoted(key)} is not supported"))
    return None


def _add_row(source: Source, line: int, words: list[str], gate: _Gate) -> None:
    row, width = "".join(words), len(gate.operands)
    if len(row) != width + 1 or len(words[-1]) not in (1, len(row)) or not _ROW.fullmatch(row):
        shape = f"{width} of 0, 1 and -, then " * bool(width)
        raise source.error(line, f"expected {shape}0 or 1, found {quoted(' '.join(words))}")
    if gate.rows and gate.rows[0][-1] != row[-1]:
        raise source.error(line, "one cover has rows for both 0 and 1, so the rest is undefined")
    gate.rows.append(row)


def _built(
    source: Source, network: _Network, inputs: tuple[str, ...], builder: Builder
) -> dict[str, int]:
    """The literal of each signal that an output depends on."""
    gates, covers = network.gates, Covers(builder)
    values = {name: 2 * variable for variable, name in enumerate(inputs, 1)}
    if driven := next((name for name in inputs if name in gates), None):
        raise source.error(
            gates[driven].line, f"{quoted(driven)} is an input, so cannot be defined"
        )
    opened = set()
    pending = network.outputs[::-1]  # each name with the line that uses it
    while pending:
        name, line = pending.pop()
        if name in values:
            continue
        if name == "$undef" and name not in opened:
            source.warn(line, "an output depends on `$undef`, an undefined value; read as 0")
        if name not in gates:
            if name.lower() not in _CONSTANTS:
                raise source.error(line, f"{quoted(name)} is neither an input nor defined")
            values[name] = _CONSTANTS[name.lower()]
            continue
        line, operands, rows = gates[name]
        if missing := [(operand, line) for operand in operands if operand not in values]:
            if name in opened:
                raise source.error(line, f"{quoted(name)} depends on itself")
            opened.add(name)
            pending += (name, line), *reversed(missing)
        else:
            clock.check()
            value = covers.add(tuple([row[:-1] for row in rows]), [values[o] for o in operands])
            values[name] = value ^ (bool(rows) and rows[0][-1] == "0")
    return values


def _dont_cares(source: Source, free: _Network, main: _Network, builder: Builder) -> dict[str, int]:
    """For each output that has don't-cares, the literal that is true on them."""
    outputs = {name for name, _ in main.outputs}
    for listed, known, what in (
        (free.inputs.items(), main.inputs, "input"),
        (free.outputs, outputs, "output"),
    ):
        for name, line in listed:
            if name not in known:
                raise source.error(line, f"{quoted(name)} of .exdc is no {what} of the model")
    if not free.outputs:
        free.outputs = [(name, gate.line) for name, gate in free.gates.items() if name in outputs]
        if free.gates and not free.outputs:
            line = next(iter(free.gates.values())).line
            raise source.error(line, ".exdc defines none of the model's outputs")
    values = _built(source, free, tuple(main.inputs), builder)
    return {name: values[name] for name, _ in free.outputs if name not in main.inputs}
