"""Parts of the learner benchmark that stand beside a baseline: features, seeds, width, length."""

import argparse
import csv
import statistics
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import satdnf
from satdnf.functions import Circuit
from tools.benchmarks import learner_targets as targets
from tools.benchmarks.learner_pairs import Job, Runs, cell, checkouts
from tools.benchmarks.learner_peers import scram
from tools.benchmarks.learner_runs import LIMIT, Row, slowest
from tools.harness import Timed, duration, expect, figure, met, ratio, show, within

WIDTHS = {"random": 20, "tribes": 30, "mixed": 200, "core": 100, "overlap": 20, "list": 20}
_SHORT_LIMIT = 10


def published(folder: Path, column: str) -> dict[Path, int]:
    with (folder / "EXPECTED.tsv").open() as lines:
        rows = csv.DictReader(lines, delimiter="\t")
        return {folder / row["file"]: int(row[column]) for row in rows}


def features(options: argparse.Namespace, folder: Path) -> None:
    def counts(run: Timed) -> Row:
        return [cell(run, name) for name in ("membership", "equivalence", "terms")]

    numbers, mixed = (options.corpus / "tables" / name for name in ("phoneme.csv", "credit.csv"))
    cases = {
        "XGBoost, 10 trees of depth 3, 5 numbers": partial(targets.boosted, numbers, 10, 3),
        "One tree of depth 8, 5 numbers": partial(targets.tree, numbers, 8),
        "XGBoost, 4 trees of depth 3, with categories": partial(targets.boosted, mixed, 4, 3),
    }
    with checkouts(options.baseline) as run:
        ours, theirs = run([Job(make, limit=3 * _SHORT_LIMIT) for make in cases.values()])
    greedy = greedy_cover(targets.boosted(numbers, 10, 3))
    small = ours[0].value and ours[0].value.terms <= 1.2 * greedy
    faster = ours[1].value and 5 * ours[1].seconds <= theirs[1].seconds
    aims = [
        (f"10 s, 1.2 times a greedy cover of {greedy}", met(within(ours[0], 10) and small)),
        ("5 times faster", met(faster) if options.baseline else "-"),
        ("", ""),
    ]
    header = ["Model", "Time", "MQ", "EQ", "Terms", "Baseline", "Its terms", "Baseline / ours"]
    rows = (
        (label, own, *counts(own), other, cell(other, "terms"), ratio(other, own), *aim)
        for label, own, other, aim in zip(cases, ours, theirs, aims)
    )
    show("Models over ordered features and categories", [*header, "Target", "Met"], rows)


def greedy_cover(model: Any) -> int:
    """How many boxes cover the true cells of an XGBoost model's grid, by its own `predict`.

    Each box grows from the first cell that is left, a step to each side in turn, while it can.
    """
    splits, names = model.get_booster().trees_to_dataframe(), model.feature_names_in_
    cuts = [np.unique(splits.Split[splits.Feature == name].astype(np.float32)) for name in names]
    cells = np.meshgrid(*(np.append(-1e30, own) for own in cuts), indexing="ij")
    rows = np.stack(cells, axis=-1).reshape(-1, len(names))
    true = model.predict(rows).astype(bool).reshape(cells[0].shape)
    left, count = true.copy(), 0
    while left.any():
        box = [slice(i, i + 1) for i in np.unravel_index(left.argmax(), left.shape)]
        moves = [(axis, way) for axis in range(len(box)) for way in ((1, 0), (0, 1))]
        while moves:
            axis, (down, up) = move = moves.pop(0)
            wider = [*box]
            wider[axis] = side = slice(box[axis].start - down, box[axis].stop + up)
            if side.start >= 0 and side.stop <= true.shape[axis] and true[tuple(wider)].all():
                box = wider
                moves.append(move)
        left[tuple(box)] = False
        count += 1
    return count


def seeds(options: argparse.Namespace, folder: Path) -> None:
    shapes: dict[str, Callable[[int], object]] = {
        "Majority of 25": partial(targets.at_least, 13, 25, 1000),
        "3 of 40": partial(targets.at_least, 3, 40, 1000),
        "24 weights from 1 to 8": partial(targets.weighted, 24, 1000),
        "6 terms of width 7, or else 6 of 22": partial(targets.terms_or_count, 1000),
        "32 clauses of width 5": partial(targets.clauses, 32, 1000),
    }
    for family, width in WIDTHS.items():
        shapes[f"{family}, k = 32, w = {width}"] = partial(satdnf.generate, family, 1000, 32, width)

    def figures(runs: Runs) -> Row:
        if not (proved := [run.value for run in runs if run.value]):
            return "-", "-", "-", "-"
        median = statistics.median(run.seconds for run in runs)
        spread = ratio(slowest(runs), Timed(None, median))
        return (
            len(proved),
            duration(median),
            spread,
            round(statistics.median(f.queries for f in proved)),
        )

    def rows() -> Iterator[Row]:
        with checkouts(options.baseline) as run:
            for label, make in shapes.items():
                each = range(options.first_seed, options.first_seed + options.seeds)
                ours, theirs = run([Job(partial(make, s), "winnow", s, _SHORT_LIMIT) for s in each])
                good = within(slowest(ours), 10 * statistics.median(r.seconds for r in ours))
                yield label, *figures(ours), *figures(theirs), met(good)

    own = ["Proved", "Median", "Slowest / median", "Median queries"]
    header = ["Target", *own, *(f"Baseline: {name.lower()}" for name in own), "All, within 10x"]
    show(f"{options.seeds} seeds of each shape at n = 1,000", header, rows())


def large_families(options: argparse.Namespace, folder: Path) -> None:
    def total(runs: Runs) -> int | None:
        return sum(run.value.queries for run in runs) if all(run.value for run in runs) else None

    def times(above: int | None, below: int | None) -> str:
        return f"{above / below:.2f}x" if above and below else "-"

    def rows() -> Iterator[Row]:
        with checkouts(options.baseline) as run:
            for family, size in product(("mixed", "core"), ((300, 100), (2000, 128))):
                make = partial(satdnf.generate, family, *size, WIDTHS[family])
                (ours, theirs), (plain, _) = (
                    map(total, run([Job(partial(make, s), name, s) for s in range(3)]))
                    for name in ("winnow", "cover")
                )
                ratios = times(ours, plain), theirs or "-", times(ours, theirs)
                yield f"{family} {size}", ours or "-", *ratios

    header = ["Family (n, k)", "Queries", "Over those of `cover`", "Baseline", "Ours / baseline"]
    show("What the other forms cost: three seeds in all", header, rows())


def scale(options: argparse.Namespace, folder: Path) -> None:
    def measure(n: int) -> tuple[Timed, Timed]:
        with checkouts(options.baseline) as run:  # new processes, for their peak memory
            [ours], [theirs] = run([Job(partial(satdnf.generate, "random", n, 100, 30))])
        return ours, theirs

    def figures(run: Timed, first: Timed) -> Row:
        return run, ratio(run, first), cell(run, "megabytes"), cell(run, "queries")

    runs = {n: measure(n) for n in (10_000, 100_000, 1_000_000)}
    first, last = runs[10_000], runs[1_000_000][0]
    good = within(last, 4 * first[0].seconds) and last.value.megabytes <= 250
    own = ["Time", "Growth", "MB", "Queries"]
    rows = (
        (n, *figures(ours, first[0]), *figures(theirs, first[1]), met(good) * (ours is last))
        for n, (ours, theirs) in runs.items()
    )
    header = ["n", *own, *(f"Baseline: {name}" for name in own), "Within 4x and 250 MB"]
    show("Idle variables: `random` with k = 100 and w = 30", header, rows)


def fault_trees(options: argparse.Namespace, folder: Path) -> None:
    def rows() -> Iterator[Row]:
        with checkouts(options.baseline) as run:
            for path, cut_sets in published(
                options.corpus / "fault-trees", "minimal_cut_sets"
            ).items():
                make, repeats = partial(targets.loaded, path), 3 if cut_sets < 2000 else 1
                jobs = [Job(make, name, repeats=repeats) for name in ("winnow", "cover")]
                (ours, plain), (theirs, _) = run(jobs)
                tree = make()
                assert isinstance(tree, Circuit)
                peer = scram(tree, folder, LIMIT)
                counts = {cell(ours, "terms"), cell(plain, "terms"), peer.value} - {"-", None}
                expect(counts <= {cut_sets}, f"{counts} cut sets in {path.name}, not {cut_sets}")
                each = f"{figure(1e6 * ours.seconds / cut_sets)} µs"
                yield (
                    *(path.stem, cut_sets, ours, each, cell(ours, "equivalence")),
                    *(ratio(ours, plain), met(within(ours, 1.3 * plain.seconds))),
                    *(theirs, ratio(theirs, ours), peer, ratio(ours, peer)),
                )

    header = ["Tree", "Cut sets", "`winnow`", "For each", "EQ", "Over `cover`", "Within 1.3x"]
    header += ["Baseline", "Baseline / ours", "SCRAM, which sees the tree", "Ours / SCRAM"]
    show("Minimal cut sets of fault trees", header, rows())
