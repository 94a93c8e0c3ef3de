"""Files that are ambiguous, cut off, unsupported or too large: the line and the cause."""

import bz2
import gzip
import lzma

import pytest
from format_files import opened, refusal

from satdnf.errors import InputError
from satdnf.formats import limits, read

JSON = '{"format": "satdnf-threshold", "version": 1, "variables": 2, "threshold": "1", '
OPB = "* #variable= 3 #constraint= 1\n"

REFUSED = [
    ("", ": the file is empty"),
    ("hello\n", ":1: not a DIMACS, PLA"),
    (b"p cnf 1 1\n1 \0\n", ":2: a zero byte"),
    (b"PK\3\4rest", ": a zip archive"),
    ("p cnf 1 1\n1 0\n".encode("utf-16")[:-1], ":2: damaged or cut-off utf-16"),
    ("1 2 0\np cnf 2 1\n1 0\n", ":1: literals before"),
    ("p cnf 2\n", ":1: expected `p cnf VARIABLES CLAUSES`"),
    ("p cnf -2 1\n", ":1: expected the number of variables"),
    ("p wcnf 2 1 9\n9 1 0\n", ":1: `p wcnf` is not supported"),
    ("p cnf 2 1\nx1 2 0\n", ":2: XOR constraints"),
    ("p cnf 2 1\na 1 0\n1 2 0\n", ":2: quantifiers"),
    ("p cnf 2 1\n1 two 0\n", ":2: 'two' is not a literal"),
    ("p cnf 2 1\n1 2.0 0\n", ":2: '2.0' is not a literal"),
    ("p cnf 2 1\n1-2 0\n", ":2: '1-2' is not a literal"),
    ("p cnf 2 1\n1 -0\n", ":2: '-0' is not a literal"),
    ("p cnf 2 1\n\u22121 0\n", ":2: expected a clause"),
    ("p cnf 3 1\n1 23 0\n", ":2: variable 23 is outside the header's 3"),
    ("p cnf 3 1\n1 4 0\n", ":2: variable 4 is outside the header's 3"),
    ("p cnf 3 1\n1 4294967297 0\n", ":2: a variable's number is over the limit"),
    ("p dnf 3 3\n1 0\n2 0\n", ":3: the header declares 3 terms but the file has 2; cut off?"),
    ("p dnf 3 2\n1 0\n2 3", ":3: the last term has no closing 0; cut off?"),
    ("p dnf 3 0\n1 2\n3 0\n", ":2: this line has no closing 0"),
    ("p dnf 3 0\n1 2 0\n0\n", ":3: this 0 may be an empty term or a stray one"),
    ("p cnf 3 2\n1 0\n%\n2 0\n", ":4: more clauses after the `%`"),
    ("p cnf 3 1\n1 0\np cnf 2 1\n2 0\n", ":3: a second header that differs"),
    ("p cnf 3 1\n1 0\nc next\np cnf 3 1\n2 0\n", ":4: a second header, and"),
    (f"p cnf {limits.VARIABLES + 1} 0\n", ":1: too many variables"),
    (".mv 3 1 4 2\n", ":1: multi-valued"),
    (".i 2\n.o 1\n.kiss\n", ":3: multi-valued"),
    (".i 2\n.o 1\n.phase 0\n11 1\n", ":3: .phase"),
    (".i 2\n.o 1\n.pair 1 (0 1)\n11 1\n", ":3: the directive '.pair'"),
    (".i 2\n.o 1\n.type esop\n11 1\n", ":3: type 'esop'"),
    (".i 2\n.o 1\n11 1\n.type fr\n", ":4: .type must come before"),
    (".i 2\n11 1\n", ":2: `.i INPUTS` and `.o OUTPUTS` must come first"),
    (".i 2\n.o 1\n", ":2: no rows and no `.e`"),
    (".i 2\n.o 1\n11 1\n0", ":4: this row has 1 of its 3 characters; cut off?"),
    (".i 2\n.o 1\n1 1\n00 1\n", ":3: this row does not have the 3 characters"),
    (".i 3\n.o 1\n.p 2\n1 1\n0 1\n.e\n", ":4: this row may be wrapped or too short"),
    (".i 2\n.o 1\n.p 2\n11 1\n", ":4: .p declares 2 rows but the file has 1; cut off?"),
    (".i 2\n.o 1\n1~ 1\n", ":3: an input must be"),
    (".i 2\n.o 1\n1x 1\n", ":3: expected a row"),
    (".i 2\n.o 1\n11 1\n.e\n00 1\n", ":5: the table goes on"),
    (".i 2\n.o 1\n11 1\n.i 2\n.o 1\n00 1\n", ":4: a second .i"),
    (".i 2\n.o 1\n.ilb a b c\n11 1\n", ":3: .ilb has 3 names for 2"),
    (".i 2\n.o 1\n.type fr\n1- 1\n-1 0\n", ":5: this row and line 4 put the same point on and off"),
    (f".i 2\n.o {limits.OUTPUTS + 1}\n.e\n", ":2: too many outputs"),
    ("aag 1 0 1 1 0\n2 3\n2\n", ":1: the circuit has latches"),
    (b"aig 1 0 1 1 0\n3\n2\n", ":1: the circuit has latches"),
    ("aag 1 1 0 0 0 1\n2\n2\n", ":1: bad-state properties"),
    ("aag 3 2 0 1 1\n2\n4\n6\n", ":4: the file ends where a gate is due"),
    ("aag 3 2 0 1 1\n2\n4\n6\n6 2\n", ":5: expected a gate"),
    ("aag 3 2 0 1 1\n2\n5\n6\n6 2 4\n", ":3: cannot define literal 5, which is negated"),
    ("aag 3 2 0 1 1\n2\n4\n4\n4 2 2\n", ":5: cannot define literal 4, which is already"),
    ("aag 4 2 0 1 1\n2\n4\n8\n6 2 4\n", ":4: literal 8 is never defined"),
    ("aag 4 1 0 1 2\n2\n6\n6 2 2\n8 2 5\n", ":5: literal 5 is never defined"),
    ("aag 3 1 0 1 2\n2\n6\n4 2 6\n6 2 5\n", ":5: gate 6 depends on itself"),
    ("aag 1 1 0 1 0\n2\n2\n3\n", ":4: expected a symbol"),
    ("aag 1 1 0 1 0\n2\n2\ni1 a\n", ":4: a name for input 1"),
    ("aag 1 1 0 1 0\n2\n2\ni0 a\ni0 b\n", ":5: a second name"),
    (b"aig 3 2 0 1 1\n6\n\2", ": the file ends after 0 of its 1 gates"),
    (b"aig 3 2 0 1 1\n6\n\0\2", ": gate 6, before byte 18, has an impossible operand"),
    (b"aig 3 2 0 1 1\r\n6\r\n\2\2", ":1: a binary circuit whose line ends were changed"),
    (b"aig 999999999999 1 0 0 999999999998\n", ": the file ends after 0"),
    (OPB, ":1: the header declares 1 constraints but the file has 0; cut off?"),
    (OPB + "+1 x1 >= 1", ":2: the last constraint has no closing `;`"),
    (OPB + "+1 x1 >= 1\n+1 x2 >= 1;\n", ":3: expected `;` after the bound"),
    (OPB + "+1.5 x1 >= 1;\n", ":2: expected a term"),
    (OPB + "rain +1 wind\n+1 x1 >= 1;\n", ":2: expected a term"),
    (OPB + "+1 x0 >= 1;\n", ":2: 'x0' is outside"),
    (OPB + "+1 x7 >= 1;\n", ":2: variable 7 is outside the header's 3"),
    (OPB + "soft: 3 ;\n[2] +1 x1 >= 1;\n", ":2: soft constraints"),
    (OPB + "+1 x1 >= 1;\n" + OPB, ":3: a second `#variable=` header"),
    (OPB + f"+1 x1 >= {'9' * (limits.DIGITS + 1)};\n", ":2: a number has 1,000,001 digits"),
    ('{"status": "proved"}', ": this JSON is not a function"),
    (JSON, ":1: the JSON ends early"),
    (JSON.replace(": 1,", ": 2,") + '"features": []}', ": unknown version"),
    (JSON + '"features": [], "threshold": 2}', ": the key 'threshold' is given twice"),
    (JSON + '"features": [], "names": ["a"]}', ": names: expected 2 strings"),
    (JSON + '"features": [{"literals": [3], "weight": 1}]}', ": features[0]: literal 3 is outside"),
    (JSON + '"features": [{"literals": [1], "weight": 1e30}]}', ": features[0]: '1e+30' is not"),
    (JSON + '"features": [{"literals": [true], "weight": 1}]}', ": features[0]: 'true' is not"),
    (JSON + '"features": [{"literals": [], "counted": [1], "weights": [1]}]}', ": features[0]: 1 "),
    (JSON + '"features": ' + "[" * 100_000, ": the JSON is nested too deeply"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_refused(tmp_path, content, cause):
    assert refusal(tmp_path, content).startswith(cause)


def test_without_a_header_the_extension_says_what_is_missing(tmp_path):
    assert "no header line `p dnf" in refusal(tmp_path, "1 2 0\n", "f.dnf")


def test_unreadable_paths(tmp_path):
    for path in tmp_path / "absent.cnf", tmp_path:
        with pytest.raises(InputError, match="cannot read"):
            read(path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_the_size_limit_holds_after_decompression(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "BYTES", 16 * 2**20)
    assert "limit of 16 MiB" in refusal(tmp_path, pack(b"p cnf 1 0" + b"\n" * 2**20) * 17)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_every_compressed_stream_counts(tmp_path, pack):
    first, second = pack(b"p dnf 2 0\n1 0\n"), pack(b"2 0\n")
    assert opened(tmp_path, first + second).pick().terms == ((1,), (2,))
    for damaged in first[:-3], first + second[:-3], first + b"?" + second[1:]:
        assert "damaged or cut-off" in refusal(tmp_path, damaged)


@pytest.mark.parametrize("binary", [False, True])
def test_a_circuit_100000_gates_deep(tmp_path, binary):
    depth = 100_000
    head = f"{depth + 1} 1 0 1 {depth}\n"
    if binary:
        content = f"aig {head}{2 * depth + 2}\n".encode() + b"\1\0" * depth
    else:
        gates = [f"{2 * v} {2 * v - 1} 1\n" for v in range(depth + 1, 1, -1)]
        content = "".join([f"aag {head}2\n{2 * depth + 2}\n", *gates])
    function = opened(tmp_path, content).pick()
    assert [function([False]), function([True])] == [False, True]
