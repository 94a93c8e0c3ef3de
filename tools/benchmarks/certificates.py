"""Certificates: their size, and the time to write them and for VeriPB to check them.

    python -m tools.benchmarks.certificates --corpus DIR

Each row is one call of `verify` with `certificate`, so the time to write includes the verdict.
"""

import csv
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import satdnf
from satdnf.errors import InputError
from satdnf.families import FAMILIES
from satdnf.formats import expanded
from tools import harness
from tools.harness import Timed


class Pair(NamedTuple):
    name: str
    left: object
    right: object


def ptfs(corpus: Path | None, seed: int) -> Iterator[Pair]:
    formula = satdnf.generate("random", 10_000, 64, 200, seed)
    yield Pair("compact (10,000, 64, 200)", satdnf.ptf(formula).function, formula)
    formula = satdnf.generate("random", 100, 8, 6, seed)
    for plain, form in (False, "signed literals"), (True, "unnegated variables"):
        polynomial = expanded(satdnf.ptf(formula).function, plain)
        yield Pair(f"expanded (100, 8, 6), {form}", polynomial, formula)


def learned(corpus: Path | None, seed: int) -> Iterator[Pair]:
    for algorithm, size in ("winnow", (1_000, 64, 8)), ("paper", (60, 8, 6)):
        for family in FAMILIES:
            formula = satdnf.generate(family, *size, seed)
            result = satdnf.learn(formula, algorithm=algorithm)
            yield Pair(f"{algorithm}, {family} {size}", result.hypothesis, formula)


def hypotheses(corpus: Path | None, seed: int) -> Iterator[Pair]:
    for folder, row in _equivalent(corpus, "hypotheses"):
        name = row["pair"]
        yield Pair(name, folder / f"{name}.json.gz", folder / f"{name}.dnf")


def thresholds(corpus: Path | None, seed: int) -> Iterator[Pair]:
    for folder, row in _equivalent(corpus, "thresholds"):
        name = row["right"].removesuffix(".json.gz")
        yield Pair(name, folder / row["left"], folder / row["right"])


def _equivalent(corpus: Path | None, name: str) -> Iterator[tuple[Path, dict[str, str]]]:
    if corpus is None:
        harness.progress(f"{name}: skipped without --corpus")
        return
    with (corpus / name / "EXPECTED.tsv").open() as file:
        for row in csv.DictReader(file, delimiter="\t"):
            if row["verdict"] != "different":
                yield corpus / name, row


PARTS = {"ptf": ptfs, "learned": learned, "hypotheses": hypotheses, "thresholds": thresholds}
HEADER = ["Pair", "Formulas, MB", "Proofs, MB", "Write", "Check", "Accepted in time"]


def measured(pair: Pair, limit: float) -> list[str]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        verify = partial(satdnf.verify, pair.left, pair.right, certificate=folder, timeout=limit)
        written = harness.timed(verify)
        verdict = written.value
        harness.expect(not isinstance(verdict, satdnf.Counterexample), f"{pair.name} is equivalent")
        if not verdict.certified:
            return [pair.name, "-", "-", str(written), "-", f"**no**: {verdict.note or verdict}"]
        checked = _checked(folder, max(limit - written.seconds, 1))
        sizes = [sum(f.stat().st_size for f in folder.glob(kind)) for kind in ("*.opb", "*.pbp")]
    in_time = harness.within(checked, limit - written.seconds)
    megabytes = [harness.figure(size / 1e6) for size in sizes]
    return [pair.name, *megabytes, str(written), str(checked), harness.met(in_time)]


def _checked(folder: Path, limit: float) -> Timed:
    end = time.monotonic() + limit

    def check() -> None:
        for formula in folder.glob("*.opb"):
            line = ["veripb", str(formula), str(formula.with_suffix(".pbp"))]
            run = subprocess.run(
                line, capture_output=True, text=True, timeout=end - time.monotonic()
            )
            accepted = "s VERIFIED UNSATISFIABLE" in run.stdout
            harness.expect(accepted, f"VeriPB accepts {formula.name}: {run.stderr}")

    try:
        return harness.timed(check)
    except subprocess.TimeoutExpired:
        return Timed(None, limit, "timeout")


def main() -> None:
    parser = harness.parser_with_parts(__doc__, PARTS)
    parser.add_argument("--corpus", type=Path, help="a folder with hypotheses/ and thresholds/")
    parser.add_argument("--limit", type=float, default=60, help="seconds to write and check a pair")
    parser.add_argument("--seed", type=int, default=1, help="of the formulas; 0 was used to tune")
    parser.add_argument("--only", default="", metavar="TEXT", help="pairs whose name holds this")
    options = parser.parse_args()
    if not shutil.which("veripb"):
        raise InputError("veripb is missing: cargo install veripb")
    print(harness.machine(["python-sat"]))
    for part in options.parts:
        pairs = (p for p in PARTS[part](options.corpus, options.seed) if options.only in p.name)
        harness.show(f"Certificates: {part}", HEADER, (measured(p, options.limit) for p in pairs))


if __name__ == "__main__":
    harness.run_script(main)
