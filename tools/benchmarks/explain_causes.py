"""Measure `satdnf explain` against picire, and on options as real programs have them.

    python -m tools.benchmarks.explain_causes

Prints Markdown tables of runs. The part `picire` needs that package, and `programs` needs gcc and
GNU sort.
"""

import argparse
import itertools
import json
import os
import random
import re
import shutil
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import satdnf
from satdnf.errors import InputError
from satdnf.functions.point import positions
from tools import harness
from tools.benchmarks.explain import ROOT, Row, explain
from tools.harness import expect, met, show

CASES = ROOT / "tests" / "data" / "explain"
LEVELS = ["-O0", "-O1", "-O2", "-O3", "-Os"]
PLANTED = {
    "-funsigned-char": "__CHAR_UNSIGNED__",
    "-ffast-math": "__FAST_MATH__",
    "-fstack-protector-all": "__SSP_ALL__",
    "-fexceptions": "__EXCEPTIONS",
}
MOST_RUNS = 1500


def picire(options: argparse.Namespace, folder: Path) -> None:
    harness.require("peers", "picire")

    def rows() -> Iterator[Row]:
        for variables, width in itertools.product((20, 120, 1000), (1, 2, 3, 5)):
            seeds = (random.Random(f"{variables} {width} {s}") for s in range(options.seeds))
            causes = [frozenset(rng.sample(range(variables), width)) for rng in seeds]
            ours = statistics.mean(first_runs(variables, cause) for cause in causes)
            theirs = {
                name: [picire_runs(variables, cause, settings) for cause in causes]
                for name, settings in picire_settings()
            }
            made, distinct = (
                min((statistics.mean(x[i] for x in runs), name) for name, runs in theirs.items())
                for i in (0, 1)
            )
            means = (f"{runs:.1f}" for runs in (ours, made[0], distinct[0]))
            yield variables, width, *means, made[1], met(ours <= made[0])

    show(
        f"Mean runs from all options on to one cause, over {options.seeds} causes",
        [
            *("Options", "Needed", "`--first`", "picire", "picire, repeats not counted"),
            *("Its best settings", "No more than picire"),
        ],
        rows(),
    )


def first_runs(variables: int, cause: frozenset[int]) -> int:
    box = satdnf.BlackBox(
        lambda x: all(x[i] for i in cause), variables, examples=[[True] * variables]
    )
    found = box.first()
    expect(found is not None and set(positions(found.bits)) == cause, "--first missed the cause")
    return box.runs


def picire_settings() -> Iterator[tuple[str, dict[str, Any]]]:
    from picire.config_iterators import backward, forward, skip
    from picire.config_splitters import BalancedSplit, ZellerSplit

    orders = {"subsets first": True, "complements first": False, "complements only": None}
    ways = {"forward": forward, "backward": backward}
    for (order, first), (direction, way), split, parts in itertools.product(
        orders.items(), ways.items(), (ZellerSplit, BalancedSplit), (2, 3, 4)
    ):
        kind = split.__name__.removesuffix("Split")
        settings = {
            "split": split(parts),
            "subset_first": bool(first),
            "subset_iterator": skip if first is None else way,
            "complement_iterator": way,
        }
        yield f"{order}, {direction}, {kind} {parts}", settings


def picire_runs(variables: int, cause: frozenset[int], settings: dict[str, Any]) -> tuple[int, int]:
    """All runs, and the distinct ones: it runs each smaller failure once more to be sure."""
    from picire import DD, Outcome

    runs = []

    def test(config: Sequence[int], _: object) -> Outcome:
        runs.append(frozenset(config))
        return Outcome.FAIL if cause <= runs[-1] else Outcome.PASS

    expect(set(DD(test, **settings)(list(range(variables)))) == cause, "picire missed the cause")
    return len(runs), len(set(runs))


def programs(options: argparse.Namespace, folder: Path) -> None:
    if shutil.which("gcc") is None:
        raise InputError("gcc is missing: install it, or give --parts without programs")
    cases = sort_invalid, sort_race, passes_only_if, gcc_levels
    show(
        "Real programs; runs include testing",
        ["Case", "Flags", "Options", "Runs", "Skipped", "Rule", "Right"],
        (case(folder) for case in cases),
    )


def in_case(name: str, command: Sequence[str], folder: Path, *flags: object) -> dict[str, Any]:
    before = os.getcwd()
    os.chdir(CASES / name)
    try:
        return explain(Path("o.txt"), command, folder, "--jobs", 2, *flags)[0].value
    finally:
        os.chdir(before)


def row(name: str, flags: str, report: dict[str, Any], rule: str, right: bool) -> Row:
    skipped = f"{report['skipped_share']:.0%}"
    return name, flags, report["variables"], report["runs"], skipped, rule, met(right)


def terms(report: dict[str, Any], key: str = "rule") -> list[list[str]]:
    return [[*term["on"], *(f"not {x}" for x in term["off"])] for term in report[key] or ()]


def sort_invalid(folder: Path) -> Row:
    report = in_case("sort-invalid", ["sh", "t.sh", "{}"], folder, "--skip-status", 125)
    right = terms(report) == [[x, "-u"] for x in ("-f", "-g", "-M", "-h", "-n")]
    return row("sort loses a line", "`--skip-status 125`", report, "5 pairs", right)


def sort_race(folder: Path) -> Row:
    report = in_case("sort-race", ["sh", "t.sh", "{}"], folder, "--tries", 20)
    right = terms(report) == [["-f", "-u"]]
    return row("a race in 30% of runs", "`--tries 20`", report, "1 pair", right)


def passes_only_if(folder: Path) -> Row:
    report = in_case("passes-only-if", ["gcc", "{}", "-E", "a.c", "-o", os.devnull], folder)
    backends = [[f"-DM{i}" for i in range(start, start + 4)] for start in range(0, 20, 4)]
    right = terms(report, "passes_if") == backends and report["runs"] <= MOST_RUNS
    return row("gcc needs a complete backend", "", report, "passes on 5 terms", right)


def gcc_levels(folder: Path) -> Row:
    """Five levels as one option, 110 of gcc's own warnings, and a failure that needs -Os."""
    listed = subprocess.check_output(["gcc", "-Q", "--help=warnings"], text=True)
    warnings = re.findall(r"^ +(-W[a-z-]+[a-z])\s+\[disabled\]", listed, re.M)[:110]
    flags = sorted([*warnings, *PLANTED], key=lambda flag: flag[2:])
    lines = ["[options]", f"level = {json.dumps(LEVELS)}", *(f'"{x}" = "{x}"' for x in flags)]
    (folder / "gcc.toml").write_text("\n".join(lines))
    planted = " && ".join(f"defined({x})" for x in ["__OPTIMIZE_SIZE__", *PLANTED.values()])
    (folder / "planted.c").write_text(f"#if {planted}\n#error planted\n#endif\n")
    script = 'echo "$*" >> "$0/calls"; exec gcc "$@" -E "$0/planted.c" -o /dev/null'
    command = ["sh", "-c", script, folder, "{}"]
    report = explain(folder / "gcc.toml", command, folder, "--jobs", 2)[0].value
    calls = (folder / "calls").read_text().splitlines()
    expect(all(sum(x in LEVELS for x in call.split()) == 1 for call in calls), "levels stacked")
    right = list(map(set, terms(report))) == [{"level=-Os", *PLANTED}]
    return row("gcc with 5 levels as one option", "", report, "1 term of 5", right)


PARTS: dict[str, Callable[[argparse.Namespace, Path], None]] = {
    "picire": picire,
    "programs": programs,
}


def main() -> None:
    parser = harness.parser_with_parts(__doc__, PARTS)
    parser.add_argument("--seeds", type=int, default=10, help="causes of each size; default: 10")
    options = parser.parse_args()
    if options.seeds < 1:
        raise InputError("--seeds must be at least 1")
    print(harness.machine(["satdnf", *(["picire"] if "picire" in options.parts else [])]))
    with tempfile.TemporaryDirectory() as folder:
        for part in options.parts:
            PARTS[part](options, Path(folder))


if __name__ == "__main__":
    harness.run_script(main)
