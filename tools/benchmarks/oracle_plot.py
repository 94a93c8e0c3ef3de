"""The plot of pairs decided against time."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from tools.experiments import plots


def decided(times: Mapping[str, Sequence[float]], pairs: int, limit: float, path: Path) -> None:
    figure, [[axes]] = plots.panels(1, 1, f"{pairs} pairs of trained models: equal, or where not?")
    figure.set_size_inches(8, 3.8)
    for (solver, seconds), style in zip(times.items(), plots.STYLES):
        steps = [*sorted(seconds), limit]
        counts = [*range(1, len(steps)), len(seconds)]
        label = f"{solver}: {len(seconds)}"
        axes.step(steps, counts, where="post", color=style["color"], linewidth=2, label=label)
    axes.legend(loc="upper left", frameon=False)
    axes.set(
        xscale="log", xlabel="time for one pair", ylabel="pairs decided", ylim=(0, 1.05 * pairs)
    )
    axes.set_xticks([0.001, 0.01, 0.1, 1, limit], ["1 ms", "10 ms", "0.1 s", "1 s", f"{limit} s"])
    axes.set_xlim(right=1.1 * limit)
    plots.save(figure, path)
