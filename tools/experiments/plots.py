"""The experiments' plots. Alone imports matplotlib, and only when it draws."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tools.experiments.beyond_dnf import MOST_QUERIES, Family, N
from tools.experiments.learning_curves import LEARNERS, POLICIES, Curves, Series
from tools.experiments.stem_trials import FAMILIES, SEARCHES, Rate

# Okabe and Ito's colours, each with its own marker, so that neither is needed to tell lines apart.
STYLES = [
    {"color": colour, "marker": marker, "markersize": 4, "linewidth": 1.4}
    for colour, marker in zip(["#D55E00", "#0072B2", "#009E73", "#555555", "#CC79A7"], "os^Dv")
]


class PtfSize(NamedTuple):
    k: int
    degree: int
    weight_bits: float
    margin: float


class PaperCost(NamedTuple):
    size: int
    proved: bool
    membership: int
    seconds: Mapping[str, float]  # by where they were spent


def panels(
    rows: int, columns: int, title: str, share: bool = True, same_x: bool = True
) -> tuple[Any, Any]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 2.1 * rows + 1.3), layout="constrained")
    figure.suptitle(title)
    grid = figure.subplots(rows, columns, sharex=same_x, sharey=share and "row", squeeze=False)
    for axes in grid.flat:
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    return figure, grid


def _log_x(axes: Any, label: str, ticks: Sequence[int]) -> None:
    axes.set_xscale("log")
    axes.set_xticks(ticks, [str(tick) for tick in ticks])
    axes.set_xticks([], minor=True)
    axes.set_xlabel(label)


def _legend_below(figure: Any, axes: Any) -> None:
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False)


def save(figure: Any, path: Path) -> None:
    """Draw into a palette, which takes a third of the bytes."""
    from PIL import Image

    figure.savefig(path, dpi=100)
    with Image.open(path) as drawn:
        small = drawn.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    small.save(path, optimize=True)


def _wilson(successes: int, trials: int) -> tuple[float, float]:
    """A 95% interval for a rate."""
    z2 = 1.96**2
    spread = math.sqrt(z2 * (successes * (trials - successes) / trials + z2 / 4))
    middle = successes + z2 / 2
    return (middle - spread) / (trials + z2), (middle + spread) / (trials + z2)


def stems(rates: Sequence[Rate], path: Path) -> None:
    figure, grid = panels(2, len(FAMILIES), "One sweep from a true point (bands: 95% intervals)")
    for family, top, bottom in zip(FAMILIES, *grid):
        for search, style in zip(SEARCHES, STYLES[::3]):
            line = [r for r in rates if (r.family, r.search) == (family, search)]
            ks = [r.k for r in line]
            top.plot(ks, [r.successes / r.trials for r in line], label=search, **style)
            low, high = zip(*(_wilson(r.successes, r.trials) for r in line))
            top.fill_between(ks, low, high, color=style["color"], alpha=0.15, linewidth=0)
            costs = [r.queries / r.successes if r.successes else math.nan for r in line]
            bottom.semilogy(ks, costs, **style)
        top.set(title=family, ylim=(-0.03, 1.03))
        bottom.set(xlabel="terms, k", xticks=ks)
    grid[0, 0].set_ylabel("share with a valid stem")
    grid[1, 0].set_ylabel("MQ per valid stem")
    _legend_below(figure, grid[0, 0])
    save(figure, path)


def learners(series: Series, curves: Curves, path: Path) -> None:
    measures = ["membership queries", "equivalence queries", "seconds"]
    title = f"{series.title} (a line ends where runs pass {series.limit} s)"
    figure, grid = panels(len(measures), len(POLICIES), title)
    for (learner, policy), costs in curves.items():
        for axes, values in zip(grid[:, POLICIES.index(policy)], zip(*costs)):
            style = STYLES[LEARNERS.index(learner)]
            axes.semilogy(series.values[: len(values)], values, label=learner, **style)
    for axes, measure in zip(grid[:, 0], measures):
        axes.set_ylabel(measure)
    for policy, top, bottom in zip(POLICIES, grid[0], grid[-1]):
        top.set_title(f"policy: {policy}", fontsize="medium")
        _log_x(bottom, "variables, n" if series.axis == "n" else "terms, k", series.values)
    _legend_below(figure, grid[0, 0])
    save(figure, path)


def forms(curves: Mapping[tuple[Family, str], Sequence[float]], path: Path) -> None:
    families = list(dict.fromkeys(family for family, _ in curves))
    title = f"Targets with no short DNF, at n = {N} (a line ends where runs pass the dotted limit)"
    figure, [row] = panels(1, len(families), title, same_x=False)
    for (family, learner), costs in curves.items():
        style = STYLES[LEARNERS.index(learner)]
        axes = row[families.index(family)]
        axes.semilogy(family.sizes[: len(costs)], costs, label=learner, **style)
    for family, axes in zip(families, row):
        axes.axhline(MOST_QUERIES, color="#555555", linestyle=":", linewidth=1)
        axes.set_title(family.title, fontsize="medium")
        _log_x(axes, family.axis, family.sizes)
    row[0].set_ylabel("queries of both kinds")
    _legend_below(figure, row[0])
    save(figure, path)


def paper_cost(curves: Mapping[tuple[str, str], Sequence[PaperCost]], path: Path) -> None:
    """`curves` are by their panel's title, and the size that grows."""
    title = "The cost of paper on random targets (a cross: stopped at the time limit)"
    figure, grid = panels(2, len(curves), title, same_x=False)
    for ((name, axis), costs), top, bottom in zip(curves.items(), *grid):
        sizes = [cost.size for cost in costs]
        for place, style in zip(costs[0].seconds, STYLES):
            seconds = [cost.seconds[place] for cost in costs]
            top.semilogy(sizes, seconds, label=f"time in {place}", **style)
        bottom.semilogy(sizes, [cost.membership for cost in costs], **STYLES[3])
        if not (last := costs[-1]).proved:
            top.plot(last.size, sum(last.seconds.values()), "kx", markersize=9)
            bottom.plot(last.size, last.membership, "kx", markersize=9)
        top.set_title(name, fontsize="medium")
        if axis == "n":
            top.set_xscale("log")
            bottom.set(xscale="log", xlabel="variables, n")
        else:
            _log_x(top, "", sizes)
            _log_x(bottom, "terms, k", sizes)
    grid[0, 0].set_ylabel("seconds")
    grid[1, 0].set_ylabel("membership queries")
    _legend_below(figure, grid[0, 0])
    save(figure, path)


def ptf(sizes: Sequence[PtfSize], path: Path) -> None:
    title = "The Chebyshev PTF of k terms with 2k counted literals (bounds drawn with constant 1)"
    figure, [[degree, weight]] = panels(1, 2, title, share=False)
    sizes = [size for size in sizes if size.k > 1]  # the bounds are 0 at k = 1
    ks = [size.k for size in sizes]
    built, bound, trivial = ({"color": STYLES[i]["color"]} for i in (0, 1, 3))
    degree.plot(ks, [s.degree for s in sizes], label="as built", **built)
    degree.plot(ks, [2 * k for k in ks], ":", label="trivial: 2k", **trivial)
    stated = [math.sqrt(k * math.log2(k)) for k in ks]
    degree.plot(ks, stated, "--", label=r"stated: $\sqrt{k \log_2 k}$", **bound)
    weight.plot(ks, [s.weight_bits for s in sizes], label="as built", **built)
    weight.plot(ks, [math.log2(k) for k in ks], ":", label=r"trivial: $\log_2 k$", **trivial)
    stated = [math.sqrt(k) * math.log2(k) ** 2 for k in ks]
    weight.plot(ks, stated, "--", label=r"stated: $\sqrt{k}\,\log_2^2 k$", **bound)
    for axes, label in ((degree, "degree"), (weight, "bits of the total weight")):
        axes.set(yscale="log", ylabel=label)
        _log_x(axes, "terms, k", [k for k in ks if k.bit_count() == 1])
        axes.legend(frameon=False, fontsize="small")
    save(figure, path)
