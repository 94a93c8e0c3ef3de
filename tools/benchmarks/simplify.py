"""Measure `simplify` beside Espresso, and `primes` on fault trees. Times are processor times.

    python -m tools.benchmarks.simplify --corpus FOLDER

The folder has `mcnc/` and `fault-trees/`, each with an EXPECTED.tsv, and PLA files in `pla/`.
"""

import argparse
import csv
import random
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import satdnf
from satdnf.api.simplify import primes, simplify
from satdnf.formats import read
from satdnf.functions import CNF, DNF
from tools import harness
from tools.harness import Timed, duration, expect, ratio, show

LIMIT = 20  # seconds for Espresso on one function
HEADER = [
    *("Functions", "Count", "Terms", "Espresso's", "Fewer", "More", "Proved smallest"),
    *("Lower bound", "Time", "Espresso's", "Ratio"),
]
_NEGATED, _PLAIN, _ABSENT = 1, 2, 3  # Espresso's positional cube notation
_FALSE, _TRUE, _FREE = 0, 1, 2  # and its codes for an output

Row = tuple[object, ...]


def on_processor(work: Callable[[], Any]) -> Timed:
    start = time.process_time()
    return Timed(work(), time.process_time() - start)


def espresso(function: DNF) -> Timed:
    """The number of terms that PyEDA's Espresso leaves, and the time of that call alone."""
    from pyeda.boolalg import espresso as library
    from pyeda.boolalg.minimization import CONFIG

    marked, kind = [(term, _TRUE) for term in function.terms], library.FTYPE
    if isinstance(care := function.care, CNF):
        marked += [(tuple(-x for x in clause), _FREE) for clause in care.clauses]
        kind |= library.DTYPE
    elif isinstance(care, DNF):  # the file lists its false rows, and the care set is all its rows
        marked += [(term, _FALSE) for term in set(care.terms) - set(function.terms)]
        kind |= library.RTYPE
    variables = sorted({abs(x) for term, _ in marked for x in term})
    cover = {
        (tuple(_PLAIN if v in t else _NEGATED if -v in t else _ABSENT for v in variables), (mark,))
        for t, mark in marked
    }
    library.set_config(**CONFIG)
    return on_processor(lambda: len(library.espresso(len(variables), 1, cover, intype=kind)))


def compared(title: str, functions: list[DNF]) -> Row:
    """Each DNF is proved equal to its function. One on which Espresso fails is left out."""
    pairs = []
    for function in functions:
        peer = harness.in_child(partial(espresso, function), LIMIT)
        if peer.failure:
            harness.progress(f"{title}: left out, as Espresso gave: {peer}")
            continue
        ours = on_processor(partial(simplify, function))
        expect(satdnf.verify(ours.value.dnf, function), f"{title}: a DNF is not equal")
        expect(ours.value.lower_bound <= peer.value, f"{title}: Espresso is below a lower bound")
        pairs.append((ours, peer))
    sizes = [(len(ours.value.dnf.terms), peer.value) for ours, peer in pairs]
    times = [Timed(None, sum(run.seconds for run in runs)) for runs in zip(*pairs)]
    return (
        title,
        len(pairs),
        *map(sum, zip(*sizes)),
        sum(ours < theirs for ours, theirs in sizes),
        sum(ours > theirs for ours, theirs in sizes),
        sum(ours.value.minimum for ours, _ in pairs),
        sum(ours.value.lower_bound for ours, _ in pairs),
        *times,
        ratio(*times),
    )


def published(folder: Path) -> list[dict[str, str]]:
    with (folder / "EXPECTED.tsv").open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def pla_outputs(folder: Path, rng: random.Random) -> list[DNF]:
    """One output of each file, drawn among those with ten terms or more."""
    drawn = []
    for path in sorted(folder.iterdir()):
        outputs = [f for f in read(path).outputs if isinstance(f, DNF) and len(f.terms) >= 10]
        drawn += rng.sample(outputs, min(1, len(outputs)))
    return drawn


def random_table(rng: random.Random, variables: int, rows: int) -> DNF:
    """That many random points with random values. The others are don't-cares."""
    points = [
        tuple(v if bits >> v - 1 & 1 else -v for v in range(1, variables + 1))
        for bits in rng.sample(range(1 << variables), rows)
    ]
    care = None if rows == 1 << variables else DNF(variables, points)
    return DNF(variables, [point for point in points if rng.random() < 0.5]).labelled(care=care)


def terms(options: argparse.Namespace) -> None:
    def rows() -> Iterator[Row]:
        folder, rng = options.corpus / "mcnc", random.Random(options.seed)
        yield compared("MCNC outputs", [satdnf.load(folder / r["file"]) for r in published(folder)])
        drawn = pla_outputs(options.corpus / "pla", rng)
        yield compared("PLA outputs, fully specified", [f for f in drawn if f.care is None])
        yield compared("PLA outputs with don't-cares", [f for f in drawn if f.care is not None])
        for variables, size in (8, 256), (10, 1024), (12, 4096), (12, 400), (24, 200):
            tables = [random_table(rng, variables, size) for _ in range(3)]
            yield compared(f"Random tables, {size:,} rows of {variables} inputs", tables)

    show("`simplify` beside Espresso", HEADER, rows())


def cut_sets(options: argparse.Namespace) -> None:
    def row(file: str, variables: str, minimal_cut_sets: str) -> Row:
        tree = satdnf.load(options.corpus / "fault-trees" / file)
        run = on_processor(lambda: len(set(primes(tree))))
        expect(run.value == int(minimal_cut_sets), f"{file}: {run.value} primes")
        return Path(file).stem, int(variables), int(minimal_cut_sets), run.value, run

    trees = published(options.corpus / "fault-trees")
    header = ["Fault tree", "Events", "Published cut sets", "Primes", "Time"]
    show("`primes` on fault trees", header, (row(**tree) for tree in trees))


def rings(_: argparse.Namespace) -> None:
    def row(n: int) -> Row:
        ring = DNF(n, [(v, -(v % n + 1)) for v in range(1, n + 1)])
        star = DNF(n, [term for v in range(2, n + 1) for term in ((1, -v), (-1, v))])
        learned = on_processor(lambda: len(satdnf.learn(ring).dnf.terms))
        run = on_processor(partial(simplify, star))
        found = len(run.value.dnf.terms), run.value.lower_bound, duration(run.seconds)
        return n, learned.value, learned, len(star.terms), *found

    header = ["n", "Learned", "Time", "Star", "Simplified", "Lower bound", "Time"]
    show('"Not all n are equal", whose smallest DNFs are rings', header, map(row, (32, 128)))


PARTS = {"terms": terms, "cut-sets": cut_sets, "rings": rings}


def main() -> None:
    parser = harness.parser_with_parts(__doc__, PARTS)
    parser.add_argument("--corpus", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--seed", type=int, default=1, help="for the PLA outputs and the tables")
    options = parser.parse_args()
    harness.require("peers", "pyeda.boolalg.minimization", "oxidd")
    warnings.simplefilter("ignore")
    print(harness.machine(["satdnf", "python-sat", "oxidd", "pyeda"]))
    for part in options.parts:
        PARTS[part](options)


if __name__ == "__main__":
    harness.run_script(main)
