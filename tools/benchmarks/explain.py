"""Measure `satdnf explain`: its rule for gcc, the runs that it needs, and its parallel speed-up.

    python -m tools.benchmarks.explain [--baseline DIR]

Prints Markdown tables. The part `gcc` needs gcc on the path. `explain_causes` has the rest.
"""

import argparse
import json
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import satdnf
from satdnf.blackbox.explaining.options_file import read_options
from satdnf.errors import InputError
from satdnf.functions import DNF, Function
from tools import harness
from tools.harness import Timed, expect, met, ratio, show

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "tests" / "support"))
from black_boxes import SHAPES, hidden_rule, same_function, write_box  # noqa: E402

FRESH = 500
JOBS = 8
SLEEP = 0.03

Row = Sequence[object]


def explain(
    options: Path, command: Sequence[object], folder: Path, *flags: object, checkout: Path = ROOT
) -> tuple[Timed, Function]:
    """One whole command, start-up included: its report as the value, and the rule that it saved."""
    saved = folder / "rule.dnf"
    words = ["explain", "--options", options, "-o", saved, "--json", *flags, "--", *command]
    line = [sys.executable, "-P", "-m", "satdnf", *map(str, words)]
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    run = harness.timed(lambda: subprocess.run(line, capture_output=True, env=environment))
    expect(run.value.returncode == 0, f"explain failed: {run.value.stderr.decode()}")
    return Timed(json.loads(run.value.stdout), run.seconds), satdnf.load(saved)


def gcc(options: argparse.Namespace, folder: Path) -> None:
    path, source = ROOT / "instances/gcc/options.txt", ROOT / "instances/gcc/packet.c"
    flags, rest = read_options(path).names, ["-S", str(source), "-o", os.devnull]
    log = folder / "gcc.log"
    run, rule = explain(path, ["gcc", "{}", *rest], folder, "--log", log, "--jobs", 2)
    used = {json.loads(line)["point"] for line in log.read_text().splitlines()[1:]}
    rng = random.Random("fresh")
    checked = failing = wrong = 0
    while checked < FRESH:
        point = "".join(rng.choices("01", k=len(flags)))
        if point in used:
            continue
        used.add(point)
        on = [flag for flag, digit in zip(flags, point) if digit == "1"]
        failed = subprocess.run(["gcc", *on, *rest], capture_output=True).returncode != 0
        checked += 1
        failing += failed
        wrong += failed != rule(map(int, point))
    version = subprocess.check_output(["gcc", "-dumpfullversion"], text=True).strip()
    report = run.value
    show(
        f"gcc {version}: {FRESH} uniform configurations that learning never ran",
        ["Flags", "Terms", "Runs", "Time, 2 jobs", "Failing", "Mispredicted", "None wrong"],
        [[len(flags), report["terms"], report["runs"], run, failing, wrong, met(not wrong)]],
    )


def hidden(options: argparse.Namespace, folder: Path) -> None:
    def learned(shape: str, checkout: Path) -> tuple[int, list[int], Timed]:
        """How many rules are exact, the runs for each, and the time for all."""
        exact, runs, seconds = 0, [], 0.0
        for seed in range(options.seeds):
            rule = hidden_rule(shape, seed)
            run, found = explain(*script(rule, folder), folder, "--seed", seed, checkout=checkout)
            runs.append((folder / "count").stat().st_size)
            expect(runs[-1] == run.value["runs"], "the script counts other runs than the report")
            exact += same_function(found, rule)
            seconds += run.seconds
        return exact, runs, Timed(None, seconds)

    def row(shape: str) -> Row:
        exact, runs, time = learned(shape, ROOT)
        cells = [shape, f"{exact} of {options.seeds}", round(statistics.median(runs)), max(runs)]
        if not options.baseline:
            return cells
        _, runs_before, time_before = learned(shape, options.baseline)
        return [*cells, f"{sum(runs) / sum(runs_before):.2f}x", ratio(time, time_before)]

    compared = ["Runs against the baseline", "Time against it"] * bool(options.baseline)
    show(
        "A script with 60 options and 5 hidden terms; runs include testing",
        ["Rule", "Exact", "Median runs", "Most runs", *compared],
        map(row, SHAPES),
    )


def jobs(options: argparse.Namespace, folder: Path) -> None:
    def rows() -> Iterator[Row]:
        for shape, variables in ("random", 8), ("wide", 60):
            box = script(hidden_rule(shape, 0, variables), folder, f"sleep {SLEEP}")
            (one, first), (many, second) = (explain(*box, folder, "--jobs", n) for n in (1, JOBS))
            expect(first == second, "the rule depends on the number of jobs")
            runs = f"{one.value['runs']:,} / {many.value['runs']:,}"
            cells = [shape, variables, runs, one, many, ratio(one, many)]
            if options.baseline:
                before, _ = explain(*box, folder, "--jobs", JOBS, checkout=options.baseline)
                cells.append(ratio(many, before))
            yield cells

    compared = [f"Time of {JOBS} jobs against the baseline"] * bool(options.baseline)
    show(
        f"A script with 5 hidden terms that sleeps for {harness.duration(SLEEP)}",
        ["Rule", "Options", "Runs", "1 job", f"{JOBS} jobs", "Speed-up", *compared],
        rows(),
    )


def script(rule: DNF, folder: Path, prelude: str = "") -> tuple[Path, Sequence[object]]:
    """The options file and command of a script that follows `rule` and counts its runs."""
    (folder / "count").write_bytes(b"")
    write_box(folder, rule, f'printf x >> "${{0%/*}}/count"\n{prelude}')
    return folder / "options.txt", ["sh", folder / "box.sh", "{}"]


PARTS: dict[str, Callable[[argparse.Namespace, Path], None]] = {
    "gcc": gcc,
    "hidden": hidden,
    "jobs": jobs,
}


def main() -> None:
    parser = harness.parser_with_parts(__doc__, PARTS)
    parser.add_argument("--seeds", type=int, default=2, help="rules of each shape; default: 2")
    parser.add_argument("--baseline", type=Path, metavar="DIR", help="another checkout of satdnf")
    options = parser.parse_args()
    if options.seeds < 1:
        raise InputError("--seeds must be at least 1")
    if options.baseline and not (options.baseline / "satdnf" / "__init__.py").is_file():
        raise InputError(f"{options.baseline}: not a checkout of satdnf")
    if "gcc" in options.parts and shutil.which("gcc") is None:
        raise InputError("gcc is missing: install it, or give --parts without gcc")
    print(harness.machine(["satdnf"]))
    with tempfile.TemporaryDirectory() as folder:
        for part in options.parts:
            PARTS[part](options, Path(folder))


if __name__ == "__main__":
    harness.run_script(main)
