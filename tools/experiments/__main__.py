"""Put the paper's stem search, learner and polynomial to the test, with fixed seeds.

    python -m tools.experiments [--parts stems steps learners forms error ptf] [--quick]
                                [--output FOLDER]

Each part writes a Markdown page of numbers, and most also draw plots. The paper is "Faster exact
learning of k-term DNFs with membership and equivalence queries" by Alman, Nadimpalli, Patel and
Servedio. Needs the extra `plots`.
"""

import math
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import satdnf
from satdnf.functions import DNF
from tools import harness
from tools.experiments import (
    ablation,
    beyond_dnf,
    error_curves,
    learning_curves,
    plots,
    stem_trials,
)
from tools.harness import figure, table

PLOTS = Path(__file__).resolve().parents[2] / "docs" / "plots"


def stems(quick: bool, folder: Path) -> Iterable[str]:
    ks, trials = ((2, 4), 4) if quick else ((2, 4, 8, 12, 16), 40)
    rates = [
        rate
        for family in stem_trials.FAMILIES
        for k in ks
        for rate in stem_trials.measure(family, k, trials)
    ]
    plots.stems(rates, folder / "stems.png")
    yield from table(
        ["Family", "k", "n", "Search", "Sweeps", "With a valid stem", "MQ per valid stem"],
        (
            (*r[:-1], figure(r.queries / r.successes) if r.successes else "none found")
            for r in rates
        ),
    )


def steps(quick: bool, folder: Path) -> Iterable[str]:
    seeds = 1 if quick else 3
    yield f"Medians of the proved runs among {seeds} seeds, under the policy `random`."
    yield f"Limit: {ablation.LIMIT} s a run. If the first run reaches it, no other is made."
    yield "Degree: the most variables beside the stem in a monomial, at the end."
    for target in ablation.QUICK_TARGETS if quick else ablation.TARGETS:
        yield from ("", f"## {target[0]} (n, k, w) = {target[1:]}", "")
        rows = (ablation.row(variant, target, seeds) for variant in ablation.VARIANTS)
        yield from table(ablation.HEADER, rows)


def learners(quick: bool, folder: Path) -> Iterable[str]:
    for series in learning_curves.QUICK if quick else learning_curves.FULL:
        curves = learning_curves.measure(series)
        plots.learners(series, curves, folder / f"{series.name}.png")
        yield from ("", f"## {series.title}", "")
        yield f"Medians of {series.seeds} seeds: MQ / EQ / seconds. Limit: {series.limit} s a run."
        yield ""
        yield from table(
            ["Learner", "Policy", *(f"{series.axis} = {x}" for x in series.values)],
            ((*key, *_cells(costs, len(series.values))) for key, costs in curves.items()),
        )


def _cells(costs: list[learning_curves.Cost], columns: int) -> list[str]:
    cells = [f"{c.membership:,.0f} / {c.equivalence:,.0f} / {figure(c.seconds)}" for c in costs]
    return [*cells, "unfinished", *["not run"] * columns][:columns]


def forms(quick: bool, folder: Path) -> Iterable[str]:
    families = [f._replace(sizes=f.sizes[:2]) if quick else f for f in beyond_dnf.FAMILIES]
    seeds = 1 if quick else 3
    curves = {
        (family, learner): beyond_dnf.measure(family, learner, seeds)
        for family in families
        for learner in beyond_dnf.LEARNERS
    }
    plots.forms(curves, folder / "forms.png")
    yield f"Queries of both kinds at n = {beyond_dnf.N}: medians of {seeds} seeds."
    yield ""
    over = f"over {beyond_dnf.MOST_QUERIES:,}"
    rows = []
    for family in families:
        for place, size in enumerate(family.sizes):
            lines = (curves[family, learner] for learner in beyond_dnf.LEARNERS)
            cells = (f"{line[place]:,.0f}" if place < len(line) else over for line in lines)
            rows.append((family.title, f"{size} {family.axis}", *cells))
    yield from table(["Target", "Size", *beyond_dnf.LEARNERS], rows)


def ptf(quick: bool, folder: Path) -> Iterable[str]:
    sizes = []
    for k in range(1, 9) if quick else [*range(1, 65), 96, 128, 192, 256, 384, 512]:
        # Terms of 2k literals are the widest that the polynomial ever counts.
        built = satdnf.ptf(DNF.unchecked(2 * k, [tuple(range(1, 2 * k + 1))] * k))
        margin = built.margin / built.denominator
        sizes.append(plots.PtfSize(k, built.degree, math.log2(built.total_weight), margin))
    plots.ptf(sizes, folder / "ptf.png")
    yield from table(
        ["k", "Degree", "Trivial degree, 2k", "log2 of the total weight", "Margin / denominator"],
        ((s.k, s.degree, 2 * s.k, f"{s.weight_bits:,.0f}", f"{s.margin:.4f}") for s in sizes),
    )


PARTS: dict[str, tuple[str, Callable[[bool, Path], Iterable[str]]]] = {
    "stems": ("The stem search", stems),
    "steps": ("Every step at work", steps),
    "learners": ("The learners", learners),
    "forms": ("Beyond short DNFs", forms),
    "error": ("Error against queries", error_curves.experiment),
    "ptf": ("The Chebyshev PTF", ptf),
}


def main() -> None:
    parser = harness.parser_with_parts(__doc__, PARTS)
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it all runs")
    parser.add_argument(
        "--output",
        type=Path,
        metavar="FOLDER",
        help="default: docs/plots, or a new temporary folder with --quick",
    )
    options = parser.parse_args()
    harness.require("plots", "matplotlib")
    folder = options.output or (Path(tempfile.mkdtemp("-satdnf")) if options.quick else PLOTS)
    folder.mkdir(parents=True, exist_ok=True)
    for part in options.parts:
        title, experiment = PARTS[part]
        line = f"python -m tools.experiments --parts {part}{' --quick' * options.quick}"
        head = f"# {title}: the numbers\n\nWritten by `{line}`.\n{harness.machine(['satdnf'])}\n\n"
        body = "\n".join(experiment(options.quick, folder)).strip()
        (page := folder / f"{part}.md").write_text(f"{head}{body}\n", encoding="utf-8")
        print(page, flush=True)


if __name__ == "__main__":
    harness.run_script(main)
