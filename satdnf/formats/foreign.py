"""Formats that are known but not read: what each is called, and how to convert it."""

import re
import shlex
from typing import NamedTuple

from satdnf.errors import InputError
from satdnf.formats.source import Source

_LOOKED_AT = 2**16  # characters


class _Format(NamedTuple):
    name: str
    extensions: str
    signature: str  # how one of its lines begins
    advice: str


def _abc(reader: str) -> str:
    return f'convert it with ABC: abc -c "{reader} {{file}}; strash; write_blif out.blif"'


def _yosys(reader: str) -> str:
    steps = f"{reader} {{file}}; synth -flatten -auto-top; write_blif out.blif"
    return f'convert it with Yosys: yosys -p "{steps}"'


_BY_HAND = "write its formula as a rule, in a .rule file"
_FORMATS = [
    _Format(
        "Verilog",
        ".v .sv",
        r"endmodule\b|module\s++[\w\\$]++\s*+(?:;|#?\s*+\()|`timescale",
        _yosys("read_verilog -sv"),
    ),
    _Format("EQN", ".eqn", r"(?:INORDER|OUTORDER)\s*+=", _abc("read_eqn")),
    _Format("ISCAS BENCH", ".bench", r"(?:INPUT|OUTPUT)\s*+\([^\s()]++\)", _abc("read_bench")),
    _Format("BLIF-MV", ".mv", r"\.table\s", _abc("read_blif_mv")),
    _Format("RTLIL", ".il .rtlil", r"autoidx\s++[0-9]", _yosys("read_rtlil")),
    _Format("Yosys JSON", "", r'\{?\s*+"creator":\s*+"Yosys', _yosys("read_json")),
    _Format(
        "VHDL",
        ".vhd .vhdl",
        r"library\s++ieee\s*+;|entity\s++\w++\s++is\b",
        "make Verilog of it, for Yosys to convert: ghdl --synth --out=verilog {file} -e > out.v",
    ),
    _Format(
        "BTOR2",
        ".btor .btor2",
        r"[0-9]++\s++sort\s++bitvec\b",
        "convert it with Btor2Tools: btor2aiger {file} > out.aig",
    ),
    _Format(
        "SMV",
        ".smv",
        r"MODULE\s++main\b",
        "convert it with the AIGER tools: smvtoaig {file} out.aig",
    ),
    _Format(
        "EDIF",
        ".edif .edf .edn",
        r"\(edif\s",
        "export the design as BLIF, or as Verilog for Yosys to convert",
    ),
    _Format(
        "SMT-LIB",
        ".smt .smt2",
        r"\((?:set-logic|set-info|declare-fun|declare-const|assert)\s",
        _BY_HAND,
    ),
    _Format("QCIR", ".qcir", r"#QCIR-", _BY_HAND),
    _Format(
        "CPLEX LP",
        ".lp",
        r"subject\s++to\s*+$",
        'convert it with SCIP: scip -c "read {file} write problem out.opb quit"',
    ),
    _Format(
        "MPS",
        ".mps",
        r"ENDATA\s*+$",
        'convert it with SCIP: scip -c "read {file} write problem out.opb quit"',
    ),
    _Format(
        "RIPPER's text",  # as the Python package wittgenstein prints it
        "",
        r"\[\[[^][=\n]++=[^]\n]*+\](?:\]|\s*+V\s)",
        "write it in a .rule file, with `and` for ^, `or` for V and text in quotes, as in"
        ' `(age < 25.5 and plan == "gold") or debt > 9`. The text does not say which of two bins'
        " has their border, so check that against the model",
    ),
    _Format(
        "RIPPER's text",  # as Weka's JRip prints it
        "",
        r"JRIP rules:|(?:\(.*\)\s*+)?=>\s*+[^=\n]++=.*\([0-9.]++/[0-9.]++\)",
        "in a .rule file, join one class's conditions with `or`, with text in quotes, as in"
        ' `(age <= 25 and plan == "gold") or debt >= 9`. The first rule that holds decides, so'
        " add `and not (...)` for the rules of the classes above",
    ),
    _Format(
        "a Boolean network",  # BoolNet's header, its lines without that, and BooleanNet's lines
        ".bnet .booleannet",
        r"targets\s*+,\s*+(?:factors|functions)\b"
        r"|\A(?:\s++|#.*+)*+[^\W\d]\w*+[^\S\n]*+,[^\S\n]*+(?:!|[\w!() ]++[&|])"
        r"|(?:[0-9]++:\s*+)?[^\W\d]\w*+[^\S\n]*+\*[^\S\n]*+=",
        "it has a function for each target. Put one in a .rule file by itself, without the"
        " target's name: `p | q` for the line `p, p | q`",
    ),
]
_SIGNATURES = re.compile(
    r"^[^\S\n]*+(?:" + "|".join(f"({known.signature})" for known in _FORMATS) + ")", re.I | re.M
)


def refusal(source: Source, extension: str) -> InputError | None:
    """The error for a file in one of these formats, known by its content or else its extension."""
    line = None
    if match := _SIGNATURES.search(source.text, 0, _LOOKED_AT):
        known, line = _FORMATS[(match.lastindex or 1) - 1], source.line_at(match.start())
    elif named := [known for known in _FORMATS if extension in known.extensions.split()]:
        known = named[0]
    else:
        return None
    file = source.name if shlex.quote(source.name) == source.name else "FILE"
    advice = known.advice.format(file=file)
    return source.error(line, f"this is {known.name}, which satdnf does not read; {advice}")
