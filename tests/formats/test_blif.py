"""BLIF means what its covers say, and the formats that stay unread are named."""

import random
import shutil
import subprocess

import pytest
from format_files import QUIRKS, meaning, opened, points, refusal, table, written

from satdnf.formats import limits, read

HEAD = ".model m\n.inputs a b\n.outputs f\n"


def netlist(rng):
    """The text of a random model with its gates in any order, and its outputs' truth tables."""
    values = {f"i{v}": column for v, column in enumerate(zip(*points(5)))}
    inputs, gates = " ".join(values), []
    for gate in range(6):
        operands = rng.choices(list(values), k=rng.choice([0, 1, 2, 3, 4, 5, 6, 8, 11]))
        marks = rng.choice(["01", "01-", "01----"])
        rows = ["".join(rng.choices(marks, k=len(operands))) for _ in range(rng.randrange(12))]
        value = rng.choice("01") if rows else "1"
        values[f"g{gate}"] = [
            any(all(m != "10"[values[o][p]] for m, o in zip(row, operands)) for row in rows)
            == (value == "1")
            for p in range(32)
        ]
        head = rng.choice([" ", " \\\n"]).join([".names", *operands, f"g{gate}"])
        gates.append("\n".join([head, *(f"{row} {value}" for row in rows), ""]))
    rng.shuffle(gates)
    text = f".model m\n.inputs {inputs}\n.outputs {' '.join(values)}\n{''.join(gates)}.end\n"
    return text, [list(column) for column in values.values()]


def test_random_netlists(tmp_path):
    rng = random.Random(0)
    for _ in range(60):
        text, tables = netlist(rng)
        document = opened(tmp_path, text)
        assert [table(output) for output in document.outputs] == tables, text
        assert len({id(output.gates) for output in document.outputs}) == 1


def test_a_parity_table_becomes_a_chain_of_xors(tmp_path):
    rows = "".join(f"{p:06b} 1\n" for p in range(64) if p.bit_count() % 2)
    text = f".inputs a b c d e f\n.outputs o\n.names a b c d e f o\n{rows}.end\n"
    assert len(opened(tmp_path, text).pick().gates) == 15


def test_depth_costs_no_recursion(tmp_path, monkeypatch):
    gates = "".join(f".names n{i + 1} b n{i}\n0- 1\n-0 1\n" for i in range(5000))
    text = f".inputs n5000 b\n.outputs n0\n{gates}.end\n"
    assert table(opened(tmp_path, text).pick()) == [True, False, True, True]
    monkeypatch.setattr(limits, "GATES", 100)
    assert "limit of 100 gates" in refusal(tmp_path, text)


def test_abc_writes_what_it_read(corpus, tmp_path):
    if not shutil.which("berkeley-abc"):
        pytest.skip("ABC is not installed")
    free = HEAD + ".names a b f\n11 1\n.exdc\n.inputs a b\n.outputs f\n.names b a f\n10 1\n.end\n"
    paths = {corpus / "epfl/ctrl.aig": "if -K 6", written(tmp_path, free, "f.blif"): "print_stats"}
    for path, steps in paths.items():
        script = f"read {path}; {steps}; write_blif {tmp_path}/out.blif"
        subprocess.run(["berkeley-abc", "-c", script], check=True, capture_output=True)
        first, second = read(path), read(tmp_path / "out.blif")
        assert list(map(table, first.outputs)) == list(map(table, second.outputs))


@pytest.mark.parametrize(
    "text, cause",
    [
        (HEAD + ".latch a f re b 0\n", ":4: a latch (.latch)"),
        (HEAD + ".subckt and x=a y=b z=f\n", ":4: subcircuits (.subckt)"),
        (HEAD + ".gate nand2 a=a b=b O=f\n", ":4: library gates (.gate)"),
        (HEAD + ".frobnicate\n", ":4: the directive '.frobnicate'"),
        (HEAD + ".end\n", ":3: 'f' is neither an input nor defined"),
        (HEAD + ".names a c f\n11 1\n", ":4: 'c' is neither"),
        (HEAD + ".names a g f\n11 1\n.names f g\n1 1\n", ":4: 'f' depends on itself"),
        (HEAD + ".names f\n.names f\n", ":5: 'f' is already defined on line 4"),
        (HEAD + ".names a\n.names f\n", ":4: 'a' is an input"),
        (HEAD + ".inputs a\n", ":4: the input 'a' is listed twice"),
        (HEAD + ".names a b f\n11 1\n00 0\n", ":6: one cover has rows for both"),
        (HEAD + ".names a b f\n11\n", ":5: expected 2 of 0, 1 and -"),
        (HEAD + ".names a b f\n1 11\n", ":5: expected 2 of 0, 1 and -"),
        (HEAD + ".names a b f\n11 -\n", ":5: expected 2 of 0, 1 and -"),
        (HEAD + "11 1\n", ":4: expected a directive"),
        (HEAD + ".names a \\\n", ":4: the file ends in a continued line"),
        (HEAD + ".names a f\n.end\n1 1\n", ":6: '1 1' stands after `.end`"),
        (HEAD + ".names f\n.exdc\n.outputs g\n.names g\n", ":6: 'g' of .exdc is no output"),
        (".inputs a", ":1: no `.outputs`"),
    ],
)
def test_refused(tmp_path, text, cause):
    assert refusal(tmp_path, text).startswith(cause)


@pytest.mark.parametrize(
    "text, warning",
    [
        (".names a b f\n11 1\n", "no `.end`"),
        (".names a b f\n11 1\n.end\n.model other\n.latch a b\n", "first model"),
        (".names $undef\n.names a b $undef f\n110 1\n.end\n", "`$undef`"),
    ],
)
def test_warnings(tmp_path, text, warning):
    document = opened(tmp_path, HEAD + text)
    assert table(document.pick()) == [False, False, False, True]
    assert [warning in line for line in document.warnings] == [True]


@pytest.mark.parametrize(
    "name, text, words",
    [
        ("f", "// top\nmodule top (a, b);\n  assign b = ~a;\nendmodule\n", "Verilog yosys"),
        ("f.txt", "module top(\n.i (a),\n.o (b));\n", "Verilog yosys"),
        ("f.v", "assign b = a;", "Verilog yosys"),
        ("f.txt", "# ABC\nINORDER = a b;\nOUTORDER = f;\nf = a * !b;\n", "EQN read_eqn"),
        ("f", "INPUT(G1)\nOUTPUT(G2)\nG2 = NOT(G1)\n", "BENCH read_bench"),
        ("f.json", '{\n  "creator": "Yosys 0.9",\n  "modules": {}}', "Yosys read_json"),
        ("f", "(set-logic QF_UF)\n(assert (and a b))\n", "SMT-LIB .rule"),
    ],
)
def test_other_formats_are_named(tmp_path, name, text, words):
    message = refusal(tmp_path, text, name)
    assert all(word in message for word in words.split())


def test_the_advice_for_eqn_works(tmp_path):
    if not shutil.which("berkeley-abc"):
        pytest.skip("ABC is not installed")
    text = "INORDER = a b;\nOUTORDER = f;\nf = a * !b;\n"
    script = refusal(tmp_path, text, "f.eqn").split('"')[1]
    script = script.replace("FILE", str(written(tmp_path, text, "f.eqn")))
    subprocess.run(["berkeley-abc", "-c", script], cwd=tmp_path, check=True, capture_output=True)
    assert table(read(tmp_path / "out.blif").pick()) == [False, False, True, False]


def test_dont_cares_go_into_a_pla(run):
    source = QUIRKS / "dont-cares.blif"
    assert run(f"convert {source} out.pla")[0] == 0
    assert meaning(read("out.pla")) == meaning(read(source))
