"""Measure `satdnf explain`: its rule for gcc, the runs that it needs, and its parallel speed-up.

    python -m tools.benchmarks.explain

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
MOST_RUNS = 2000
JOBS = 8
SPEED_UP = 3

Row = Sequence[object]


def explain(
    options: Path, command: Sequence[object], folder: Path, *flags: object
) -> tuple[Timed, Function]:
    """One whole command, start-up included: its report as the value, and the rule that it saved."""
    saved = folder / "rule.dnf"
    words = ["explain", "--options", options, "-o", saved, "--json", *flags, "--", *command]
    line = [sys.executable, "-m", "satdnf", *map(str, words)]
    run = harness.timed(lambda: subprocess.run(line, stdout=subprocess.PIPE))
    expect(run.value.returncode == 0, f"explain exited with status {run.value.returncode}")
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
    def rows() -> Iterator[Row]:
        for shape in SHAPES:
            runs, exact = [], 0
            for seed in range(options.seeds):
                rule = hidden_rule(shape, seed)
                run, learned = explain(*script(rule, folder), folder, "--seed", seed)
                counted = (folder / "count").stat().st_size
                expect(counted == run.value["runs"], "the script counts other runs than the report")
                runs.append(counted)
                exact += same_function(learned, rule)
                harness.progress(f"  {shape}, seed {seed}: {counted:,} runs")
            within = shape == "wide" or max(runs) <= MOST_RUNS
            share = f"{exact} of {options.seeds}"
            median = round(statistics.median(runs))
            yield shape, share, median, max(runs), met(within and exact == options.seeds)

    show(
        "A script with 60 options and 5 hidden terms; runs include testing",
        ["Rule", "Exact", "Median runs", "Most runs", f"Exact, and in {MOST_RUNS:,} unless wide"],
        rows(),
    )


def jobs(options: argparse.Namespace, folder: Path) -> None:
    def rows() -> Iterator[Row]:
        for shape, variables in ("random", 8), ("random", 60), ("wide", 60):
            box = script(hidden_rule(shape, 0, variables), folder, "sleep 0.05")
            (one, first), (many, second) = (explain(*box, folder, "--jobs", n) for n in (1, JOBS))
            expect(first == second, "the rule depends on the number of jobs")
            runs = f"{one.value['runs']:,} / {many.value['runs']:,}"
            enough = met(one.seconds >= SPEED_UP * many.seconds)
            yield shape, variables, runs, one, many, ratio(one, many), enough

    show(
        "A script with 5 hidden terms that sleeps for 50 ms",
        ["Rule", "Options", "Runs", "1 job", f"{JOBS} jobs", "Speed-up", f"At least {SPEED_UP}x"],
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
    parser.add_argument("--seeds", type=int, default=10, help="rules of each shape; default: 10")
    options = parser.parse_args()
    if options.seeds < 1:
        raise InputError("--seeds must be at least 1")
    if "gcc" in options.parts and shutil.which("gcc") is None:
        raise InputError("gcc is missing: install it, or give --parts without gcc")
    print(harness.machine(["satdnf"]))
    with tempfile.TemporaryDirectory() as folder:
        for part in options.parts:
            PARTS[part](options, Path(folder))


if __name__ == "__main__":
    harness.run_script(main)
