"""Time the readers: a large CNF against PySAT's reader, and each reader on ten times the input.

    python -m tools.benchmarks.readers [--parts peer scaling] [--megabytes 50] [--base 1] [--runs 3]

The files are seeded and made in a temporary folder. Each reading runs in a process of its own, the
two sides take turns, and the least processor time counts. Memory is the peak resident size that
the reading adds to its process.
"""

import argparse
import bz2
import gzip
import lzma
import multiprocessing
import random
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pysat.formula import CNF as PysatCNF

from satdnf.formats import load, read, render
from satdnf.functions import Feature, Threshold
from tools import harness
from tools.harness import Timed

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


def read_all(path: Path) -> object:
    return list(read(path).outputs)


def resident(field: str) -> float:
    """Megabytes from Linux's account of this process."""
    status = Path("/proc/self/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) * 1024 / 1e6


def measured(reader: Callable[[Path], object], path: Path) -> Timed:
    """The value is the peak memory."""
    before, start = resident("VmRSS"), time.process_time()
    result = reader(path)  # held until the clock is read, since freeing it is no part of reading
    seconds = time.process_time() - start
    del result
    return Timed(resident("VmHWM") - before, seconds)


def fresh(work: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def best(readings: list[tuple[Callable[[Path], object], Path]], runs: int) -> list[Timed]:
    rounds = [[fresh(measured, *reading) for reading in readings] for _ in range(runs)]
    return [min(column, key=lambda run: run.seconds) for column in zip(*rounds)]


def with_pysat(path: Path) -> PysatCNF:
    return PysatCNF(from_file=str(path))


def as_tuples(path: Path) -> object:
    return list(load(path).clauses)


def agree(path: Path) -> bool:
    pairs = zip(load(path).clauses, with_pysat(path).clauses, strict=True)
    return all(list(ours) == theirs for ours, theirs in pairs)


def peer(options: argparse.Namespace, folder: Path) -> None:
    path = folder / "large.cnf"
    path.write_bytes(dimacs("cnf", int(options.megabytes * 1e6)))
    harness.expect(fresh(agree, path), "both readers find the same clauses")
    readers = {
        "PySAT `CNF(from_file=...)`": with_pysat,
        "`satdnf.load`": load,
        "`satdnf.load`, then every clause as a tuple": as_tuples,
    }
    runs = best([(reader, path) for reader in readers.values()], options.runs)
    rows = [
        (
            name,
            run,
            f"{run.value:.0f} MB",
            harness.ratio(run, runs[0]),
            harness.met(run.seconds <= runs[0].seconds),
        )
        for name, run in zip(readers, runs)
    ]
    title = f"A CNF of {path.stat().st_size / 1e6:.0f} MB"
    harness.show(title, ["Reader", "Time", "Memory", "Time against PySAT", "No slower"], rows)


def scaling(options: argparse.Namespace, folder: Path) -> None:
    def row(name: str) -> list[object]:
        paths = [folder / "small", folder / "large"]
        for path, factor in zip(paths, (1, 10)):
            path.write_bytes(FILES[name](int(options.base * 1e6) * factor))
        small, large = best([(read_all, path) for path in paths], options.runs)
        less, more = max(small.value, 0.01), large.value
        sizes = [path.stat().st_size / 1e6 for path in paths]
        ratios = sizes[1] / sizes[0], large.seconds / small.seconds, more / less
        figures = [f"{harness.figure(sizes[1])} MB", large, f"{harness.figure(more)} MB"]
        return [name, *figures, *(f"{r:.1f}x" for r in ratios), harness.met(max(ratios[1:]) <= 12)]

    header = ["Reader", "Larger file", "Its time", "Its memory", "Input", "Time", "Memory"]
    harness.show("Ten times the input", [*header, "At most 12x"], map(row, FILES))


PARTS = {"peer": peer, "scaling": scaling}


def main() -> None:
    parser = harness.parser_with_parts(__doc__, PARTS)
    parser.add_argument("--megabytes", type=float, default=50, help="of the CNF in `peer`")
    parser.add_argument("--base", type=float, default=1, help="megabytes of the smaller files")
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    if options.runs < 1 or min(options.base, options.megabytes) < 0.001:
        parser.error("--runs must be at least 1, and the sizes at least 0.001")
    if sys.platform != "linux":
        parser.error("memory is measured through Linux's /proc")
    print(harness.machine(["satdnf", "python-sat", "numpy"]))
    with tempfile.TemporaryDirectory() as folder:
        for part in options.parts:
            PARTS[part](options, Path(folder))


if __name__ == "__main__":
    harness.run_script(main)
