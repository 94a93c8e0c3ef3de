"""Compare the EPFL circuits with their published rewritings, beside ABC's `cec`.

    python -m tools.benchmarks.circuits CORPUS/epfl [--baseline DIR]

Needs ABC on the path. Both tools are timed as whole commands, start-up and reading included. Each
pair is also run with one operand of one gate negated; the gate is drawn at random from those whose
fault shows at one of 4,096 random points. Every counterexample is evaluated on the two files.
"""

import argparse
import gzip
import random
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from satdnf.errors import InputError
from satdnf.formats import Document, read
from satdnf.functions import Circuit
from tools import harness
from tools.harness import Timed, duration, expect, met, ratio, show, timed, within

QUICK = 5  # seconds; the target is about the pairs that ABC proves in this time
FACTOR = 5
POINTS = 4096

Gates = list[tuple[int, int]]


def simulated(gates: Gates, outputs: Sequence[int], inputs: Sequence[int], ones: int) -> list[int]:
    """The outputs' values, one bit per point. It shares no code with the oracle."""
    values = [0, ones, *(x ^ flip for x in inputs for flip in (0, ones))]
    for a, b in gates:
        values += values[a] & values[b], values[a] & values[b] ^ ones
    return [values[output] for output in outputs]


def netlist(document: Document) -> tuple[Gates, list[int]]:
    circuits = [output for output in document.outputs if isinstance(output, Circuit)]
    return list(circuits[0].gates), [circuit.output for circuit in circuits]


def write_flipped(document: Document, path: Path, rng: random.Random) -> None:
    """As binary AIGER, which is the kind that ABC reads."""
    (gates, outputs), n = netlist(document), document.variables
    points = [rng.getrandbits(POINTS) for _ in range(n)], (1 << POINTS) - 1
    right, faulty = simulated(gates, outputs, *points), gates
    while simulated(faulty, outputs, *points) == right:
        index = rng.randrange(len(gates))
        faulty = [*gates[:index], (gates[index][0] ^ 1, gates[index][1]), *gates[index + 1 :]]
    lines = [f"aig {n + len(gates)} {n} 0 {len(outputs)} {len(gates)}", *map(str, outputs), ""]
    data = bytearray("\n".join(lines), "ascii")
    for node, gate in enumerate(faulty, n + 1):
        for delta in 2 * node - max(gate), max(gate) - min(gate):
            while delta > 127:
                data.append(delta & 127 | 128)
                delta >>= 7
            data.append(delta)
    path.write_bytes(data)


def by_abc(abc: str, left: Path, right: Path, equal: bool, limit: float) -> Timed:
    line = [abc, "-c", f"cec -n {left.name} {right.name}"]
    try:
        run = timed(
            lambda: subprocess.run(line, cwd=left.parent, capture_output=True, timeout=limit)
        )
    except subprocess.TimeoutExpired:
        return Timed(None, limit, "timeout")
    said = run.value.stdout.decode().lower()
    if "are equivalent" not in said and "not equivalent" not in said:
        return Timed(None, run.seconds, "undecided")
    expect(("are equivalent" in said) == equal, f"ABC's verdict on {left.name} is right")
    return run


def by_satdnf(left: Path, right: Path, equal: bool, limit: float, checkout: Path | None) -> Timed:
    run = harness.command("verify", left, right, "--by-position", limit=limit, checkout=checkout)
    if run.failure:
        return run
    report = run.value.report
    expect(report["status"] == ("equivalent" if equal else "different"), f"{left.name}: {report}")
    if not equal:
        point = [int(literal > 0) for literal in report["counterexample"]]
        mine, theirs = (simulated(*netlist(read(path)), point, 1) for path in (left, right))
        expect(mine != theirs, f"the counterexample to {left.name} is one")
    return run


def rows(
    abc: str, circuits: list[Path], folder: Path, limit: float, baseline: Path | None
) -> Iterator[Sequence[object]]:
    quick, found = [], []
    for source in circuits:
        original, flipped = folder / source.name, folder / f"flipped-{source.name}"
        rewritten = original.with_suffix(".blif")
        shutil.copyfile(source, original)
        rewritten.write_bytes(gzip.decompress(source.with_suffix(".blif.gz").read_bytes()))
        document = read(original)
        write_flipped(document, flipped, random.Random(source.stem))
        ours = by_satdnf(original, rewritten, True, limit, None)
        theirs = by_abc(abc, original, rewritten, True, limit)
        faults = (
            by_satdnf(flipped, rewritten, False, limit, None),
            by_abc(abc, flipped, rewritten, False, limit),
        )
        quick += [(ours, theirs)] * within(theirs, QUICK)
        found.append(faults[0].failure is None)
        gates, outputs = netlist(document)
        row = [source.stem, len(gates), len(outputs), ours, theirs, ratio(ours, theirs), *faults]
        if baseline:
            row.append(ratio(ours, by_satdnf(original, rewritten, True, limit, baseline)))
            row.append(ratio(faults[0], by_satdnf(flipped, rewritten, False, limit, baseline)))
        yield row
    mine, others = (sum(pair[side].seconds for pair in quick) for side in (0, 1))
    proved = all(run.failure is None for run, _ in quick)
    verdict = f"within {FACTOR}x: {met(proved and mine <= FACTOR * others)}"
    title = f"The {len(quick)} that ABC proves in {QUICK} s"
    blanks = [""] * (3 if baseline else 1)
    yield (
        title,
        "",
        "",
        duration(mine),
        duration(others),
        verdict,
        f"all: {met(all(found))}",
        *blanks,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds NAME.aig and NAME.blif.gz")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="default: all")
    parser.add_argument("--limit", type=float, default=10, help="seconds per run (default: 10)")
    harness.add_baseline(parser)
    options = parser.parse_args()
    abc = shutil.which("berkeley-abc") or shutil.which("abc")
    if abc is None:
        raise InputError("ABC is missing: put berkeley-abc or abc on the path")
    circuits = sorted(options.folder.glob("*.aig"))
    circuits = [path for path in circuits if not options.only or path.stem in options.only]
    if not circuits:
        raise InputError(f"{options.folder}: no such circuit there")
    print(harness.machine(["python-sat", "numpy"]))
    header = ["Circuit", "Gates", "Outputs", "satdnf", "ABC", "Ratio", "Flipped: satdnf", "ABC"]
    if options.baseline:
        header += "satdnf / baseline", "Flipped"
    with tempfile.TemporaryDirectory() as folder:
        table = rows(abc, circuits, Path(folder), options.limit, options.baseline)
        show("Circuits against rewritings", header, table)


if __name__ == "__main__":
    harness.run_script(main)
