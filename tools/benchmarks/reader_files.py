"""Seeded files of each format for the benchmark `readers`. Each function takes a size in bytes."""

import bz2
import gzip
import lzma
import random
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from satdnf.formats import render
from satdnf.functions import Feature, Threshold

VARIABLES = 100_000


def terms(count: int) -> list[list[int]]:
    draw = np.random.default_rng(0)
    return (draw.integers(1, VARIABLES + 1, (count, 3)) * draw.choice([-1, 1], (count, 3))).tolist()


def dimacs(form: str, size: int) -> bytes:
    rows = [f"{a} {b} {c} 0\n" for a, b, c in terms(round(size / 21.17))]
    return "".join([f"p {form} {VARIABLES} {len(rows)}\n", *rows]).encode()


def named_dimacs(size: int) -> bytes:
    numbers = range(1, size // 37 + 1)
    names = [f"c {v:07} OPTION_{v:07}\n" for v in numbers]
    rows = [f"-{v:07} 1 0\n" for v in numbers]
    return "".join([*names, f"p cnf {len(rows)} {len(rows)}\n", *rows]).encode()


def pla(kind: str, inputs: str, size: int) -> bytes:
    """The first input decides the outputs, so that no point is both on and off."""
    draw = random.Random(0)
    rows = [
        f"{i % 2}{''.join(draw.choices(inputs, k=39))} {str(i % 2) * 4}\n"
        for i in range(size // 46)
    ]
    return "".join([f".i 40\n.o 4\n.type {kind}\n", *rows, ".e\n"]).encode()


def sparse_pla(size: int) -> bytes:
    """Random rows, half of `-`. No column tells on from off, but together they keep them apart."""
    draw = np.random.default_rng(0)
    cubes = draw.choice(np.frombuffer(b"01--", np.uint8), (size // 253, 250))
    rows = [b"%s %d\n" % (cube.tobytes(), draw.integers(2)) for cube in cubes]
    return b"".join([b".i 250\n.o 1\n.type fr\n", *rows, b".e\n"])


def tree_pla(size: int) -> bytes:
    """The leaves of a random decision tree over 60 inputs."""
    draw, leaves = random.Random(0), ["-" * 60]
    while len(leaves) < size // 63:
        place, column = draw.randrange(len(leaves)), draw.randrange(60)
        leaf = leaves[place]
        if leaf[column] == "-":
            leaves[place], other = (f"{leaf[:column]}{bit}{leaf[column + 1 :]}" for bit in "01")
            leaves.append(other)
    rows = [f"{leaf} {draw.getrandbits(1)}\n" for leaf in leaves]
    return "".join([".i 60\n.o 1\n.type fr\n", *rows, ".e\n"]).encode()


def cnf_plus(size: int) -> bytes:
    rows = [f"{a} {b} {c} <= 1\n" for a, b, c in terms(size // 24)]
    return "".join([f"p cnf+ {VARIABLES} {len(rows)}\n", *rows]).encode()


def blif(size: int) -> bytes:
    """A chain of lookup tables, last one first."""
    draw, first, count = random.Random(0), 10**6, size // 82
    gates = []
    for node in range(first, first + count):
        operands = [node - 1, *(node - back for back in draw.sample(range(2, 64), 3))]
        rows = draw.sample(["01-1 1", "1-00 1", "-110 1", "0-01 1", "1011 1", "00-0 1"], 4)
        gates.append("\n".join([f".names n{' n'.join(map(str, operands))} n{node}", *rows, ""]))
    inputs = " ".join(f"n{node}" for node in range(first - 64, first))
    head = f".model chain\n.inputs {inputs}\n.outputs n{first + count - 1}\n"
    return "".join([head, *gates[::-1], ".end\n"]).encode()


def rule(shape: str, operator: str, size: int, end: str = "") -> bytes:
    """A fifth of the size, for about as many tokens as DIMACS has. Both sizes have 1,000 names."""
    names = (
        [f"v{abs(x) % 1000:03}" for x in term] for term in terms(size // (5 * len(shape) + 60))
    )
    return (f"\n{operator} ".join(shape.format(*term) for term in names) + end).encode()


def chain(count: int, first: int) -> Iterator[tuple[int, int, int]]:
    """Each gate takes the one before it, so the circuit is as deep as it is large."""
    draw = random.Random(0)
    for node in range(first, first + count):
        yield 2 * node, 2 * node - 2 + draw.getrandbits(1), 2 * node - draw.randrange(3, 120)


def text_aiger(size: int) -> bytes:
    first = 10**6  # every literal has seven digits, at both sizes
    count = size // 24
    inputs = [f"{2 * node}\n" for node in range(first - 64, first)]
    gates = [f"{x} {a} {b}\n" for x, a, b in chain(count, first)]
    last = first + count - 1
    return "".join(
        [f"aag {last} 64 0 1 {count}\n", *inputs, f"{2 * last}\n", *gates[::-1]]
    ).encode()


def binary_aiger(size: int) -> bytes:
    count = size // 20  # a tenth of the size, for as many gates as the text has
    gates = bytes(byte for x, a, b in chain(count, 65) for byte in (x - a, a - b))
    return f"aig {64 + count} 64 0 1 {count}\n{2 * (64 + count)}\n".encode() + gates


def opb(size: int) -> bytes:
    rows = [
        f"+3 x{abs(a)} ~x{abs(b)} -2 x{abs(c)} >= -1 ;\n" for a, b, c in terms(round(size / 35.7))
    ]
    return "".join([f"* #variable= {VARIABLES} #constraint= {len(rows)}\n", *rows]).encode()


def threshold_json(size: int) -> bytes:
    features = [Feature(tuple(term), 10**12 + 1) for term in terms(size // 68)]
    return render(Threshold(VARIABLES, features, 1), ".json").encode()


def table(size: int) -> bytes:
    """Ten columns of numbers under the header f0 to f9."""
    rows = np.random.default_rng(0).uniform(100, 999, (size // 90, 10))
    lines = (",".join(f"{value:.4f}" for value in row) for row in rows.tolist())
    return "\n".join([",".join(f"f{i}" for i in range(10)), *lines, ""]).encode()


FILES: dict[str, Callable[[int], bytes]] = {
    "DIMACS CNF": partial(dimacs, "cnf"),
    "DIMACS DNF": partial(dimacs, "dnf"),
    "DIMACS with names": named_dimacs,
    "PLA, fd": partial(pla, "fd", "01--"),
    "PLA, fr": partial(pla, "fr", "01"),
    "PLA, fr, a decision tree": tree_pla,
    "PLA, fr, random rows half of `-`": sparse_pla,
    "DIMACS cnf+": cnf_plus,
    "BLIF": blif,
    "Rule, terms": partial(rule, "({} and not {} and {})", "or"),
    "Rule, a sum": partial(rule, "37*({} and not {} and {})", "+", end=" >= 1000"),
    "Rule, nested": partial(rule, "({} and ({} xor {}))", "or"),
    "AIGER, text": text_aiger,
    "AIGER, binary": binary_aiger,
    "OPB": opb,
    "threshold JSON": threshold_json,
    "CNF, gzip": lambda size: gzip.compress(dimacs("cnf", size), 1),
    "CNF, bzip2": lambda size: bz2.compress(dimacs("cnf", size), 1),
    "CNF, xz": lambda size: lzma.compress(dimacs("cnf", size), preset=0),
}
