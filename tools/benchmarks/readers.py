"""Time the readers: a large CNF against PySAT's reader, and each reader on ten times the input.

    python -m tools.benchmarks.readers [--baseline DIR] [--megabytes 20] [--base 0.2] [--runs 1]

The files are seeded and made in a temporary folder. Each reading runs in a process of its own, the
sides take turns, and the least processor time counts. Memory is the peak resident size that the
reading adds to its process.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from satdnf import load
from tools import harness
from tools.benchmarks import reader_runs
from tools.benchmarks.reader_files import FILES, dimacs, table
from tools.benchmarks.reader_runs import Reader, read_all
from tools.harness import Timed

ROOT = Path(__file__).resolve().parents[2]


def fresh(checkout: Path, work: Callable[..., Any], *arguments: object) -> Any:
    with closing(harness.Checkout(checkout)) as process:
        return process.call(work, *arguments)


def best(readings: Sequence[tuple[Path, Reader, Path]], runs: int) -> list[Timed]:
    """A reading is a checkout, a reader and a file."""
    rounds = [
        [fresh(checkout, reader_runs.measured, reader, path) for checkout, reader, path in readings]
        for _ in range(runs)
    ]
    return [min(column, key=lambda run: run.seconds) for column in zip(*rounds)]


def peer(options: argparse.Namespace, folder: Path) -> None:
    path = folder / "large.cnf"
    path.write_bytes(dimacs("cnf", int(options.megabytes * 1e6)))
    harness.expect(fresh(ROOT, reader_runs.agree, path), "both readers find the same clauses")
    readings: dict[str, tuple[Path, Reader, Path]] = {
        "PySAT `CNF(from_file=...)`": (ROOT, reader_runs.with_pysat, path),
        "`satdnf.load`": (ROOT, load, path),
        "`satdnf.load`, then every clause as a tuple": (ROOT, reader_runs.as_tuples, path),
    }
    if options.baseline:
        readings["`satdnf.load` of the baseline"] = options.baseline, load, path
    runs = best(list(readings.values()), options.runs)
    rows = [
        (name, run, f"{run.value:.0f} MB", harness.ratio(run, runs[0]))
        for name, run in zip(readings, runs)
    ]
    title = f"A CNF of {path.stat().st_size / 1e6:.0f} MB"
    harness.show(title, ["Reader", "Time", "Memory", "Time against PySAT"], rows)


def scaling(options: argparse.Namespace, folder: Path) -> None:
    def row(name: str) -> list[object]:
        paths = [folder / "small", folder / "large"]
        for path, factor in zip(paths, (1, 10)):
            path.write_bytes(FILES[name](int(options.base * 1e6) * factor))
        readings = [(ROOT, read_all, path) for path in paths]
        if options.baseline:
            readings.append((options.baseline, read_all, paths[1]))
        small, large, *before = best(readings, options.runs)
        less, more = max(small.value, 0.01), large.value
        size = paths[1].stat().st_size / 1e6
        figures = [f"{harness.figure(size)} MB", large, f"{harness.figure(more)} MB"]
        growth = [harness.ratio(large, small), f"{more / less:.1f}x"]
        return [name, *figures, *growth, *(harness.ratio(large, run) for run in before)]

    header = ["Reader", "Larger file", "Its time", "Its memory", "Time grows", "Memory grows"]
    header += ["Time against the baseline"] * bool(options.baseline)
    harness.show("Ten times the input", header, map(row, FILES))


def rows(options: argparse.Namespace, folder: Path) -> None:
    def row(megabytes: float) -> list[object]:
        path = folder / "rows.csv"
        path.write_bytes(data := table(int(megabytes * 1e6)))
        (run,) = best([(ROOT, reader_runs.sum_of_table, path)], options.runs)
        count = data.count(b"\n") - 1
        return [count, f"{harness.figure(megabytes)} MB", run, f"{run.value:.0f} MB"]

    sizes = options.megabytes / 10, options.megabytes
    harness.show("A CSV file of ten columns", ["Rows", "Size", "Time", "Memory"], map(row, sizes))


PARTS = {"peer": peer, "scaling": scaling, "rows": rows}


def main() -> None:
    parser = harness.parser_with_parts(__doc__, PARTS)
    parser.add_argument("--megabytes", type=float, default=20, help="of the CNF and the CSV")
    parser.add_argument("--base", type=float, default=0.2, help="megabytes of the smaller files")
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument("--baseline", type=Path, metavar="DIR", help="another checkout of satdnf")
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
